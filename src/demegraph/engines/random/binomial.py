"""One exact binomial variate, as a function of a 64-bit seed. `binomials.py` finds the same one faster.

Throughout, there are n trials, each with the chance p <= 1/2. Counts are floats, which hold them exactly.
"""

import math

import numpy as np
from numpy import float32, uint64

from demegraph.jit import inline

LARGE = 10.0  # a mean from which rejection is valid; inversion serves below it
GAMMA = 0x9E3779B97F4A7C15
NEXT = uint64(GAMMA)  # from one seed of a variate to its next
SPACING = uint64(1021 * GAMMA % 2**64)  # between the first seeds of two variates


@inline
def uniform_at(seed: uint64) -> float:
    """SplitMix64's output, strictly between 0 and 1. It has no state, so it runs in vectors."""
    z = (seed ^ (seed >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    between_1_and_2 = uint64((z ^ (z >> uint64(31))) >> uint64(12) | uint64(0x3FF << 52)).view(np.float64)
    return between_1_and_2 - (1 - 2.0**-53)


@inline
def invert(n: float, p: float, u: float) -> float:
    """The first count whose cumulative chance reaches u."""
    count, term = 0.0, math.exp(n * math.log1p(-p))
    rest = u - term
    while rest > 0 and count < n and (term > 2.0**-56 or count < LARGE):  # rounding must not prolong the tail
        count += 1
        term *= (n + 1 - count) / count * (p / (1 - p))
        rest -= term
    return count


@inline
def propose(n: float, p: float, u: float) -> tuple[float, float]:
    """Hörmann's transformed rejection (BTRS), in its symbols: a count, and the height of the hat there.

    The height is relative to the chance of the mode. The count is found as a distance from the mode, so
    that a large mean takes no digits from it.
    """
    spq = np.sqrt(float32(n * p * (1 - p)))
    b = float32(1.15) + float32(2.53) * spq
    a = -0.0873 + 0.0248 * b + 0.01 * p
    alpha = (float32(2.83) + float32(5.1) / b) * spq
    mode, steep = np.floor((n + 1) * p), 1 / (0.5 - abs(u - 0.5))
    count = mode + np.floor((2 * a * steep + b) * (u - 0.5) + (n * p - mode + 0.5))
    return count, alpha / float32(a * steep * steep + b)


@inline
def _surprise(count: float, mean: float, excess: float) -> float:
    """Minus the log of a Poisson chance, without cancellation (after Loader). `excess` is count - mean."""
    if count < 30:
        return math.lgamma(count + 1) - count * math.log(mean) + mean
    v, small = excess / (count + mean), 1 / (count * count)
    if abs(v) < 0.01:
        deviance = excess * v + 2 * count * v * v * v * (1 / 3 + v * v * (1 / 5 + v * v / 7))
    else:
        deviance = count * math.log1p(excess / mean) - excess
    return deviance + math.log(2 * math.pi * count) / 2 + (1 / 12 - small * (1 / 360 - small / 1260)) / count


@inline
def relative_chance(n: float, p: float, count: float) -> float:
    """The chance of a count over that of the mode. A binomial is two Poisson counts, given their sum."""
    mean, total = n * p, 0.0
    for k, sign in (np.floor((n + 1) * p), 1.0), (count, -1.0):
        total += sign * (_surprise(k, mean, k - mean) + _surprise(n - k, n - mean, mean - k))
    return math.exp(total)


@inline
def binomial(n: float, p: float, seed: uint64) -> float:
    if n * p < LARGE:
        return invert(n, p, uniform_at(seed))
    while True:
        count, hat = propose(n, p, uniform_at(seed))
        if 0 <= count <= n and uniform_at(seed + NEXT) * hat <= relative_chance(n, p, count):
            return count
        seed += NEXT + NEXT
