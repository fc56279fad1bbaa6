"""`hybrid`: an approximation of the logistic life cycle whose cost does not grow with the size of a deme.

tables.py    what is known before the first run
steps.py     how long the next step may be, and how crowded each deme is during it
lines.py     what happens to one genotype in one deme during a step
kernel.py    a run, step by step
limits.py    what it costs, and where its error has been measured
"""
