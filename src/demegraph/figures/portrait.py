"""A user's network beside its fixation probability."""

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.sparse import coo_array, csgraph
from scipy.spatial.distance import pdist

from demegraph.figures.networks import draw_network
from demegraph.figures.panels import Tables, draw_markers, draw_well_mixed, fitness_axis
from demegraph.figures.style import BLUE, MUTANT_COLOUR, VERMILLION, WILD_COLOUR, plain
from demegraph.model.population import Population

MAX_ARROWS = 400  # a larger graph is drawn with plain lines
MAX_NAMES = 30


def _layout(population: Population) -> np.ndarray:
    """Places within the unit square at which neighbours lie close, whatever the rates."""
    demes, source, target, _ = population.edges
    links = coo_array((np.ones(len(source)), (source, target)), shape=(demes, demes)).tocsr()
    pivots = np.unique(np.linspace(0, demes - 1, 150).astype(int))
    steps = csgraph.shortest_path(links, directed=False, unweighted=True, indices=pivots)
    steps[np.isinf(steps)] = steps[np.isfinite(steps)].max() + 1
    if demes == len(pivots):
        distances = dict(enumerate(dict(enumerate(row)) for row in steps))
        return np.array(list(nx.kamada_kawai_layout(nx.empty_graph(demes), distances).values()))
    squares = steps**2 - (steps**2).mean(axis=0)  # multidimensional scaling, on the distances to the pivots
    _, spread, axes = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    return nx.rescale_layout(axes[:2].T * np.sqrt(spread[:2]))


def _name(ax: Axes, name: str, place: np.ndarray, radius: float, neighbours: np.ndarray) -> None:
    """Write a deme's name in the widest gap between its arrows."""
    angles = np.sort(np.arctan2(*(neighbours - place).T[::-1])) if len(neighbours) else np.array([-np.pi / 2])
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    angle = (angles + gaps / 2)[gaps.argmax()]
    x, y = np.cos(angle), np.sin(angle)
    across, up = ("right", "center", "left")[round(x) + 1], ("top", "center", "bottom")[round(y) + 1]
    box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
    ax.text(
        place[0] + (radius + 0.04) * x,
        place[1] + (radius + 0.04) * y,
        name,
        ha=across,
        va=up,
        size=7,
        bbox=box,
    )


def _network(ax: Axes, population: Population, mutants: np.ndarray) -> None:
    edges, places = population.edges, _layout(population)
    colours = [MUTANT_COLOUR if mutant else WILD_COLOUR for mutant in mutants]
    if len(edges.rate) > MAX_ARROWS or edges.demes > MAX_ARROWS:
        some = slice(None, None, len(edges.rate) // 50_000 + 1)
        links = np.stack([places[edges.source[some]], places[edges.target[some]]], axis=1)
        ax.add_collection(LineCollection(list(links), colors="0.6", linewidths=0.2, rasterized=True))
        ax.scatter(
            *places.T, s=min(20, 4000 / edges.demes), c=colours, linewidths=0, zorder=3, rasterized=True
        )
        ax.set_aspect("equal", "datalim")
        ax.margins(0.05)
        ax.set_axis_off()
        return
    largest = np.clip(0.28 * pdist(places).min(initial=1), 0.025, 0.14)
    radius = largest * np.sqrt(population.capacity / population.capacity.max()).clip(0.3)
    widths = 0.4 + 1.6 * edges.rate / edges.rate.max(initial=0)
    draw_network(ax, places, edges, radius, colours, widths * min(1, 10 * largest), head=min(9, 90 * largest))
    ax.margins(0.16)
    for deme, name in enumerate(population.names if edges.demes <= MAX_NAMES else ()):
        neighbours = np.append(edges.target[edges.source == deme], edges.source[edges.target == deme])
        _name(ax, plain(name, 22), places[deme], radius[deme], places[neighbours])
    if len(edges.rate):
        key = f"Arrow width: rate, from {edges.rate.min():.3g} to {edges.rate.max():.3g}"
        ax.text(0.5, -0.03, key, ha="center", va="top", fontsize=7, transform=ax.transAxes)


def portrait(population: Population, mutants: np.ndarray, tables: Tables, title: str) -> Figure:
    """`mutants` marks the deme of a fixed start."""
    figure = Figure(figsize=(7.0, 3.4))
    left, right = figure.subplots(1, 2)
    _network(left, population, mutants)
    left.set_title(plain(title))
    if tables.curves["theory"].notna().any():
        right.plot(
            tables.curves["mutant_fitness"],
            tables.curves["theory"],
            color=BLUE,
            label="Rare-migration theory",
        )
    draw_markers(
        right, tables.markers, "mutant_fitness", {"color": VERMILLION, "marker": "o", "label": "Simulation"}
    )
    reference = draw_well_mixed(right, tables.curves)
    fitness_axis(right, tables.curves, "Fixation probability")
    right.set_xmargin(0.02)
    entries = [*right.get_legend_handles_labels()[0], reference]
    right.legend(handles=entries, loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=2)
    return figure
