"""`evolve`: does a population adapt, how soon, and where? Start with evolution.py."""
