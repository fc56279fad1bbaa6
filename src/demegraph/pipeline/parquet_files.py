"""Where a result's provenance lies in its Parquet file, and how it is read back.

The provenance is JSON under the key `demegraph` of the metadata in the file's footer. Readers of Parquet
refuse a large footer, so a large provenance goes into an annex: a NumPy archive between the last page and the
footer, where other readers never look. The footer then keeps the short entries, and the annex's size.
"""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from demegraph.model.checks import InputError

# The version of the stored files. Format 1 had no annex.
FORMAT = 2
METADATA_KEY = b"demegraph"

# Chosen: an array of more items goes into the annex, and `attrs` do not show a longer list.
MAX_SHORT_ITEMS = 1000

# Chosen: a hundredth of the footer that pyarrow still reads by default.
MAX_FOOTER_BYTES = 10**6

# Chosen: beside an annex, the footer keeps the entries whose JSON is no longer than this.
MAX_KEPT_ENTRY_BYTES = 2000

# Derived: the largest limit that pyarrow takes, for the footers of format 1, which could be of any size.
ANY_FOOTER_BYTES = 2**31 - 1

# From Parquet's specification: a file ends with its footer, the footer's length in 4 bytes, and "PAR1".
LENGTH_BYTES = 4
TRAILER_BYTES = 8

# From ZIP's specification: how an archive begins, and how the 22 bytes begin with which it ends.
ZIP_START = b"PK\x03\x04"
ZIP_END = b"PK\x05\x06"
ZIP_END_BYTES = 22


class UnreadableResult(InputError):
    """A file is missing, damaged, foreign, or of a format that is too new."""


def footer_and_annex(provenance: dict[str, Any]) -> tuple[str, bytes]:
    """The JSON for the footer, and the annex, which is empty if the footer can hold everything."""
    long_arrays: dict[str, Any] = {}

    def encode_array(array: np.ndarray) -> Any:
        if array.size <= MAX_SHORT_ITEMS:
            return array.tolist()
        name = str(len(long_arrays))
        long_arrays[name] = array
        return {"array": name}

    text = json.dumps(provenance, default=encode_array)
    if not long_arrays and len(text) <= MAX_FOOTER_BYTES:
        return text, b""

    archive = io.BytesIO()
    np.savez_compressed(archive, about=np.frombuffer(text.encode(), np.uint8), **long_arrays)
    annex = archive.getvalue()
    footer = {key: value for key, value in provenance.items() if _is_short(value)}
    footer["annex_bytes"] = len(annex)
    return json.dumps(footer), annex


def _is_short(value: Any) -> bool:
    try:
        return len(json.dumps(value)) <= MAX_KEPT_ENTRY_BYTES
    except TypeError:
        # It holds an array.
        return False


def _footer_start(file: IO[bytes]) -> int:
    trailer_start = file.seek(-TRAILER_BYTES, os.SEEK_END)
    footer_length = int.from_bytes(file.read(LENGTH_BYTES), "little")
    return trailer_start - footer_length


def insert_annex(path: Path, annex: bytes) -> None:
    """Put an annex in front of the footer of a finished Parquet file."""
    with path.open("rb+") as file:
        start = _footer_start(file)
        file.seek(start)
        footer = file.read()
        file.seek(start)
        file.write(annex)
        file.write(footer)


def read_annex(path: Path, size: int) -> dict[str, Any] | None:
    """The whole provenance from a file's annex, or None if the annex is gone.

    Another program that rewrites a Parquet file copies the metadata, and leaves the annex behind. Then
    neither end of an archive is where it should be, whereas damage leaves at least one of them.
    """
    with path.open("rb") as file:
        start = _footer_start(file) - size
        if start < 0:
            return None
        file.seek(start)
        annex = file.read(size)
    if not annex.startswith(ZIP_START) and not annex[-ZIP_END_BYTES:].startswith(ZIP_END):
        return None
    archive = zipfile.ZipFile(io.BytesIO(annex))

    def read_array(name: str) -> np.ndarray:
        # The member is read whole, so that its checksum is verified.
        return np.load(io.BytesIO(archive.read(f"{name}.npy")))

    def decode_array(mapping: dict[str, Any]) -> Any:
        if len(mapping) == 1 and isinstance(mapping.get("array"), str):
            return read_array(mapping["array"])
        return mapping

    return json.loads(read_array("about").tobytes(), object_hook=decode_array)


@contextmanager
def opened(path: Path, advice: str = "") -> Iterator[tuple[Any, dict[str, Any]]]:
    """Yields a result's ParquetFile, and the provenance in its footer.

    Raises:
        UnreadableResult: also for damage that shows only while the caller reads. It ends with `advice`.
    """
    import pyarrow as pa
    import pyarrow.parquet as pq

    signs_of_damage = (
        OSError,
        EOFError,
        UnicodeDecodeError,
        json.JSONDecodeError,
        pa.ArrowException,
        zipfile.BadZipFile,
        zlib.error,
    )
    try:
        with pq.ParquetFile(
            path, page_checksum_verification=True, thrift_string_size_limit=ANY_FOOTER_BYTES
        ) as file:
            metadata = file.schema_arrow.metadata or {}
            provenance = json.loads(metadata.get(METADATA_KEY, "null"))
            _check_format(provenance, path, advice)
            yield file, provenance
    except FileNotFoundError:
        raise UnreadableResult(f"{path} does not exist") from None
    except signs_of_damage as error:
        cause = str(error).strip()
        raise UnreadableResult(f"{path} is damaged, or is no Parquet file ({cause}).{advice}") from None


def _check_format(provenance: Any, path: Path, advice: str) -> None:
    if not isinstance(provenance, dict) or not isinstance(provenance.get("format"), int):
        raise UnreadableResult(f"{path} was not written by demegraph.{advice}")
    if provenance["format"] > FORMAT:
        raise UnreadableResult(
            f"{path} has format {provenance['format']}, and this demegraph reads formats up to {FORMAT}. "
            "Upgrade demegraph to open it"
        )
