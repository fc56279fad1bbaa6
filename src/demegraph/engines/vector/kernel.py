"""Makes the runs of a batch side by side. A lane takes the batch's next run whenever its own run ends.

It is exact because every lane takes the life cycle's own steps, in generation.py. The two shortcuts, in
slots.py and quiet.py, change no law. A run has its own clock, its own random stream and its own list of
genotypes, so it does not depend on its lane or on the other runs.
"""

import numpy as np

from demegraph.engines.common.batch import Batch, Kernel
from demegraph.engines.generations.runs import NO_ROW
from demegraph.engines.plain import Model, make_model
from demegraph.engines.vector.generation import next_generation
from demegraph.engines.vector.runs import visit
from demegraph.engines.vector.shape import lanes_for
from demegraph.engines.vector.tables import (
    NOW,
    Extent,
    Lane,
    Lists,
    Spare,
    Tables,
    new_lists,
    new_runs,
    new_spare,
    new_tables,
)
from demegraph.engines.vector.watch import leave_note, list_eventful
from demegraph.jit import Index, inline, kernel
from demegraph.model.scenario import Scenario

# Chosen: the lanes are moved together once this share of them is empty for good.
EMPTY_SHARE = 1 / 4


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
        tables.seed[number : extent.sites : extent.width],
        tables.link_slots[:, number],
        tables.link_chance[:, number],
    )


@inline
def _drop_empty_lanes(tables: Tables, runs: np.ndarray, extent: Extent) -> int:
    """Move the runs together, so that the last ones do not pay for empty lanes, and return their number."""
    kept = 0
    for site in range(extent.sites):
        if runs[site % extent.width].row != NO_ROW:
            tables.seed[kept] = tables.seed[site]
            for row in range(len(tables.sites)):
                tables.sites[row, kept] = tables.sites[row, site]
            for slot in range(extent.slots):
                for row in range(len(tables.cells)):
                    tables.cells[row, slot, kept] = tables.cells[row, slot, site]
            kept += 1
    kept = 0
    for number in range(extent.width):
        if runs[number].row != NO_ROW:
            runs[kept] = runs[number]
            for row in range(len(tables.watch)):
                tables.watch[row, kept] = tables.watch[row, number]
            for slot in range(extent.slots):
                tables.total[slot, kept] = tables.total[slot, number]
            for link in range(extent.links):
                tables.link_slots[link, kept] = tables.link_slots[link, number]
                tables.link_chance[link, kept] = tables.link_chance[link, number]
            kept += 1
    return kept


@kernel
def _simulate(
    model: Model, batch: Batch, tables: Tables, lists: Lists, runs: np.ndarray, spare: Spare
) -> None:
    """Make all the runs of a batch. The lanes start empty, and the first pass of the loop fills them."""
    demes = len(spare.by_deme)
    extent = Extent(demes, width=len(runs), sites=demes * len(runs), slots=1, links=0)
    next_row: Index = np.int64(0)  # numba would compile the steps a second time for a literal 0.
    while extent.width > 0 and not batch.stop[0]:
        next_generation(model, tables, extent)

        empty = 0
        eventful = list_eventful(model, tables, extent)
        for number in tables.eventful[:eventful]:
            run = runs[number]
            run.now = tables.watch[NOW, number]
            lane = _lane(tables, extent, number)
            next_row = visit(model, batch, next_row, lists, run, lane, spare)
            leave_note(batch, run, tables.watch[:, number])
            if run.row == NO_ROW:
                empty += 1

        slots: Index = 1
        links: Index = 0
        for run in runs[: extent.width]:
            slots = max(slots, np.int64(run.slots))
            links = max(links, np.int64(run.links))
        extent = Extent(demes, extent.width, extent.sites, slots, links)
        if empty >= EMPTY_SHARE * extent.width:
            width = _drop_empty_lanes(tables, runs, extent)
            extent = Extent(demes, width, demes * width, slots, links)
