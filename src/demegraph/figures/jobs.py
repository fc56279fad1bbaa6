"""The workflow's jobs that draw a study. This is the only file in `figures` that knows the pipeline."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from demegraph.figures.drawing import caveats, doubt_notes, read_table, read_tables, render
from demegraph.figures.evolution_studies import evolution_study
from demegraph.figures.panels import Tables
from demegraph.figures.studies import study, study_trajectories
from demegraph.model.checks import InputError
from demegraph.pipeline.config.evolution_series import horizontal_axis
from demegraph.pipeline.config.schema import Series
from demegraph.pipeline.config.sweeps import find_sweeps
from demegraph.pipeline.figure_settings import FigureSettings, read_figure_settings


def _notes_on_doubts(*tables: pd.DataFrame) -> list[str]:
    """The words above a figure whose tables have a column of doubts."""
    doubts: list[str] = []
    for table in tables:
        if "doubts" in table:
            doubts += table["doubts"].dropna().tolist()
    return doubt_notes(list(dict.fromkeys(doubts)))


def _read_figure_tables(figure: FigureSettings, table_files: Sequence[str]) -> Tables:
    """A figure of `evolve` alone has only markers, and gets a table of curves without rows."""
    if figure.has_theory():
        return read_tables(*map(Path, table_files))
    (markers_file,) = table_files
    markers = read_table(Path(markers_file))
    return Tables(markers.iloc[:0], markers)


def draw_from_tables(
    compose: Callable[[Tables], Figure],
    figure: FigureSettings,
    table_files: Sequence[str],
    outputs: Sequence[str],
) -> None:
    """Draw a figure from its curves and markers, with a note for each caveat that applies to them."""
    tables = _read_figure_tables(figure, table_files)
    notes = figure.draft_labels()
    notes += caveats(tables.markers, figure.approximations)
    notes += _notes_on_doubts(tables.curves, tables.markers)
    try:
        render(partial(compose, tables), notes, [Path(output) for output in outputs])
    except KeyError as missing:
        # The config has taken away something that one of the fixed figures shows.
        raise InputError(f"{figure.name} cannot be drawn, because its series do not give {missing}") from None


def _compose_study(series: Series, tables: Tables) -> Figure:
    if series.scenario is None:
        return study(tables, series.against)
    sweeps = find_sweeps(series.scenario)
    meanings = {column: sweep.meaning for column, sweep in sweeps.items()}
    x = horizontal_axis(series)
    x_is_time = x in sweeps and sweeps[x].is_time
    return evolution_study(tables.markers, x, meanings, x_is_time)


def draw_study(settings_file: str, pdf: str, png: str, *table_files: str) -> None:
    figure = read_figure_settings(settings_file)
    _, series = figure.only_series()
    draw_from_tables(partial(_compose_study, series), figure, table_files, [pdf, png])


def draw_trajectories(settings_file: str, bands_file: str, pdf: str, png: str) -> None:
    figure = read_figure_settings(settings_file)
    study_name, _ = figure.only_series()
    bands = read_table(Path(bands_file))
    notes = figure.draft_labels()
    if "approximation" in bands:
        notes += [f"Runs: {caveat}" for caveat in bands["approximation"].dropna().unique()]
    notes += _notes_on_doubts(bands)
    render(partial(study_trajectories, bands, study_name), notes, [Path(pdf), Path(png)])
