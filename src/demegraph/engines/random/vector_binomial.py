"""Many binomial variates side by side, each the very one that `binomial` gives for its uniform.

A processor's vector instructions work on several numbers at once, called lanes, but only in a loop without
branches. So one pass finds the counts of many lanes in single precision, by both methods of binomial.py, and
with a bound on its error. Where the bound leaves a doubt, a few times in 1,000, the exact `binomial` is
asked. The pass's rounding therefore decides nothing, and every processor gives the same counts.

Three habits keep the loops in vector form. Every constant is a float32, since one float64 would widen the
whole expression. Conditions are joined by `&` and `|`, since `and` and `or` are branches. Indices are
unsigned, so that none is tested for its sign.
"""

import inspect
import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np
from numpy import float32, int32, int64, uint64

from demegraph.engines.random.binomial import binomial, quantile_offset
from demegraph.jit import Record, fused, inline

CACHE_LINE = 64  # Chosen: the bytes in a line of most processors' caches, and in the widest vector.
BLOCK = 16  # Derived: the float32 numbers in 64 bytes. A pass covers whole blocks of lanes.
LANES = 10 * BLOCK  # Chosen: the most lanes in a pass, whose arrays then stay in the fastest cache.

# Chosen: the least mean for which the error bound of `quantile_offset` is tested.
EXPANSION_FROM = float32(4)
# Chosen: the chances that are added up for a smaller mean. A count of 10 or more then has a chance below 1%.
TERMS = 10
RECIPROCAL = 1 / np.arange(1, TERMS + 1, dtype=float32)

# Chosen: allowances for the polynomials below and for single precision, in the sum of those chances and in z.
# They are not proved. tests/engines/test_binomials.py compares the pass with `binomial` on 3 million random
# laws, and on both sides of the jumps of many.
SUM_ERROR = float32(2e-5)
Z_ERROR = float32(3e-6)
# Chosen: a lane with a smaller u (1 - u) is left to `binomial`. In all others, |z| is below 3.3.
FAR_TAIL = float32(5e-4)
# Chosen: far below SUM_ERROR. Adding it avoids subnormal numbers, on which processors are slow.
TINY = float32(1e-12)

UNSURE = float32(np.inf)  # This stands in place of a count that the pass could not settle.
ZERO = float32(0)
HALF = float32(0.5)
ONE = float32(1)

# What one loop of a pass hands to the next; a processor overlaps the steps of short loops better than those
# of one long loop. The fixed offsets of a record prove to the compiler that the arrays share no memory.
SCRATCH = np.dtype(
    [
        ("mean", float32, LANES),
        ("fraction", float32, LANES),  # the mean less its whole part
        ("p", float32, LANES),  # the chance of the rarer outcome
        ("u", float32, LANES),
        ("tail_product", float32, LANES),  # u (1 - u)
        ("z", float32, LANES),  # the normal quantile of u
        ("chance_of_zero", float32, LANES),
        ("count", float32, LANES),  # less the mean's whole part, from a mean of EXPANSION_FROM on
    ]
)


def new_scratch() -> np.ndarray:
    """Allocate one SCRATCH record, at the start of a cache line."""
    memory = np.zeros(SCRATCH.itemsize + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return memory[start : start + SCRATCH.itemsize].view(SCRATCH)


def _polynomial(function: Callable[[float], float], low: float, high: float, degree: int) -> Callable:
    """Compile a polynomial of odd degree that matches a function at the Chebyshev nodes of an interval.

    Unlike a call of log or exp, a polynomial can be turned into vector instructions.
    """
    nodes = (high - low) / 2 * np.cos(np.pi * (np.arange(degree + 1) + 0.5) / (degree + 1))
    middle = float32((low + high) / 2)
    values = [function(middle + node) for node in nodes]
    coefficients = np.polyfit(nodes, values, degree).astype(float32)

    @fused
    def evaluate(x: float32) -> float32:
        # Horner's rule runs on the odd and the even powers apart, so the processor can do both at once.
        x -= middle
        odd = coefficients[0]
        even = coefficients[1]
        for index in range(2, degree, 2):
            odd = odd * (x * x) + coefficients[index]
            even = even * (x * x) + coefficients[index + 1]
        return odd * x + even

    return evaluate


def _exact_z_slope(root: float) -> float:
    """Return z / (u - 1/2) from the fourth root of u (1 - u), of which it is a smooth function."""
    beyond_half = math.sqrt(0.25 - root**4)
    return NormalDist().inv_cdf(0.5 + beyond_half) / beyond_half


# Derived: -log(1 - p) / p is at most 2 log 2, at p = 1/2. This bounds -n log(1 - p) for a small mean.
LARGEST_EXPONENT = float(EXPANSION_FROM) * 2 * math.log(2)

# Chosen: degrees at which the polynomials keep within Z_ERROR and SUM_ERROR.
_z_slope = _polynomial(_exact_z_slope, float(FAR_TAIL) ** 0.25, 0.25**0.25, degree=11)
_hazard_over_p = _polynomial(lambda p: -math.log1p(-p) / p, 0, 0.5, degree=7)
_fourth_root_of_decay = _polynomial(lambda x: math.exp(-x / 4), 0, LARGEST_EXPONENT, degree=5)

_quantile_offset = fused(inspect.unwrap(quantile_offset))


@fused
def _expand_all(work: Record, lanes: int) -> None:
    """Find every lane's count from the expansion, as if its mean were large."""
    for lane in range(lanes):
        root = np.sqrt(np.sqrt(work.tail_product[lane]))
        work.z[lane] = (work.u[lane] - HALF) * _z_slope(root)
    for lane in range(lanes):
        deviation = np.sqrt(max(work.mean[lane], EXPANSION_FROM) * (ONE - work.p[lane]))
        offset, error = _quantile_offset(deviation, work.p[lane], work.z[lane], float32)
        offset += work.fraction[lane]
        error += Z_ERROR * deviation
        count = np.floor(offset - error)
        is_sure = (offset + error < count + ONE) & (work.tail_product[lane] > FAR_TAIL)
        work.count[lane] = count if is_sure else UNSURE


@fused
def _add_up_all(work: Record, lanes: int) -> None:
    """Add up every lane's chances from 0, and replace the count in the lanes whose mean is small."""
    for lane in range(lanes):
        exponent = min(work.mean[lane], EXPANSION_FROM) * _hazard_over_p(work.p[lane])  # -n log(1 - p)
        root = _fourth_root_of_decay(exponent)
        work.chance_of_zero[lane] = (root * root) * (root * root)
    for lane in range(lanes):
        # The chance of k is that of k - 1, times (n + 1) odds / k - odds.
        inverse_q = ONE / (ONE - work.p[lane])
        scaled_odds = (min(work.mean[lane], EXPANSION_FROM) + work.p[lane]) * inverse_q
        odds = work.p[lane] * inverse_q

        remaining = work.u[lane]
        chance = work.chance_of_zero[lane]
        count = int32(0)
        closest = ONE  # the least distance of u from a cumulative chance
        for term in range(TERMS):
            remaining -= chance
            chance = chance * (scaled_odds * RECIPROCAL[term] - odds) + TINY
            count = int32(count + (remaining > ZERO))  # The comparison counts as 0 or 1, with no branch.
            closest = min(closest, abs(remaining))

        is_sure = (closest > SUM_ERROR) & (remaining < ZERO)
        added_up = float32(count) if is_sure else UNSURE
        work.count[lane] = added_up if work.mean[lane] < EXPANSION_FROM else work.count[lane]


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
    """Write into drawn[:total] the successes among n trials of chance p, for the uniforms u.

    The caller gives q = 1 - p too, because the rarer outcome is the one counted, and its chance needs all
    its digits. Every array must have BLOCK places to spare after `total`, and those of `drawn` may change.
    """
    work = scratch[0]
    for first in range(uint64(0), uint64(total), uint64(LANES)):
        size = min(total - int(int64(first)), LANES)
        lanes = (size + BLOCK - 1) & -BLOCK  # This rounds up to whole blocks.
        too_few = size < BLOCK  # A pass does not pay for less than a block.

        if not too_few:
            for lane in range(lanes):
                index = first + uint64(lane)
                chance = min(p[index], q[index])
                mean = n[index] * chance
                work.mean[lane] = mean
                work.fraction[lane] = mean - np.floor(mean)
                work.p[lane] = chance + TINY
                tail_product = u[index] * (1 - u[index])
                work.u[lane] = u[index]
                work.tail_product[lane] = tail_product
            _expand_all(work, lanes)
            _add_up_all(work, lanes)
            for lane in range(lanes):
                index = first + uint64(lane)
                is_expanded = work.mean[lane] >= EXPANSION_FROM
                whole = np.floor(n[index] * min(p[index], q[index])) if is_expanded else 0.0
                count = min(max(whole + work.count[lane], 0.0), n[index])
                drawn[index] = count if p[index] <= q[index] else n[index] - count

        # Most blocks have no unsure lane, which one vector comparison shows.
        for block in range(lanes // BLOCK):
            any_unsure = too_few
            for place in range(BLOCK):
                any_unsure |= work.count[block * BLOCK + place] == UNSURE
            if not any_unsure:
                continue
            for lane in range(block * BLOCK, min((block + 1) * BLOCK, size)):
                if too_few or work.count[lane] == UNSURE:
                    index = first + uint64(lane)
                    count = binomial(n[index], min(p[index], q[index]), u[index])
                    drawn[index] = count if p[index] <= q[index] else n[index] - count
