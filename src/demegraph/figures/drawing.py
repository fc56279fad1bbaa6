"""Reads a figure's tables, draws it in the project's style, and saves it the same to the byte every time."""

import textwrap
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import matplotlib.style
import pandas as pd
from matplotlib.figure import Figure

from demegraph.figures.fonts import complete_fonts
from demegraph.figures.panels import Tables
from demegraph.figures.style import PAGE_WIDTH, VERMILLION, plain
from demegraph.output import atomically, unguard

STYLE_SHEET = Path(__file__).with_name("journal.mplstyle")
# These formats would record the time of saving, so that no two files were the same.
METADATA_WITHOUT_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
# These columns may hold users' text, which was guarded against spreadsheets when it was written.
TEXT_COLUMNS = ("series", "graph", "start", "point", "deme", "goal", "commonest_deme")

# Chosen: this many bold letters fit an inch, and this many lines leave room for a figure's panels.
NOTE_LETTERS_PER_INCH = 14
MAX_DOUBT_LINES = 3
# Chosen: axes that a user provides are taken to be this many inches wide.
PANEL_WIDTH = 4.0


def render(draw: Callable[[], Figure], notes: Sequence[str], paths: Sequence[Path]) -> Figure:
    """Draw a figure in the project's style, with the notes above it, and return it.

    It is also saved to each of the paths, if there are any, in the format that the path's suffix names.
    """
    with matplotlib.style.context(["default", STYLE_SHEET]), warnings.catch_warnings():
        # Matplotlib would warn at each missing letter, and `complete_fonts` does so once for all.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = draw()
        if notes:
            figure.suptitle("\n".join(notes), color=VERMILLION, fontweight="bold", fontsize=8)
        complete_fonts(figure)
        for path in paths:
            _save(figure, path)
            _freeze_layout(figure)
    return figure


def _save(figure: Figure, path: Path) -> None:
    """Write the figure, so that the file is either whole or absent."""
    file_format = path.suffix.removeprefix(".").lower()
    with atomically(path) as partial_file:
        figure.savefig(partial_file, format=file_format, metadata=METADATA_WITHOUT_DATE.get(file_format))


def _freeze_layout(figure: Figure) -> None:
    """Keep the panels where they are, so that every further format has the layout of the first."""
    # Matplotlib's layout engine "none" would do so too, but it draws the figure twice for each file.
    with matplotlib.rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)


def caveats(markers: pd.DataFrame, approximations: Mapping[str, str]) -> list[str]:
    """List what a reader must know about the markers. `approximations` has each inexact engine's caveat."""
    engines = set(markers.get("engine", ()))
    notes = [f"Markers: {caveat}" for engine, caveat in approximations.items() if engine in engines]
    if "unfinished" in markers and markers["unfinished"].any():
        notes.append(
            "Markers: the share that had fixed by the time limit; intervals allow for undecided runs"
        )
    return notes


def doubt_notes(doubts: Sequence[str], width: float = PAGE_WIDTH) -> list[str]:
    """Break the doubts about a figure into a few lines of notes, for a width in inches."""
    if not doubts:
        return []
    text = "Doubts: " + "; ".join(doubts)
    letters = round(NOTE_LETTERS_PER_INCH * width)
    lines = textwrap.wrap(text, letters, max_lines=MAX_DOUBT_LINES, placeholder=" …")
    return [plain(line, letters) for line in lines]


def read_table(path: Path) -> pd.DataFrame:
    """Read one of the workflow's CSV tables, with users' text as they gave it."""
    return pd.read_csv(path, converters=dict.fromkeys(TEXT_COLUMNS, unguard), low_memory=False)


def read_tables(curves: Path, markers: Path | None = None) -> Tables:
    """Read a figure's tables. A figure without simulations gets a table of markers that has no rows."""
    curve_rows = read_table(curves)
    if markers is None:
        return Tables(curve_rows, curve_rows.iloc[:0])
    return Tables(curve_rows, read_table(markers))
