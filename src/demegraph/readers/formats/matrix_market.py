"""MatrixMarket, through scipy. Demes are numbered from 1, as in the file."""

import io
import re

import numpy as np

from demegraph.model.checks import InputError, refusal
from demegraph.model.population import MAX_DEMES
from demegraph.readers.reading import MAX_CELLS, MAX_ROWS, Network, Reading, brief, damaged, within
from demegraph.readers.tables.cells import PLAIN_NUMBER
from demegraph.readers.tables.edge_list import Link, edge_network
from demegraph.readers.tables.matrix import matrix_network
from demegraph.readers.tables.remarks import heed


def read(text: str, reading: Reading) -> Network:
    from scipy.io import mminfo, mmread

    within(MAX_CELLS, text.count("\n"), "rows")
    banner, *lines = [(at, line.strip()) for at, line in enumerate(text.split("\n"), 1) if line.strip()]
    reading.remarks += [line for line in lines if line[1].startswith("%")]
    lines = [line for line in lines if not line[1].startswith("%")]
    plain = ["%%MatrixMarket " + banner[1][14:].lower(), *(line for _, line in lines)]
    data = "".join(" ".join(line.split()) + "\n" for line in plain).encode()
    with damaged("MatrixMarket"):
        rows, columns, entries, layout, kind, symmetry = mminfo(io.BytesIO(data))
    if rows != columns or not rows:
        raise refusal("the shape of its matrix", (rows, columns), "square")
    if kind == "complex" or symmetry == "skew-symmetric":
        raise InputError(f"its matrix is {kind} and {symmetry}; rates must be real numbers, 0 or more")
    within(MAX_DEMES, rows, "demes")
    within(*((MAX_CELLS, rows**2, "cells") if layout == "array" else (MAX_ROWS, entries, "rows")))
    # scipy stops at the first character that does not fit, and so would read 1,5 or 1.5D-06 as 1 or 1.5.
    value = {"pattern": "", "integer": r"-?\d+"}.get(kind, PLAIN_NUMBER.pattern)
    entry = re.compile((r"\d+\s+\d+\b\s*" if layout == "coordinate" else "") + value)
    for number, line in lines[1:]:
        if not entry.fullmatch(line):
            raise refusal(f"row {number}", brief(line), f"an entry of a {kind} {layout} matrix")
    if layout == "array" and symmetry != "general" and len(lines) - 1 != rows * (rows + 1) // 2:
        raise refusal("the number of its entries", len(lines) - 1, f"{rows * (rows + 1) // 2}")
    with damaged("MatrixMarket"):
        matrix = mmread(io.BytesIO(data))
    names = [str(deme) for deme in range(1, rows + 1)]
    if kind == "pattern":
        reading.need_rate("its matrix is a pattern, so the edges have no rates", symmetry == "general")
    if layout == "array":
        return heed(matrix_network(np.asarray(matrix, float), names, reading), reading)
    ends = (matrix.row, matrix.col)[:: -1 if reading.columns_are_sources else 1]
    written = zip(*(each[:entries].tolist() for each in (*ends, matrix.data)), strict=True)
    links = [  # scipy puts the mirror images last
        Link(names[i], names[j], repr(abs(value) if i == j else value), symmetry != "general")
        for i, j, value in written
    ]
    return heed(edge_network(names, links, lambda at: f"row {lines[at + 1][0]}", reading, True), reading)
