"""Writes each deme's name on the side where it hides the least."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from demegraph.figures.networks import BEND, ring
from demegraph.model.population import Edges

LETTER = np.array([0.04, 0.09])  # roughly its width and height, where the places reach from -1 to 1
GAP = 0.03
SIDES = ring(24)


def _drawn(places: np.ndarray, radius: np.ndarray, edges: Edges) -> tuple[np.ndarray, np.ndarray]:
    """Points along the arrows and around the discs, and how much it matters to see each."""
    start, end, along = places[edges.source], places[edges.target], np.linspace(0, 1, 40)[:, None, None]
    left = (end - start) @ [[0, 1], [-1, 0]]
    arrows = start + along * (end - start) + 2 * along * (1 - along) * BEND * left
    is_head = np.linalg.norm(arrows - end, axis=-1) < radius[edges.target] + 0.1
    rims = (places + radius[:, None] * SIDES[:, None]).reshape(-1, 2)
    return np.vstack([arrows.reshape(-1, 2), rims]), np.append(1 + 9 * is_head, np.full(len(rims), 10))


def write_names(ax: Axes, names: Sequence[str], places: np.ndarray, radius: np.ndarray, edges: Edges) -> None:
    points, weights = _drawn(places, radius, edges)
    box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
    for name, place, size in zip(names, places, radius, strict=True):
        half, anchors = LETTER * [len(name), 1] / 2, place + (size + GAP) * SIDES
        middles = anchors + np.round(1.5 * SIDES).clip(-1, 1) * half
        outside = (np.abs(points - middles[:, None]) - half).max(axis=-1).clip(0)
        side = int((np.exp(-outside / GAP) @ weights).argmin())
        x, y = np.sign(middles[side] - anchors[side]).astype(int)
        across, up = ("center", "left", "right")[x], ("center", "bottom", "top")[y]
        ax.text(*anchors[side], name, ha=across, va=up, size=7, bbox=box, zorder=4)
        ax.update_datalim([middles[side] - half, middles[side] + half])  # an equal aspect ignores margins
        own = np.linspace(middles[side] - half * [1, 0], middles[side] + half * [1, 0], 12)
        points, weights = np.vstack([points, own]), np.append(weights, np.full(len(own), 30))
