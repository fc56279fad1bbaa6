"""The compiled loops over the 2^D sets of mutant demes. Bit j of a state says whether deme j is mutant.

Rates are rebuilt from two small tables whenever they are needed. A vector has the shape [block, state in the
block]. A kernel works on one piece of it, a fixed run of blocks, so that no result depends on the threads.
"""

from typing import NamedTuple

import numpy as np

from demegraph.jit import Record, inline, kernel
from demegraph.model.strains import MUTANT, WILD

LOW = 6  # the demes that vary within one block
BLOCK = 2**LOW
NEAR = 3  # of those, the ones that vary within a run of states, which is short enough to be unrolled
RUN = 2**NEAR
PIECE = 2**9  # blocks
TINY = 1e-280  # entries are judged relative to their own size, down to this one


class Rates(NamedTuple):
    """Deme j is converted to a type at the rate `low[type, j, state in its block] + high[type, block, j]`."""

    low: np.ndarray  # from the low demes of that type
    high: np.ndarray  # from the others


class Work(NamedTuple):
    """What the kernels share in one solve. The rates and the waits may have single precision."""

    rates: Rates
    wait: np.ndarray  # the mean time in each state, or 0 if it is never left; `residual` fills this in
    value: np.ndarray  # the solution so far
    scratch: np.ndarray  # a record for each piece: its arrays cannot overlap, so the compiler can vectorize


def workspace(rates: Rates, value: np.ndarray, precision: type) -> Work:
    fields = [("given", precision, BLOCK), ("gain", precision, BLOCK), ("flip", precision, (LOW, BLOCK))]
    fields += [(name, float, BLOCK) for name in ("excess", "rate", "total", "square", "product", "largest")]
    rounded = Rates(*(table.astype(precision, copy=False) for table in rates))
    return Work(
        rounded, np.zeros(value.shape, precision), value, np.zeros(max(len(value) // PIECE, 1), fields)
    )


def tabulate(pairs: np.ndarray) -> Rates:
    """From the rates of conversion by type, source and target."""
    return Rates(
        np.ascontiguousarray(_by_state(pairs[:, :LOW]).transpose(0, 2, 1)), _by_state(pairs[:, LOW:])
    )


def _by_state(pairs: np.ndarray) -> np.ndarray:
    """From [type, i, j] to [type, state of the demes i, j]: the sum over those of that type."""
    table = np.zeros((2, 1, pairs.shape[2]))
    for deme in range(pairs.shape[1]):
        own = [pairs[:, None, deme] * np.eye(2)[kind][:, None, None] for kind in (WILD, MUTANT)]
        table = np.concatenate([table + rates for rates in own], axis=1)
    return table


@inline
def _blocks(piece: int, vector: np.ndarray) -> range:
    return range(piece * PIECE, min((piece + 1) * PIECE, len(vector)))


@inline
def _order(step: int, kind: int) -> int:
    """Takes the states of a block so that each comes after those to which that type's conversions lead."""
    return BLOCK - 1 - step if kind == MUTANT else step


@inline
def _substitute(work: Work, kind: int, block: int, sums: Record, out: np.ndarray) -> None:
    """out = sums.given + the mean of `out` after the next step, counting only conversions to one type."""
    rates, wait, here = work.rates, work.wait[block], out[block]
    sums.gain[:] = 0.0  # first the steps to other blocks, which are solved already
    for j in range(LOW, rates.low.shape[1]):
        if block >> (j - LOW) & 1 != kind:
            low, high, after = rates.low[kind, j], rates.high[kind, block, j], out[block ^ (1 << (j - LOW))]
            for step in range(BLOCK):  # in the same direction as the blocks, for the sake of prefetching
                k = _order(step, kind)
                sums.gain[k] += (low[k] + high) * after[k]
    for step in range(BLOCK):
        k = _order(step, kind)
        sums.gain[k] = sums.given[k] + wait[k] * sums.gain[k]
    for j in range(LOW):  # then the chances of the steps within the block
        low, high = rates.low[kind, j], rates.high[kind, block, j]
        for k in range(BLOCK):
            sums.flip[j, k] = (low[k] + high) * wait[k]
    for first in range(0, BLOCK, RUN):  # and those steps, state by state
        for j in range(LOW - 1, NEAR - 1, -1):
            if first >> j & 1:
                for step in range(RUN):
                    k = _order(first + step, kind)
                    sums.gain[k] += sums.flip[j, k] * sums.gain[k ^ (1 << j)]
        for step in range(RUN):
            k = _order(first + step, kind)
            gain = sums.gain[k]
            for j in range(NEAR - 1, -1, -1):
                if step >> j & 1:
                    gain += sums.flip[j, k] * sums.gain[k ^ (1 << j)]
            sums.gain[k] = here[k] = gain


@inline
def _tally(sums: Record, a: np.ndarray, b: np.ndarray, scale: np.ndarray) -> None:
    """Add one block to the sums of a, a a and a b, and to the largest |a|, all relative to `scale`."""
    for k in range(BLOCK):
        weight = 1 / (scale[k] + TINY)
        relative = a[k] * weight
        sums.total[k] += relative
        sums.square[k] += relative * relative
        sums.product[k] += relative * (b[k] * weight)
        sums.largest[k] = np.fmax(sums.largest[k], abs(relative))


@kernel
def tally(piece: int, work: Work, vector: np.ndarray) -> None:
    for block in _blocks(piece, vector):
        _tally(work.scratch[piece], vector[block], vector[block], work.value[block])


@kernel
def follow_gains(piece: int, work: Work, given: np.ndarray, out: np.ndarray) -> None:
    """Solve out = given + U out, where U holds the chances of the steps that add a mutant deme."""
    sums, blocks = work.scratch[piece], _blocks(piece, out)
    for block in range(blocks.stop - 1, blocks.start - 1, -1):
        for step in range(BLOCK):
            k = _order(step, MUTANT)
            sums.given[k] = given[block, k]
        _substitute(work, MUTANT, block, sums, out)


@kernel
def follow_losses(piece: int, work: Work, given: np.ndarray, part: np.ndarray, out: np.ndarray) -> None:
    """Solve out = given - part + L out, where L is for the steps that remove one.

    Then add `out` to `part`, and tally that with `given`.
    """
    sums = work.scratch[piece]
    for block in _blocks(piece, out):
        for k in range(BLOCK):
            sums.given[k] = given[block, k] - part[block, k]
        _substitute(work, WILD, block, sums, out)
        for k in range(BLOCK):
            part[block, k] += sums.gain[k]
        _tally(sums, part[block], given[block], work.value[block])


@kernel
def residual(piece: int, work: Work, rates: Rates, reward: np.ndarray, out: np.ndarray) -> None:
    """What one step adds to the value. Summed as differences, which keeps the share of slow steps exact."""
    value, sums = work.value, work.scratch[piece]
    for block in _blocks(piece, out):
        here = value[block]
        for k in range(BLOCK):
            sums.excess[k], sums.rate[k] = reward[block, k], 0.0
        for j in range(LOW, rates.low.shape[1]):
            kind = WILD if block >> (j - LOW) & 1 else MUTANT
            low, high, after = rates.low[kind, j], rates.high[kind, block, j], value[block ^ (1 << (j - LOW))]
            for k in range(BLOCK):
                sums.rate[k] += low[k] + high
                sums.excess[k] += (low[k] + high) * (after[k] - here[k])
        for k in range(BLOCK):
            excess, total = sums.excess[k], sums.rate[k]
            for j in range(LOW):
                kind = WILD if k >> j & 1 else MUTANT
                rate = rates.low[kind, j, k] + rates.high[kind, block, j]
                excess, total = excess + rate * (here[k ^ (1 << j)] - here[k]), total + rate
            work.wait[block, k] = wait = 1 / total if total > 1e-305 else 0.0
            out[block, k] = excess * wait


@kernel
def add(piece: int, y: np.ndarray, factor: float, x: np.ndarray) -> None:
    for block in _blocks(piece, y):
        for k in range(BLOCK):
            y[block, k] += factor * x[block, k]


@kernel
def advance(piece: int, work: Work, vectors: np.ndarray, alpha: float, omega: float, beta: float) -> None:
    """The updates that end a round of BiCGSTAB, in one pass. Tallies the residual."""
    for block in _blocks(piece, work.value):
        x, r, p = vectors[0, block], vectors[1, block], vectors[2, block]
        v, t = vectors[3, block], vectors[4, block]
        for k in range(BLOCK):
            x[k] += alpha * p[k] + omega * r[k]
        for k in range(BLOCK):
            r[k] -= omega * t[k]
        for k in range(BLOCK):
            p[k] = r[k] + beta * (p[k] - omega * v[k])
        _tally(work.scratch[piece], r, r, work.value[block])


@kernel
def correct(piece: int, value: np.ndarray, correction: np.ndarray) -> bool:
    """Returns whether some entry had to be kept from falling to 0 or below."""
    kept = False
    for block in _blocks(piece, value):
        for k in range(BLOCK):
            wanted, least = value[block, k] + correction[block, k], 1e-6 * value[block, k]
            value[block, k] = max(wanted, least)
            kept |= wanted < least and least > TINY
    return kept
