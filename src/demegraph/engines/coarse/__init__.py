"""The chain of whole demes, an APPROXIMATION for rare migration.

kernel.py simulates it. costs.py says which questions it takes and what they cost, and imports no numba.
"""
