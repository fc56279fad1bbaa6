"""Draws a user's network, of any size, with a colour for each deme.

A small network gets discs, arrows and names. A large one gets dots and thin lines. Wells are drawn as their
plates. A dense network is first cut down to its busiest edges. A key below the map says what was left out,
and what the arrows' widths mean.
"""

from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.sparse import csgraph
from scipy.spatial.distance import pdist

from demegraph.figures.layout import layout
from demegraph.figures.names import number_every_deme, number_the_border, write_names
from demegraph.figures.networks import draw_network
from demegraph.figures.plates import WELL_RADIUS, draw_plates, well_places
from demegraph.figures.style import plain
from demegraph.model.graphs import lattice_positions
from demegraph.model.plates import Plates, plates_of
from demegraph.model.population import Edges, Population
from demegraph.model.structure import adjacency

# Chosen by eye: the most arrows and names that a map can show, and the most letters of a name.
MAX_ARROWS = 150
MAX_NAMES = 30
MAX_NAME_LETTERS = 22
# Chosen by eye: a grid or a line has room for arrows if no side has more demes than this.
MAX_LATTICE_SIDE = 10
# Chosen: a dense graph is cut down to this many edges into each deme, and as many out of it.
STRONGEST = 3
# Chosen: a map has at most this many lines, and beyond this many demes it is a bitmap even in a PDF.
MAX_LINES = 50_000
MAX_VECTOR_DEMES = 1000

# Chosen by eye: the largest disc's radius is this share of the distance of the closest demes, within limits.
# These are in the units of the axes, in which the places reach from -1 to 1.
RADIUS_PER_DISTANCE = 0.27
RADIUS_LIMITS = (0.05, 0.14)
# Chosen by eye: no disc has less than this share of the largest one's radius.
MIN_RELATIVE_RADIUS = 0.45
# Chosen by eye: the sizes of arrows in points. Beside small discs they shrink in proportion to the radius.
THINNEST_ARROW = 0.4
THICKEST_ARROW = 2.0
ARROW_SCALE_PER_RADIUS = 9
HEAD_PER_RADIUS = 80
LARGEST_HEAD = 9

# Chosen by eye: the areas of dots in square points, for one dot and for all of them together.
LARGEST_DOT = 90
AREA_OF_VECTOR_DOTS = 7000
AREA_OF_BITMAP_DOTS = 30_000
# Chosen by eye: no dot has less than this share of the largest one's area.
MIN_RELATIVE_AREA = 0.2
# Chosen by eye: the room that a name leaves for a dot, in the units of the axes.
DOT_RADIUS = 0.02

# Chosen by eye: the size in points of an arrow's head on plates this many wells wide, which others scale.
PLATE_HEAD = 5
PLATE_WIDTH = 12


def _subset(edges: Edges, keep: np.ndarray | slice) -> Edges:
    """Select some of the edges."""
    return Edges(edges.demes, edges.source[keep], edges.target[keep], edges.rate[keep])


def _backbone(population: Population) -> Edges:
    """Give all edges of a sparse graph, and each deme's busiest ones in a dense graph."""
    edges = population.edges
    if len(edges.rate) <= max(MAX_ARROWS, 2 * STRONGEST * edges.demes):
        return edges

    migrants = edges.rate * population.capacity[edges.source]
    # Ties go to the demes with the nearest numbers, so that no deme of a clique looks like a hub.
    steps_ahead = (edges.target - edges.source) % edges.demes
    steps_apart = np.minimum(steps_ahead, edges.demes - steps_ahead)

    keep = np.zeros(len(edges.rate), bool)
    for deme in (edges.source, edges.target):
        by_deme_then_busiest = np.lexsort((steps_apart, -migrants, deme))
        sorted_demes = deme[by_deme_then_busiest]
        first_of_deme = np.searchsorted(sorted_demes, sorted_demes)
        rank_within_deme = np.arange(len(keep)) - first_of_deme
        keep[by_deme_then_busiest[rank_within_deme < STRONGEST]] = True

    # A spanning tree of the busiest edges keeps together all that is linked. Ranks count from 1, because a
    # sparse matrix would take a rank of 0 for a missing edge.
    busiest_first = np.lexsort((steps_apart, -migrants))
    ranks = np.arange(1.0, len(keep) + 1)
    tree = csgraph.minimum_spanning_tree(adjacency(_subset(edges, busiest_first), ranks))
    keep[busiest_first[tree.data.astype(int) - 1]] = True
    return _subset(edges, keep)


def _lattice_shape(population: Population) -> tuple[int, int] | None:
    """Give the rows and columns of demes that lie and are named as in `grid` or `line`, or else None."""
    if population.positions is None:
        return None
    x, _ = population.positions.T
    columns = len(np.unique(x))
    rows = population.demes // columns
    is_numbered = population.names == tuple(str(deme) for deme in range(population.demes))
    if is_numbered and np.array_equal(population.positions, lattice_positions(rows, columns)):
        return rows, columns
    return None


def _draw_lines(ax: Axes, places: np.ndarray, edges: Edges, width: float, as_bitmap: bool = False) -> None:
    """Draw edges as plain lines, whose width is in points."""
    stride = len(edges.rate) // MAX_LINES + 1
    shown = _subset(edges, slice(None, None, stride))
    segments = np.stack([places[shown.source], places[shown.target]], axis=1)
    ax.add_collection(LineCollection(list(segments), colors="0.7", linewidths=width, rasterized=as_bitmap))


def _draw_dots(
    ax: Axes,
    places: np.ndarray,
    edges: Edges,
    relative_size: np.ndarray,
    colours: Sequence[Any],
    height: np.ndarray | None,
) -> np.ndarray:
    """Draw a large network as dots and lines. Return the room that each dot takes, as a radius."""
    as_bitmap = edges.demes > MAX_VECTOR_DEMES
    _draw_lines(ax, places, edges, width=0.25, as_bitmap=as_bitmap)

    total_area = AREA_OF_BITMAP_DOTS if as_bitmap else AREA_OF_VECTOR_DOTS
    area = min(LARGEST_DOT, total_area / edges.demes) * relative_size.clip(min=MIN_RELATIVE_AREA)
    lowest_first = np.arange(edges.demes)
    if height is not None:
        lowest_first = np.argsort(np.nan_to_num(height, nan=-1))
    x, y = places[lowest_first].T
    ax.scatter(
        x,
        y,
        s=area[lowest_first],
        c=np.asarray(colours)[lowest_first],
        linewidths=0 if as_bitmap else 0.2,
        edgecolors="0.2",
        zorder=3,
        rasterized=as_bitmap,
    )
    ax.margins(0.05)
    ax.set_axis_off()
    return np.full(edges.demes, DOT_RADIUS)


def _arrow_widths(edges: Edges) -> np.ndarray:
    """Give each arrow a width in points that grows with its rate."""
    return THINNEST_ARROW + (THICKEST_ARROW - THINNEST_ARROW) * edges.rate / edges.rate.max(initial=0)


def _draw_discs(
    ax: Axes, places: np.ndarray, edges: Edges, relative_size: np.ndarray, colours: Sequence[Any]
) -> np.ndarray:
    """Draw a small network as discs and arrows. Return the radius of each disc."""
    closest_distance = pdist(places).min(initial=1)
    largest_radius = np.clip(RADIUS_PER_DISTANCE * closest_distance, *RADIUS_LIMITS)
    radius = largest_radius * np.sqrt(relative_size).clip(min=MIN_RELATIVE_RADIUS)

    widths = _arrow_widths(edges) * min(1, ARROW_SCALE_PER_RADIUS * largest_radius)
    head = min(LARGEST_HEAD, HEAD_PER_RADIUS * largest_radius)
    draw_network(ax, places, edges, radius, colours, widths, head)
    ax.margins(0.03)
    return radius


def _key_to_arrows(edges: Edges, are_weights: bool = False) -> list[str]:
    """Say which rates or weights the arrows stand for, if there are any."""
    if len(edges.rate) == 0:
        return []
    lowest = f"{edges.rate.min():.3g}"
    highest = f"{edges.rate.max():.3g}"
    if lowest == highest:
        return ["All edges have the same weight" if are_weights else f"Each arrow's rate is {lowest}"]
    quantity = "weight" if are_weights else "rate"
    return [f"Arrow width: {quantity}, from {lowest} to {highest}"]


def _draw_wells(
    ax: Axes, plates: Plates, edges: Edges, relative_size: np.ndarray, colours: Sequence[Any]
) -> tuple[np.ndarray, list[str]]:
    """Draw demes in the wells of their plates. Return their places, and the lines of the key."""
    places = well_places(plates)
    radius = WELL_RADIUS * np.sqrt(relative_size).clip(min=MIN_RELATIVE_RADIUS)
    key = []
    arrows = edges
    if len(edges.rate) > MAX_ARROWS:
        _draw_lines(ax, places, edges, width=0.7)
        arrows = _subset(edges, slice(0))
        key.append("Lines join the wells between which cells move")

    wells_across = np.ptp(places, axis=0).max() + 1
    head = min(LARGEST_HEAD, PLATE_HEAD * PLATE_WIDTH / wells_across)
    draw_network(ax, places, arrows, radius, colours, _arrow_widths(arrows) * head / LARGEST_HEAD, head)
    draw_plates(ax, plates)
    return places, key + _key_to_arrows(arrows)


def _draw_demes(
    ax: Axes,
    population: Population,
    edges: Edges,
    colours: Sequence[Any],
    height: np.ndarray | None,
    are_weights: bool,
) -> tuple[np.ndarray, list[str]]:
    """Draw demes at their positions, or else in a layout. Return their places, and the lines of the key."""
    positions = layout(edges) if population.positions is None else population.positions.copy()
    places = nx.rescale_layout(positions)
    relative_size = population.capacity / population.capacity.max()
    lattice = _lattice_shape(population)

    key = []
    is_small = edges.demes <= MAX_NAMES and len(edges.rate) <= MAX_ARROWS
    if lattice is not None and max(lattice) > MAX_LATTICE_SIDE:
        is_small = False
    if is_small:
        radius = _draw_discs(ax, places, edges, relative_size, colours)
        key += _key_to_arrows(edges, are_weights)
    else:
        radius = _draw_dots(ax, places, edges, relative_size, colours, height)

    if lattice is not None:
        rows, columns = lattice
        if is_small:
            number_every_deme(ax, places, radius, rows)
        else:
            number_the_border(ax, places, radius, columns)
            key.append("Demes are numbered row by row" if rows > 1 else "Demes are numbered from the left")
    elif edges.demes <= MAX_NAMES:
        names = [plain(name, MAX_NAME_LETTERS) for name in population.names]
        write_names(ax, names, places, radius, edges)
    return places, key


def draw_population(
    ax: Axes,
    population: Population,
    colours: Sequence[Any],
    height: np.ndarray | None = None,
    are_weights: bool = False,
) -> np.ndarray:
    """Draw a population's map, and return the place of each deme on it.

    The demes lie at their positions if they have any, and their areas show their capacities. Where dots
    overlap, the one with the greater `height` lies on top. The key calls the edges' numbers rates, unless
    they `are_weights` of a Moran process.
    """
    edges = _backbone(population)
    plates = plates_of(population.names, population.positions)
    if plates is None:
        places, key = _draw_demes(ax, population, edges, colours, height, are_weights)
    else:
        places, key = _draw_wells(ax, plates, edges, population.capacity / population.capacity.max(), colours)
    ax.set_aspect("equal", "datalim")

    if edges is not population.edges:
        key.insert(0, f"Only each deme's {STRONGEST} busiest links in and out")
    ax.text(0.5, -0.01, "\n".join(key), ha="center", va="top", fontsize=7, transform=ax.transAxes)
    return places
