"""The clock of one run, and what the run writes into its batch. Both kernels use these steps.

A batch is the table of results, with a row for each run. It asks either for each run's outcome, within a time
limit, or for the counts in every deme at given times. A kernel keeps a few RUN records, and gives each the
batch's next row whenever its run ends.
"""

import sys

import numpy as np

from demegraph.engines.common.batch import Batch, begin, finish, give_up
from demegraph.engines.random.alias_tables import AliasTables
from demegraph.jit import Record, inline
from demegraph.model.strains import MUTANT, WILD

NO_ROW = -1  # This marks a record that holds no run.
# Chosen: a finite stand-in for no time limit. A run that can never change sets its clock to infinity, which
# passes this limit and so ends it.
LATEST = sys.float_info.max

RUN = np.dtype(
    [
        ("row", np.int64),  # in the batch, or NO_ROW
        ("stream", np.uint64, 4),  # the state of the run's random stream
        ("now", float),  # the generation
        ("due", float),  # the next time to record, or else the time limit
        ("recorded", np.int64),  # how many of the batch's times are done
    ],
    align=True,
)


def new_runs(count: int) -> np.ndarray:
    """Allocate records that hold no run yet."""
    runs = np.zeros(count, RUN)
    runs["row"] = NO_ROW
    return runs


@inline
def open_run(batch: Batch, row: int, run: Record, start_demes: AliasTables) -> int:
    """Start the run of this row at generation 0, and return the deme that is drawn for its mutants."""
    run.row = row
    run.now = 0.0
    run.recorded = 0
    run.due = batch.times[0] if len(batch.times) else min(batch.max_time, LATEST)
    return begin(batch, row, start_demes, run.stream)


@inline
def close_run(batch: Batch, run: Record, fixed: bool) -> None:
    """Record that the mutants have fixed or are lost, and free the record."""
    finish(batch, run.row, run.now, fixed)
    run.row = NO_ROW


@inline
def record_due(batch: Batch, run: Record, size: np.ndarray, mutants: np.ndarray) -> None:
    """Record the counts at all the times that the clock has passed, and end the run if no time is left.

    Call this once the clock is beyond `run.due`, with the mutants that each deme held until the clock moved.
    """
    while run.recorded < len(batch.times) and batch.times[run.recorded] < run.now:
        counts = batch.counts[run.row, run.recorded]
        for deme in range(len(size)):
            counts[deme, WILD] = size[deme] - mutants[deme]
            counts[deme, MUTANT] = mutants[deme]
        run.recorded += 1
    if run.recorded < len(batch.times):
        run.due = batch.times[run.recorded]
    else:
        give_up(batch, run.row, mutants)
        run.row = NO_ROW
