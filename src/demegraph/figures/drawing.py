"""Reads a figure's tables, draws it in the one style, and saves it the same to the byte every time."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import matplotlib.style
import pandas as pd
from matplotlib.figure import Figure

from demegraph.figures.fonts import complete_fonts
from demegraph.figures.panels import Tables
from demegraph.figures.style import VERMILLION
from demegraph.output import atomically, unguard

UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def render(draw: Callable[[], Figure], notes: Sequence[str], paths: Sequence[Path]) -> None:
    """Draw a figure, put the notes above it, and save it in the format of each path's suffix."""
    with (
        matplotlib.style.context(["default", Path(__file__).with_name("journal.mplstyle")]),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `complete_fonts` says so once
        complete_fonts(figure := draw())
        if notes:
            figure.suptitle("\n".join(notes), color=VERMILLION, fontweight="bold", fontsize=8)
        for path in paths:
            kind = path.suffix[1:].lower()
            with atomically(path) as partial_file:
                figure.savefig(partial_file, format=kind, metadata=UNDATED.get(kind))
            # Every format gets the first one's layout. With the engine "none", each would be drawn twice.
            with matplotlib.rc_context({"figure.constrained_layout.use": False}):
                figure.set_layout_engine(None)


def caveats(markers: pd.DataFrame, approximations: Mapping[str, str]) -> list[str]:
    """What a reader must know about the markers. `approximations` are the engines' own caveats."""
    used = set(markers.get("engine", ()))
    notes = [f"Markers: {text}" for engine, text in approximations.items() if engine in used]
    if "unfinished" in markers and markers["unfinished"].any():
        notes.append(
            "Markers: the share that had fixed by the time limit; intervals allow for undecided runs"
        )
    return notes


def read_table(path: Path) -> pd.DataFrame:
    return pd.read_csv(
        path,
        converters=dict.fromkeys(("series", "graph", "start", "point", "deme"), unguard),
        low_memory=False,
    )


def read_tables(curves: Path, markers: Path | None = None) -> Tables:
    theory = read_table(curves)
    return Tables(theory, read_table(markers) if markers else theory.iloc[:0])
