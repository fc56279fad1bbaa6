"""A run's clock, and what it writes into its batch."""

import sys

import numpy as np

from demegraph.engines.common.batch import Batch, begin, finish, give_up
from demegraph.engines.random.alias_tables import AliasTables
from demegraph.jit import Record, inline
from demegraph.model.strains import MUTANT, WILD

NOBODY = -1
NEVER = sys.float_info.max

RUN = np.dtype(
    [
        ("row", np.int64),  # in the batch, or NOBODY
        ("stream", np.uint64, 4),
        ("now", float),
        ("due", float),  # the time limit, or the next time to record
        ("recorded", np.int64),  # how many of the batch's times
    ],
    align=True,
)


def new_runs(slots: int) -> np.ndarray:
    runs = np.zeros(slots, RUN)
    runs["row"] = NOBODY
    return runs


@inline
def open_run(batch: Batch, row: int, run: Record, demes: AliasTables) -> int:
    """Returns the deme in which the mutants start."""
    run.row, run.now, run.recorded = row, 0.0, 0
    run.due = batch.times[0] if len(batch.times) else min(batch.max_time, NEVER)
    return begin(batch, row, demes, run.stream)


@inline
def close_run(batch: Batch, run: Record, fixed: bool) -> None:
    finish(batch, run.row, run.now, fixed)
    run.row = NOBODY


@inline
def report(batch: Batch, run: Record, size: np.ndarray, mutants: np.ndarray) -> None:
    """The clock has passed `run.due`, and these were the demes until it moved. This may end the run."""
    while run.recorded < len(batch.times) and batch.times[run.recorded] < run.now:
        counts = batch.counts[run.row, run.recorded]
        for deme in range(len(size)):
            counts[deme, WILD], counts[deme, MUTANT] = size[deme] - mutants[deme], mutants[deme]
        run.recorded += 1
    if run.recorded < len(batch.times):
        run.due = batch.times[run.recorded]
    else:
        give_up(batch, run.row, mutants)
        run.row = NOBODY
