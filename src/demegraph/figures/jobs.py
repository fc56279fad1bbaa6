"""The workflow's jobs that draw a study. This is the only file in `figures` that knows the pipeline."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from demegraph.figures.drawing import caveats, read_table, read_tables, render
from demegraph.figures.studies import study, study_trajectories
from demegraph.model.checks import InputError
from demegraph.pipeline.figure_settings import FigureSettings, read_figure_settings


def _doubt_labels(table: Any) -> list[str]:
    """The words above a figure whose table has a column of doubts."""
    if "doubts" in table:
        return ["The network rests on a guess: see the doubts in this figure's table"]
    return []


def draw_from_tables(
    compose: Callable[..., Any], figure: FigureSettings, table_files: Sequence[str], outputs: Sequence[str]
) -> None:
    """Draw a figure from its curves and markers, with a label for each caveat that applies to them."""
    tables = read_tables(*map(Path, table_files))
    labels = figure.draft_labels()
    labels += caveats(tables.markers, figure.approximations)
    labels += _doubt_labels(tables.curves)
    try:
        render(partial(compose, tables), labels, [Path(output) for output in outputs])
    except KeyError as missing:
        # The config has taken away something that one of the fixed figures shows.
        raise InputError(f"{figure.name} cannot be drawn, because its series do not give {missing}") from None


def draw_study(settings_file: str, pdf: str, png: str, *table_files: str) -> None:
    figure = read_figure_settings(settings_file)
    _, series = figure.only_series()
    draw_from_tables(partial(study, x=series.against), figure, table_files, [pdf, png])


def draw_trajectories(settings_file: str, bands_file: str, pdf: str, png: str) -> None:
    figure = read_figure_settings(settings_file)
    study_name, _ = figure.only_series()
    bands = read_table(Path(bands_file))
    labels = figure.draft_labels() + _doubt_labels(bands)
    render(partial(study_trajectories, bands, study_name), labels, [Path(pdf), Path(png)])
