"""The steps of a generation that are the same in both kernels.

A *site* is one deme of one run. The sites are the columns of one table, so that a step is a loop along its
rows without a branch, which the compiler turns into vector instructions.
"""

import math

import numpy as np
from numpy import uint64

from demegraph.engines.random.streams import Stream, exponential, uniform
from demegraph.engines.random.vector_binomial import BLOCK, draw_all
from demegraph.jit import inline
from demegraph.model.life_cycles import WrightFisher
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD

# The rows. Both types' shares are carried: 1 - x has no digits left when one wild type remains among 1e12.
SIZE = 0
GROWTH = 1  # w
STAY = 2  # the share of the deme that its own offspring fill
MUTANTS = 3
OFFSPRING = 4  # + WILD or MUTANT: that type's share after selection
CHANCE = 6  # + WILD or MUTANT: its share after mixing
UNIFORM = 8
DRAWN = 9  # the mutants of the next generation
ROWS = 10

QUIET = 0.5  # expected newcomers in a generation, below which it pays to skip to the next one
MAX_GROWTH = 1e80  # as good as infinite, and a deme of one type still has offspring


def new_sites(count: int, rows: int = ROWS) -> np.ndarray:
    """Each row starts on a cache line, and has room for the last block of a vector pass."""
    length = (count // BLOCK + 2) * BLOCK + 8
    memory = np.zeros(rows * length + 8)
    return memory[-memory.ctypes.data % 64 // 8 :][: rows * length].reshape(rows, length)


def mutant_growth(question: Question) -> np.ndarray:
    """w in each deme. numpy's log1p and exp depend on the processor, and at K = 1e12 the last bit counts."""
    if isinstance(question.life_cycle, WrightFisher):
        with np.errstate(over="ignore"):
            return (question.fitness[MUTANT] / question.fitness[WILD]).clip(1 / MAX_GROWTH, MAX_GROWTH)
    logs = question.log_growth.clip(-math.log(MAX_GROWTH), math.log(MAX_GROWTH))
    return np.array([math.exp(log) for log in logs])


@inline
def select(sites: np.ndarray, total: int) -> bool:
    """Move on to the generation that was drawn, and find its offspring. Returns whether any site is mixed.

    Mixing starts here, with the offspring that stay. The kernels add those that arrive.
    """
    mixed = 0
    for site in range(total):
        mutants = sites[MUTANTS, site] = sites[DRAWN, site]
        wild, grown = sites[SIZE, site] - mutants, sites[GROWTH, site] * mutants
        sites[OFFSPRING + WILD, site] = wild / (wild + grown)
        sites[OFFSPRING + MUTANT, site] = grown / (wild + grown)
        mixed += wild * mutants > 0
    for kind in range(2):
        for site in range(total):
            sites[CHANCE + kind, site] = sites[STAY, site] * sites[OFFSPRING + kind, site]
    return mixed > 0


@inline
def unrest(size: float, mutants: float, wild_chance: float, mutant_chance: float) -> float:
    """1 or more for a mixed site. For any other, the expected number of newcomers of the other type."""
    return (size - mutants) * (mutants + mutant_chance) + mutants * wild_chance


@inline
def uniform_at(seed: uint64, index: int) -> float:
    """An output of SplitMix64, strictly between 0 and 1. It has no state, so many can be found at once."""
    z = seed + uint64(index) * uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    between_1_and_2 = uint64((z ^ (z >> uint64(31))) >> uint64(12) | uint64(0x3FF << 52)).view(np.float64)
    return between_1_and_2 - (1 - 2.0**-53)


@inline
def sample(sites: np.ndarray, total: int, scratch: np.ndarray) -> None:
    draw_all(
        sites[SIZE],
        sites[CHANCE + MUTANT],
        sites[CHANCE + WILD],
        sites[UNIFORM],
        sites[DRAWN],
        total,
        scratch,
    )


@inline
def skip_quiet(sites: np.ndarray, stream: Stream) -> float:
    """For a run's sites, of one type each: draw the next generation with a change, and count those before it.

    Line up all the individuals' places, each as long as its hazard: -log(1 - its chance to change type). The
    gap before a newcomer is exponential, and in that generation the first gap ends within the line.
    """
    hazard, length = sites[UNIFORM], 0.0
    for site in range(len(hazard)):
        hazard[site] = -math.log1p(-sites[CHANCE + (WILD if sites[MUTANTS, site] else MUTANT), site])
        length += sites[SIZE, site] * hazard[site]
    gap = -math.log1p(uniform(stream) * math.expm1(-length))
    for site in range(len(hazard)):
        places, newcomers = sites[SIZE, site], 0.0
        while gap < places * hazard[site]:
            places -= min(np.floor(gap / hazard[site]) + 1, places)
            newcomers, gap = newcomers + 1, exponential(stream)
        gap -= places * hazard[site]
        sites[DRAWN, site] = abs(sites[MUTANTS, site] - newcomers)
    return np.floor(exponential(stream) / length) if length > 0 else np.inf
