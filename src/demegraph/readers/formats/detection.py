"""The table of formats. A file is of the first whose mark it bears, or else a table in plain text."""

import gzip
import io
import os
import re
import stat
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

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

_SAVE = "save it as plain CSV or xlsx"
_EXPORT = "save it as CSV, xlsx or GraphML"
_UNPACK = "unpack it first: of compressed files, only those of gzip are read"
_FROM_R = "in R, save the table with write.csv"
_AS_SHARES = (
    "copy {} into a file of its own, and set cells (--cells) to shares and columns_are_sources "
    "(--columns-are-sources), with the sizes in capacity (--capacity) or deme_table (--deme-table)"
)

# The mark at the start of a file, and its reader or, for a refusal, its name and the way forward.
FORMATS: dict[Any, Callable[[Any, Reading], Content] | str] = {
    rb"\x93NUMPY": npy.read,
    rb"PK\x03\x04": xlsx.read,
    rb"\xd0\xcf\x11\xe0": f"an old Excel file (xls), or a workbook with a password; {_SAVE}",
    rb"\x1f\x8b": "compressed twice with gzip; unpack it first",
    rb"BZh\d1AY": f"compressed with bzip2; {_UNPACK}",
    rb"\xfd7zXZ": f"compressed with xz; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"compressed with zstd; {_UNPACK}",
    rb"7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[ \0]": f"an archive (7z, rar or tar); {_UNPACK}",
    rb"RD[XAB]\d\n|X\n\0\0\0": f"an R data file (RData or rds); {_FROM_R}",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file; in MATLAB, save the matrix with writematrix",
    rb"PAR1[\0-\x1f]|ARROW1\0": "a Parquet or Feather file; load it with pandas, and use from_pandas",
    rb"CDF[\x01\x02\x05]|\x89HDF": "a NetCDF or HDF5 file; save its matrix with numpy.save, or as CSV",
    rb"SQLite format 3\0": "an SQLite database or a GeoPackage; export its table as CSV",
    rb"\0\0\x27\x0a": "a shapefile; export its attribute table as CSV",
    rb"\x80[\x04\x05]\x95": f"a Python pickle, which is never loaded; {_SAVE}",
    rb"\x89PNG|\xff\xd8\xff": f"a picture; {_SAVE}",
    rb"%PDF-": f"a PDF document; {_SAVE}",
    rb"\{\\rtf": f"a rich text document; {_SAVE}",
    r"(?i)\s*%%MatrixMarket": matrix_market.read,
    r'(?m)(?=(?s:.{0,1000000}?)(?:(?:^|")time_units"?[ \t]*:|^demes:\n\s*- ))': demes_model.read,
    r'\s*(?:\{\s*"|\[\s*[\[{])': f"JSON, or a list in brackets; {_EXPORT}",
    r"(?i)\s*<(?:[?!]|(?:\w+:)?graphml|html|gexf)": graphml.read,
    r"(?ms).{0,10000}?^[ \t]*graph\s*\[": gml.read,
    r"(?i)(?:[ \t]*(?:(?:[%#]|\*network).*)?\n){0,1000}[ \t]*\*vertices\b": pajek.read,
    r"(?:[ \t]*(?:#.*)?\n){0,1000}[^{\n]{3,1000}[ \t,;|]\{(?:\}|'.*\})[ \t]*(?:\n|$)": networkx_edges.read,
    r"(?s).{0,20000}?(?:Population Index -> Population Label|\bm\[0\]\[0\]:)": "the output of BayesAss; "
    + _AS_SHARES.format("the means of m[i][j], without their brackets and with a row for each i,"),
    r"\s*//.*\n[ \t]*\d+(?: +[A-Za-z].*| *)\n[ \t]*//": "a parameter file of fastsimcoal; "
    + _AS_SHARES.format("its first migration matrix"),
    r"(?im)(?:[ \t]*(?:(?://|#).*)?\n){0,50}[ \t]*(?:strict +)?(?:di)?graph\b[^\n,;{]{0,200}\n?\{": (
        "a Graphviz file (DOT); convert it with Graphviz's gv2gml, or write its edges as CSV"
    ),
    r"(?i)\s*dl[\s,]+n[ \t]*=": "a UCINET file (DL); export it from UCINET as Pajek or xlsx",
    r"##fileformat=VCF|#NEXUS": "genetic data (VCF or NEXUS); estimate migration from it first",
}


def contents(path: str | os.PathLike[str]) -> bytes:
    """The bytes of a file or, for "-", of standard input. They are unpacked if gzip has packed them."""
    try:
        data = _standard_input() if path == "-" else _file(Path(path).expanduser())
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"it cannot be read ({getattr(error, 'strerror', None) or error})") from None
    within(MAX_BYTES, len(data), "bytes")
    if data.startswith(b"\x1f\x8b"):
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


def parse(data: Any, reading: Reading) -> Content:
    """Marks in bytes are tried on the file as it is, and the others once it is decoded."""
    for mark, read in FORMATS.items():
        if type(mark) is type(data) and re.match(mark, data):
            if isinstance(read, str):
                raise InputError(f"it is {read}")
            return read(data, reading)
    return (
        parse(text.decode(data, reading), reading) if isinstance(data, bytes) else text.split(data, reading)
    )
