"""Solves the chain of all 2^D sets of mutant demes without storing its matrix.

The solver refines a guess by one correction after another, until a bound on the relative error of every
entry is small enough. Where it can, it finds the corrections in single precision, which is faster.
"""

import numpy as np

from demegraph.model.population import Edges
from demegraph.model.strains import MUTANT, WILD
from demegraph.theory.rare import sweeps
from demegraph.theory.rare.bicgstab import Iteration
from demegraph.theory.rare.threads import Team

TOLERANCE = 1e-10  # on the error of every entry, relative to that entry
MOST_ROUNDS = 1500  # of BiCGSTAB, where 20 are usual
SINGLE_DEMES = 17  # from which single precision is worth compiling
SINGLE_RANGE = 1e10  # of the rates and the values that it can hold, with room for their products
KEPT_STATES, KEPT_SOLUTIONS = 2**24, 32

_kept: dict[tuple[bytes, bool, bool], "Solution"] = {}  # the latest chances, oldest first


class Unsolved(ArithmeticError):
    """The rates are too far apart for iteration."""


class HypercubeChain:
    """Has the methods of BandedChain, for more than sweeps.LOW demes. A `tolerance` makes chances rough."""

    def __init__(self, edges: Edges, conversion: np.ndarray, tolerance: float = 0.0):
        self.unit = conversion.max(initial=0) or 1.0
        self.pairs = np.zeros((2, edges.demes, edges.demes))  # the rates by type, source and target
        self.pairs[:, edges.source, edges.target] = conversion / self.unit
        self.mild = edges.demes >= SINGLE_DEMES and bool(np.all(conversion * SINGLE_RANGE > self.unit))
        self.rates, self.tolerance = sweeps.tabulate(self.pairs), tolerance
        self.singles, self.states = 1 << np.arange(edges.demes), 2**edges.demes

    def chance(self, fixation: bool) -> np.ndarray:
        """Goes on from an earlier solve. Rough ones are kept apart, so that they change no other's digits."""
        key = self.pairs.tobytes(), fixation, self.tolerance > 0
        solution = _kept.pop(key, None) or Solution(
            _guess(self.pairs) if fixation else _guess(self.pairs[::-1])[::-1]
        )
        for old in list(_kept):
            states = self.states + sum(each.value.size for each in list(_kept.values()))
            if states > KEPT_STATES or len(_kept) >= KEPT_SOLUTIONS:
                _kept.pop(old, None)
        value = solution.refine(self.rates, np.zeros(self.states), max(self.tolerance, TOLERANCE), self.mild)
        _kept[key] = solution
        return value

    def accumulate(self, reward: np.ndarray) -> np.ndarray:
        return Solution(np.zeros(self.states)).refine(self.rates, reward, TOLERANCE, self.mild) / self.unit


def _guess(pairs: np.ndarray) -> np.ndarray:
    """The chance of fixation in a clique, with each deme counted by its chance under neutrality.

    Under strong selection, or where a deme has no chance, that would mislead. Then only the ends are set.
    """
    demes, wild, mutant = pairs.shape[1], pairs[WILD], pairs[MUTANT]
    balance = (wild + mutant) / (wild + mutant).max(initial=1e-300)
    balance -= np.diag(balance.sum(axis=0))
    neutral, _, rank, _ = np.linalg.lstsq(np.vstack([np.ones(demes), balance]), np.eye(demes + 1)[0])
    if rank < demes or neutral.min() < 1e-6 or not np.all((wild <= 3 * mutant) & (mutant <= 3 * wild)):
        return (np.arange(2**demes) == 2**demes - 1).astype(float)
    guess = np.zeros(1)  # expm1 of the exponents' sum over a state's mutant demes
    for own in np.expm1(demes * neutral * (np.log(wild.sum() / mutant.sum()) or 1e-30)):
        guess = np.append(guess, guess * (1 + own) + own)
    return guess / guess[-1]


class Solution:
    """The expected integral of a reward, plus the value at the end that the chain reaches."""

    def __init__(self, guess: np.ndarray):
        self.value = np.ascontiguousarray(guess).reshape(-1, sweeps.BLOCK)
        self.error = self.condition = np.inf  # the second bounds the ratio of the error to the residual

    def refine(self, rates: sweeps.Rates, reward: np.ndarray, tolerance: float, mild: bool) -> np.ndarray:
        with Team() as team, np.errstate(over="ignore"):
            for precision in [np.float32, np.float64] if mild else [np.float64]:
                if not self.error < tolerance:
                    self._improve(Iteration(rates, reward, self.value, precision, team), tolerance)
        if not self.error < tolerance:
            raise Unsolved
        return self.value.ravel()

    def _improve(self, iteration: Iteration, tolerance: float) -> None:
        """As far as the tolerance, or as the precision allows."""
        inner, single = self.value.ravel()[1:-1], iteration.single
        rough = not inner.all()
        for _ in range(6 if single else 25):
            if rough:  # a plain step makes the value positive wherever the solution is
                iteration.restart()
                iteration.correct()
            if single and not 1 / SINGLE_RANGE < inner.min() <= inner.max() < SINGLE_RANGE:
                return
            start = iteration.restart()
            if self.condition < np.inf:
                goal = max(0.7 * tolerance / self.condition, (1e-5 if single else 1e-10) * start)
            else:  # at first, only find each entry's size
                goal = max(3e-3 * start, min(tolerance / 100, start / 2))
            left = iteration.run(goal)
            if not np.isfinite(left) or (single and left > 2 * goal):
                return
            change, rough = iteration.correct()
            # Residuals and errors are relative to the value, so their bounds move with it.
            drift = (1 + change) / (1 - change) if change < 0.3 else np.inf
            self.condition *= drift
            if self.condition == np.inf and left < 0.1 and not rough:
                self.condition = iteration.condition()
                if single and self.condition == np.inf:
                    return
            self.error = self.condition * drift * (left + iteration.rounding * change)
            if self.error < tolerance or iteration.rounds > MOST_ROUNDS:
                return
