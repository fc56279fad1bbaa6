"""Weighted choices in constant time, by Walker's alias method."""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint32, uint64
from numpy.typing import ArrayLike

from demegraph.engines.random.streams import Stream, bits
from demegraph.jit import indices, inline, kernel


class AliasTables(NamedTuple):
    """Urn u holds the items first[u] to first[u + 1] - 1 of one flat list."""

    first: np.ndarray
    keep: np.ndarray  # the chance that an item stands for itself and not for its alias, times 2^64
    alias: np.ndarray


def make_alias_tables(weights: np.ndarray, sizes: ArrayLike | None = None) -> AliasTables:
    """One urn of all the weights, or consecutive urns of the given sizes."""
    first = indices(np.append(0, np.cumsum([len(weights)] if sizes is None else sizes)))
    urns = AliasTables(first, np.array(weights, float), indices(np.arange(len(weights))))
    _balance(urns, np.empty(len(weights), np.int64))
    return urns._replace(keep=(urns.keep.clip(0, 1 - 2.0**-53) * 2.0**64).astype(uint64))


@kernel
def _balance(urns: AliasTables, stack: np.ndarray) -> None:
    first, keep, alias = urns
    for urn in range(len(first) - 1):
        low, high = first[urn], first[urn + 1]
        total = 0.0
        for item in range(low, high):
            total += keep[item]
        light, heavy = low, high  # light items pile up from the bottom of the stack, heavy ones from its top
        for item in range(low, high):
            keep[item] = keep[item] / total * (high - low)
            if keep[item] < 1:
                stack[light] = item
                light += 1
            else:
                heavy -= 1
                stack[heavy] = item
        while light > low and heavy < high:
            item, donor = stack[light - 1], stack[heavy]
            alias[item] = donor
            keep[donor] -= 1 - keep[item]
            if keep[donor] < 1:
                stack[light - 1] = donor
                heavy += 1
            else:
                light -= 1


@inline
def draw(urns: AliasTables, urn: int, stream: Stream) -> Any:
    """The place in the flat list of one item of an urn.

    A random word times the urn's length has 96 bits. The top 32 pick an item, and the rest decide its alias.
    """
    low, word, half = urns.first[uint32(urn)], bits(stream), uint64(32)
    length = uint64(urns.first[uint32(urn + 1)] - low)
    item = uint32(low + ((word >> half) * length + (uint32(word) * length >> half) >> half))
    return uint32(item + (word * length >= urns.keep[item]) * (urns.alias[item] - item))  # no branch
