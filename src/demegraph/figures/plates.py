"""Draws demes that are wells as their plates: as a map, or with a small panel in each well.

Lengths are in the units of the axes, in which neighbouring wells are 1 apart.
"""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Circle, FancyBboxPatch, Rectangle

from demegraph.figures.style import GREY, plain
from demegraph.model.plates import STANDARD_COLUMNS, Plates

# Chosen by eye: the radius of a well, and the side of the panel that stands in its place.
WELL_RADIUS = 0.3
PANEL_SIDE = 0.88
# Chosen by eye: the rim's distance from the outer wells, and that of the letters and numbers beyond it.
RIM = 0.55
LABEL_DISTANCE = 0.62
# Chosen by eye: the room that the labels take, and the gap between two plates. On a plate of 96 wells they
# have these lengths. They follow the size of the plate, since the type keeps its size on the page.
LABEL_ROOM = 0.6
GAP = 1.0
# Chosen by eye: no plate is drawn narrower than this many wells, so that a few wells do not fill the page.
MIN_COLUMNS = 6
FONT_SIZE = 7


def _label_scale(plates: Plates) -> float:
    """Give the factor by which labels take more room than on one plate of 96 wells."""
    rows, columns = plates.shape
    across = _plates_in_a_row(plates)
    down = math.ceil(len(plates.names) / across)
    return max(columns * across, rows * down, MIN_COLUMNS) / STANDARD_COLUMNS


def _plates_in_a_row(plates: Plates) -> int:
    """Put two plates side by side, unless there are only two and they are wide."""
    _, columns = plates.shape
    if len(plates.names) == 1 or (len(plates.names) == 2 and columns > MIN_COLUMNS):
        return 1
    return 2


def _first_wells(plates: Plates) -> np.ndarray:
    """Give x and y of each plate's well A1."""
    rows, columns = plates.shape
    gap = (GAP + LABEL_ROOM) * _label_scale(plates)
    down, across = np.divmod(np.arange(len(plates.names)), _plates_in_a_row(plates))
    return np.column_stack([across * (columns + gap), -down * (rows + gap)])


def well_places(plates: Plates) -> np.ndarray:
    """Give x and y of each deme."""
    return _first_wells(plates)[plates.plate] + np.column_stack([plates.column, -plates.row])


def height_per_width(plates: Plates) -> float:
    """Give the rough shape of the plates, for a figure that must make room for them."""
    rows, columns = plates.shape
    across = _plates_in_a_row(plates)
    down = math.ceil(len(plates.names) / across)
    return down * (rows + GAP) / max(across * (columns + GAP), MIN_COLUMNS)


def draw_plates(ax: Axes, plates: Plates) -> None:
    """Draw each plate's rim, its name, its letters and numbers, and the wells that hold no deme."""
    rows, columns = plates.shape
    room = LABEL_ROOM * _label_scale(plates)
    used = set(zip(plates.plate, plates.row, plates.column, strict=True))
    empty_wells = []

    for plate, (left, top) in enumerate(_first_wells(plates)):
        corner = (left, top - rows + 1)
        rim = FancyBboxPatch(corner, columns - 1, rows - 1, f"round,pad={RIM},rounding_size=0.2")
        rim.set(facecolor="none", edgecolor=GREY, linewidth=0.6)
        ax.add_patch(rim)
        for row in range(rows):
            letter = chr(ord("A") + row)
            ax.text(left - LABEL_DISTANCE, top - row, f"{letter} ", ha="right", va="center", size=FONT_SIZE)
        for column in range(columns):
            ax.text(left + column, top + RIM, str(column + 1), ha="center", va="bottom", size=FONT_SIZE)

        highest = top + LABEL_DISTANCE + room
        if plates.names[plate]:
            ax.text(left - RIM, highest, plain(plates.names[plate]), size=FONT_SIZE, weight="bold")
            highest += room
        # Axes do not make room for text by themselves.
        ax.update_datalim([(left - LABEL_DISTANCE - room, highest)])

        for row, column in np.ndindex(rows, columns):
            if (plate, row, column) not in used:
                empty_wells.append(Circle((left + column, top - row), WELL_RADIUS))

    ax.add_collection(PatchCollection(empty_wells, facecolor="none", edgecolor="0.85", linewidth=0.5))
    ax.margins(0.01)
    ax.autoscale_view()
    ax.set_axis_off()


def well_panels(ax: Axes, plates: Plates) -> list[Axes]:
    """Draw the plates, and give each deme a small framed panel in the place of its well."""
    draw_plates(ax, plates)
    ax.set_aspect("equal")
    panels = []
    for x, y in well_places(plates) - PANEL_SIDE / 2:
        ax.add_patch(Rectangle((x, y), PANEL_SIDE, PANEL_SIDE, fill=False, edgecolor="0.75", linewidth=0.4))
        panel = ax.inset_axes((x, y, PANEL_SIDE, PANEL_SIDE), transform=ax.transData)
        panel.set_axis_off()
        panel.set_in_layout(False)
        panels.append(panel)
    return panels
