"""Exact Poisson and beta variates, which turn time into steps and steps back into time."""

import math

import numpy as np

from demegraph.engines.random.streams import Stream, uniform
from demegraph.jit import inline

MAX_MEAN = 8192  # of `poisson`
LOG_FACTORIAL = np.array([math.lgamma(k + 1) for k in range(MAX_MEAN + 1500)])  # 16 deviations beyond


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
def beta(stream: Stream, a: float, b: float) -> float:
    """For a, b >= 1, by Cheng's rejection from a log-logistic law (algorithm BA)."""
    total = a + b
    spread = 1.0 if min(a, b) <= 1 else math.sqrt((total - 2) / (2 * a * b - total))
    while True:
        u = uniform(stream)
        v = spread * math.log(u / (1 - u))
        w = a * math.exp(v)
        if total * math.log(total / (b + w)) + (a + 1 / spread) * v >= math.log(4 * u * u * uniform(stream)):
            return w / (b + w)
