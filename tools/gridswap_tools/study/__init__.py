"""`gridswap study`: the same network and half hours, played under each design.

layouts, folder             the input files, to a `Study`
profiles, background        the files with a row for each half hour
network, settings, designs  what is studied, and under which rules
half_hours                  the overloaded half hours, and what each site can do in them
walk                        how any list relieves the constraints
trading, price_ranking      how a market reorders the list, and what it pays
played, play                one half hour's outcome, and the year
tally, strain               the running totals of a design, and of a constraint
parallel, workers           the same play, shared among processes
loadings                    what the AC load flow of an imported folder finds
figures, verdict            the totals in MWh and pounds, and the answer that they give
result_files, report        what is written
"""
