"""The paper's fixation probabilities, in forms that hold at neutrality and for any number of demes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from demegraph.model.strains import MUTANT, WILD, Strains, advantage, steady_size
from demegraph.theory.one_deme.moran import DemeValues, log_geometric, log_moran


def log_gamma(values: DemeValues, mutant: int = 0, wild: int = 0) -> float:
    """log of Eq. 3, N_W rho_W / (N_M rho_M), between a mutant deme and a wild-type one."""
    size, invasion = values
    return float(
        np.log(size[WILD, wild] / size[MUTANT, mutant]) + invasion[WILD, mutant] - invasion[MUTANT, wild]
    )


def clique(demes: int, log_gamma: float) -> float:
    """Eq. 2, which holds for every circulation."""
    return float(np.exp(log_moran(-log_gamma, demes)))


def star(demes: int, alpha: ArrayLike, log_gamma: float) -> tuple[Any, Any]:
    """From the centre (Eq. S34) and from a leaf (Eq. S36).

    With q = gamma (1 + alpha gamma) / (alpha + gamma), the factor 1 - gamma^2 cancels from Eq. S34 and
    leaves 1 / [1 + alpha gamma (1 - q^(D-1)) / (1 - q)].
    """
    log_alpha = np.log(alpha)
    log_ratio = np.logaddexp(0, log_alpha + log_gamma) - np.logaddexp(log_alpha, log_gamma)
    log_centre = -np.logaddexp(0, log_alpha + log_gamma + log_geometric(log_gamma + log_ratio, demes - 1))
    return np.exp(log_centre), np.minimum(np.exp(log_centre + log_alpha + log_ratio), 1.0)


def doublet(alpha: ArrayLike, values: DemeValues) -> tuple[Any, Any]:
    """From deme 0 (Eq. S84) and from deme 1 (Eq. S85), where alpha is the rate into 0 over that into 1."""
    odds = np.array([np.log(alpha) + log_gamma(values, 0, 1), log_gamma(values, 1, 0) - np.log(alpha)])
    first, second = np.exp(-np.logaddexp(0, odds))
    return first, second


def doublet_weights(values: DemeValues) -> np.ndarray:
    """The factors of the two starts in Eq. S87. They do not add up to 1."""
    invasion = values.log_invasion[MUTANT]
    return values.size[WILD] / values.size[WILD].sum() * np.exp(invasion - invasion[0])


def well_mixed(strains: Strains, total_capacity: float, mutant_capacity: ArrayLike | None) -> np.ndarray:
    """Eq. S15, for as many mutants as fill `mutant_capacity`, or for a single one."""
    wild_share = 1 - strains.wild_death / strains.wild_fitness
    if mutant_capacity is None:
        return np.exp(log_moran(advantage(strains), total_capacity * wild_share))
    mutants = steady_size(strains, MUTANT, mutant_capacity)
    size = mutants + np.subtract(total_capacity, mutant_capacity) * wild_share
    return np.exp(log_moran(advantage(strains), size, mutants))
