"""A matrix or an edge list in numpy's npy format."""

import io
import math

import numpy as np
from numpy.lib import format as npy

from demegraph.model.checks import InputError, refusal
from demegraph.readers.reading import MAX_CELLS, MAX_ROWS, Network, Reading, damaged, within
from demegraph.readers.tables.cells import as_cell
from demegraph.readers.tables.layout import read_table
from demegraph.readers.tables.matrix import matrix_network
from demegraph.readers.tables.trimming import Row, Table


def read(data: bytes, reading: Reading) -> Network | list[Row]:
    with damaged("npy"):
        stream = io.BytesIO(data)
        first_version = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(stream)
        if dtype.kind not in "biuf":
            raise InputError(f"its array holds {dtype}, not real numbers; save it as an array of floats")
        within(MAX_CELLS, math.prod(shape), "cells")
        if reading.names and len(shape) == 1:  # a size for each deme
            shape = (*shape, 1)
        if len(shape) != 2 or min(shape) < 1 or not (reading.names or shape[1] in (2, 3, shape[0])):
            raise refusal("the shape of its array", shape, "square, or three columns: source, target, rate")
        within(MAX_ROWS, shape[0], "rows")
        array = np.load(io.BytesIO(data), allow_pickle=False).astype(float).reshape(shape)
    if shape[0] == shape[1] != 3 and reading.layout != "edges" and not reading.names:
        return matrix_network(array, list(map(str, range(len(array)))), reading)
    rows = [Row(number, list(map(as_cell, values))) for number, values in enumerate(array.tolist(), 1)]
    if reading.names:
        return rows
    return read_table(Table(rows, list(range(1, shape[1] + 1))), reading)
