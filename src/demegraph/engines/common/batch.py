"""What every kernel is given: a range of runs to fill in, and the start from which they begin.

A kernel allocates nothing and returns nothing. It takes the rows of a `Batch` in turn, and for each it calls
`begin`, simulates, and calls `finish` or `give_up`. It looks at `batch.stop` often, so that Ctrl-C is prompt.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from demegraph.engines.random.alias_tables import AliasTables, draw, make_alias_tables
from demegraph.engines.random.streams import Stream, open_stream
from demegraph.jit import inline
from demegraph.model.starts import Placement
from demegraph.model.strains import MUTANT, WILD

# The outcomes of a run.
PENDING = -1  # it has not ended yet
LOST = 0  # the mutant died out first
FIXED = 1  # the wild type died out first
UNDECIDED = 2  # it reached the time limit, and could still end either way
BLOCKED = (
    3  # it reached the time limit, and the mutant can never fix, since a source deme is beyond its reach
)

# In a scenario of `evolve`, the same numbers stand for these outcomes.
EXTINCT = LOST  # everybody died
REACHED = FIXED  # the goal was reached

NO_DEME = -1


class Batch(NamedTuple):
    """Some runs of one question. Row r stands for the run number first + r step."""

    key: np.ndarray  # four words from the seed and the question, which key the runs' random streams
    first: int
    step: int
    max_time: float  # the simulated time at which a run is given up; may be infinite
    stop: np.ndarray  # one flag, which another thread raises to make the kernel return
    # Rows of (deme, group), sorted by group. No migrant enters such a group, and it does not die out, so the
    # wild type lasts there for ever unless the group holds a mutant.
    source_demes: np.ndarray
    times: np.ndarray  # at which to count every deme; empty unless trajectories are wanted

    # The kernel fills these in, by row.
    outcome: np.ndarray
    time: np.ndarray  # at which the run ended, or was given up
    start_deme: np.ndarray  # in which the mutants started
    goal_deme: np.ndarray  # in which the goal's genotype was commonest when the goal was reached, or NO_DEME
    counts: np.ndarray  # by row, time, deme and genotype; all 0 until the kernel writes them


Kernel = Callable[[Batch], None]  # fills a batch in; several threads may call it at once


class Origin(NamedTuple):
    """A Placement for a kernel: the start deme holds its row of `seeded`, and the others `resident`."""

    deme: AliasTables  # from which the start deme is drawn
    resident: np.ndarray
    seeded: np.ndarray


def make_origin(placement: Placement) -> Origin:
    # numba compiles a kernel anew for read-only arrays, so these are writable copies.
    resident = placement.resident.copy()
    seeded = placement.seeded.copy()
    return Origin(make_alias_tables(placement.weights), resident, seeded)


@inline
def begin(batch: Batch, row: int, demes: AliasTables, stream: Stream) -> int:
    """Open the random stream of a row's run, and draw the deme in which its mutants start."""
    open_stream(stream, batch.key, batch.first + row * batch.step)
    batch.start_deme[row] = draw(demes, 0, stream)
    return batch.start_deme[row]


@inline
def populate(origin: Origin, start: int, counts: np.ndarray) -> tuple[int, int]:
    """Fill the counts of two types by deme, and return the numbers of all wild types and all mutants."""
    wild = 0
    mutant = 0
    for deme in range(len(counts)):
        table = origin.seeded if deme == start else origin.resident
        counts[deme, WILD] = table[deme, WILD]
        counts[deme, MUTANT] = table[deme, MUTANT]
        wild += table[deme, WILD]
        mutant += table[deme, MUTANT]
    return wild, mutant


@inline
def record(batch: Batch, row: int, moment: int, counts: np.ndarray) -> None:
    """Keep the counts by deme and genotype, as those of the time `batch.times[moment]`."""
    for deme in range(len(counts)):
        for genotype in range(counts.shape[1]):
            batch.counts[row, moment, deme, genotype] = counts[deme, genotype]


@inline
def finish(batch: Batch, row: int, time: float, fixed: bool) -> None:
    """Record the end of a run. A time beyond the limit means that it did not end.

    The outcome is written last, since another thread takes it as the sign that the row is complete.
    """
    batch.time[row] = min(time, batch.max_time)
    if time > batch.max_time:
        batch.outcome[row] = UNDECIDED
    elif fixed:
        batch.outcome[row] = FIXED
    else:
        batch.outcome[row] = LOST


@inline
def give_up(batch: Batch, row: int, mutants: np.ndarray) -> None:
    """Record a run that reached the time limit. It is blocked if a group of source demes has no mutant."""
    sources = batch.source_demes
    outcome = UNDECIDED
    group_has_mutants = False
    for index in range(len(sources)):
        deme = sources[index, 0]
        group = sources[index, 1]
        group_has_mutants |= mutants[deme] > 0
        is_last_of_group = index + 1 == len(sources) or sources[index + 1, 1] != group
        if is_last_of_group:
            if not group_has_mutants:
                outcome = BLOCKED
            group_has_mutants = False
    batch.time[row] = batch.max_time
    batch.outcome[row] = outcome
