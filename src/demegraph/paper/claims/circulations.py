"""Checks the claims about graphs in general, and about circulations.

In a circulation every deme receives as many migrants as it sends. The clique and the cycle are examples, and
the paper shows that all circulations have the same fixation probability.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from demegraph.model import graphs
from demegraph.model.population import Population
from demegraph.model.strains import Strains
from demegraph.paper.claims import exact_chains, printed
from demegraph.paper.claims.parameters import (
    CAPACITY,
    CURVE_FITNESSES,
    DEATH,
    DEME_SIZE,
    DEMES,
    FITNESSES,
    RATE,
    TOTAL_CAPACITY,
    paper_setting,
)
from demegraph.paper.claims.verdicts import Claim, Comparison, Outcome, judge_all, judge_close, judge_equal
from demegraph.theory.one_deme.moran import moran_values
from demegraph.theory.rare import closed_forms
from demegraph.theory.rare.chains import every_set

# Chosen: twelve random graphs, all small enough for the full chain to take no time.
RANDOM_GRAPH_DEMES = (3, 4, 5, 6) * 3
# Chosen: a random graph is one loop through all its demes plus this many loops of random length.
EXTRA_LOOPS = 3
# Chosen: the rates of a random graph are scaled by factors from this tenfold range.
RANDOM_FACTORS = (0.2, 2)
# Chosen: one deleterious and one beneficial mutant, for the checks that run on every random graph.
RANDOM_GRAPH_FITNESSES = (0.99, 1.005)
# Chosen: a relative difference above this cannot be rounding, so a graph really differs from the clique.
CLEAR_DIFFERENCE = 1e-3
# Chosen: a selection coefficient so small that only the first order of an expansion matters.
VERY_WEAK_SELECTION = 1e-6
# arXiv:2012.06913, after Eq. S18: the clique suppresses weak selection if g / f is below this.
CRITICAL_DEATH_RATE = 1 / 3


def claims() -> Iterator[Claim]:
    """Check the claims of this topic, in the order of the table."""
    yield Claim("A neutral mutant fixes with probability 1/N on any graph", "Eq. S4", _neutral_mutant())
    yield Claim("The clique's formula", "Eq. 2", _clique_formula())
    yield Claim("The cycle equals the clique, whatever its asymmetry", "Eqs. S25, S26", _cycle())
    yield Claim("Every circulation equals the clique", "Eqs. S13, S56", _circulations())
    yield Claim("Only a circulation equals the clique", "Eqs. S63-S68", _other_graphs())
    yield Claim(
        "With equal emigration, demes act as individuals of a Birth-death graph",
        "Eq. 1",
        _demes_as_individuals(),
    )
    yield Claim("The clique suppresses very weak selection if g < f/3", "after Eq. S18", _suppression())
    yield Claim("The clique is close to the well-mixed population", "Fig. 1", _near_well_mixed())
    yield Claim("Exchanging individuals gives the well-mixed result", "Eqs. S21-S24", _exchange())


def _random_matrices(*, circulation: bool) -> list[np.ndarray]:
    """Return the migration matrices of some random graphs, which are the same at every call.

    A directed loop with one rate is a circulation, and so is any sum of such loops. The first loop visits all
    demes, which makes the graph strongly connected. Scaling each edge by a factor of its own then gives a
    graph that is no circulation.
    """
    rng = np.random.default_rng(0)
    matrices = []
    for demes in RANDOM_GRAPH_DEMES:
        matrix = np.zeros((demes, demes))
        loop_lengths = [demes, *rng.integers(2, demes + 1, EXTRA_LOOPS)]
        for length in loop_lengths:
            loop = rng.permutation(demes)[:length]
            matrix[loop, np.roll(loop, 1)] += RATE * rng.uniform(*RANDOM_FACTORS)
        if not circulation:
            matrix *= rng.uniform(*RANDOM_FACTORS, matrix.shape)
        matrices.append(matrix)
    return matrices


def _neutral_mutant() -> Outcome:
    """Compare a neutral mutant's probability with one over the population size, in very unequal demes."""
    comparisons = []
    for matrix in _random_matrices(circulation=False):
        capacities = 50 * np.arange(1, len(matrix) + 1) ** 2  # 50, 200, 450 and so on
        individuals = (1 - DEATH) * capacities.sum()
        probability = exact_chains.single_mutant(Population(matrix, capacities), Strains(1))
        comparisons.append((probability, 1 / individuals))
    return judge_equal("so on random strongly connected graphs with unequal demes", comparisons)


def _clique_formula() -> Outcome:
    """Compare Eq. 2 with the chain, both as it is printed and as our figures compute it."""
    comparisons = []
    for demes, fitness in product((2, DEMES), FITNESSES):
        values = moran_values(Strains(fitness), [CAPACITY])
        as_drawn = closed_forms.clique(demes, closed_forms.log_gamma(values))
        as_printed = printed.clique(paper_setting(demes, 1, fitness))
        comparisons.append(([as_drawn, as_printed], exact_chains.clique(demes, fitness)))
    return judge_equal("as printed and as drawn, equals the full chain", comparisons)


def _cycle() -> Outcome:
    """Compare the cycle with the clique, from migration in one direction to mostly in the other."""
    comparisons = []
    for alpha, fitness in product((0, 0.2, 1, 5, 100), FITNESSES):
        cycle = graphs.cycle(DEMES, RATE, alpha * RATE)
        in_cycle = exact_chains.from_each_deme(cycle, fitness)
        comparisons.append((in_cycle, exact_chains.clique(DEMES, fitness)))
    return judge_equal("the two chains agree for alpha from 0 to 100", comparisons)


def _circulations() -> Outcome:
    """Check that in a circulation only the number of mutant demes matters, as in the clique."""
    comparisons = []
    for matrix, fitness in product(_random_matrices(circulation=True), RANDOM_GRAPH_FITNESSES):
        demes = len(matrix)
        gamma = printed.gamma(paper_setting(demes, 1, fitness))
        for mutant_set, probability in exact_chains.from_each_set(Population(matrix), fitness).items():
            formula = printed.moran(gamma, demes, mutant_set.bit_count())
            comparisons.append((formula, probability))
    return judge_equal("Eq. S13 from every set of mutant demes, on random circulations", comparisons)


def _other_graphs() -> Outcome:
    """Check that a graph which is no circulation differs from the clique for at least one starting deme."""
    cases = []
    for matrix, fitness in product(_random_matrices(circulation=False), RANDOM_GRAPH_FITNESSES):
        in_graph = exact_chains.from_each_deme(Population(matrix), fitness)
        in_clique = exact_chains.clique(len(matrix), fitness)
        cases.append(np.abs(in_graph / in_clique - 1).max() > CLEAR_DIFFERENCE)
    return judge_all("on other random graphs, some starting deme is over 0.1% from the clique", cases)


def _demes_as_individuals() -> Outcome:
    """Compare demes that all emigrate at one rate with single individuals whose fitness is 1 / gamma."""
    comparisons = []
    for matrix, fitness in product(_random_matrices(circulation=False), RANDOM_GRAPH_FITNESSES):
        weights = matrix / matrix.sum(axis=1, keepdims=True)
        gamma = printed.gamma(paper_setting(len(matrix), 1, fitness))
        of_demes = exact_chains.from_each_deme(Population(RATE * weights), fitness)
        of_individuals = exact_chains.fixed_size(weights, size=1, fitness=1 / gamma, death_first=False)
        comparisons.append((of_demes, of_individuals))
    return judge_equal("the two chains agree on random graphs, with fitness 1/gamma", comparisons)


def _suppression() -> Outcome:
    """Check on which side of the well-mixed population the clique lies, around the critical death rate."""
    clique = graphs.clique(DEMES, RATE)
    cases = []
    for death, selection in product((0.1, 0.33, 0.34, 0.5), (-VERY_WEAK_SELECTION, VERY_WEAK_SELECTION)):
        strains = Strains(mutant_fitness=1 + selection, wild_death=death, mutant_death=death)
        in_clique = exact_chains.single_mutant(clique, strains)
        well_mixed = printed.moran(1 / (1 + selection), TOTAL_CAPACITY * (1 - death))
        # A suppressor lowers a beneficial mutant's probability and raises a deleterious one's.
        suppresses = (in_clique - well_mixed) * selection < 0
        should_suppress = death < CRITICAL_DEATH_RATE
        cases.append(suppresses == should_suppress)
    return judge_all("suppresses at g = 0.1 and 0.33, amplifies at 0.34 and 0.5", cases)


def _near_well_mixed() -> Outcome:
    """Measure the gap between the two curves of Fig. 1."""
    gaps = []
    for fitness in CURVE_FITNESSES:
        well_mixed = float(closed_forms.well_mixed(Strains(fitness), TOTAL_CAPACITY, CAPACITY))
        gaps.append(exact_chains.clique(DEMES, fitness) - well_mixed)
    return judge_close("probabilities within 0.01, for f_M from 0.96 to 1.07", gaps)


def _exchange() -> Outcome:
    """Solve the variant of the model in which two demes of equal size swap one individual each."""
    edges = graphs.clique(DEMES, RATE).edges
    comparisons: list[Comparison] = []
    for fitness in FITNESSES:
        wild_invasion = printed.moran(fitness, DEME_SIZE)
        mutant_invasion = printed.moran(1 / fitness, DEME_SIZE)
        # The number of mutant demes changes only if one of the two migrants fixes and the other does not.
        only_wild_fixes = wild_invasion * (1 - mutant_invasion)
        only_mutant_fixes = mutant_invasion * (1 - wild_invasion)
        conversion = np.outer([only_wild_fixes, only_mutant_fixes], edges.rate)
        from_mutant_deme = exact_chains.by_start(every_set(edges, conversion))
        well_mixed = closed_forms.well_mixed(Strains(fitness), TOTAL_CAPACITY, None)
        comparisons.append((mutant_invasion * from_mutant_deme, well_mixed))
    return judge_equal("the chain of exchanges equals Eq. S15", comparisons)
