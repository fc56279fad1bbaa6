"""Weighted choices in constant time, by Walker's alias method.

An alias table of n items has n columns, and a draw picks one of them with equal chance. Column i gives item i
with the chance `keep[i]`, and otherwise one other item, its alias. Any weights can be laid out in this way:
each item with less than the mean weight has its column filled up by an item with more. So a draw is exact up
to rounding, and costs the same however many items there are.

An engine often needs many tables, such as one of migrants' targets for each deme. They are stored one after
another in the same arrays.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint32, uint64
from numpy.typing import ArrayLike

from demegraph.engines.random.streams import Stream, bits
from demegraph.jit import indices, inline, kernel

# Derived: the largest float below 1. A chance of exactly 1, times 2^64, would not fit in a word.
ALMOST_ONE = 1 - 2.0**-53


class AliasTables(NamedTuple):
    """Table t holds the items first[t] to first[t + 1] - 1 of one flat list."""

    first: np.ndarray
    keep: np.ndarray  # for each item, the chance that its column gives the item itself, times 2^64
    alias: np.ndarray  # for each item, the item that its column gives otherwise


def make_alias_tables(weights: np.ndarray, sizes: ArrayLike | None = None) -> AliasTables:
    """Make one table of all the weights, or consecutive tables with the given numbers of items."""
    if sizes is None:
        sizes = [len(weights)]
    first = indices(np.append(0, np.cumsum(sizes)))
    keep = np.array(weights, float)
    alias = indices(np.arange(len(weights)))
    _fill_columns(first, keep, alias, np.empty(len(weights), np.int64))
    keep_as_word = (keep.clip(0, ALMOST_ONE) * 2.0**64).astype(uint64)
    return AliasTables(first, keep_as_word, alias)


@kernel
def _fill_columns(first: np.ndarray, keep: np.ndarray, alias: np.ndarray, stack: np.ndarray) -> None:
    """Turn the weights in `keep` into chances, and find the aliases, by Vose's method.

    Once the weights of a table are scaled to a mean of 1, an item below 1 is light and any other is heavy.
    A heavy item fills up a light item's column, and loses that much weight, so no weight is made or lost.
    """
    for table in range(len(first) - 1):
        start = first[table]
        end = first[table + 1]
        total = 0.0
        for item in range(start, end):
            total += keep[item]

        # The light items are stack[start:light_end], and the heavy ones are stack[heavy_start:end].
        light_end = start
        heavy_start = end
        for item in range(start, end):
            keep[item] = keep[item] / total * (end - start)
            if keep[item] < 1:
                stack[light_end] = item
                light_end += 1
            else:
                heavy_start -= 1
                stack[heavy_start] = item

        while light_end > start and heavy_start < end:
            light = stack[light_end - 1]
            heavy = stack[heavy_start]
            alias[light] = heavy
            keep[heavy] -= 1 - keep[light]
            if keep[heavy] < 1:  # It has become light, and takes the place of the item that is done.
                stack[light_end - 1] = heavy
                heavy_start += 1
            else:
                light_end -= 1


@inline
def draw(tables: AliasTables, table: int, stream: Stream) -> Any:
    """Draw an item from one table, and return its place in the flat list.

    One random word makes both choices. Read as a fraction of 2^64 and multiplied by the table's length, its
    whole part is a uniform column, and its fractional part decides between that column's item and its alias.
    All integers are unsigned, so that no index is tested for its sign.
    """
    start = tables.first[uint32(table)]
    word = bits(stream)
    length = uint64(tables.first[uint32(table + 1)] - start)

    # The product has 96 bits, so its top 32 are found from the two halves of the word.
    half = uint64(32)
    upper_product = (word >> half) * length
    lower_product = uint32(word) * length
    column = (upper_product + (lower_product >> half)) >> half
    fraction = word * length  # The overflow drops the whole part.

    # This is arithmetic in place of a branch, because a processor cannot predict a random choice.
    item = uint32(start + column)
    takes_alias = fraction >= tables.keep[item]
    return uint32(item + takes_alias * (tables.alias[item] - item))
