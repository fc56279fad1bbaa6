"""Finds corrections to a solution of (1 - L - U) x = b, on the 2^D sets of mutant demes.

L and U hold the chances of the steps that remove and add a mutant deme. The method is BiCGSTAB,
preconditioned by (1 - L) on the left and (1 - U) on the right. Its inner products weigh each state by the
solution so far, so that tiny entries converge like large ones.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from demegraph.theory.rare import sweeps
from demegraph.theory.rare.threads import Team


class Moments(NamedTuple):
    """Of a vector, with each entry relative to the solution so far."""

    total: float
    square: float
    product: float  # with a second vector
    largest: float  # in size


class Iteration:
    """In van der Vorst's symbols. Whatever its precision, the value and its first residual are double."""

    def __init__(
        self, rates: sweeps.Rates, reward: np.ndarray, value: np.ndarray, precision: type, team: Team
    ):
        self.rates, self.reward, self.team = rates, reward.reshape(value.shape), team
        self.precision, self.single = precision, precision is np.float32
        self.rounding = 5 * float(np.finfo(precision).eps)
        self.work = sweeps.workspace(rates, value, precision)
        self.rounds = 0
        self.pieces = range(len(self.work.scratch))
        self.vectors: np.ndarray = np.zeros((6, *value.shape), precision)
        self.x, self.r, self.p, self.v, self.t, self.spare = self.vectors
        # Pieces with equally many mutant demes among the highest do not depend on each other.
        count = np.bitwise_count(self.pieces)
        self.levels = [np.flatnonzero(count == level).tolist() for level in range(count.max() + 1)]

    def restart(self) -> float:
        """Begin from the value as it stands. Returns the largest relative residual."""
        self._each(sweeps.residual, self.work, self.rates, self.reward, self.t)
        self.x.fill(0)
        self.v.fill(0)
        return self._follow_losses(self.t, self.v, self.r).largest

    def run(self, goal: float) -> float:
        """Lower the largest relative residual to a goal, if possible. Returns a bound on it."""
        r, p, v, t = self.r, self.p, self.v, self.t
        now = self._measure(r)
        peak, p[:] = now.largest, r
        for _ in range(25 if self.single else 150):
            if not now.largest > goal:
                break
            self.rounds += 1
            sigma = self._apply(p, v).total  # the shadow residual is the solution so far
            alpha = _ratio(now.total, sigma)
            self._each(sweeps.add, r, self.precision(-alpha), v)
            of_t = self._apply(r, t)
            omega, beta = _ratio(of_t.product, of_t.square), _ratio(-of_t.total, sigma)
            self._each(sweeps.advance, self.work, self.vectors, *map(self.precision, (alpha, omega, beta)))
            now = self._tallied()
            peak = max(peak, now.largest)
        return now.largest + self.rounding * peak

    def correct(self) -> tuple[float, bool]:
        """Apply the correction. Returns its largest relative size, and whether it had to be cut short."""
        self._each(sweeps.add, self.x, self.precision(1), self.r)  # one Gauss-Seidel step, for free
        self._follow_gains(self.x, self.t)
        change = self._measure(self.t).largest
        return change, any(self.team.each(self.pieces, sweeps.correct, self.work.value, self.t))

    def condition(self) -> float:
        """A bound on the relative error that a relative residual of 1 can hide: about the chain's steps.

        The inverse of the system has no negative entry, so the worst residual is the value itself. A
        solution for at least some share of that is at least the same share of the worst error.
        """
        self.x.fill(0)
        np.multiply(self.work.value, self.work.wait > 0, out=self.r)
        share = 1 - self.run(0.8)
        self._follow_gains(self.x, self.t)
        worst = max(self._measure(self.t).largest, 1) / share if share > 0.1 else np.inf
        return worst if worst * self.rounding < 0.1 else np.inf

    def _apply(self, vector: np.ndarray, out: np.ndarray) -> Moments:
        """The preconditioned system, at the cost of the plain one (Eisenstat)."""
        self._follow_gains(vector, out)
        return self._follow_losses(vector, out, self.spare)

    def _follow_gains(self, given: np.ndarray, out: np.ndarray) -> None:
        for level in reversed(self.levels):
            self.team.each(level, sweeps.follow_gains, self.work, given, out)

    def _follow_losses(self, given: np.ndarray, part: np.ndarray, out: np.ndarray) -> Moments:
        for level in self.levels:
            self.team.each(level, sweeps.follow_losses, self.work, given, part, out)
        return self._tallied()

    def _measure(self, vector: np.ndarray) -> Moments:
        self._each(sweeps.tally, self.work, vector)
        return self._tallied()

    def _tallied(self) -> Moments:
        """Collect what the last kernel tallied, and clear it."""
        sums = self.work.scratch
        total, square, product = (float(sums[name].sum()) for name in ("total", "square", "product"))
        largest = float(sums["largest"].max()) if np.isfinite(total) else np.nan
        sums.view(np.uint8).fill(0)
        return Moments(total, square, product, largest)

    def _each(self, work: Callable[..., None], *arguments: object) -> None:
        self.team.each(self.pieces, work, *arguments)


def _ratio(a: float, b: float) -> float:
    """0 at a breakdown, which restarts the iteration from its residual."""
    return a / b if b else 0.0
