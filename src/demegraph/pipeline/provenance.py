"""What every stored result says about itself, under the key `demegraph` of its Parquet metadata."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import demegraph
from demegraph.model.checks import InputError
from demegraph.model.population import Population
from demegraph.output import atomically

FORMAT = 1
KEY = b"demegraph"


def stamp(kind: str, seed: int, **content: Any) -> dict[bytes, bytes]:
    versions = {name: version(name) for name in ("numba", "numpy", "pandas", "pyarrow", "scipy")}
    about = {
        "format": FORMAT,
        "kind": kind,
        "seed": seed,
        "versions": {"demegraph": demegraph.__version__} | versions,
    }
    return {KEY: json.dumps(about | content).encode()}


@contextmanager
def opened(path: Path, advice: str = "") -> Iterator[tuple[Any, dict[str, Any]]]:
    """A result's ParquetFile and provenance. Damage that shows while it is being read is reported too."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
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
    except (OSError, pa.ArrowException, json.JSONDecodeError, UnicodeDecodeError) as error:
        raise InputError(
            f"{path} is damaged, or is no Parquet file ({str(error).strip()}).{advice}"
        ) from None


def read_results(path: str | Path) -> Any:
    """A shard, a summary or a stored simulation as a DataFrame, with its provenance in `attrs`."""
    with opened(Path(path)) as (file, about):
        table = file.read().to_pandas()
    table.attrs = about
    return table


def write_parquet(table: Any, metadata: dict[bytes, bytes], path: Path) -> None:
    """Write an Arrow table whole or not at all, with a checksum on each page."""
    import pyarrow.parquet as pq

    with atomically(path) as partial:
        pq.write_table(
            table.replace_schema_metadata(metadata),
            partial,
            compression="zstd",
            row_group_size=100_000,
            use_dictionary=[name for name in table.column_names if name not in ("run", "time")],
            column_encoding={"run": "DELTA_BINARY_PACKED"} if "run" in table.column_names else None,
            write_page_checksum=True,
        )


def network(population: Population) -> dict[str, Any]:
    """A population in full, for the provenance of a graph that came from a file."""
    edges = {name: getattr(population.edges, name).tolist() for name in ("source", "target", "rate")}
    return {"names": population.names, "capacity": population.capacity.tolist()} | edges
