"""Makes the runs of a batch side by side. A lane takes the batch's next run whenever its own run ends.

It is exact because every lane takes the life cycle's own steps, in generation.py. The two shortcuts, in
slots.py and quiet.py, change no law. A run has its own clock, its own random stream and its own list of
genotypes, so it does not depend on its lane or on the other runs.
"""

from typing import NamedTuple

import numpy as np

from demegraph.engines.common.batch import Batch, Kernel, begin, finish, give_up
from demegraph.engines.common.calendar import epoch_after, next_change
from demegraph.engines.common.census import commonest_deme, is_over, is_reached
from demegraph.engines.generations.runs import NO_ROW
from demegraph.engines.plain import Model, make_model
from demegraph.engines.random.streams import bits
from demegraph.engines.vector.generation import next_generation
from demegraph.engines.vector.quiet import is_quiet, wait_out
from demegraph.engines.vector.shape import lanes_for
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
from demegraph.engines.vector.tables import (
    CAPACITY,
    COUNT,
    DRAWN,
    STAY,
    UNLISTED,
    Extent,
    Lists,
    Spare,
    Tables,
    new_lists,
    new_runs,
    new_spare,
    new_tables,
)
from demegraph.jit import Index, Record, inline, kernel
from demegraph.model.law import NO_GENOTYPE, Goal
from demegraph.model.scenario import Scenario

# Chosen: genotypes that have died out are unlisted when a new one is listed, and once in this many steps.
# They often arise again soon, and an empty slot does not change the law of a run.
UNLIST_EVERY = 16

# Chosen: the lanes are moved together once this share of them is empty for good.
EMPTY_SHARE = 1 / 4


class Lane(NamedTuple):
    """One run's own columns of the tables."""

    sites: np.ndarray  # by row and deme
    cells: np.ndarray  # by slot, row and deme
    total: np.ndarray  # by slot
    rate_factor: np.ndarray  # one number


def prepare(scenario: Scenario) -> Kernel:
    """Build the tables that all runs share, and return the function that runs a batch."""
    model = make_model(scenario)

    def simulate(batch: Batch) -> None:
        width = min(lanes_for(scenario), len(batch.time))
        tables = new_tables(model, width)
        _simulate(model, batch, tables, new_lists(model, width), new_runs(width), new_spare(model))

    return simulate


@inline
def _lane(tables: Tables, extent: Extent, number: int) -> Lane:
    return Lane(
        tables.sites[:, number : extent.sites : extent.width],
        tables.cells[:, :, number : extent.sites : extent.width],
        tables.total[:, number],
        tables.rate_factor[number:],
    )


@inline
def _look_up_epoch(model: Model, batch: Batch, lists: Lists, run: Record, lane: Lane) -> None:
    """Find the epoch that acts on the run's next step, and copy its conditions into the lane."""
    epochs = model.law.epochs
    while run.now >= next_change(epochs, run.changes):
        run.changes += 1
    run.horizon = min(next_change(epochs, run.changes), np.floor(batch.max_time))

    epoch = epoch_after(epochs, run.changes)
    factor = epochs.rate_factor[epoch]
    lane.rate_factor[0] = factor
    for deme in range(lane.sites.shape[1]):
        lane.sites[CAPACITY, deme] = epochs.capacity[epoch, deme]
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
    run.steps = 0
    begin(batch, row, founders.origin.deme, run.stream)
    for column in range(len(founders.genotype)):
        slot = slot_for(lists, run, founders.genotype[column])
        for deme in range(lane.cells.shape[2]):
            lane.cells[slot, DRAWN, deme] = founders.origin.resident[deme, column]
    relink(model.law.mutation, lists, run)
    add_up_offspring(run, lane.cells, lane.total)


@inline
def _is_record_due(batch: Batch, run: Record, time: float) -> bool:
    """Say whether one of the batch's times before this one is not recorded yet."""
    return run.recorded < len(batch.times) and batch.times[run.recorded] < time


@inline
def _record_before(batch: Batch, time: float, lists: Lists, run: Record, counts: np.ndarray) -> None:
    """Record these counts, by slot and deme, for all of the batch's times that are left before this one."""
    while _is_record_due(batch, run, time):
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
    run.steps += 1
    _record_before(batch, run.now, lists, run, lane.cells[:, COUNT])

    has_novel = has_novel_offspring(run, lane.total)
    if has_novel:
        list_novel_offspring(model.law.mutation, lists, run, lane.cells, spare)
        add_up_offspring(run, lane.cells, lane.total)
    if has_novel or run.steps % UNLIST_EVERY == 0:
        has_unlisted = unlist_absent(lists, run, lane.cells, lane.total)
        if has_novel or has_unlisted:
            relink(model.law.mutation, lists, run)
            look_up_genotypes(model, lists, run, lane.cells)


@inline
def _goal_slot(goal: Goal, lists: Lists, run: Record) -> Index:
    """Return the slot of the goal's genotype, or UNLISTED."""
    if goal.genotype == NO_GENOTYPE:
        return UNLISTED
    return np.int64(lists.slot[run.list, goal.genotype])


@inline
def _totals(goal: Goal, lists: Lists, run: Record, total: np.ndarray) -> tuple[float, float]:
    """Return the number of the offspring in all demes, and how many of them have the goal's genotype."""
    living = 0.0
    for slot in range(run.listed):
        living += total[slot]
    goal_slot = _goal_slot(goal, lists, run)
    return living, 0.0 if goal_slot == UNLISTED else total[goal_slot]


@inline
def _is_uneventful(
    model: Model, batch: Batch, tables: Tables, lists: Lists, run: Record, number: int
) -> bool:
    """Say whether `_advance` and `_review` would surely do nothing but move the clock of a lane's run.

    That is the usual case, and this test is cheaper than they are. A run is not quiet if the first slot holds
    only a part of the first deme.
    """
    first_count = tables.cells[0, COUNT, number]
    if model.fixed_sizes and not 0 < first_count < tables.sites[CAPACITY, number]:
        return False
    if run.now + 1 >= run.horizon or _is_record_due(batch, run, run.now + 1):
        return False
    total = tables.total[:, number]
    if has_novel_offspring(run, total) or (run.steps + 1) % UNLIST_EVERY == 0:
        return False
    living, carriers = _totals(model.law.goal, lists, run, total)
    return not is_over(model.law.goal, living, carriers)


@inline
def _review(model: Model, batch: Batch, lists: Lists, run: Record, lane: Lane, spare: Spare) -> None:
    """End a run that is over or at its time limit, and let any other pass a change that is due."""
    goal = model.law.goal
    living, carriers = _totals(goal, lists, run, lane.total)
    has_ended = is_over(goal, living, carriers)
    if not has_ended and run.now < run.horizon:
        return
    if not has_ended and run.now < np.floor(batch.max_time):
        _look_up_epoch(model, batch, lists, run, lane)
        return

    _record_before(batch, np.inf, lists, run, lane.cells[:, DRAWN])
    reached = is_reached(goal, living, carriers)
    if reached:
        carriers_by_deme = lane.cells[_goal_slot(goal, lists, run), DRAWN]
        batch.goal_deme[run.row] = commonest_deme(carriers_by_deme, run.stream)
    if has_ended:
        finish(batch, run.row, run.now, reached)
    else:
        give_up(batch, run.row, spare.by_deme)  # A scenario has no source demes, so no count is read.
    unlist_all(lists, run, lane.cells)
    run.row = NO_ROW


@inline
def _keep_filled(
    model: Model, batch: Batch, next_row: int, lists: Lists, run: Record, lane: Lane, spare: Spare
) -> int:
    """Review the lane's run, and open new ones until one goes on. Return the batch's next unopened row."""
    while True:
        if run.row != NO_ROW:
            _review(model, batch, lists, run, lane, spare)
        if run.row != NO_ROW or next_row == len(batch.time):
            return next_row
        _open_run(model, batch, next_row, lists, run, lane)
        next_row += 1


@inline
def _drop_empty_lanes(tables: Tables, runs: np.ndarray, extent: Extent) -> int:
    """Move the runs together, so that the last ones do not pay for empty lanes, and return their number."""
    kept = 0
    for site in range(extent.sites):
        if runs[site % extent.width].row != NO_ROW:
            for row in range(len(tables.sites)):
                tables.sites[row, kept] = tables.sites[row, site]
            for slot in range(extent.slots):
                for row in range(tables.cells.shape[1]):
                    tables.cells[slot, row, kept] = tables.cells[slot, row, site]
            kept += 1
    kept = 0
    for number in range(extent.width):
        if runs[number].row != NO_ROW:
            runs[kept] = runs[number]
            tables.rate_factor[kept] = tables.rate_factor[number]
            tables.seed[kept] = tables.seed[number]
            kept += 1
    return kept


@kernel
def _simulate(
    model: Model, batch: Batch, tables: Tables, lists: Lists, runs: np.ndarray, spare: Spare
) -> None:
    """Make all the runs of a batch. The lanes start empty, and the first pass of the loop fills them."""
    demes = len(spare.by_deme)
    extent = Extent(demes, len(runs), demes * len(runs), 1)
    next_row: Index = np.int64(0)  # numba would compile the steps a second time for a literal 0.
    while extent.width > 0 and not batch.stop[0]:
        next_generation(model, tables, lists, runs, extent)

        slots: Index = 1
        empty = 0
        for number in range(extent.width):
            run = runs[number]
            if run.row != NO_ROW and _is_uneventful(model, batch, tables, lists, run, number):
                run.now += 1
                run.steps += 1
            else:
                lane = _lane(tables, extent, number)
                if run.row != NO_ROW:
                    _advance(model, batch, lists, run, lane, spare)
                next_row = _keep_filled(model, batch, next_row, lists, run, lane, spare)
            tables.seed[number] = bits(run.stream)
            slots = max(slots, np.int64(run.slots))
            if run.row == NO_ROW:
                empty += 1

        extent = Extent(demes, extent.width, extent.sites, slots)
        if empty >= EMPTY_SHARE * extent.width:
            width = _drop_empty_lanes(tables, runs, extent)
            extent = Extent(demes, width, demes * width, slots)
