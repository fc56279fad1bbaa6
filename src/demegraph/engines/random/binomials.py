"""Many binomial variates side by side, each the very one that `binomial` gives for its seed.

Orders wait in two queues, one for each method. A vector pass over a queue makes the comparisons of
`binomial` in 32 bits, without a branch or a logarithm. Where one is too close to call, a few times in
1,000, it leaves the variate to `binomial`. So its rounding decides nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, uint32, uint64

from demegraph.engines.random.binomial import LARGE, NEXT, binomial, propose, uniform_at
from demegraph.jit import Record, inline

LANES = 288  # not a power of 2, so that the arrays of a queue do not compete for the cache
BLOCK = 32  # a pass covers a whole number of blocks of lanes
INVERSION, REJECTION = 0, 1
REJECTED, UNSURE = -1.0, -2.0  # in place of a count
TERMS = 20  # of an inversion
RECIPROCAL = 1 / np.arange(1, TERMS + 1, dtype=float32)
SUM_ERROR = float32(2e-5)  # bounds that of a cumulative chance
ZERO, HALF, ONE = float32(0), float32(0.5), float32(1)

# One record of arrays: fixed offsets prove to the compiler that the arrays do not overlap.
QUEUE = np.dtype(
    [
        ("n", float, LANES),
        ("p", float, LANES),
        ("seed", uint64, LANES),
        ("place", uint32, LANES),  # among the orders
        ("count", float, LANES),
        ("open", uint32, LANES),  # the lanes that a pass left without a count
        # What one loop of a pass hands to the next. Short loops overlap better than one long one.
        ("u", float, LANES),
        *((name, float32, LANES) for name in ("rest", "term", "rise", "odds", "passed", "closest")),
        *((name, float32, LANES) for name in ("height", "mean", "chance", "excess", "at_mode", "error")),
    ],
    align=True,
)


class Orders(NamedTuple):
    """Each asks for `binomial(n, p, seed)` in `drawn`. Where p is 0, the count stays as it is."""

    n: np.ndarray
    p: np.ndarray
    seed: np.ndarray
    drawn: np.ndarray


def new_orders(size: int) -> Orders:
    return Orders(np.zeros(size), np.zeros(size), np.zeros(size, uint64), np.zeros(size))


def new_queues() -> np.ndarray:
    """Both, on a cache line's boundary."""
    memory = np.zeros(2 * QUEUE.itemsize + 64, np.uint8)
    return memory[-memory.ctypes.data % 64 :][: 2 * QUEUE.itemsize].view(QUEUE)


@inline
def _cubic(x: float32, a: float, b: float, c: float, d: float) -> float32:
    return (float32(a) + float32(b) * x) + (x * x) * (float32(c) + float32(d) * x)


@inline
def _decay(x: float32) -> float32:
    """exp(-x), from the 16th power of a series. Beyond x = 16 it stays at 1e-7."""
    x = min(x, float32(16)) * float32(1 / 16)
    y = _cubic(x, 1, 1, 1 / 2, 1 / 6) + (x * x) * (x * x) * _cubic(x, 1 / 24, 1 / 120, 1 / 720, 1 / 4600)
    y = (y * y) * (y * y)
    return ONE / ((y * y) * (y * y))


@inline
def _invert(queue: Record, lanes: np.int64) -> None:
    for i in range(lanes):
        queue.mean[i], queue.chance[i] = queue.n[i] * queue.p[i], queue.p[i]
        queue.rest[i] = uniform_at(queue.seed[i])
    for i in range(lanes):  # -log(1 - p) = 2 atanh(z), with z = p / (2 - p)
        mean, p = queue.mean[i], queue.chance[i]
        scale, per_failure = ONE / (ONE - HALF * p), ONE / (ONE - p)
        z2 = (HALF * p * scale) * (HALF * p * scale)
        series = _cubic(z2, 1, 1 / 3, 1 / 5, 1 / 7) + (z2 * z2) * (z2 * z2) * float32(1 / 8.2)
        queue.term[i] = mean * scale * series
        queue.rise[i], queue.odds[i] = (mean + p) * per_failure, p * per_failure
    for i in range(lanes):
        queue.term[i], queue.passed[i], queue.closest[i] = _decay(queue.term[i]), 0, 1
    for block in range(lanes // BLOCK):
        for k in range(TERMS):
            for lane in range(BLOCK):
                i = uint64(block * BLOCK + lane)  # type: ignore[assignment]
                rest = queue.rest[i] = queue.rest[i] - queue.term[i]
                queue.term[i] *= queue.rise[i] * RECIPROCAL[k] - queue.odds[i]
                queue.passed[i] += ONE if rest > ZERO else ZERO
                queue.closest[i] = min(queue.closest[i], abs(rest))
    for i in range(lanes):
        count = queue.passed[i]
        queue.count[i] = count if (queue.closest[i] > SUM_ERROR) & (count < float32(TERMS)) else UNSURE


@inline
def _deviance(excess: float32, v: float32, mean: float32) -> float32:
    return v * (excess + (mean + excess) * (v * v) * _cubic(v * v, 2 / 3, 2 / 5, 2 / 7, 2 / 9))


@inline
def estimate(mean: float32, p: float32, excess: float32, at_mode: float32) -> tuple[float32, float32]:
    """`relative_chance` by Stirling's series, and a bound on the error.

    `mean` is (n + 1) p. `excess` is how far count + 1/2 lies above it, and `at_mode` is that for the mode.
    """
    q = ONE - p
    failures = mean * q / p
    v, w = excess / (mean + mean + excess), excess / (excess - failures - failures)
    small = ((v * q + w * p) * float32(1 / 12) - HALF * at_mode * at_mode) / (mean * q)
    chance = _decay(_deviance(excess, v, mean) + _deviance(-excess, w, failures) + small)
    return chance, chance * (float32(1e-3) + HALF * ((v * v) * (v * v) + (w * w) * (w * w))) + float32(1e-6)


@inline
def _reject(queue: Record, lanes: np.int64) -> None:
    for i in range(lanes):
        queue.u[i], queue.height[i] = uniform_at(queue.seed[i]), uniform_at(queue.seed[i] + NEXT)
    for i in range(lanes):
        count, hat = propose(queue.n[i], queue.p[i], queue.u[i])
        queue.count[i] = count if (count >= 0) & (count <= queue.n[i]) else REJECTED
        queue.height[i] *= hat
    for i in range(lanes):
        mean = (queue.n[i] + 1) * queue.p[i]
        queue.mean[i], queue.chance[i] = mean, queue.p[i]
        queue.excess[i], queue.at_mode[i] = queue.count[i] + 0.5 - mean, np.floor(mean) + 0.5 - mean
    for i in range(lanes):
        chance, queue.error[i] = estimate(queue.mean[i], queue.chance[i], queue.excess[i], queue.at_mode[i])
        queue.height[i] -= chance
    for i in range(lanes):
        count, above, error = queue.count[i], queue.height[i], queue.error[i]
        queue.count[i] = REJECTED if (above > error) | (count < 0) else count if above < -error else UNSURE


@inline
def _load(queue: Record, lane: uint64, n: float, p: float, seed: uint64, place: int) -> None:
    queue.n[lane], queue.p[lane], queue.seed[lane], queue.place[lane] = n, p, seed, place


@inline
def _deliver(queue: Record, orders: uint64, counts: np.ndarray) -> uint64:
    """Hand over the counts of a pass. The rejected orders stay, for another try; return how many."""
    still_open = again = uint64(0)
    for lane in range(orders):
        counts[queue.place[lane]] = queue.count[lane]
        queue.open[still_open] = lane
        still_open += uint64(queue.count[lane] < 0)
    for lane in queue.open[:still_open]:
        n, p, seed, place = queue.n[lane], queue.p[lane], queue.seed[lane], queue.place[lane]
        if queue.count[lane] == UNSURE:
            counts[place] = binomial(n, p, seed)
        else:
            _load(queue, again, n, p, seed + NEXT + NEXT, place)
            again += uint64(1)
    return again


@inline
def draw_all(orders: Orders, total: int, queues: np.ndarray) -> None:
    """Fill the first `total` orders."""
    taken = small = large = uint64(0)
    while taken < total or small + large > 0:
        stop = min(uint64(total), taken + uint64(LANES) - max(small, large))
        for place in range(taken, stop):
            n, p = orders.n[place], orders.p[place]
            method = uint64(n * p >= LARGE)
            _load(queues[method], large if method else small, n, p, orders.seed[place], place)
            small, large = small + (uint64(p > 0) - method), large + method
        taken, method = stop, uint64(large > small)
        queue, waiting = queues[method], max(small, large)
        lanes = (np.int64(waiting) + BLOCK - 1) & -BLOCK
        if method == INVERSION:
            _invert(queue, lanes)
        else:
            _reject(queue, lanes)
        waiting = _deliver(queue, waiting, orders.drawn)
        small, large = (small, waiting) if method else (waiting, large)
