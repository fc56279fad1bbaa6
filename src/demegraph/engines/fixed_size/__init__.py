"""The Birth-death and death-Birth models of demes of fixed size. Start with kernel.py."""
