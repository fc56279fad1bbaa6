"""The size of a deme that holds one type: a birth-death chain on 1 ... K, until the deme dies out."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

SHORTCUT_ERROR = 1e-12  # total variation; docs/engines.md splits it into its four parts


class Rest(NamedTuple):
    """What becomes of a deme that is left alone. The arrays are indexed by size - 1."""

    law: np.ndarray  # of the size, in the long run and given survival
    settling: np.ndarray  # the time after which `law` holds from that size; infinite where it never does
    hazard: float  # the rate at which a settled deme dies out


@lru_cache(maxsize=256)
def rest(capacity: int, fitness: float, death: float) -> Rest:
    size = np.arange(1, capacity + 1)
    up, down = fitness * size * (1 - size / capacity), death * size
    if fitness == 0:
        return Rest(np.eye(1, capacity)[0], np.full(capacity, np.inf), death)
    # Without the last death, the chain is reversible, and detailed balance gives its stationary law.
    log_law = np.append(0, np.cumsum(np.log(up[:-1] / down[1:])))
    log_law -= np.logaddexp.reduce(log_law)
    mode = int(log_law.argmax()) + 1

    log_tail = np.logaddexp.accumulate(log_law[::-1])[::-1]
    hazard = float(np.exp(-np.logaddexp.reduce((log_tail - log_law - np.log(down))[:mode])))
    if mode == 1:
        return Rest(np.exp(log_law), np.full(capacity, np.inf), hazard)

    # The chance of reaching 0 before the mode, by the gambler's ruin.
    log_odds = np.append(0, np.cumsum(np.log(down[: mode - 1] / up[: mode - 1])))
    log_ruin = np.logaddexp.accumulate(log_odds[::-1])[::-1]
    ruin = np.append(np.exp(log_ruin[1:] - log_ruin[0]), np.zeros(capacity - mode + 1))

    # From size n, the distance to the law is at most exp(-gap t) / (2 sqrt(law[n])).
    leaving = up + np.append(0, down[1:])
    gap = eigvalsh_tridiagonal(leaving, np.sqrt(up[:-1] * down[1:]), select="i", select_range=(1, 1))[0]
    part = SHORTCUT_ERROR / 4
    settling = (-np.log(2 * part) - log_law / 2) / gap
    safe = (ruin < part) & (hazard * settling < part)
    return Rest(np.exp(log_law), np.where(safe, settling, np.inf), hazard)
