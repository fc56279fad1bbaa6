"""One deme in the paper's approximation: a steady size, and the Moran process within it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from demegraph.model.population import Edges
from demegraph.model.strains import MUTANT, WILD, Strains, advantage, steady_size

LOG_FLOOR = -640.0  # keeps a hopeless invasion possible, so that no edge of the graph underflows away


class DemeValues(NamedTuple):
    """All that the rare-migration theory needs to know. Each array is indexed by type, then by deme."""

    size: np.ndarray  # of the deme when it holds that type
    log_invasion: np.ndarray  # log of the chance that one individual of that type takes the deme over


def log_geometric(slope: ArrayLike, terms: ArrayLike) -> np.ndarray:
    """log[(1 - q^n) / (1 - q)] for q = exp(slope): n at q = 1, and no overflow at any n."""
    slope, terms = np.asarray(slope, float), np.asarray(terms, float)
    down = -np.maximum(np.abs(slope), 1e-150)
    with np.errstate(divide="ignore"):
        return np.log(np.expm1(down * terms) / np.expm1(down)) + np.maximum(slope, 0) * (terms - 1)


def log_moran(gain: ArrayLike, size: ArrayLike, count: ArrayLike = 1) -> np.ndarray:
    """log of Eq. S15: `count` individuals of `size`, with the advantage `gain` = -log r, take over."""
    slope = np.negative(gain)
    return log_geometric(slope, count) - log_geometric(slope, size)


def moran_values(strains: Strains, capacity: ArrayLike, selection: ArrayLike = 1) -> DemeValues:
    """Eqs. S7, S10, S95 and S96."""
    size = np.array([steady_size(strains, kind, capacity, selection) for kind in (WILD, MUTANT)])
    gain = advantage(strains, selection)
    return DemeValues(size, np.array([log_moran(-gain, size[MUTANT]), log_moran(gain, size[WILD])]))


def conversion_rates(edges: Edges, values: DemeValues) -> np.ndarray:
    """m_ij N_i rho_j, by type and edge: the rate at which a deme of that type converts its target."""
    invasion = np.exp(np.maximum(values.log_invasion, LOG_FLOOR))
    return edges.rate * values.size[:, edges.source] * invasion[:, edges.target]
