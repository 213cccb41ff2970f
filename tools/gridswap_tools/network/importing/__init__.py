"""`gridswap network import`: from a network model to a study folder.

elements                     the model's loads, generators and storage
profiles                     what each element follows through the year, or invented profiles
simbench, profiles_file      the two other sources of profiles
sites                        which elements a study lists, and at what capacity
defaults                     invented connections, costs and dates
analysis                     the year of load flows, which those terms depend on
files, destination           the folder, written whole or not at all
command, summary             the steps in order, and what is printed
"""
