"""The Birth-death and death-Birth models of demes of fixed size. The files are best read in this order:

    matching.py  the fixed-size model that corresponds to a population
    kernel.py    simulates that model
    state.py     what the kernel knows of the question
    leaps.py     takes many replacements within a deme in one draw
    costs.py     what a run costs

This file, matching.py and costs.py import no numba, so that an engine can be chosen at once.
"""
