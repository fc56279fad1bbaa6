"""The engine of the classic Moran process, which has one individual on each node.

graph.py lays a question out for the kernel. moves.py finds the next change in two ways, and kernel.py uses
whichever of them is faster at the time. costs.py estimates the cost of a run, and imports no numba.
"""
