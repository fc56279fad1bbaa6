"""Finds the runs that need a visit after a generation, in vector loops over all lanes.

In most generations a run only has new offspring, and a visit would do no more than move its clock. So each
visit leaves a note of what to watch for, in the lane's column of `Tables.watch`. A needless visit costs time,
and changes no run.
"""

import numpy as np

from demegraph.engines.common.batch import Batch
from demegraph.engines.common.census import is_over
from demegraph.engines.plain import Model
from demegraph.engines.vector.tables import (
    CAPACITY,
    CARRIERS,
    COUNT,
    DUE,
    GOAL_SLOT,
    LIVING,
    NOVEL,
    NOVEL_SLOT,
    NOW,
    Extent,
    Tables,
)
from demegraph.jit import Index, Record, inline


@inline
def leave_note(batch: Batch, run: Record, note: np.ndarray) -> None:
    """Write down what to watch for in a run that has just been visited."""
    note[NOW] = run.now
    note[GOAL_SLOT] = run.goal_slot
    note[NOVEL_SLOT] = run.listed
    note[DUE] = min(run.horizon, run.unlisting)
    if run.recorded < len(batch.times):
        after_next_record = np.floor(batch.times[run.recorded]) + 1
        note[DUE] = min(note[DUE], after_next_record)


@inline
def _count(tables: Tables, extent: Extent) -> None:
    """Find each lane's living, carriers and novel offspring."""
    watch = tables.watch
    for row in (LIVING, CARRIERS, NOVEL):
        for lane in range(extent.width):
            watch[row, lane] = 0
    for slot in range(extent.slots):
        for lane in range(extent.width):
            offspring = tables.total[slot, lane]
            watch[LIVING, lane] += offspring
            watch[CARRIERS, lane] += offspring if watch[GOAL_SLOT, lane] == slot else 0.0
            watch[NOVEL, lane] += offspring if watch[NOVEL_SLOT, lane] == slot else 0.0


@inline
def list_eventful(model: Model, tables: Tables, extent: Extent) -> Index:
    """List and count the lanes that need a visit, and move the clocks of all others.

    A run is not quiet if its first slot holds only a part of the first deme. A lane without a run has nobody
    living, so it is always listed.
    """
    _count(tables, extent)
    watch = tables.watch
    for lane in range(extent.width):
        is_due = watch[NOW, lane] + 1 >= watch[DUE, lane]
        first_count = tables.cells[COUNT, 0, lane]
        is_all_or_none = (first_count == 0) | (first_count >= tables.sites[CAPACITY, lane])
        may_be_quiet = model.fixed_sizes & is_all_or_none
        has_ended = is_over(model.law.goal, watch[LIVING, lane], watch[CARRIERS, lane])
        is_eventful = is_due | may_be_quiet | has_ended | (watch[NOVEL, lane] > 0)
        tables.eventful[lane] = is_eventful
        watch[NOW, lane] += 0.0 if is_eventful else 1.0

    # The marks become a list in place. Every lane is written to its end, which needs no branch.
    length = np.uint64(0)
    for lane in range(extent.width):
        mark = tables.eventful[lane]
        tables.eventful[length] = lane
        length += np.uint64(mark)
    return np.int64(length)
