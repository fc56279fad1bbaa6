"""Writes the demes' names on a map.

In a network of any shape, all that is already drawn is reduced to weighted points. Each name then goes to
the side of its deme where it hides the least weight. In a grid or a line, all names go to the same side.

Lengths are in the units of the axes, in which the demes' places reach from -1 to 1.
"""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from demegraph.figures.networks import BEND, ring, to_the_left
from demegraph.model.population import Edges

# Chosen by eye: the size of the type in points, the rough size of a letter, and the gap to a name's disc.
FONT_SIZE = 7
LETTER_WIDTH = 0.04
LETTER_HEIGHT = 0.09
GAP = 0.03
# Chosen: a name may lie in any of these directions from its deme.
DIRECTIONS = ring(24)
# Chosen: a name is centred along an axis if its direction has a smaller component than this along it.
CENTRED_WITHIN = 1 / 3

# Chosen: an arrow and a name are each reduced to this many points.
POINTS_PER_ARROW = 40
POINTS_PER_NAME = 12
# Chosen: the part of an arrow that lies this close to its target's disc counts as its head.
HEAD_LENGTH = 0.1
# Chosen by eye: how much it matters to hide a point of each kind.
SHAFT_WEIGHT = 1
HEAD_WEIGHT = 10
DISC_WEIGHT = 10
NAME_WEIGHT = 30

# Chosen: a side of a large grid has at most this many intervals between its labels.
LATTICE_INTERVALS = 8

# Matplotlib's alignments, by the sign of the direction from a text's anchor to its middle.
HORIZONTAL_ALIGNMENT = {-1: "right", 0: "center", 1: "left"}
VERTICAL_ALIGNMENT = {-1: "top", 0: "center", 1: "bottom"}


def _obstacles(places: np.ndarray, radius: np.ndarray, edges: Edges) -> tuple[np.ndarray, np.ndarray]:
    """Give points along the arrows and around the discs, and the weight of each."""
    start = places[edges.source]
    end = places[edges.target]
    # An arrow is a parabola that bulges to its left. The array's axes are the point, the edge, and x or y.
    progress = np.linspace(0, 1, POINTS_PER_ARROW)[:, None, None]
    bulge = 2 * progress * (1 - progress) * BEND * to_the_left(end - start)
    arrows = start + progress * (end - start) + bulge
    is_head = np.linalg.norm(arrows - end, axis=-1) < radius[edges.target] + HEAD_LENGTH
    arrow_weights = np.where(is_head, HEAD_WEIGHT, SHAFT_WEIGHT)

    rims = (places + radius[:, None] * DIRECTIONS[:, None]).reshape(-1, 2)
    rim_weights = np.full(len(rims), DISC_WEIGHT)
    return np.vstack([arrows.reshape(-1, 2), rims]), np.append(arrow_weights, rim_weights)


def _write(ax: Axes, name: str, anchor: np.ndarray, side: np.ndarray) -> np.ndarray:
    """Write a name on one side of its anchor, and return the name's middle.

    `side` holds -1, 0 or 1 for x and for y. For example, (1, 0) is to the right.
    """
    x, y = anchor
    side_x, side_y = side
    backdrop = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
    alignment = {"ha": HORIZONTAL_ALIGNMENT[side_x], "va": VERTICAL_ALIGNMENT[side_y]}
    ax.text(x, y, name, size=FONT_SIZE, bbox=backdrop, zorder=4, **alignment)

    # Axes with an equal aspect ignore their margins, so the room for the name is claimed as data.
    half_size = _half_size(name)
    middle = anchor + side * half_size
    ax.update_datalim([middle - half_size, middle + half_size])
    return middle


def _half_size(name: str) -> np.ndarray:
    """Estimate half the width and half the height of a name."""
    return np.array([LETTER_WIDTH * len(name), LETTER_HEIGHT]) / 2


def write_names(ax: Axes, names: Sequence[str], places: np.ndarray, radius: np.ndarray, edges: Edges) -> None:
    """Write each deme's name on the side where it hides the least."""
    points, weights = _obstacles(places, radius, edges)
    sides = np.where(np.abs(DIRECTIONS) < CENTRED_WITHIN, 0, np.sign(DIRECTIONS)).astype(int)

    for name, place, size in zip(names, places, radius, strict=True):
        half_size = _half_size(name)
        anchors = place + (size + GAP) * DIRECTIONS
        middles = anchors + sides * half_size
        # A point under the name counts in full, and one beside it the less the farther away it is.
        distance = (np.abs(points - middles[:, None]) - half_size).max(axis=-1).clip(min=0)
        hidden_weight = np.exp(-distance / GAP) @ weights
        best = int(hidden_weight.argmin())
        middle = _write(ax, name, anchors[best], sides[best])

        # The names that follow must avoid this one too.
        half_width = half_size * [1, 0]
        name_points = np.linspace(middle - half_width, middle + half_width, POINTS_PER_NAME)
        points = np.vstack([points, name_points])
        weights = np.append(weights, np.full(POINTS_PER_NAME, NAME_WEIGHT))


def number_every_deme(ax: Axes, places: np.ndarray, radius: np.ndarray, rows: int) -> None:
    """Write the number of each deme of a small grid or line, between the arrows."""
    side = np.array([0, 1]) if rows == 1 else np.array([1, 1])
    direction = side / np.linalg.norm(side)
    for deme, place in enumerate(places):
        _write(ax, str(deme), place + (radius[deme] + GAP / 2) * direction, side)


def number_the_border(ax: Axes, places: np.ndarray, radius: np.ndarray, columns: int) -> None:
    """Write the numbers of some demes along the top and down the left of a large grid or line."""
    rows = len(places) // columns
    above = np.array([0, 1])
    left = np.array([-1, 0])
    if columns > 1:
        for deme in _round_numbers_below(columns):
            _write(ax, str(deme), places[deme] + (radius[deme] + GAP) * above, above)
    if rows > 1:
        for row in _round_numbers_below(rows):
            deme = row * columns
            _write(ax, str(deme), places[deme] + (radius[deme] + GAP) * left, left)


def _round_numbers_below(count: int) -> list[int]:
    """Pick a few evenly spaced round numbers, from 0 to below `count`."""
    locator = MaxNLocator(LATTICE_INTERVALS, integer=True, steps=[1, 2, 5, 10])
    return [int(tick) for tick in locator.tick_values(0, count - 1) if 0 <= tick < count]
