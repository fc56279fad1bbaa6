"""The rare-migration chain of a population, in the smallest form that its symmetry allows."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from demegraph.model.population import Edges, Population
from demegraph.model.strains import MUTANT, WILD, NoSteadyState
from demegraph.model.structure import as_star, is_clique, is_cycle
from demegraph.theory.failures import OutOfReach
from demegraph.theory.one_deme.moran import DemeValues, conversion_rates
from demegraph.theory.rare.elimination import BandedChain

MAX_DEMES = 24  # without symmetry
QUICK = 15  # demes, up to which a whole curve takes seconds
ALWAYS_ELIMINATE = 8  # demes; above this, iteration is faster,
CAN_ELIMINATE = 12  # and up to this, elimination takes over where iteration fails

Answer = TypeVar("Answer")


class Chain(Protocol):
    singles: np.ndarray
    states: int

    def chance(self, fixation: bool) -> np.ndarray: ...
    def accumulate(self, reward: np.ndarray) -> np.ndarray: ...


def within_reach(compute: Callable[..., float], *arguments: object) -> float:
    """NaN where the graph is too large, or has a deme in which the mutant cannot live."""
    try:
        return compute(*arguments)
    except (OutOfReach, NoSteadyState):
        return float("nan")


def expected_seconds(demes: int) -> float:
    """Roughly how long one solve of a graph without symmetry takes on one core, once it is compiled."""
    return 0.005 + 4e-8 * demes * 2.0**demes if demes <= MAX_DEMES else float("inf")


def solve(
    population: Population, values: DemeValues, question: Callable[[Chain], Answer], tolerance: float = 0.0
) -> Answer:
    """Put a question to the population's chain. Its chances may be off by a relative `tolerance`."""
    edges, demes = population.edges, population.demes
    conversion = conversion_rates(edges, values)
    if star := as_star(population):
        inward = conversion[:, edges.target == star.centre][:, 0]
        return question(_star(demes, star.centre, inward, conversion[:, edges.source == star.centre][:, 0]))
    count = np.arange(1, demes)
    if is_clique(population):
        return question(_by_count(np.outer(conversion[:, 0], count * (demes - count))))
    if is_cycle(population):  # mutant demes form one arc, which has two ends
        return question(_by_count(np.outer(conversion[:, :2].sum(axis=1), np.ones(demes - 1))))
    if demes > MAX_DEMES:
        raise OutOfReach(
            f"the graph has {demes:,} demes, and the exact theory of such a graph stops at {MAX_DEMES}"
        )
    if demes > ALWAYS_ELIMINATE:
        from demegraph.theory.rare.hypercube import (  # small graphs never wait for numba
            HypercubeChain,
            Unsolved,
        )

        try:
            return question(HypercubeChain(edges, conversion, tolerance))
        except Unsolved:
            if demes > CAN_ELIMINATE:
                raise OutOfReach(
                    "the rates of this graph are too far apart for the solver to converge"
                ) from None
    return question(every_set(edges, conversion))


def _by_count(rate: np.ndarray) -> BandedChain:
    """The state is the number of mutant demes. `rate` is by converting type and by that number."""
    count = np.arange(1, rate.shape[1] + 1)
    demes = len(count) + 1
    return BandedChain(
        np.tile(count, 2), np.append(count - 1, count + 1), rate.ravel(), np.ones(demes, int), demes + 1
    )


def _star(demes: int, centre: int, inward: np.ndarray, outward: np.ndarray) -> BandedChain:
    """The state is twice the number of mutant leaves, plus 1 if the centre is mutant (Eq. S31)."""
    state = np.arange(1, 2 * demes - 1)
    kind, mutant_leaves = state % 2, state // 2
    unlike = np.where(kind == MUTANT, demes - 1 - mutant_leaves, mutant_leaves)  # leaves, from the centre
    after = np.append(state ^ 1, np.where(kind == MUTANT, state + 2, state - 2))
    rate = np.append(unlike * inward[1 - kind], unlike * outward[kind])
    return BandedChain(np.tile(state, 2), after, rate, np.where(np.arange(demes) == centre, 1, 2), 2 * demes)


def every_set(edges: Edges, conversion: np.ndarray) -> BandedChain:
    """The states are the sets of mutant demes, in order of size."""
    sets = np.arange(2**edges.demes)
    place = np.argsort(np.argsort(np.bitwise_count(sets), kind="stable"))
    source, target = (sets[:, None] >> end & 1 for end in (edges.source, edges.target))
    before, edge = np.nonzero(source != target)
    rate = np.where(source[before, edge], conversion[MUTANT, edge], conversion[WILD, edge])
    singles = place[1 << np.arange(edges.demes)]
    return BandedChain(place[before], place[before ^ 1 << edges.target[edge]], rate, singles, len(sets))
