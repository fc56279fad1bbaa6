"""Checks each claim of the paper by a calculation that does not use the formula under test.

Start with `table.py`, which collects the claims of one file for each topic. Those files compare the formulas
of `printed.py` with the Markov chains of `exact_chains.py`, at the values of `parameters.py`, and
`verdicts.py` turns each comparison into a verdict. `drift.py` compares simulations with the theory.
"""
