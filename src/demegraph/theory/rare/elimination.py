"""Solves a Markov chain with two absorbing ends, by eliminating its states one at a time.

To eliminate a state, every transition into it is redirected to where the chain goes next. The states that
remain then form a smaller chain with the same outcomes. This is Gaussian elimination in the form of
Grassmann, Taksar and Heyman (1985), which finds a state's total rate as a sum and never subtracts. So every
entry of a solution keeps nearly all its digits, however tiny it is and however far apart the rates are.

If no transition changes the state's number by more than w, neither does a redirected one. Only that band of
the matrix is stored, and the work is about w² for each state.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided


def _banded_zeros(states: int, width: int) -> np.ndarray:
    """Return a square matrix in which only the entries within `width` of the diagonal have their own memory.

    The rows overlap in memory, so any other entry is one of the band's, and must not be used.
    """
    row_step = min(2 * width, states)
    memory = np.zeros((states + 1) * (row_step + 1))
    return as_strided(memory, (states, states), (row_step * memory.itemsize, memory.itemsize))


class BandedChain:
    """A chain in continuous time, in which state 0 is loss and the last state is fixation.

    The rates need only be finite and not negative, and may depend on the state in any way. Rates that are
    listed for the same transition add up. Transitions from a state to itself, or out of an end, are ignored.
    So the probabilities of a chain in discrete steps can be given as rates, and time is then in steps.

    Args:
        before: The state that each transition leaves.
        after: The state that it reaches.
        rate: Its rate.
        singles: For each deme, the state in which it alone is mutant. This is only kept for the caller.
        states: The number of states, with both ends.
    """

    def __init__(
        self, before: np.ndarray, after: np.ndarray, rate: np.ndarray, singles: np.ndarray, states: int
    ):
        self.singles = singles
        self.states = states
        self.width = int(np.abs(before - after).max(initial=1))
        self.matrix = _banded_zeros(states, self.width)
        np.add.at(self.matrix, (before, after), rate)
        self.loss_rate = np.bincount(before, rate * (after == 0), states).astype(float)
        self.fixation_rate = np.bincount(before, rate * (after == states - 1), states).astype(float)
        self.total_rate = np.ones(states)
        self._eliminate()

    def _later(self, state: int) -> slice:
        """Return the states within the band that are eliminated after this one. The ends never are."""
        return slice(state + 1, min(state + 1 + self.width, self.states - 1))

    def _eliminate(self) -> None:
        """Eliminate the states in order.

        Afterwards, a state's row holds the chances of the later states that the chain goes to from it. Its
        column holds the rates at which the later states lead to it, and `total_rate` its rate of leaving.
        """
        matrix = self.matrix
        ending_rate: np.ndarray = self.loss_rate + self.fixation_rate
        for state in range(1, self.states - 1):
            later = self._later(state)
            total = ending_rate[state] + matrix[state, later].sum()
            if total == 0:  # The chain is stuck here for ever, which counts as a third way to end.
                ending_rate[later] += matrix[later, state]
                matrix[later, state] = 0
                continue
            self.total_rate[state] = total
            matrix[state, later] /= total
            ending_rate[later] += matrix[later, state] * (ending_rate[state] / total)
            matrix[later, later] += np.outer(matrix[later, state], matrix[state, later])

    def chance(self, fixation: bool) -> np.ndarray:
        """Return the probability of fixation, or of loss, from each state. The two ends are given as 0.

        The chance to reach an end is the expected integral over time of the rate of jumping there.
        """
        return self.accumulate(self.fixation_rate if fixation else self.loss_rate)

    def accumulate(self, reward: np.ndarray) -> np.ndarray:
        """Return, from each state, the expected integral over time of a reward until the chain ends.

        The reward has an entry for each state, and must be 0 wherever the chain can no longer end.
        """
        value = reward.copy()
        value[[0, -1]] = 0
        # First find what each state gathers until the chain reaches a later one.
        for state in range(1, self.states - 1):
            later = self._later(state)
            value[state] /= self.total_rate[state]
            value[later] += self.matrix[later, state] * value[state]
        # Then add what is gathered from there on.
        for state in range(self.states - 2, 0, -1):
            later = self._later(state)
            value[state] += np.sum(self.matrix[state, later] * value[later])
        return value
