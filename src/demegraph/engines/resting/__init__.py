"""The exact logistic engine of `evolve` in which demes rest between mutations and migrations.

It carries the ideas of `lazy` over to any number of genotypes in a changing world, and uses that engine's
long-run laws and lanes. kernel.py gives the idea. The files are best read in this order:

    kernel.py      the main loop, which makes many runs side by side
    state.py       what the kernel knows of the scenario, and keeps of each run
    rates.py       the rates of births without mutation, and bounds on the rates of all other events
    candidates.py  migrations, mutations and switches, which are drawn by thinning
    updates.py     how a deme is brought up to the moment of such an event
    steps.py       births and deaths among any number of genotypes, one at a time
    watch.py       how the moment at which the goal is reached is found
    limits.py      the sizes between which a deme of one genotype stays
    memory.py      how many runs are in progress at once
    costs.py       which scenarios the engine takes, and what they cost

This file, rates.py, memory.py and costs.py import no numba, so that an engine can be chosen at once.
"""
