"""Everything that exists only for arXiv:2012.06913: its figures, its claims, and the figures beyond it."""
