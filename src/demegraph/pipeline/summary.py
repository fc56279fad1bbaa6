"""Reduces the planned shards, and no others, to one row for each point.

The shards are read a batch at a time, so the memory does not grow with the runs. A shard counts only if it
holds exactly the replicates that were planned.
"""

from collections import Counter
from pathlib import Path

import pandas as pd
import pyarrow as pa

from demegraph.model.checks import InputError
from demegraph.pipeline.parquet_files import UnreadableResult, opened
from demegraph.pipeline.plan import Plan, parameters
from demegraph.pipeline.provenance import stamp, write_parquet
from demegraph.pipeline.simulations import RunTally
from demegraph.pipeline.vocabulary import Columns

ADVICE = " Delete it and run the same command again."


class WrongShard(InputError):
    """A shard can be read, but does not hold what the plan says."""


def _tally_shard(plan: Plan, name: str, path: Path, tallies: dict[str, RunTally]) -> None:
    """Add a shard's runs to the tallies of its points, each of which is begun with its first shard."""
    shard = plan.shards[name]
    # The points of a shard are all of one kind.
    example = plan.points[shard.points[0]].simulation()
    columns = ["point", "run", *example.tallied_columns]
    for identity in shard.points:
        if identity not in tallies:
            tallies[identity] = plan.points[identity].simulation().new_tally()

    rows_seen: Counter[str] = Counter()
    with opened(path, ADVICE) as (file, provenance):
        has_columns = set(columns) <= set(file.schema_arrow.names)
        if provenance.get("shard") != name or not has_columns:
            raise WrongShard(f"{path} holds other results than its name says.{ADVICE}")
        for batch in file.iter_batches(columns=columns, use_threads=False):
            for identity, rows in batch.to_pandas().groupby("point"):
                next_run = shard.first + rows_seen[identity]
                expected_runs = list(range(next_run, next_run + len(rows)))
                if identity not in shard.points or rows["run"].tolist() != expected_runs:
                    raise WrongShard(f"{path} holds other replicates than were planned.{ADVICE}")
                tallies[identity].add(rows)
                rows_seen[identity] += len(rows)

    if any(rows_seen[identity] != shard.stop - shard.first for identity in shard.points):
        total = rows_seen.total()
        raise WrongShard(f"{path} holds {total:,} realizations, not as many as were planned.{ADVICE}")


def _table_of(rows: list[Columns]) -> pd.DataFrame:
    """A table in which counts and truths keep their types, though another kind of point leaves them out."""
    table = pd.DataFrame(rows)
    for name in table.columns:
        values = [row[name] for row in rows if name in row]
        is_count_or_truth = pd.api.types.infer_dtype(values, skipna=False) in ("integer", "boolean")
        if len(values) < len(rows) and is_count_or_truth:
            table[name] = pd.array([row.get(name) for row in rows])
    return table


def write_summary(plan: Plan, folder: Path, path: Path) -> None:
    """Summarize the plan's shards, which lie in `folder`. An error names every bad shard."""
    tallies: dict[str, RunTally] = {}
    faults = []
    for name in plan.shards:
        try:
            _tally_shard(plan, name, folder / f"{name}.parquet", tallies)
        except (UnreadableResult, WrongShard) as fault:
            faults.append(str(fault))
    if faults:
        raise InputError("\n".join(faults))

    rows = []
    for identity, planned in plan.points.items():
        simulation = planned.simulation()
        row = {"point": identity, "engine": planned.engine}
        row |= simulation.labels()
        row |= simulation.results(tallies[identity])
        row["doubts"] = "; ".join(simulation.doubts())
        row["approximation"] = simulation.approximation()
        rows.append(row)

    table = pa.Table.from_pandas(_table_of(rows), preserve_index=False)
    points = parameters(plan, plan.points)
    write_parquet(table, stamp("summary", plan.settings.seed, scale=plan.settings.scale, **points), path)
