"""An amount that moves along the edges of a graph, and is neither made nor lost on the way.

Every equation of large demes is written as such a flow, plus what happens within each deme. Migration then
cancels exactly, however much stronger it is than selection.

The residents flow with the migrants, and a chance of establishment flows against them. So the two ends of an
edge are called the giver and the taker here, and either may be the migrants' source.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from demegraph.model.population import Edges
from demegraph.model.structure import adjacency
from demegraph.theory.large.linear import Solver

# Chosen: a difference counts as 0 if it is smaller than this, relative to its terms. It is a few roundings.
ROUNDING = 1e-15
# Derived: on the grid of floats near twice a sum, all partial sums are exact. This is twice as safe.
SUM_HEADROOM = 4


class Flows:
    """Each edge carries `rate * x[giver]` to its taker. Deme i holds the amount `weight[i] * x[i]`.

    Attributes:
        links: At [i, j], how fast x[i] rises for each unit of x[j].
        components: The number of strongly connected components.
        component: For each deme, the number of its component.
        escape: For each deme, the rate at which its amount leaves its component.
    """

    def __init__(self, giver: np.ndarray, taker: np.ndarray, rate: np.ndarray, weight: np.ndarray):
        self.giver = giver
        self.taker = taker
        self.rate = rate
        self.weight = weight
        self.demes = len(weight)
        self.links = adjacency(Edges(self.demes, taker, giver, rate), rate / weight[taker])
        self.components, self.component = csgraph.connected_components(self.links, connection="strong")

        crosses = self.component[giver] != self.component[taker]
        self.escape = np.bincount(giver[crosses], rate[crosses], self.demes) / weight
        self._crosses = crosses
        giving_component = self.component[giver[crosses]]
        taking_component = self.component[taker[crosses]]
        crossings = Edges(self.components, giving_component, taking_component, rate[crosses])
        self._between_components = adjacency(crossings)

    @cached_property
    def solver(self) -> Solver:
        """The solver of linear systems on these links, which remembers the methods that have failed."""
        return Solver(self.links)

    def net(self, x: np.ndarray) -> np.ndarray:
        """Return how fast the flows change x, from sums that have twice the usual digits.

        Adding a large number to a flow and taking it away again rounds the flow to a coarse grid, on which
        sums are exact. What is rounded off is summed apart (the splitting of Rump, Ogita and Oishi).
        """
        flow = self.rate * x[self.giver]
        turnover = np.bincount(self.taker, flow, self.demes) + np.bincount(self.giver, flow, self.demes)
        large_number = SUM_HEADROOM * turnover

        def sums_at(end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            coarse = flow + large_number[end] - large_number[end]
            return np.bincount(end, coarse, self.demes), np.bincount(end, flow - coarse, self.demes)

        coarse_in, fine_in = sums_at(self.taker)
        coarse_out, fine_out = sums_at(self.giver)
        return ((coarse_in - coarse_out) + (fine_in - fine_out)) / self.weight

    def components_with(self, demes: np.ndarray) -> np.ndarray:
        """Tell for each component whether it holds any deme of a mask."""
        return np.bincount(self.component, demes, self.components) > 0

    def fed_by(self, components: np.ndarray) -> np.ndarray:
        """Tell for each deme whether it lies in one of the components of a mask, or downstream of one."""
        if components.all() or not components.any():
            return components[self.component]
        steps = csgraph.dijkstra(self._between_components, indices=np.flatnonzero(components), min_only=True)
        return np.isfinite(steps)[self.component]

    def within_components(self) -> "Flows":
        """Return these flows without the edges between components."""
        inside = ~self._crosses
        if inside.all():
            return self
        return Flows(self.giver[inside], self.taker[inside], self.rate[inside], self.weight)


def difference(a: np.ndarray | float, b: np.ndarray | float) -> np.ndarray:
    """Return a - b, and exactly 0 where only rounding sets the two apart."""
    return np.where(np.abs(a - b) > ROUNDING * np.abs(a), a - b, 0.0)
