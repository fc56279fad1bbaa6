"""Claims about the star."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from demegraph.model import graphs
from demegraph.model.strains import MUTANT, WILD, Strains
from demegraph.paper import expansions
from demegraph.paper.claims import printed, routes
from demegraph.paper.claims.routes import FITNESSES, RATE, from_each_deme, setting
from demegraph.paper.claims.verdicts import EXACT, Claim, Outcome, correct, each, equal, judge
from demegraph.theory.one_deme.moran import moran_values
from demegraph.theory.rare import closed_forms

EFFECTS = np.geomspace(1e-4, 0.1, 7)  # of the mutation on fitness, up and down
CASES = list(product((3, 5), (0.2, 1, 7), FITNESSES))  # D, alpha, f_M


def claims() -> Iterator[Claim]:
    yield Claim("The star's formulas: any deme, centre and leaf", "Eqs. 4, S34, S36", _formulas())
    yield Claim("The star's formula from any state", "Eq. S33", _any_state())
    yield Claim("The star's steps from a mutant centre", "Eqs. S28, S29", _steps())
    yield Claim(
        "The star equals the clique at alpha = 1",
        "after Eq. 4",
        equal("the two chains agree", ((routes.star(5, 1, f), routes.clique(5, f)) for f in FITNESSES)),
    )
    yield Claim("The star suppresses for alpha < 1", "after Eq. S45", _suppresses())
    yield Claim("The star amplifies for alpha from 1 to D - 1", "after Eq. S45", _amplifies())
    yield Claim("The star amplifies only transiently above D - 1", "after Eq. S45", _transient())
    yield Claim("Larger stars amplify more", "Figs. 2b, 3", _larger())
    yield Claim("Amplification of very weak selection grows with alpha if D > 3", "Eq. S40", _monotone())
    yield Claim("F(alpha) tends to 1 at large alpha", "after Eq. S40", _limit_of_f())
    yield Claim("Small m makes the star nearly neutral", "after Eq. S47", _small_m())
    yield Claim("At alpha = D - 1, the star is the Birth-death star", "after Eq. S37", _birth_death())
    yield Claim("alpha = 1/(D - 1) corresponds to the death-Birth star", "Fig. 3", _death_birth())


def _formulas() -> Outcome:
    pairs = []
    for demes, alpha, fitness in CASES:
        chance = from_each_deme(graphs.star(demes, alpha * RATE, RATE), fitness)
        drawn = closed_forms.star(demes, alpha, closed_forms.log_gamma(moran_values(Strains(fitness), [100])))
        pairs.append(([*drawn, printed.star(setting(demes, alpha, fitness))], [*chance[:2], chance.mean()]))
    return equal("as printed and as drawn, equal the full chain", pairs)


def _any_state() -> Outcome:
    pairs = []
    for demes, alpha, fitness in CASES:
        chain = routes.full_chain(graphs.star(demes, alpha * RATE, RATE), Strains(fitness))
        at, sets = setting(demes, alpha, fitness), sorted(range(1, 2**demes - 1), key=int.bit_count)
        formula = [printed.star_from(at, bool(state & 1), (state >> 1).bit_count()) for state in sets]
        pairs.append((formula, chain.chance(fixation=True)[1:-1]))
    return equal("equals the full chain", pairs)


def _steps() -> Outcome:
    """Both steps share a denominator: the rate of all migrations. Here the centre and one leaf are mutant."""
    inward, outward = RATE, 5 * RATE
    size = moran_values(Strains(1.06), 100).size
    total = graphs.star(5, inward, outward).edges.outflow() @ size[[MUTANT, MUTANT, WILD, WILD, WILD]]

    def denominator(centre: int) -> Outcome:
        formula = inward * (size[MUTANT] + 3 * size[WILD]) + 4 * outward * size[centre]
        return equal("the denominator is the total rate of migration", [(formula, total)])

    return correct(denominator(WILD), "the centre holds N_M, not N_W", denominator(MUTANT))


def _sides(demes: int, alpha: float) -> tuple[np.ndarray, np.ndarray]:
    """For unfit and for fit mutants, by growing effect: 1 where the star selects more than the clique."""
    unfit, fit = (
        np.sign([routes.star(demes, alpha, f) / routes.clique(demes, f) - 1 for f in 1 + sign * EFFECTS])
        for sign in (-1, 1)
    )
    return -unfit, fit


def _suppresses() -> Outcome:
    return each(
        "unfit mutants fix more and fit ones less than in the clique, for D = 3 to 6",
        (np.max(_sides(demes, alpha)) < 0 for demes, alpha in product((3, 4, 6), (0.01, 0.5, 0.95))),
    )


def _amplifies() -> Outcome:
    return each(
        "unfit mutants fix less and fit ones more than in the clique, for D = 3 to 6",
        (np.min(_sides(d, alpha)) > 0 for d in (3, 4, 6) for alpha in (1.05, d / 2, d - 1)),
    )


def _transient() -> Outcome:
    sides = (_sides(d, alpha) for d in (3, 4, 6) for alpha in (d - 0.9, 2 * d, 100))
    return each(
        "amplifies, except for mutants above some fitness, for D = 3 to 6",
        (unfit.min() > 0 and fit[0] > 0 > fit[-1] and np.diff(fit).max() <= 0 for unfit, fit in sides),
    )


def _larger() -> Outcome:
    ratios = [
        routes.star(demes, demes - 1, 1.001) / closed_forms.well_mixed(Strains(1.001), 100 * demes, 100)
        for demes in (3, 5, 20, 100)
    ]
    return judge(
        "the gain over well-mixed is positive and rises, at alpha = D - 1 and D = 3, 5, 20, 100",
        ", ".join(f"{100 * (ratio - 1):+.2g}%" for ratio in ratios),
        np.diff([1, *ratios]).min() > 0,
    )


def _measured_f(demes: int, alpha: float) -> float:
    """The star's slope at neutrality is 1 + F times the clique's (Eqs. S17 and S39)."""
    star, clique = (routes.star(demes, a, 1 + 1e-6) - routes.star(demes, a, 1 - 1e-6) for a in (alpha, 1))
    return star / clique - 1


def _monotone() -> Outcome:
    rises = {d: np.diff([_measured_f(d, a) for a in np.geomspace(0.01, 100, 9)]) > 0 for d in (3, 4, 5, 10)}
    return each(
        "the chain's slope at neutrality rises for D = 4, 5 and 10, and not for D = 3",
        (steps.all() == (demes > 3) for demes, steps in rises.items()),
    )


def _limit_of_f() -> Outcome:
    limits = np.array([_measured_f(5, 1e8), expansions.amplification(5, 1e8)])
    expected = "so in the chain and in Eq. S40, at D = 5"
    return correct(
        equal(expected, [(limits, 1)], 1e-4), "(D - 3)/(D - 1)", equal(expected, [(limits, 2 / 4)], 1e-4)
    )


def _small_m() -> Outcome:
    def neutral(inward: float, outward: float) -> Outcome:
        chances = [from_each_deme(graphs.star(5, inward, outward), f).mean() for f in FITNESSES]
        return equal("probability 1/D at any fitness", [(chances, 1 / 5)], 1e-4)

    return correct(neutral(1e-15, 1e-15), "small alpha", neutral(1e-15, RATE))


def _one_per_node(demes: int, fitness: float, death_first: bool) -> np.ndarray:
    links = graphs.star(demes, 1, 1).migration
    weights = links / links.sum(axis=0 if death_first else 1, keepdims=True)
    return routes.fixed_size(weights, 1, fitness, death_first)


def _birth_death() -> Outcome:
    return equal(
        "Eq. 4 equals the chain of one individual a node, with fitness 1/gamma",
        (
            (printed.star(at), _one_per_node(at.demes, 1 / printed.gamma(at), False).mean())
            for at in (setting(demes, demes - 1, fitness) for demes, fitness in product((3, 6), FITNESSES))
        ),
    )


def _death_birth() -> Outcome:
    """The paper claims a likeness, not an identity: death-Birth also divides by the neighbours' fitness."""
    star = graphs.star(5, RATE, 4 * RATE)
    met = np.allclose(from_each_deme(star, 1), _one_per_node(5, 1, True), rtol=EXACT, atol=0)
    gaps = []
    for fitness in FITNESSES:
        ours = from_each_deme(star, fitness).mean()
        theirs = _one_per_node(5, 1 / printed.gamma(setting(5, 1, fitness)), True).mean()
        met &= all((chance - routes.clique(5, fitness)) * (fitness - 1) < 0 for chance in (ours, theirs))
        gaps.append(abs(ours - theirs))
    return judge(
        "equal from each deme when neutral, and both suppress",
        f"{'true' if met else 'false'}; under selection they differ by up to {max(gaps):.2g}",
        met,
    )
