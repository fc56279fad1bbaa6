"""The paper's closed forms, exactly as they are printed.

The package draws its curves from `theory/rare/closed_forms.py`, where the same formulas are rearranged for
numerical safety. These are not, so that a check of them is a check of the paper. They are 0/0 for a neutral
mutant, and need mpmath's numbers near neutrality or with many demes.

Inside a formula, `d` is the number of demes D, `a` is the migration asymmetry alpha, and `g` is gamma.
"""

from demegraph.paper.expansions import Setting


def moran(ratio: float, size: float, mutants: float = 1) -> float:
    """Return the fixation probability of the Moran process (Eq. S15).

    `ratio` is the wild type's fitness divided by the mutant's. With gamma as the ratio and D as the size, the
    same formula describes whole demes in the clique (Eqs. 2 and S13).
    """
    return (1 - ratio**mutants) / (1 - ratio**size)


def invasion(setting: Setting, relative_capacity: float = 1) -> float:
    """Return rho_M, the probability that one mutant fixes in a wild-type deme (Eq. S7).

    The deme's capacity is `relative_capacity` times that of the setting.
    """
    return moran(1 / (1 + setting.epsilon), relative_capacity * setting.size)


def gamma(setting: Setting, mutant_capacity: float = 1, wild_capacity: float = 1) -> float:
    """Return N_W rho_W / (N_M rho_M) between a mutant deme and a wild-type deme (Eq. 3).

    The capacities of the two demes are given as multiples of that of the setting.
    """
    fitness = 1 + setting.epsilon
    wild_size = wild_capacity * setting.size
    mutant_size = mutant_capacity * setting.size * (1 - setting.death / fitness) / (1 - setting.death)
    wild_invasion = moran(fitness, mutant_size)
    mutant_invasion = invasion(setting, wild_capacity)
    return wild_size * wild_invasion / (mutant_size * mutant_invasion)


def clique(setting: Setting) -> float:
    """Return the fixation probability of one mutant deme in the clique (Eq. 2)."""
    return moran(gamma(setting), setting.demes)


def single_mutant(setting: Setting) -> float:
    """Return the fixation probability of one mutant individual in the clique (Eq. S16)."""
    return invasion(setting) * clique(setting)


def star(setting: Setting) -> float:
    """Return the fixation probability of one mutant deme, picked at random, in the star (Eq. 4)."""
    d = setting.demes
    a = setting.alpha
    g = gamma(setting)
    numerator = (1 - g**2) * (g + a * d + g * a**2 * (d - 1))
    bracket = 1 + a * g - g**d * (a + g) ** (2 - d) * (1 + a * g) ** (d - 1)
    return numerator / (d * (a + g) * bracket)


def star_from(setting: Setting, centre_is_mutant: bool, mutant_leaves: int) -> float:
    """Return the fixation probability in the star from any state (Eq. S33)."""
    inward = gamma(setting) * setting.alpha
    outward = gamma(setting) / setting.alpha
    q = outward * (1 + inward) / (1 + outward)
    if centre_is_mutant:
        numerator = -1 + inward * (-1 + (1 + outward) * q**mutant_leaves)
    else:
        numerator = (1 + inward) * (-1 + q**mutant_leaves)
    denominator = -1 + inward * (-1 + (1 + outward) * q ** (setting.demes - 1))
    return numerator / denominator


def doublet(setting: Setting) -> float:
    """Return one mutant's fixation probability in the doublet, over that in the small deme (Eq. S87)."""
    large = setting.demes - 1  # This is the large deme's capacity, in units of the small one's.
    from_small = 1 / (1 + setting.alpha * gamma(setting, wild_capacity=large))  # Eq. S84
    from_large = 1 / (1 + gamma(setting, mutant_capacity=large) / setting.alpha)  # Eq. S85
    weight_of_large = large * invasion(setting, large) / invasion(setting)
    return (from_small + weight_of_large * from_large) / setting.demes
