"""The size of a logistic deme that holds one type and receives no migrants.

With n individuals, the fitness f, the death rate g and the capacity K, the deme gains an individual at the
rate f n (1 - n/K) and loses one at the rate g n. It dies out in the end, but usually long after it has
*settled*: its size has forgotten where it began, and follows the quasi-stationary law, which is the long-run
distribution given survival. This file computes that law, the time to settle, and the rate of extinction.

Every array here is indexed by size - 1, for the sizes 1 to K.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

# Chosen: the most, in total variation, by which a deme that is called settled may differ from its law.
SHORTCUT_ERROR = 1e-12

# Derived: that error has four sources, and each is allowed a quarter. They are incomplete mixing, extinction
# on the way to the usual size, extinction within the settling time, and the difference between the
# stationary and the quasi-stationary law.
ERROR_PER_SOURCE = SHORTCUT_ERROR / 4

# Chosen: `small_rest` steps this much faster than the highest rate of events. Any step may then change
# nothing, so the size cannot alternate between odd and even for ever.
STEP_RATE_FACTOR = 1.125

# Chosen: enough to keep the kinds of deme of a usual study, each of which holds two arrays of K numbers.
CACHED_LAWS = 64


class Rest(NamedTuple):
    """What becomes of a deme that is left alone."""

    law: np.ndarray  # the distribution of the size, in the long run and given survival
    settling: np.ndarray  # the time after which `law` holds from each size; infinite where it never does
    hazard: float  # the rate at which a settled deme dies out


class SmallRest(NamedTuple):
    """The same for a deme that may die out before it settles, counted in steps of a constant rate."""

    law: np.ndarray
    risk: np.ndarray  # from each size, the chance that the deme dies out within `steps` steps
    steps: int  # the number of steps after which `law` holds for a survivor, from any size
    rate: float  # steps per unit of time


def _rates(capacity: int, fitness: float, death: float) -> tuple[np.ndarray, np.ndarray]:
    """The deme's rate of births and its rate of deaths, at each size."""
    size = np.arange(1, capacity + 1)
    births = fitness * size * (1 - size / capacity)
    deaths = death * size
    return births, deaths


@lru_cache(maxsize=CACHED_LAWS)
def rest(capacity: int, fitness: float, death: float) -> Rest:
    """The law, settling times and hazard of a deme, from formulas that cost about K operations.

    The settling time is infinite at each size from which the deme might die out before it settles.
    """
    never = np.full(capacity, np.inf)
    if fitness == 0:  # The deme only shrinks, so a long-lived one holds a single individual.
        law = np.zeros(capacity)
        law[0] = 1
        return Rest(law, never, death)
    if death == 0:  # The deme only grows, until it is full.
        law = np.zeros(capacity)
        law[-1] = 1
        return Rest(law, never, 0.0)

    # Without the death of the last individual the chain is reversible, and detailed balance gives its
    # stationary law. That stands in for the quasi-stationary law wherever extinction is rare.
    births, deaths = _rates(capacity, fitness, death)
    log_law = np.append(0, np.cumsum(np.log(births[:-1] / deaths[1:])))
    log_law -= np.logaddexp.reduce(log_law)
    usual_size = int(log_law.argmax()) + 1
    hazard = _hazard(log_law, deaths, usual_size)
    if usual_size == 1:
        return Rest(np.exp(log_law), never, hazard)

    # From size n, the distance to the law after a time t is at most exp(-gap t) / (2 sqrt(law[n])).
    gap = _spectral_gap(births, deaths)
    settling = (-np.log(2 * ERROR_PER_SOURCE) - log_law / 2) / gap
    reaches_usual_size = _early_extinction(births, deaths, usual_size) < ERROR_PER_SOURCE
    outlives_settling = hazard * settling < ERROR_PER_SOURCE
    return Rest(np.exp(log_law), np.where(reaches_usual_size & outlives_settling, settling, np.inf), hazard)


def _log_tail_sums(log_terms: np.ndarray) -> np.ndarray:
    """For each place, the log of the sum of the terms from there to the end."""
    return np.logaddexp.accumulate(log_terms[::-1])[::-1]


def _hazard(log_law: np.ndarray, deaths: np.ndarray, usual_size: int) -> float:
    """One over the mean time to extinction from the usual size.

    The mean time to fall from n to n - 1 is P(size >= n) / (P(size = n) deaths[n]), under the stationary law.
    """
    log_time_to_fall = _log_tail_sums(log_law) - log_law - np.log(deaths)
    log_lifetime = np.logaddexp.reduce(log_time_to_fall[:usual_size])
    return float(np.exp(-log_lifetime))


def _early_extinction(births: np.ndarray, deaths: np.ndarray, usual_size: int) -> np.ndarray:
    """From each size, the chance to reach 0 before the usual size. This is the gambler's ruin."""
    below = usual_size - 1
    log_odds = np.append(0, np.cumsum(np.log(deaths[:below] / births[:below])))
    log_sums = _log_tail_sums(log_odds)
    chance = np.zeros(len(births))
    chance[:below] = np.exp(log_sums[1:] - log_sums[0])
    return chance


def _spectral_gap(births: np.ndarray, deaths: np.ndarray) -> float:
    """The rate at which the chain without its last death forgets its start.

    A reversible generator is similar to a symmetric matrix. The lowest rate of decay is 0, and this is the
    next one.
    """
    diagonal = births + np.append(0, deaths[1:])
    off_diagonal = np.sqrt(births[:-1] * deaths[1:])
    (gap,) = eigvalsh_tridiagonal(diagonal, off_diagonal, select="i", select_range=(1, 1))
    return gap


def small_rest(capacity: int, fitness: float, death: float) -> SmallRest:
    """The law and the risk of extinction of a small deme, at a cost of about K³ operations.

    The chain is uniformized: steps come at a constant rate, and each is a birth, a death or nothing. The
    matrix of one step is squared until survivors from all sizes share one law. Only positive terms are added,
    so small chances keep their digits.

    The deme must grow when it is nearly empty (the law from `rest` then peaks above size 1), or there might
    be too few survivors to have a law.
    """
    births, deaths = _rates(capacity, fitness, death)
    rate = STEP_RATE_FACTOR * float((births + deaths).max())

    # The rows and columns of this matrix are the sizes 0 to K.
    transitions = (np.diag(np.append(0, births[:-1]), 1) + np.diag(deaths, -1)) / rate
    transitions += np.diag(1 - np.append(0, births + deaths) / rate)
    steps = 1
    while steps < capacity or _distance_between_starts(transitions) > ERROR_PER_SOURCE:
        transitions = _squared(transitions)
        steps *= 2
    risk = transitions[1:, 0]

    # Four times as many steps give the digits of the rarest size too, which sets the hazard. All rows agree
    # by then, so the last one serves.
    much_later = _squared(_squared(transitions))
    law = _laws_of_survivors(much_later)[-1]
    return SmallRest(law, risk, steps, rate)


def _laws_of_survivors(transitions: np.ndarray) -> np.ndarray:
    """A row for each starting size: the law of the final size, given survival."""
    alive = transitions[1:, 1:]
    return alive / alive.sum(axis=1, keepdims=True)


def _distance_between_starts(transitions: np.ndarray) -> float:
    """A bound on the total variation between the survivors from any two starting sizes."""
    return np.ptp(_laws_of_survivors(transitions), axis=0).sum() / 2


def _squared(matrix: np.ndarray) -> np.ndarray:
    """The matrix times itself. It avoids BLAS, whose last digits depend on the processor."""
    return (matrix[:, :, None] * matrix).sum(axis=1)
