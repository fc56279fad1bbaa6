"""Many binomial variates side by side, each the very one that `binomial` gives for its uniform.

A processor's vector instructions work on several numbers at once, called lanes, but only in a loop without
branches. So the draws are first sorted by the method of binomial.py that they need, and those of one method
are packed side by side. The method then finds their counts in single precision, with a bound on its error.
Where the bound leaves a doubt, a few times in 1,000, the exact `binomial` is asked. The rounding of the
vector loops therefore decides nothing, and every processor gives the same counts.

Three habits keep the loops in vector form. Every constant is a float32, since one float64 would widen the
whole expression. Conditions are joined by `&` and `|`, since `and` and `or` are branches. Indices are
unsigned, so that none is tested for its sign.
"""

import inspect
import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy import float32, int32, uint32, uint64

from demegraph.engines.random.binomial import binomial, quantile_offset
from demegraph.jit import Index, Record, fused, inline

CACHE_LINE = 64  # Chosen: the bytes in a line of most processors' caches, and in the widest vector.
BLOCK = 16  # Derived: the float32 numbers in 64 bytes. A method works on whole blocks of lanes.
LANES = 13 * BLOCK  # Chosen: the most lanes in a pass, whose arrays then stay in the fastest cache.
GROUP = 64  # Derived: the draws that one word can mark, with a bit for each.
MARK = uint64(1) << np.arange(GROUP, dtype=uint64)  # Derived: each draw's bit.

# The two methods, as the places of their records in the scratch memory.
SUM = 0
EXPANSION = 1
METHODS = (SUM, EXPANSION)

# Chosen: the least mean for which the error bound of `quantile_offset` is tested.
EXPANSION_FROM = float32(4)
# Chosen: the chances that are added up for a smaller mean. A count of 10 or more then has a chance below 1%.
TERMS = 10
RECIPROCAL = 1 / np.arange(1, TERMS + 1, dtype=float32)

# Chosen: allowances for the polynomials below and for single precision, in the sum of those chances and in z.
# They are not proved. tests/engines/test_binomials.py compares both methods with `binomial` on 3 million
# random laws, and on both sides of the jumps of many.
SUM_ERROR = float32(2e-5)
Z_ERROR = float32(3e-6)
# Chosen: a lane with a smaller u (1 - u) is left to `binomial`. In all others, |z| is below 3.3.
FAR_TAIL = float32(5e-4)
# Chosen: far below SUM_ERROR. Adding it avoids subnormal numbers, on which processors are slow.
TINY = float32(1e-12)

UNSURE = float32(np.inf)  # This stands in place of a count that a method could not settle.
ZERO = float32(0)
HALF = float32(0.5)
ONE = float32(1)

# The lanes of one method. A processor overlaps the steps of short loops better than those of one long loop,
# so each loop hands its results to the next in here. A chance or a count is always that of the rarer outcome.
SCRATCH = np.dtype(
    [
        ("exact_mean", float, LANES),
        ("exact_p", float, LANES),
        ("exact_u", float, LANES),
        ("whole", float, LANES),  # the mean's whole part for the expansion, and 0 for the sum
        ("draw", uint32, LANES),  # which draw the lane holds
        ("mean", float32, LANES),
        ("fraction", float32, LANES),  # the mean less `whole`
        ("p", float32, LANES),
        ("u", float32, LANES),
        ("tail_product", float32, LANES),  # u (1 - u)
        ("z", float32, LANES),  # the normal quantile of u
        ("chance_of_zero", float32, LANES),
        ("excess", float32, LANES),  # the count less `whole`, or UNSURE
        ("filled", uint64),  # how many lanes hold a draw
        ("padding", np.uint8, CACHE_LINE - uint64().itemsize),  # so that the next record starts on a line
    ]
)


def new_scratch() -> np.ndarray:
    """Allocate a SCRATCH record for each method, at the start of a cache line."""
    size = len(METHODS) * SCRATCH.itemsize
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return memory[start : start + size].view(SCRATCH)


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

# Chosen: degrees at which the polynomials keep within half of Z_ERROR and SUM_ERROR.
_z_slope = _polynomial(_exact_z_slope, float(FAR_TAIL) ** 0.25, 0.25**0.25, degree=13)
_hazard_over_p = _polynomial(lambda p: -math.log1p(-p) / p, 0, 0.5, degree=7)
_fourth_root_of_decay = _polynomial(lambda x: math.exp(-x / 4), 0, LARGEST_EXPONENT, degree=7)

_quantile_offset = fused(inspect.unwrap(quantile_offset))


@fused
def _expand_all(work: Record, lanes: int) -> None:
    """Find every lane's count from the expansion."""
    for lane in range(lanes):
        root = np.sqrt(np.sqrt(work.tail_product[lane]))
        work.z[lane] = (work.u[lane] - HALF) * _z_slope(root)
    for lane in range(lanes):
        deviation = np.sqrt(work.mean[lane] * (ONE - work.p[lane]))
        offset, error = _quantile_offset(deviation, work.p[lane], work.z[lane], float32)
        offset += work.fraction[lane]
        error += Z_ERROR * deviation
        excess = np.floor(offset - error)
        is_sure = (offset + error < excess + ONE) & (work.tail_product[lane] > FAR_TAIL)
        work.excess[lane] = excess if is_sure else UNSURE


@fused
def _add_up_all(work: Record, lanes: int) -> None:
    """Find every lane's count by adding up its chances from 0."""
    for lane in range(lanes):
        exponent = work.mean[lane] * _hazard_over_p(work.p[lane])  # -n log(1 - p)
        root = _fourth_root_of_decay(exponent)
        work.chance_of_zero[lane] = (root * root) * (root * root)
    for lane in range(lanes):
        # The chance of k is that of k - 1, times (n + 1) odds / k - odds.
        inverse_q = ONE / (ONE - work.p[lane])
        scaled_odds = (work.mean[lane] + work.p[lane]) * inverse_q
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
        work.excess[lane] = float32(count) if is_sure else UNSURE


@inline
def _mark(n: np.ndarray, p: np.ndarray, u: np.ndarray, first: int, stop: int) -> tuple[uint64, uint64]:
    """Return a word for each method, whose bits mark the draws of a group that need it.

    The chance of no success is at least 1 less the mean, so a uniform below that needs neither. This settles
    most draws of a type that is rare or absent.
    """
    unsettled = uint64(0)
    large = uint64(0)
    for place in range(uint64(stop - first)):
        draw = uint64(first) + place
        mean = n[draw] * p[draw]
        # A true comparison counts as 1, and its negative has every bit set. This needs no branch.
        unsettled |= MARK[place] & -uint64(u[draw] > 1 - mean)
        large |= MARK[place] & -uint64(mean >= EXPANSION_FROM)
    return unsettled & ~large, large


@inline
def _pack(n: np.ndarray, p: np.ndarray, u: np.ndarray, first: int, marks: uint64, work: Record) -> None:
    """Give each marked draw of a group the next lane.

    The loop jumps from mark to mark, since a branch for every draw would often be mispredicted.
    """
    lane = work.filled
    while marks != 0:
        draw = uint64(first) + trailing_zeros(marks)
        marks &= marks - uint64(1)  # This clears the lowest mark.
        work.draw[lane] = draw
        work.exact_mean[lane] = n[draw] * p[draw]
        work.exact_p[lane] = p[draw]
        work.exact_u[lane] = u[draw]
        lane += uint64(1)
    work.filled = lane


@inline
def _solve(work: Record, method: int) -> None:
    """Round the filled lanes to single precision, and let a method find their counts.

    Each conversion has its own loop. In a joint one, the compiler would first test every pair of arrays for
    an overlap, which takes longer than the loop.
    """
    lanes: Index = (np.int64(work.filled) + BLOCK - 1) & -BLOCK  # rounded up to whole blocks
    for lane in range(lanes):
        work.mean[lane] = work.exact_mean[lane]
    for lane in range(lanes):
        work.u[lane] = work.exact_u[lane]
    for lane in range(lanes):
        work.p[lane] = work.exact_p[lane] + TINY
    if method == SUM:
        _add_up_all(work, lanes)
        return

    # The mean's whole part and the tail product need more digits than the rounded numbers have.
    for lane in range(lanes):
        whole = np.floor(work.exact_mean[lane])
        work.fraction[lane] = work.exact_mean[lane] - whole
        work.whole[lane] = whole
    for lane in range(lanes):
        work.tail_product[lane] = work.exact_u[lane] * (1 - work.exact_u[lane])
    _expand_all(work, lanes)


@inline
def _unpack(n: np.ndarray, p: np.ndarray, u: np.ndarray, drawn: np.ndarray, work: Record) -> None:
    """Hand the counts of the filled lanes to their draws, and empty the lanes."""
    for lane in range(work.filled):
        draw = work.draw[lane]
        count = work.whole[lane] + work.excess[lane]
        if count == UNSURE:
            count = binomial(n[draw], p[draw], u[draw])
        drawn[draw] = abs(drawn[draw] - count)
    work.filled = 0


@inline
def draw_all(
    n: np.ndarray, p: np.ndarray, u: np.ndarray, drawn: np.ndarray, total: int, scratch: np.ndarray
) -> None:
    """Draw the successes among n trials of chance p <= 1/2, for the first `total` of the uniforms u.

    The rarer outcome is called the success, since its chance keeps all its digits. A place of `drawn` that
    holds 0 receives the successes, and one that holds n receives the failures.
    """
    for first in range(0, total, GROUP):
        stop = min(first + GROUP, total)
        marks = _mark(n, p, u, first, stop)
        for method in METHODS:
            work = scratch[method]
            _pack(n, p, u, first, marks[method], work)
            has_room_for_a_group = work.filled <= LANES - GROUP
            if work.filled > 0 and (stop == total or not has_room_for_a_group):
                _solve(work, method)
                _unpack(n, p, u, drawn, work)
