"""Draws a user's network, of any size."""

from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.sparse import coo_array, csgraph
from scipy.spatial.distance import pdist, squareform

from demegraph.figures.names import write_names
from demegraph.figures.networks import draw_network
from demegraph.figures.style import plain
from demegraph.model.population import Edges, Population

MAX_ARROWS = 150  # a larger graph is drawn with plain lines
MAX_NAMES = 30
MAX_RELAXED = 1000  # demes, up to which the layout weighs every pair
STRONGEST = 3  # edges into a deme and out of it, to which a dense graph is cut down


def _backbone(population: Population) -> Edges:
    """All edges of a sparse graph, and each deme's busiest ones in a dense graph."""
    edges = population.edges
    if len(edges.rate) <= max(MAX_ARROWS, 2 * STRONGEST * edges.demes):
        return edges
    migrants, keep = edges.rate * population.capacity[edges.source], np.zeros(len(edges.rate), bool)
    ahead = (edges.target - edges.source) % edges.demes
    apart = np.minimum(
        ahead, edges.demes - ahead
    )  # settles ties, so that no deme of a clique becomes its hub
    for end in edges.source, edges.target:
        order = np.lexsort((apart, -migrants, end))
        keep[order[np.arange(len(order)) - np.searchsorted(end[order], end[order]) < STRONGEST]] = True
    # A tree of the busiest links keeps together all that is linked.
    order = np.lexsort((apart, -migrants))
    ranks = coo_array(
        (np.arange(1.0, len(order) + 1), (edges.source[order], edges.target[order])), (edges.demes,) * 2
    )
    keep[order[csgraph.minimum_spanning_tree(ranks).data.astype(int) - 1]] = True
    return Edges(edges.demes, *(part[keep] for part in edges[1:]))


def _layout(edges: Edges) -> np.ndarray:
    """Places at which neighbours lie close, whatever the rates."""
    demes, source, target, _ = edges
    links = coo_array((np.ones(len(source)), (source, target)), shape=(demes, demes)).tocsr()
    pivots = np.unique(np.linspace(0, demes - 1, demes if demes <= MAX_RELAXED else 50).astype(int))
    steps = csgraph.shortest_path(links, directed=False, unweighted=True, indices=pivots)
    steps[np.isinf(steps)] = steps[np.isfinite(steps)].max() + 1
    if demes <= MAX_NAMES:
        distances = dict(enumerate(dict(enumerate(row)) for row in steps))
        return np.array(list(nx.kamada_kawai_layout(nx.empty_graph(demes), distances).values()))
    squares = steps**2 - (steps**2).mean(axis=0)  # multidimensional scaling, on the distances to the pivots
    _, spread, axes = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    places = axes[:2].T * np.sqrt(spread[:2])
    if demes <= MAX_RELAXED:
        return _relaxed(places, steps)
    # Demes that the pivots cannot tell apart, such as the leaves of a star, fan out around their place.
    _, twins, crowd = np.unique(steps.T @ np.cos(pivots + 0.5), return_inverse=True, return_counts=True)
    radius, angle = np.random.default_rng(0).random((2, demes))
    reach = np.ptp(places, axis=0).max() * np.sqrt((crowd[twins] - 1) / demes * (0.03 + radius))
    return places + reach[:, None] * np.column_stack([np.cos(2 * np.pi * angle), np.sin(2 * np.pi * angle)])


def _relaxed(places: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Stress majorization, which spreads out the demes that have the same neighbours."""
    weight = 1 / (steps + np.diag(np.full(len(steps), np.inf))) ** 2
    inverse = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / len(steps))
    places = places + np.random.default_rng(0).normal(0, 0.05, places.shape)
    for _ in range(80):
        pull = weight * steps / np.maximum(squareform(pdist(places)), 1e-9)
        places = inverse @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    return places


def draw_population(
    ax: Axes, population: Population, colours: Sequence[Any], height: np.ndarray | None = None
) -> np.ndarray:
    """Discs by size, at the demes' positions if they have any, stacked by `height`. Returns the places."""
    edges, size = _backbone(population), population.capacity / population.capacity.max()
    places = nx.rescale_layout(
        _layout(edges) if population.positions is None else population.positions.copy()
    )
    key = [f"Only each deme's {STRONGEST} busiest links in and out"] * (edges is not population.edges)
    if len(edges.rate) > MAX_ARROWS or edges.demes > MAX_NAMES:
        some = slice(None, None, len(edges.rate) // 50_000 + 1)
        links = np.stack([places[edges.source[some]], places[edges.target[some]]], axis=1)
        many = edges.demes > MAX_RELAXED
        ax.add_collection(LineCollection(list(links), colors="0.7", linewidths=0.25, rasterized=many))
        order = np.arange(edges.demes) if height is None else np.argsort(np.nan_to_num(height, nan=-1))
        area = min(90, 30_000 / edges.demes if many else 7000 / edges.demes) * size.clip(0.2)
        look = {"linewidths": 0 if many else 0.2, "edgecolors": "0.2", "zorder": 3, "rasterized": many}
        ax.scatter(*places[order].T, s=area[order], c=np.asarray(colours)[order], **look)
        ax.margins(0.05)
        ax.set_axis_off()
        radius = np.full(edges.demes, 0.02)
    else:
        largest = np.clip(0.27 * pdist(places).min(initial=1), 0.05, 0.14)
        radius, widths = (
            largest * np.sqrt(size).clip(0.45),
            0.4 + 1.6 * edges.rate / edges.rate.max(initial=0),
        )
        draw_network(
            ax, places, edges, radius, colours, widths * min(1, 9 * largest), head=min(9, 80 * largest)
        )
        ax.margins(0.03)
        if len(edges.rate):
            low, high = (f"{rate:.3g}" for rate in (edges.rate.min(), edges.rate.max()))
            key += [
                f"Arrow width: rate, from {low} to {high}" if low != high else f"Each arrow's rate is {low}"
            ]
    ax.set_aspect("equal", "datalim")
    if edges.demes <= MAX_NAMES:
        write_names(ax, [plain(name, 22) for name in population.names], places, radius, edges)
    ax.text(0.5, -0.01, "\n".join(key), ha="center", va="top", fontsize=7, transform=ax.transAxes)
    return places
