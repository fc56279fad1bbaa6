"""Provides the figure on which a picture is drawn: one that is saved, or one that pyplot can show."""

from collections.abc import Callable, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from demegraph.engines.registry import APPROXIMATIONS
from demegraph.figures.drawing import render
from demegraph.figures.style import VERMILLION
from demegraph.model.checks import refusal

# Chosen by eye: the figures have small type for print, which needs this many dots an inch on a screen.
SCREEN_DPI = 150


def engine_notes(engine: str) -> list[str]:
    """Name an engine that is not exact."""
    if engine in APPROXIMATIONS:
        return [f"Simulated by the {APPROXIMATIONS[engine]}"]
    return []


def drawn(draw: Callable[[Figure], object], notes: Sequence[str], path: Path | None) -> Figure:
    """Draw on a new figure in the project's style, below the notes.

    The figure is saved if there is a path. Otherwise it belongs to pyplot, so that `plt.show()` and
    notebooks display it.
    """
    if path is None:
        import matplotlib.pyplot as plt

        # This must happen outside the style, which would undo the settings that a notebook's backend makes.
        figure = plt.figure(layout="constrained", dpi=SCREEN_DPI)
    else:
        figure = Figure(layout="constrained")

    def fill() -> Figure:
        draw(figure)
        return figure

    return render(fill, notes, [] if path is None else [path])


def drawn_on(ax: Axes, draw: Callable[[Axes], object], notes: Sequence[str]) -> Axes:
    """Draw on the user's axes in the user's style, with the notes above their title."""
    if not isinstance(ax, Axes):
        raise refusal("ax", ax, "one matplotlib Axes")
    draw(ax)
    if notes:
        above_title = {"xycoords": ax.title, "xy": (0.5, 1.2), "ha": "center", "va": "bottom"}
        ax.annotate("\n".join(notes), color=VERMILLION, fontsize=6, **above_title)
    return ax
