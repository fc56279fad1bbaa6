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
    MIGRATED,
    POOL,
    SCALE,
    SELECTED,
    STAY,
    TOTAL,
    UNMUTATED,
    Extent,
    Lists,
    Tables,
)
from demegraph.jit import Index, Record, inline

# Chosen: with fewer lanes than this, a vector loop over them is not worth starting.
VECTOR_WIDTH = 4


@inline
def _select(model: Model, tables: Tables, extent: Extent) -> None:
    """Make the offspring that were drawn the parents, and find their weights."""
    sites = tables.sites
    cells = tables.cells
    for site in range(extent.sites):
        sites[TOTAL, site] = 0
    for slot in range(extent.slots):
        # These are two loops because the compiler does not find a vector form for one.
        for site in range(extent.sites):
            cells[slot, COUNT, site] = cells[slot, DRAWN, site]
        for site in range(extent.sites):
            sites[TOTAL, site] += cells[slot, COUNT, site] * cells[slot, GROWTH, site]
    for site in range(extent.sites):
        total = sites[TOTAL, site]
        wanted = 1.0 if model.fixed_sizes else min(total, sites[CAPACITY, site])
        sites[SCALE, site] = wanted / total if total > 0 else 0.0
    for slot in range(extent.slots):
        for site in range(extent.sites):
            weight = cells[slot, COUNT, site] * cells[slot, GROWTH, site]
            cells[slot, SELECTED, site] = weight * sites[SCALE, site]


@inline
def _migrate(model: Model, tables: Tables, extent: Extent, slot: int) -> None:
    """Pool the weights of one slot that stay in each site with those that arrive.

    Both orders of the loops add up a site's edges in the same order, so they round in the same way.
    """
    sent = tables.cells[slot, SELECTED]
    received = tables.cells[slot, MIGRATED]
    width = uint64(extent.width)
    for site in range(extent.sites):
        received[site] = tables.sites[STAY, site] * sent[site]

    if extent.width < VECTOR_WIDTH:
        for lane in range(width):
            factor = tables.rate_factor[lane]
            for deme in range(extent.demes):
                target = uint64(deme) * width + lane
                weight = received[target]
                for edge in range(model.first_edge[deme], model.first_edge[deme + 1]):
                    weight += factor * model.share[edge] * sent[model.source[edge] * width + lane]
                received[target] = weight
        return
    for deme in range(extent.demes):
        target = uint64(deme) * width
        for edge in range(model.first_edge[deme], model.first_edge[deme + 1]):
            source = model.source[edge] * width
            share = model.share[edge]
            for lane in range(width):
                received[target + lane] += tables.rate_factor[lane] * share * sent[source + lane]


@inline
def _follow_in_one_lane(cells: np.ndarray, extent: Extent, link: Record, lane: int) -> None:
    """Add the mutations along one link of one run to its pools."""
    parents = cells[link.parent, MIGRATED]
    offspring = cells[link.offspring, POOL]
    chance = link.chance
    for deme in range(extent.demes):
        site = uint64(deme * extent.width + lane)
        offspring[site] += chance * parents[site]


@inline
def _follow_shared_links(tables: Tables, lists: Lists, runs: np.ndarray, extent: Extent) -> Index:
    """Follow the links in all lanes at once, for as long as they join the same slots; return how many did.

    A run that has no more links takes part with the chance 0.
    """
    leader = runs[0]
    for number in range(leader.links):
        shared = lists.links[leader.list, number]
        for lane in range(extent.width):
            run = runs[lane]
            link = lists.links[run.list, number]
            if number >= run.links:
                tables.link_chance[lane] = 0
            elif link.parent == shared.parent and link.offspring == shared.offspring:
                tables.link_chance[lane] = link.chance
            else:
                return np.int64(number)

        parents = tables.cells[shared.parent, MIGRATED]
        offspring = tables.cells[shared.offspring, POOL]
        for deme in range(extent.demes):
            first = uint64(deme * extent.width)
            for lane in range(uint64(extent.width)):
                offspring[first + lane] += tables.link_chance[lane] * parents[first + lane]
    return np.int64(leader.links)


@inline
def _mutate(tables: Tables, lists: Lists, runs: np.ndarray, extent: Extent) -> None:
    """Move a part of each slot's weight along its links. With few genotypes, most runs have the same ones."""
    cells = tables.cells
    for slot in range(extent.slots):
        for site in range(extent.sites):
            cells[slot, POOL, site] = cells[slot, MIGRATED, site] * cells[slot, UNMUTATED, site]

    first_alone = 0
    if extent.width >= VECTOR_WIDTH:
        first_alone = _follow_shared_links(tables, lists, runs, extent)
    for lane in range(extent.width):
        run = runs[lane]
        for number in range(first_alone, run.links):
            _follow_in_one_lane(cells, extent, lists.links[run.list, number], lane)


@inline
def _add_up(tables: Tables, extent: Extent) -> None:
    """Find the offspring of each slot and lane, over all demes."""
    for slot in range(extent.slots):
        total = tables.total[slot]
        drawn = tables.cells[slot, DRAWN]
        for lane in range(extent.width):
            total[lane] = 0
        for deme in range(extent.demes):
            first = uint64(deme * extent.width)
            for lane in range(uint64(extent.width)):
                total[lane] += drawn[first + lane]


@inline
def next_generation(model: Model, tables: Tables, lists: Lists, runs: np.ndarray, extent: Extent) -> None:
    """Replace the offspring in every lane by their own offspring."""
    _select(model, tables, extent)
    for slot in range(extent.slots):
        _migrate(model, tables, extent, slot)
    _mutate(tables, lists, runs, extent)
    sample(tables, extent, model.fixed_sizes)
    _add_up(tables, extent)
