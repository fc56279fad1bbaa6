"""Lays out the panels of a figure of time courses: one for each deme, in a grid or as the wells of plates."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from demegraph.figures.plates import height_per_width, well_panels
from demegraph.figures.style import PAGE_WIDTH, plain
from demegraph.model.plates import Plates

# Chosen by eye: the most panels in a row, and the most letters of a panel's title.
MAX_COLUMNS = 4
MAX_TITLE_LETTERS = 26
# Chosen: plates take at most this height in inches, which leaves a page room for the rest.
MAX_PLATES_HEIGHT = 8.0


def arrangement(panels: int) -> tuple[int, int]:
    """Give the numbers of rows and of columns for this many panels."""
    rows = math.ceil(panels / MAX_COLUMNS)
    return rows, math.ceil(panels / rows)


def grid_panels(
    figure: FigureBase, titles: Sequence[str], shape: tuple[int, int], time_axis: str
) -> list[Axes]:
    """Make a titled panel for each deme, row by row. They share their axes."""
    rows, columns = shape
    axes = list(figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel())
    for number, title in enumerate(titles):
        ax = axes[number]
        if title.isdigit():
            title = f"Deme {title}"
        ax.set_title(plain(title, MAX_TITLE_LETTERS))
        ax.locator_params(axis="x", nbins=4)
        is_lowest_in_column = number + columns >= len(titles)
        if is_lowest_in_column:
            ax.set_xlabel(time_axis)
            ax.tick_params(labelbottom=True)
    for unused in axes[len(titles) :]:
        unused.remove()
    return axes[: len(titles)]


def plates_height(plates: Plates) -> float:
    """Give the height in inches that plates need on a page."""
    return min(PAGE_WIDTH * height_per_width(plates), MAX_PLATES_HEIGHT)


def plate_panels(figure: FigureBase, plates: Plates, title: str) -> list[Axes]:
    """Make a panel in each deme's well, below a title that says what their axes are."""
    ax = figure.subplots()
    ax.set_title(title)
    return well_panels(ax, plates)
