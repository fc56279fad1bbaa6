"""Exact Poisson, gamma and beta variates.

The engines use them to pass between time and numbers of events. If events come at a constant rate, their
number in a given time is Poisson, the time of the n-th is gamma, and the time of the k-th of n events in an
interval is beta.
"""

import math

import numpy as np

from demegraph.engines.random.streams import Stream, exponential, uniform
from demegraph.jit import inline

# Chosen: the largest mean that `poisson` takes, so that its table of factorials stays small.
MAX_MEAN = 8192
# Chosen: the table goes 16 standard deviations beyond that mean. A larger count has a chance below 1e-50.
TABLE_LENGTH = MAX_MEAN + 1500
LOG_FACTORIAL = np.array([math.lgamma(count + 1) for count in range(TABLE_LENGTH)])

# Chosen: below this mean a Poisson variate is found by inversion. The other method needs at least 10.
INVERSION_BELOW = 16

# Chosen: by Chernoff's bound, a Poisson count of mean (sqrt(n) + MARGIN)² is below n with a chance under
# exp(-MARGIN²), which is 7e-14. The engines use it to find a time by which n events have surely happened.
MARGIN = 5.5

# Marsaglia and Tsang (2000), "A simple method for generating gamma variables": the factor of their squeeze.
GAMMA_SQUEEZE = 0.0331


@inline
def _poisson_by_inversion(stream: Stream, mean: float) -> int:
    """Return the first count whose cumulative chance reaches a uniform variate."""
    count = 0
    chance = math.exp(-mean)
    remaining = uniform(stream) - chance
    while remaining > 0 and chance > 0:
        count += 1
        chance *= mean / count
        remaining -= chance
    return count


@inline
def _poisson_by_rejection(stream: Stream, mean: float) -> int:
    """Propose counts from a law close to the Poisson law, and accept each by the ratio of the two.

    This is algorithm PTRS of Hörmann (1993), "The transformed rejection method for generating Poisson random
    variables". The symbols and all the numbers are his. They shape the proposal so that it covers the law.
    """
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u = uniform(stream) - 0.5
        v = uniform(stream)
        u_s = 0.5 - abs(u)
        k = (2 * a / u_s + b) * u + mean + 0.43

        # In this rectangle of u and v, the test below is known to pass.
        v_r = 0.9277 - 3.6224 / (b - 2)
        if u_s >= 0.07 and v <= v_r:
            return int(k)

        if 0 <= k < TABLE_LENGTH:
            count = int(k)
            inverse_alpha = 1.1239 + 1.1328 / (b - 3.4)
            height = v * inverse_alpha / (a / (u_s * u_s) + b)
            log_chance = count * math.log(mean) - mean - LOG_FACTORIAL[count]
            if math.log(height) <= log_chance:
                return count


@inline
def poisson(stream: Stream, mean: float) -> int:
    """Draw a Poisson variate, for a mean of at most MAX_MEAN."""
    if mean < INVERSION_BELOW:
        return _poisson_by_inversion(stream, mean)
    return _poisson_by_rejection(stream, mean)


@inline
def _normal(stream: Stream) -> float:
    """Draw a standard normal variate, by rejection from the exponential law.

    An exponential x that is kept with the chance exp(-(x - 1)² / 2) has a density in proportion to
    exp(-x² / 2). A second exponential decides this. Its excess is exponential again, and so is above its
    median, log 2, half of the time, which gives the sign.
    """
    while True:
        x = exponential(stream)
        excess = exponential(stream) - (x - 1) * (x - 1) / 2
        if excess > 0:
            return math.copysign(x, excess - math.log(2))


@inline
def gamma(stream: Stream, shape: float) -> float:
    """Draw a gamma variate of scale 1, for a shape of 1 or more.

    For a normal x, d (1 + c x)³ has nearly this law, and rejection makes it exact. The method and the symbols
    are Marsaglia and Tsang's. Their squeeze accepts most proposals without a logarithm.
    """
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        x = _normal(stream)
        u = uniform(stream)
        root = 1 + c * x
        v = root * root * root
        if v > 0:
            if u < 1 - GAMMA_SQUEEZE * x * x * x * x:
                return d * v
            if math.log(u) < x * x / 2 + d * (1 - v + math.log(v)):
                return d * v


@inline
def beta(stream: Stream, a: float, b: float) -> float:
    """Draw a beta variate for a, b >= 1, as the first one's share of the sum of two gamma variates."""
    first = gamma(stream, a)
    second = gamma(stream, b)
    return first / (first + second)
