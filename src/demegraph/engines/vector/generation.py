"""One generation of all lanes: selection, migration, mutation and sampling, as engines/plain.py defines them.

These are the life cycle's own steps, so they are exact. Each is a loop along the rows of tables.py that has
no branch, which the compiler turns into vector instructions. Indices are unsigned, since a test for their
sign would be a branch.

A run's numbers must not depend on the other runs. So every sum is taken in an order that depends on the run
alone, and another run's slots and links add nothing but zeros to it.
"""

import numpy as np
from numpy import uint64

from demegraph.engines.plain import Model
from demegraph.engines.vector.sampling import sample
from demegraph.engines.vector.tables import (
    CAPACITY,
    COUNT,
    DRAWN,
    GROWTH,
    LINK_BASE,
    MIGRATED,
    POOL,
    RATE_FACTOR,
    SCALE,
    SENT,
    STAY,
    UNMUTATED,
    Extent,
    Tables,
)
from demegraph.jit import inline

# Chosen: with fewer lanes than this, a vector loop over them is not worth starting.
VECTOR_WIDTH = 4


@inline
def _scale(model: Model, tables: Tables, extent: Extent) -> None:
    """Make the offspring that were drawn the parents, and find the factor that scales their weights."""
    cells = tables.cells
    total = tables.sites[SENT]  # This row is free until `_select_and_migrate`.
    for site in range(extent.sites):
        total[site] = 0
    for slot in range(extent.slots):
        for site in range(extent.sites):
            parents = cells[DRAWN, slot, site]
            total[site] += parents * cells[GROWTH, slot, site]
            cells[COUNT, slot, site] = parents
    for site in range(extent.sites):
        wanted = 1.0 if model.fixed_sizes else min(total[site], tables.sites[CAPACITY, site])
        tables.sites[SCALE, site] = wanted / total[site] if total[site] > 0 else 0.0


@inline
def _select_and_migrate(model: Model, tables: Tables, extent: Extent, slot: int) -> None:
    """Find the weights of one slot, and pool those that stay in each site with those that arrive.

    Both orders of the loops add up a site's edges in the same order, so they round in the same way.
    """
    parents = tables.cells[COUNT, slot]
    growth = tables.cells[GROWTH, slot]
    sent = tables.sites[SENT]
    received = tables.cells[MIGRATED, slot]
    width = uint64(extent.width)
    for site in range(extent.sites):
        weight = parents[site] * growth[site] * tables.sites[SCALE, site]
        received[site] = tables.sites[STAY, site] * weight
        sent[site] = tables.sites[RATE_FACTOR, site] * weight

    if extent.width < VECTOR_WIDTH:
        for lane in range(width):
            for deme in range(extent.demes):
                target = uint64(deme) * width + lane
                weight = received[target]
                for edge in range(model.first_edge[deme], model.first_edge[deme + 1]):
                    weight += model.share[edge] * sent[model.source[edge] * width + lane]
                received[target] = weight
        return
    for deme in range(extent.demes):
        target = uint64(deme) * width
        for edge in range(model.first_edge[deme], model.first_edge[deme + 1]):
            source = model.source[edge] * width
            share = model.share[edge]
            for lane in range(width):
                received[target + lane] += share * sent[source + lane]


@inline
def _follow_in_all_lanes(tables: Tables, extent: Extent, link: int) -> bool:
    """Add the mutations along one link of each run to its pools, if all those links join the same slots.

    A run that has no more links takes part with the chance 0. Returns whether the links were followed.
    """
    chance = tables.link_chance[link]
    link_slots = tables.link_slots[link]
    shared = np.uint32(0)  # A run without this link has a 0, so the largest number is that of a real link.
    for lane in range(extent.width):
        shared = max(shared, link_slots[lane])
    differs = False
    for lane in range(extent.width):
        differs |= (link_slots[lane] != shared) & (chance[lane] > 0)
    if differs:
        return False

    parent, offspring = divmod(shared, LINK_BASE)
    weights = tables.cells[MIGRATED, parent]
    pools = tables.cells[POOL, offspring]
    for deme in range(extent.demes):
        first = uint64(deme * extent.width)
        for lane in range(uint64(extent.width)):
            pools[first + lane] += chance[lane] * weights[first + lane]
    return True


@inline
def _follow_lane_by_lane(tables: Tables, extent: Extent, link: int) -> None:
    """Add the mutations along one link of each run to its pools."""
    for lane in range(extent.width):
        chance = tables.link_chance[link, lane]
        if chance == 0:
            continue
        both_slots = tables.link_slots[link, lane]
        parent, offspring = divmod(both_slots, LINK_BASE)
        weights = tables.cells[MIGRATED, parent]
        pools = tables.cells[POOL, offspring]
        for deme in range(extent.demes):
            site = uint64(deme * extent.width + lane)
            pools[site] += chance * weights[site]


@inline
def _mutate(tables: Tables, extent: Extent) -> None:
    """Move a part of each slot's weight along its links. With few genotypes, most runs have the same ones."""
    cells = tables.cells
    for slot in range(extent.slots):
        for site in range(extent.sites):
            cells[POOL, slot, site] = cells[MIGRATED, slot, site] * cells[UNMUTATED, slot, site]
    for link in range(extent.links):
        is_followed = False
        if extent.width >= VECTOR_WIDTH:
            is_followed = _follow_in_all_lanes(tables, extent, link)
        if not is_followed:
            _follow_lane_by_lane(tables, extent, link)


@inline
def _add_up(tables: Tables, extent: Extent) -> None:
    """Find the offspring of each slot and lane, over all demes."""
    for slot in range(extent.slots):
        total = tables.total[slot]
        drawn = tables.cells[DRAWN, slot]
        for lane in range(extent.width):
            total[lane] = 0
        for deme in range(extent.demes):
            first = uint64(deme * extent.width)
            for lane in range(uint64(extent.width)):
                total[lane] += drawn[first + lane]


@inline
def next_generation(model: Model, tables: Tables, extent: Extent) -> None:
    """Replace the offspring in every lane by their own offspring."""
    _scale(model, tables, extent)
    for slot in range(extent.slots):
        _select_and_migrate(model, tables, extent, slot)
    _mutate(tables, extent)
    sample(tables, extent, model.fixed_sizes)
    _add_up(tables, extent)
