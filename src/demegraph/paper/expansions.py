"""The paper's expansions, as printed and without their error terms. They work at mpmath's precision."""

from typing import NamedTuple

from mpmath import exp


class Setting(NamedTuple):
    """D demes of wild-type size N, with f_W = 1 and f_M = 1 + epsilon. A doublet has N and (D - 1) N."""

    demes: int
    alpha: float
    size: float
    epsilon: float
    death: float


def _strength(at: Setting) -> float:
    """-log gamma, to first order in epsilon."""
    return at.epsilon * (at.size - 1 + 2 * at.death / (1 - at.death))


# Very small effects: N |epsilon| << 1. The error is of order epsilon^2.


def clique_weak(at: Setting) -> float:
    """Eq. S17."""
    return (1 + _strength(at) / 2 * (at.demes - 1)) / at.demes


def clique_ratio_weak(at: Setting) -> float:
    """Eq. S18: a single mutant in the clique, over one in the well-mixed population."""
    return 1 - at.epsilon / 2 * (at.demes - 1) * (1 - 2 * at.death / (1 - at.death))


def star_weak(at: Setting) -> float:
    """Eq. S38."""
    d, a = at.demes, at.alpha
    return (1 + _strength(at) * a * (d - 1) * (a * (d - 2) + 2) / ((a + 1) * (a * (d - 1) + 1))) / d


def amplification(demes: int, alpha: float) -> float:
    """F of Eq. S40."""
    return (alpha - 1) * (alpha * (demes - 3) + 1) / ((alpha + 1) * (alpha * (demes - 1) + 1))


def star_ratio_weak(at: Setting) -> float:
    """Eq. S39: the star over the clique."""
    return 1 + _strength(at) / 2 * (at.demes - 1) * amplification(at.demes, at.alpha)


def star_weak_outward(at: Setting) -> float:
    """Eq. S41, for alpha << 1 / D."""
    return (1 + _strength(at) * 2 * at.alpha * (at.demes - 1)) / at.demes


def star_ratio_weak_balanced(at: Setting) -> float:
    """Eq. S46: the star over the clique, at alpha = D - 1."""
    d = at.demes
    return 1 + _strength(at) / 2 * (d - 1) * (d - 2) ** 3 / (d * (d * (d - 2) + 2))


# Moderate effects: N |epsilon| >> 1 >> N epsilon^2. The exponential term has a relative error of order
# epsilon + N epsilon^2.


def clique_fit(at: Setting) -> float:
    """Eq. S19."""
    return 1 - exp(-at.size * at.epsilon)


def clique_unfit(at: Setting) -> float:
    """Eq. S20."""
    return exp(at.size * (at.demes - 1) * at.epsilon)


def single_unfit(at: Setting) -> float:
    """A single mutant in the clique, as printed after Eq. S20. It lacks a factor |epsilon|."""
    return exp(at.size * at.demes * at.epsilon)


def star_fit(at: Setting) -> float:
    """Eq. S42."""
    return 1 - exp(-at.size * at.epsilon) * (at.demes + at.alpha**2 - 1) / (at.alpha * at.demes)


def star_ratio_fit(at: Setting) -> float:
    """Eq. S43: the star over the clique."""
    d, a = at.demes, at.alpha
    return 1 + exp(-at.size * at.epsilon) * (a - 1) * (d - a - 1) / (a * d)


def star_unfit(at: Setting) -> float:
    """Eq. S44."""
    return star_ratio_unfit(at) * clique_unfit(at)


def star_ratio_unfit(at: Setting) -> float:
    """Eq. S45: the star over the clique."""
    d, a = at.demes, at.alpha
    return (1 + a**2 * (d - 1)) / (d * a ** (d - 1))


def doublet_fit(at: Setting) -> float:
    """Eq. S88."""
    return 1 - (at.alpha + 1) * (at.demes - 1) / at.demes * exp(-at.size * at.epsilon)


def doublet_ratio_fit(at: Setting) -> float:
    """Eq. S89: the doublet over the clique."""
    return 1 + (1 - at.alpha * (at.demes - 1)) / at.demes * exp(-at.size * at.epsilon)


def doublet_unfit(at: Setting) -> float:
    """Eq. S90."""
    return doublet_ratio_unfit(at) * clique_unfit(at)


def doublet_ratio_unfit(at: Setting) -> float:
    """Eq. S91: the doublet over the clique."""
    d, a = at.demes, at.alpha
    return (1 + a**2 * (d - 1) ** 3) / (a * d * (d - 1))


# Very asymmetric migration in the star, at any gamma.


def star_inward(demes: int, gamma: float) -> float:
    """Eq. S48, for alpha >> D."""
    return (demes - 1) * large_star_inward(demes, gamma) / demes


def large_star_inward(demes: int, gamma: float) -> float:
    """Eq. S49, for alpha >> D >> 1."""
    return (1 - gamma**2) / (1 - gamma ** (2 * (demes - 1)))


def large_star_balanced(demes: int, gamma: float) -> float:
    """Eq. S50, for alpha = D - 1 >> 1."""
    return (1 - gamma**2) / (1 - gamma ** (2 * (demes - 1)) * exp((1 - gamma**2) / gamma))
