"""Checks the claims about the star.

Deme 0 is the centre, and alpha is the migration rate from a leaf to the centre divided by the rate back. A
graph amplifies selection if beneficial mutants fix more often in it than in the clique and deleterious ones
less often. It suppresses selection if the opposite holds.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from demegraph.model import graphs
from demegraph.model.strains import MUTANT, WILD, Strains
from demegraph.paper import expansions
from demegraph.paper.claims import exact_chains, printed
from demegraph.paper.claims.parameters import CAPACITY, DEMES, FITNESSES, RATE, paper_setting
from demegraph.paper.claims.verdicts import (
    EXACT,
    Claim,
    Comparison,
    Outcome,
    judge,
    judge_all,
    judge_equal,
    judge_misprint,
)
from demegraph.theory.one_deme.moran import moran_values
from demegraph.theory.rare import closed_forms

# Chosen: the formulas are checked in a suppressor, a circulation and a transient amplifier, of two sizes.
FORMULA_DEMES = (3, DEMES)
FORMULA_ALPHAS = (0.2, 1, 7)

# Chosen: the regimes are checked in stars of these sizes, from very weak to strong selection.
REGIME_DEMES = (3, 4, 6)
SELECTION_COEFFICIENTS = np.geomspace(1e-4, 0.1, 7)

# arXiv:2012.06913, Fig. 3: the mutant's fitness.
FITNESS_OF_FIG_3 = 1.001

# Chosen: the step in fitness with which a slope at neutrality is taken as a central difference.
FITNESS_STEP = 1e-6

# Chosen: these stand for an infinite alpha and for a vanishing migration rate. A value that only comes near
# its limit is given a wider tolerance than an identity.
HUGE_ALPHA = 1e8
TINY_RATE = 1e-15
LIMIT_TOLERANCE = 1e-4


def claims() -> Iterator[Claim]:
    """Check the claims of this topic, in the order of the table."""
    yield Claim("The star's formulas: any deme, centre and leaf", "Eqs. 4, S34, S36", _formulas())
    yield Claim("The star's formula from any state", "Eq. S33", _any_state())
    yield Claim("The star's steps from a mutant centre", "Eqs. S28, S29", _steps_from_mutant_centre())
    yield Claim("The star equals the clique at alpha = 1", "after Eq. 4", _symmetric_star())
    yield Claim("The star suppresses for alpha < 1", "after Eq. S45", _suppresses())
    yield Claim("The star amplifies for alpha from 1 to D - 1", "after Eq. S45", _amplifies())
    yield Claim("The star amplifies only transiently above D - 1", "after Eq. S45", _amplifies_transiently())
    yield Claim("Larger stars amplify more", "Figs. 2b, 3", _larger_stars())
    yield Claim("Amplification of very weak selection grows with alpha if D > 3", "Eq. S40", _growth_of_f())
    yield Claim("F(alpha) tends to 1 at large alpha", "after Eq. S40", _limit_of_f())
    yield Claim("Small m makes the star nearly neutral", "after Eq. S47", _nearly_neutral())
    yield Claim("At alpha = D - 1, the star is the Birth-death star", "after Eq. S37", _birth_death())
    yield Claim("alpha = 1/(D - 1) corresponds to the death-Birth star", "Fig. 3", _death_birth())


# The formulas.


def _formulas() -> Outcome:
    """Compare the formulas for the centre, a leaf and a random deme with the full chain."""
    comparisons: list[Comparison] = []
    for demes, alpha, fitness in product(FORMULA_DEMES, FORMULA_ALPHAS, FITNESSES):
        by_start = exact_chains.from_each_deme(graphs.star(demes, alpha * RATE, RATE), fitness)
        log_gamma = closed_forms.log_gamma(moran_values(Strains(fitness), [CAPACITY]))
        from_centre, from_leaf = closed_forms.star(demes, alpha, log_gamma)
        from_random_deme = printed.star(paper_setting(demes, alpha, fitness))
        comparisons.append((from_centre, by_start[0]))
        comparisons.append((from_leaf, by_start[1:]))
        comparisons.append((from_random_deme, by_start.mean()))
    return judge_equal("as printed and as drawn, equal the full chain", comparisons)


def _any_state() -> Outcome:
    """Compare Eq. S33 with the full chain from every set of mutant demes."""
    comparisons = []
    for demes, alpha, fitness in product(FORMULA_DEMES, FORMULA_ALPHAS, FITNESSES):
        star = graphs.star(demes, alpha * RATE, RATE)
        setting = paper_setting(demes, alpha, fitness)
        for mutant_set, probability in exact_chains.from_each_set(star, fitness).items():
            # The lowest bit of the set is the centre, and the other bits are the leaves.
            centre_is_mutant = bool(mutant_set & 1)
            mutant_leaves = (mutant_set >> 1).bit_count()
            comparisons.append((printed.star_from(setting, centre_is_mutant, mutant_leaves), probability))
    return judge_equal("equals the full chain", comparisons)


def _steps_from_mutant_centre() -> Outcome:
    """Check the denominator that Eqs. S28 and S29 share, which should be the rate of all migrations.

    The example is a star whose centre and first leaf are mutant. Its mutant is fit enough, at 1.06, for a
    mutant deme to be measurably larger than a wild-type one.
    """
    inward = RATE
    outward = 5 * RATE
    leaves = DEMES - 1
    wild_leaves = leaves - 1
    size = moran_values(Strains(1.06), CAPACITY).size
    type_of_deme = [MUTANT, MUTANT] + [WILD] * wild_leaves
    total_rate = graphs.star(DEMES, inward, outward).edges.outflow() @ size[type_of_deme]

    def check_denominator(centre_size: float) -> Outcome:
        from_leaves = inward * (size[MUTANT] + wild_leaves * size[WILD])
        from_centre = leaves * outward * centre_size
        comparison = (from_leaves + from_centre, total_rate)
        return judge_equal("the denominator is the total rate of migration", [comparison])

    return judge_misprint(
        as_printed=check_denominator(size[WILD]),
        correction="the centre holds N_M, not N_W",
        corrected=check_denominator(size[MUTANT]),
    )


def _symmetric_star() -> Outcome:
    """Compare the clique with a star whose two rates are equal, which is a circulation."""
    comparisons = []
    for fitness in FITNESSES:
        comparisons.append((exact_chains.star(DEMES, 1, fitness), exact_chains.clique(DEMES, fitness)))
    return judge_equal("the two chains agree", comparisons)


# Suppression and amplification.


class Effects(NamedTuple):
    """What a star does to selection: 1 where it amplifies and -1 where it suppresses.

    Each array has an entry for each of SELECTION_COEFFICIENTS, from weak to strong selection.
    """

    on_deleterious: np.ndarray
    on_beneficial: np.ndarray


def _effects(demes: int, alpha: float) -> Effects:
    """Compare a star with the clique, for deleterious and for beneficial mutants."""

    def sign_of_gain(fitnesses: np.ndarray) -> np.ndarray:
        in_star = np.array([exact_chains.star(demes, alpha, fitness) for fitness in fitnesses])
        in_clique = np.array([exact_chains.clique(demes, fitness) for fitness in fitnesses])
        return np.sign(in_star / in_clique - 1)

    return Effects(
        on_deleterious=-sign_of_gain(1 - SELECTION_COEFFICIENTS),
        on_beneficial=sign_of_gain(1 + SELECTION_COEFFICIENTS),
    )


def _suppresses() -> Outcome:
    """Check the first regime, from a tiny alpha to one just below its boundary."""
    cases = []
    for demes, alpha in product(REGIME_DEMES, (0.01, 0.5, 0.95)):
        effects = _effects(demes, alpha)
        cases.append(np.all(effects.on_deleterious < 0) and np.all(effects.on_beneficial < 0))
    return judge_all("unfit mutants fix more and fit ones less than in the clique, for D = 3 to 6", cases)


def _amplifies() -> Outcome:
    """Check the second regime at both of its ends and in its middle."""
    cases = []
    for demes in REGIME_DEMES:
        for alpha in (1.05, demes / 2, demes - 1):
            effects = _effects(demes, alpha)
            cases.append(np.all(effects.on_deleterious > 0) and np.all(effects.on_beneficial > 0))
    return judge_all("unfit mutants fix less and fit ones more than in the clique, for D = 3 to 6", cases)


def _amplifies_transiently() -> Outcome:
    """Check the third regime, where amplification turns into suppression once as the benefit grows."""
    cases = []
    for demes in REGIME_DEMES:
        just_above_boundary = demes - 0.9
        for alpha in (just_above_boundary, 2 * demes, 100):
            effects = _effects(demes, alpha)
            amplifies_deleterious = np.all(effects.on_deleterious > 0)
            amplifies_weakest = effects.on_beneficial[0] > 0
            suppresses_strongest = effects.on_beneficial[-1] < 0
            never_turns_back = np.all(np.diff(effects.on_beneficial) <= 0)
            cases.append(
                all([amplifies_deleterious, amplifies_weakest, suppresses_strongest, never_turns_back])
            )
    return judge_all("amplifies, except for mutants above some fitness, for D = 3 to 6", cases)


def _larger_stars() -> Outcome:
    """Follow the Birth-death line of Fig. 3, and check that the gain over well-mixed rises along it."""
    gains = []
    for demes in (3, 5, 20, 100):
        in_star = exact_chains.star(demes, demes - 1, FITNESS_OF_FIG_3)
        well_mixed = closed_forms.well_mixed(Strains(FITNESS_OF_FIG_3), CAPACITY * demes, CAPACITY)
        gains.append(in_star / well_mixed - 1)
    return judge(
        "the gain over well-mixed is positive and rises, at alpha = D - 1 and D = 3, 5, 20, 100",
        ", ".join(f"{100 * gain:.2g}%" for gain in gains),
        gains[0] > 0 and np.all(np.diff(gains) > 0),
    )


def _f_from_chain(demes: int, alpha: float) -> float:
    """Measure F of Eq. S40 without using that equation.

    By Eqs. S17 and S39, the star's probability rises with fitness at neutrality 1 + F times as steeply as the
    clique's. The star with alpha = 1 stands in for the clique.
    """

    def rise_across_neutrality(asymmetry: float) -> float:
        above = exact_chains.star(demes, asymmetry, 1 + FITNESS_STEP)
        below = exact_chains.star(demes, asymmetry, 1 - FITNESS_STEP)
        return above - below

    return rise_across_neutrality(alpha) / rise_across_neutrality(1) - 1


def _growth_of_f() -> Outcome:
    """Check that F grows over four decades of alpha if D > 3, and that it does not at D = 3."""
    cases = []
    for demes in (3, 4, 5, 10):
        amplifications = [_f_from_chain(demes, alpha) for alpha in np.geomspace(0.01, 100, 9)]
        always_grows = np.all(np.diff(amplifications) > 0)
        should_always_grow = demes > 3
        cases.append(always_grows == should_always_grow)
    return judge_all("the chain's slope at neutrality rises for D = 4, 5 and 10, and not for D = 3", cases)


def _limit_of_f() -> Outcome:
    """Find the limit of F at large alpha, both from the chain and from Eq. S40."""
    limits = [_f_from_chain(DEMES, HUGE_ALPHA), expansions.amplification(DEMES, HUGE_ALPHA)]
    expected = "so in the chain and in Eq. S40, at D = 5"
    return judge_misprint(
        as_printed=judge_equal(expected, [(limits, 1)], LIMIT_TOLERANCE),
        correction="(D - 3)/(D - 1)",
        corrected=judge_equal(expected, [(limits, (DEMES - 3) / (DEMES - 1))], LIMIT_TOLERANCE),
    )


def _nearly_neutral() -> Outcome:
    """Find out what makes every mutant behave as a neutral one: two small rates, or a small ratio of them."""

    def check_neutrality(inward: float, outward: float) -> Outcome:
        star = graphs.star(DEMES, inward, outward)
        probabilities = [exact_chains.from_each_deme(star, fitness).mean() for fitness in FITNESSES]
        return judge_equal("probability 1/D at any fitness", [(probabilities, 1 / DEMES)], LIMIT_TOLERANCE)

    return judge_misprint(
        as_printed=check_neutrality(inward=TINY_RATE, outward=TINY_RATE),
        correction="small alpha",
        corrected=check_neutrality(inward=TINY_RATE, outward=RATE),
    )


# The classic stars, which have one individual on each node.


def _classic_star(demes: int, fitness: float, *, death_first: bool) -> np.ndarray:
    """Return the fixation probability from each node of the Birth-death or the death-Birth star."""
    links = graphs.star(demes, 1, 1).migration
    if death_first:  # The neighbours of the vacant node compete, so the weights into a node add up to 1.
        weights = links / links.sum(axis=0, keepdims=True)
    else:  # The parent picks a neighbour, so the weights out of a node add up to 1.
        weights = links / links.sum(axis=1, keepdims=True)
    return exact_chains.fixed_size(weights, size=1, fitness=fitness, death_first=death_first)


def _birth_death() -> Outcome:
    """Compare Eq. 4 at alpha = D - 1 with the Birth-death star, whose mutant has the fitness 1 / gamma."""
    comparisons = []
    for demes, fitness in product((3, 6), FITNESSES):
        setting = paper_setting(demes, demes - 1, fitness)
        by_node = _classic_star(demes, 1 / printed.gamma(setting), death_first=False)
        comparisons.append((printed.star(setting), by_node.mean()))
    return judge_equal("Eq. 4 equals the chain of one individual a node, with fitness 1/gamma", comparisons)


def _death_birth() -> Outcome:
    """Compare the star at alpha = 1 / (D - 1) with the death-Birth star.

    The paper claims only that they are alike. They cannot be equal under selection, because the death-Birth
    rule also divides by the total fitness of the neighbours.
    """
    star = graphs.star(DEMES, RATE, (DEMES - 1) * RATE)
    neutral_demes = exact_chains.from_each_deme(star, 1)
    neutral_nodes = _classic_star(DEMES, 1, death_first=True)
    conditions = [np.allclose(neutral_demes, neutral_nodes, rtol=EXACT, atol=0)]

    gaps = []
    for fitness in FITNESSES:
        gamma = printed.gamma(paper_setting(DEMES, 1, fitness))
        with_demes = exact_chains.from_each_deme(star, fitness).mean()
        with_nodes = _classic_star(DEMES, 1 / gamma, death_first=True).mean()
        in_clique = exact_chains.clique(DEMES, fitness)
        for probability in (with_demes, with_nodes):
            suppresses = (probability - in_clique) * (fitness - 1) < 0
            conditions.append(suppresses)
        gaps.append(abs(with_demes - with_nodes))

    is_met = all(conditions)
    answer = "true" if is_met else "false"
    measured = f"{answer}; under selection they differ by up to {max(gaps):.2g}"
    return judge("equal from each deme when neutral, and both suppress", measured, is_met)
