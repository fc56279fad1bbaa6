"""Open a file, and tell its format from how it begins.

A file is of the first format whose mark it bears, or else a table in plain text. Formats that cannot be
read are listed too, so that their refusal names them and says what to do. To add a format, write its
`read` function in a file of its own, and add its mark here.
"""

import gzip
import io
import os
import re
import stat
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NoReturn

from demegraph.model.checks import InputError
from demegraph.readers.formats import (
    demes_model,
    gml,
    graphml,
    matrix_market,
    networkx_edges,
    npy,
    pajek,
    text,
    xlsx,
)
from demegraph.readers.nodes_and_edges import Graph
from demegraph.readers.reading import MAX_BYTES, Network, Reading, damaged, within
from demegraph.readers.tables.trimming import Row

Content = Network | Graph | Iterable[Row]
Reader = Callable[[Any, Reading], Content]

GZIP_MARK = b"\x1f\x8b"  # RFC 1952, section 2.3.1.

_SAVE = "save it as plain CSV or xlsx"
_UNPACK = "unpack it first: of compressed files, only those of gzip are read"
_AS_SHARES = (
    "into a file of its own, and set cells (--cells) to shares and columns_are_sources "
    "(--columns-are-sources), with the sizes in capacity (--capacity) or deme_table (--deme-table)"
)


def _refuse(description: str) -> Reader:
    """Return a reader that only says what a file is, and the way forward."""

    def read(data: Any, reading: Reading) -> NoReturn:
        raise InputError(f"it is {description}")

    return read


# These marks are tried on the bytes of a file.
BINARY_FORMATS: dict[bytes, Reader] = {
    rb"\x93NUMPY": npy.read,
    rb"PK\x03\x04": xlsx.read,
    rb"\xd0\xcf\x11\xe0": _refuse(f"an old Excel file (xls), or a workbook with a password; {_SAVE}"),
    GZIP_MARK: _refuse("compressed twice with gzip; unpack it first"),
    rb"BZh\d1AY": _refuse(f"compressed with bzip2; {_UNPACK}"),
    rb"\xfd7zXZ": _refuse(f"compressed with xz; {_UNPACK}"),
    rb"\x28\xb5\x2f\xfd": _refuse(f"compressed with zstd; {_UNPACK}"),
    rb"7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[ \0]": _refuse(f"an archive (7z, rar or tar); {_UNPACK}"),
    rb"RD[XAB]\d\n|X\n\0\0\0": _refuse("an R data file (RData or rds); in R, save the table with write.csv"),
    rb"MATLAB \d\.\d MAT-file": _refuse("a MATLAB file; in MATLAB, save the matrix with writematrix"),
    rb"PAR1[\0-\x1f]|ARROW1\0": _refuse(
        "a Parquet or Feather file; load it with pandas, and use from_pandas"
    ),
    rb"CDF[\x01\x02\x05]|\x89HDF": _refuse(
        "a NetCDF or HDF5 file; save its matrix with numpy.save, or as CSV"
    ),
    rb"SQLite format 3\0": _refuse("an SQLite database or a GeoPackage; export its table as CSV"),
    rb"\0\0\x27\x0a": _refuse("a shapefile; export its attribute table as CSV"),
    rb"\x80[\x04\x05]\x95": _refuse(f"a Python pickle, which is never loaded; {_SAVE}"),
    rb"\x89PNG|\xff\xd8\xff": _refuse(f"a picture; {_SAVE}"),
    rb"%PDF-": _refuse(f"a PDF document; {_SAVE}"),
    rb"\{\\rtf": _refuse(f"a rich text document; {_SAVE}"),
}

# These marks are tried on the decoded text. Their repeats are bounded, to keep a huge table quick.
TEXT_FORMATS: dict[str, Reader] = {
    r"(?i)\s*%%MatrixMarket": matrix_market.read,
    # A Demes model has the key time_units, or a list of demes.
    r'(?m)(?=(?s:.{0,1000000}?)(?:(?:^|")time_units"?[ \t]*:|^demes:\n\s*- ))': demes_model.read,
    r'\s*(?:\{\s*"|\[\s*[\[{])': _refuse("JSON, or a list in brackets; save it as CSV, xlsx or GraphML"),
    # Other kinds of XML are refused by this reader.
    r"(?i)\s*<(?:[?!]|(?:\w+:)?graphml|html|gexf)": graphml.read,
    # GML has a line that begins with "graph [".
    r"(?ms).{0,10000}?^[ \t]*graph\s*\[": gml.read,
    # Pajek has a line that begins with "*Vertices".
    r"(?i)(?:.*\n){0,1000}?[ \t]*\*vertices\b": pajek.read,
    # After any comments, networkx writes two names and a dictionary.
    r"(?:[ \t]*(?:#.*)?\n){0,1000}[^{\n]{3,1000}[ \t,;|]\{(?:\}|'.*\})[ \t]*(?:\n|$)": networkx_edges.read,
    r"(?s).{0,20000}?(?:Population Index -> Population Label|\bm\[0\]\[0\]:)": _refuse(
        "the output of BayesAss; copy the means of m[i][j], without their brackets and with a row for each "
        f"i, {_AS_SHARES}"
    ),
    # fastsimcoal begins with a comment, the number of demes and another comment.
    r"\s*//.*\n[ \t]*\d+(?: +[A-Za-z].*| *)\n[ \t]*//": _refuse(
        f"a parameter file of fastsimcoal; copy its first migration matrix {_AS_SHARES}"
    ),
    r"(?im)(?:[ \t]*(?:(?://|#).*)?\n){0,50}[ \t]*(?:strict +)?(?:di)?graph\b[^\n,;{]{0,200}\n?\{": _refuse(
        "a Graphviz file (DOT); convert it with Graphviz's gv2gml, or write its edges as CSV"
    ),
    r"(?i)\s*dl[\s,]+n[ \t]*=": _refuse("a UCINET file (DL); export it from UCINET as Pajek or xlsx"),
    r"##fileformat=VCF|#NEXUS": _refuse("genetic data (VCF or NEXUS); estimate migration from it first"),
}


def parse(data: bytes, reading: Reading) -> Content:
    """Return what a file holds: a network, a graph, or rows of cells."""
    for binary_mark, read in BINARY_FORMATS.items():
        if re.match(binary_mark, data):
            return read(data, reading)
    decoded = text.decode(data, reading)
    for text_mark, read in TEXT_FORMATS.items():
        if re.match(text_mark, decoded):
            return read(decoded, reading)
    return text.split(decoded, reading)


def contents(path: str | os.PathLike[str]) -> bytes:
    """Return the bytes of a file or, for "-", of standard input, unpacked if gzip has packed them."""
    try:
        data = _standard_input() if path == "-" else _file(Path(path).expanduser())
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"it cannot be read ({cause})") from None
    within(MAX_BYTES, len(data), "bytes")

    if data.startswith(GZIP_MARK):
        with damaged("gzip"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
        within(MAX_BYTES, len(data), "bytes once unpacked")
    return data


def _standard_input() -> bytes:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("nothing is piped into it; name a file, or pipe one in")
    return sys.stdin.buffer.read(MAX_BYTES + 1)


def _file(path: Path) -> bytes:
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise InputError("it is a directory, not a file")
    if not stat.S_ISREG(status.st_mode):
        raise InputError("it is a pipe or device, not a file; write - to read standard input")
    within(MAX_BYTES, status.st_size, "bytes")
    return path.read_bytes()
