"""Simulates one shard and writes it, with one row for each realization.

The Arrow arrays are built from buffers, because `pa.array` imports pandas, which would add a third to the
time that a job takes to start.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from demegraph.model.checks import InputError
from demegraph.pipeline.plan import Plan, PlannedPoint, parameters, shard_name
from demegraph.pipeline.provenance import stamp, write_parquet
from demegraph.pipeline.simulations import Column


def _buffer(values: np.ndarray) -> pa.Buffer:
    """An array in Arrow's layout, in which a boolean takes one bit."""
    if values.dtype == bool:
        return pa.py_buffer(np.packbits(values, bitorder="little"))
    return pa.py_buffer(values)


def _arrow_array(column: Column) -> pa.Array:
    validity = None if column.known is None else _buffer(column.known)
    arrow_type = pa.from_numpy_dtype(column.values.dtype)
    array = pa.Array.from_buffers(arrow_type, len(column.values), [validity, _buffer(column.values)])
    if column.words is None:
        return array
    return _text_array(column.words).take(array)


def _text_array(words: Sequence[str]) -> pa.Array:
    encoded = [word.encode() for word in words]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(words), buffers)


def _repeated_text(text: str, rows: int) -> pa.Array:
    """A column that holds the same text in every row."""
    encoded = text.encode()
    offsets = np.arange(rows + 1, dtype=np.int32) * len(encoded)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(encoded * rows)]
    return pa.Array.from_buffers(pa.string(), rows, buffers)


def warm_up(plan: Plan, shards: list[str]) -> None:
    """Compile each kernel that those shards need, so that their jobs find it in the cache."""
    # An engine may have a kernel for each kind of question.
    examples: dict[tuple[str, bool], PlannedPoint] = {}
    for name in shards:
        for identity in plan.shards[name].points:
            planned = plan.points[identity]
            examples[planned.engine, "scenario" in planned.recipe] = planned
    for planned in examples.values():
        planned.simulation().compile()


def _simulate_point(plan: Plan, identity: str, replicates: range) -> pa.RecordBatch:
    planned = plan.points[identity]
    simulation = planned.simulation()
    if simulation.identity() != identity:
        graph = planned.recipe.get("file", "a graph")
        raise InputError(f"{graph} changed while the workflow was running; start it again")

    arrays = {
        "point": _repeated_text(identity, len(replicates)),
        "run": _arrow_array(Column(np.arange(replicates.start, replicates.stop))),
    }
    for name, column in simulation.run(plan.settings.seed, replicates).items():
        arrays[name] = _arrow_array(column)
    return pa.RecordBatch.from_arrays(list(arrays.values()), list(arrays))


def simulate_shard(plan: Plan, name: str, path: Path) -> int:
    """Simulate a shard of the plan, write it to `path`, and return its number of realizations."""
    shard = plan.shards[name]
    seed = plan.settings.seed
    if shard_name(shard, plan.points, seed) != name:
        raise InputError("an engine's code changed while the workflow was running; start it again")

    replicates = range(shard.first, shard.stop)
    table = pa.Table.from_batches([_simulate_point(plan, identity, replicates) for identity in shard.points])
    points = parameters(plan, shard.points)
    provenance = stamp("shard", seed, shard=name, replicates=[shard.first, shard.stop], **points)
    write_parquet(table, provenance, path)
    return table.num_rows
