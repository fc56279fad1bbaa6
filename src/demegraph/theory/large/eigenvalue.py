"""The leading eigenvalue of a system's linear part, by narrowing a bracket around it."""

from functools import partial

import numpy as np
from scipy.sparse import csr_array

from demegraph.theory.large.flows import ROUNDING
from demegraph.theory.large.linear import Solver, Unsolved
from demegraph.theory.large.newton import System, scaled

TOLERANCE = 1e-5
INVERSE_STEPS = 8


def leading_eigenvalue(system: System, floor: float = -np.inf) -> float:
    """Good to TOLERANCE, relative to its distance from 0, or from its least possible value if less."""
    flows, growth = system.flows.within_parts(), system.own_growth()

    def least_by_part(values: np.ndarray) -> float:
        least = np.full(flows.parts, np.inf)
        np.minimum.at(least, flows.part, values)
        return least.max()

    low, high, x = least_by_part(growth), growth.max(), np.ones(flows.demes)
    noise = ROUNDING * min(abs(low), abs(high)) + 1e-20 * min(high - low, 1)

    def slack() -> float:
        return TOLERANCE * min(abs(high), high - floor) + noise

    if high - low <= slack():
        return float(high)
    links, rate = scaled(flows.links, system.gain, x), system.gain * flows.net(x) + growth
    high = min(high, rate.max() + ROUNDING * links.sum(axis=1).max())
    # Noda's iteration: L x / x brackets the eigenvalue, and x improves by a solve just above the bracket.
    for _ in range(INVERSE_STEPS):
        shift, before = high + slack(), high
        try:
            z = flows.solver.attempt(partial(_inverse_step, flows.solver, links, shift - rate))
        except Unsolved:  # the shift is the eigenvalue, but for rounding
            break
        if z.max() * slack() > 1e30:  # a current amplifies it, and would overflow
            break
        blur = ROUNDING * abs(shift)
        low, high = max(low, shift - 1 / least_by_part(z) - blur), min(high, shift - 1 / z.max() + blur)
        x = x * z / z.max()
        links, rate = scaled(flows.links, system.gain, x), system.gain * flows.net(x) / x + growth
        if high - low <= slack() or before - high < slack():
            break
    # That can stall, so probe below the bracket's top, ever further, and then bisect.
    reach = slack()
    while high - low > 2 * slack():
        shift = max(high - reach, (low + high) / 2)
        if flows.solver.attempt(partial(flows.solver.is_stable, links, shift - rate)):
            high, reach = shift, 8 * reach
        else:
            low = shift
    return 0.0 if low <= 0 <= high else float(high)


def _inverse_step(solver: Solver, links: csr_array, leak: np.ndarray) -> np.ndarray:
    z = np.nan_to_num(solver.factor(links, leak)(np.ones(len(leak))), nan=np.inf)
    if z.min() <= 0:
        raise Unsolved
    return z
