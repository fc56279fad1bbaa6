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


class SmallRest(NamedTuple):
    """The same for a deme that may die out before it settles, in steps that come at a constant rate."""

    law: np.ndarray
    risk: np.ndarray  # the chance that it dies out within `steps` steps, from that size
    steps: int  # after which `law` holds for a survivor, from any size
    rate: float


def _rates(capacity: int, fitness: float, death: float) -> tuple[np.ndarray, np.ndarray]:
    size = np.arange(1, capacity + 1)
    return fitness * size * (1 - size / capacity), death * size


@lru_cache(maxsize=64)
def rest(capacity: int, fitness: float, death: float) -> Rest:
    up, down = _rates(capacity, fitness, death)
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


def small_rest(capacity: int, fitness: float, death: float) -> SmallRest:
    """By squaring the matrix of one step. Only positive terms are added, so small chances keep their digits.

    A deme must grow when it is nearly empty (`rest` then has its mode above 1), or it might not survive.
    """
    up, down = _rates(capacity, fitness, death)
    rate = 1.125 * float((up + down).max())  # so that any step may change nothing, and no period forms
    power = (np.diag(np.append(0, up[:-1]), 1) + np.diag(down, -1)) / rate
    power += np.diag(1 - np.append(0, up + down) / rate)
    steps = 1
    while steps < capacity or np.ptp(_survivors(power), axis=0).sum() / 2 > SHORTCUT_ERROR / 4:
        power, steps = _squared(power), 2 * steps
    # Four times as many steps give the digits of the rarest size too, which sets the hazard.
    return SmallRest(_survivors(_squared(_squared(power)))[-1], power[1:, 0], steps, rate)


def _survivors(power: np.ndarray) -> np.ndarray:
    """From each size, the law of the size given survival."""
    return power[1:, 1:] / power[1:, 1:].sum(axis=1, keepdims=True)


def _squared(matrix: np.ndarray) -> np.ndarray:
    """Without BLAS, whose last digits depend on the processor."""
    return (matrix[:, :, None] * matrix).sum(axis=1)
