"""The largest root of a system F(x) = L x - loss(x), where L spreads x and the loss grows faster than x.

Such an F is concave, so Newton's method falls to that root from any x above it, and never passes it. All
steps are relative to x, so that tiny entries converge like large ones. Where nothing can grow, the root is
exactly 0, and the method must recognise that, since it would only approach it.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from demegraph.theory.large.flows import ROUNDING, Flows, difference
from demegraph.theory.large.linear import SPARSE_AFFORDABLE, Solve, Unsolved

# Chosen: the root is found once no entry changes by more than this share of itself.
TOLERANCE = 1e-11
# Chosen: a system that has not converged after so many steps is given up.
MOST_STEPS = 200
# Chosen: smaller entries become 0, well before floats lose digits at 1e-308.
TINY = 1e-280
# Chosen: that spoils their neighbours, so entries up to this are reported as 0.
RESOLVED = 1e-250
# Chosen: the two forms of a step may differ by this share, and rounding may move a living root by as much.
LARGEST_ROUNDING = 0.01
# Chosen: a step that takes away more of x than this share is read from its ratio, which keeps the digits.
LARGE_FALL = 0.9
# Chosen: x is scaled down ahead of a step by at most this share, and only if less than the next is left.
MOST_SHRINKING = 0.97
WORTH_SHRINKING = 0.8
# Chosen: near a positive root a step keeps about half of x or more. Below this ratio, x is collapsing to 0.
COLLAPSE_RATIO = 0.25
# Chosen: a step is tried with so many choices of the demes that land past their kink. After the second number
# of retries, a step within the tolerance is taken as it is.
MOST_KINK_TRIES = 30
FEWEST_KINK_RETRIES = 2
# Chosen: the tails are cut once in so many steps, which most systems never reach.
STEPS_BETWEEN_CUTS = 20
# Chosen: a cut looks so many times for further places where x can grow.
MOST_CUT_ROUNDS = 10
# Chosen: for a cut, a deme grows faster by this share of its links, so that rounding cannot hide any growth.
CUT_MARGIN = 1e-12


class Terms(NamedTuple):
    """The system at one x."""

    value: np.ndarray  # This is F(x).
    loss: np.ndarray  # This is L x - F(x).
    bend: np.ndarray  # This is F(x) - F'(x) x, which is never negative.
    gain: np.ndarray | float = 1.0  # This is the factor on the links in F'(x).


class System(NamedTuple):
    """A system of equations, whose linear part is L x = gain * flows.net(x) + growth * x.

    F may have a kink in each deme, as births have at the carrying capacity. So `terms` takes x and the mask
    of the demes for which the slope past the kink is wanted.
    """

    flows: Flows
    growth: np.ndarray
    terms: Callable[[np.ndarray, np.ndarray], Terms]
    gain: np.ndarray | float = 1.0
    kink: np.ndarray | float = np.inf

    def own_growth(self) -> np.ndarray:
        """Return each deme's growth, less what leaves its component.

        The leading eigenvalue of L on a component is a weighted mean of these.
        """
        return difference(self.growth, self.gain * self.flows.escape)


class Step(NamedTuple):
    """One step of Newton's method."""

    change: np.ndarray  # This is the change of x, relative to x.
    ratio: np.ndarray  # This is 1 + change, with all its digits where it is tiny.
    solve: Solve  # This solves the step's linear system for another right-hand side.


def scaled(links: csr_array, gain: np.ndarray | float, x: np.ndarray) -> csr_array:
    """Return the links for an unknown that is relative to x: gain_i links_ij x_j / x_i."""
    row_factor = np.repeat(_relative(gain, x), np.diff(links.indptr))
    data = links.data * x[links.indices] * row_factor
    return csr_array((data, links.indices, links.indptr), shape=links.shape)


def _relative(values: np.ndarray | float, x: np.ndarray) -> np.ndarray:
    """Return values / x, and 0 where x is 0."""
    return np.divide(values, x, out=np.zeros(len(x)), where=x > 0)


def newton_step(flows: Flows, terms: Terms, x: np.ndarray) -> Step:
    """Return Newton's step from x, by the fastest linear method that gets it right."""
    solver = flows.solver
    is_positive = x > 0
    value = _relative(terms.value, x)
    bend = _relative(terms.bend, x)
    links = scaled(flows.links, terms.gain, x)
    leak = np.where(is_positive, bend - value, 1.0)

    def step_by_current_method() -> Step:
        solve = solver.factor(links, leak)
        change = solve(value)
        ratio = solve(bend)
        # The two are the same step. If they do not agree, rounding has swamped the leak.
        agrees = np.abs(1 + change - ratio) < LARGEST_ROUNDING * np.maximum(ratio, 1)
        if not agrees[is_positive].all():
            raise Unsolved
        # The solver's error is added, so that x stays above the root.
        small_ratio = np.maximum(ratio, 0) + solver.error
        return Step(change, np.where(change > -LARGE_FALL, 1 + change, small_ratio), solve)

    return solver.attempt(step_by_current_method)


def largest_root(system: System, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the root, and the relative change of it that is too small to store. F(x) must be at most 0."""
    flows = system.flows
    can_grow = flows.components_with(system.own_growth() > 0)
    x = x * flows.fed_by(can_grow)
    previous_change = np.inf
    for count in range(1, MOST_STEPS):
        if not x.any():
            return x, x
        if count % STEPS_BETWEEN_CUTS == 0 and flows.solver.width <= SPARSE_AFFORDABLE:
            with suppress(Unsolved):  # The cut only saves steps.
                x = _cut_tails(system, x)
        x, terms = _shrunk(system, x)
        step = _step_over_kinks(system, terms, x)

        largest_change = np.abs(step.change).max()
        if largest_change > previous_change / 2:  # Steps that shrink so slowly may be mere rounding.
            noise = _rounding_noise(system, step, x)
        else:
            noise = np.zeros(flows.demes)

        # A component dies out if x collapses all over it, or if only rounding could keep it alive.
        holds_up = (step.ratio > COLLAPSE_RATIO) | (x > system.kink)
        is_lasting = holds_up & (noise < LARGEST_ROUNDING) & (x > 0)
        is_alive = flows.fed_by(can_grow & flows.components_with(is_lasting))

        is_settled = np.abs(step.change) <= TOLERANCE + np.minimum(noise, LARGEST_ROUNDING)
        if is_settled.all() and is_alive[x > 0].all():
            return np.where(x > RESOLVED, x, 0.0), step.change
        next_x = x * step.ratio
        x = np.where(is_alive & (next_x > TINY), next_x, 0.0)
        previous_change = largest_change
    raise Unsolved


def _shrunk(system: System, x: np.ndarray) -> tuple[np.ndarray, Terms]:
    """Scale all of x down as far as it stays above the root, and return it with its terms.

    Near neutrality, a step of Newton's method only halves x. But the loss is a square, so F stays at most 0
    if x is multiplied by the largest value of 1 + F / loss.
    """
    terms = system.terms(x, x > system.kink)
    factor = 1 + np.max(_relative(terms.value, terms.loss), where=terms.loss > 0, initial=-MOST_SHRINKING)
    if factor < WORTH_SHRINKING:
        x = x * factor
        terms = system.terms(x, x > system.kink)
    return x, terms


def _rounding_noise(system: System, step: Step, x: np.ndarray) -> np.ndarray:
    """Return the share by which the last digit of the growth rates would move each entry of the root."""
    last_digit = ROUNDING * np.abs(system.growth) / np.maximum(system.gain, 1)
    return step.solve(last_digit * (x > 0))


def _step_over_kinks(system: System, terms: Terms, x: np.ndarray) -> Step:
    """Return a step in which each deme has the slope of the side of its kink on which it lands.

    With the slope of the side that it leaves, a deme would fall below the root.
    """
    is_past = x > system.kink
    for retries in range(MOST_KINK_TRIES):
        step = newton_step(system.flows, terms, x)
        lands_past = (x >= system.kink) & (x - system.kink + x * step.change > 0)
        if np.array_equal(lands_past, is_past):
            break
        if retries >= FEWEST_KINK_RETRIES and np.abs(step.change).max() < TOLERANCE:
            break  # The root is on the kink, to the last digit.
        is_past = lands_past
        terms = system.terms(x, is_past)
    return step


def _cut_tails(system: System, x: np.ndarray) -> np.ndarray:
    """Return a lower x that is still above the root.

    Along a current, x may be large only because it is large further up, and Newton's method then clears a few
    demes a step. So x is held where it can grow by itself, and L x = 0 is solved for all the rest.
    """
    flows = system.flows
    links = scaled(flows.links, system.gain, x)
    leak = -_relative(system.gain * flows.net(x), x) - system.growth - CUT_MARGIN * links.sum(axis=1)
    is_held = x == 0
    for _ in range(MOST_CUT_ROUNDS):
        # A deme that is held has no links, and its equation says that its ratio is 1.
        free_links = scaled(links, ~is_held, np.ones(flows.demes))
        free_leak = np.where(is_held, 1.0, leak)
        is_unstable = flows.solver.unstable_places(free_links, free_leak)
        if not is_unstable.any():
            solve = flows.solver.factor(free_links, free_leak)
            ratio = solve(is_held.astype(float)) + flows.solver.error
            x = x * np.fmin(ratio, 1)
            return np.where(x > TINY, x, 0.0)
        is_held |= is_unstable
    return x
