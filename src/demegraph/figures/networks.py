"""Drawings of graphs: demes as discs, migrations as arrows."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch

from demegraph.figures.style import MUTANT_COLOUR, WILD_COLOUR
from demegraph.model import graphs
from demegraph.model.population import Edges

BEND = 0.14  # keeps the two directions of a link apart


def ring(count: int) -> np.ndarray:
    """Places on the unit circle, clockwise from the top."""
    angle = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.sin(angle), np.cos(angle)])


def draw_network(
    ax: Axes,
    places: np.ndarray,
    edges: Edges,
    radius: np.ndarray,
    colours: Sequence[str],
    widths: np.ndarray,
    head: float = 6,
    bend: float = BEND,
) -> None:
    discs = [
        ax.add_patch(Circle(place, size, facecolor=colour, edgecolor="0.2", linewidth=0.5, zorder=3))
        for place, size, colour in zip(places, radius, colours, strict=True)
    ]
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


def draw_named(ax: Axes, kind: str, demes: int, head: float = 6, fontsize: float = 8) -> None:
    """One of the paper's four graphs, with one mutant deme and the names of its rates."""
    demes = min(max(demes, 3), 12)
    radius, mutant = np.full(demes, min(0.22, 1.3 / demes)), 0
    labels: dict[tuple[int, int], str]
    if kind == "clique":
        places, edges, labels = ring(demes), graphs.clique(demes, 1).edges, {(0, 1): "$m$"}
        edges = Edges(demes, *(part[edges.source < edges.target] for part in edges[1:]))
    elif kind == "cycle":
        places, edges, labels = (
            ring(demes),
            graphs.cycle(demes, 1, 1).edges,
            {(0, 1): "$m_C$", (1, 0): "$m_A$"},
        )
    elif kind == "star":
        places, edges = np.vstack([(0, 0), 1.1 * ring(demes - 1)]), graphs.star(demes, 1, 1).edges
        labels, mutant = {(0, 1): "$m_O$", (1, 0): "$m_I$"}, 1
    else:
        places, edges, radius = (
            np.array([(-0.9, 0), (0.7, 0)]),
            graphs.doublet(1, 1).edges,
            np.array([0.22, 0.44]),
        )
        labels = {(0, 1): "$m_L$", (1, 0): "$m_S$"}
    colours = [MUTANT_COLOUR if deme == mutant else WILD_COLOUR for deme in range(len(places))]
    bend = 0 if kind == "clique" else BEND
    draw_network(ax, places, edges, radius, colours, np.full(len(edges.rate), 0.6), head, bend)
    for (source, target), label in labels.items():
        along = places[target] - places[source]
        left = np.array([-along[1], along[0]])
        spot = (places[source] + places[target]) / 2 + left * (bend / 2 + 0.24 / np.hypot(*along))
        ax.text(*spot, label, ha="center", va="center", fontsize=fontsize)
    ax.set(xlim=(-1.35, 1.35), ylim=(-1.35, 1.35))
