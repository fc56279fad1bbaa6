"""The paper's expansions of its closed forms, as they are printed but without their error terms.

`claims/orders.py` checks that each one approaches its closed form as fast as the paper says. That takes far
more digits than a float has, so these functions are written to work on mpmath's numbers too.

Inside a formula, `d` is the number of demes D, and `a` is the migration asymmetry alpha. A "ratio" is a
graph's fixation probability divided by that of the graph which its docstring names.
"""

from typing import NamedTuple

from mpmath import exp


class Setting(NamedTuple):
    """The parameters of the paper's formulas. The wild type has the fitness 1.

    Attributes:
        demes: The number of demes D. A doublet has one deme of N individuals and one of (D - 1) N.
        alpha: The migration asymmetry. In the star it is the inward rate divided by the outward one.
        size: The steady size N of a wild-type deme.
        epsilon: The selection coefficient, so that the mutant has the fitness 1 + epsilon.
        death: The death rate g of both types.
    """

    demes: int
    alpha: float
    size: float
    epsilon: float
    death: float


def _selection_between_demes(setting: Setting) -> float:
    """Return -log(gamma) to first order in epsilon, which is the selection coefficient of a whole deme."""
    death = setting.death
    return setting.epsilon * (setting.size - 1 + 2 * death / (1 - death))


# Weak selection, where N |epsilon| << 1. The error of each expansion is of order epsilon^2.


def clique_weak(setting: Setting) -> float:
    """Return the fixation probability of one mutant deme in the clique (Eq. S17)."""
    d = setting.demes
    return (1 + _selection_between_demes(setting) / 2 * (d - 1)) / d


def clique_ratio_weak(setting: Setting) -> float:
    """Return the ratio of the clique to the well-mixed population, for one mutant individual (Eq. S18)."""
    d = setting.demes
    death = setting.death
    return 1 - setting.epsilon / 2 * (d - 1) * (1 - 2 * death / (1 - death))


def star_weak(setting: Setting) -> float:
    """Return the fixation probability of one mutant deme in the star (Eq. S38)."""
    d = setting.demes
    a = setting.alpha
    numerator = _selection_between_demes(setting) * a * (d - 1) * (a * (d - 2) + 2)
    denominator = (a + 1) * (a * (d - 1) + 1)
    return (1 + numerator / denominator) / d


def amplification(demes: int, alpha: float) -> float:
    """Return F of Eq. S40, which is positive where the star amplifies weak selection."""
    numerator = (alpha - 1) * (alpha * (demes - 3) + 1)
    denominator = (alpha + 1) * (alpha * (demes - 1) + 1)
    return numerator / denominator


def star_ratio_weak(setting: Setting) -> float:
    """Return the ratio of the star to the clique (Eq. S39)."""
    d = setting.demes
    return 1 + _selection_between_demes(setting) / 2 * (d - 1) * amplification(d, setting.alpha)


def star_weak_outward(setting: Setting) -> float:
    """Return the star's fixation probability where migration is mostly outward, alpha << 1 / D (Eq. S41)."""
    d = setting.demes
    return (1 + _selection_between_demes(setting) * 2 * setting.alpha * (d - 1)) / d


def star_ratio_weak_balanced(setting: Setting) -> float:
    """Return the ratio of the star to the clique at alpha = D - 1 (Eq. S46).

    The star is called balanced there, because every deme sends out migrants at the same total rate.
    """
    d = setting.demes
    numerator = _selection_between_demes(setting) / 2 * (d - 1) * (d - 2) ** 3
    denominator = d * (d * (d - 2) + 2)
    return 1 + numerator / denominator


# Moderate selection, where N |epsilon| >> 1 >> N epsilon^2. The exponential term of each expansion has a
# relative error of order epsilon + N epsilon^2.


def clique_beneficial(setting: Setting) -> float:
    """Return the fixation probability of one deme of beneficial mutants in the clique (Eq. S19)."""
    return 1 - exp(-setting.size * setting.epsilon)


def clique_deleterious(setting: Setting) -> float:
    """Return the fixation probability of one deme of deleterious mutants in the clique (Eq. S20)."""
    return exp(setting.size * (setting.demes - 1) * setting.epsilon)


def single_deleterious(setting: Setting) -> float:
    """Return the fixation probability of one deleterious individual in the clique, as after Eq. S20.

    The printed expression lacks a factor |epsilon|, and so does this function.
    """
    return exp(setting.size * setting.demes * setting.epsilon)


def star_beneficial(setting: Setting) -> float:
    """Return the fixation probability of one deme of beneficial mutants in the star (Eq. S42)."""
    d = setting.demes
    a = setting.alpha
    return 1 - exp(-setting.size * setting.epsilon) * (d + a**2 - 1) / (a * d)


def star_ratio_beneficial(setting: Setting) -> float:
    """Return the ratio of the star to the clique for a beneficial mutant (Eq. S43)."""
    d = setting.demes
    a = setting.alpha
    return 1 + exp(-setting.size * setting.epsilon) * (a - 1) * (d - a - 1) / (a * d)


def star_deleterious(setting: Setting) -> float:
    """Return the fixation probability of one deme of deleterious mutants in the star (Eq. S44)."""
    return star_ratio_deleterious(setting) * clique_deleterious(setting)


def star_ratio_deleterious(setting: Setting) -> float:
    """Return the ratio of the star to the clique for a deleterious mutant (Eq. S45)."""
    d = setting.demes
    a = setting.alpha
    return (1 + a**2 * (d - 1)) / (d * a ** (d - 1))


def doublet_beneficial(setting: Setting) -> float:
    """Return the doublet's probability of Eq. S87 for a beneficial mutant (Eq. S88)."""
    d = setting.demes
    a = setting.alpha
    return 1 - (a + 1) * (d - 1) / d * exp(-setting.size * setting.epsilon)


def doublet_ratio_beneficial(setting: Setting) -> float:
    """Return the ratio of the doublet to the clique for a beneficial mutant (Eq. S89)."""
    d = setting.demes
    a = setting.alpha
    return 1 + (1 - a * (d - 1)) / d * exp(-setting.size * setting.epsilon)


def doublet_deleterious(setting: Setting) -> float:
    """Return the doublet's probability of Eq. S87 for a deleterious mutant (Eq. S90)."""
    return doublet_ratio_deleterious(setting) * clique_deleterious(setting)


def doublet_ratio_deleterious(setting: Setting) -> float:
    """Return the ratio of the doublet to the clique for a deleterious mutant (Eq. S91)."""
    d = setting.demes
    a = setting.alpha
    return (1 + a**2 * (d - 1) ** 3) / (a * d * (d - 1))


# Very asymmetric migration in the star. These limits hold at any strength of selection, so they take gamma
# (Eq. 3) in place of a setting.


def star_outward(demes: int, gamma: float) -> float:
    """Return the star's fixation probability as alpha tends to 0, whatever gamma is (Eq. S47)."""
    return 1 / demes


def star_inward(demes: int, gamma: float) -> float:
    """Return the star's fixation probability for alpha >> D (Eq. S48)."""
    return (demes - 1) * large_star_inward(demes, gamma) / demes


def large_star_inward(demes: int, gamma: float) -> float:
    """Return the star's fixation probability for alpha >> D >> 1 (Eq. S49)."""
    return (1 - gamma**2) / (1 - gamma ** (2 * (demes - 1)))


def large_star_balanced(demes: int, gamma: float) -> float:
    """Return the star's fixation probability for alpha = D - 1 >> 1 (Eq. S50)."""
    return (1 - gamma**2) / (1 - gamma ** (2 * (demes - 1)) * exp((1 - gamma**2) / gamma))
