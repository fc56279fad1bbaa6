"""What the kernel of the fixed-size models knows of a question. kernel.py explains the process."""

import math
from typing import NamedTuple

import numpy as np

from demegraph.engines.common.batch import Origin, make_origin
from demegraph.engines.fixed_size.leaps import Leaps, make_leaps
from demegraph.engines.fixed_size.matching import DEATH_BIRTH, match
from demegraph.engines.random.alias_tables import AliasTables, make_alias_tables
from demegraph.jit import indices
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD

NO_WALK = -1  # for a deme that has no table of leaps

# Chosen: the most tables of leaps, and the most for their number times N³, which is the cost of squaring a
# table's matrix. A deme without a table is simulated step by step, so these affect only the speed.
MAX_WALKS = 32
MAX_LEAP_WORK = 2e7


class Model(NamedTuple):
    death_first: bool  # True for death-Birth, and False for Birth-death
    size: int  # N, the same in every deme
    fitness: tuple[float, float]  # by type, over the larger of the two: the chance to accept it as a parent
    draw_rate: float  # first draws of a parent, per individual and unit of time
    self_weight: np.ndarray  # w_ii, by deme
    source: np.ndarray  # by edge
    target: np.ndarray  # by edge
    candidates: AliasTables  # draws an edge with the weight w_ij
    candidate_rate: float  # candidate migrations per unit of time, along all edges
    parents: AliasTables  # for each deme j, draws an edge into it or its self-loop, with the weight w_ij
    parent_deme: np.ndarray  # the deme i of each item of those alias tables
    origin: Origin  # the counts at time 0
    walk_of: np.ndarray  # by deme: the number of its random walk in `leaps`, or NO_WALK
    leaps: Leaps


def make_model(question: Question, rule: str) -> Model:
    """Compute all that does not change during a run."""
    edges = question.population.edges
    strains = question.strains
    edge_weight, self_weight, size, placement = match(question, rule)
    death_first = rule == DEATH_BIRTH
    highest_fitness = max(strains.wild_fitness, strains.mutant_fitness)
    fitness = (strains.wild_fitness / highest_fitness, strains.mutant_fitness / highest_fitness)

    # Under death-Birth each individual dies at the rate g, and a parent is then drawn. Under Birth-death a
    # rejected parent is not replaced, so draws must come faster for a wild type to divide at the rate g.
    draw_rate = strains.wild_death if death_first else strains.wild_death / fitness[WILD]
    candidate_rate = draw_rate * size * math.fsum(edge_weight)
    if death_first:
        candidate_rate /= min(fitness)  # a bound on the mean number of draws for one death

    # The ways into each deme are its edges and its self-loop. Sort them by that deme.
    all_demes = np.arange(edges.demes)
    way_source = np.append(edges.source, all_demes)
    way_target = np.append(edges.target, all_demes)
    way_weight = np.append(edge_weight, self_weight)
    by_target = np.argsort(way_target, kind="stable")

    arrivals = np.bincount(edges.target, edge_weight, edges.demes)
    walk_of, walk_self_weights = _choose_walks(self_weight, arrivals, size)
    gains, losses = _walk_rates(walk_self_weights, size, fitness, draw_rate, death_first)
    return Model(
        death_first=death_first,
        size=size,
        fitness=fitness,
        draw_rate=draw_rate,
        self_weight=self_weight,
        source=indices(edges.source),
        target=indices(edges.target),
        candidates=make_alias_tables(edge_weight),
        candidate_rate=candidate_rate,
        parents=make_alias_tables(way_weight[by_target], np.bincount(way_target)),
        parent_deme=indices(way_source[by_target]),
        origin=make_origin(placement),
        walk_of=walk_of,
        leaps=make_leaps(gains, losses),
    )


def _choose_walks(self_weight: np.ndarray, arrivals: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Choose the demes that get tables of leaps. Returns each deme's walk, and the w_ii of each walk.

    Between migrations, a deme's number of mutants is a random walk that depends on the deme only through
    w_ii. The walks that most migrants reach are chosen.
    """
    distinct_weights, kind_of = np.unique(self_weight, return_inverse=True)
    can_drift = (distinct_weights > 0) & (size > 1)
    arrivals_by_kind = np.where(can_drift, np.bincount(kind_of, arrivals), 0.0)
    walks = min(int(MAX_LEAP_WORK / size**3), int(np.count_nonzero(arrivals_by_kind)), MAX_WALKS)
    chosen = np.argsort(-arrivals_by_kind, kind="stable")[:walks]
    walk_of_kind = np.full(len(distinct_weights), NO_WALK)
    walk_of_kind[chosen] = np.arange(walks)
    return walk_of_kind[kind_of], distinct_weights[chosen]


def _walk_rates(
    self_weights: np.ndarray, size: int, fitness: tuple[float, float], draw_rate: float, death_first: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The rates at which a deme gains a mutant and loses one, by walk and by its number of mutants.

    They are the rates that `_drift` in kernel.py simulates one by one.
    """
    if len(self_weights) == 0:  # The demes may be too large even for an array over their sizes.
        return np.zeros((0, 1)), np.zeros((0, 1))
    self_weight = self_weights[:, np.newaxis]
    mutants = np.arange(size + 1)

    # The rate of draws of a parent of one given type, within the deme, for an individual of the other type.
    pair_rate = draw_rate * self_weight * mutants * (size - mutants) / size
    if death_first:  # A rejected draw is repeated.
        mean_fitness = fitness[WILD] + (fitness[MUTANT] - fitness[WILD]) / size * mutants
        pair_rate /= 1 - self_weight * (1 - mean_fitness)
    return pair_rate * fitness[MUTANT], pair_rate * fitness[WILD]
