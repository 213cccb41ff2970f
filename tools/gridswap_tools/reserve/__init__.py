"""`gridswap reserve`: clears and checks a folder of NESO's response and reserve files.

commands        their options
clear, check    the two commands; only the first loads the solver
folder          a folder, to its auctions
verdict         broken rules, as they are printed
progress        the search, as it is shown
results         what was cleared, to the files
report          the same, to one page
"""
