"""Solves the chain of all 2^D sets of mutant demes, without storing its matrix.

A state is a number whose bit j says whether deme j is mutant. A conversion changes one bit, so the states are
the corners of a hypercube. A probability or a mean time is a *value* for each state, which equals what is
gathered during the stay there, plus the mean value after the next conversion. The *residual* of a guess is
how far it misses that equation.

The solver corrects a guess again and again (iterative refinement), and bicgstab.py finds each correction. It
stops when a bound on the error of every value, relative to that value, is small enough. So even a probability
of 1e-100 has all the digits that are promised. Each correction starts from a residual in double precision,
which lets the correction itself be found in single precision where that is faster.
"""

import numpy as np

from demegraph.model.population import Edges
from demegraph.model.strains import MUTANT, WILD
from demegraph.theory.failures import NotConverged
from demegraph.theory.rare import sweeps
from demegraph.theory.rare.bicgstab import Iteration
from demegraph.theory.rare.threads import ThreadPool

# Chosen: the bound on every value's relative error. It is a tenth of what docs/theory.md promises.
TOLERANCE = 1e-10

# Chosen: from this many demes on, single precision saves enough time to be worth compiling.
SINGLE_DEMES = 17
# Chosen: single precision is used only while the rates and the values are within this factor of 1, so that a
# product of three of them is still within its range of 1e38.
SINGLE_RANGE = 1e10

# Chosen: the most states, and the most solutions, that are kept for reuse. The states take 134 MB.
KEPT_STATES = 2**24
KEPT_SOLUTIONS = 32

# The constants from here on steer the search. They decide how soon the solver ends, or whether it gives up,
# but not the bound that it reports.

# Chosen: when to give up on one precision. About 20 rounds of BiCGSTAB are usual for a whole solve.
MAX_ROUNDS = 1500
MAX_CORRECTIONS: dict[type, int] = {np.float32: 6, np.float64: 25}
# Chosen: the most by which one correction is asked to shrink the residual, well above the rounding.
BEST_REDUCTION: dict[type, float] = {np.float32: 1e-5, np.float64: 1e-10}
# Chosen: a first correction only has to find each value's size, so it shrinks the residual by this factor.
FIRST_REDUCTION = 3e-3
# Chosen: until the condition is known, the residual is not pushed further below the tolerance than this.
ASSUMED_CONDITION = 100
# Chosen: a correction aims at this share of the tolerance, which leaves room for rounding.
GOAL_SHARE = 0.7
# Chosen: after a larger relative correction than this, the condition must be measured again.
MAX_CHANGE = 0.3
# Chosen: the condition is measured only once the relative residual is below this.
RESIDUAL_FOR_CONDITION = 0.1

# Chosen: the first guess is used only if the types' rates on every link are within this factor of each
# other, and if every deme has at least this fixation probability under neutrality.
WEAK_SELECTION = 3
LEAST_NEUTRAL_CHANCE = 1e-6
# Chosen: these only keep the first guess from dividing 0 by 0.
LEAST_RATE = 1e-300
NEUTRAL_LOG_GAMMA = 1e-30

# The latest solutions for chances, oldest first. The key is the rates, whether they are contested, the
# outcome, and whether the solution is rough.
_kept: dict[tuple[bytes, bool, bool, bool], "Solution"] = {}


class HypercubeChain:
    """The chain of all sets of mutant demes, for more than `sweeps.LOW_DEMES` demes.

    Its methods are those of `chains.Chain`, and raise NotConverged where the rates are too far apart.

    Args:
        edges: The links, at most one for each ordered pair of demes.
        conversion: By type and link, the rate at which a source of that type converts a target of the other.
            It is finite and not negative. The solver relies on the rates into a deme adding up, with no
            dependence on any other deme, because it rebuilds them from sums over two groups of sources.
        tolerance: A larger relative error than TOLERANCE that is allowed in the chances, to save time.
        contested: Whether the rate at which a deme is converted is divided by that sum for both types.
    """

    def __init__(self, edges: Edges, conversion: np.ndarray, tolerance: float = 0.0, contested: bool = False):
        self.singles = 1 << np.arange(edges.demes)
        self.states = 2**edges.demes
        self.tolerance = tolerance
        self.contested = contested

        self.largest_rate = conversion.max(initial=0) or 1.0
        self.pair_rates = np.zeros((2, edges.demes, edges.demes))  # by type, source and target
        self.pair_rates[:, edges.source, edges.target] = conversion / self.largest_rate
        self.rates = sweeps.tabulate(self.pair_rates, contested)
        self.rate_unit = 1.0 if contested else self.largest_rate  # A ratio of rates has no unit.

        self.precisions: list[type] = [np.float64]
        if edges.demes >= SINGLE_DEMES and np.all(conversion * SINGLE_RANGE > self.largest_rate):
            self.precisions = [np.float32, np.float64]

    def chance(self, fixation: bool) -> np.ndarray:
        """Return the probability of fixation, or of loss, from each state.

        This goes on from an earlier solve of the same chain, if that is still kept. Rough solves are kept
        apart, so that the last digits of a precise answer do not depend on what was asked before.
        """
        is_rough = self.tolerance > 0
        key = (self.pair_rates.tobytes(), self.contested, fixation, is_rough)
        solution = _kept.pop(key, None)
        if solution is None:
            solution = Solution(self._guess(fixation))
        _make_room(self.states)

        no_reward = np.zeros(self.states)
        value = solution.refine(self.rates, no_reward, max(self.tolerance, TOLERANCE), self.precisions)
        _kept[key] = solution
        return value

    def accumulate(self, reward: np.ndarray) -> np.ndarray:
        """Return, from each state, the expected integral over time of a reward until the chain ends."""
        solution = Solution(np.zeros(self.states))
        return solution.refine(self.rates, reward, TOLERANCE, self.precisions) / self.rate_unit

    def _guess(self, fixation: bool) -> np.ndarray:
        if fixation:
            return _guess_fixation(self.pair_rates)
        # Loss is the wild type's fixation. Swapping the types flips every bit, which reverses the states.
        return _guess_fixation(self.pair_rates[::-1])[::-1]


def _make_room(states: int) -> None:
    """Forget the oldest solutions until one of this many states can be kept too."""
    for key in list(_kept):  # This is a copy, since another thread may be solving a chain as well.
        kept_states = sum(solution.value.size for solution in list(_kept.values()))
        if states + kept_states > KEPT_STATES or len(_kept) >= KEPT_SOLUTIONS:
            _kept.pop(key, None)


def _neutral_chances(rate: np.ndarray) -> np.ndarray | None:
    """Return each deme's fixation probability if both types had these rates, or None if it is not unique.

    The probabilities add up to 1, and for each deme the gain from converting others balances the loss from
    being converted.
    """
    demes = len(rate)
    balance = rate / rate.max(initial=LEAST_RATE)
    balance -= np.diag(balance.sum(axis=0))
    equations = np.vstack([np.ones(demes), balance])
    right_side = np.append(1.0, np.zeros(demes))
    chances, _, rank, _ = np.linalg.lstsq(equations, right_side)
    return chances if rank == demes else None


def _guess_fixation(pair_rates: np.ndarray) -> np.ndarray:
    """Guess the fixation probability from each state. It is 0 at loss and 1 at fixation.

    In a clique with k mutant demes it is (gamma^k - 1) / (gamma^D - 1), where gamma is the wild type's rate
    over the mutant's. The guess lets each mutant deme add D times its neutral fixation probability to k.
    Under strong selection, or where a deme has no chance, that would mislead, so only fixation is above 0.
    """
    wild = pair_rates[WILD]
    mutant = pair_rates[MUTANT]
    demes = len(wild)
    neutral = _neutral_chances(wild + mutant)
    is_weak = np.all((wild <= WEAK_SELECTION * mutant) & (mutant <= WEAK_SELECTION * wild))
    if neutral is None or neutral.min() < LEAST_NEUTRAL_CHANCE or not is_weak:
        guess = np.zeros(2**demes)
        guess[-1] = 1
        return guess

    log_gamma = np.log(wild.sum() / mutant.sum()) or NEUTRAL_LOG_GAMMA
    # Each deme doubles the list of gamma^k - 1, which is updated in a form that keeps its digits near 0.
    guess = np.zeros(1)
    for step in np.expm1(demes * neutral * log_gamma):
        guess = np.append(guess, guess * (1 + step) + step)
    return guess / guess[-1]


class Solution:
    """A value for each state, and a bound on its relative error.

    The value is the expected integral of a reward, plus the value of the end that the chain reaches. The ends
    keep the values of the first guess.
    """

    def __init__(self, guess: np.ndarray):
        self.value = np.ascontiguousarray(guess).reshape(-1, sweeps.BLOCK)
        self.error = np.inf
        self.condition = np.inf  # This bounds the relative error over the largest relative residual.

    def refine(
        self, rates: sweeps.Rates, reward: np.ndarray, tolerance: float, precisions: list[type]
    ) -> np.ndarray:
        """Correct the value in each precision in turn until its error is below the tolerance; return it."""
        with ThreadPool() as pool, np.errstate(over="ignore"):
            for precision in precisions:
                if self.error < tolerance:
                    break
                self._improve(Iteration(rates, reward, self.value, precision, pool), tolerance)
        if self.error < tolerance:
            return self.value.ravel()
        raise NotConverged(f"the chain of mutant demes was not solved to a relative error of {tolerance:g}")

    def _goal(self, residual: float, tolerance: float, precision: type) -> float:
        """Choose the relative residual that the next correction should reach from this one."""
        if self.condition < np.inf:
            return max(GOAL_SHARE * tolerance / self.condition, BEST_REDUCTION[precision] * residual)
        probably_enough = min(tolerance / ASSUMED_CONDITION, residual / 2)
        return max(FIRST_REDUCTION * residual, probably_enough)

    def _improve(self, iteration: Iteration, tolerance: float) -> None:
        """Correct the value until it meets the tolerance, or until this precision can do no more."""
        is_single = iteration.precision is np.float32
        between_ends = self.value.ravel()[1:-1]  # This is a view, so it follows the corrections.
        needs_sweep = not between_ends.all()
        for _ in range(MAX_CORRECTIONS[iteration.precision]):
            if needs_sweep:
                # A residual cannot be measured relative to 0. A correction with no rounds of BiCGSTAB is a
                # plain Gauss-Seidel sweep, which makes the value positive wherever the solution is.
                iteration.restart()
                iteration.correct()
            if is_single and not 1 / SINGLE_RANGE < between_ends.min() <= between_ends.max() < SINGLE_RANGE:
                return

            goal = self._goal(iteration.restart(), tolerance, iteration.precision)
            residual = iteration.run(goal)
            if not np.isfinite(residual):
                return
            if is_single and residual > 2 * goal:  # Double precision must take it from here.
                return
            change, needs_sweep = iteration.correct()

            # Residuals and errors are relative to the value, so their bounds widen when the value moves.
            widening = (1 + change) / (1 - change) if change < MAX_CHANGE else np.inf
            self.condition *= widening
            if self.condition == np.inf and residual < RESIDUAL_FOR_CONDITION and not needs_sweep:
                self.condition = iteration.condition()
                if is_single and self.condition == np.inf:
                    return
            self.error = self.condition * widening * (residual + iteration.rounding * change)
            if self.error < tolerance or iteration.rounds > MAX_ROUNDS:
                return
