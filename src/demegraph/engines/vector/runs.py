"""The life of one run: its start, its clock, its records, the changes of its world, and its end.

The functions here take one run, with its own columns of the tables. watch.py decides after which generations
the kernel calls `visit`.
"""

import numpy as np

from demegraph.engines.common.batch import Batch, begin, finish, give_up
from demegraph.engines.common.calendar import epoch_after, next_change
from demegraph.engines.common.census import commonest_deme, is_over, is_reached
from demegraph.engines.generations.runs import NO_ROW
from demegraph.engines.plain import Model
from demegraph.engines.random.streams import bits
from demegraph.engines.vector.quiet import is_quiet, wait_out
from demegraph.engines.vector.slots import (
    add_up_offspring,
    has_novel_offspring,
    list_novel_offspring,
    look_up_genotypes,
    relink,
    slot_for,
    unlist_absent,
    unlist_all,
)
from demegraph.engines.vector.tables import CAPACITY, COUNT, DRAWN, RATE_FACTOR, STAY, Lane, Lists, Spare
from demegraph.jit import Record, inline

# Chosen: genotypes that have died out are unlisted when a new one is listed, or else after this many
# generations. They often arise again soon, and an empty slot does not change the law of a run.
UNLIST_EVERY = 64


@inline
def _look_up_epoch(model: Model, batch: Batch, lists: Lists, run: Record, lane: Lane) -> None:
    """Find the epoch that acts on the run's next step, and copy its conditions into the lane."""
    epochs = model.law.epochs
    while run.now >= next_change(epochs, run.changes):
        run.changes += 1
    run.horizon = min(next_change(epochs, run.changes), np.floor(batch.max_time))

    epoch = epoch_after(epochs, run.changes)
    factor = epochs.rate_factor[epoch]
    for deme in range(lane.sites.shape[1]):
        lane.sites[CAPACITY, deme] = epochs.capacity[epoch, deme]
        lane.sites[RATE_FACTOR, deme] = factor
        lane.sites[STAY, deme] = max(1 - factor * model.migrating[deme], 0.0)
    look_up_genotypes(model, lists, run, lane.cells)


@inline
def _open_run(model: Model, batch: Batch, row: int, lists: Lists, run: Record, lane: Lane) -> None:
    """Start the run of this row, with its founders as the offspring that make generation 0."""
    founders = model.founders
    run.row = row
    run.now = 0.0
    run.horizon = 0.0  # This makes `_review` look up the first epoch.
    run.changes = 0
    run.recorded = 0
    run.unlisting = UNLIST_EVERY
    begin(batch, row, founders.origin.deme, run.stream)
    for deme in range(len(lane.seed)):
        lane.seed[deme] = bits(run.stream)
    for column in range(len(founders.genotype)):
        slot = slot_for(lists, run, founders.genotype[column])
        for deme in range(lane.cells.shape[2]):
            lane.cells[DRAWN, slot, deme] = founders.origin.resident[deme, column]
    relink(model.law, lists, run, lane)
    add_up_offspring(run, lane.cells, lane.total)


@inline
def _record_before(batch: Batch, time: float, lists: Lists, run: Record, counts: np.ndarray) -> None:
    """Record these counts, by slot and deme, for all of the batch's times that are left before this one."""
    while run.recorded < len(batch.times) and batch.times[run.recorded] < time:
        recorded = batch.counts[run.row, run.recorded]
        for slot in range(run.listed):
            for deme in range(counts.shape[1]):
                recorded[deme, lists.genotype[run.list, slot]] = counts[slot, deme]
        run.recorded += 1


@inline
def _advance(model: Model, batch: Batch, lists: Lists, run: Record, lane: Lane, spare: Spare) -> None:
    """Move a run's clock on to the offspring that were drawn, and bring its list up to date with them."""
    if model.fixed_sizes and is_quiet(run, lane.sites, lane.cells, spare.two_types):
        run.now = wait_out(run, lane.cells, spare)
        add_up_offspring(run, lane.cells, lane.total)
    else:
        run.now += 1
    _record_before(batch, run.now, lists, run, lane.cells[COUNT])

    has_novel = has_novel_offspring(run, lane.total)
    if has_novel:
        list_novel_offspring(model.law.mutation, lists, run, lane.cells, spare)
        add_up_offspring(run, lane.cells, lane.total)
    if has_novel or run.now >= run.unlisting:
        run.unlisting = run.now + UNLIST_EVERY
        has_unlisted = unlist_absent(lists, run, lane.cells, lane.total)
        if has_novel or has_unlisted:
            relink(model.law, lists, run, lane)
            look_up_genotypes(model, lists, run, lane.cells)


@inline
def _review(model: Model, batch: Batch, lists: Lists, run: Record, lane: Lane, spare: Spare) -> None:
    """End a run that is over or at its time limit, and let any other pass a change that is due."""
    goal = model.law.goal
    living = 0.0
    for slot in range(run.listed):
        living += lane.total[slot]
    carriers = lane.total[run.goal_slot]
    has_ended = is_over(goal, living, carriers)
    if not has_ended and run.now < run.horizon:
        return
    if not has_ended and run.now < np.floor(batch.max_time):
        _look_up_epoch(model, batch, lists, run, lane)
        return

    _record_before(batch, np.inf, lists, run, lane.cells[DRAWN])
    reached = is_reached(goal, living, carriers)
    if reached:
        carriers_by_deme = lane.cells[DRAWN, run.goal_slot]
        batch.goal_deme[run.row] = commonest_deme(carriers_by_deme, run.stream)
    if has_ended:
        finish(batch, run.row, run.now, reached)
    else:
        give_up(batch, run.row, spare.by_deme)  # A scenario has no source demes, so no count is read.
    unlist_all(lists, run, lane)
    run.row = NO_ROW


@inline
def visit(
    model: Model, batch: Batch, next_row: int, lists: Lists, run: Record, lane: Lane, spare: Spare
) -> int:
    """Advance the lane's run, and open new ones until one goes on. Return the batch's next unopened row."""
    if run.row != NO_ROW:
        _advance(model, batch, lists, run, lane, spare)
    while True:
        if run.row != NO_ROW:
            _review(model, batch, lists, run, lane, spare)
        if run.row != NO_ROW or next_row == len(batch.time):
            return next_row
        _open_run(model, batch, next_row, lists, run, lane)
        next_row += 1
