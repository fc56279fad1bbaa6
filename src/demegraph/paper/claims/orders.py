"""Checks each expansion of the paper against the closed form that it comes from.

An expansion of order k has an error that is proportional to the k-th power of some small parameter. So the
error is measured at two points on the way to the limit, and the order is the slope between them on
logarithmic axes. If any stated term were wrong, the error would shrink at a lower order than the paper says,
or not at all. The closed forms themselves are checked by other claims.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from mpmath import log, mpf, workdps

from demegraph.paper import expansions
from demegraph.paper.claims import printed
from demegraph.paper.claims.parameters import DEATH, DEME_SIZE, DEMES
from demegraph.paper.claims.verdicts import Claim, Outcome, judge, judge_misprint
from demegraph.paper.expansions import Setting

# Chosen: under moderate selection a probability differs from 1 by as little as exp(-200), or 1e-87, and the
# error of that difference must still be resolved.
DIGITS = 150

# Chosen: a measured order may fall this far below the stated one, since the limit is never quite reached.
ORDER_TOLERANCE = 0.1

# Chosen: pairs of D and alpha, with one in each of the star's three regimes. Decimals are given to mpmath as
# text, so that it reads them to its full precision.
DEMES_AND_ALPHAS = ((3, "0.3"), (5, "2.5"), (8, "11"))

# Chosen: two selection coefficients that are both far below 1 / N.
WEAK_SELECTION = (1e-8, 1e-9)

# Chosen: pairs of N and |epsilon|. N |epsilon| grows from 100 to 200, while N epsilon^2 falls from 1e-6 to
# 2e-10.
MODERATE_SELECTION = ((1e10, 1e-8), (2e14, 1e-12))

# Chosen: two large values for alpha, 1 / alpha or D, and the selection coefficients at which they are tried.
LARGE_NUMBERS = (10**5, 10**6)
ORDINARY_SELECTION = ("-0.01", "0.01")

Formula = Callable[[Setting], float]


class Step(NamedTuple):
    """A point on the way to a limit, with the value that the expansion's small parameter has there."""

    small_parameter: float
    setting: Setting


# Two steps towards a limit, of which the second is the nearer.
Approach = list[Step]


def claims() -> list[Claim]:
    """Check the claims of this topic, in the order of the table."""
    with workdps(DIGITS):
        return [*_weak_selection_claims(), *_moderate_selection_claims(), *_asymmetric_star_claims()]


def _precise_setting(demes: int, alpha: float | str, size: float, epsilon: float | str) -> Setting:
    """Return a setting whose numbers have mpmath's precision."""
    return Setting(demes, mpf(alpha), mpf(size), mpf(epsilon), mpf(str(DEATH)))


def _judge_order(
    expansion: Formula,
    exact: Formula,
    approaches: list[Approach],
    order: int,
    small_parameter: str,
    baseline: float = 0,
) -> Outcome:
    """Check that an expansion's relative error shrinks at least at the stated order on every approach.

    Args:
        expansion: The formula under test.
        exact: The closed form that it should approach.
        approaches: The ways to the limit that are tried.
        order: The order that the paper states.
        small_parameter: The name of the small parameter, for the table.
        baseline: The error is taken relative to the distance between the exact value and this number. A
            probability of almost 1 needs the baseline 1, or any tiny correction to it would pass.
    """

    def relative_error(setting: Setting) -> float:
        exact_value = exact(setting)
        return abs((expansion(setting) - exact_value) / (exact_value - baseline))

    measured_orders = []
    for far, near in approaches:
        error_ratio = relative_error(near.setting) / relative_error(far.setting)
        parameter_ratio = near.small_parameter / far.small_parameter
        measured_orders.append(float(log(error_ratio) / log(parameter_ratio)))

    return judge(
        f"error of order {order} or higher in {small_parameter}",
        f"order {min(measured_orders):z.1f}",  # The z writes -0.0 as 0.0.
        all(measured > order - ORDER_TOLERANCE for measured in measured_orders),
    )


# The ratios that the paper expands, formed from its closed forms.


def _clique_over_well_mixed(setting: Setting) -> float:
    return printed.single_mutant(setting) / printed.invasion(setting, relative_capacity=setting.demes)


def _star_over_clique(setting: Setting) -> float:
    return printed.star(setting) / printed.clique(setting)


def _doublet_over_clique(setting: Setting) -> float:
    return printed.doublet(setting) / printed.clique(setting)


# Weak selection.


def _weak_approach(demes: int, alpha: float | str) -> Approach:
    """Let epsilon shrink in a graph with the paper's demes."""
    return [Step(epsilon, _precise_setting(demes, alpha, DEME_SIZE, epsilon)) for epsilon in WEAK_SELECTION]


def _weak_outward_approach(demes: int) -> Approach:
    """Let epsilon and alpha shrink together, as one number."""
    return [Step(epsilon, _precise_setting(demes, epsilon, DEME_SIZE, epsilon)) for epsilon in WEAK_SELECTION]


def _weak_selection_claims() -> Iterator[Claim]:
    """Check the expansions for N |epsilon| << 1."""
    any_alpha = [_weak_approach(demes, alpha) for demes, alpha in DEMES_AND_ALPHAS]
    balanced = [_weak_approach(demes, demes - 1) for demes, _ in DEMES_AND_ALPHAS]
    outward = [_weak_outward_approach(demes) for demes, _ in DEMES_AND_ALPHAS]

    def check(
        name: str, where: str, expansion: Formula, exact: Formula, approaches: list[Approach] = any_alpha
    ) -> Claim:
        outcome = _judge_order(expansion, exact, approaches, order=2, small_parameter="epsilon")
        return Claim(f"{name}, for very small effects", where, outcome)

    yield check("Clique", "Eq. S17", expansions.clique_weak, printed.clique)
    yield check("Clique over well-mixed", "Eq. S18", expansions.clique_ratio_weak, _clique_over_well_mixed)
    yield check("Star", "Eq. S38", expansions.star_weak, printed.star)
    yield check("Star over clique", "Eq. S39", expansions.star_ratio_weak, _star_over_clique)
    yield check(
        "Star at alpha = D - 1", "Eq. S46", expansions.star_ratio_weak_balanced, _star_over_clique, balanced
    )

    # Eq. S41 keeps a term in alpha epsilon. Where the two are equal that term is of order 2, so the terms
    # that it leaves out must be of order 3.
    outcome = _judge_order(
        expansions.star_weak_outward, printed.star, outward, order=3, small_parameter="alpha = epsilon"
    )
    yield Claim("Star at small alpha, for very small effects", "Eq. S41", outcome)


# Moderate selection.


def _judge_moderate(expansion: Formula, exact: Formula, *, beneficial: bool, baseline: float = 0) -> Outcome:
    """Check that an expansion's relative error is of the order of |epsilon| + N epsilon^2."""
    approaches = []
    for demes, alpha in DEMES_AND_ALPHAS:
        steps = []
        for size, strength in MODERATE_SELECTION:
            epsilon = strength if beneficial else -strength
            steps.append(Step(strength + size * strength**2, _precise_setting(demes, alpha, size, epsilon)))
        approaches.append(steps)
    return _judge_order(
        expansion, exact, approaches, order=1, small_parameter="epsilon + N epsilon^2", baseline=baseline
    )


def _moderate_selection_claims() -> Iterator[Claim]:
    """Check the expansions for N |epsilon| >> 1 >> N epsilon^2."""

    def beneficial(name: str, where: str, expansion: Formula, exact: Formula) -> Claim:
        outcome = _judge_moderate(expansion, exact, beneficial=True, baseline=1)
        return Claim(f"{name}, for a moderate advantage", where, outcome)

    def deleterious(name: str, where: str, expansion: Formula, exact: Formula) -> Claim:
        outcome = _judge_moderate(expansion, exact, beneficial=False)
        return Claim(f"{name}, for a moderate cost", where, outcome)

    yield beneficial("Clique", "Eq. S19", expansions.clique_beneficial, printed.clique)
    yield deleterious("Clique", "Eq. S20", expansions.clique_deleterious, printed.clique)
    yield beneficial("Star", "Eq. S42", expansions.star_beneficial, printed.star)
    yield deleterious("Star", "Eq. S44", expansions.star_deleterious, printed.star)
    yield beneficial("Star over clique", "Eq. S43", expansions.star_ratio_beneficial, _star_over_clique)
    yield deleterious("Star over clique", "Eq. S45", expansions.star_ratio_deleterious, _star_over_clique)
    yield beneficial("Doublet", "Eq. S88", expansions.doublet_beneficial, printed.doublet)
    yield deleterious("Doublet", "Eq. S90", expansions.doublet_deleterious, printed.doublet)
    name = "Doublet over clique"
    yield beneficial(name, "Eq. S89", expansions.doublet_ratio_beneficial, _doublet_over_clique)
    yield deleterious(name, "Eq. S91", expansions.doublet_ratio_deleterious, _doublet_over_clique)
    yield Claim("One mutant in the clique, for a moderate advantage", "after Eq. S19", _single_beneficial())
    yield Claim("One mutant in the clique, for a moderate cost", "after Eq. S20", _single_deleterious())


def _single_beneficial() -> Outcome:
    """Check that one beneficial individual fixes with a probability of about epsilon."""
    return _judge_moderate(lambda setting: setting.epsilon, printed.single_mutant, beneficial=True)


def _single_deleterious() -> Outcome:
    """Check the expansion for one deleterious individual, with and without the factor that it lacks."""

    def with_factor(setting: Setting) -> float:
        return abs(setting.epsilon) * expansions.single_deleterious(setting)

    return judge_misprint(
        as_printed=_judge_moderate(expansions.single_deleterious, printed.single_mutant, beneficial=False),
        correction="a factor abs(epsilon)",
        corrected=_judge_moderate(with_factor, printed.single_mutant, beneficial=False),
    )


# Very asymmetric stars.


def _judge_star_limit(
    limit: Callable[[int, float], float],
    demes: Callable[[int], int],
    alpha: Callable[[int], float],
    small_parameter: str,
) -> Outcome:
    """Check that the star approaches a limit with an error of order 1 / n, as a number n grows.

    Args:
        limit: The limit, as a function of D and gamma.
        demes: The number of demes, as a function of n.
        alpha: The migration asymmetry, as a function of n.
        small_parameter: What 1 / n stands for, for the table.
    """
    approaches = []
    for epsilon in ORDINARY_SELECTION:
        steps = [Step(1 / n, _precise_setting(demes(n), alpha(n), DEME_SIZE, epsilon)) for n in LARGE_NUMBERS]
        approaches.append(steps)

    def expansion(setting: Setting) -> float:
        return limit(setting.demes, printed.gamma(setting))

    return _judge_order(expansion, printed.star, approaches, order=1, small_parameter=small_parameter)


def _asymmetric_star_claims() -> Iterator[Claim]:
    """Check the star's limits at extreme values of alpha."""
    outcome = _judge_star_limit(
        expansions.star_outward, demes=lambda n: DEMES, alpha=lambda n: 1 / n, small_parameter="alpha"
    )
    yield Claim("Star at small alpha: all mutants are neutral", "Eq. S47", outcome)

    outcome = _judge_star_limit(
        expansions.star_inward, demes=lambda n: DEMES, alpha=lambda n: n, small_parameter="1/alpha"
    )
    yield Claim("Star at large alpha", "Eq. S48", outcome)

    outcome = _judge_star_limit(
        expansions.large_star_inward,
        demes=lambda n: n,
        alpha=lambda n: n**2,
        small_parameter="1/D, at alpha = D^2",
    )
    yield Claim("Large star at alpha >> D", "Eq. S49", outcome)

    outcome = _judge_star_limit(
        expansions.large_star_balanced, demes=lambda n: n + 1, alpha=lambda n: n, small_parameter="1/alpha"
    )
    yield Claim("Large star at alpha = D - 1", "Eq. S50", outcome)
