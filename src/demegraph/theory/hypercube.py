"""Solves the chain of all 2^D sets of mutant demes without storing its matrix.

Bit j of a state says whether deme j is mutant. Rates are rebuilt from two small tables whenever they are
needed. The solver is BiCGSTAB, preconditioned by Gauss-Seidel sweeps, inside iterative refinement. Its
inner products weigh each state by the solution so far, so that tiny entries converge like large ones.
"""

from typing import NamedTuple

import numpy as np

from demegraph.jit import inline, kernel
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
    pairs: np.ndarray  # [type, i, j]: deme i of that type converts deme j
    low: np.ndarray  # [type, j, state in a block]: the sum of that over the low demes of that type
    flip: np.ndarray  # scratch, [j, state in a block]: the rate at which deme j changes type
    sums: np.ndarray  # scratch, [2, state in a block]


@inline
def _fill_block(rates: Rates, first: int) -> None:
    """Set `flip` for the block of states that begins at `first`."""
    for j in range(len(rates.flip)):
        to_wild = to_mutant = 0.0
        for i in range(LOW, len(rates.flip)):
            mutant = first >> i & 1
            to_mutant += mutant * rates.pairs[MUTANT, i, j]
            to_wild += (1 - mutant) * rates.pairs[WILD, i, j]
        for k in range(BLOCK):
            back, forth = rates.low[WILD, j, k] + to_wild, rates.low[MUTANT, j, k] + to_mutant
            rates.flip[j, k] = back if (first + k) >> j & 1 else forth


@kernel
def _sweep(rates: Rates, value: np.ndarray, reward: np.ndarray, downward: bool) -> None:
    """Gauss-Seidel: set each state to the mean over its next states, plus the reward until it is left."""
    flip, gain, total, last = rates.flip, rates.sums[0], rates.sums[1], len(value) - 1
    for block in range(0, len(value), BLOCK):
        first = len(value) - BLOCK - block if downward else block
        _fill_block(rates, first)
        for k in range(BLOCK):
            gain[k], total[k] = reward[first + k] if len(reward) else 0.0, 1e-305
        for j in range(len(flip)):
            for k in range(BLOCK):
                total[k] += flip[j, k]
        for j in range(LOW, len(flip)):
            neighbours = value[first ^ (1 << j) :]
            for k in range(BLOCK):
                gain[k] += flip[j, k] * neighbours[k]
        here = value[first:]
        for step in range(BLOCK):
            k = (step ^ (BLOCK - 1) * downward) & (BLOCK - 1)
            if 0 < first + k < last:
                inflow = gain[k]
                for j in range(LOW - 1, -1, -1):
                    inflow += flip[j, k] * here[k ^ (1 << j)]
                here[k] = inflow * (1 / total[k])


@kernel
def _residual(rates: Rates, value: np.ndarray, reward: np.ndarray, out: np.ndarray) -> None:
    """Summed as differences between neighbours, which keeps the share of slow transitions exact."""
    for first in range(0, len(value), BLOCK):
        _fill_block(rates, first)
        for k in range(BLOCK):
            state = first + k
            excess = reward[state] if len(reward) else 0.0
            for j in range(len(rates.flip)):
                excess += rates.flip[j, k] * (value[state ^ (1 << j)] - value[state])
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


class HypercubeChain:
    """Has the methods of BandedChain, for more than LOW demes."""

    def __init__(self, edges: Edges, conversion: np.ndarray):
        pairs = np.zeros((2, edges.demes, edges.demes))
        pairs[:, edges.source, edges.target] = conversion
        mutant = np.arange(BLOCK) >> np.arange(LOW)[:, None] & 1
        low = np.einsum("tij,tik->tjk", pairs[:, :LOW], np.array([1 - mutant, mutant]))
        self.rates = Rates(
            pairs, np.ascontiguousarray(low), np.zeros((edges.demes, BLOCK)), np.zeros((2, BLOCK))
        )
        self.singles, self.states = 1 << np.arange(edges.demes), 2**edges.demes

    def chance(self, fixation: bool) -> np.ndarray:
        value = np.zeros(self.states)
        value[-1 if fixation else 0] = 1
        return self._refine(value, NO_REWARD)

    def accumulate(self, reward: np.ndarray) -> np.ndarray:
        return self._refine(np.zeros(self.states), reward)

    def _smooth(self, value: np.ndarray, reward: np.ndarray) -> None:
        _sweep(self.rates, value, reward, True)
        _sweep(self.rates, value, reward, False)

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
