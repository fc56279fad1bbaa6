"""Reads a figure's tables, draws it in the one style, and saves it the same to the byte every time."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import matplotlib.style
import pandas as pd
from matplotlib.figure import Figure

from demegraph.figures.panels import Tables
from demegraph.figures.studies import study
from demegraph.figures.style import VERMILLION
from demegraph.model.checks import InputError
from demegraph.output import atomically, unguard
from demegraph.paper import beyond
from demegraph.paper import figures as paper

UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def render(draw: Callable[[], Figure], notes: Sequence[str], paths: Sequence[Path]) -> None:
    """Draw a figure, put the notes above it, and save it in the format of each path's suffix."""
    with (
        matplotlib.style.context(["default", Path(__file__).with_name("journal.mplstyle")]),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script is drawn as boxes
        figure = draw()
        if notes:
            figure.suptitle("\n".join(notes), color=VERMILLION, fontweight="bold", fontsize=8)
        for path in paths:
            kind = path.suffix[1:].lower()
            with atomically(path) as partial_file:
                figure.savefig(partial_file, format=kind, metadata=UNDATED.get(kind))
            figure.set_layout_engine("none")  # every format gets the first one's layout


def caveats(markers: pd.DataFrame) -> list[str]:
    """What a reader must know about the markers."""
    notes = []
    if "engine" in markers and (markers["engine"] == "coarse").any():
        notes.append("Markers: coarse engine, an approximation for rare migration")
    if "unfinished" in markers and markers["unfinished"].any():
        notes.append("Some runs are unfinished; the intervals allow for either end")
    return notes


def _read(path: Path) -> pd.DataFrame:
    return pd.read_csv(
        path, converters=dict.fromkeys(("series", "graph", "start", "point"), unguard), low_memory=False
    )


def draw_figure(
    name: str, tables: Sequence[Path], paths: Sequence[Path], x: str | None, scale: float
) -> None:
    """`tables` are the curves, then the markers if there are any. A study has an axis `x`."""
    curves = _read(tables[0])
    markers = _read(tables[1]) if len(tables) > 1 else curves.iloc[:0]
    draw = partial(study, x=x) if x else (paper.FIGURES | beyond.FIGURES)[name]
    draft = [f"DRAFT: {100 * scale:g}% of the replicates"] if scale < 1 else []
    try:
        render(partial(draw, Tables(curves, markers)), draft + caveats(markers), paths)
    except KeyError as missing:  # a config has taken away something that one of the fixed figures shows
        raise InputError(f"{name} cannot be drawn, because its series do not give {missing}") from None
