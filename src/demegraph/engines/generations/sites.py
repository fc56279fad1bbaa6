"""The steps of a generation that both kernels share: selection, sampling, and skipping quiet generations.

A *site* is one deme of one run. The sites are the columns of one table, so that a step is a loop along its
rows without a branch, which the compiler turns into vector instructions. A site is *mixed* while it holds
both types. In a site of one type, an individual of the other type in the next generation is a *newcomer*.

A generation calls `select`, then the kernel's own mixing, and then `sample` or `skip_quiet`.
"""

import math

import numpy as np
from numpy import uint64

from demegraph.engines.random.streams import (
    SPARE_BITS,
    UNIFORM_SPACING,
    Stream,
    exponential,
    split_mix,
    uniform,
)
from demegraph.engines.random.vector_binomial import CACHE_LINE, draw_all
from demegraph.jit import inline
from demegraph.model.life_cycles import WrightFisher
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD

# The rows of the table. OFFSPRING and CHANCE are pairs of rows: add WILD or MUTANT to choose one. Both types'
# shares are carried, because 1 - x has few digits left when one wild type remains among 1e12.
SIZE = 0
GROWTH = 1  # w, the mutant's growth in a generation over the wild type's
STAY = 2  # the share of the deme that its own offspring fill
MUTANTS = 3
OFFSPRING = 4  # the type's share after selection
CHANCE = 6  # its share after mixing, which is the chance that an individual of the next generation has it
UNIFORM = 8  # the variate that decides the next generation
DRAWN = 9  # the mutants of the next generation
RARER_CHANCE = 10  # the smaller of the two chances
ROWS = 11

# Chosen: a run is quiet while its sites' `activity` adds up to less than this. It must be below 1, so that
# no site of a quiet run is mixed.
QUIET = 0.5
# Chosen: a w beyond this, or below its inverse, acts like infinity or 0, but leaves every deme offspring.
MAX_GROWTH = 1e80

FLOATS_PER_LINE = CACHE_LINE // np.dtype(float).itemsize
BITS_OF_ONE = np.float64(1).view(uint64)


def new_sites(count: int, rows: int = ROWS) -> np.ndarray:
    """Allocate the table. Each row starts on a cache line.

    A row fills an odd number of lines, so that a site's rows do not compete for one place in the cache.
    """
    lines = math.ceil(count / FLOATS_PER_LINE) | 1
    length = lines * FLOATS_PER_LINE
    memory = np.zeros(rows * length + FLOATS_PER_LINE)
    start = (-memory.ctypes.data % CACHE_LINE) // memory.itemsize
    return memory[start : start + rows * length].reshape(rows, length)


def mutant_growth(question: Question) -> np.ndarray:
    """Return w in each deme.

    This avoids NumPy's exp, whose last bit depends on the processor. In a deme of 1e12 that bit changes runs.
    """
    if isinstance(question.life_cycle, WrightFisher):
        with np.errstate(over="ignore"):
            growth = question.fitness[MUTANT] / question.fitness[WILD]
        return growth.clip(1 / MAX_GROWTH, MAX_GROWTH)
    logs = question.log_growth.clip(-math.log(MAX_GROWTH), math.log(MAX_GROWTH))
    return np.array([math.exp(log) for log in logs])


@inline
def select(sites: np.ndarray, total: int) -> bool:
    """Move the first `total` sites on to the generation that was drawn, and find their offspring.

    Mixing starts here, with the offspring that stay; the kernels add those that arrive. Returns whether any
    site is mixed.
    """
    mixed = 0
    for site in range(total):
        mutants = sites[DRAWN, site]
        sites[MUTANTS, site] = mutants
        wild = sites[SIZE, site] - mutants
        grown = sites[GROWTH, site] * mutants
        sites[OFFSPRING + WILD, site] = wild / (wild + grown)
        sites[OFFSPRING + MUTANT, site] = grown / (wild + grown)
        mixed += wild * mutants > 0  # The comparison counts as 0 or 1, which keeps the loop in vector form.
    for kind in range(2):
        for site in range(total):
            sites[CHANCE + kind, site] = sites[STAY, site] * sites[OFFSPRING + kind, site]
    return mixed > 0


@inline
def activity(size: float, mutants: float, wild_chance: float, mutant_chance: float) -> float:
    """Return 1 or more for a mixed site, and the expected number of newcomers for any other.

    It is 0 only if the site cannot change. One formula covers all three cases without a branch: it is
    size * mutant_chance with no mutants, size * wild_chance with no wild type, and otherwise at least the
    product of the two counts.
    """
    return (size - mutants) * (mutants + mutant_chance) + mutants * wild_chance


@inline
def uniform_at(seed: uint64, index: int) -> float:
    """Return uniform variate number `index` of a generation, strictly between 0 and 1.

    A run's stream gives one seed for each generation. Unlike a stream, this function has no state, so a
    vector loop can find many variates at once. It puts 52 random bits behind the point of the float 1,
    because many processors have no vector instruction that converts a 64-bit integer.
    """
    fraction = split_mix(seed, index) >> SPARE_BITS
    between_1_and_2 = uint64(fraction | BITS_OF_ONE).view(np.float64)
    return between_1_and_2 - (1 - UNIFORM_SPACING / 2)


@inline
def sample(sites: np.ndarray, total: int, scratch: np.ndarray) -> None:
    """Draw the next generation's mutants in the first `total` sites, each from its own uniform variate."""
    for site in range(total):
        size = sites[SIZE, site]
        mutant_chance = sites[CHANCE + MUTANT, site]
        wild_chance = sites[CHANCE + WILD, site]
        sites[RARER_CHANCE, site] = min(mutant_chance, wild_chance)
        sites[DRAWN, site] = 0.0 if mutant_chance <= wild_chance else size
    draw_all(sites[SIZE], sites[RARER_CHANCE], sites[UNIFORM], sites[DRAWN], total, scratch)


@inline
def skip_quiet(sites: np.ndarray, stream: Stream) -> float:
    """Draw the next generation that has a newcomer, and return how many pass without one before it.

    The sites are those of one run, and none is mixed. Until a newcomer arrives, all generations have the same
    law, so the wait is geometric. What remains is to draw a generation given that it has a newcomer.

    For that, lay the individuals of a generation end to end on a line. One that is a newcomer with the chance
    c gets the length -log(1 - c), its hazard. Points that fall on the line at the rate 1 then hit each
    individual independently with just that chance, and the gaps between points are exponential. To demand a
    newcomer is to demand that the first gap ends on the line.
    """
    hazard = sites[UNIFORM]  # This generation needs no uniforms, so their row is free.
    length = 0.0
    for site in range(len(hazard)):
        absent_type = WILD if sites[MUTANTS, site] else MUTANT
        hazard[site] = -math.log1p(-sites[CHANCE + absent_type, site])
        length += sites[SIZE, site] * hazard[site]

    gap = -math.log1p(uniform(stream) * math.expm1(-length))  # an exponential variate below `length`
    for site in range(len(hazard)):
        ahead = sites[SIZE, site]  # the individuals of this site that are not passed yet
        newcomers = 0.0
        while gap < ahead * hazard[site]:
            passed = np.floor(gap / hazard[site]) + 1  # up to and including the newcomer
            ahead -= min(passed, ahead)
            newcomers += 1
            gap = exponential(stream)
        gap -= ahead * hazard[site]
        # Newcomers are the only mutants of a wild-type site, and replace mutants in a mutant site.
        sites[DRAWN, site] = abs(sites[MUTANTS, site] - newcomers)

    if length > 0:
        return np.floor(exponential(stream) / length)
    return np.inf
