"""Draws small graphs, with demes as discs and migration as arrows.

Places and radii are in the units of the axes, in which a graph reaches from about -1 to 1.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch

from demegraph.figures.style import MUTANT_COLOUR, WILD_COLOUR
from demegraph.model import graphs
from demegraph.model.population import Edges

# Chosen: an arrow's control point lies this share of its length to its left, clear of the arrow back.
BEND = 0.14

# Chosen by eye, as are the places of the demes below: the sizes in a sketch of one of the paper's graphs.
MIN_SKETCHED_DEMES = 3
MAX_SKETCHED_DEMES = 12
DISC_RADIUS = 0.22
MAX_SUM_OF_RADII = 1.3
LEAF_DISTANCE = 1.1
LABEL_DISTANCE = 0.24
ARROW_WIDTH = 0.6
SKETCH_LIMITS = (-1.35, 1.35)


class Sketch(NamedTuple):
    """What is drawn of one of the paper's graphs. `rate_labels` are by the source and target of an edge."""

    places: np.ndarray
    radius: np.ndarray
    edges: Edges
    rate_labels: dict[tuple[int, int], str]
    mutant_deme: int = 0
    bend: float = BEND


def ring(count: int) -> np.ndarray:
    """Give evenly spaced places on the unit circle, clockwise from the top."""
    angle = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.sin(angle), np.cos(angle)])


def to_the_left(direction: np.ndarray) -> np.ndarray:
    """Turn a vector, or each row of an array of vectors, a quarter turn anticlockwise."""
    x, y = direction.T
    return np.stack([-y, x], axis=-1)


def draw_network(
    ax: Axes,
    places: np.ndarray,
    edges: Edges,
    radius: np.ndarray,
    colours: Sequence[Any],
    widths: np.ndarray,
    head: float = 6,
    bend: float = BEND,
) -> None:
    """Draw a disc for each deme and an arrow for each edge.

    The arrows' `widths` and the size of their `head` are in points. If `bend` is 0, an arrow is straight and
    has a head at each end.
    """
    discs = []
    for place, size, colour in zip(places, radius, colours, strict=True):
        disc = Circle(place, size, facecolor=colour, edgecolor="0.2", linewidth=0.5, zorder=3)
        discs.append(ax.add_patch(disc))

    for source, target, width in zip(edges.source, edges.target, widths, strict=True):
        arrow = FancyArrowPatch(
            places[source],
            places[target],
            patchA=discs[source],
            patchB=discs[target],
            shrinkA=1,
            shrinkB=1,
            arrowstyle="-|>" if bend else "<|-|>",
            connectionstyle=f"arc3,rad={-bend}",
            mutation_scale=head,
            linewidth=width,
            color="0.25",
        )
        ax.add_patch(arrow)

    ax.set_aspect("equal")
    ax.margins(0.06)
    ax.autoscale_view()
    ax.set_axis_off()


def _sketch(kind: str, demes: int) -> Sketch:
    """Lay out a clique, a cycle, a star or the doublet."""
    radius = np.full(demes, min(DISC_RADIUS, MAX_SUM_OF_RADII / demes))

    if kind == "clique":
        # One straight arrow with two heads stands for both edges of a pair.
        lower, higher = np.triu_indices(demes, 1)
        pairs = Edges(demes, lower, higher, np.ones(len(lower)))
        return Sketch(ring(demes), radius, pairs, {(0, 1): "$m$"}, bend=0)

    if kind == "cycle":
        edges = graphs.cycle(demes, 1, 1).edges
        return Sketch(ring(demes), radius, edges, {(0, 1): "$m_C$", (1, 0): "$m_A$"})

    if kind == "star":
        centre = (0, 0)
        places = np.vstack([centre, LEAF_DISTANCE * ring(demes - 1)])
        edges = graphs.star(demes, 1, 1).edges
        return Sketch(places, radius, edges, {(0, 1): "$m_O$", (1, 0): "$m_I$"}, mutant_deme=1)

    # The doublet's large deme holds four times as many individuals, so it has four times the area.
    places = np.array([(-0.9, 0), (0.7, 0)])
    radius = np.array([DISC_RADIUS, 2 * DISC_RADIUS])
    return Sketch(places, radius, graphs.doublet(1, 1).edges, {(0, 1): "$m_L$", (1, 0): "$m_S$"})


def draw_named(ax: Axes, kind: str, demes: int, head: float = 6, fontsize: float = 8) -> None:
    """Sketch one of the paper's four graphs, with one mutant deme and the symbols of its rates."""
    sketch = _sketch(kind, min(max(demes, MIN_SKETCHED_DEMES), MAX_SKETCHED_DEMES))
    places = sketch.places
    colours = [WILD_COLOUR] * len(places)
    colours[sketch.mutant_deme] = MUTANT_COLOUR
    widths = np.full(len(sketch.edges.rate), ARROW_WIDTH)
    draw_network(ax, places, sketch.edges, sketch.radius, colours, widths, head, sketch.bend)

    for (source, target), label in sketch.rate_labels.items():
        direction = places[target] - places[source]
        midpoint = (places[source] + places[target]) / 2
        # A bent arrow passes its midpoint at half the distance of its control point.
        offset = sketch.bend / 2 + LABEL_DISTANCE / np.hypot(*direction)
        x, y = midpoint + to_the_left(direction) * offset
        ax.text(x, y, label, ha="center", va="center", fontsize=fontsize)
    ax.set(xlim=SKETCH_LIMITS, ylim=SKETCH_LIMITS)
