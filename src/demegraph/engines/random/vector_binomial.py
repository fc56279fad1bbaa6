"""Many binomial variates side by side, each the very one that `binomial` gives for its uniform.

Vector passes find every count in 32 bits, without a branch, and with a bound on their error. Where that
leaves a doubt, a few times in 1,000, `binomial` is asked. So their rounding decides nothing.
"""

import inspect
import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np
from numpy import float32, int32, int64, uint64

from demegraph.engines.random.binomial import binomial, locate
from demegraph.jit import Record, fused, inline

LANES = 160  # in a pass
BLOCK = 16  # a pass covers whole blocks of lanes; fewer orders than this are drawn one by one
LARGE = float32(4)  # a mean from which `locate` is valid
TERMS = 10  # that are added up for a smaller mean
RECIPROCAL = 1 / np.arange(1, TERMS + 1, dtype=float32)
SUM_ERROR = float32(2e-5)  # bounds that of their sum
NORMAL_ERROR = float32(3e-6)  # bounds that of the normal quantile, and the rounding in `locate`
FAR = float32(5e-4)  # a u (1 - u) below which the normal quantile is left to `binomial`
UNSURE = float32(np.inf)  # in place of a count
ZERO, HALF, ONE, TINY = float32(0), float32(0.5), float32(1), float32(1e-12)

# What one loop of a pass hands to the next. Short loops overlap better than one long one. In a record, fixed
# offsets prove to the compiler that the arrays do not overlap.
SCRATCH = np.dtype(
    [(name, float32, LANES) for name in ("mean", "fraction", "p", "u", "spread", "z", "term", "count")]
)


def new_scratch() -> np.ndarray:
    """On a cache line's boundary."""
    memory = np.zeros(SCRATCH.itemsize + 64, np.uint8)
    return memory[-memory.ctypes.data % 64 :][: SCRATCH.itemsize].view(SCRATCH)


def _polynomial(function: Callable[[float], float], low: float, high: float, degree: int) -> Callable:
    """A step of a kernel that stands in for the function. The degree is odd."""
    nodes = (high - low) / 2 * np.cos(np.pi * (np.arange(degree + 1) + 0.5) / (degree + 1))
    middle = float32((low + high) / 2)
    factors = np.polyfit(nodes, [function(middle + x) for x in nodes], degree).astype(float32)

    @fused
    def evaluate(x: float32) -> float32:
        x -= middle
        odd, even = factors[0], factors[1]  # two chains of steps, which run at once
        for at in range(2, degree, 2):
            odd, even = odd * (x * x) + factors[at], even * (x * x) + factors[at + 1]
        return odd * x + even

    return evaluate


def _exact_steepness(root: float) -> float:
    """z / (u - 1/2), from the fourth root of u (1 - u)."""
    beyond_half = math.sqrt(0.25 - root**4)
    return NormalDist().inv_cdf(0.5 + beyond_half) / beyond_half


_locate = fused(inspect.unwrap(locate))
_steepness = _polynomial(_exact_steepness, float(FAR) ** 0.25, 0.25**0.25, 11)
_hazard = _polynomial(lambda p: -math.log1p(-p) / p, 0, 0.5, 7)
_decay = _polynomial(lambda x: math.exp(-x / 4), 0, float(LARGE) * 2 * math.log(2), 5)


@fused
def _locate_all(own: Record, lanes: int) -> None:
    """For large means: the count, less the whole part of the mean."""
    for i in range(lanes):
        own.z[i] = (own.u[i] - HALF) * _steepness(np.sqrt(np.sqrt(own.spread[i])))
    for i in range(lanes):
        deviation = np.sqrt(max(own.mean[i], LARGE) * (ONE - own.p[i]))
        offset, error = _locate(deviation, own.p[i], own.z[i], float32)
        offset, error = offset + own.fraction[i], error + NORMAL_ERROR * deviation
        count = np.floor(offset - error)
        own.count[i] = count if (offset + error < count + ONE) & (own.spread[i] > FAR) else UNSURE


@fused
def _count_up_all(own: Record, lanes: int) -> None:
    """For small means: the count. TINY keeps out subnormal numbers, which are slow."""
    for i in range(lanes):
        root = _decay(min(own.mean[i], LARGE) * _hazard(own.p[i]))
        own.term[i] = (root * root) * (root * root)
    for i in range(lanes):
        per_failure = ONE / (ONE - own.p[i])
        rise, odds = (min(own.mean[i], LARGE) + own.p[i]) * per_failure, own.p[i] * per_failure
        rest, term, count, closest = own.u[i], own.term[i], int32(0), ONE
        for k in range(TERMS):
            rest -= term
            term = term * (rise * RECIPROCAL[k] - odds) + TINY
            count, closest = int32(count + (rest > ZERO)), min(closest, abs(rest))
        small = float32(count) if (closest > SUM_ERROR) & (rest < ZERO) else UNSURE
        own.count[i] = small if own.mean[i] < LARGE else own.count[i]


@inline
def draw_all(
    n: np.ndarray,
    p: np.ndarray,
    q: np.ndarray,
    u: np.ndarray,
    drawn: np.ndarray,
    total: int,
    scratch: np.ndarray,
) -> None:
    """Draw the first `total`, where p + q = 1, by counting the rarer outcome.

    The arrays must have BLOCK places to spare. Indices are unsigned, so that none is tested for its sign.
    """
    own = scratch[0]
    for first in range(uint64(0), uint64(total), uint64(LANES)):
        size = min(total - int(int64(first)), LANES)
        lanes = (size + BLOCK - 1) & -BLOCK
        if size >= BLOCK:
            for i in range(lanes):
                at = first + uint64(i)
                chance = min(p[at], q[at])
                mean = n[at] * chance
                own.mean[i], own.fraction[i], own.p[i] = mean, mean - np.floor(mean), chance + TINY
                own.u[i], own.spread[i] = u[at], u[at] * (1 - u[at])
            _locate_all(own, lanes)
            _count_up_all(own, lanes)
            for i in range(lanes):
                at = first + uint64(i)
                whole = np.floor(n[at] * min(p[at], q[at])) if own.mean[i] >= LARGE else 0.0
                count = min(max(whole + own.count[i], 0.0), n[at])
                drawn[at] = count if p[at] <= q[at] else n[at] - count
        for block in range(lanes // BLOCK):
            doubt = size < BLOCK
            for i in range(BLOCK):
                doubt |= own.count[block * BLOCK + i] == UNSURE
            for i in range(block * BLOCK, min((block + 1) * BLOCK, size) if doubt else 0):
                if size < BLOCK or own.count[i] == UNSURE:
                    at = first + uint64(i)
                    count = binomial(n[at], min(p[at], q[at]), u[at])
                    drawn[at] = count if p[at] <= q[at] else n[at] - count
