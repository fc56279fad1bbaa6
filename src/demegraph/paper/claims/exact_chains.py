"""Fixation probabilities from the Markov chains themselves, as references for the paper's closed forms.

Under rare migration each deme is all mutant or all wild type, so the state of a population is its set of
mutant demes. The "full chain" has all 2^D such states. It is solved numerically, and assumes nothing about
the graph.
"""

from functools import lru_cache
from itertools import product

import numpy as np

from demegraph.model import graphs
from demegraph.model.population import Population
from demegraph.model.strains import MUTANT, WILD, Strains
from demegraph.paper.claims.parameters import CAPACITY, RATE
from demegraph.theory.one_deme.moran import conversion_rates, moran_values
from demegraph.theory.rare.chains import Chain, every_set, solve
from demegraph.theory.rare.elimination import BandedChain


def full_chain(population: Population, strains: Strains) -> BandedChain:
    """Build the chain over all sets of mutant demes, with the Moran process inside each deme."""
    values = moran_values(strains, population.capacity)
    return every_set(population.edges, conversion_rates(population.edges, values))


def by_start(chain: Chain) -> np.ndarray:
    """Return a chain's fixation probability from each state in which a single deme is mutant."""
    return chain.chance(fixation=True)[chain.singles]


def from_each_deme(population: Population, fitness: float) -> np.ndarray:
    """Return the fixation probability from each single mutant deme, by the full chain."""
    return by_start(full_chain(population, Strains(fitness)))


def from_each_set(population: Population, fitness: float) -> dict[int, float]:
    """Return the fixation probability from each set of mutant demes, by the full chain.

    A set is a number whose bit i says whether deme i is mutant. The empty and the full set are left out.
    """
    probabilities = full_chain(population, Strains(fitness)).chance(fixation=True)
    # The chain orders its states by their number of mutant demes, so the empty and the full set are its ends.
    sets = sorted(range(2**population.demes), key=int.bit_count)
    return dict(zip(sets[1:-1], probabilities[1:-1], strict=True))


def single_mutant(population: Population, strains: Strains) -> float:
    """Return the fixation probability of one mutant individual that takes the place of a random wild type."""
    values = moran_values(strains, population.capacity)
    arises_in_deme = values.size[WILD] / values.size[WILD].sum()
    fixes_in_deme = np.exp(values.log_invasion[MUTANT])
    spreads_from_deme = by_start(full_chain(population, strains))
    return float((arises_in_deme * fixes_in_deme) @ spreads_from_deme)


@lru_cache(maxsize=256)  # Many claims compare another graph with the same few cliques.
def clique(demes: int, fitness: float, capacity: int = CAPACITY) -> float:
    """Return the fixation probability of one mutant deme in the clique, by the full chain."""
    population = graphs.clique(demes, RATE, capacity)
    return float(from_each_deme(population, fitness).mean())


def star(demes: int, alpha: float, fitness: float) -> float:
    """Return the fixation probability of one mutant deme, picked at random, in the star.

    This chain only counts the mutant leaves, so the star may be large.
    """
    population = graphs.star(demes, alpha * RATE, RATE)
    values = moran_values(Strains(fitness), population.capacity)
    return float(solve(population, values, by_start).mean())


def doublet(demes: int, alpha: float, fitness: float, capacity: int = CAPACITY) -> float:
    """Return one mutant's fixation probability in the doublet, over that in the small deme alone.

    The small deme has the given capacity, and the large one `demes` - 1 times as much.
    """
    population = graphs.doublet(alpha * RATE, RATE, (capacity, capacity * (demes - 1)))
    strains = Strains(fitness)
    in_small_deme = np.exp(moran_values(strains, [capacity]).log_invasion[MUTANT, 0])
    return float(single_mutant(population, strains) / in_small_deme)


def fixed_size(weights: np.ndarray, size: int, fitness: float, *, death_first: bool) -> np.ndarray:
    """Return the fixation probability from each mutant deme in a fixed-size model (Eqs. S70 to S73).

    A state is the number of mutants in every deme, so this chain does not assume rare migration. It has
    (size + 1)^D states, and suits only tiny populations.

    Args:
        weights: Entry (i, j) is the weight with which an offspring of deme i replaces someone in deme j.
        size: The number of individuals in each deme.
        fitness: The mutant's fitness.
        death_first: True for the death-Birth rule, and False for the Birth-death rule.
    """
    demes = len(weights)
    mutants = np.array(list(product(range(size + 1), repeat=demes)))  # by state and deme
    wild_types = size - mutants
    # A state's number has the mutant counts as its digits in base size + 1, with deme 0 first.
    digit_value = (size + 1) ** np.arange(demes)[::-1]

    # The next three arrays are indexed by the offspring's type, the state, and the deme that receives it.
    offspring = np.array([wild_types, fitness * mutants]) @ weights
    if death_first:  # The parents compete for one vacancy, so only their shares of the offspring count.
        offspring /= offspring.sum(axis=0)
    of_other_type = np.array([mutants, wild_types])
    rate = offspring * of_other_type

    # Replacing an individual of the other type changes the deme's number of mutants by one.
    offspring_type, before, deme = np.nonzero(rate)
    change = np.where(offspring_type == MUTANT, 1, -1)
    after = before + change * digit_value[deme]
    one_mutant_deme = size * digit_value
    chain = BandedChain(before, after, rate[offspring_type, before, deme], one_mutant_deme, len(mutants))
    return by_start(chain)
