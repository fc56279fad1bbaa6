"""The shortcut for a deme that holds one type and is left alone: its size, or the moment at which it died."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from demegraph.engines.random.alias_tables import AliasTables, make_alias_tables
from demegraph.engines.random.streams import Stream, exponential, uniform
from demegraph.engines.random.variates import MARGIN, gamma
from demegraph.jit import Record, indices, inline
from demegraph.model.question import Question
from demegraph.model.strains import deaths
from demegraph.theory.one_deme.logistic import rest, small_rest

NEGLIGIBLE = 2.0**-53  # a chance that no draw can resolve
UNSEEN = 1e-18  # sizes that are rarer than this are left out, so that a large deme's law stays short
SMALL = 128  # the largest capacity for `small_rest`, whose cost grows as its cube


class Case(NamedTuple):
    """One type, in demes of one capacity and selection."""

    capacity: int
    fitness: float
    death: float
    affordable: bool  # whether `small_rest` is, for as many cases as the question has


class Shortcut(NamedTuple):
    """What becomes of a case. The arrays are indexed by size - 1."""

    law: np.ndarray
    settling: np.ndarray  # the time after which the law holds from that size
    risk: np.ndarray  # the chance that a small deme dies out before that
    hazard: float  # the rate at which a settled deme dies out
    steps: int  # that a small deme takes to settle; 0 for any other
    rate: float  # of those steps


# A case and its shortcut, ready for a kernel.
LAW = np.dtype(
    [
        ("low", np.int64),  # its urn has the sizes from `low`
        ("high", np.int64),  # to `high`,
        ("zero", np.int64),  # and size n is item zero + n
        ("soonest", float),  # the shortest settling time
        ("hazard", float),
        ("steps", np.int64),
        ("rate", float),
        ("capacity", np.int64),
        ("fitness", float),
        ("death", float),
    ],
    align=True,
)


class Rests(NamedTuple):
    laws: np.ndarray  # of LAW
    sizes: AliasTables  # an urn for each law
    settling: np.ndarray  # by item
    risk: np.ndarray


def distinct_cases(question: Question) -> tuple[list[Case], np.ndarray]:
    """The cases, and which one holds for each deme and type."""
    columns = question.population.capacity[:, None], question.fitness.T, deaths(question.strains)
    every = np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, 3)
    rows, law_of = np.unique(every, axis=0, return_inverse=True)
    most = next((size for size in (SMALL, SMALL // 2) if size**3 * len(rows) < 4e7), SMALL // 4)
    cases = [Case(int(size), fitness, death, size <= most) for size, fitness, death in rows.tolist()]
    return cases, indices(law_of.reshape(-1, 2))


@lru_cache(maxsize=64)
def shortcut(case: Case) -> Shortcut:
    """A deme is small if it grows when nearly empty, and yet is often at sizes from which it may die out."""
    (law, settling, hazard), risk, steps, rate = rest(*case[:3]), np.zeros(case.capacity), 0, 1.0
    if case.affordable and law.argmax() > 0 and law[np.isinf(settling)].sum() > 1e-3:
        law, risk, steps, rate = small_rest(*case[:3])
        settling, hazard = np.full(len(law), (math.sqrt(steps) + MARGIN) ** 2 / rate), case.death * law[0]
    return Shortcut(law, np.where(law > UNSEEN, settling, np.inf), risk, hazard, steps, rate)


def make_rests(cases: list[Case]) -> Rests:
    laws, items, first = np.zeros(len(cases), LAW), [], 0
    for index, case in enumerate(cases):
        found = shortcut(case)
        low, high = np.flatnonzero(found.law > UNSEEN)[[0, -1]] + 1
        laws[index] = low, high, first - low, found.settling.min(), *found[3:], *case[:3]
        items.append(np.array([each[low - 1 : high] for each in found[:3]]))
        first += high - low + 1
    chance, settling, risk = np.concatenate(items, axis=1)
    return Rests(laws, make_alias_tables(chance, laws["high"] - laws["low"] + 1), settling, risk)


@inline
def settling_time(rests: Rests, law: Record, size: int) -> float:
    """Infinite for a size from which the shortcut is not taken."""
    return rests.settling[np.uint64(law.zero + size)] if law.low <= size <= law.high else np.inf


@inline
def _fatal_step(law: Record, size: int, spot: float, chances: np.ndarray) -> int:
    """The step by which the chance that a small deme has died out passes `spot`. `chances` is scratch."""
    for n in range(law.capacity + 2):
        chances[n] = n == size
    birth, death = law.fitness / law.capacity / law.rate, law.death / law.rate
    for step in range(1, law.steps):
        spot -= chances[1] * death
        if spot < 0:
            return step
        from_below = 0.0
        for n in range(1, law.capacity + 1):
            up, down = chances[n] * birth * n * (law.capacity - n), chances[n] * death * n
            chances[n] += from_below + chances[n + 1] * death * (n + 1) - up - down
            from_below = up
    return law.steps


@inline
def lifetime(rests: Rests, law: Record, size: int, wait: float, stream: Stream, scratch: np.ndarray) -> float:
    """When a deme dies out that is left for its settling time or more. Any time after `wait` means later."""
    spot = uniform(stream) if law.steps else 1.0
    if law.steps and spot < rests.risk[law.zero + size]:
        steps, life = _fatal_step(law, size, spot, scratch), 0.0
    elif law.hazard * wait > NEGLIGIBLE:
        steps, life = law.steps, exponential(stream) / law.hazard
    else:
        return np.inf
    return life + gamma(stream, float(steps)) / law.rate if steps and life < wait else life
