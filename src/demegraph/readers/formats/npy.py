"""Read a matrix, an edge list or a column of sizes in numpy's npy format.

The header is checked before the array is loaded, since a small file can declare a huge one.
"""

import io
import math

import numpy as np
from numpy.lib import format as npy

from demegraph.model.checks import InputError, refusal
from demegraph.readers.reading import MAX_CELLS, MAX_ROWS, Network, Reading, damaged, within
from demegraph.readers.tables.cells import as_cell, numbered
from demegraph.readers.tables.layout import read_table
from demegraph.readers.tables.matrix import matrix_network
from demegraph.readers.tables.trimming import Row, Table

REAL_KINDS = "biuf"  # These are numpy's codes for booleans, integers, unsigned integers and floats.


def read(data: bytes, reading: Reading) -> Network | list[Row]:
    """Return the network or, for a table of demes, its rows."""
    with damaged("npy"):
        shape = _checked_shape(data, reading)
        array = np.load(io.BytesIO(data), allow_pickle=False).astype(float).reshape(shape)

    height, width = shape
    may_be_edges = width == 3 or reading.layout == "edges"
    if height == width and not may_be_edges and not reading.is_deme_table:
        return matrix_network(array, numbered(height), reading)._replace(is_named=False)

    rows = [Row(number, list(map(as_cell, values))) for number, values in enumerate(array.tolist(), 1)]
    if reading.is_deme_table:
        return rows
    return read_table(Table(rows, list(range(1, width + 1))), reading)


def _checked_shape(data: bytes, reading: Reading) -> tuple[int, int]:
    stream = io.BytesIO(data)
    if npy.read_magic(stream) == (1, 0):
        shape, _, dtype = npy.read_array_header_1_0(stream)
    else:
        shape, _, dtype = npy.read_array_header_2_0(stream)
    if dtype.kind not in REAL_KINDS:
        raise InputError(f"its array holds {dtype}, not real numbers; save it as an array of floats")
    within(MAX_CELLS, math.prod(shape), "cells")

    if reading.is_deme_table and len(shape) == 1:  # It holds a size for each deme.
        shape = (*shape, 1)
    if len(shape) == 2 and min(shape) > 0:
        height, width = shape
        if reading.is_deme_table or width in (2, 3, height):
            within(MAX_ROWS, height, "rows")
            return height, width
    raise refusal("the shape of its array", shape, "square, or three columns: source, target, rate")
