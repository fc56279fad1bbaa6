"""Aggregates the planned shards, and no others, into one row for each point."""

from collections import Counter
from pathlib import Path

import pandas as pd
import pyarrow as pa

from demegraph.answers.tally import Tally
from demegraph.engines.registry import cannot_fix
from demegraph.model.checks import InputError
from demegraph.pipeline.plan import Plan, parameters
from demegraph.pipeline.points import build, labels
from demegraph.pipeline.predictions import theory, theory_applies
from demegraph.pipeline.provenance import opened, stamp, write_parquet

ADVICE = " Delete it and run the same command again."


def _add_shard(plan: Plan, name: str, path: Path, tallies: dict[str, Tally]) -> None:
    shard, rows_seen = plan.shards[name], Counter[str]()
    with opened(path, ADVICE) as (file, about):
        columns = ["point", "run", "fixed", "time", "finished"]
        if about.get("shard") != name or not set(columns) <= set(file.schema_arrow.names):
            raise InputError(f"{path} holds other results than its name says.{ADVICE}")
        for batch in file.iter_batches(columns=columns, use_threads=False):
            for identity, rows in batch.to_pandas().groupby("point"):
                first = shard.first + rows_seen[identity]
                if identity not in shard.points or rows["run"].tolist() != list(
                    range(first, first + len(rows))
                ):
                    raise InputError(f"{path} holds other replicates than were planned.{ADVICE}")
                tallies[identity].add(rows)
                rows_seen[identity] += len(rows)
    if rows_seen != dict.fromkeys(shard.points, shard.stop - shard.first):
        raise InputError(
            f"{path} holds {rows_seen.total():,} realizations, not as many as were planned.{ADVICE}"
        )


def write_summary(plan: Plan, folder: Path, path: Path) -> None:
    tallies, faults = {identity: Tally() for identity in plan.points}, []
    for name in plan.shards:
        try:
            _add_shard(plan, name, folder / f"{name}.parquet", tallies)
        except InputError as fault:
            faults.append(str(fault))
    if faults:
        raise InputError("\n".join(faults))

    rows = []
    for identity, (recipe, engine, _) in plan.points.items():
        point = build(recipe)
        measured = tallies[identity].columns(cannot_fix(engine, point.question, recipe.get("max_time")))
        expected = {"theory": theory(point), "theory_applies": theory_applies(point)}
        rows.append({"point": identity, "engine": engine} | labels(point) | measured | expected)
    about = stamp("summary", plan.settings.seed, scale=plan.settings.scale, **parameters(plan, plan.points))
    write_parquet(pa.Table.from_pandas(pd.DataFrame(rows), preserve_index=False), about, path)
