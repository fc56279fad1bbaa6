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
RATE_FACTOR = 2
SCALE = 3  # the factor by which selection scales the weights
SENT = 4  # the weight of one slot after selection, times the rate factor
TRIALS = 5  # of the next draw, like the next two; in a chain of binomials, the places that are still open
CHANCE = 6
UNIFORM = 7
SITE_ROWS = 8

# The rows that each slot has in `Tables.cells`.
GROWTH = 0  # the weight of one individual
UNMUTATED = 1  # the chance that an offspring keeps the genotype
COUNT = 2  # the parents
MIGRATED = 3  # their weight after selection and migration,
POOL = 4  # and after mutation
LATER = 5  # the sum of the pools of all later slots
DRAWN = 6  # the offspring
SLOT_ROWS = 7

# The rows of `Tables.watch`.
NOW = 0  # the run's clock between two visits
DUE = 1  # the generation in which it needs a visit, whatever its offspring are
GOAL_SLOT = 2
NOVEL_SLOT = 3
LIVING = 4  # the offspring in all demes,
CARRIERS = 5  # those of them in the goal's slot,
NOVEL = 6  # and those in the novel slot
WATCH_ROWS = 7

# Chosen: this is above the number of every slot, since there are at most MAX_GENOTYPES.
UNLISTED = np.iinfo(np.uint16).max

RUN = np.dtype(
    [
        ("row", np.int64),  # in the batch, or NO_ROW
        ("stream", np.uint64, 4),
        ("now", float),  # the generation, during a visit
        ("horizon", float),  # the next change or the time limit, whichever comes first
        ("changes", np.int64),  # how many it has passed
        ("recorded", np.int64),  # how many of the batch's times are done
        ("unlisting", float),  # the generation from which its absent genotypes are next unlisted
        ("list", np.uint32),  # its row in each array of `Lists`
        ("listed", np.uint32),  # the genotypes in that list
        ("slots", np.uint32),  # the same, or one more if they can mutate into a genotype that is not listed
        ("links", np.uint32),  # how many links it has
        ("goal_slot", np.uint32),  # that of the goal's genotype, or the first free one if it is not listed
    ],
    align=True,
)

# A *link* is a mutation from one slot to another. Its slots are kept as parent * LINK_BASE + offspring, so
# that one comparison shows whether two runs have the same link. Chosen: it is above the number of every slot.
LINK_BASE = 2**16


class Extent(NamedTuple):
    """The part of the tables that is in use."""

    demes: int
    width: int
    sites: int  # the product of those two
    slots: int  # the most that any run has; at least 1
    links: int  # the most that any run has


class Tables(NamedTuple):
    """What the vector loops work on."""

    sites: np.ndarray  # by row and site
    cells: np.ndarray  # by row, slot and site
    total: np.ndarray  # by slot and lane: the offspring in all demes
    watch: np.ndarray  # by row and lane
    seed: np.ndarray  # by site: of its uniform variates
    link_slots: np.ndarray  # by link and lane; 0 where a run has no more links
    link_chance: np.ndarray  # likewise
    eventful: np.ndarray  # a list of the lanes that need a visit
    scratch: np.ndarray  # for the binomial variates


class Lane(NamedTuple):
    """One run's own columns of the tables."""

    sites: np.ndarray  # by row and deme
    cells: np.ndarray  # by row, slot and deme
    total: np.ndarray  # by slot
    seed: np.ndarray  # by deme
    link_slots: np.ndarray  # by link
    link_chance: np.ndarray  # by link


class Lists(NamedTuple):
    """The genotypes that each run holds. Every array has a row for each run."""

    genotype: np.ndarray  # by slot
    slot: np.ndarray  # by genotype, or UNLISTED
    novel_chance: np.ndarray  # by slot: the chance to mutate into any genotype that is not listed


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
    mutations = len(model.law.mutation.target)  # A run never has more links than this.
    slots = genotypes | 1  # An odd number keeps a site's rows from competing for one place in the cache.
    cells = new_sites(demes * width, SLOT_ROWS * slots)
    return Tables(
        sites=new_sites(demes * width, SITE_ROWS),
        cells=cells.reshape(SLOT_ROWS, slots, -1),
        total=np.zeros((genotypes + 1, width)),  # Every run has a first free slot, if only this extra one.
        watch=new_sites(width, WATCH_ROWS),
        seed=np.zeros(demes * width, np.uint64),
        link_slots=np.zeros((mutations, width), np.uint32),
        link_chance=np.zeros((mutations, width)),
        eventful=np.zeros(width, np.int64),
        scratch=new_scratch(),
    )


def new_lists(model: Model, width: int) -> Lists:
    """Allocate empty lists."""
    genotypes = len(model.law.mutation.total)
    return Lists(
        genotype=np.zeros((width, genotypes), np.uint16),
        slot=np.full((width, genotypes), UNLISTED, np.uint16),
        novel_chance=np.zeros((width, genotypes)),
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
