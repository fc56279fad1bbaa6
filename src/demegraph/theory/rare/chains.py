"""Builds the chain of a population's mutant demes, in the smallest form that its symmetry allows.

A deme *converts* another to its own type when one of its migrants fixes there. In general the chain has a
state for each of the 2^D sets of mutant demes. In a star, a clique or a cycle of equal demes, sets that look
alike are merged, which leaves D + 1 or 2 D states.

What the solvers require of the rates:

- `solve_conversions`, `every_set` and `HypercubeChain` take an array `conversion[type, link]` of finite rates
  that are not negative. While a link's source has that type and its target has the other, it converts the
  target at that rate. The rate must not depend on any other deme, so the rates of a target's links add up.
  Each ordered pair of demes has at most one link.
- A factor that is common to all the rates out of a state changes no probability, and may be left out. The
  birth-death Moran process divides its rates by the total fitness, which is such a factor. For times, divide
  each state's reward by its factor, and mind that the two solvers number the states differently.
- If the links are `contested`, as in the death-birth Moran process, each rate is divided by the sum over all
  the links into its target, whichever type their sources have. Every deme then needs such a link.
- `solve` also relies on the rates having the symmetry of the population.
"""

import math
from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from demegraph.model.population import Edges, Population
from demegraph.model.strains import MUTANT, WILD, NoSteadyState
from demegraph.model.structure import as_star, is_clique, is_cycle
from demegraph.theory.failures import NotConverged, OutOfReach
from demegraph.theory.one_deme.moran import DemeValues, conversion_rates
from demegraph.theory.rare.elimination import BandedChain

# Chosen: numbers of demes, for a graph without symmetry. Each further deme doubles the states.
ALWAYS_ELIMINATE = 8  # Above this, iteration is faster than elimination.
CAN_ELIMINATE = 12  # Up to this, elimination is still affordable where iteration fails.
QUICK = 15  # Up to this, a whole curve of fitnesses takes seconds.
MAX_DEMES = 24  # At this size, one vector of the states takes 134 MB, and the solver needs several.

# Chosen: round numbers of seconds, of the order that benchmarks/solver.py measures on one core.
SETUP_SECONDS = 0.005
SECONDS_PER_TRANSITION = 4e-8

Answer = TypeVar("Answer")


class ChainNotConverged(NotConverged, OutOfReach):
    """Iteration did not converge, and the graph is too large for elimination."""


class Chain(Protocol):
    """What both solvers offer. State 0 is loss, and the last state is fixation.

    A result has an entry for each state, of which those of the two ends are not to be used.
    """

    singles: np.ndarray  # for each deme, the state in which it alone is mutant
    states: int

    def chance(self, fixation: bool) -> np.ndarray:
        """Return the probability of fixation, or of loss, from each state."""

    def accumulate(self, reward: np.ndarray) -> np.ndarray:
        """Return, from each state, the expected integral over time of a reward until the chain ends.

        The reward must not be negative, and must be 0 wherever the chain can no longer end.
        """


def fixation_from_singles(chain: Chain) -> np.ndarray:
    """Return, for each deme, the fixation probability from the state in which it alone is mutant."""
    return chain.chance(fixation=True)[chain.singles]


def within_reach(compute: Callable[..., float], *arguments: object) -> float:
    """Return compute(*arguments), or NaN if the chain cannot be solved or a type cannot live in some deme."""
    try:
        return compute(*arguments)
    except (OutOfReach, NoSteadyState):
        return math.nan


def expected_seconds(demes: int) -> float:
    """Estimate the time for one solve of a graph without symmetry, on one core and once it is compiled."""
    if demes > MAX_DEMES:
        return math.inf
    return SETUP_SECONDS + SECONDS_PER_TRANSITION * demes * 2.0**demes


def solve(
    population: Population, values: DemeValues, question: Callable[[Chain], Answer], tolerance: float = 0.0
) -> Answer:
    """Build the population's rare-migration chain, and return question(chain).

    The question is a function so that it can be put again to a second solver if the first one fails. A
    `tolerance` allows that relative error in the chances, which saves time on a large graph.
    """
    edges = population.edges
    demes = population.demes
    conversion = conversion_rates(edges, values)

    star = as_star(population)
    if star:
        # All the leaves are alike, so the first link each way stands for the others.
        inward = conversion[:, edges.target == star.centre][:, 0]
        outward = conversion[:, edges.source == star.centre][:, 0]
        # Either a leaf of the other type converts the centre, or the centre converts such a leaf.
        centre_type, unlike_leaves = star_states(demes)
        centre_rate = unlike_leaves * inward[1 - centre_type]
        leaf_rate = unlike_leaves * outward[centre_type]
        return question(star_chain(demes, star.centre, centre_rate, leaf_rate))
    if is_clique(population):
        mutant_demes = np.arange(1, demes)
        unlike_pairs = mutant_demes * (demes - mutant_demes)
        return question(by_count(np.outer(conversion[:, 0], unlike_pairs)))
    if is_cycle(population):
        # The mutant demes form one arc, so a type spreads along one link in each direction. The first two
        # links give the rates of those directions.
        both_directions = conversion[:, :2].sum(axis=1)
        return question(by_count(np.outer(both_directions, np.ones(demes - 1))))
    return solve_conversions(edges, conversion, question, tolerance)


def solve_conversions(
    edges: Edges,
    conversion: np.ndarray,
    question: Callable[[Chain], Answer],
    tolerance: float = 0.0,
    contested: bool = False,
) -> Answer:
    """Return question(chain) for the chain of all sets of mutant demes, with any rates by type and link.

    Raises:
        OutOfReach: If there are more than MAX_DEMES demes.
        ChainNotConverged: If iteration fails on more than CAN_ELIMINATE demes. It is an OutOfReach too.
    """
    demes = edges.demes
    if demes > MAX_DEMES:
        raise OutOfReach(
            f"the graph has {demes:,} demes, and the rare-migration theory of such a graph "
            f"stops at {MAX_DEMES}"
        )
    if demes > ALWAYS_ELIMINATE:
        # This is imported here so that small graphs never wait for numba.
        from demegraph.theory.rare.hypercube import HypercubeChain

        try:
            return question(HypercubeChain(edges, conversion, tolerance, contested))
        except NotConverged:
            if demes > CAN_ELIMINATE:
                raise ChainNotConverged(
                    "the rates of this graph are too far apart for the solver to converge"
                ) from None
    return question(every_set(edges, conversion, contested))


def by_count(rate: np.ndarray) -> BandedChain:
    """Build a chain whose state is the number of mutant demes.

    With k mutant demes, a type gains a deme at `rate[type, k - 1]`.
    """
    demes = rate.shape[1] + 1
    count = np.arange(1, demes)
    return BandedChain(
        before=np.append(count, count),
        after=np.append(count - 1, count + 1),
        rate=np.append(rate[WILD], rate[MUTANT]),
        singles=np.ones(demes, int),
        states=demes + 1,
    )


def star_states(demes: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the centre's type and the number of leaves of the other type, for a star's states but the ends.

    The state is twice the number of mutant leaves, plus 1 if the centre is mutant.
    """
    mutant_leaves, centre_type = np.divmod(np.arange(1, 2 * demes - 1), 2)
    return centre_type, np.where(centre_type == MUTANT, demes - 1 - mutant_leaves, mutant_leaves)


def star_chain(demes: int, centre: int, centre_rate: np.ndarray, leaf_rate: np.ndarray) -> BandedChain:
    """Build a star's chain (Eq. S31), from the rates at which the centre and any leaf are converted.

    The rates have an entry for each of the `star_states`.
    """
    state = np.arange(1, 2 * demes - 1)
    centre_is_mutant = state % 2 == MUTANT
    centre_converted = np.where(centre_is_mutant, state - 1, state + 1)
    leaf_converted = np.where(centre_is_mutant, state + 2, state - 2)
    return BandedChain(
        before=np.append(state, state),
        after=np.append(centre_converted, leaf_converted),
        rate=np.append(centre_rate, leaf_rate),
        singles=np.where(np.arange(demes) == centre, 1, 2),
        states=2 * demes,
    )


def sets_by_size(demes: int) -> np.ndarray:
    """Return the set of mutant demes that each state of `every_set` stands for."""
    return np.argsort(np.bitwise_count(np.arange(2**demes)), kind="stable")


def every_set(edges: Edges, conversion: np.ndarray, contested: bool = False) -> BandedChain:
    """Build the chain of all sets of mutant demes, for elimination.

    A set is a number whose bit j says whether deme j is mutant. The states are the sets in order of their
    size, which a conversion changes by 1, so that the band of the matrix is narrow.
    """
    sets = np.arange(2**edges.demes)
    state_of = np.argsort(sets_by_size(edges.demes))

    source_type = (sets[:, None] >> edges.source) & 1  # by set and link, like the next
    target_type = (sets[:, None] >> edges.target) & 1
    rate = conversion[source_type, np.arange(len(edges.source))]
    if contested:
        has_same_target = edges.target[:, None] == edges.target
        rate /= rate @ has_same_target
    before, link = np.nonzero(source_type != target_type)
    after = before ^ (1 << edges.target[link])
    return BandedChain(
        before=state_of[before],
        after=state_of[after],
        rate=rate[before, link],
        singles=state_of[1 << np.arange(edges.demes)],
        states=len(sets),
    )
