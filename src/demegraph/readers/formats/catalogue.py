"""The table of formats. A file is of the first whose mark it bears, or else a table in plain text."""

import re
from collections.abc import Callable
from typing import Any

from demegraph.model.checks import InputError
from demegraph.readers.formats import gml, graphml, npy, text, xlsx
from demegraph.readers.graphs import graph_reader
from demegraph.readers.reading import Network, Reading
from demegraph.readers.tables.layout import read_table
from demegraph.readers.tables.trimming import find_table

# The mark at the start of a file, and its reader. For a format that is refused, what the file is.
FORMATS: dict[Any, Callable[[Any, Reading], Network] | str] = {
    rb"\x93NUMPY": npy.read,
    rb"PK\x03\x04": xlsx.read,
    rb"\xd0\xcf\x11\xe0": "an old Excel file (xls), or a workbook with a password",
    rb"\x1f\x8b": "compressed with gzip (or an R data file)",
    rb"\x80[\x04\x05]\x95": "a Python pickle, which is never loaded",
    rb"\x89HDF": "an HDF5 file",
    rb"\x89PNG": "a picture",
    rb"%PDF-": "a PDF document",
    rb"\{\\rtf": "a rich text document",
    r'\s*(?:\{\s*"|\[\s*[\[{])': "JSON, or a list in brackets",
    r"(?i)\s*<(?:[?!]|(?:\w+:)?graphml|html|gexf)": graph_reader(graphml.parse),
    r"(?ms).{0,10000}?^[ \t]*graph\s*\[": graph_reader(gml.parse),
}


def read_network(data: Any, reading: Reading) -> Network:
    """Marks in bytes are tried on the file as it is, and the others once it is decoded."""
    for mark, read in FORMATS.items():
        if type(mark) is type(data) and re.match(mark, data):
            if isinstance(read, str):
                forms = "plain CSV or xlsx" if isinstance(data, bytes) else "CSV, xlsx or GraphML"
                raise InputError(f"it is {read}; save the network as {forms}")
            return read(data, reading)
    if isinstance(data, bytes):
        return read_network(text.decode(data, reading), reading)
    return read_table(find_table(text.split(data, reading), reading), reading)
