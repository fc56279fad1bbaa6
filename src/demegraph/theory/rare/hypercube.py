"""Solves the chain of all 2^D sets of mutant demes without storing its matrix.

Bit j of a state says whether deme j is mutant. Rates are rebuilt from two small tables whenever they are
needed. The solver is BiCGSTAB, preconditioned by Gauss-Seidel sweeps, inside iterative refinement. Its
inner products weigh each state by the solution so far, so that tiny entries converge like large ones.
"""

from typing import NamedTuple

import numpy as np

from demegraph.jit import Record, inline, kernel
from demegraph.model.population import Edges
from demegraph.model.strains import MUTANT, WILD

LOW = 6  # the demes that vary within one block of states
BLOCK = 2**LOW
TINY = 1e-280  # smaller entries carry no weight
TOLERANCE = 1e-12  # on the last correction of every entry, relative to that entry
NO_REWARD = np.zeros(0)


class Unsolved(ArithmeticError):
    """The rates are too far apart for iteration."""


class Rates(NamedTuple):
    """Deme j is converted at the rate `low[type, j, state in its block] + high[block, type, j]`."""

    low: np.ndarray  # from the low demes of the converting type
    high: np.ndarray  # from the others


# Scratch for one block. As one record, its arrays cannot overlap, which lets the compiler vectorize.
SUMS = np.dtype([("gain", float, BLOCK), ("total", float, BLOCK), ("flip", float, (LOW, BLOCK))])


@inline
def _rate(rates: Rates, block: int, k: int, j: int) -> float:
    kind = WILD if (block * BLOCK + k) >> j & 1 else MUTANT
    return rates.low[kind, j, k] + rates.high[block, kind, j]


@inline
def _gather(rates: Rates, value: np.ndarray, block: int, sums: Record) -> None:
    """Add up all that a block's states take from other blocks, and note their rates within it."""
    for j in range(LOW, rates.low.shape[1]):
        kind = WILD if block >> (j - LOW) & 1 else MUTANT
        low, high = rates.low[kind, j], rates.high[block, kind, j]
        neighbours = value[(block ^ (1 << (j - LOW))) * BLOCK :]
        for k in range(BLOCK):
            sums.total[k] += low[k] + high
            sums.gain[k] += (low[k] + high) * neighbours[k]
    for j in range(LOW):
        to_wild, to_mutant = rates.high[block, WILD, j], rates.high[block, MUTANT, j]
        for k in range(BLOCK):
            back, forth = rates.low[WILD, j, k] + to_wild, rates.low[MUTANT, j, k] + to_mutant
            sums.flip[j, k] = back if k >> j & 1 else forth
            sums.total[k] += sums.flip[j, k]


@kernel
def _sweep(rates: Rates, value: np.ndarray, reward: np.ndarray, downward: bool, scratch: np.ndarray) -> None:
    """Gauss-Seidel: set each state to the mean over its next states, plus the reward until it is left."""
    sums, blocks = scratch[0], len(rates.high)
    for step in range(blocks):
        block = blocks - 1 - step if downward else step
        here = value[block * BLOCK :]
        for k in range(BLOCK):
            sums.gain[k], sums.total[k] = reward[block * BLOCK + k] if len(reward) else 0.0, 1e-305
        _gather(rates, value, block, sums)
        if block == 0:  # the two ends keep their values
            sums.gain[0], sums.total[0] = value[0], 1.0
        if block == blocks - 1:
            sums.gain[BLOCK - 1], sums.total[BLOCK - 1] = value[-1], 1.0
        for k in range(BLOCK):
            sums.total[k] = 1 / sums.total[k]
        if downward:
            for k in range(BLOCK):
                _relax(here, sums, BLOCK - 1 - k)
        else:
            for k in range(BLOCK):
                _relax(here, sums, k)


@inline
def _relax(here: np.ndarray, sums: Record, k: int) -> None:
    inflow = sums.gain[k]
    for j in range(LOW):
        inflow += sums.flip[LOW - 1 - j, k] * here[(k ^ (BLOCK >> (j + 1))) & (BLOCK - 1)]
    here[k] = inflow * sums.total[k]


@kernel
def _residual(rates: Rates, value: np.ndarray, reward: np.ndarray, out: np.ndarray) -> None:
    """Summed as differences between neighbours, which keeps the share of slow transitions exact."""
    for state in range(len(value)):
        excess = reward[state] if len(reward) else 0.0
        for j in range(rates.low.shape[1]):
            excess += _rate(rates, state >> LOW, state & (BLOCK - 1), j) * (
                value[state ^ (1 << j)] - value[state]
            )
        out[state] = excess


@kernel
def _moments(a: np.ndarray, b: np.ndarray, scale: np.ndarray) -> tuple[float, float, float]:
    """The sums of a, of a a and of a b, with each entry relative to `scale`."""
    total = square = product = 0.0
    for k in range(len(scale)):
        weight = 1 / scale[k] if scale[k] > TINY else 0.0
        total += a[k] * weight
        square += (a[k] * weight) ** 2
        product += a[k] * weight * (b[k] * weight)
    return total, square, product


@kernel
def _mix(y: np.ndarray, own: float, factor: float, x: np.ndarray) -> None:
    for k in range(len(y)):
        y[k] = own * y[k] + factor * x[k]


@kernel
def _correct(value: np.ndarray, correction: np.ndarray) -> float:
    """Apply a correction without losing positivity, and return its largest relative size."""
    change = 0.0
    for k in range(len(value)):
        if value[k] > 1e20 * TINY and not abs(correction[k]) <= change * value[k]:
            change = abs(correction[k]) / value[k]
        value[k] = max(value[k] + correction[k], 1e-3 * value[k])
    return change


def _by_state(pairs: np.ndarray) -> np.ndarray:
    """From [type, i, j] to [state of the demes i, type, j]: the sum over those of that type."""
    table = np.zeros((1, 2, pairs.shape[2]))
    for deme in range(pairs.shape[1]):
        table = np.concatenate([table + pairs[:, deme] * np.eye(2)[kind][:, None] for kind in (WILD, MUTANT)])
    return table


class HypercubeChain:
    """Has the methods of BandedChain, for more than LOW demes."""

    def __init__(self, edges: Edges, conversion: np.ndarray):
        pairs = np.zeros((2, edges.demes, edges.demes))
        pairs[:, edges.source, edges.target] = conversion
        low, high = _by_state(pairs[:, :LOW]), _by_state(pairs[:, LOW:])
        self.rates = Rates(np.ascontiguousarray(low.transpose(1, 2, 0)), high)
        self.scratch = np.zeros(1, SUMS)
        self.singles, self.states = 1 << np.arange(edges.demes), 2**edges.demes

    def chance(self, fixation: bool) -> np.ndarray:
        value = np.zeros(self.states)
        value[-1 if fixation else 0] = 1
        return self._refine(value, NO_REWARD)

    def accumulate(self, reward: np.ndarray) -> np.ndarray:
        return self._refine(np.zeros(self.states), reward)

    def _smooth(self, value: np.ndarray, reward: np.ndarray) -> None:
        _sweep(self.rates, value, reward, True, self.scratch)
        _sweep(self.rates, value, reward, False, self.scratch)

    def _refine(self, value: np.ndarray, reward: np.ndarray) -> np.ndarray:
        work = np.zeros((5, self.states))
        for _ in range(25):
            self._smooth(value, reward)
            converged = self._find_correction(value, reward, work)
            change = _correct(value, work[0])
            if converged and change < TOLERANCE:
                return value
            if not np.isfinite(change):
                break
        raise Unsolved

    def _find_correction(self, value: np.ndarray, reward: np.ndarray, work: np.ndarray) -> bool:
        """BiCGSTAB on (1 - smoothing) correction = smoothed residual, in van der Vorst's symbols."""
        x, r, p, v, t = work
        work.fill(0)
        _residual(self.rates, value, reward, t)
        self._smooth(r, t)
        rho, start, _ = _moments(r, r, value)  # the shadow residual is the solution so far
        p[:] = r
        for _ in range(150):
            if _moments(r, r, value)[1] <= 1e-9 * start:
                return True
            alpha = _ratio(rho, _moments(self._apply(p, v), v, value)[0])
            _mix(x, 1.0, alpha, p)
            _mix(r, 1.0, -alpha, v)
            _, square, product = _moments(self._apply(r, t), r, value)
            omega = _ratio(product, square)
            _mix(x, 1.0, omega, r)
            _mix(r, 1.0, -omega, t)
            before, rho = rho, _moments(r, r, value)[0]
            _mix(p, 1.0, -omega, v)
            _mix(p, _ratio(rho, before) * _ratio(alpha, omega), 1.0, r)
        return False

    def _apply(self, vector: np.ndarray, out: np.ndarray) -> np.ndarray:
        out[:] = vector
        self._smooth(out, NO_REWARD)
        _mix(out, -1.0, 1.0, vector)
        return out


def _ratio(a: float, b: float) -> float:
    """0 at a breakdown, which restarts the iteration from its residual."""
    return a / b if b else 0.0
