"""Carries the law of a mixed deme through n steps of its master equation, at the cost of about 8 √n.

For any matrix P, the power P^n is the mean of T_k(P), where T_k is Chebyshev's polynomial and k the distance
that a fair random walk has gone after n steps (Carne and Varopoulos). That is seldom many times √n. The terms
have both signs, but they stay small, since the chain is reversible. Where a steep rise of one type lets them
grow, so that they would cost digits, the steps are taken in shorter stretches.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from demegraph.jit import inline, kernel

NEGLIGIBLE = 1e-17  # a term that ends the sum
GROWTH = 4.0  # the most that the terms may add up to in size, relative to the law
SAMPLED = 16  # terms, of which one has its size measured


class Chain(NamedTuple):
    """The states are the cells of a table, row by row. Rows are sizes, and columns are mutants."""

    moves: np.ndarray  # the chances to reach each state: from itself, by each type's birth, and by its death
    width: int  # of the table, whose rim is never reached
    state: np.ndarray  # for each way out: the state that it leaves,
    chance: np.ndarray  # its chance in a step,
    end: np.ndarray  # and the number of the end that it leads to


def carry(chain: Chain, law: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The law after an even number of steps, and the chance of each end at each step."""
    distance, weights = np.arange(0, steps, 2), np.zeros(steps + 1)
    weights[::2] = np.append(0.5, np.cumprod((steps - distance) / (steps + distance + 2)))
    weights /= math.fsum(weights[weights > 1e-30])
    after, outflow = np.zeros_like(law), np.zeros((steps + 2, chain.end.max() + 1))
    terms, size = _expand(chain, weights, law.copy(), np.zeros_like(law), after, outflow)
    if steps > 2 * SAMPLED and not size <= GROWTH * np.abs(law).sum():
        midway, first = carry(chain, law, steps // 4 * 2)
        after, second = carry(chain, midway, steps - len(first))
        return after, np.vstack([first, second])
    flux, outflow = np.zeros((steps, outflow.shape[1])), outflow[: terms + 1].ravel()
    _walk(outflow, np.zeros_like(outflow), flux)
    return after, flux


@kernel
def _expand(
    chain: Chain,
    weights: np.ndarray,
    term: np.ndarray,
    before: np.ndarray,
    total: np.ndarray,
    outflow: np.ndarray,
) -> tuple[int, float]:
    """Sum the terms T_k(P) law, and note what flows out of each. Returns their number and summed size."""
    moves, row, one, size = chain.moves, uint64(chain.width), uint64(1), 0.0  # unsigned, to allow vectors
    for k in range(len(weights)):
        weight, factor = weights[k], 2.0 if k else 1.0
        for way in range(len(chain.end)):
            outflow[k, chain.end[way]] += chain.chance[way] * term[chain.state[way]]
        for at in range(len(term) if weight else 0):
            total[at] += weight * term[at]
        if k % SAMPLED == 0:
            own = weight * _size(term)
            size += own * SAMPLED / 2
            if not own > NEGLIGIBLE:
                break
        for at in range(row + one, uint64(len(term)) - row - one):
            stepped = (
                moves[0, at] * term[at]
                + moves[1, at] * term[at - row]
                + moves[2, at] * term[at - row - one]
                + moves[3, at] * term[at + row]
                + moves[4, at] * term[at + row + one]
            )
            before[at] = factor * stepped - before[at]  # T_k+1 = 2 P T_k - T_k-1
        term, before = before, term
    return k + 1, size


@inline
def _size(term: np.ndarray) -> float:
    total = 0.0
    for value in term:
        total += abs(value)
    return total


@kernel
def _walk(now: np.ndarray, after: np.ndarray, flux: np.ndarray) -> None:
    """From the outflow by term and end, flattened, to its mean over the walk after each number of steps."""
    ends = uint64(flux.shape[1])
    for step in range(len(flux)):
        for end in range(ends):
            flux[step, end], after[end] = now[end], now[ends + end]
        for at in range(ends, uint64(len(now)) - ends):
            after[at] = (now[at - ends] + now[at + ends]) / 2
        now, after = after, now
