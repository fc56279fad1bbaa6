"""Simulates one shard and writes it, with one row for each realization."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from demegraph.engines.common.batch import BLOCKED, FIXED, UNDECIDED
from demegraph.engines.common.runner import compiled, realize
from demegraph.model.checks import InputError
from demegraph.pipeline.plan import Plan, parameters, shard_name
from demegraph.pipeline.points import build, identity_of
from demegraph.pipeline.provenance import stamp, write_parquet


def _column(values: np.ndarray, known: np.ndarray | None = None) -> pa.Array:
    """Built from buffers, because `pa.array` imports pandas, which would add a third to a job's start-up."""
    data, valid = (
        None
        if part is None
        else pa.py_buffer(np.packbits(part, bitorder="little") if part.dtype == bool else part)
        for part in (values, known)
    )
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [valid, data])


def _repeated(text: str, times: int) -> pa.Array:
    offsets = np.arange(times + 1, dtype=np.int32) * len(text)
    return pa.Array.from_buffers(
        pa.string(), times, [None, pa.py_buffer(offsets), pa.py_buffer(text.encode() * times)]
    )


def warm_up(plan: Plan, shards: list[str]) -> None:
    """Compile each kernel that those shards need, so that their jobs find it in the cache."""
    points = (plan.points[identity] for name in shards for identity in plan.shards[name].points)
    for planned in {planned.engine: planned for planned in points}.values():
        compiled(build(planned.recipe).question, planned.engine)


def simulate_shard(plan: Plan, name: str, path: Path) -> int:
    """Returns the number of realizations."""
    shard, seed = plan.shards[name], plan.settings.seed
    replicates = range(shard.first, shard.stop)
    if shard_name(shard, plan.points, seed) != name:
        raise InputError("an engine's code changed while the workflow was running; start it again")
    parts = []
    for identity in shard.points:
        recipe, engine, _ = plan.points[identity]
        point = build(recipe)
        if identity_of(point, engine) != identity:
            raise InputError(
                f"{recipe.get('file', 'a graph')} changed while the workflow was running; start it again"
            )
        batch = realize(
            point.question, engine=engine, seed=seed, replicates=replicates, max_time=recipe.get("max_time")
        )
        decided = batch.outcome != UNDECIDED
        columns = {
            "point": _repeated(identity, len(replicates)),
            "run": _column(np.arange(shard.first, shard.stop)),
            "fixed": _column(batch.outcome == FIXED, decided),
            "time": _column(batch.time),
            "finished": _column(decided & (batch.outcome != BLOCKED)),
            "start_deme": _column(batch.start_deme),
        }
        parts.append(pa.RecordBatch.from_arrays(list(columns.values()), list(columns)))
    about = stamp(
        "shard", seed, shard=name, replicates=[shard.first, shard.stop], **parameters(plan, shard.points)
    )
    write_parquet(pa.Table.from_batches(parts), about, path)
    return len(replicates) * len(parts)
