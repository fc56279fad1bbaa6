"""Finds a correction to an approximate solution of (1 - L - U) value = b, on the 2^D sets of mutant demes.

L holds the chances of the conversions that remove a mutant deme, and U those of the ones that add one. In the
order of the states, both are triangular. So a system with 1 - L or 1 - U alone is solved by one pass over the
states, which is called a sweep.

The method is BiCGSTAB (van der Vorst 1992), on the system (1 - L)^-1 (1 - L - U) (1 - U)^-1, which is much
closer to the identity than the plain one. Its inner products divide each state's entry by the value so far,
so that tiny values converge like large ones. "Relative" means that division throughout this file.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from demegraph.theory.rare import sweeps
from demegraph.theory.rare.threads import ThreadPool

# Chosen: the most rounds for one correction. After that, it is better to restart from the true residual.
MAX_ROUNDS_PER_CORRECTION: dict[type, int] = {np.float32: 25, np.float64: 150}
# Chosen: the allowance for rounding, in units of the precision's epsilon. It is not proved, and
# tests/theory/test_any_graph.py checks the solutions that it leads to against elimination.
ROUNDING_UNITS = 5

# Chosen: the condition is needed only within a small factor, so its solve stops at this relative residual.
CONDITION_RESIDUAL = 0.8
# Chosen: the condition counts as unknown if that solve covers less than this share of its right side,
LEAST_SOLVED_SHARE = 0.1
# Chosen: or if rounding alone could cause this relative error in it.
MAX_ROUNDING_ERROR = 0.1


class Moments(NamedTuple):
    """Summaries of a vector's relative entries."""

    total: float
    square: float  # the sum of their squares
    product: float  # the sum of their products with a second vector's
    largest: float  # in absolute value


class Iteration:
    """The vectors of BiCGSTAB for one value, which `correct` changes in place.

    A correction takes three calls: `restart`, `run` and `correct`. The symbols are van der Vorst's: x is the
    correction, r its residual, p the direction of the search, and v and t the system's products with p and r.
    These vectors have the given precision. The value, and the residual at a restart, are computed in double.
    """

    def __init__(
        self, rates: sweeps.Rates, reward: np.ndarray, value: np.ndarray, precision: type, pool: ThreadPool
    ):
        self.rates = rates
        self.reward = reward.reshape(value.shape)
        self.pool = pool
        self.precision = precision
        self.rounding = ROUNDING_UNITS * float(np.finfo(precision).eps)
        self.rounds = 0
        self.work = sweeps.workspace(rates, value, precision)
        self.vectors: np.ndarray = np.zeros((6, *value.shape), precision)  # `sweeps.advance` knows the order.
        self.x, self.r, self.p, self.v, self.t, self.spare = self.vectors

        # The bits of a piece's number are the highest demes. A sweep only follows conversions that go one
        # way, so pieces with equally many mutants among those demes do not depend on each other. Such pieces
        # form a level, and are swept at the same time.
        self.pieces = range(len(self.work.scratch))
        mutant_demes = np.bitwise_count(self.pieces)
        self.levels = []
        for count in range(mutant_demes.max() + 1):
            self.levels.append(np.flatnonzero(mutant_demes == count).tolist())

    def restart(self) -> float:
        """Start a new correction from the value as it stands, and return the largest relative residual."""
        self._on_all_pieces(sweeps.residual, self.work, self.rates, self.reward, self.t)
        self.x.fill(0)
        self.v.fill(0)
        return self._follow_losses(self.t, self.v, self.r).largest  # r = (1 - L)^-1 t

    def run(self, goal: float) -> float:
        """Lower the largest relative residual to the goal if possible, and return a bound on it.

        The fixed "shadow" vector of BiCGSTAB is the value so far, so a product with it is a `Moments.total`.
        """
        residual = self._measure(self.r)
        peak = residual.largest
        self.p[:] = self.r
        for _ in range(MAX_ROUNDS_PER_CORRECTION[self.precision]):
            if residual.largest <= goal or np.isnan(residual.largest):
                break
            self.rounds += 1
            sigma = self._apply(self.p, self.v).total
            alpha = _ratio(residual.total, sigma)
            self._on_all_pieces(sweeps.add, self.r, self.precision(-alpha), self.v)

            of_t = self._apply(self.r, self.t)
            omega = _ratio(of_t.product, of_t.square)
            beta = _ratio(-of_t.total, sigma)
            factors = [self.precision(factor) for factor in (alpha, omega, beta)]
            self._on_all_pieces(sweeps.advance, self.work, self.vectors, *factors)

            residual = self._collect_moments()
            peak = max(peak, residual.largest)
        # The residual is updated and not recomputed, so it carries the rounding of its largest size.
        return residual.largest + self.rounding * peak

    def correct(self) -> tuple[float, bool]:
        """Add the correction to the value.

        Returns the largest relative change, and whether some entry had to be kept from falling to 0 or below.
        """
        # Adding what is left of the residual is one more Gauss-Seidel sweep, at almost no cost.
        self._on_all_pieces(sweeps.add, self.x, self.precision(1), self.r)
        self._follow_gains(self.x, self.t)  # The correction of the plain system is (1 - U)^-1 x.
        change = self._measure(self.t).largest
        was_limited = self.pool.run(self.pieces, sweeps.correct, self.work.value, self.t)
        return change, any(was_limited)

    def condition(self) -> float:
        """Bound the relative error that a relative residual of 1 can hide, or return infinity.

        The bound is of the order of the number of steps that the chain takes. The system's inverse has no
        negative entry, so the worst such residual is the value itself, and the worst error is the solution
        for that. A rough solve is enough: if it covers at least some share of every entry of the right side,
        then it is at least the same share of the worst error.
        """
        self.x.fill(0)
        can_change = self.work.wait > 0
        np.multiply(self.work.value, can_change, out=self.r)
        solved_share = 1 - self.run(CONDITION_RESIDUAL)
        self._follow_gains(self.x, self.t)
        if solved_share > LEAST_SOLVED_SHARE:
            bound = max(self._measure(self.t).largest, 1) / solved_share
            if bound * self.rounding < MAX_ROUNDING_ERROR:
                return bound
        return np.inf

    def _apply(self, vector: np.ndarray, out: np.ndarray) -> Moments:
        """Multiply a vector by the system, and return the moments of the result with that vector.

        With y = (1 - U)^-1 vector, the product is y + (1 - L)^-1 (vector - y), as Eisenstat (1981) noted.
        Those two sweeps cost no more than one product with the plain system.
        """
        self._follow_gains(vector, out)
        return self._follow_losses(vector, out, self.spare)

    def _follow_gains(self, given: np.ndarray, out: np.ndarray) -> None:
        """Set out = (1 - U)^-1 given."""
        for level in reversed(self.levels):
            self.pool.run(level, sweeps.follow_gains, self.work, given, out)

    def _follow_losses(self, given: np.ndarray, total: np.ndarray, out: np.ndarray) -> Moments:
        """Set out = (1 - L)^-1 (given - total), add it to `total`, and return the moments of that."""
        for level in self.levels:
            self.pool.run(level, sweeps.follow_losses, self.work, given, total, out)
        return self._collect_moments()

    def _measure(self, vector: np.ndarray) -> Moments:
        self._on_all_pieces(sweeps.measure, self.work, vector)
        return self._collect_moments()

    def _collect_moments(self) -> Moments:
        """Add up the moments that the last kernel left for each piece, and clear them."""
        scratch = self.work.scratch
        total = float(scratch["total"].sum())
        square = float(scratch["square"].sum())
        product = float(scratch["product"].sum())
        # The kernels' maximum skips NaN, but their sum does not.
        largest = float(scratch["largest"].max()) if np.isfinite(total) else np.nan
        scratch.view(np.uint8).fill(0)
        return Moments(total, square, product, largest)

    def _on_all_pieces(self, function: Callable[..., None], *arguments: object) -> None:
        self.pool.run(self.pieces, function, *arguments)


def _ratio(numerator: float, denominator: float) -> float:
    """Divide, but return 0 where BiCGSTAB breaks down, which starts its search again from the residual."""
    if denominator == 0:
        return 0.0
    return numerator / denominator
