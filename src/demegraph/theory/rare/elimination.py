"""Solves a chain whose states can be put in a band, by eliminating them one at a time.

The method (Grassmann, Taksar and Heyman) never subtracts, so every entry of a solution keeps nearly all
its digits, however tiny it is and however far apart the rates are.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided


class BandedChain:
    """State 0 is loss and the last state is fixation. `singles` is the state of each lone mutant deme."""

    def __init__(
        self, before: np.ndarray, after: np.ndarray, rate: np.ndarray, singles: np.ndarray, states: int
    ):
        self.singles, self.states = singles, states
        self.width = width = int(np.abs(before - after).max(initial=1))
        # A square view of which only the band has memory of its own.
        row = min(2 * width, self.states)
        memory = np.zeros((self.states + 1) * (row + 1))
        self.matrix = matrix = as_strided(
            memory, (self.states,) * 2, (row * memory.itemsize, memory.itemsize)
        )
        np.add.at(matrix, (before, after), rate)

        ends = (0, self.states - 1)
        self.exits = [np.bincount(before, rate * (after == end), states).astype(float) for end in ends]
        leak: np.ndarray = self.exits[0] + self.exits[1]
        self.total = np.ones(states)
        for state in range(1, self.states - 1):
            later = self._later(state)
            total = leak[state] + matrix[state, later].sum()
            if total == 0:  # a trap, from which the chain never ends
                leak[later] += matrix[later, state]
                matrix[later, state] = 0
                continue
            self.total[state] = total
            matrix[state, later] /= total
            leak[later] += matrix[later, state] * (leak[state] / total)
            matrix[later, later] += np.outer(matrix[later, state], matrix[state, later])

    def _later(self, state: int) -> slice:
        return slice(state + 1, min(state + 1 + self.width, self.states - 1))

    def chance(self, fixation: bool) -> np.ndarray:
        """The probability of fixation, or of loss, from each state between the two."""
        return self.accumulate(self.exits[fixation])

    def accumulate(self, reward: np.ndarray) -> np.ndarray:
        """The expected integral over time of a reward, until the chain ends."""
        value = reward.copy()
        value[[0, -1]] = 0
        for state in range(1, self.states - 1):
            value[state] /= self.total[state]
            value[self._later(state)] += self.matrix[self._later(state), state] * value[state]
        for state in range(self.states - 2, 0, -1):
            value[state] += np.sum(self.matrix[state, self._later(state)] * value[self._later(state)])
        return value
