"""Draws the offspring of all sites from their pools, one slot at a time.

In a deme of fixed size, each slot takes a binomial part of the places that are still open, by its share of
the weight that remains. That chain of binomials is the multinomial law. Under a ceiling, each slot has a
Poisson count, which is the binomial law of countless trials. So one vector sampler serves both.

Each draw has the uniform variate that belongs to its own slot and deme, and is the inverse of its law at
that variate. So it does not depend on which other draws are made beside it.
"""

import numpy as np
from numpy import uint64

from demegraph.engines.generations.sites import uniform_at
from demegraph.engines.random.binomial import POISSON_TRIALS
from demegraph.engines.random.streams import SPLIT_MIX_INCREMENT
from demegraph.engines.random.vector_binomial import BLOCK, draw_all
from demegraph.engines.vector.tables import (
    CAPACITY,
    CHANCE,
    DRAWN,
    OPEN,
    OTHER_CHANCE,
    PACKED,
    POOL,
    REMAINING,
    TRIALS,
    UNIFORM,
    Extent,
    Tables,
)
from demegraph.jit import inline
from demegraph.model.genotypes import MAX_GENOTYPES

# Chosen: the draws that need the sampler are packed together if they are fewer than this share of all.
PACK_BELOW = 0.6


@inline
def _start_chain(tables: Tables, extent: Extent) -> None:
    """Add up the pools from the last slot on, and open all places of each site whose pool is not empty."""
    sites = tables.sites
    cells = tables.cells
    last = extent.slots - 1
    for site in range(extent.sites):
        cells[last, REMAINING, site] = cells[last, POOL, site]
    for slot in range(last - 1, -1, -1):
        for site in range(extent.sites):
            cells[slot, REMAINING, site] = cells[slot, POOL, site] + cells[slot + 1, REMAINING, site]
    for site in range(extent.sites):
        capacity = sites[CAPACITY, site]
        sites[OPEN, site] = capacity if cells[0, REMAINING, site] > 0 else 0.0


@inline
def _set_chain_laws(tables: Tables, extent: Extent, slot: int) -> None:
    """Let each open place go to this slot or to a later one. The rarer of the two keeps all its digits."""
    sites = tables.sites
    for site in range(extent.sites):
        own = tables.cells[slot, POOL, site]
        later = tables.cells[slot + 1, REMAINING, site]
        remaining = own + later
        rarer = min(own, later) / (remaining if remaining > 0 else 1.0)
        sites[TRIALS, site] = sites[OPEN, site]
        sites[CHANCE, site] = rarer if own <= later else 1 - rarer
        sites[OTHER_CHANCE, site] = 1 - rarer if own <= later else rarer


@inline
def _set_poisson_laws(tables: Tables, extent: Extent, slot: int) -> None:
    """Let the mean of each site's count be the slot's weight."""
    for site in range(extent.sites):
        tables.sites[TRIALS, site] = POISSON_TRIALS
        tables.sites[CHANCE, site] = tables.cells[slot, POOL, site] / POISSON_TRIALS
        tables.sites[OTHER_CHANCE, site] = 1


@inline
def _seed_sites(tables: Tables, extent: Extent) -> None:
    """Give each deme its own stretch of the sequence that its lane's seed starts, with room for all slots."""
    for deme in range(extent.demes):
        first = uint64(deme * extent.width)
        skipped = uint64(deme * MAX_GENOTYPES) * SPLIT_MIX_INCREMENT
        for lane in range(uint64(extent.width)):
            tables.site_seed[first + lane] = tables.seed[lane] + skipped


@inline
def _settle_rare_draws(tables: Tables, extent: Extent, drawn: np.ndarray) -> int:
    """Give every site none of its rarer outcome, and mark and count the sites where that may be wrong.

    The chance of none is at least 1 less the mean, so a uniform variate below that needs no sampler. This
    settles most draws of a genotype that is rare or absent.
    """
    sites = tables.sites
    unsettled = 0
    for site in range(extent.sites):
        trials = sites[TRIALS, site]
        chance = sites[CHANCE, site]
        other_chance = sites[OTHER_CHANCE, site]
        drawn[site] = 0.0 if chance <= other_chance else trials
        is_unsettled = sites[UNIFORM, site] > 1 - trials * min(chance, other_chance)
        tables.unsettled[site] = is_unsettled
        unsettled += is_unsettled  # The comparison counts as 0 or 1, which keeps the loop in vector form.
    return unsettled


@inline
def _pack(tables: Tables, extent: Extent) -> None:
    """Move the unsettled draws to the first columns, and turn their marks into a list of their sites."""
    packed = uint64(0)
    for site in range(extent.sites):
        mark = tables.unsettled[site]
        tables.unsettled[packed] = site
        packed += uint64(mark)  # A branch would be mispredicted at nearly every unsettled site.
    for column in range(packed):
        for row in (TRIALS, CHANCE, OTHER_CHANCE, UNIFORM):
            tables.sites[row, column] = tables.sites[row, tables.unsettled[column]]


@inline
def _draw(tables: Tables, extent: Extent, drawn: np.ndarray) -> None:
    """Draw a variate for each site, from the law and the uniform variate in its column."""
    sites = tables.sites
    unsettled = _settle_rare_draws(tables, extent, drawn)
    if unsettled == 0:
        return
    should_pack = unsettled < PACK_BELOW * extent.sites
    draws = extent.sites
    out = drawn
    if should_pack:
        _pack(tables, extent)
        draws = min(max(unsettled, BLOCK), extent.sites)  # Less than a block would be drawn one by one.
        out = sites[PACKED]
    draw_all(sites[TRIALS], sites[CHANCE], sites[OTHER_CHANCE], sites[UNIFORM], out, draws, tables.scratch)
    if should_pack:
        for column in range(unsettled):
            drawn[tables.unsettled[column]] = out[column]


@inline
def sample(tables: Tables, extent: Extent, fixed_sizes: bool) -> None:
    """Draw the offspring of every slot and site.

    The last slot of a chain needs no draw, since it takes the places that are left. In a run with fewer slots
    than others, its own last slot takes them with the chance 1, which comes to the same.
    """
    open_places = tables.sites[OPEN]
    _seed_sites(tables, extent)
    if fixed_sizes:
        _start_chain(tables, extent)
    for slot in range(extent.slots):
        drawn = tables.cells[slot, DRAWN]
        if not fixed_sizes:
            _set_poisson_laws(tables, extent, slot)
        elif slot < extent.slots - 1:
            _set_chain_laws(tables, extent, slot)
        else:
            for site in range(extent.sites):
                drawn[site] = open_places[site]
            return
        for site in range(extent.sites):
            tables.sites[UNIFORM, site] = uniform_at(tables.site_seed[site], slot)
        _draw(tables, extent, drawn)
        if fixed_sizes:
            for site in range(extent.sites):
                open_places[site] -= drawn[site]
