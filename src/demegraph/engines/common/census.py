"""Who lives where, for kernels that take any number of genotypes.

Of a thousand named genotypes, a deme seldom holds more than ten. So each deme lists only those that it holds,
in *slots* that are sorted by genotype, and a loop over a deme costs nothing for the absent ones.
"""

from typing import NamedTuple

import numpy as np

from demegraph.engines.common.batch import NO_DEME, Batch, Origin, begin, finish, give_up, make_origin
from demegraph.engines.random.streams import Stream, uniform
from demegraph.jit import inline
from demegraph.model.law import Goal
from demegraph.model.starts import Placement


class Census(NamedTuple):
    """Counts are floats, which hold whole numbers exactly up to 9e15 and need no conversion for a rate."""

    slots: np.ndarray  # by deme: how many genotypes it holds
    genotype: np.ndarray  # by deme and slot
    counts: np.ndarray  # by deme and slot; above 0 in a slot that is in use, and 0 in any other
    size: np.ndarray  # by deme: the sum of its counts
    scratch: np.ndarray  # by deme


class Founders(NamedTuple):
    """The start of a run, with a column only for each genotype that is present in it."""

    genotype: np.ndarray  # by column
    origin: Origin


def new_census(demes: int, genotypes: int) -> Census:
    return Census(
        slots=np.zeros(demes, np.uint32),
        genotype=np.zeros((demes, genotypes), np.uint16),
        counts=np.zeros((demes, genotypes)),
        size=np.zeros(demes),
        scratch=np.zeros(demes),
    )


def make_founders(placement: Placement) -> Founders:
    present = np.flatnonzero(placement.resident.any(axis=0) | placement.seeded.any(axis=0))
    narrowed = placement._replace(
        resident=placement.resident[:, present], seeded=placement.seeded[:, present]
    )
    return Founders(present, make_origin(narrowed))


@inline
def start_run(batch: Batch, row: int, founders: Founders, census: Census, stream: Stream) -> None:
    """Open the random stream of a row's run, and fill the demes with its founders."""
    origin = founders.origin
    start_deme = begin(batch, row, origin.deme, stream)
    for deme in range(len(census.slots)):
        counts = origin.seeded if deme == start_deme else origin.resident
        clear(census, deme)
        for column in range(len(founders.genotype)):
            if counts[deme, column] > 0:
                add(census, deme, founders.genotype[column], counts[deme, column])


@inline
def clear(census: Census, deme: int) -> None:
    for slot in range(census.slots[deme]):
        census.counts[deme, slot] = 0
    census.slots[deme] = 0
    census.size[deme] = 0


@inline
def add(census: Census, deme: int, genotype: int, count: float) -> None:
    """Add some individuals of a genotype to a deme, and give the genotype a slot there if it has none."""
    census.size[deme] += count
    in_use = np.int64(census.slots[deme])
    slot = 0
    while slot < in_use and census.genotype[deme, slot] < genotype:
        slot += 1
    if slot < in_use and census.genotype[deme, slot] == genotype:
        census.counts[deme, slot] += count
        return
    for later in range(in_use, slot, -1):
        census.genotype[deme, later] = census.genotype[deme, later - 1]
        census.counts[deme, later] = census.counts[deme, later - 1]
    census.genotype[deme, slot] = genotype
    census.counts[deme, slot] = count
    census.slots[deme] += 1


@inline
def change_count(census: Census, deme: int, slot: int, change: float) -> None:
    """Change the count in a slot. If nobody is left in it, the later slots move up."""
    census.size[deme] += change
    census.counts[deme, slot] += change
    if census.counts[deme, slot] == 0:
        census.slots[deme] -= 1
        for later in range(np.int64(slot), np.int64(census.slots[deme])):
            census.genotype[deme, later] = census.genotype[deme, later + 1]
            census.counts[deme, later] = census.counts[deme, later + 1]
        census.counts[deme, census.slots[deme]] = 0


@inline
def count_in(census: Census, deme: int, genotype: int) -> float:
    for slot in range(census.slots[deme]):
        if census.genotype[deme, slot] == genotype:
            return census.counts[deme, slot]
    return 0.0


@inline
def totals(census: Census, goal: Goal) -> tuple[float, float]:
    """The number of the living in all demes, and how many of them have the goal's genotype."""
    living = 0.0
    carriers = 0.0
    for deme in range(len(census.slots)):
        living += census.size[deme]
        carriers += count_in(census, deme, goal.genotype)
    return living, carriers


@inline
def is_reached(goal: Goal, living: float, carriers: float) -> bool:
    return (carriers >= goal.carriers) & (100 * carriers >= goal.percent * living)


@inline
def is_over(goal: Goal, living: float, carriers: float) -> bool:
    """Whether a run ends with these totals. A kernel asks at every event, so this has no branch."""
    return is_reached(goal, living, carriers) | (living == 0) | (goal.is_fixation & (carriers == 0))


@inline
def record_census(batch: Batch, row: int, moment: int, census: Census) -> None:
    """Keep the counts of all demes, as those of the time `batch.times[moment]`."""
    for deme in range(len(census.slots)):
        for slot in range(census.slots[deme]):
            batch.counts[row, moment, deme, census.genotype[deme, slot]] = census.counts[deme, slot]


@inline
def commonest_deme(carriers: np.ndarray, stream: Stream) -> int:
    """The deme with the most carriers. Of several with equally many, each is equally likely to be named."""
    best = NO_DEME
    most = 0.0
    ties = 0
    for deme in range(len(carriers)):
        if carriers[deme] > most:
            best = deme
            most = carriers[deme]
            ties = 1
        elif ties > 0 and carriers[deme] == most:
            ties += 1
            if uniform(stream) * ties < 1:
                best = deme
    return best


@inline
def end_run(
    batch: Batch, row: int, end: float, reached: bool, goal: Goal, census: Census, stream: Stream
) -> None:
    """Record a run that ended at the time `end`, which is infinite if it reached the time limit first."""
    carriers = census.scratch
    for deme in range(len(carriers)):
        carriers[deme] = count_in(census, deme, goal.genotype)
    if end == np.inf:
        give_up(batch, row, carriers)
        return
    if reached:
        batch.goal_deme[row] = commonest_deme(carriers, stream)
    finish(batch, row, end, reached)
