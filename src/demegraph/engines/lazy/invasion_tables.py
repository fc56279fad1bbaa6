"""Computes the table of what becomes of one invader in a settled deme. invasions.py draws from it.

The deme is uniformized: steps come at a constant rate, and each is a birth, a death or nothing. The law of
its two counts starts from one invader among residents with their long-run law, and is carried forward by the
master equation. Whenever the last individual of a type dies, the invasion has ended, and its chance leaves
the law for a list of *fates*. A fate is a step, and the counts at that step.

The table is cut at checkpoints, and checkpoint j is step (CHECKPOINT_STRIDE j)². Very small mixed demes are
left out to save work. The chance that is lost to them is added up, and the table ends before it matters.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from demegraph.engines.lazy.chebyshev import Chain, carry
from demegraph.engines.lazy.resting import RAREST_OUTCOME, Case, shortcut
from demegraph.jit import indices
from demegraph.model.strains import MUTANT, WILD

# Chosen: the distance between checkpoints, in square roots of steps. The square root of a Poisson count has
# the same spread at any mean, so that is the natural scale. It must be even, as `carry` requires.
CHECKPOINT_STRIDE = 16

# Chosen: a table leaves out the low sizes that are rarer than this in a settled deme of either type.
RAREST_SIZE = 1e-16

# Chosen: a table ends before it has lost this much chance. It is half of the 1e-12 that a shortcut may err.
MAX_LOST_CHANCE = 5e-13

# Chosen: a table ends once this share of invasions has ended, and leaves the few others to be stepped.
ENOUGH_ENDED = 0.997

# Chosen: enough for all tables of four questions, which have at most eight each.
CACHED_TABLES = 32

STEP = 2  # the column of a fate's step, after the columns WILD and MUTANT of its counts

DemeKind = tuple[Case, Case]  # the cases of the wild type and of the mutant, in demes that are alike


class Fates(NamedTuple):
    """A group of fates."""

    chances: np.ndarray  # the chance of each, among all invasions
    rows: np.ndarray  # for each, the wild types, the mutants and the step


class Checkpoint(NamedTuple):
    """The invasions that have ended since the checkpoint before, and those that have not ended yet."""

    repelled: Fates  # The invader's type died out, and left residents whose number will be forgotten.
    other_ends: Fates  # The invader's type fixed, or it died out and left a number that still matters.
    ongoing: Fates  # Both types are present at the checkpoint's step.


class InvasionTable(NamedTuple):
    step_rate: float  # steps per unit of time
    settling: float  # the time after an invasion's end by which the size that it left is forgotten
    checkpoints: list[Checkpoint]


class EndStates(NamedTuple):
    """The states in which an invasion can end.

    To keep a table short, all sizes that a deme will forget are merged into the one that it takes longest to
    forget. This changes nothing, because a table is used only where that time is left before the next
    observation.
    """

    counts: np.ndarray  # by end state and type
    number_of: np.ndarray  # the end state, by the surviving type and its number of individuals
    is_merged: np.ndarray  # by end state: whether it stands for sizes that will be forgotten
    settling: float  # the longest time that any merged size takes to be forgotten


def lowest_mixed_size(deme_kind: DemeKind) -> int:
    """The least size of a mixed deme that a table holds. It takes two individuals to be mixed."""
    lowest_by_type = [int(np.argmax(shortcut(case).law > RAREST_SIZE)) + 1 for case in deme_kind]
    return max(2, min(lowest_by_type))


def step_rate(deme_kind: DemeKind) -> float:
    """The highest rate of births and deaths in any state. A deme of one type always reaches it."""
    size = np.arange(deme_kind[WILD].capacity + 1)
    highest = 0.0
    for case in deme_kind:
        event_rate = size * (case.fitness * (1 - size / case.capacity) + case.death)
        highest = max(highest, float(event_rate.max()))
    return highest


@lru_cache(maxsize=CACHED_TABLES)
def tabulate(deme_kind: DemeKind, invader: int, max_checkpoints: int) -> InvasionTable:
    """The table for an invader of the given type. It may end before `max_checkpoints`."""
    capacity = deme_kind[WILD].capacity
    lowest = lowest_mixed_size(deme_kind)
    ends = end_states(deme_kind)
    is_repelled = ends.is_merged & (ends.counts[:, invader] == 0)

    # The states are the cells of a grid, row by row, with a row for each size and a column for each number of
    # mutants. An extra row above and below gives every mixed state all its neighbours.
    size_grid, mutant_grid = np.mgrid[lowest - 1 : capacity + 2, : capacity + 1]
    size = size_grid.ravel()
    mutants = mutant_grid.ravel()
    counts = np.stack([size - mutants, mutants], axis=-1)
    is_mixed = (counts.min(axis=1) > 0) & (lowest <= size) & (size <= capacity)
    chain = _one_step(deme_kind, counts, is_mixed, ends)

    # An invader would make a full deme overfull, and the kernel uses no table then. So the residents have
    # their long-run law given that they are fewer than K. That law is indexed by their number less 1.
    resident_law = shortcut(deme_kind[1 - invader]).law[:-1]
    fewest_residents = lowest - 1
    law = np.zeros(len(size))
    law[is_mixed & (counts[:, invader] == 1)] = resident_law[fewest_residents - 1 :] / math.fsum(resident_law)

    checkpoints = []
    ended_chances: list[float] = []
    step = 0
    for number in range(1, max_checkpoints + 1):
        checkpoint_step = (CHECKPOINT_STRIDE * number) ** 2
        law, endings = carry(chain, law, checkpoint_step - step)
        repelled = _fates(endings[:, is_repelled], step + 1, ends.counts[is_repelled])
        other_ends = _fates(endings[:, ~is_repelled], step + 1, ends.counts[~is_repelled])
        ongoing = _fates(law[np.newaxis], checkpoint_step, counts)

        ended_chances += [repelled.chances.sum(), other_ends.chances.sum()]
        ongoing_chance = ongoing.chances.sum()
        if abs(1 - math.fsum([*ended_chances, ongoing_chance])) > MAX_LOST_CHANCE:
            break
        checkpoints.append(Checkpoint(repelled, other_ends, ongoing))
        if ongoing_chance <= 1 - ENOUGH_ENDED:
            break
        step = checkpoint_step
    return InvasionTable(step_rate(deme_kind), ends.settling, checkpoints)


def end_states(deme_kind: DemeKind) -> EndStates:
    """List the end states. A death leaves one individual fewer than the mixed deme held."""
    capacity = deme_kind[WILD].capacity
    sizes = np.arange(lowest_mixed_size(deme_kind) - 1, capacity)
    counts = np.zeros((2, len(sizes), 2), int)  # by the surviving type, its size, and type
    is_merged = np.zeros((2, len(sizes)), bool)
    longest_settling = 0.0
    for survivor, case in enumerate(deme_kind):
        counts[survivor, :, survivor] = sizes
        resting = shortcut(case)
        settling = resting.settling[sizes - 1]
        forgotten = np.flatnonzero(settling < np.inf)
        is_small = resting.steps > 0  # A small deme's risk of extinction does depend on its size.
        if len(forgotten) > 0 and not is_small:
            slowest = forgotten[settling[forgotten].argmax()]
            counts[survivor, forgotten] = counts[survivor, slowest]
            is_merged[survivor, forgotten] = True
            longest_settling = max(longest_settling, settling[slowest])

    distinct, example, number = np.unique(
        counts.reshape(-1, 2), axis=0, return_index=True, return_inverse=True
    )
    number_of = np.zeros((2, capacity), int)
    number_of[:, sizes] = number.reshape(2, -1)
    return EndStates(distinct, number_of, is_merged.ravel()[example], longest_settling)


def _fates(chances: np.ndarray, first_step: int, counts: np.ndarray) -> Fates:
    """List the fates that are likely enough to be drawn.

    `chances` has a row for each step from `first_step` on, and a column for each row of `counts`.
    """
    is_likely = chances > RAREST_OUTCOME
    steps, states = np.nonzero(is_likely)
    rows = np.empty((len(steps), STEP + 1), np.int32)
    rows[:, WILD] = counts[:, WILD].take(states)
    rows[:, MUTANT] = counts[:, MUTANT].take(states)
    rows[:, STEP] = first_step + steps
    return Fates(chances[is_likely], rows)


def _one_step(deme_kind: DemeKind, counts: np.ndarray, is_mixed: np.ndarray, ends: EndStates) -> Chain:
    """The chances of one step among the mixed states, and of the deaths that end an invasion.

    A step to a mixed deme that is too small for the grid is neither. Its chance is lost.
    """
    capacity = deme_kind[WILD].capacity
    rate = step_rate(deme_kind)
    size = counts.sum(axis=1)
    fitness = np.array([case.fitness for case in deme_kind]) / rate
    death = np.array([case.death for case in deme_kind]) / rate
    births = (fitness * counts).T * (1 - size / capacity)  # the chance in a step, by type and state
    deaths = (death * counts).T
    no_event = 1 - (births + deaths).sum(axis=0)

    # A birth leads one row down the grid and a death one row up. A mutant's also changes the column.
    row = capacity + 1
    events = [
        (no_event, 0),
        (births[WILD], row),
        (births[MUTANT], row + 1),
        (deaths[WILD], -row),
        (deaths[MUTANT], -row - 1),
    ]
    arrivals = []
    for chance, shift in events:
        from_mixed = np.where(is_mixed, chance, 0.0)
        arrivals.append(np.where(is_mixed, np.roll(from_mixed, shift), 0.0))

    exit_state, dying_type = np.nonzero((counts == 1) & is_mixed[:, np.newaxis])
    return Chain(
        arrivals=np.array(arrivals),
        row_length=row,
        exit_state=indices(exit_state),
        exit_chance=deaths[dying_type, exit_state],
        exit_end=indices(ends.number_of[1 - dying_type, size[exit_state] - 1]),
    )
