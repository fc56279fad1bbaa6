"""What every kernel is given: a range of replicates to fill in, and the start from which they begin."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from demegraph.engines.random.streams import Stream, open_stream
from demegraph.engines.random.urns import Urns, draw, make_urns
from demegraph.jit import inline
from demegraph.model.starts import Placement

PENDING, LOST, FIXED, UNFINISHED = -1, 0, 1, 2


class Batch(NamedTuple):
    key: np.ndarray  # of the seed and the point
    first: int  # the replicate of row 0
    max_time: float
    stop: np.ndarray  # one flag, which another thread may raise
    outcome: np.ndarray
    time: np.ndarray
    start_deme: np.ndarray


Kernel = Callable[[Batch], None]  # fills a batch in; several threads may call it at once


class Origin(NamedTuple):
    """A Placement, ready for a kernel."""

    deme: Urns
    resident: np.ndarray
    seeded: np.ndarray


def make_origin(placement: Placement) -> Origin:
    return Origin(make_urns(placement.weights), placement.resident.copy(), placement.seeded.copy())


@inline
def begin(batch: Batch, row: int, demes: Urns, stream: Stream) -> int:
    """Open the replicate's stream, and draw the deme in which its mutants start."""
    open_stream(stream, batch.key, batch.first + row)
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
def finish(batch: Batch, row: int, time: float, fixed: bool) -> None:
    """Record the end of a replicate. Any time beyond the limit means that it did not end."""
    batch.time[row] = min(time, batch.max_time)
    batch.outcome[row] = UNFINISHED if time > batch.max_time else FIXED if fixed else LOST
