"""The largest root of a system F(x) = L x - loss(x), where L spreads x and the loss grows faster than x.

Newton's method falls to that root from any x above it. All steps are relative to x, so that tiny entries
converge like large ones.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from demegraph.theory.large.flows import ROUNDING, Flows, difference
from demegraph.theory.large.linear import WIDE, Solve, Unsolved

TOLERANCE = 1e-11  # on the last step of every entry
TINY = 1e-280  # smaller entries become 0,
RESOLVED = 1e-250  # which spoils those up to here
PATIENCE = 20  # steps between searches for a short cut
MOST_STEPS = 200


class Terms(NamedTuple):
    """The system at one x."""

    value: np.ndarray  # F(x)
    loss: np.ndarray  # L x - F(x)
    bend: np.ndarray  # F(x) - F'(x) x, which is never negative
    gain: np.ndarray | float = 1.0  # the factor on the links in F'(x)


class System(NamedTuple):
    """L x = gain * flows.net(x) + growth * x."""

    flows: Flows
    growth: np.ndarray
    terms: Callable[[np.ndarray, np.ndarray], Terms]  # given x, and the mask of demes that stay past the kink
    gain: np.ndarray | float = 1.0
    kink: np.ndarray | float = np.inf  # F is concave, except at this x

    def own_growth(self) -> np.ndarray:
        """In a strongly connected part alone, the leading eigenvalue of L is a weighted mean of these."""
        return difference(self.growth, self.gain * self.flows.escape)


class Step(NamedTuple):
    change: np.ndarray  # relative to x
    ratio: np.ndarray  # 1 + change, with all its digits where it is tiny
    solve: Solve


def scaled(links: csr_array, gain: np.ndarray | float, x: np.ndarray) -> csr_array:
    """The links, for an unknown that is relative to x."""
    data = links.data * x[links.indices] * np.repeat(_over(gain, x), np.diff(links.indptr))
    return csr_array((data, links.indices, links.indptr), shape=links.shape)


def _over(a: np.ndarray | float, x: np.ndarray) -> np.ndarray:
    return np.divide(a, x, out=np.zeros(len(x)), where=x > 0)


def newton_step(flows: Flows, terms: Terms, x: np.ndarray) -> Step:
    solver, value, bend = flows.solver, _over(terms.value, x), _over(terms.bend, x)

    def step() -> Step:
        solve = solver.factor(scaled(flows.links, terms.gain, x), np.where(x > 0, bend - value, 1.0))
        change, ratio = solve(value), solve(bend)
        # The two must agree. If they do not, rounding has swamped the leak.
        if not np.all(np.abs(1 + change - ratio)[x > 0] < 0.01 * np.maximum(ratio, 1)[x > 0]):
            raise Unsolved
        return Step(change, np.where(change > -0.9, 1 + change, np.maximum(ratio, 0) + solver.blur), solve)

    return solver.attempt(step)


def largest_root(system: System, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From a start with F(x) <= 0. Returns the root, and the relative change that rounding leaves over."""
    flows, fertile = system.flows, system.flows.parts_with(system.own_growth() > 0)
    x, before = x * flows.fed_by(fertile), np.inf
    for count in range(1, MOST_STEPS):
        if not x.any():
            return x, x
        if count % PATIENCE == 0 and flows.solver.width <= WIDE:
            with suppress(Unsolved):
                x = _cut_tails(system, x)
        terms = system.terms(x, x > system.kink)
        # Near neutrality a step only halves x. As the loss is a square, this much less keeps F <= 0.
        shrink = 1 + np.max(_over(terms.value, terms.loss), where=terms.loss > 0, initial=-0.97)
        if shrink < 0.8:
            x = x * shrink
            terms = system.terms(x, x > system.kink)
        step = _step_over_kinks(system, terms, x)
        size, noise = np.abs(step.change).max(), np.zeros(flows.demes)
        if size > before / 2:  # slow: how far would the last digit of the growth rates move the root?
            noise = step.solve(ROUNDING * np.abs(system.growth) / np.maximum(system.gain, 1) * (x > 0))
        # A part dies out if x collapses all over it, or if only rounding could keep it alive.
        lasting = ((step.ratio > 0.25) | (x > system.kink)) & (noise < 0.01) & (x > 0)
        alive = flows.fed_by(fertile & flows.parts_with(lasting))
        if np.all(np.abs(step.change) <= TOLERANCE + np.minimum(noise, 0.01)) and alive[x > 0].all():
            return np.where(x > RESOLVED, x, 0.0), step.change
        x, before = np.where(alive & (x * step.ratio > TINY), x * step.ratio, 0.0), size
    raise Unsolved


def _step_over_kinks(system: System, terms: Terms, x: np.ndarray) -> Step:
    """Each deme takes the slope of the side of its kink on which it lands, or it would fall too far."""
    past = x > system.kink
    for tries in range(30):
        step = newton_step(system.flows, terms, x)
        lands = (x >= system.kink) & (x - system.kink + x * step.change > 0)
        dithers = tries >= 2 and np.abs(step.change).max() < TOLERANCE  # on the kink, to the last digit
        if np.array_equal(lands, past) or dithers:
            break
        past, terms = lands, system.terms(x, lands)
    return step


def _cut_tails(system: System, x: np.ndarray) -> np.ndarray:
    """A lower x that is still above the root.

    Along a current, x may be large only because it is large further up, and Newton's method then clears a few
    demes a step. So keep x where it can grow by itself, and solve L x = 0 for all the rest.
    """
    flows, kept = system.flows, x == 0
    links = scaled(flows.links, system.gain, x)
    leak = -_over(system.gain * flows.net(x), x) - system.growth - 1e-12 * links.sum(axis=1)
    for _ in range(10):
        free = scaled(links, ~kept, np.ones(flows.demes)), np.where(kept, 1.0, leak)
        unstable = flows.solver.unstable_places(*free)
        if not unstable.any():
            x = x * np.fmin(flows.solver.factor(*free)(kept.astype(float)) + flows.solver.blur, 1)
            return np.where(x > TINY, x, 0.0)
        kept |= unstable
    return x
