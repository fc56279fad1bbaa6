"""The workflow's jobs, as a worker runs them: one for each line of JSON that `workers.py` sends.

Each step imports only what it needs, since on a cluster a worker runs a single job.
"""

import gc
import json
import os
import signal
import sys
import warnings
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from demegraph.engines.registry import APPROXIMATIONS
from demegraph.model.checks import DemegraphWarning, InputError
from demegraph.output import atomically, write_csv
from demegraph.paper.catalogue import drawing
from demegraph.pipeline.config.loading import drawings
from demegraph.pipeline.config.schema import Series, Settings
from demegraph.pipeline.plan import Plan, describe, make_plan, read_plan, write_plan
from demegraph.pipeline.provenance import read_results
from demegraph.pipeline.runtime.workers import DONE


@cache
def _plan(path: str) -> Plan:
    return read_plan(Path(path))


def _one_figure(settings: str) -> tuple[Settings, str, dict[str, Series]]:
    own = Settings.model_validate_json(Path(settings).read_bytes())
    ((name, figure),) = drawings(own).items()
    return own, name, figure


def plan(settings: str, output: str) -> None:
    planned = make_plan(Settings.model_validate_json(Path(settings).read_bytes()))
    shards = Path(output).with_name("shards")
    print(f"Planned {describe(planned)}", flush=True)
    if missing := [name for name in planned.shards if not Path(shards, f"{name}.parquet").exists()]:
        from demegraph.pipeline.shards import warm_up

        warm_up(planned, missing)
    write_plan(planned, Path(output))


def simulate(plan: str, output: str) -> None:
    from demegraph.pipeline.shards import simulate_shard

    print(f"Simulated {simulate_shard(_plan(plan), Path(output).stem, Path(output))} realizations")


def summary(plan: str, output: str) -> None:
    from demegraph.pipeline.summary import write_summary

    write_summary(_plan(plan), Path(plan).with_name("shards"), Path(output))


def curves(settings: str, output: str) -> None:
    from demegraph.pipeline import tables

    own, _, figure = _one_figure(settings)
    write_csv(tables.curves(figure, own.scale), Path(output))


def markers(settings: str, summary: str, output: str) -> None:
    from demegraph.pipeline import tables

    own, _, figure = _one_figure(settings)
    write_csv(tables.markers(figure, read_results(summary), own.engine), Path(output))


def _draft(own: Settings) -> list[str]:
    return [f"DRAFT: {100 * own.scale:g}% of the replicates"] if own.scale < 1 else []


def draw(settings: str, pdf: str, png: str, *tables: str) -> None:
    from demegraph.figures.drawing import caveats, read_tables, render
    from demegraph.figures.studies import study

    own, name, figure = _one_figure(settings)
    rows = read_tables(*map(Path, tables))
    compose = partial(study, x=next(iter(figure.values())).against) if own.studies else drawing(name)
    try:
        render(
            partial(compose, rows),
            _draft(own) + caveats(rows.markers, APPROXIMATIONS),
            [Path(pdf), Path(png)],
        )
    except KeyError as missing:  # a config has taken away something that one of the fixed figures shows
        raise InputError(f"{name} cannot be drawn, because its series do not give {missing}") from None


def trajectories(settings: str, seed: str, scale: str, counts: str, bands: str) -> None:
    from demegraph.pipeline.recording import record_series

    (series,) = _one_figure(settings)[2].values()
    write_csv(record_series(series, int(seed), float(scale), Path(counts)), Path(bands))


def draw_trajectories(settings: str, bands: str, pdf: str, png: str) -> None:
    from demegraph.figures.drawing import read_table, render
    from demegraph.figures.studies import study_trajectories

    own, _, figure = _one_figure(settings)
    compose = partial(study_trajectories, read_table(Path(bands)), next(iter(figure)))
    render(compose, _draft(own), [Path(pdf), Path(png)])


def claims(summary: str, output: str, page: str) -> None:
    from demegraph.paper.claims.table import claims_table

    table = claims_table(read_results(summary))
    write_csv(table, Path(output))
    with atomically(Path(page)) as file:  # the report shows a page, but only offers a CSV for download
        style = "<style>table{font:13px sans-serif;border-collapse:collapse}td,th{padding:4px}</style>"
        file.write_text(f"<!doctype html><meta charset=utf-8>{style}{table.to_html(index=False)}", "utf-8")


STEPS: list[Callable[..., None]] = [plan, simulate, summary, curves, markers, draw, claims]
STEPS += [trajectories, draw_trajectories]

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Snakemake reports a Ctrl-C
    gc.set_threshold(100_000)  # importing, compiling and drawing make many objects, and little garbage
    warnings.simplefilter("ignore", DemegraphWarning)  # the Snakefile has shown them once
    for name, *arguments in map(json.loads, sys.stdin):
        try:
            {step.__name__: step for step in STEPS}[name](*arguments)
        except InputError as error:
            sys.exit(f"Error: {error}")
        print(end=DONE, flush=True)
    os._exit(0)  # unloading the libraries would keep Snakemake waiting
