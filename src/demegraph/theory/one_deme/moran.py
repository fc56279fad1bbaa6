"""One logistic deme in the paper's approximation: its size is steady, and a Moran process runs within it.

Chances are kept as logarithms, because a deleterious invader of a large deme has one that underflows.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from demegraph.model.population import Edges
from demegraph.model.strains import MUTANT, WILD, Strains, advantage, steady_size

# Chosen: the least log of an invader's chance in `conversion_rates`. exp(-640) is about 1e-278, which can be
# multiplied by a low migration rate without underflow. So a hopeless invasion removes no edge from the graph.
LOG_FLOOR = -640.0

# Chosen: a chance is raised to this before its logarithm is taken. It is near the smallest normal double.
SMALLEST_CHANCE = 1e-300

# Chosen: an advantage of exactly 0 is replaced by this, which turns 0 / 0 into the neutral limit of a
# formula. It is too small to change any digit, and yet its square does not underflow.
ALMOST_NEUTRAL = 1e-150


class DemeValues(NamedTuple):
    """All that the rare-migration theory needs to know of the demes. Each array is by type, then by deme."""

    size: np.ndarray  # the size of the deme when it holds that type
    log_invasion: np.ndarray  # the log of the chance that one individual of that type fixes in the deme


def log_geometric(slope: ArrayLike, terms: ArrayLike) -> np.ndarray:
    """The log of the sum 1 + q + ... + q^(n - 1) = (1 - q^n) / (1 - q), for q = exp(slope) and n = terms.

    The sum is n at q = 1. A rising series is summed from its largest term down, so no n overflows.
    """
    slope = np.asarray(slope, float)
    terms = np.asarray(terms, float)
    falling_slope = -np.maximum(np.abs(slope), ALMOST_NEUTRAL)
    log_largest_term = np.maximum(slope, 0) * (terms - 1)
    with np.errstate(divide="ignore"):  # A sum of no terms has the logarithm -inf.
        return np.log(np.expm1(falling_slope * terms) / np.expm1(falling_slope)) + log_largest_term


def log_moran(gain: ArrayLike, size: ArrayLike, count: ArrayLike = 1) -> np.ndarray:
    """The log of the chance that `count` individuals among `size` fix: (1 - r^count) / (1 - r^size), Eq. S15.

    `gain` is their advantage, -log r, which is above 0 for a beneficial type.
    """
    log_r = np.negative(gain)
    return log_geometric(log_r, count) - log_geometric(log_r, size)


def moran_values(strains: Strains, capacity: ArrayLike, selection: ArrayLike = 1) -> DemeValues:
    """The steady sizes (Eqs. S95 and S96), and the Moran chances of one invader (Eqs. S7 and S10)."""
    wild_size = steady_size(strains, WILD, capacity, selection)
    mutant_size = steady_size(strains, MUTANT, capacity, selection)
    size = np.array([wild_size, mutant_size])
    gain = advantage(strains, selection)
    wild_invades = log_moran(-gain, size[MUTANT])
    mutant_invades = log_moran(gain, size[WILD])
    return DemeValues(size, np.array([wild_invades, mutant_invades]))


def conversion_rates(edges: Edges, values: DemeValues) -> np.ndarray:
    """By type and edge, the rate at which a source of that type converts a target of the other type.

    It is m_ij N_i rho_j: the rate of migrants, times the chance that one of them fixes.
    """
    invasion = np.exp(np.maximum(values.log_invasion, LOG_FLOOR))
    return edges.rate * values.size[:, edges.source] * invasion[:, edges.target]
