"""Many steps of a random walk on 0 ... N at once, from the powers 1, 2, 4 ... of its matrix."""

from typing import NamedTuple

import numpy as np

from demegraph.engines.random.alias_tables import AliasTables, draw, make_alias_tables
from demegraph.engines.random.streams import Stream
from demegraph.engines.random.variates import MAX_MEAN, poisson
from demegraph.jit import inline, kernel

POWERS = MAX_MEAN.bit_length()  # the binary digits of any Poisson count of steps


class Leaps(NamedTuple):
    states: int
    rate: np.ndarray  # of each walk's steps
    urns: AliasTables  # by walk, power and state


def make_leaps(up: np.ndarray, down: np.ndarray) -> Leaps:
    """The rates are by walk and state, and 0 at both ends."""
    (walks, states), rate = up.shape, (up + down).max(axis=1)
    powers = np.zeros((walks, POWERS, states, states))
    for own, rises, falls in zip(powers, up / rate[:, None], down / rate[:, None], strict=True):
        own[0] = np.diag(rises[:-1], 1) + np.diag(falls[1:], -1) + np.diag(np.maximum(1 - rises - falls, 0))
        _square(own)
    return Leaps(states, rate, make_alias_tables(powers.ravel(), np.full(walks * POWERS * states, states)))


@kernel
def _square(powers: np.ndarray) -> None:
    """Each matrix becomes the square of the last. Without BLAS, whose last digits depend on the processor."""
    for power in range(1, len(powers)):
        last, new = powers[power - 1], powers[power]
        for start in range(len(new)):
            for middle in range(len(new)):
                chance = last[start, middle]
                for end in range(len(new)):
                    new[start, end] += chance * last[middle, end]


@inline
def leap(leaps: Leaps, walk: int, state: int, wait: float, stream: Stream) -> int:
    """The state after a wait. The longest leap comes first, since it is the likeliest to reach an end."""
    mean = wait * leaps.rate[walk]
    while mean > 0 and 0 < state < leaps.states - 1:
        steps, mean, power = poisson(stream, min(mean, MAX_MEAN)), mean - MAX_MEAN, POWERS - 1
        while steps > 0 and 0 < state < leaps.states - 1:
            while steps < 1 << power:
                power -= 1
            urn = (walk * POWERS + power) * leaps.states + state
            state, steps = draw(leaps.urns, urn, stream) - urn * leaps.states, steps - (1 << power)
    return state
