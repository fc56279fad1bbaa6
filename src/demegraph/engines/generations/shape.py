"""Which kernel a graph gets, and which of its demes are hubs.

The cost model needs these choices too, so this file imports no numba. They change the speed and the way in
which random numbers are used, but not the law of a run. A change here gives the same seed other runs.
"""

import math

from demegraph.model.population import Population

# Chosen: enough for a square grid. In the kernel for large graphs, a deme with more sources is a hub.
MAX_DIRECT_SOURCES = 4

# Chosen: a graph of up to this many demes always gets the kernel that visits every deme.
SMALL_GRAPH = 16
# Chosen: so does a larger one, up to this size, in which the mutants soon reach most demes. That takes this
# share of all possible links, and this many migrants for each deme in a generation.
MEDIUM_GRAPH = 256
DENSE_LINKS = 1 / 8
FREQUENT_MIGRANTS = 0.1


def migrants_per_deme(population: Population) -> float:
    """Return the mean number of migrants that a deme receives in a generation."""
    edges = population.edges
    return math.fsum(population.capacity[edges.source] * edges.rate) / edges.demes


def fits_lanes(population: Population) -> bool:
    """Say whether a graph is so small, or so well mixed, that skipping unchanged demes would not pay."""
    demes = population.demes
    if demes <= SMALL_GRAPH:
        return True
    if demes > MEDIUM_GRAPH:
        return False
    is_dense = len(population.edges.rate) >= DENSE_LINKS * demes**2
    return is_dense and migrants_per_deme(population) >= FREQUENT_MIGRANTS
