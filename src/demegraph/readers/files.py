"""Read a network from a file, going by its content and not by its extension."""

import os
import re
import stat
from pathlib import Path

from demegraph.model.checks import InputError, refusal
from demegraph.model.population import Capacity, Population
from demegraph.readers import graphs
from demegraph.readers.arrays import read_array
from demegraph.readers.edge_lists import refuse_turning
from demegraph.readers.layouts import read_table
from demegraph.readers.reading import MAX_BYTES, MAX_GRAPH_BYTES, Network, Reading, within
from demegraph.readers.tables import find_table
from demegraph.readers.text import decode, split
from demegraph.readers.workbooks import read_workbook

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (xls), or a workbook with a password",
    b"\x1f\x8b": "compressed with gzip (or an R data file)",
    b"\x80\x04\x95": "a Python pickle, which is never loaded",
    b"\x80\x05\x95": "a Python pickle, which is never loaded",
    b"\x89HDF": "an HDF5 file",
    b"\x89PNG": "a picture",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document",
}
_XML = re.compile(r"\s*<(?:[?!]|(?:\w+:)?graphml|html|gexf)", re.IGNORECASE)
_GML = re.compile(r"^[ \t]*graph\s*\[", re.MULTILINE)
_JSON = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{])')


def read_graph(
    path: str | os.PathLike[str],
    capacity: Capacity = 100,
    *,
    columns_are_sources: bool = False,
    layout: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    rate_column: str | None = None,
) -> Population:
    """Read a matrix or an edge list (CSV, TSV, text, xlsx, npy), or a graph (GraphML, GML).

    The options are needed only when a message asks for one. What is assumed comes as a DemegraphWarning.

    Args:
        path: the file.
        capacity: one carrying capacity for all demes, one for each, or a mapping from their names.
        columns_are_sources: a cell is the rate from its column to its row. By default, rows are sources.
        layout: "matrix" or "edges".
        encoding: the encoding of a text file, such as "cp1250".
        separator: the character between cells, or "tab", "space", "comma" or "semicolon".
        decimal: the decimal mark, "." or ",".
        sheet: the name of a sheet in a workbook, or its number from 1.
        rate_column: the column, or the edge attribute, that holds the rates.

    Raises:
        InputError: the file is bad or ambiguous. The message names the file, the cause and the place.
    """
    if not isinstance(path, str | os.PathLike):
        raise refusal("path", path, "the path of a file")
    reading = Reading(columns_are_sources, layout, encoding, separator, decimal, sheet, rate_column)
    prefix = f"{os.fspath(path)}: "
    try:
        return reading.population(_network(_contents(Path(path)), reading), capacity, prefix)
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None


def _contents(path: Path) -> bytes:
    try:
        path = path.expanduser()
        status = path.stat()
        if stat.S_ISREG(status.st_mode) and status.st_size <= MAX_BYTES:
            return path.read_bytes()
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"it cannot be read ({getattr(error, 'strerror', None) or error})") from None
    within(MAX_BYTES, status.st_size, "bytes")
    raise InputError(
        f"it is a {'directory' if stat.S_ISDIR(status.st_mode) else 'pipe or device'}, not a file"
    )


def _network(data: bytes, reading: Reading) -> Network:
    if data.startswith(b"\x93NUMPY"):
        return read_array(data, reading)
    if data.startswith(b"PK\x03\x04"):
        return read_table(find_table(read_workbook(data, reading), reading), reading)
    for signature, kind in _FOREIGN.items():
        if data.startswith(signature):
            raise InputError(f"it is {kind}; save the network as plain CSV or xlsx")
    text = decode(data, reading)
    if _JSON.match(text):
        raise InputError("it is JSON, or a list in brackets; save the network as CSV, xlsx or GraphML")
    is_xml = _XML.match(text)
    if not is_xml and not _GML.search(text, 0, 10_000):
        return read_table(find_table(split(text, reading), reading), reading)
    within(MAX_GRAPH_BYTES, len(data), "bytes of GraphML or GML")
    refuse_turning(reading)
    graph = graphs.parse_graphml(text) if is_xml else graphs.parse_gml(text)
    return graphs.graph_network(graph, graphs.node_names(graph, reading), reading)
