"""Finds places on a map for demes that have no positions.

The distance between two demes on the map should be close to the number of edges on the shortest path between
them, whatever the rates and directions. The larger the network, the rougher the method that aims at this.
"""

import networkx as nx
import numpy as np
from scipy.sparse import csgraph
from scipy.spatial.distance import pdist, squareform

from demegraph.model.population import Edges
from demegraph.model.structure import adjacency

# Chosen: up to this many demes, the slow method of Kamada and Kawai is used.
MAX_KAMADA_KAWAI = 30
# Chosen: up to this many demes, the distance of every pair is taken into account.
MAX_ALL_PAIRS = 1000
# Chosen: in a larger network, only the distances to this many demes are. They are called pivots.
PIVOTS = 50
# Chosen by eye: the steps of stress majorization, and the noise that first parts demes in one place.
MAJORIZATION_STEPS = 80
JITTER = 0.05
# Chosen: keeps a division by the distance of two demes finite.
SMALLEST_DISTANCE = 1e-9
# Chosen by eye: demes that fan out leave this share of their disc's area free, in its middle.
FREE_MIDDLE = 0.03
# Chosen: any fixed seed gives the same map every time.
SEED = 0


def layout(edges: Edges) -> np.ndarray:
    """Give x and y of each deme, at no particular scale."""
    if edges.demes <= MAX_ALL_PAIRS:
        pivots = np.arange(edges.demes)
    else:
        pivots = np.linspace(0, edges.demes - 1, PIVOTS).astype(int)
    path_lengths = _path_lengths(edges, pivots)

    if edges.demes <= MAX_KAMADA_KAWAI:
        return _kamada_kawai(path_lengths)
    places = _multidimensional_scaling(path_lengths)
    if edges.demes <= MAX_ALL_PAIRS:
        return _stress_majorization(places, path_lengths)
    return _fan_out(places, path_lengths, pivots)


def _path_lengths(edges: Edges, pivots: np.ndarray) -> np.ndarray:
    """Count the edges from each pivot (a row) to each deme (a column), in either direction."""
    lengths = csgraph.shortest_path(adjacency(edges), directed=False, unweighted=True, indices=pivots)
    # Demes that no path joins are put a little farther apart than any others.
    is_joined = np.isfinite(lengths)
    lengths[~is_joined] = lengths[is_joined].max() + 1
    return lengths


def _kamada_kawai(path_lengths: np.ndarray) -> np.ndarray:
    """Let networkx fit the places to the path lengths of all pairs."""
    distances = {}
    for deme, row in enumerate(path_lengths):
        distances[deme] = dict(enumerate(row))
    places = nx.kamada_kawai_layout(nx.empty_graph(len(path_lengths)), distances)
    return np.array(list(places.values()))


def _multidimensional_scaling(path_lengths: np.ndarray) -> np.ndarray:
    """Project the demes on the two main axes of their squared distances to the pivots."""
    centred = path_lengths**2
    centred = centred - centred.mean(axis=0)
    centred = centred - centred.mean(axis=1, keepdims=True)
    _, singular_values, axes = np.linalg.svd(centred, full_matrices=False)
    return axes[:2].T * np.sqrt(singular_values[:2])


def _stress_majorization(places: np.ndarray, path_lengths: np.ndarray) -> np.ndarray:
    """Improve the places step by step, which spreads out demes that have the same neighbours.

    Each step lowers the sum over all pairs of weight x (distance - path length)^2. The weight is one over the
    squared path length, so that near pairs count the most.
    """
    demes = len(path_lengths)
    no_weight_on_diagonal = np.diag(np.full(demes, np.inf))
    weight = 1 / (path_lengths + no_weight_on_diagonal) ** 2
    laplacian = np.diag(weight.sum(axis=1)) - weight
    # The added constant makes the matrix invertible, and keeps the map centred on 0.
    inverse = np.linalg.inv(laplacian + 1 / demes)

    places = places + np.random.default_rng(SEED).normal(0, JITTER, places.shape)
    for _ in range(MAJORIZATION_STEPS):
        distances = np.maximum(squareform(pdist(places)), SMALLEST_DISTANCE)
        pull = weight * path_lengths / distances
        places = inverse @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    return places


def _fan_out(places: np.ndarray, path_lengths: np.ndarray, pivots: np.ndarray) -> np.ndarray:
    """Scatter demes that the pivots cannot tell apart, such as a star's leaves, around their common place."""
    demes = len(places)
    # A sum with irregular weights is the same only for demes that have the same path lengths.
    irregular_weights = np.cos(pivots + 0.5)
    signature = path_lengths.T @ irregular_weights
    _, group, group_sizes = np.unique(signature, return_inverse=True, return_counts=True)

    # A group is spread evenly over a disc, whose area grows with the group's share of all demes.
    share_of_demes = (group_sizes[group] - 1) / demes
    share_of_area, turns = np.random.default_rng(SEED).random((2, demes))
    map_width = np.ptp(places, axis=0).max()
    distance = map_width * np.sqrt(share_of_demes * (FREE_MIDDLE + share_of_area))
    angle = 2 * np.pi * turns
    return places + distance[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
