"""What every stored result says about itself, and how a result is written and read with it.

`parquet_files.py` says where in a file the provenance lies.
"""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

import demegraph
from demegraph.engines.registry import APPROXIMATIONS
from demegraph.model.checks import DemegraphWarning
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.output import atomically
from demegraph.pipeline.parquet_files import (
    FORMAT,
    MAX_SHORT_ITEMS,
    METADATA_KEY,
    footer_and_annex,
    insert_annex,
    opened,
    read_annex,
)

# The libraries whose versions could change a number or a file.
LIBRARIES = ("numba", "numpy", "pandas", "pyarrow", "scipy")

# Chosen: a reader holds one group of rows at a time, and this many take a few megabytes.
ROWS_PER_GROUP = 100_000


@cache
def _installed_version(library: str) -> str:
    """Cached, because each look-up parses a long file."""
    return version(library)


def stamp(kind: str, seed: int | None, **content: Any) -> dict[str, Any]:
    """The provenance of a new result. The content may hold arrays, besides what JSON can hold."""
    versions = {"demegraph": demegraph.__version__}
    for library in LIBRARIES:
        versions[library] = _installed_version(library)
    return {"format": FORMAT, "kind": kind, "seed": seed, "versions": versions} | content


def approximations(engines: Iterable[str | None]) -> dict[str, str]:
    """The caveat of each approximate engine among some, for a provenance."""
    used = set(engines)
    return {engine: caveat for engine, caveat in APPROXIMATIONS.items() if engine in used}


def network(population: Population) -> dict[str, Any]:
    """A population in full, for a provenance."""
    return {
        "names": population.names,
        "capacity": population.capacity,
        "selection": population.selection,
        "positions": population.positions,
        "source": population.edges.source,
        "target": population.edges.target,
        "rate": population.edges.rate,
        "per_generation": population.per_generation,
        "doubts": list(population.doubts),
    }


def asked(questions: Sequence[Question]) -> dict[str, Any]:
    """All that is needed to repeat some questions that differ only in their strains, for a provenance."""
    first = questions[0]
    return {
        "strains": [asdict(question.strains) for question in questions],
        "start": first.start,
        "mutants": first.mutants,
        "life_cycle": first.life_cycle.name,
        "dilution": getattr(first.life_cycle, "factor", None),
        "network": network(first.population),
        "doubts": list(first.population.doubts),
    }


def write_parquet(rows: Any, provenance: dict[str, Any], path: Path) -> None:
    """Write an Arrow table, or its pieces as they come, with the provenance from `stamp`."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    footer_text, annex = footer_and_annex(provenance)
    tables = iter([rows] if isinstance(rows, pa.Table) else rows)
    first_table = next(tables)

    # The runs count upwards and the times seldom repeat. Every other column has few distinct values.
    names = first_table.column_names
    dictionary_columns = [name for name in names if name not in ("run", "time")]
    encodings = {"run": "DELTA_BINARY_PACKED"} if "run" in names else None

    with atomically(path) as partial:
        with pq.ParquetWriter(
            partial,
            first_table.schema.with_metadata({METADATA_KEY: footer_text}),
            compression="zstd",
            use_dictionary=dictionary_columns,
            column_encoding=encodings,
            write_page_checksum=True,
        ) as writer:
            for table in chain([first_table], tables):
                writer.write_table(table, row_group_size=ROWS_PER_GROUP)
        if annex:
            insert_annex(partial, annex)


class Entry(dict[str, Any]):
    """A mapping inside `attrs`, which keeps its long values out of sight.

    pandas copies `attrs` at every operation, and writes them into the footers of its own files. So copies
    share an Entry, and a long value is no item of it: it is there when asked for by its key, with brackets,
    `get` or `in`. The item `long` gives the length of each such value.
    """

    def __init__(self, items: dict[str, Any]):
        self.long_values = {key: value for key, value in items.items() if _is_long(value)}
        short_values = {key: value for key, value in items.items() if key not in self.long_values}
        super().__init__(_as_attrs(short_values))
        if self.long_values:
            self["long"] = {key: len(value) for key, value in self.long_values.items()}

    def __missing__(self, key: str) -> Any:
        if isinstance(self.long_values[key], np.ndarray):
            self.long_values[key] = self.long_values[key].tolist()
        return self.long_values[key]

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or key in self.long_values

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401 (this is `get`)

    def __deepcopy__(self, memo: object) -> "Entry":
        return self


def _is_long(value: object) -> bool:
    # Only a long list is stored as an array.
    if isinstance(value, np.ndarray):
        return True
    return isinstance(value, list | dict) and len(value) > MAX_SHORT_ITEMS


def _as_attrs(provenance: dict[str, Any]) -> dict[str, Any]:
    """The same items, with each array as a list and each mapping as an Entry."""
    attrs = dict(provenance)
    for key, value in provenance.items():
        if isinstance(value, np.ndarray):
            attrs[key] = value.tolist()
        elif isinstance(value, dict):
            attrs[key] = Entry(value)
    return attrs


def read_results(path: str | Path) -> Any:
    """Read a Parquet file that demegraph wrote: a shard, a summary, or the `--output` of a command.

    The files of every earlier release open too. If another program has rewritten the file of a large network,
    its rows still open, and a DemegraphWarning says that the long entries of its provenance are gone.

    Args:
        path: the file. It may start with ~.

    Returns:
        A pandas DataFrame with the file's rows. Its `attrs` hold the provenance: the `kind` of result, the
        `seed`, the `versions` of the packages, the parameters, the network, and any `doubts` about it.
        docs/outputs.md lists the columns and the keys.

    Raises:
        InputError: the file is missing or damaged, was not written by demegraph, or has a newer format.

    Example:
        >>> import demegraph as dg
        >>> import subprocess, sys
        >>> line = "demegraph simulate --graph star --capacity 20 --runs 10 --seed 3 --output runs.parquet"
        >>> _ = subprocess.run([sys.executable, "-m", *line.split()], check=True, capture_output=True)
        >>> runs = dg.read_results("runs.parquet")
        >>> len(runs), runs.attrs["kind"], runs.attrs["seed"]
        (10, 'runs', 3)
        >>> runs.attrs["network"]["capacity"]
        [20, 20, 20, 20, 20]
    """
    path = Path(path).expanduser()
    with opened(path) as (file, provenance):
        table = _as_data_frame(file.read())
        if "annex_bytes" in provenance:
            provenance = _with_annex(provenance, path)
    table.attrs = _as_attrs(provenance)
    return table


def _as_data_frame(rows: Any) -> Any:
    """An Arrow table for pandas, which by itself turns counts into floats where some of them are missing."""
    import pyarrow as pa

    table = rows.to_pandas()
    for name in rows.column_names:
        if pa.types.is_integer(rows[name].type) and rows[name].null_count > 0:
            table[name] = table[name].astype("Int64")
    return table


def _with_annex(footer: dict[str, Any], path: Path) -> dict[str, Any]:
    """The whole provenance, or only the footer's entries if the annex is gone."""
    provenance = read_annex(path, footer["annex_bytes"])
    if provenance is not None:
        return provenance
    warnings.warn(
        f"{path} was rewritten by another program, which dropped the long entries of its provenance, such as "
        "the network. Its rows and the short entries were read; the original file has the rest",
        DemegraphWarning,
        stacklevel=3,
    )
    return {key: value for key, value in footer.items() if key != "annex_bytes"}
