"""`--output` and `--plot`. Each function imports what it needs, so that an answer is printed without."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from demegraph.answers.progress import progress_messages, solving
from demegraph.cli.request import Request
from demegraph.engines.registry import APPROXIMATIONS
from demegraph.output import write_csv

Rows = list[dict[str, Any]]


def _save(request: Request, path: Path, tables: list[Any], kind: str, seed: int, **about: Any) -> None:
    """A table for each fitness, one below the other."""
    import pandas as pd
    import pyarrow as pa

    from demegraph.pipeline.provenance import asked, stamp, write_parquet

    pairs = zip(tables, request.questions, strict=True)
    table = pd.concat(rows.assign(mutant_fitness=question.strains.mutant_fitness) for rows, question in pairs)
    if "start_deme" in table:
        table["start_name"] = np.array(request.questions[0].population.names, object)[table["start_deme"]]
    if path.suffix.lower() == ".csv":
        write_csv(table, path)
    else:
        provenance = stamp(kind, seed, **about, **asked(request.questions))
        write_parquet(pa.Table.from_pandas(table, preserve_index=False), provenance, path)


def save_runs(request: Request, path: Path, tables: list[Any], settings: dict[str, Any]) -> None:
    _save(request, path, tables, "runs", settings["seed"], max_time=settings["max_time"])


def save_demes(request: Request, path: Path, rows: Rows, seed: int) -> None:
    capacity = request.questions[0].population.capacity
    tables = [row["by_deme"].reset_index().assign(capacity=capacity) for row in rows]
    _save(request, path, tables, "demes", seed, methods=[row["method"] for row in rows])


def plot_curve(request: Request, path: Path, rows: Rows) -> None:
    import pandas as pd

    from demegraph.answers.rare import curve
    from demegraph.figures.drawing import caveats, render
    from demegraph.figures.panels import Tables
    from demegraph.figures.portrait import portrait

    first = request.questions[0]
    with solving(first.population.demes, 18):
        tables = Tables(pd.DataFrame(curve(request.questions)), pd.DataFrame(rows))
    draw = partial(portrait, first.population, first.placement.weights == 1, tables, request.title)
    render(draw, caveats(tables.markers, APPROXIMATIONS), [path])


def plot_map(request: Request, path: Path, rows: Rows, seconds: float) -> None:
    import pandas as pd

    from demegraph.answers.predict.prediction import predicted_curve
    from demegraph.figures.drawing import render
    from demegraph.figures.maps import chance_map

    first = request.questions[0]
    with progress_messages(lambda _: "drawing the map and its curve, which takes some seconds"):
        curve = predicted_curve(request.questions, seconds)
        seeds = "one mutant" if first.partial and first.mutants in (None, 1) else "the mutants"
        draw = partial(chance_map, first.population, curve, pd.DataFrame(rows), request.title, seeds)
        render(draw, [], [path])


def plot_frequencies(request: Request, path: Path, bands: Any, runs: np.ndarray) -> None:
    from demegraph.figures.drawing import render
    from demegraph.figures.frequencies import TIME_AXES, frequencies
    from demegraph.figures.style import plain

    question = request.questions[0]
    title = f"{plain(request.title)}, $f_M$ = {question.strains.mutant_fitness:g}"
    if (shown := runs.shape[2] - 1) < (demes := question.population.demes):
        title += f"; {shown} of {demes:,} demes are shown"
    render(
        partial(frequencies, {"Median": bands}, TIME_AXES[question.life_cycle.name], title, runs), [], [path]
    )
