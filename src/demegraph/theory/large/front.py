"""How long a favoured type takes to spread from one deme to all, and to oust the last of the other type.

Once the type grows in deme i, it sends migrants along each edge i -> j, and some of them found a lasting
line. The first founder comes after a random wait, and its line then grows until it holds half of deme j.
So every edge has a random delay, and a deme is reached at the length of the shortest path to it. This is
first-passage percolation. It adds the waits of edges in series, and since the least of several exponential
waits has the sum of their rates, it adds the rates of parallel routes.

The mean over the waits has no closed form. It is taken over a few evenly spread samples of them, which are
the same at every call. docs/theory.md has the formulas and the measured error.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph
from scipy.special import xlogy

from demegraph.model.population import Edges
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT
from demegraph.model.structure import adjacency
from demegraph.theory.clock import check_time

# Chosen: the number of samples is between these two. A small graph takes the most, and a large one as many as
# it can have for the budget of delays, since each sample costs one search for shortest paths.
MOST_SAMPLES = 64
FEWEST_SAMPLES = 4
DELAY_BUDGET = 1_000_000
# Chosen: any fixed seed makes the answer repeatable.
SEED = 0
# Derived: a line that survives is as large as if it had started from E / u individuals, where u is its chance
# of establishment and E is exponential. The mean of log E is minus Euler's constant, hence this factor.
LUCK = float(np.exp(np.euler_gamma))
# Chosen: a rate is at least this, which keeps every delay finite.
LEAST_RATE = 1e-140


class Front(NamedTuple):
    """All that sets the speed of a spreading type. Rates are for a unit of the question's time."""

    edges: Edges
    size: np.ndarray  # This is the number of individuals in each deme, and at least 1.
    inhabited: np.ndarray  # This is false for a deme that emigration empties, which need not be reached.
    mutants: np.ndarray  # These are the mutants at time 0, if the start is in that deme.
    chance: np.ndarray  # This is one individual's chance of establishment in each deme.
    growth: np.ndarray  # This is the rate at which the type grows in each deme, and the other declines.
    local_chance: np.ndarray  # This is the chance of establishment that this growth gives in a lone deme.
    immigration: np.ndarray  # This is the rate at which each edge replaces the individuals of its target.
    founding: np.ndarray  # This is the rate of lasting lines along each edge, once its source is taken.


def front_of(question: Question, size: np.ndarray, chance: np.ndarray, growth: np.ndarray) -> Front:
    """Gather the rates of a front, from each deme's residents, chance of establishment and growth rate."""
    edges = question.population.edges
    inhabited = size > 0
    size = np.maximum(size, 1)
    local_chance = -np.expm1(-growth * time_per_offspring_variance(question))
    migrants = edges.rate * size[edges.source]

    # Where a line has next to no chance of its own, a migrant still takes the deme by drift, with the chance
    # 1 / N. But if selection is that weak everywhere, the other type takes demes back almost as often, and
    # only the difference between the two chances moves the front. That difference is the local chance.
    net_chance = np.maximum(local_chance, np.average(local_chance, weights=size))
    success = np.maximum(chance, np.minimum(1 / size, net_chance))
    return Front(
        edges=edges,
        size=size,
        inhabited=inhabited,
        mutants=question.placement.seeded[:, MUTANT].astype(float),
        chance=chance,
        growth=growth,
        local_chance=local_chance,
        immigration=np.maximum(migrants / size[edges.target], LEAST_RATE),
        founding=np.maximum(migrants * success[edges.target], LEAST_RATE),
    )


def time_per_offspring_variance(question: Question) -> float:
    """Return the factor that turns a small growth rate into a chance of establishment.

    That chance is 2 s in discrete generations, and s in the logistic life cycle, whose offspring numbers vary
    twice as much. Here s is the growth in one generation. N times this factor is the time scale of drift.
    """
    return 2.0 if question.discrete else question.generation


def evenly_drawn(weights: np.ndarray, count: int) -> np.ndarray:
    """Return `count` demes, among which each occurs as nearly as possible in proportion to its weight."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative / cumulative[-1], (np.arange(count) + 0.5) / count)


def sampled_durations(front: Front, start_weights: np.ndarray, whole_graph: bool = True) -> np.ndarray:
    """Return equally likely times until the other type is gone, over the starts and the waits.

    A time is infinite if some deme cannot be reached. Without `whole_graph`, such demes are left out.
    """
    demes, source, _, _ = front.edges
    samples = int(np.clip(DELAY_BUDGET // (len(source) + demes), FEWEST_SAMPLES, MOST_SAMPLES))
    origins = evenly_drawn(start_weights, samples)

    # Each edge and each deme meets every slice of the exponential distribution once, in an order of its own.
    rng = np.random.default_rng(SEED)
    waits = _exponential_slices(samples)
    in_order = np.arange(samples, dtype=np.int8)[:, None]
    edge_slices = rng.permuted(np.repeat(in_order, len(source), axis=1), axis=0)
    deme_slices = rng.permuted(np.repeat(in_order, demes, axis=1), axis=0)

    durations = np.empty(samples)
    for sample, origin in enumerate(origins):
        if samples < MOST_SAMPLES:  # A small graph takes milliseconds, and is never given up.
            check_time()
        delays = adjacency(front.edges, _delays(front, waits[edge_slices[sample]]))
        travel = csgraph.dijkstra(delays, indices=origin)
        counted = front.inhabited & (np.isfinite(travel) | whole_graph)
        counted[origin] = True
        half_taken = travel + _rise(front, origin, travel[counted].max())
        cleared = half_taken + _decline(front, origin, waits[deme_slices[sample]])
        durations[sample] = cleared[counted].max()
    return durations


def _exponential_slices(count: int) -> np.ndarray:
    """Return the means of `count` equally likely slices of the exponential distribution with mean 1."""
    tail = np.linspace(1, 0, count + 1)
    mean_in_tail = tail - xlogy(tail, tail)
    return -count * np.diff(mean_in_tail)


def _delays(front: Front, wait: np.ndarray) -> np.ndarray:
    """Return each edge's time from the moment that its source is half taken until its target is.

    With the growth rate s, the source sends founders at the rate `founding` times a logistic curve. Setting
    their expected number equal to the exponential `wait` gives the time of the first, and its line needs
    log(N u) / s to grow. The sum is split here into a part for growth and a part for rare founders.
    """
    growth = front.growth[front.edges.target]

    # If migration is slow beside growth, this is log(s / m) / s. If it is fast, this is 1 / (2 sqrt(m s)),
    # the time in which Fisher's wave advances by one deme.
    slowness = wait * growth / front.immigration
    growing = np.log1p(slowness + np.sqrt(slowness) / 2)

    # This is log((exp(y) - 1) / y). It vanishes if founders are many, and tends to the plain wait if few.
    rarity = wait * growth / front.founding
    waiting = rarity + np.log(-np.expm1(-rarity) / rarity)
    return (growing + np.maximum(waiting, 0)) / growth


def _rise(front: Front, origin: int, travel: float) -> float:
    """Return the time until the start's mutants hold half of their deme.

    Where migration is fast, they spread as they grow, and no deme is half taken until the whole population
    nearly is. So the rise and the `travel` together last at least as long as a rise in one mixed population.
    """
    mutants = front.mutants[origin]
    local_chance = front.local_chance[origin]
    local_lines = front.size[origin] * local_chance
    in_deme = _log_increase(mutants * local_chance, local_lines) / front.growth[origin]

    lines = front.size * front.chance
    mean_growth = np.average(front.growth, weights=lines)
    in_population = _log_increase(mutants * front.chance[origin], lines.sum()) / mean_growth
    return float(max(in_deme, in_population - travel))


def _log_increase(first_lines: float, last_lines: float) -> float:
    """Return the log of the factor by which a surviving type grows, between two values of n u."""
    return max(float(np.log1p(LUCK * last_lines) - np.log1p(LUCK * first_lines)), 0.0)


def _decline(front: Front, origin: int, wait: np.ndarray) -> np.ndarray:
    """Return each deme's time from being half taken until the other type is gone from it.

    The number of that type's lines that are left is Poisson, with a mean that falls as 1 / (exp(s t) - 1).
    The last one ends when this mean equals the exponential `wait`.
    """
    # Even a start deme that the mutants fill gets some of the other type back, unless selection keeps it out.
    immigration = front.immigration[front.edges.target == origin].sum()
    returned = front.size[origin] * immigration / (immigration + front.growth[origin])
    others = front.size.copy()
    others[origin] = max(others[origin] - front.mutants[origin], returned)
    return np.log1p(others * front.local_chance / wait) / front.growth
