"""Claims about a small deme linked to a large one."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from demegraph.model import graphs
from demegraph.model.strains import Strains
from demegraph.paper.claims import printed, routes
from demegraph.paper.claims.routes import FITNESSES, RATE, from_each_deme, setting
from demegraph.paper.claims.verdicts import Claim, Outcome, correct, each, equal, judge
from demegraph.theory.one_deme.moran import moran_values
from demegraph.theory.rare import closed_forms

CASES = list(product((0.125, 1, 8), FITNESSES))  # alpha, f_M
LARGE, UNFIT, FIT = 100_000, 0.9998, 1.0002  # a capacity, and effects that are moderate at it


def claims() -> Iterator[Claim]:
    yield Claim("The doublet's formulas", "Eqs. S84, S85, S87", _formulas())
    yield Claim("m_S is the rate from the small deme to the large one", "before Eq. S82", _direction())
    yield Claim("The doublet's curves start from a deme picked by size", "Figs. S7, S8, captions", _start())
    yield Claim("The doublet has three regimes of alpha, for moderate effects", "after Eq. S91", _regimes())
    yield Claim("At small alpha, the doublet favours fit mutants if D > 1", "after Eq. S89", _sizes())
    yield Claim("The doublet's limits at small and large alpha", "Eqs. S92, S93", _limits())
    yield Claim("With equal flows, the doublet is close to well-mixed", "Fig. S7", _equal_flows())


def _formulas() -> Outcome:
    pairs = []
    for alpha, fitness in CASES:
        values = moran_values(Strains(fitness), [100, 400])
        drawn = closed_forms.doublet(alpha, values)
        whole = [closed_forms.doublet_weights(values) @ drawn, printed.doublet(setting(5, alpha, fitness))]
        chance = from_each_deme(graphs.doublet(alpha * RATE, RATE), fitness)
        pairs.append(([*drawn, *whole], [*chance, *[routes.doublet(5, alpha, fitness)] * 2]))
    return equal("as printed and as drawn, equal the full chain", pairs)


def _direction() -> Outcome:
    def read_as(to_small: float, to_large: float) -> Outcome:
        pairs = [
            (printed.doublet(setting(5, 4, f)), routes.doublet(5, to_small / to_large, f)) for f in FITNESSES
        ]
        return equal("Eq. S87 then equals the chain", pairs)

    return correct(read_as(1, 4), "the rate into the small deme", read_as(4, 1))


def _start() -> Outcome:
    curve = [printed.doublet(setting(5, alpha, fitness)) for alpha, fitness in CASES]
    by_size = [from_each_deme(graphs.doublet(a * RATE, RATE), fitness) @ [0.2, 0.8] for a, fitness in CASES]
    single = [routes.doublet(5, alpha, fitness) for alpha, fitness in CASES]
    expected = "Eq. S87 equals the chain from that start"
    return correct(
        equal(expected, [(curve, by_size)]),
        "one mutant's chance, over its chance in the small deme",
        equal(expected, [(curve, single)]),
    )


def _beats_clique(demes: int, alpha: float, fitness: float) -> bool:
    return routes.doublet(demes, alpha, fitness, LARGE) > routes.clique(demes, fitness, LARGE)


def _regimes() -> Outcome:
    cases = []
    for demes in (3, 5):
        low, high = 1 / (demes - 1) ** 2, 1 / (demes - 1)
        for alpha in (0.2 * low, 0.8 * low, 1.2 * low, 0.8 * high, 1.2 * high, 5 * high):
            found = _beats_clique(demes, alpha, UNFIT), _beats_clique(demes, alpha, FIT)
            cases.append(found == (not low < alpha < high, alpha < high))
    return each(
        "against the clique: helps all mutants below 1/(D - 1)^2, amplifies up to 1/(D - 1), then suppresses",
        cases,
    )


def _sizes() -> Outcome:
    def favours(*sizes: int) -> Outcome:
        cases = (_beats_clique(demes, 0.5 / (demes - 1), FIT) for demes in sizes)
        return each("fixes more often than in the clique, at alpha = 0.5/(D - 1), for D = 2 to 5", cases)

    return correct(favours(2, 3, 4, 5), "D > 2", favours(3, 4, 5))


def _limits() -> Outcome:
    pairs = []
    for fitness in FITNESSES:
        at = setting(5, 1, fitness)
        limits = [1 / 5, 4 / 5 * printed.invasion(at, 4) / printed.invasion(at)]
        pairs.append((limits, [routes.doublet(5, alpha, fitness) for alpha in (1e-20, 1e20)]))
    return equal("equal the chain at alpha = 1e-20 and 1e20", pairs)


def _equal_flows() -> Outcome:
    gap = max(
        abs(routes.doublet(5, 1 / 4, fitness) - closed_forms.well_mixed(Strains(fitness), 500, 100))
        for fitness in np.linspace(0.96, 1.07, 23)
    )
    return judge("probabilities within 0.01, at alpha = 1/(D - 1)", f"at most {gap:.2g}", gap < 0.01)
