"""What can be said about a Moran process without solving its chain, and so on a graph of any size."""

import math
from functools import lru_cache

import numpy as np

from demegraph.model.moran import BIRTH_DEATH, with_shares
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.starts import is_counts
from demegraph.model.strains import MUTANT
from demegraph.model.structure import CACHED_POPULATIONS, adjacency, components
from demegraph.theory.one_deme.moran import log_moran

# Chosen: an estimate is cut off here, so that a power of ten above it is still a float.
MOST_STEPS = 1e300


def clique_probability(question: Question) -> float:
    """Return the fixation probability on the clique of as many nodes, under the same rule.

    The mutant has its mean advantage. With the relative fitness r, one mutant of N fixes under birth-death
    with the chance (1 - 1/r) / (1 - 1/r^N). Under death-birth it must first not be the one that dies.
    """
    nodes = question.population.demes
    advantage = float(question.advantage_at(float(question.population.selection.mean())))
    mutants = int(question.placement.seeded[:, MUTANT].sum()) if is_counts(question.start) else 1
    if mutants in (0, nodes):
        return mutants / nodes
    if question.life_cycle.name == BIRTH_DEATH:
        return float(np.exp(log_moran(advantage, nodes, mutants)))
    # Derived: the sum that solves a chain of births and deaths is then a mixture of two geometric sums.
    share = mutants / nodes
    as_if_all_survived = np.exp(log_moran(advantage, nodes - 1, mutants))
    as_if_one_died = np.exp(log_moran(advantage, nodes - 1, mutants - 1)) if mutants > 1 else 0.0
    return float((1 - share) * as_if_all_survived + share * as_if_one_died)


def rough_steps(question: Question) -> float:
    """Return the order of magnitude of the steps that a fixation takes.

    A generation is one step for each node. A mutant with the advantage s needs about 2 log(N s) / s
    generations to sweep through N nodes, or N if it is neutral. That is multiplied by the generations for
    which the most sheltered node lasts. Crossing the graph takes another 1 / s generations for each edge.
    """
    population = question.population
    nodes = population.demes
    strongest = float(np.abs(question.log_growth).max())
    advantage = min(max(strongest, 1 / nodes), 1.0)
    shares = with_shares(population, question.life_cycle.name).edges
    longest_life = 1 / float(shares.inflow().min())
    sweep = 2 * math.log1p(nodes * advantage) * longest_life
    return min(nodes * (sweep + _longest_path(population)) / advantage, MOST_STEPS)


@lru_cache(maxsize=CACHED_POPULATIONS)
def _longest_path(population: Population) -> float:
    """Count the edges from one source node to the farthest node that it reaches."""
    from scipy.sparse import csgraph  # SciPy is slow to import, and the Snakefile never needs it.

    first = components(population).upstream.argmax()
    distance = csgraph.dijkstra(adjacency(population.edges), indices=first, unweighted=True)
    return float(distance[np.isfinite(distance)].max())
