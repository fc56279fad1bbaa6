"""What every kernel is given: a range of replicates to fill in, and the start from which they begin."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from demegraph.engines.random.alias_tables import AliasTables, draw, make_alias_tables
from demegraph.engines.random.streams import Stream, open_stream
from demegraph.jit import inline
from demegraph.model.starts import Placement

PENDING, LOST, FIXED, UNDECIDED, BLOCKED = -1, 0, 1, 2, 3  # the last two have reached the time limit


class Batch(NamedTuple):
    key: np.ndarray  # of the seed and the point
    first: int  # the replicate of row 0
    step: int  # from one row's replicate to the next
    max_time: float
    stop: np.ndarray  # one flag, which another thread may raise
    outcome: np.ndarray
    time: np.ndarray
    start_deme: np.ndarray
    source_demes: (
        np.ndarray
    )  # (deme, its group), by group: where wild types are safe unless mutants are there too
    times: np.ndarray  # at which to count every deme; empty unless trajectories are wanted
    counts: np.ndarray  # by row, time, deme and type


Kernel = Callable[[Batch], None]  # fills a batch in; several threads may call it at once


class Origin(NamedTuple):
    """A Placement, ready for a kernel."""

    deme: AliasTables
    resident: np.ndarray
    seeded: np.ndarray


def make_origin(placement: Placement) -> Origin:
    return Origin(make_alias_tables(placement.weights), placement.resident.copy(), placement.seeded.copy())


@inline
def begin(batch: Batch, row: int, demes: AliasTables, stream: Stream) -> int:
    """Open the replicate's stream, and draw the deme in which its mutants start."""
    open_stream(stream, batch.key, batch.first + row * batch.step)
    batch.start_deme[row] = draw(demes, 0, stream)
    return batch.start_deme[row]


@inline
def populate(origin: Origin, start: int, counts: np.ndarray) -> tuple[int, int]:
    """Fill the demes, and return the numbers of wild types and mutants."""
    wild = mutant = 0
    for deme in range(len(counts)):
        table = origin.seeded if deme == start else origin.resident
        counts[deme, 0], counts[deme, 1] = table[deme, 0], table[deme, 1]
        wild += table[deme, 0]
        mutant += table[deme, 1]
    return wild, mutant


@inline
def record(batch: Batch, row: int, moment: int, counts: np.ndarray) -> None:
    """Keep the counts of all demes at one of the batch's times."""
    for deme in range(len(counts)):
        for kind in range(2):
            batch.counts[row, moment, deme, kind] = counts[deme, kind]


@inline
def finish(batch: Batch, row: int, time: float, fixed: bool) -> None:
    """Record the end of a replicate. Any time beyond the limit means that it did not end."""
    batch.time[row] = min(time, batch.max_time)
    batch.outcome[row] = UNDECIDED if time > batch.max_time else FIXED if fixed else LOST


@inline
def give_up(batch: Batch, row: int, mutants: np.ndarray) -> None:
    """Record a run that has reached the limit, and whether some source demes have shut its mutants out."""
    source_demes, reached = batch.source_demes, False
    batch.time[row], outcome = batch.max_time, UNDECIDED
    for at in range(len(source_demes)):
        reached |= mutants[source_demes[at, 0]] > 0
        if at + 1 == len(source_demes) or source_demes[at + 1, 1] != source_demes[at, 1]:
            outcome, reached = outcome if reached else BLOCKED, False
    batch.outcome[row] = outcome
