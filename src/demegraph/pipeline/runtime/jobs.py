"""The workflow's jobs that compute. Each takes its arguments as text, and most of them are names of files.

A job imports only what it needs, since on a cluster a worker runs a single job.
"""

from functools import cache
from pathlib import Path

from demegraph.output import write_csv
from demegraph.pipeline.config.schema import Settings
from demegraph.pipeline.figure_settings import read_figure_settings
from demegraph.pipeline.plan import Plan, describe, make_plan, read_plan, write_plan
from demegraph.pipeline.provenance import read_results


@cache
def _cached_plan(plan_file: str) -> Plan:
    """A plan's name holds a hash of its content, so a worker needs to read it only once."""
    return read_plan(Path(plan_file))


def _shard_folder(plan_file: str) -> Path:
    return Path(plan_file).with_name("shards")


def plan(settings_file: str, plan_file: str) -> None:
    """Write the plan, and compile the kernels of the shards that are still to be simulated."""
    settings = Settings.model_validate_json(Path(settings_file).read_bytes())
    new_plan = make_plan(settings)
    print(f"Planned {describe(new_plan)}", flush=True)

    folder = _shard_folder(plan_file)
    missing_shards = [name for name in new_plan.shards if not (folder / f"{name}.parquet").exists()]
    if missing_shards:
        from demegraph.pipeline.shards import warm_up

        print("Preparing the engines, which compile for up to a minute each on their first use", flush=True)
        warm_up(new_plan, missing_shards)
    write_plan(new_plan, Path(plan_file))


def simulate(plan_file: str, shard_file: str) -> None:
    from demegraph.pipeline.shards import simulate_shard

    path = Path(shard_file)
    realizations = simulate_shard(_cached_plan(plan_file), path.stem, path)
    print(f"Simulated {realizations} realizations")


def summary(plan_file: str, summary_file: str) -> None:
    from demegraph.pipeline.summary import write_summary

    write_summary(_cached_plan(plan_file), _shard_folder(plan_file), Path(summary_file))


def curves(settings_file: str, table_file: str) -> None:
    from demegraph.pipeline import tables

    figure = read_figure_settings(settings_file)
    write_csv(tables.curves(figure.series, figure.scale), Path(table_file))


def markers(settings_file: str, summary_file: str, table_file: str) -> None:
    from demegraph.pipeline import tables

    figure = read_figure_settings(settings_file)
    table = tables.markers(figure.series, read_results(summary_file), figure.engine)
    write_csv(table, Path(table_file))


def trajectories(settings_file: str, seed: str, scale: str, counts_file: str, bands_file: str) -> None:
    from demegraph.pipeline.recording import record_series

    figure = read_figure_settings(settings_file)
    _, series = figure.only_series()
    bands = record_series(series, int(seed), float(scale), Path(counts_file), figure.engine)
    write_csv(bands, Path(bands_file))
