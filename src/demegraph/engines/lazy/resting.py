"""The shortcut for a deme that holds one type and is left alone: its size, or the moment that it died out.

The idea that makes it exact: after its *settling time*, such a deme has forgotten its size. If it is still
alive, its size follows the quasi-stationary law, which is the long-run distribution given survival. From that
law, extinction comes after an exponential time. So one draw replaces all births and deaths of a long wait.
theory/one_deme/logistic.py computes the law and the settling times, for an error below 1e-12.

A deme is called *small* if it may well die out before it has settled. Its chance of that is computed from
each size, in uniformized steps, and the moment of such an extinction is drawn from its exact law.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from demegraph.engines.random.alias_tables import AliasTables, draw, make_alias_tables
from demegraph.engines.random.streams import Stream, exponential, uniform
from demegraph.engines.random.variates import MARGIN, gamma
from demegraph.jit import Record, indices, inline
from demegraph.model.question import Question
from demegraph.model.strains import deaths
from demegraph.theory.one_deme.logistic import CACHED_LAWS, rest, small_rest

# Derived: a double has 53 bits, so no uniform random number can resolve a smaller chance than this.
NEGLIGIBLE = 2.0**-53

# Chosen: an outcome that is rarer than this is left out of its alias table, which keeps a large deme's table
# short. It is a hundredth of NEGLIGIBLE.
RAREST_OUTCOME = 1e-18

# The next three decide which demes are treated as small. The others are stepped where they might die out, so
# these affect the speed, and not the law.

# Chosen: the largest capacity for `small_rest`, whose cost grows as K³.
MAX_SMALL_CAPACITY = 128

# Chosen: the most for K³ times the number of cases. Beyond it, that capacity is halved, up to twice.
MAX_SMALL_WORK = 4e7

# Chosen: a deme is small if it spends more than this share of its time at sizes from which it may die out.
SHARE_AT_RISK = 1e-3

# Chosen: a deme that cannot settle from its present size is looked at this many times in the shortest
# settling time, in case it has reached a size from which it can. This affects the speed, and not the law.
LOOKS_PER_SETTLING_TIME = 16


class Case(NamedTuple):
    """One type in one kind of deme. All demes of a case share one shortcut."""

    capacity: int
    fitness: float
    death: float
    affordable: bool  # whether `small_rest` is cheap enough, for as many cases as the question has


class Shortcut(NamedTuple):
    """What becomes of a deme of some case when it is left alone. The arrays are indexed by size - 1."""

    law: np.ndarray  # the quasi-stationary law of its size
    settling: np.ndarray  # the time after which that law holds from each size; infinite if it never does
    risk: np.ndarray  # the chance that a small deme dies out within `steps` steps; 0 for any other
    hazard: float  # the rate at which a settled deme dies out
    steps: int  # the number of steps that a small deme takes to settle; 0 for any other
    step_rate: float  # those steps per unit of time


# The single numbers of a case and of its shortcut, as a record that a kernel can read.
LAW = np.dtype(
    [
        ("lowest_size", np.int64),  # the range of sizes in its alias table
        ("highest_size", np.int64),
        ("offset", np.int64),  # size n has the index offset + n in the arrays of Rests
        ("shortest_settling", float),  # the least settling time from any size
        ("hazard", float),
        ("steps", np.int64),
        ("step_rate", float),
        ("capacity", np.int64),
        ("fitness", float),
        ("death", float),
    ],
    align=True,
)


class Rests(NamedTuple):
    """The shortcuts of all cases. Their arrays by size are laid end to end."""

    laws: np.ndarray  # a LAW for each case
    sizes: AliasTables  # an alias table for each case, which draws the index of a size
    settling: np.ndarray  # by that index
    risk: np.ndarray  # by that index


def distinct_cases(question: Question) -> tuple[list[Case], np.ndarray]:
    """The question's cases, and the number of the one that holds for each deme and type."""
    demes = question.population.demes
    capacities = np.repeat(question.population.capacity, 2)
    fitnesses = question.fitness.T.ravel()
    death_rates = np.tile(deaths(question.strains), demes)
    rows = np.column_stack([capacities, fitnesses, death_rates])  # by deme, and within it by type
    distinct_rows, case_of = np.unique(rows, axis=0, return_inverse=True)
    return make_cases(distinct_rows), indices(case_of.reshape(demes, 2))


def make_cases(rows: np.ndarray) -> list[Case]:
    """A case for each of a question's distinct rows of capacity, fitness and death rate."""
    largest = _largest_affordable_capacity(len(rows))
    cases = []
    for capacity, fitness, death in rows.tolist():
        cases.append(Case(int(capacity), fitness, death, affordable=capacity <= largest))
    return cases


def _largest_affordable_capacity(cases: int) -> int:
    """The largest capacity for which `small_rest` is run, in a question with that many cases."""
    for capacity in (MAX_SMALL_CAPACITY, MAX_SMALL_CAPACITY // 2):
        if capacity**3 * cases < MAX_SMALL_WORK:
            return capacity
    return MAX_SMALL_CAPACITY // 4


@lru_cache(maxsize=CACHED_LAWS)
def shortcut(case: Case) -> Shortcut:
    """The shortcut of one case, by the cheap formulas of `rest` unless the deme is small."""
    law, settling, hazard = rest(case.capacity, case.fitness, case.death)
    grows_when_rare = law.argmax() > 0
    share_at_risk = law[np.isinf(settling)].sum()
    if case.affordable and grows_when_rare and case.death > 0 and share_at_risk > SHARE_AT_RISK:
        law, risk, steps, step_rate = small_rest(case.capacity, case.fitness, case.death)
        # The number of steps in a wait is Poisson. In this time it is all but sure to reach `steps`.
        settling = np.full(case.capacity, (math.sqrt(steps) + MARGIN) ** 2 / step_rate)
        hazard = case.death * law[0]  # A deme dies out when it is at size 1 and that individual dies.
    else:
        risk = np.zeros(case.capacity)
        steps = 0
        step_rate = 1.0  # It is never used, since there are no steps.
    settling = np.where(law > RAREST_OUTCOME, settling, np.inf)
    return Shortcut(law, settling, risk, hazard, steps, step_rate)


def make_rests(cases: list[Case]) -> Rests:
    """Pack the shortcuts of all cases for the kernel, without the sizes that are too rare to be drawn."""
    laws = np.zeros(len(cases), LAW)
    chances = []
    settling = []
    risks = []
    next_index = 0
    for case, law in zip(cases, laws, strict=True):
        resting = shortcut(case)
        likely_sizes = np.flatnonzero(resting.law > RAREST_OUTCOME) + 1
        lowest = likely_sizes[0]
        highest = likely_sizes[-1]
        law["lowest_size"] = lowest
        law["highest_size"] = highest
        law["offset"] = next_index - lowest
        law["shortest_settling"] = resting.settling.min()
        law["hazard"] = resting.hazard
        law["steps"] = resting.steps
        law["step_rate"] = resting.step_rate
        law["capacity"] = case.capacity
        law["fitness"] = case.fitness
        law["death"] = case.death

        # These are copies, so that the full arrays of many large demes need not all stay in memory.
        kept = slice(lowest - 1, highest)
        chances.append(resting.law[kept].copy())
        settling.append(resting.settling[kept].copy())
        risks.append(resting.risk[kept].copy())
        next_index += highest - lowest + 1
    sizes = make_alias_tables(np.concatenate(chances), laws["highest_size"] - laws["lowest_size"] + 1)
    return Rests(laws, sizes, np.concatenate(settling), np.concatenate(risks))


@inline
def settling_time(rests: Rests, law: Record, size: int) -> float:
    """The time after which a deme has forgotten this size. It is infinite if the shortcut does not apply."""
    if law.lowest_size <= size <= law.highest_size:
        return rests.settling[np.uint64(law.offset + size)]  # An unsigned index needs no test of its sign.
    return np.inf


@inline
def time_to_next_look(law: Record, wait: float) -> float:
    """For how long to step a deme that cannot settle from its present size within the wait."""
    if wait < law.shortest_settling:
        return wait
    return law.shortest_settling / LOOKS_PER_SETTLING_TIME


@inline
def end_of_rest(
    rests: Rests, case: int, size: int, start: float, until: float, stream: Stream, scratch: np.ndarray
) -> tuple[float, int]:
    """Draw the fate of a deme with time to settle: `until` and its size, or when it died out and 0."""
    law = rests.laws[case]
    wait = until - start
    time_to_extinction = lifetime(rests, law, size, wait, stream, scratch)
    if time_to_extinction < wait:
        return min(start + time_to_extinction, until), 0
    return until, draw(rests.sizes, case, stream) - law.offset


@inline
def lifetime(rests: Rests, law: Record, size: int, wait: float, stream: Stream, scratch: np.ndarray) -> float:
    """Draw the time until a deme dies out, for a `wait` that is at least its settling time.

    A result of `wait` or more means only that the deme outlives the wait. The lifetime has two parts: the
    steps before the deme has settled, which only a small deme counts, and an exponential time after them.
    """
    is_small = law.steps > 0
    quantile = uniform(stream) if is_small else 1.0
    if is_small and quantile < rests.risk[law.offset + size]:
        steps = _step_of_extinction(law, size, quantile, scratch)
        time = 0.0
    elif law.hazard * wait > NEGLIGIBLE:
        steps = law.steps
        time = exponential(stream) / law.hazard
    else:
        return np.inf
    if steps > 0 and time < wait:
        time += gamma(stream, float(steps)) / law.step_rate  # k steps take a time that is Gamma(k).
    return time


@inline
def _step_of_extinction(law: Record, size: int, quantile: float, chances: np.ndarray) -> int:
    """The first step by which a small deme has died out with a chance above `quantile`.

    This draws the step by inversion. It carries the chances of all sizes forward one step at a time, in the
    working memory `chances`. That is slow, but it is needed only for a deme that does die out this early.
    """
    for n in range(law.capacity + 2):
        chances[n] = 1.0 if n == size else 0.0
    birth = law.fitness / law.capacity / law.step_rate  # in a step, per individual and per free place
    death = law.death / law.step_rate  # in a step, per individual
    for step in range(1, law.steps):
        quantile -= chances[1] * death
        if quantile < 0:
            return step
        from_below = 0.0
        for n in range(1, law.capacity + 1):
            upward = chances[n] * birth * n * (law.capacity - n)
            downward = chances[n] * death * n
            from_above = chances[n + 1] * death * (n + 1)
            chances[n] += from_below + from_above - upward - downward
            from_below = upward
    return law.steps
