"""What a graph's shape decides, for the kernels and for the cost model. Imports no numba."""

import math

from demegraph.model.population import Population

FEW = 4  # sources; in a large graph, a deme with more is a hub


def migrants(population: Population) -> float:
    """For each deme, in a generation."""
    edges = population.edges
    return math.fsum(population.capacity[edges.source] * edges.rate) / edges.demes


def fits_lanes(population: Population) -> bool:
    """Whether a graph is so small, or so busy, that it does not pay to look for the demes that may change."""
    demes, links = population.demes, len(population.edges.rate)
    return demes <= 16 or (demes <= 256 and links >= demes**2 / 8 and migrants(population) >= 0.1)
