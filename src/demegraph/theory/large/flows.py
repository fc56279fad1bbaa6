"""An amount that moves along the edges of a graph, and is neither made nor lost on the way.

Every equation of large demes is written as such a flow, plus what happens within each deme. Migration then
cancels exactly, however much stronger it is than selection.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csgraph, csr_array

from demegraph.theory.large.linear import Solver

ROUNDING = 1e-15  # a difference that is smaller, relative to its terms, counts as 0


class Flows:
    """Each edge carries `rate * x[giver]` to its taker. Deme i holds the amount `weight[i] * x[i]`."""

    def __init__(self, giver: np.ndarray, taker: np.ndarray, rate: np.ndarray, weight: np.ndarray):
        self.giver, self.taker, self.rate, self.weight = giver, taker, rate, weight
        self.demes = demes = len(weight)
        # [i, j]: how fast x[i] rises for each unit of x[j]
        self.links = csr_array((rate / weight[taker], (taker, giver)), shape=(demes, demes))
        self.parts, self.part = csgraph.connected_components(self.links, connection="strong")
        self.crossing = crossing = self.part[giver] != self.part[taker]
        self.escape = np.bincount(giver[crossing], rate[crossing], demes) / weight  # from the deme's part
        ends = self.part[giver[crossing]], self.part[taker[crossing]]
        self._between = csr_array((np.ones(len(ends[0])), ends), shape=(self.parts, self.parts))

    @cached_property
    def solver(self) -> Solver:
        return Solver(self.links)

    def net(self, x: np.ndarray) -> np.ndarray:
        """How fast the flows change x. What enters and what leaves are summed with twice the usual digits."""
        flow = self.rate * x[self.giver]
        large = 4 * (np.bincount(self.taker, flow, self.demes) + np.bincount(self.giver, flow, self.demes))
        heads, tails = np.zeros((2, self.demes))
        for end, sign in (self.taker, 1), (self.giver, -1):
            shift = large[end]
            head = flow + shift - shift  # rounded to a grid on which sums are exact (Rump, Ogita and Oishi)
            heads += sign * np.bincount(end, head, self.demes)
            tails += sign * np.bincount(end, flow - head, self.demes)
        return (heads + tails) / self.weight

    def parts_with(self, demes: np.ndarray) -> np.ndarray:
        """Whether each strongly connected part holds a deme of a mask."""
        return np.bincount(self.part, demes, self.parts) > 0

    def fed_by(self, parts: np.ndarray) -> np.ndarray:
        """Whether each deme lies in one of the parts of a mask, or downstream of one."""
        if parts.any() and not parts.all():
            steps = csgraph.dijkstra(self._between, indices=np.flatnonzero(parts), min_only=True)
            parts = np.isfinite(steps)
        return parts[self.part]

    def within_parts(self) -> "Flows":
        """Without the edges between parts."""
        keep = ~self.crossing
        return self if keep.all() else Flows(self.giver[keep], self.taker[keep], self.rate[keep], self.weight)


def difference(a: np.ndarray | float, b: np.ndarray | float) -> np.ndarray:
    """a - b, and exactly 0 where only rounding sets them apart."""
    return np.where(np.abs(a - b) > ROUNDING * np.abs(a), a - b, 0.0)
