"""Carries the law of a mixed deme through n steps of its master equation, at the cost of about 8 sqrt(n).

The idea that makes it exact is an identity of Carne and Varopoulos. For any matrix P,

    P^n = the sum over k of w_k T_k(P),

where T_k is Chebyshev's polynomial, and w_k is the chance that a fair random walk is at the distance k from
its start after n steps. Such a walk seldom goes many times sqrt(n), so the sum can end early. Each *term*
T_k(P) law costs one product with P, since T_(k+1) = 2 P T_k - T_(k-1).

The terms have both signs. They stay small if the chain is close to reversible, but a steep rise of one type
can make them grow, so that their sum would lose digits. The steps are then taken in two halves.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from demegraph.jit import inline, kernel

# Chosen: the sum ends at a weighted term below this, a tenth of a double's rounding error. The weights fall
# as exp(-k² / 2n), so that happens near k = 8 sqrt(n).
NEGLIGIBLE_TERM = 1e-17

# Chosen: weights below this cannot change their sum. Leaving them out only saves `math.fsum` some time.
NEGLIGIBLE_WEIGHT = 1e-30

# Chosen: the most that the norms of the weighted terms may add up to, relative to the norm of the law. A
# factor of 4 costs two bits of precision.
MAX_GROWTH = 4.0

# Chosen: only one term in this many has its norm measured, since that takes a pass over all states.
NORM_INTERVAL = 16

# The rows of `Chain.arrivals`.
NO_EVENT = 0
WILD_BIRTH = 1
MUTANT_BIRTH = 2
WILD_DEATH = 3
MUTANT_DEATH = 4


class Chain(NamedTuple):
    """One step of a mixed deme, which is the matrix P.

    The states are the cells of a grid, row by row, with a row for each size and a column for each number of
    mutants. The cells on its rim are never reached. An *exit* is the death of the last individual of a type.
    """

    arrivals: np.ndarray  # by event and state: the chance to step into the state from that event's neighbour
    row_length: int
    exit_state: np.ndarray  # by exit: the state that it leaves
    exit_chance: np.ndarray  # by exit: its chance in a step from that state
    exit_end: np.ndarray  # by exit: the number of the end state that it leads to


def carry(chain: Chain, law: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """Take an even number of steps.

    Returns the law of the mixed states after them, and by step and end state the chance to end there.
    """
    end_states = chain.exit_end.max() + 1
    final_law = np.zeros_like(law)
    exits_by_term = np.zeros((steps + 2, end_states))
    weights = _distance_chances(steps)
    terms, summed_norm = _sum_terms(chain, weights, law.copy(), np.zeros_like(law), final_law, exits_by_term)

    keeps_digits = summed_norm <= MAX_GROWTH * np.abs(law).sum()  # It is also False after an overflow to NaN.
    if not keeps_digits and steps > 2 * NORM_INTERVAL:
        first_half = steps // 4 * 2  # an even number again
        midway_law, early_endings = carry(chain, law, first_half)
        final_law, late_endings = carry(chain, midway_law, steps - first_half)
        return final_law, np.vstack([early_endings, late_endings])

    endings = np.zeros((steps, end_states))
    exits = exits_by_term[: terms + 1].ravel()  # with a last row of zeros, for the terms that were left out
    _average_over_walk(exits, np.zeros_like(exits), endings)
    return final_law, endings


def _distance_chances(steps: int) -> np.ndarray:
    """The weights w_k: the chance that a fair walk is k away after an even number of steps.

    Only even distances occur. Each follows from the one before by a ratio of binomial coefficients. Every
    distance but 0 can be reached on two sides, so that 0 counts half.
    """
    distance = np.arange(0, steps, 2)
    weights = np.zeros(steps + 1)
    weights[0] = 0.5
    weights[2::2] = np.cumprod((steps - distance) / (steps + distance + 2))
    return weights / math.fsum(weights[weights > NEGLIGIBLE_WEIGHT])


@kernel
def _sum_terms(
    chain: Chain,
    weights: np.ndarray,
    term: np.ndarray,
    previous_term: np.ndarray,
    total: np.ndarray,
    exits_by_term: np.ndarray,
) -> tuple[int, float]:
    """Add the weighted terms to `total`, and note in `exits_by_term` what one step would take out of each.

    `term` starts as the law and `previous_term` as zeros, and both are overwritten. Returns the number of
    terms, and an estimate of the sum of their weighted norms.
    """
    arrivals = chain.arrivals
    # numba tests a signed index for its sign, which would keep the loop over states from being vectorized.
    row = uint64(chain.row_length)
    one = uint64(1)
    summed_norm = 0.0
    for k in range(len(weights)):
        for way_out in range(len(chain.exit_end)):
            leaving = chain.exit_chance[way_out] * term[chain.exit_state[way_out]]
            exits_by_term[k, chain.exit_end[way_out]] += leaving

        weight = weights[k]
        if weight != 0:
            for cell in range(len(term)):
                total[cell] += weight * term[cell]
        if k % NORM_INTERVAL == 0:
            weighted_norm = weight * _norm(term)
            summed_norm += weighted_norm * NORM_INTERVAL / 2  # Only every other term has a weight.
            if not weighted_norm > NEGLIGIBLE_TERM:  # Written this way, it also stops at NaN.
                break

        # The next term overwrites the previous one, and then the two arrays swap their roles.
        factor = 2.0 if k > 0 else 1.0  # The recurrence starts with T_1 = P T_0.
        for state in range(row + one, uint64(len(term)) - row - one):
            stepped = (
                arrivals[NO_EVENT, state] * term[state]
                + arrivals[WILD_BIRTH, state] * term[state - row]
                + arrivals[MUTANT_BIRTH, state] * term[state - row - one]
                + arrivals[WILD_DEATH, state] * term[state + row]
                + arrivals[MUTANT_DEATH, state] * term[state + row + one]
            )
            previous_term[state] = factor * stepped - previous_term[state]
        next_term = previous_term
        previous_term = term
        term = next_term
    return k + 1, summed_norm


@inline
def _norm(term: np.ndarray) -> float:
    """The sum of the absolute values."""
    total = 0.0
    for value in term:
        total += abs(value)
    return total


@kernel
def _average_over_walk(exits: np.ndarray, scratch: np.ndarray, endings: np.ndarray) -> None:
    """Turn the exits from each term into the chances to end at each step, which go into `endings`.

    The identity holds for every number of steps j. So the exits from the law after j steps are the exits from
    term k, averaged over the distance k of a walk of j steps. Replacing each row by the mean of its two
    neighbours adds one step to the walk, and row 0 then holds the average for a walk from 0.

    `exits` is the array by term and end state, flattened so that one long loop can be vectorized.
    """
    row = uint64(endings.shape[1])  # unsigned, as in `_sum_terms`
    for step in range(len(endings)):
        for end in range(row):
            endings[step, end] = exits[end]
            scratch[end] = exits[row + end]  # From the distance 0, the walk always goes to 1.
        for index in range(row, uint64(len(exits)) - row):
            scratch[index] = (exits[index - row] + exits[index + row]) / 2
        averaged = scratch
        scratch = exits
        exits = averaged
