"""The graph of a Moran process: one individual on each node, and weights on the edges."""

from functools import lru_cache

import numpy as np

from demegraph.model.checks import InputError, some
from demegraph.model.population import Population, rebuilt
from demegraph.model.structure import CACHED_POPULATIONS, one_sided_edge

BIRTH_DEATH = "birth-death"
DEATH_BIRTH = "death-birth"
RULES = (BIRTH_DEATH, DEATH_BIRTH)

# Chosen: a share that underflows is raised to this, near the smallest normal float, so that no edge is lost.
LEAST_SHARE = 1e-300


@lru_cache(maxsize=CACHED_POPULATIONS)
def one_on_each_node(population: Population) -> Population:
    """Return the same graph with a capacity of 1, or refuse it if some individual could never be replaced."""
    edges = population.edges
    unreached = np.flatnonzero(np.bincount(edges.target, minlength=edges.demes) == 0)
    if len(unreached) > 0:
        names = some([population.names[node] for node in unreached])
        raise InputError(
            f"no edge leads to {names}, so in the Moran process nobody can replace the individual there; if "
            "a file's edges run both ways, set both_ways (--both-ways), or else keep only the nodes that all "
            "reach each other with largest_component (--largest-component)"
        )
    if population.provenance and np.all(population.capacity == 1):
        return population
    edge = one_sided_edge(edges)
    source = population.names[edges.source[edge]]
    target = population.names[edges.target[edge]]
    example = f"{source} -> {target} with the weight {edges.rate[edge]:g}"
    return rebuilt(population, capacity=1, provenance=population.provenance or example)


@lru_cache(maxsize=CACHED_POPULATIONS)
def with_shares(population: Population, rule: str) -> Population:
    """Return the graph with each weight divided by the sum of those from which the rule chooses.

    Under birth-death a parent chooses among the edges that leave its node. Under death-birth the edges that
    enter the emptied node compete. Only these shares matter to the process.
    """
    edges = population.edges
    chooser = edges.source if rule == BIRTH_DEATH else edges.target
    # Dividing by the largest weight first keeps the sums finite, and makes equal weights exactly 1.
    largest = np.zeros(edges.demes)
    np.maximum.at(largest, chooser, edges.rate)
    weight = edges.rate / largest[chooser]
    share = weight / np.bincount(chooser, weight, edges.demes)[chooser]
    return rebuilt(population, migration=edges._replace(rate=np.maximum(share, LEAST_SHARE)))
