"""Read a network from a file, going by its content and not by its extension."""

import os
import stat
from pathlib import Path
from typing import Any

from demegraph.model.checks import InputError, refusal
from demegraph.model.population import Capacity, Population
from demegraph.readers.formats.catalogue import read_network
from demegraph.readers.options import spell_out
from demegraph.readers.reading import MAX_BYTES, Reading, within


def read_graph(path: str | os.PathLike[str], capacity: Capacity = 100, **options: Any) -> Population:
    """Read a matrix or an edge list (CSV, TSV, text, xlsx, npy), or a graph (GraphML, GML).

    The options are needed only when a message asks for one. What is assumed comes as a DemegraphWarning.

    Args:
        path: the file.
        capacity: one carrying capacity for all demes, one for each, or a mapping from their names.
        {options}

    Raises:
        InputError: the file is bad or ambiguous. The message names the file, the cause and the place.
    """
    if not isinstance(path, str | os.PathLike):
        raise refusal("path", path, "the path of a file")
    reading = Reading(**options)
    prefix = f"{os.fspath(path)}: "
    try:
        return reading.population(read_network(_contents(Path(path)), reading), capacity, prefix)
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None


spell_out(read_graph)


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
    kind = "directory" if stat.S_ISDIR(status.st_mode) else "pipe or device"
    raise InputError(f"it is a {kind}, not a file")
