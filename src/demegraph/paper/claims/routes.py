"""Fixation probabilities from the Markov chains themselves, with none of the paper's closed forms."""

from functools import lru_cache
from itertools import product

import numpy as np

from demegraph.model import graphs
from demegraph.model.population import Population
from demegraph.model.strains import MUTANT, WILD, Strains
from demegraph.paper.expansions import Setting
from demegraph.theory.one_deme.moran import conversion_rates, moran_values
from demegraph.theory.rare.chains import every_set, solve
from demegraph.theory.rare.elimination import BandedChain

RATE = 1e-6
FITNESSES = (0.97, 0.995, 1.002, 1.03)


def setting(demes: int, alpha: float, fitness: float) -> Setting:
    """The paper's demes, with K = 100 and g = 0.1."""
    return Setting(demes, alpha, 90, fitness - 1, 0.1)


def full_chain(population: Population, strains: Strains) -> BandedChain:
    edges = population.edges
    return every_set(edges, conversion_rates(edges, moran_values(strains, population.capacity)))


def by_start(chain: BandedChain) -> np.ndarray:
    return chain.chance(fixation=True)[chain.singles]


def from_each_deme(population: Population, fitness: float) -> np.ndarray:
    return by_start(full_chain(population, Strains(fitness)))


def single_mutant(population: Population, strains: Strains) -> float:
    """One mutant, born anywhere, takes its deme and then all the others."""
    values = moran_values(strains, population.capacity)
    first = values.size[WILD] / values.size[WILD].sum() * np.exp(values.log_invasion[MUTANT])
    return float(first @ by_start(full_chain(population, strains)))


@lru_cache(maxsize=256)
def clique(demes: int, fitness: float, capacity: int = 100) -> float:
    return float(from_each_deme(graphs.clique(demes, RATE, capacity), fitness).mean())


def star(demes: int, alpha: float, fitness: float) -> float:
    """From a deme picked at random. The chain only counts the mutant leaves, so the star may be large."""
    population = graphs.star(demes, alpha * RATE, RATE)
    values = moran_values(Strains(fitness), population.capacity)
    return float(solve(population, values, lambda chain: chain.chance(True)[chain.singles]).mean())


def doublet(demes: int, alpha: float, fitness: float, capacity: int = 100) -> float:
    """A single mutant's chance in the doublet, over its chance in the small deme alone."""
    population, strains = (
        graphs.doublet(alpha * RATE, RATE, (capacity, capacity * (demes - 1))),
        Strains(fitness),
    )
    alone = np.exp(moran_values(strains, [capacity]).log_invasion[MUTANT, 0])
    return float(single_mutant(population, strains) / alone)


def fixed_size(weights: np.ndarray, size: int, fitness: float, death_first: bool) -> np.ndarray:
    """From each fully mutant deme, by a fixed-size model's chain of all individuals (Eqs. S70-S73)."""
    demes = len(weights)
    mutants = np.array(list(product(range(size + 1), repeat=demes)))
    stride = (size + 1) ** np.arange(demes)[::-1]
    offspring = np.array([size - mutants, fitness * mutants]) @ weights  # by type, state and receiving deme
    if death_first:
        offspring /= offspring.sum(axis=0)
    rate = offspring * np.array([mutants, size - mutants])
    kind, state, deme = np.nonzero(rate)
    after = state + np.where(kind == MUTANT, 1, -1) * stride[deme]
    return by_start(BandedChain(state, after, rate[kind, state, deme], size * stride, len(mutants)))


def random_matrices(circulation: bool, count: int = 12) -> list[np.ndarray]:
    """Strongly connected graphs of 3 to 6 demes: sums of directed loops, with every edge rescaled or not."""
    random, found = np.random.default_rng(0), []
    for demes in 3 + np.arange(count) % 4:
        matrix = np.zeros((demes, demes))
        for length in (demes, *random.integers(2, demes + 1, 3)):
            loop = random.permutation(demes)[:length]
            matrix[loop, np.roll(loop, 1)] += RATE * random.uniform(0.2, 2)
        found.append(matrix if circulation else matrix * random.uniform(0.2, 2, matrix.shape))
    return found
