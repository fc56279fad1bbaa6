"""The fixation probabilities of arXiv:2012.06913, for rare migration and one fully mutant deme at the start.

As printed, the formulas are 0 / 0 at neutrality, and overflow for many demes. Here they are rearranged and
computed from logarithms, so that they hold in both cases. In the paper's symbols, D is the number of demes,
N_W and N_M are the sizes of a wild-type and a mutant deme, and rho_W and rho_M are the chances that one
migrant of that type fixes in a deme of the other.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from demegraph.model.strains import MUTANT, WILD, Strains, advantage, steady_size
from demegraph.theory.one_deme.moran import DemeValues, log_geometric, log_moran


def log_gamma(values: DemeValues, mutant: int = 0, wild: int = 0) -> float:
    """Return the log of gamma = N_W rho_W / (N_M rho_M) (Eq. 3), between a mutant and a wild-type deme.

    With equal migration both ways, gamma is the odds that the wild-type deme converts the other one first.
    It is below 1 for a beneficial mutant. `mutant` and `wild` are the numbers of the two demes.
    """
    size, log_invasion = values
    log_size_ratio = np.log(size[WILD, wild] / size[MUTANT, mutant])
    return float(log_size_ratio + log_invasion[WILD, mutant] - log_invasion[MUTANT, wild])


def clique(demes: int, log_gamma: float) -> float:
    """Return (1 - gamma) / (1 - gamma^D) (Eq. 2).

    It holds for every circulation, which is a graph in which each deme receives as much as it sends.
    """
    return float(np.exp(log_moran(-log_gamma, demes)))


def star(demes: int, alpha: ArrayLike, log_gamma: float) -> tuple[Any, Any]:
    """Return the probabilities from the centre (Eq. S34) and from a leaf (Eq. S36).

    Here alpha is the rate of migration into the centre over the rate out of it. With the ratio
    c = (1 + alpha gamma) / (alpha + gamma) and q = gamma c, the factor 1 - gamma² cancels from Eq. S34 and
    leaves 1 / [1 + alpha gamma (1 - q^(D-1)) / (1 - q)]. A leaf's probability is alpha c times that.
    """
    log_alpha = np.log(alpha)
    log_ratio = np.logaddexp(0, log_alpha + log_gamma) - np.logaddexp(log_alpha, log_gamma)
    log_series = log_geometric(log_gamma + log_ratio, demes - 1)
    log_centre = -np.logaddexp(0, log_alpha + log_gamma + log_series)
    from_leaf = np.exp(log_centre + log_alpha + log_ratio)
    return np.exp(log_centre), np.minimum(from_leaf, 1.0)


def doublet(alpha: ArrayLike, values: DemeValues) -> tuple[Any, Any]:
    """Return the probabilities from deme 0 (Eq. S84) and from deme 1 (Eq. S85) of two.

    Here alpha is the rate of migration into deme 0 over that into deme 1. The first conversion decides, so
    each probability is 1 / (1 + the odds that the wild type makes it).
    """
    log_odds_first = np.log(alpha) + log_gamma(values, mutant=0, wild=1)
    log_odds_second = log_gamma(values, mutant=1, wild=0) - np.log(alpha)
    from_first, from_second = np.exp(-np.logaddexp(0, np.array([log_odds_first, log_odds_second])))
    return from_first, from_second


def doublet_weights(values: DemeValues) -> np.ndarray:
    """Return the factors of the two starts in Eq. S87. They do not add up to 1.

    Each is the deme's share of the individuals, times a mutant's chance to fix in it over that in deme 0.
    """
    log_invasion = values.log_invasion[MUTANT]
    share = values.size[WILD] / values.size[WILD].sum()
    return share * np.exp(log_invasion - log_invasion[0])


def well_mixed(strains: Strains, total_capacity: float, mutant_capacity: ArrayLike | None) -> np.ndarray:
    """Return Eq. S15, the probability in one deme of the total capacity.

    It starts with as many mutants as a deme of `mutant_capacity` holds, or with a single one if that is None.
    """
    wild_per_capacity = 1 - strains.wild_death / strains.wild_fitness
    if mutant_capacity is None:
        return np.exp(log_moran(advantage(strains), total_capacity * wild_per_capacity))
    mutants = steady_size(strains, MUTANT, mutant_capacity)
    size = mutants + np.subtract(total_capacity, mutant_capacity) * wild_per_capacity
    return np.exp(log_moran(advantage(strains), size, mutants))
