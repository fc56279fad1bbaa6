"""The memory of the kernel, which cannot allocate any.

The sites are the columns of two tables, at `deme * width + lane`, where `width` is the number of lanes. One
table has a few rows for the site as a whole, and the other has a few rows for each slot. A slot that a run
does not use holds nobody and has no weight, so it is harmless to process it for another run's sake.
"""

from typing import NamedTuple

import numpy as np

from demegraph.engines.generations.runs import NO_ROW
from demegraph.engines.generations.sites import new_sites
from demegraph.engines.plain import Model
from demegraph.engines.random.vector_binomial import new_scratch

# The rows of `Tables.sites`.
CAPACITY = 0
STAY = 1  # the share of its own offspring that the deme keeps
TOTAL = 2  # the sum of the weights before they are scaled
SCALE = 3  # the factor by which they are scaled
OPEN = 4  # the places that the chain of binomials has not filled yet
TRIALS = 5  # of the next draw, like the next three
CHANCE = 6
OTHER_CHANCE = 7  # 1 less the chance, with all its digits
UNIFORM = 8
PACKED = 9  # the results of the draws, if they were packed together
SITE_ROWS = 10

# The rows of each slot in `Tables.cells`.
GROWTH = 0  # the weight of one individual
UNMUTATED = 1  # the chance that an offspring keeps the genotype
COUNT = 2  # the parents
SELECTED = 3  # their weight after selection,
MIGRATED = 4  # after migration,
POOL = 5  # and after mutation
REMAINING = 6  # the sum of the pools of this slot and all later ones
DRAWN = 7  # the offspring
SLOT_ROWS = 8

# Chosen: this is above the number of every slot, since there are at most MAX_GENOTYPES.
UNLISTED = np.iinfo(np.uint16).max

RUN = np.dtype(
    [
        ("row", np.int64),  # in the batch, or NO_ROW
        ("stream", np.uint64, 4),
        ("now", float),  # the generation
        ("horizon", float),  # the next change or the time limit, whichever comes first
        ("changes", np.int64),  # how many it has passed
        ("recorded", np.int64),  # how many of the batch's times are done
        ("steps", np.int64),  # the generations that it has drawn
        ("list", np.uint32),  # its row in each array of `Lists`
        ("listed", np.uint32),  # the genotypes in that list
        ("slots", np.uint32),  # the same, or one more if they can mutate into a genotype that is not listed
        ("links", np.uint32),  # how many links it has
    ],
    align=True,
)

# A mutation, from the slot of the parent to that of the offspring.
LINK = np.dtype([("parent", np.uint32), ("offspring", np.uint32), ("chance", float)], align=True)


class Extent(NamedTuple):
    """The part of the tables that is in use."""

    demes: int
    width: int
    sites: int  # the product of those two
    slots: int  # the most that any run has; at least 1


class Tables(NamedTuple):
    """What the vector loops work on."""

    sites: np.ndarray  # by row and site
    cells: np.ndarray  # by slot, row and site
    total: np.ndarray  # by slot and lane: the offspring in all demes
    rate_factor: np.ndarray  # by lane
    seed: np.ndarray  # by lane: of the next generation's uniform variates
    site_seed: np.ndarray  # the same by site
    link_chance: np.ndarray  # by lane: of the link that the lanes follow together
    unsettled: np.ndarray  # by site: whether a draw needs the sampler
    scratch: np.ndarray  # for the binomial variates


class Lists(NamedTuple):
    """The genotypes that each run holds. Every array has a row for each run."""

    genotype: np.ndarray  # by slot
    slot: np.ndarray  # by genotype, or UNLISTED
    novel_chance: np.ndarray  # by slot: the chance to mutate into any genotype that is not listed
    links: np.ndarray  # of LINK records


class Spare(NamedTuple):
    """Room for the rarer steps, which take one run at a time."""

    by_deme: np.ndarray
    slot_weights: np.ndarray
    slot_counts: np.ndarray
    link_weights: np.ndarray
    link_counts: np.ndarray
    two_types: np.ndarray  # a table of generations/sites.py, with a column for each deme


def new_runs(width: int) -> np.ndarray:
    """Allocate records that hold no run yet."""
    runs = np.zeros(width, RUN)
    runs["row"] = NO_ROW
    runs["list"] = np.arange(width)
    return runs


def new_tables(model: Model, width: int) -> Tables:
    """Allocate a slot for every genotype. The system gives memory only to those that come into use."""
    _, demes, genotypes = model.growth.shape
    cells = new_sites(demes * width, genotypes * SLOT_ROWS)
    return Tables(
        sites=new_sites(demes * width, SITE_ROWS),
        cells=cells.reshape(genotypes, SLOT_ROWS, -1),
        total=np.zeros((genotypes, width)),
        rate_factor=np.zeros(width),
        seed=np.zeros(width, np.uint64),
        site_seed=np.zeros(demes * width, np.uint64),
        link_chance=np.zeros(width),
        unsettled=np.zeros(demes * width, np.uint32),
        scratch=new_scratch(),
    )


def new_lists(model: Model, width: int) -> Lists:
    """Allocate empty lists. A run never has more links than there are mutations."""
    genotypes = len(model.law.mutation.total)
    return Lists(
        genotype=np.zeros((width, genotypes), np.uint16),
        slot=np.full((width, genotypes), UNLISTED, np.uint16),
        novel_chance=np.zeros((width, genotypes)),
        links=np.zeros((width, len(model.law.mutation.target)), LINK),
    )


def new_spare(model: Model) -> Spare:
    """Allocate the spare room. A genotype has at most one mutation into each other genotype."""
    _, demes, genotypes = model.growth.shape
    return Spare(
        by_deme=np.zeros(demes),
        slot_weights=np.zeros(genotypes),
        slot_counts=np.zeros(genotypes),
        link_weights=np.zeros(genotypes),
        link_counts=np.zeros(genotypes),
        two_types=new_sites(demes),
    )
