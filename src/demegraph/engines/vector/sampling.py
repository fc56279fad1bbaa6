"""Draws the offspring of all sites from their pools, one slot at a time.

In a deme of fixed size, each slot takes a binomial part of the places that are still open, by its share of
the weight that remains. That chain of binomials is the multinomial law. Under a ceiling, each slot has a
Poisson count, which is the binomial law of countless trials. So one vector sampler serves both.

Each draw has the uniform variate that belongs to its own slot and deme, and is the inverse of its law at
that variate. So it does not depend on which other draws are made beside it.
"""

import math

from numpy import uint64

from demegraph.engines.generations.sites import uniform_at
from demegraph.engines.random.binomial import POISSON_TRIALS
from demegraph.engines.random.streams import SPLIT_MIX_INCREMENT
from demegraph.engines.random.vector_binomial import draw_all
from demegraph.engines.vector.tables import (
    CAPACITY,
    CHANCE,
    DRAWN,
    LATER,
    POOL,
    TRIALS,
    UNIFORM,
    Extent,
    Tables,
)
from demegraph.jit import inline
from demegraph.model.genotypes import MAX_GENOTYPES

# Derived: in each generation, a site's seed moves on by one output of SplitMix64 for every possible slot. The
# number is made odd, since that generator mixes best with an odd step.
OUTPUTS_PER_GENERATION = MAX_GENOTYPES | 1
SEED_STEP = uint64(OUTPUTS_PER_GENERATION * int(SPLIT_MIX_INCREMENT) % 2**64)

# Derived: the least positive float. Dividing by it in place of an empty pool gives the chance 0.
LEAST_WEIGHT = math.ulp(0)


@inline
def _start_chain(tables: Tables, extent: Extent) -> None:
    """Add up the pools from the last slot on, and open all places of each site whose pool is not empty."""
    cells = tables.cells
    last = extent.slots - 1
    for site in range(extent.sites):
        cells[LATER, last, site] = 0
    for slot in range(last - 1, -1, -1):
        later = cells[LATER, slot]
        for site in range(extent.sites):
            later[site] = cells[POOL, slot + 1, site] + cells[LATER, slot + 1, site]
    for site in range(extent.sites):
        capacity = tables.sites[CAPACITY, site]
        has_pool = cells[POOL, 0, site] + cells[LATER, 0, site] > 0
        tables.sites[TRIALS, site] = capacity if has_pool else 0.0


@inline
def _set_chain_laws(tables: Tables, extent: Extent, slot: int) -> None:
    """Let each open place go to this slot or to a later one.

    `draw_all` counts the rarer of the two. Where that is a later slot, it counts down from all open places.
    """
    for site in range(extent.sites):
        own = tables.cells[POOL, slot, site]
        later = tables.cells[LATER, slot, site]
        tables.sites[CHANCE, site] = min(own, later) / max(own + later, LEAST_WEIGHT)
        counts_down = own > later  # This acts as 0 or 1 below, which keeps the loop in vector form.
        tables.cells[DRAWN, slot, site] = tables.sites[TRIALS, site] * counts_down


@inline
def _set_poisson_laws(tables: Tables, extent: Extent, slot: int) -> None:
    """Let the mean of each site's count be the slot's weight."""
    for site in range(extent.sites):
        tables.sites[TRIALS, site] = POISSON_TRIALS
        tables.sites[CHANCE, site] = tables.cells[POOL, slot, site] / POISSON_TRIALS
        tables.cells[DRAWN, slot, site] = 0


@inline
def sample(tables: Tables, extent: Extent, fixed_sizes: bool) -> None:
    """Draw the offspring of every slot and site.

    The last slot of a chain needs no draw, since it takes the places that are left. In a run with fewer slots
    than others, its own last slot takes them with the chance 1, which comes to the same.
    """
    sites = tables.sites
    for site in range(extent.sites):
        tables.seed[site] += SEED_STEP
    if fixed_sizes:
        _start_chain(tables, extent)

    for slot in range(extent.slots):
        drawn = tables.cells[DRAWN, slot]
        if not fixed_sizes:
            _set_poisson_laws(tables, extent, slot)
        elif slot < extent.slots - 1:
            _set_chain_laws(tables, extent, slot)
        else:
            for site in range(extent.sites):
                drawn[site] = sites[TRIALS, site]
            return
        for site in range(extent.sites):
            sites[UNIFORM, site] = uniform_at(tables.seed[site], slot)
        draw_all(sites[TRIALS], sites[CHANCE], sites[UNIFORM], drawn, extent.sites, tables.scratch)
        if fixed_sizes:
            for site in range(extent.sites):
                sites[TRIALS, site] -= drawn[site]
