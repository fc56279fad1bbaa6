"""The leading eigenvalue of a system's linear part L, found by narrowing a bracket around it.

For any positive x, the eigenvalue of a strongly connected component lies between the least and the largest
entry of L x / x (Collatz and Wielandt). Noda's iteration improves x until these meet. Where it stalls,
bisection takes over: a shift is above the eigenvalue exactly if shift - L is stable.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from demegraph.theory.large.flows import ROUNDING, Flows
from demegraph.theory.large.linear import Solver, Unsolved
from demegraph.theory.large.newton import System, scaled

# Chosen: the eigenvalue is good to this share of its distance from 0, or from its least possible value.
TOLERANCE = 1e-5
# Chosen: an eigenvalue of 0 has no relative error, so a bracket may stop at this share of its first width.
NARROWEST_BRACKET = 1e-20
# Chosen: Noda's iteration converges within a few steps if it does at all.
MOST_INVERSE_STEPS = 8
# Chosen: a current can amplify a solution without bound. Beyond this factor, the next steps might overflow.
LARGEST_AMPLIFICATION = 1e30
# Chosen: each probe below the bracket's top reaches this many times as far as the one before.
PROBE_GROWTH = 8


@dataclass
class _Bracket:
    """Two bounds on the eigenvalue."""

    low: float
    high: float
    floor: float  # This is the least value that the eigenvalue could have in any system of this kind.
    noise: float  # This is the width below which rounding decides.

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def slack(self) -> float:
        """The error that is allowed."""
        return TOLERANCE * min(abs(self.high), self.high - self.floor) + self.noise


def leading_eigenvalue(system: System, floor: float = -np.inf) -> float:
    """Return the largest eigenvalue of any component. `floor` is a value that it is known not to be below."""
    flows = system.flows.within_components()
    growth = system.own_growth()
    low = _best_minimum(flows, growth)
    high = growth.max()
    noise = ROUNDING * min(abs(low), abs(high)) + NARROWEST_BRACKET * min(high - low, 1)
    bracket = _Bracket(low, high, floor, noise)
    if bracket.width <= bracket.slack:
        return float(bracket.high)

    links, rate = _narrow_by_inverse_steps(bracket, flows, system.gain, growth)
    _narrow_by_bisection(bracket, flows.solver, links, rate)
    if bracket.low <= 0 <= bracket.high:
        return 0.0
    return float(bracket.high)


def _best_minimum(flows: Flows, values: np.ndarray) -> float:
    """Return the largest among the components' least values."""
    least = np.full(flows.components, np.inf)
    np.minimum.at(least, flows.component, values)
    return least.max()


def _narrow_by_inverse_steps(
    bracket: _Bracket, flows: Flows, gain: np.ndarray | float, growth: np.ndarray
) -> tuple[csr_array, np.ndarray]:
    """Narrow the bracket by Noda's iteration. Return the links relative to the last x, and L x / x."""
    x = np.ones(flows.demes)
    links = scaled(flows.links, gain, x)
    rate = gain * flows.net(x) + growth
    bracket.high = min(bracket.high, rate.max() + ROUNDING * links.sum(axis=1).max())

    for _ in range(MOST_INVERSE_STEPS):
        previous_high = bracket.high
        shift = bracket.high + bracket.slack
        try:
            z = flows.solver.attempt(partial(_inverse_step, flows.solver, links, shift - rate))
        except Unsolved:  # The shift is the eigenvalue, but for rounding.
            break
        if z.max() * bracket.slack > LARGEST_AMPLIFICATION:
            break

        # The next x is x z, for which L x / x is shift - 1 / z.
        rounding = ROUNDING * abs(shift)
        bracket.low = max(bracket.low, shift - 1 / _best_minimum(flows, z) - rounding)
        bracket.high = min(bracket.high, shift - 1 / z.max() + rounding)
        x = x * z / z.max()
        links = scaled(flows.links, gain, x)
        rate = gain * flows.net(x) / x + growth
        has_stalled = previous_high - bracket.high < bracket.slack
        if bracket.width <= bracket.slack or has_stalled:
            break
    return links, rate


def _inverse_step(solver: Solver, links: csr_array, leak: np.ndarray) -> np.ndarray:
    """Return the factor by which one step of inverse iteration multiplies x."""
    solve = solver.factor(links, leak)
    z = np.nan_to_num(solve(np.ones(len(leak))), nan=np.inf)
    if z.min() <= 0:
        raise Unsolved
    return z


def _narrow_by_bisection(bracket: _Bracket, solver: Solver, links: csr_array, rate: np.ndarray) -> None:
    """Narrow the bracket to its slack. Its top is usually close, so the first probes are just below that."""
    reach = bracket.slack
    while bracket.width > 2 * bracket.slack:
        shift = max(bracket.high - reach, (bracket.low + bracket.high) / 2)
        if solver.attempt(partial(solver.is_stable, links, shift - rate)):
            bracket.high = shift
            reach *= PROBE_GROWTH
        else:
            bracket.low = shift
