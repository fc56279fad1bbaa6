"""What every stored result says about itself, under the key `demegraph` of its Parquet metadata.

Readers of Parquet refuse a large footer, so a large provenance goes into an annex: a NumPy archive between
the last page and the footer, where other readers never look.
"""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np

import demegraph
from demegraph.model.checks import InputError
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.output import atomically

FORMAT = 2
KEY = b"demegraph"
LONG = 1000  # items, above which an array goes into the annex, and `attrs` do not show a list
FOOTER_BYTES = 10**6  # of provenance
ANY_FOOTER = {"thrift_string_size_limit": 2**31 - 1}  # format 1 had no annex
_version = cache(version)  # which parses a long file


def stamp(kind: str, seed: int | None, **content: Any) -> dict[str, Any]:
    """The content may hold arrays, besides what JSON can."""
    versions = {name: _version(name) for name in ("numba", "numpy", "pandas", "pyarrow", "scipy")}
    versions = {"demegraph": demegraph.__version__} | versions
    return {"format": FORMAT, "kind": kind, "seed": seed, "versions": versions} | content


def network(population: Population) -> dict[str, Any]:
    """A population in full."""
    demes = {name: getattr(population, name) for name in ("names", "capacity", "selection", "positions")}
    edges = {name: getattr(population.edges, name) for name in ("source", "target", "rate")}
    return demes | edges | {"per_generation": population.per_generation}


def asked(questions: Sequence[Question]) -> dict[str, Any]:
    """All that repeats some questions that differ only in their strains."""
    first = questions[0]
    return {
        "strains": [asdict(question.strains) for question in questions],
        "start": first.start,
        "mutants": first.mutants,
        "life_cycle": first.life_cycle.name,
        "dilution": getattr(first.life_cycle, "factor", None),
        "network": network(first.population),
    }


def _footer_and_annex(about: dict[str, Any]) -> tuple[str, bytes]:
    arrays: dict[str, Any] = {}

    def set_aside(array: np.ndarray) -> Any:
        if array.size <= LONG:
            return array.tolist()
        arrays[name := str(len(arrays))] = array
        return {"array": name}

    text = json.dumps(about, default=set_aside)
    if not arrays and len(text) <= FOOTER_BYTES:
        return text, b""
    np.savez_compressed(archive := io.BytesIO(), about=np.frombuffer(text.encode(), np.uint8), **arrays)
    head = {key: value for key, value in about.items() if value is None or np.isscalar(value)}
    annex = archive.getvalue()
    return json.dumps(head | {"annex_bytes": len(annex)}), annex


def _seek_footer(file: IO[bytes]) -> int:
    """A Parquet file ends with its footer, that footer's length and a mark."""
    file.seek(-8, os.SEEK_END)
    return file.seek(-8 - int.from_bytes(file.read(4), "little"), os.SEEK_END)


def write_parquet(rows: Any, about: dict[str, Any], path: Path) -> None:
    """Write an Arrow table, or its parts as they come, and its `stamp`: whole or not at all."""
    import pyarrow.parquet as pq

    text, annex = _footer_and_annex(about)
    first = next(parts := iter([rows] if hasattr(rows, "schema") else rows))
    names = first.column_names
    with atomically(path) as partial:
        with pq.ParquetWriter(
            partial,
            first.schema.with_metadata({KEY: text}),
            compression="zstd",
            use_dictionary=[name for name in names if name not in ("run", "time")],
            column_encoding={"run": "DELTA_BINARY_PACKED"} if "run" in names else None,
            write_page_checksum=True,
        ) as writer:
            for part in chain([first], parts):
                writer.write_table(part, row_group_size=100_000)
        with partial.open("rb+") as file:
            start, footer = _seek_footer(file), file.read()
            file.seek(start)
            file.writelines([annex, footer])


@contextmanager
def opened(path: Path, advice: str = "") -> Iterator[tuple[Any, dict[str, Any]]]:
    """A result's ParquetFile and its footer's provenance. Damage that shows while it is read is reported."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    unreadable = (json.JSONDecodeError, UnicodeDecodeError, zipfile.BadZipFile, zlib.error, EOFError)
    try:
        with pq.ParquetFile(path, page_checksum_verification=True, **ANY_FOOTER) as file:
            about = json.loads((file.schema_arrow.metadata or {}).get(KEY, "null"))
            if not isinstance(about, dict) or not isinstance(about.get("format"), int):
                raise InputError(f"{path} was not written by demegraph.{advice}")
            if about["format"] > FORMAT:
                raise InputError(
                    f"{path} has format {about['format']}, and this demegraph reads formats up to {FORMAT}. "
                    "Upgrade demegraph to open it"
                )
            yield file, about
    except FileNotFoundError:
        raise InputError(f"{path} does not exist") from None
    except (OSError, pa.ArrowException, *unreadable) as error:
        raise InputError(
            f"{path} is damaged, or is no Parquet file ({str(error).strip()}).{advice}"
        ) from None


def _read_annex(path: Path, size: int) -> dict[str, Any]:
    with path.open("rb") as file:
        file.seek(_seek_footer(file) - size)
        archive = zipfile.ZipFile(io.BytesIO(file.read(size)))

    def array(name: str) -> np.ndarray:
        return np.load(io.BytesIO(archive.read(f"{name}.npy")))  # read whole, so that its checksum counts

    def restored(item: dict[str, Any]) -> Any:
        return array(item["array"]) if len(item) == 1 and isinstance(item.get("array"), str) else item

    return json.loads(array("about").tobytes(), object_hook=restored)


class Entry(dict[str, Any]):
    """A mapping in `attrs`, which pandas copies at every operation and writes into footers.

    Copies share it. A long value is there when asked for by its key, and otherwise shows only in `long`.
    """

    def __init__(self, items: dict[str, Any]):
        self.held = {key: value for key, value in items.items() if _is_long(value)}
        super().__init__(_entries({key: value for key, value in items.items() if key not in self.held}))
        if self.held:
            self["long"] = {key: len(value) for key, value in self.held.items()}

    def __missing__(self, key: str) -> Any:
        if isinstance(self.held[key], np.ndarray):
            self.held[key] = self.held[key].tolist()
        return self.held[key]

    def __deepcopy__(self, memo: object) -> "Entry":
        return self


def _is_long(value: object) -> bool:
    return isinstance(value, np.ndarray) or (isinstance(value, list | dict) and len(value) > LONG)


def _entries(items: dict[str, Any]) -> dict[str, Any]:
    lists = {key: value.tolist() for key, value in items.items() if isinstance(value, np.ndarray)}
    return items | lists | {key: Entry(value) for key, value in items.items() if isinstance(value, dict)}


def read_results(path: str | Path) -> Any:
    """A shard, a summary or a stored simulation as a DataFrame, with its provenance in `attrs`."""
    path = Path(path).expanduser()
    with opened(path) as (file, about):
        table = file.read().to_pandas()
        table.attrs = _entries(_read_annex(path, about["annex_bytes"]) if "annex_bytes" in about else about)
    return table
