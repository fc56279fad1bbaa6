"""Read MatrixMarket, through scipy. Demes are numbered from 1, as in the file.

scipy stops at the first character of a number that does not fit, and so would read 1,5 as 1. Each entry
is therefore checked here first.
"""

import io
import re
from typing import Any, NamedTuple

import numpy as np

from demegraph.model.checks import InputError, refusal
from demegraph.model.population import MAX_DEMES
from demegraph.readers.links import Link, edge_network
from demegraph.readers.reading import MAX_CELLS, MAX_ROWS, Network, Reading, Remark, brief, damaged, within
from demegraph.readers.tables.cells import PLAIN_NUMBER
from demegraph.readers.tables.matrix import matrix_network
from demegraph.readers.tables.remarks import check_remarks

BANNER = "%%MatrixMarket"


class _Line(NamedTuple):
    number: int
    text: str


class _Header(NamedTuple):
    """What scipy's `mminfo` returns."""

    rows: int
    columns: int
    entries: int
    layout: str
    kind: str
    symmetry: str


def read(text: str, reading: Reading) -> Network:
    """Return the network of a square matrix, whether the file lists all its cells or only some."""
    from scipy.io import mminfo, mmread

    banner, lines = _without_comments(text, reading)
    data = _as_scipy_needs(banner, lines)
    with damaged("MatrixMarket"):
        header = _Header(*mminfo(io.BytesIO(data)))
    entries = lines[1:]  # The first line gives the shape.
    _check_header(header)
    _check_entries(header, entries)
    with damaged("MatrixMarket"):
        matrix = mmread(io.BytesIO(data))

    names = [str(deme) for deme in range(1, header.rows + 1)]
    if header.kind == "pattern":
        one_way = header.symmetry == "general"
        reading.need_rate("its matrix is a pattern, so the edges have no rates", one_way)
    if header.layout == "array":
        network = matrix_network(np.asarray(matrix, float), names, reading)
    else:
        links = _links(matrix, header, names, reading)
        network = edge_network(names, links, lambda edge: f"row {entries[edge].number}", reading, True)
    check_remarks(network.edges, reading)
    return network._replace(is_named=False)


def _without_comments(text: str, reading: Reading) -> tuple[str, list[_Line]]:
    """Return the first line, and the others that are neither empty nor comments."""
    within(MAX_CELLS, text.count("\n"), "rows")
    banner = ""
    lines = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not banner:
            banner = line
        elif line.startswith("%"):
            reading.remarks.append(Remark(number, line))
        elif line:
            lines.append(_Line(number, line))
    return banner, lines


def _as_scipy_needs(banner: str, lines: list[_Line]) -> bytes:
    """Write the file again in lower case, with single spaces, and with no plus sign before a number."""
    plain = [" ".join([BANNER, *banner[len(BANNER) :].lower().split()])]
    for line in lines:
        plain.append(" ".join(word.removeprefix("+") for word in line.text.split()))
    return ("\n".join(plain) + "\n").encode()


def _check_header(header: _Header) -> None:
    if header.rows != header.columns or not header.rows:
        raise refusal("the shape of its matrix", (header.rows, header.columns), "square")
    if header.kind == "complex" or header.symmetry == "skew-symmetric":
        raise InputError(
            f"its matrix is {header.kind} and {header.symmetry}; rates must be real numbers, 0 or more"
        )
    within(MAX_DEMES, header.rows, "demes")
    if header.layout == "array":
        within(MAX_CELLS, header.rows**2, "cells")
    else:
        within(MAX_ROWS, header.entries, "rows")


def _check_entries(header: _Header, entries: list[_Line]) -> None:
    place = r"\d+\s+\d+\b\s*" if header.layout == "coordinate" else ""
    value = {"pattern": "", "integer": r"[-+]?\d+"}.get(header.kind, PLAIN_NUMBER.pattern)
    valid_entry = re.compile(place + value)
    for entry in entries:
        if not valid_entry.fullmatch(entry.text):
            allowed = f"an entry of a {header.kind} {header.layout} matrix"
            raise refusal(f"row {entry.number}", brief(entry.text), allowed)

    triangle = header.rows * (header.rows + 1) // 2
    if header.layout == "array" and header.symmetry != "general" and len(entries) != triangle:
        raise refusal("the number of its entries", len(entries), str(triangle))


def _links(matrix: Any, header: _Header, names: list[str], reading: Reading) -> list[Link]:
    written = slice(header.entries)  # scipy puts the mirror images of a symmetric matrix after these.
    rows = matrix.row[written].tolist()
    columns = matrix.col[written].tolist()
    sources = columns if reading.columns_are_sources else rows
    targets = rows if reading.columns_are_sources else columns

    links = []
    for source, target, value in zip(sources, targets, matrix.data[written].tolist(), strict=True):
        if source == target:  # A diagonal may hold minus the outflow.
            value = abs(value)
        links.append(Link(names[source], names[target], repr(value), header.symmetry != "general"))
    return links
