"""Claims about any graph, and about those that behave as the clique does."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from demegraph.model import graphs
from demegraph.model.population import Population
from demegraph.model.strains import Strains
from demegraph.paper.claims import printed, routes
from demegraph.paper.claims.routes import FITNESSES, RATE, from_each_deme, random_matrices, setting
from demegraph.paper.claims.verdicts import Claim, Outcome, each, equal, judge
from demegraph.theory.one_deme.moran import moran_values
from demegraph.theory.rare import closed_forms
from demegraph.theory.rare.chains import every_set


def claims() -> Iterator[Claim]:
    yield Claim("A neutral mutant fixes with probability 1/N on any graph", "Eq. S4", _neutral())
    yield Claim("The clique's formula", "Eq. 2", _clique())
    yield Claim("The cycle equals the clique, whatever its asymmetry", "Eqs. S25, S26", _cycle())
    yield Claim("Every circulation equals the clique", "Eqs. S13, S56", _circulations())
    yield Claim("Only a circulation equals the clique", "Eqs. S63-S68", _other_graphs())
    yield Claim("With equal emigration, demes act as individuals of a Birth-death graph", "Eq. 1", _mapping())
    yield Claim("The clique suppresses very weak selection if g < f/3", "after Eq. S18", _suppression())
    yield Claim("The clique is close to the well-mixed population", "Fig. 1", _near_well_mixed())
    yield Claim("Exchanging individuals gives the well-mixed result", "Eqs. S21-S24", _exchange())


def _neutral() -> Outcome:
    unequal = [Population(m, 50 * np.arange(1, len(m) + 1) ** 2) for m in random_matrices(circulation=False)]
    return equal(
        "so on random strongly connected graphs with unequal demes",
        ((routes.single_mutant(graph, Strains(1)), 1 / (0.9 * graph.capacity.sum())) for graph in unequal),
    )


def _clique() -> Outcome:
    pairs = []
    for demes, fitness in product((2, 5), FITNESSES):
        coded = closed_forms.clique(demes, closed_forms.log_gamma(moran_values(Strains(fitness), [100])))
        pairs.append(([coded, printed.clique(setting(demes, 1, fitness))], routes.clique(demes, fitness)))
    return equal("as printed and as drawn, equals the full chain", pairs)


def _cycle() -> Outcome:
    return equal(
        "the two chains agree for alpha from 0 to 100",
        (
            (from_each_deme(graphs.cycle(5, RATE, alpha * RATE), fitness), routes.clique(5, fitness))
            for alpha, fitness in product((0, 0.2, 1, 5, 100), FITNESSES)
        ),
    )


def _circulations() -> Outcome:
    pairs = []
    for matrix, fitness in product(random_matrices(circulation=True), (0.99, 1.005)):
        demes = len(matrix)
        mutant_demes = sorted(map(int.bit_count, range(1, 2**demes - 1)))
        chance = routes.full_chain(Population(matrix), Strains(fitness)).chance(fixation=True)[1:-1]
        gamma = printed.gamma(setting(demes, 1, fitness))
        pairs.append(([printed.moran(gamma, demes, count) for count in mutant_demes], chance))
    return equal("Eq. S13 from every set of mutant demes, on random circulations", pairs)


def _other_graphs() -> Outcome:
    return each(
        "on other random graphs, some starting deme is over 0.1% from the clique",
        (
            np.abs(from_each_deme(Population(m), fitness) / routes.clique(len(m), fitness) - 1).max() > 1e-3
            for m, fitness in product(random_matrices(circulation=False), (0.99, 1.005))
        ),
    )


def _mapping() -> Outcome:
    pairs = []
    for matrix, fitness in product(random_matrices(circulation=False), (0.99, 1.005)):
        weights = matrix / matrix.sum(axis=1, keepdims=True)
        individuals = routes.fixed_size(
            weights, 1, 1 / printed.gamma(setting(len(matrix), 1, fitness)), False
        )
        pairs.append((from_each_deme(Population(RATE * weights), fitness), individuals))
    return equal("the two chains agree on random graphs, with fitness 1/gamma", pairs)


def _suppression() -> Outcome:
    cases = []
    for death, epsilon in product((0.1, 0.33, 0.34, 0.5), (-1e-6, 1e-6)):
        chance = routes.single_mutant(graphs.clique(5, RATE), Strains(1 + epsilon, 1, death, death))
        excess = chance - printed.moran(1 / (1 + epsilon), 500 * (1 - death))
        cases.append((excess * epsilon < 0) == (death < 1 / 3))
    return each("suppresses at g = 0.1 and 0.33, amplifies at 0.34 and 0.5", cases)


def _near_well_mixed() -> Outcome:
    gap = max(
        abs(routes.clique(5, fitness) - closed_forms.well_mixed(Strains(fitness), 500, 100))
        for fitness in np.linspace(0.96, 1.07, 23)
    )
    return judge("probabilities within 0.01, for f_M from 0.96 to 1.07", f"at most {gap:.2g}", gap < 0.01)


def _exchange() -> Outcome:
    edges, pairs = graphs.clique(5, RATE).edges, []
    for fitness in FITNESSES:
        wild, mutant = printed.moran(fitness, 90), printed.moran(1 / fitness, 90)
        conversion = np.outer([wild * (1 - mutant), mutant * (1 - wild)], edges.rate)
        spread = routes.by_start(every_set(edges, conversion))
        pairs.append((mutant * spread, closed_forms.well_mixed(Strains(fitness), 500, None)))
    return equal("the chain of exchanges equals Eq. S15", pairs)
