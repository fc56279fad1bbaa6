"""The compiled loops of bicgstab.py, over the 2^D sets of mutant demes.

Bit j of a state says whether deme j is mutant, and a conversion flips one bit. The matrix of the chain is
never stored. The rate at which a deme is converted is a sum over its sources, so it is exactly one entry of a
small table for the lowest demes, plus one entry of a table for the others.

The states are grouped in three sizes:

- A *block* is 64 states that differ only in the lowest six demes. A vector has the shape [block, state in the
  block]. Converting a higher deme leads from a block to the same places of another, which suits the
  processor's vector instructions.
- A *group* is 8 states of a block, few enough for the compiler to unroll the loop over them.
- A *piece* is a fixed range of blocks. A kernel works on one piece, and keeps that piece's sums apart, so no
  result depends on the number of threads.
"""

from typing import NamedTuple

import numpy as np

from demegraph.jit import Record, inline, kernel
from demegraph.model.strains import MUTANT, WILD

LOW_DEMES = 6  # Chosen: the demes that vary within a block, whose tables then fit in the fastest cache.
BLOCK = 2**LOW_DEMES
GROUP_DEMES = 3  # Chosen: the demes that vary within a group.
GROUP = 2**GROUP_DEMES
PIECE = 2**9  # Chosen: the blocks in a piece, which is then enough work to hand to a thread.

# Chosen: entries are judged relative to their own size down to this one, whose inverse is still a float.
TINY = 1e-280
# Chosen: a state with a smaller total rate counts as never left, since its wait would soon overflow.
LEAST_TOTAL_RATE = 1e-305
# Chosen: a correction leaves each value at least this share of what it was, so that it stays positive.
LEAST_SHARE_KEPT = 1e-6


class Rates(NamedTuple):
    """Deme j is converted to a type at the rate `low[type, j, state in its block] + high[type, block, j]`."""

    low: np.ndarray  # from the low demes that have this type
    high: np.ndarray  # from the other demes that have it
    # True if that rate is divided by its sum over both types. It is otherwise None and not False, because
    # numba then compiles the kernels without the division.
    contested: bool | None


class Sources(NamedTuple):
    """The entries of the rates' tables for one deme in one block."""

    low: np.ndarray  # for the type to which the deme is converted
    high: float
    rival_low: np.ndarray  # for the other type
    rival_high: float


class Work(NamedTuple):
    """What the kernels share in one solve. The rates and the waits may have single precision."""

    rates: Rates
    wait: np.ndarray  # the mean stay in each state, or 0 if it is never left; `residual` fills this in
    value: np.ndarray  # the solution so far
    scratch: np.ndarray  # a record for each piece


def workspace(rates: Rates, value: np.ndarray, precision: type) -> Work:
    """Allocate what the kernels need. A record's arrays cannot overlap, which lets the compiler vectorize."""
    scratch = np.dtype(
        [
            # A sweep uses these for one block.
            ("given", precision, BLOCK),
            ("solved", precision, BLOCK),
            ("flip_chance", precision, (LOW_DEMES, BLOCK)),
            # `residual` uses these for one block.
            ("excess", float, BLOCK),
            ("rate", float, BLOCK),
            # These are the moments of a vector over the piece, with a separate sum for each place in a block.
            ("total", float, BLOCK),
            ("square", float, BLOCK),
            ("product", float, BLOCK),
            ("largest", float, BLOCK),
        ]
    )
    low: np.ndarray = rates.low.astype(precision, copy=False)
    high: np.ndarray = rates.high.astype(precision, copy=False)
    rounded = Rates(low, high, rates.contested)
    pieces = max(len(value) // PIECE, 1)
    return Work(rounded, np.zeros(value.shape, precision), value, np.zeros(pieces, scratch))


def tabulate(pair_rates: np.ndarray, contested: bool = False) -> Rates:
    """Make the two tables from the rates of conversion by type, source and target."""
    low = _by_state(pair_rates[:, :LOW_DEMES])
    high = _by_state(pair_rates[:, LOW_DEMES:])
    return Rates(np.ascontiguousarray(low.transpose(0, 2, 1)), high, True if contested else None)


def _by_state(pair_rates: np.ndarray) -> np.ndarray:
    """Turn [type, source, target] into [type, state of the sources, target], by summing over that type."""
    _, sources, targets = pair_rates.shape
    table = np.zeros((2, 1, targets))
    for source in range(sources):  # Each source doubles the states, and is their new highest bit.
        if_wild = table.copy()
        if_wild[WILD] += pair_rates[WILD, source]
        if_mutant = table.copy()
        if_mutant[MUTANT] += pair_rates[MUTANT, source]
        table = np.concatenate([if_wild, if_mutant], axis=1)
    return table


@inline
def _blocks(piece: int, vector: np.ndarray) -> range:
    return range(piece * PIECE, min((piece + 1) * PIECE, len(vector)))


@inline
def _bit(number: int, place: int) -> int:
    return (number >> place) & 1


@inline
def _state_at(step: int, kind: int) -> int:
    """Order a block's states so that each comes after those to which conversions to this type lead.

    For either type, bit j of the step is then 1 just where deme j has the other type and can be converted.
    """
    return BLOCK - 1 - step if kind == MUTANT else step


@inline
def _sources(rates: Rates, kind: int, deme: int, block: int) -> Sources:
    """Look up what `_rate` needs for the conversion of a deme to this type, in any state of a block."""
    rival = 1 - kind
    return Sources(
        rates.low[kind, deme],
        rates.high[kind, block, deme],
        rates.low[rival, deme],
        rates.high[rival, block, deme],
    )


@inline
def _rate(sources: Sources, state: int, contested: bool | None) -> float:
    """Return the rate of a conversion in one state of the block."""
    rate = sources.low[state] + sources.high
    if contested is None:
        return rate
    return rate / (rate + sources.rival_low[state] + sources.rival_high)


@inline
def _sweep_block(work: Work, kind: int, block: int, scratch: Record, out: np.ndarray) -> None:
    """Solve one block of out = scratch.given + the mean of `out` after the next conversion.

    Only conversions to the type `kind` count. They never lead back, so the states can be solved one by one,
    each exactly. The block's result is also left in `scratch.solved`.
    """
    rates = work.rates
    wait = work.wait[block]
    result = out[block]

    # Conversions of the high demes lead to other blocks, which are solved already.
    scratch.solved[:] = 0.0
    for deme in range(LOW_DEMES, rates.low.shape[1]):
        if _bit(block, deme - LOW_DEMES) != kind:
            sources = _sources(rates, kind, deme, block)
            after = out[block ^ (1 << (deme - LOW_DEMES))]
            for step in range(BLOCK):  # Memory is read fastest in the direction in which the blocks go.
                state = _state_at(step, kind)
                scratch.solved[state] += _rate(sources, state, rates.contested) * after[state]
    for step in range(BLOCK):
        state = _state_at(step, kind)
        scratch.solved[state] = scratch.given[state] + wait[state] * scratch.solved[state]

    # Conversions of the low demes stay in the block. A rate times the mean wait is the chance to come next.
    for deme in range(LOW_DEMES):
        sources = _sources(rates, kind, deme, block)
        for state in range(BLOCK):
            scratch.flip_chance[deme, state] = _rate(sources, state, rates.contested) * wait[state]

    for first in range(0, BLOCK, GROUP):
        # Those that lead to an earlier group are added for a whole group at once.
        for deme in range(LOW_DEMES - 1, GROUP_DEMES - 1, -1):
            if _bit(first, deme):
                for step in range(GROUP):
                    state = _state_at(first + step, kind)
                    flipped = state ^ (1 << deme)
                    scratch.solved[state] += scratch.flip_chance[deme, state] * scratch.solved[flipped]
        # Those within the group must be taken state by state.
        for step in range(GROUP):
            state = _state_at(first + step, kind)
            solved = scratch.solved[state]
            for deme in range(GROUP_DEMES - 1, -1, -1):
                if _bit(step, deme):
                    solved += scratch.flip_chance[deme, state] * scratch.solved[state ^ (1 << deme)]
            scratch.solved[state] = solved
            result[state] = solved


@inline
def _add_moments(scratch: Record, a: np.ndarray, b: np.ndarray, value: np.ndarray) -> None:
    """Add one block to the sums of a, a a and a b, and to the largest |a|, all relative to the value."""
    for state in range(BLOCK):
        weight = 1 / (value[state] + TINY)
        relative = a[state] * weight
        scratch.total[state] += relative
        scratch.square[state] += relative * relative
        scratch.product[state] += relative * (b[state] * weight)
        scratch.largest[state] = np.fmax(scratch.largest[state], abs(relative))


@kernel
def measure(piece: int, work: Work, vector: np.ndarray) -> None:
    """Leave the moments of a vector in the piece's scratch record."""
    for block in _blocks(piece, vector):
        _add_moments(work.scratch[piece], vector[block], vector[block], work.value[block])


@kernel
def follow_gains(piece: int, work: Work, given: np.ndarray, out: np.ndarray) -> None:
    """Solve out = given + U out, where U holds the chances of the conversions that add a mutant deme.

    These lead to higher states, so the sweep runs downwards, and the higher pieces must be solved first.
    """
    scratch = work.scratch[piece]
    blocks = _blocks(piece, out)
    for block in range(blocks.stop - 1, blocks.start - 1, -1):
        for step in range(BLOCK):
            state = _state_at(step, MUTANT)
            scratch.given[state] = given[block, state]
        _sweep_block(work, MUTANT, block, scratch, out)


@kernel
def follow_losses(piece: int, work: Work, given: np.ndarray, total: np.ndarray, out: np.ndarray) -> None:
    """Solve out = given - total + L out, where L is for the conversions that remove a mutant deme.

    These lead to lower states, so the sweep runs upwards. To save passes through memory, it also adds
    `out` to `total`, and leaves the moments of that with `given`.
    """
    scratch = work.scratch[piece]
    for block in _blocks(piece, out):
        for state in range(BLOCK):
            scratch.given[state] = given[block, state] - total[block, state]
        _sweep_block(work, WILD, block, scratch, out)
        for state in range(BLOCK):
            total[block, state] += scratch.solved[state]
        _add_moments(scratch, total[block], given[block], work.value[block])


@kernel
def residual(piece: int, work: Work, rates: Rates, reward: np.ndarray, out: np.ndarray) -> None:
    """Find by how much each state's value misses its equation, and fill in `work.wait`.

    That is the reward during the stay, plus the mean change of the value at the next conversion. Adding up
    changes, and not values, keeps a slow conversion from being lost in the rounding of the fast ones.
    """
    value = work.value
    scratch = work.scratch[piece]
    for block in _blocks(piece, out):
        here = value[block]
        for state in range(BLOCK):
            scratch.excess[state] = reward[block, state]
            scratch.rate[state] = 0.0

        for deme in range(LOW_DEMES, rates.low.shape[1]):
            kind = WILD if _bit(block, deme - LOW_DEMES) else MUTANT  # the type to which it can be converted
            sources = _sources(rates, kind, deme, block)
            after = value[block ^ (1 << (deme - LOW_DEMES))]
            for state in range(BLOCK):
                rate = _rate(sources, state, rates.contested)
                scratch.rate[state] += rate
                scratch.excess[state] += rate * (after[state] - here[state])

        for state in range(BLOCK):
            excess = scratch.excess[state]
            total_rate = scratch.rate[state]
            for deme in range(LOW_DEMES):
                kind = WILD if _bit(state, deme) else MUTANT
                rate = _rate(_sources(rates, kind, deme, block), state, rates.contested)
                excess += rate * (here[state ^ (1 << deme)] - here[state])
                total_rate += rate
            wait = 1 / total_rate if total_rate > LEAST_TOTAL_RATE else 0.0
            work.wait[block, state] = wait
            out[block, state] = excess * wait


@kernel
def add(piece: int, y: np.ndarray, factor: float, x: np.ndarray) -> None:
    """Add factor * x to y."""
    for block in _blocks(piece, y):
        for state in range(BLOCK):
            y[block, state] += factor * x[block, state]


@kernel
def advance(piece: int, work: Work, vectors: np.ndarray, alpha: float, omega: float, beta: float) -> None:
    """Make the three updates that end a round of BiCGSTAB, and leave the moments of the new residual r."""
    for block in _blocks(piece, work.value):
        x = vectors[0, block]
        r = vectors[1, block]
        p = vectors[2, block]
        v = vectors[3, block]
        t = vectors[4, block]
        for state in range(BLOCK):
            x[state] += alpha * p[state] + omega * r[state]
        for state in range(BLOCK):
            r[state] -= omega * t[state]
        for state in range(BLOCK):
            p[state] = r[state] + beta * (p[state] - omega * v[state])
        _add_moments(work.scratch[piece], r, r, work.value[block])


@kernel
def correct(piece: int, value: np.ndarray, correction: np.ndarray) -> bool:
    """Add a correction to the value, and return whether some entry had to be kept from falling too far."""
    was_limited = False
    for block in _blocks(piece, value):
        for state in range(BLOCK):
            wanted = value[block, state] + correction[block, state]
            least = LEAST_SHARE_KEPT * value[block, state]
            value[block, state] = max(wanted, least)
            was_limited |= wanted < least and least > TINY
    return was_limited
