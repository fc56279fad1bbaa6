"""The exact logistic engine that skips the events on which nothing depends.

kernel.py gives the idea. The files are best read in this order:

    kernel.py           the main loop, which runs many replicates side by side
    state.py            what the kernel knows of the question, and keeps of each replicate
    observations.py     candidate migrations and censuses, the only moments at which counts are needed
    updates.py          how a deme is brought up to such a moment, by one of the three ways below
    resting.py          the first way: a deme of one type draws its size from its long-run law
    invasions.py        the second: the fate of a single invader is drawn from a table
    invasion_tables.py  computes such a table from the master equation
    chebyshev.py        takes many steps of that equation at once
    lanes.py            the third: births and deaths are simulated, in many demes at once
    rate_bound.py       the rate at which those are proposed
    costs.py            which questions the engine takes, and what they cost

This file, rate_bound.py and costs.py import no numba, so that an engine can be chosen at once.
"""
