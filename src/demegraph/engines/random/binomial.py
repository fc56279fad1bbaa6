"""One exact binomial variate, by inversion: the first count whose cumulative chance reaches a uniform u.

For a small mean, the chances are added up from 0. For a large one, an asymptotic expansion gives the count
together with a bound on its error. In the rare case that the bound leaves two counts possible, the exact
chances decide. So no other law ever stands in for the binomial, and the cost hardly depends on the mean.

Throughout, there are n trials, each with the chance p <= 1/2, and q = 1 - p. Counts are floats, which hold
them exactly up to 2^53. The chance of a count k is (n + 1 - k) / k * p / q times that of k - 1.
"""

import math

import numpy as np

from demegraph.jit import inline

# Chosen: below this mean the chances are added up from 0, which takes about as many steps as the mean.
SMALL_MEAN = 30.0

# Chosen: with this many trials and p = mean / n, the variate is a Poisson one. The two laws differ by at most
# p in total variation (Barbour and Hall 1984), which is below 1e-48 for a mean of 1e12, and so far beneath
# the 52 bits of a uniform. A power of 2 keeps n p equal to the mean.
POISSON_TRIALS = 2.0**200

# Chosen: a sixteenth of the spacing of uniform variates. A count that is less likely is never reached.
NEGLIGIBLE_CHANCE = 2.0**-56
# Chosen: a term this much smaller than a sum lies 7 bits below the sum's last one.
NEGLIGIBLE_TERM = 2.0**-60

# Hastings's approximation of the normal quantile, whose error is below 4.5e-4. These are c0 to c2 and d1 to
# d3 in formula 26.2.23 of Abramowitz and Stegun (1964).
HASTINGS_C0 = 2.515517
HASTINGS_C1 = 0.802853
HASTINGS_C2 = 0.010328
HASTINGS_D1 = 1.432788
HASTINGS_D2 = 0.189269
HASTINGS_D3 = 0.001308

# Chosen: twice the error that tests/engines/test_binomials.py allows `normal_quantile` against scipy.
NORMAL_QUANTILE_ERROR = 1e-13

# Chosen: the expansion's error is taken to be below (ERROR_AT_CENTRE + ERROR_IN_TAILS z^6) / deviation³. The
# first term left out has that power of the deviation. The bound is measured and not proved: at every jump of
# 3,000 laws, tests/engines/test_binomials.py finds the error below 0.8 of it. That covers |z| < 3.3 from a
# mean of 4 on, and every z that a uniform can give from SMALL_MEAN on.
ERROR_AT_CENTRE = 0.03
ERROR_IN_TAILS = 0.0015


@inline
def _add_up_from_zero(n: float, p: float, u: float) -> float:
    """Subtract the chances of 0, 1, 2 and so on from u, and return the count that uses it up."""
    count = 0.0
    chance = math.exp(n * math.log1p(-p))
    odds = p / (1 - p)
    remaining = u - chance
    # Rounding can leave the sum of all chances just short of u. The last test then ends the upper tail.
    while remaining > 0 and count < n and (chance > NEGLIGIBLE_CHANCE or count < SMALL_MEAN):
        count += 1
        chance *= (n + 1 - count) / count * odds
        remaining -= chance
    return count


@inline
def normal_quantile(u: float) -> float:
    """Return the z below which a standard normal variate lies with the chance u."""
    tail = min(u, 1 - u)
    t = math.sqrt(-2 * math.log(tail))
    numerator = HASTINGS_C0 + t * (HASTINGS_C1 + t * HASTINGS_C2)
    denominator = 1 + t * (HASTINGS_D1 + t * (HASTINGS_D2 + t * HASTINGS_D3))
    z = t - numerator / denominator

    # Let r be the chance by which that z misses, over the density there. Since dz/du = 1 / density, the
    # Taylor series of the quantile is z + r + z r² / 2 + (1 + 2 z²) r³ / 6 + z (7 + 6 z²) r⁴ / 24.
    missed = math.erfc(z * math.sqrt(0.5)) / 2 - tail
    r = missed * math.sqrt(2 * math.pi) * math.exp(z * z / 2)
    higher_terms = (1 + 2 * z * z) / 6 + r * z * (7 + 6 * z * z) / 24
    z += r * (1 + r * (z / 2 + r * higher_terms))
    return math.copysign(z, u - 0.5)


@inline
def quantile_offset(deviation: float, p: float, z: float, real: type) -> tuple[float, float]:
    """Return how far above the mean the quantile lies before it is rounded down, and a bound on the error.

    Here z is the normal quantile of the same u, and the standard deviation is s = sqrt(n p q). The mean must
    be at least 4. Every number is cast to the type `real`, or numba would widen float32 to float64.

    Derived: a binomial count behaves like the whole part of a smooth variable with the same cumulants, except
    that its mean is larger by 1/2 and its variance smaller by 1/12 (Sheppard's correction). Its third to
    fifth cumulants are s² times (q - p), (1 - 6 p q) and (q - p) (1 - 12 p q). The Cornish-Fisher expansion
    of its quantile, ordered by powers of s, is then the mean plus

        s z + (2 + 2 p + (q - p) z²) / 6
            + z (14 p q - 2 - (1 + 2 p q) z²) / (72 s)
            + (q - p) (2 + p q) (3 z⁴ + 7 z² - 16) / (1620 s²).

    tests/engines/test_binomials.py repeats this derivation from the cumulants.
    """
    pq = p - p * p
    q_minus_p = real(1) - p - p
    z2 = z * z
    inverse = real(1) / deviation

    first = (real(2) + p + p + q_minus_p * z2) * real(1 / 6)
    second = z * (real(14 / 72) * pq - real(2 / 72) - (real(1 / 72) + real(2 / 72) * pq) * z2)
    quartic = (real(3 / 1620) * z2 + real(7 / 1620)) * z2 - real(16 / 1620)
    third = q_minus_p * (real(2) + pq) * quartic
    offset = deviation * z + (first + inverse * (second + inverse * third))

    error_factor = real(ERROR_AT_CENTRE) + real(ERROR_IN_TAILS) * z2 * (z2 * z2)
    return offset, error_factor * (inverse * inverse * inverse)


@inline
def _weight_below(count: float, failures: float, odds: float) -> float:
    """Return the chance of all lower counts, divided by the chance of this one and its failures."""
    total = 0.0
    term = 1.0
    while term > total * NEGLIGIBLE_TERM:
        failures += 1
        term *= count / (failures * odds)
        total += term
        count -= 1
    return total


@inline
def search(n: float, p: float, u: float, count: float) -> float:
    """Find the variate from the exact chances, starting at a count that is near it.

    All chances are measured in units of that count's, so no factorial is needed. Adding up both its tails
    gives the total, and takes about 20 steps for each unit of the standard deviation.
    """
    odds = p / (1 - p)
    below = _weight_below(count, n - count, odds)
    above = _weight_below(n - count, count, 1 / odds)  # More successes are fewer failures.
    total = below + 1 + above

    # This is how far u reaches into the count's own weight. The nearer tail gives it with more digits.
    remaining = u * total - below if u < 0.5 else 1 + above - (1 - u) * total
    weight = 1.0
    while remaining <= 0 and count > 0:
        weight *= count / ((n + 1 - count) * odds)
        remaining += weight
        count -= 1
    while remaining > weight and count < n:
        remaining -= weight
        count += 1
        weight *= (n + 1 - count) / count * odds
    return count


@inline
def binomial(n: float, p: float, u: float) -> float:
    """Return the number of successes that belongs to the uniform variate u, for p <= 1/2."""
    mean = n * p
    if u <= 1 - mean:  # The chance of no success is at least 1 - n p.
        return 0.0
    if mean < SMALL_MEAN:
        return _add_up_from_zero(n, p, u)

    deviation = math.sqrt(mean * (1 - p))
    offset, error = quantile_offset(deviation, p, normal_quantile(u), np.float64)
    error += NORMAL_QUANTILE_ERROR * deviation

    # The whole part of the mean is kept apart, so that a mean of 1e12 does not round the offset.
    whole = np.floor(mean)
    offset += mean - whole
    count = min(max(whole + np.floor(offset), 0.0), n)
    if np.floor(offset - error) == np.floor(offset + error):
        return count
    return search(n, p, u, count)
