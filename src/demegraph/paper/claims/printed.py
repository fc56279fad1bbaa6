"""The paper's closed forms, letter for letter. They are 0/0 at neutrality, and want mpmath's precision."""

from demegraph.paper.expansions import Setting


def moran(ratio: float, size: float, count: float = 1) -> float:
    """Eq. S15. With gamma for the ratio and D for the size, it is Eqs. 2 and S13."""
    return (1 - ratio**count) / (1 - ratio**size)


def invasion(at: Setting, scale: float = 1) -> float:
    """Eq. S7, in a deme `scale` times as large."""
    return moran(1 / (1 + at.epsilon), scale * at.size)


def gamma(at: Setting, mutant: float = 1, wild: float = 1) -> float:
    """Eq. 3, between a mutant deme and a wild-type one with these relative capacities."""
    mutants = mutant * at.size * (1 - at.death / (1 + at.epsilon)) / (1 - at.death)
    return wild * at.size * moran(1 + at.epsilon, mutants) / (mutants * invasion(at, wild))


def clique(at: Setting) -> float:
    """Eq. 2."""
    return moran(gamma(at), at.demes)


def single(at: Setting) -> float:
    """Eq. S16."""
    return invasion(at) * clique(at)


def star(at: Setting) -> float:
    """Eq. 4."""
    d, a, g = at.demes, at.alpha, gamma(at)
    bracket = 1 + a * g - g**d * (a + g) ** (2 - d) * (1 + a * g) ** (d - 1)
    return (1 - g**2) * (g + a * d + g * a**2 * (d - 1)) / (d * (a + g) * bracket)


def star_from(at: Setting, centre: bool, leaves: int) -> float:
    """Eq. S33, from a mutant or wild-type centre and this many mutant leaves."""
    inward, outward = gamma(at) * at.alpha, gamma(at) / at.alpha
    q = outward * (1 + inward) / (1 + outward)
    above = -1 + inward * (-1 + (1 + outward) * q**leaves) if centre else (1 + inward) * (-1 + q**leaves)
    return above / (-1 + inward * (-1 + (1 + outward) * q ** (at.demes - 1)))


def doublet(at: Setting) -> float:
    """Eqs. S84, S85 and S87."""
    rest = at.demes - 1
    small, large = 1 / (1 + at.alpha * gamma(at, 1, rest)), 1 / (1 + gamma(at, rest, 1) / at.alpha)
    return (small + rest * invasion(at, rest) / invasion(at) * large) / at.demes
