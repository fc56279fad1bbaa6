"""Takes many steps of a random walk on 0 ... N in a few draws. The walk stops at 0 and at N.

The idea that makes it exact: the walk is uniformized, so that its steps come at a constant rate and their
number in a wait is Poisson. The state after 2^p steps is drawn from a row of the 2^p-th power of the matrix
of one step, and such a draw is a *leap*. Any number of steps is a sum of powers of two, and so takes one leap
for each binary digit that is 1.
"""

from typing import NamedTuple

import numpy as np

from demegraph.engines.random.alias_tables import AliasTables, draw, make_alias_tables
from demegraph.engines.random.streams import Stream
from demegraph.engines.random.variates import MAX_MEAN, poisson
from demegraph.jit import inline, kernel

# Derived: the binary digits of any count that `poisson` returns, since that is below twice its largest mean.
POWERS = MAX_MEAN.bit_length()


class Leaps(NamedTuple):
    """The tables of several walks that have the same states."""

    states: int  # N + 1
    step_rate: np.ndarray  # by walk: steps per unit of time
    alias_tables: AliasTables  # one for each walk, power and state, which draws the state after that leap


def make_leaps(up: np.ndarray, down: np.ndarray) -> Leaps:
    """Make the tables from the rates of a step up and down, by walk and state. Both are 0 at both ends."""
    walks, states = up.shape
    step_rate = (up + down).max(axis=1)
    powers = np.zeros((walks, POWERS, states, states))
    for walk in range(walks):
        rises = up[walk] / step_rate[walk]
        falls = down[walk] / step_rate[walk]
        stays = np.maximum(1 - rises - falls, 0)
        powers[walk, 0] = np.diag(rises[:-1], 1) + np.diag(falls[1:], -1) + np.diag(stays)
        _fill_with_squares(powers[walk])
    lengths = np.full(walks * POWERS * states, states)
    return Leaps(states, step_rate, make_alias_tables(powers.ravel(), lengths))


@kernel
def _fill_with_squares(powers: np.ndarray) -> None:
    """Make each matrix after the first, which starts as zeros, the square of the one before it.

    This avoids BLAS, whose last digits depend on the processor.
    """
    for power in range(1, len(powers)):
        previous = powers[power - 1]
        square = powers[power]
        for start in range(len(square)):
            for middle in range(len(square)):
                chance = previous[start, middle]
                for end in range(len(square)):
                    square[start, end] += chance * previous[middle, end]


@inline
def leap(leaps: Leaps, walk: int, state: int, wait: float, stream: Stream) -> int:
    """Draw the state of a walk after a wait."""
    last_state = leaps.states - 1
    mean_steps = wait * leaps.step_rate[walk]
    while mean_steps > 0 and 0 < state < last_state:
        steps = poisson(stream, min(mean_steps, MAX_MEAN))  # A long wait is taken in slices.
        mean_steps -= MAX_MEAN

        # The longest leap comes first, since it is the likeliest to reach an end and save the others.
        power = POWERS - 1
        while steps > 0 and 0 < state < last_state:
            while steps < 1 << power:
                power -= 1
            alias_table = (walk * POWERS + power) * leaps.states + state
            first_item = alias_table * leaps.states
            state = draw(leaps.alias_tables, alias_table, stream) - first_item
            steps -= 1 << power
    return state
