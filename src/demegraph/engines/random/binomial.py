"""One exact binomial variate, by inversion: the first count whose cumulative chance reaches a uniform u.

Throughout, there are n trials, each with the chance p <= 1/2. Counts are floats, which hold them exactly.
"""

import math

import numpy as np

from demegraph.jit import inline

SHORT = 30.0  # a mean below which it is fastest to add up the chances from 0
NORMAL_ERROR = 1e-13  # bounds that of `normal_quantile`


@inline
def _count_up(n: float, p: float, u: float) -> float:
    count, term, odds = 0.0, math.exp(n * math.log1p(-p)), p / (1 - p)
    rest = u - term
    while rest > 0 and count < n and (term > 2.0**-56 or count < SHORT):  # rounding must not prolong the tail
        count += 1
        term *= (n + 1 - count) / count * odds
        rest -= term
    return count


@inline
def normal_quantile(u: float) -> float:
    """Hastings's approximation, good to 5e-4, and from there four terms of the Taylor series."""
    tail = min(u, 1 - u)
    t = math.sqrt(-2 * math.log(tail))
    z = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
    r = (math.erfc(z * math.sqrt(0.5)) / 2 - tail) * math.sqrt(2 * math.pi) * math.exp(z * z / 2)
    z += r * (1 + r * (z / 2 + r * ((1 + 2 * z * z) / 6 + r * z * (7 + 6 * z * z) / 24)))
    return math.copysign(z, u - 0.5)


@inline
def locate(deviation: float, p: float, z: float, real: type) -> tuple[float, float]:
    """How far above the mean the quantile lies, before it is rounded down, and a bound on the error.

    This is its expansion about z, the normal quantile of the same u, for a mean of 4 or more. It is computed
    in the precision `real`. The bound is of the order of the first term left out.
    """
    pq, skew, zz, small = p - p * p, real(1) - p - p, z * z, real(1) / deviation
    first = (real(2) + p + p + skew * zz) * real(1 / 6)
    second = z * (real(14 / 72) * pq - real(2 / 72) - (real(1 / 72) + real(2 / 72) * pq) * zz)
    third = skew * (real(2) + pq) * ((real(3 / 1620) * zz + real(7 / 1620)) * zz - real(16 / 1620))
    error = (real(0.03) + real(0.0015) * zz * (zz * zz)) * (small * small * small)
    return deviation * z + (first + small * (second + small * third)), error


@inline
def _weight_below(n: float, odds: float, count: float) -> float:
    """The chance of all lower counts, over that of this one."""
    total, term = 0.0, 1.0
    while term > total * 2.0**-60:
        term *= count / ((n + 1 - count) * odds)
        total, count = total + term, count - 1
    return total


@inline
def search(n: float, p: float, u: float, count: float) -> float:
    """From a count that is near, by adding up both its tails. That takes 20 steps for each deviation."""
    odds = p / (1 - p)
    below, above = _weight_below(n, odds, count), _weight_below(n, 1 / odds, n - count)
    total, term = below + 1 + above, 1.0
    rest = u * total - below if u < 0.5 else 1 + above - (1 - u) * total
    while rest <= 0 and count > 0:
        term *= count / ((n + 1 - count) * odds)
        rest, count = rest + term, count - 1
    while rest > term and count < n:
        rest, count = rest - term, count + 1
        term *= (n + 1 - count) / count * odds
    return count


@inline
def binomial(n: float, p: float, u: float) -> float:
    mean = n * p
    if u <= 1 - mean:
        return 0.0
    if mean < SHORT:
        return _count_up(n, p, u)
    deviation, whole = math.sqrt(mean * (1 - p)), np.floor(mean)
    offset, error = locate(deviation, p, normal_quantile(u), np.float64)
    offset, error = offset + (mean - whole), error + NORMAL_ERROR * deviation
    count = min(max(whole + np.floor(offset), 0.0), n)
    return count if np.floor(offset - error) == np.floor(offset + error) else search(n, p, u, count)
