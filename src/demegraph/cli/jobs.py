"""The workflow's jobs, as `python -m demegraph.cli.jobs STEP ...`. Not a public interface.

Each step imports only what it needs, because a job's start-up is a good part of the whole run.
"""

import json
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

from demegraph.model.checks import DemegraphWarning, InputError
from demegraph.output import write_csv
from demegraph.pipeline.config import drawings
from demegraph.pipeline.plan import describe, make_plan, read_plan, write_plan
from demegraph.pipeline.provenance import read_results
from demegraph.pipeline.schema import Settings


def plan(settings: str, output: str) -> None:
    planned = make_plan(Settings.model_validate(json.loads(settings)))
    write_plan(planned, Path(output))
    print(f"Planned {describe(planned)}")


def warm(plan: str) -> None:
    from demegraph.pipeline.shards import warm_up

    warm_up(read_plan(Path(plan)))


def simulate(plan: str, output: str) -> None:
    from demegraph.pipeline.shards import simulate_shard

    print(f"Simulated {simulate_shard(read_plan(Path(plan)), Path(output).stem, Path(output))} realizations")


def summary(plan: str, shards: str, output: str) -> None:
    from demegraph.pipeline.summary import write_summary

    write_summary(read_plan(Path(plan)), Path(shards), Path(output))


def curves(plan: str, figure: str, output: str) -> None:
    from demegraph.pipeline import tables

    write_csv(tables.curves(drawings(read_plan(Path(plan)).settings)[figure]), Path(output))


def markers(plan: str, figure: str, summary: str, output: str) -> None:
    from demegraph.pipeline import tables

    settings = read_plan(Path(plan)).settings
    write_csv(
        tables.markers(drawings(settings)[figure], read_results(summary), settings.engine), Path(output)
    )


def draw(plan: str, figure: str, pdf: str, png: str, *tables: str) -> None:
    from demegraph.figures.drawing import draw_figure

    settings = read_plan(Path(plan)).settings
    axis = next(iter(drawings(settings)[figure].values())).against
    draw_figure(figure, [Path(table) for table in tables], [Path(pdf), Path(png)], axis, settings.scale)


def claims(summary: str, output: str) -> None:
    from demegraph.claims.table import claims_table

    write_csv(claims_table(read_results(summary)), Path(output))


STEPS: list[Callable[..., None]] = [plan, warm, simulate, summary, curves, markers, draw, claims]

if __name__ == "__main__":
    warnings.simplefilter("ignore", DemegraphWarning)  # the Snakefile has shown them once
    try:
        {step.__name__: step for step in STEPS}[sys.argv[1]](*sys.argv[2:])
    except InputError as error:
        sys.exit(f"Error: {error}")
