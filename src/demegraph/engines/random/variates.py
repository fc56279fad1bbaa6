"""Exact Poisson, gamma and beta variates, which turn time into steps and steps back into time."""

import math

import numpy as np

from demegraph.engines.random.streams import Stream, exponential, uniform
from demegraph.jit import inline

MAX_MEAN = 8192  # of `poisson`
LOG_FACTORIAL = np.array([math.lgamma(k + 1) for k in range(MAX_MEAN + 1500)])  # 16 deviations beyond
MARGIN = 5.5  # a Poisson count of mean (sqrt(n) + MARGIN)² is below n with a chance under exp(-MARGIN²)


@inline
def poisson(stream: Stream, mean: float) -> int:
    if mean < 16:  # by inversion
        count, term = 0, math.exp(-mean)
        rest = uniform(stream) - term
        while rest > 0 and term > 0:
            count += 1
            term *= mean / count
            rest -= term
        return count
    b = 0.931 + 2.53 * math.sqrt(mean)  # by Hörmann's transformed rejection (PTRS), in its symbols
    a = -0.059 + 0.02483 * b
    while True:
        u, v = uniform(stream) - 0.5, uniform(stream)
        edge = 0.5 - abs(u)
        k = (2 * a / edge + b) * u + mean + 0.43
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
            return int(k)
        if 0 <= k < len(LOG_FACTORIAL):
            hat = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
            if math.log(hat) <= int(k) * math.log(mean) - mean - LOG_FACTORIAL[int(k)]:
                return int(k)


@inline
def _normal(stream: Stream) -> float:
    """By rejection from the exponential law. What the test leaves over is exponential, and gives the sign."""
    while True:
        x = exponential(stream)
        over = exponential(stream) - (x - 1) * (x - 1) / 2
        if over > 0:
            return math.copysign(x, over - math.log(2))


@inline
def gamma(stream: Stream, shape: float) -> float:
    """For a shape of 1 or more, by Marsaglia and Tsang's squeeze, in its symbols."""
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        x, u = _normal(stream), uniform(stream)
        v = (1 + c * x) * (1 + c * x) * (1 + c * x)
        if v > 0 and (u < 1 - 0.0331 * x * x * x * x or math.log(u) < x * x / 2 + d * (1 - v + math.log(v))):
            return d * v


@inline
def beta(stream: Stream, a: float, b: float) -> float:
    """For a, b >= 1."""
    part = gamma(stream, a)
    return part / (part + gamma(stream, b))
