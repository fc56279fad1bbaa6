"""Solves leak_i z_i + sum_j links_ij (z_i - z_j) = b_i, by the method that suits the graph.

The links are positive. The leak is kept apart from them, since it may be far too small to show in their sum.
"""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy.sparse import csgraph, csr_array, diags_array, eye_array
from scipy.sparse.linalg import LinearOperator, SuperLU, bicgstab, gcrotmk, splu

from demegraph.theory.clock import check_time

SMALL, DENSE = 100, 4000  # demes, up to which dense elimination is quick, and affordable
NARROW, WIDE = 500, 2500  # the same for sparse elimination, in demes of a cut across the graph
CROWDED = 50  # links for each deme, above which a graph is as good as dense

Solve = Callable[[np.ndarray], np.ndarray]
Answer = TypeVar("Answer")


class Unsolved(ArithmeticError):
    """The rates are too far apart for this method."""


class Solver:
    """For all systems whose links lie on the edges of one graph."""

    def __init__(self, links: csr_array):
        self.links, self.demes = links, links.shape[0]

    @cached_property
    def methods(self) -> list[str]:
        """Those that are affordable: the fastest first, the surest last."""
        dense = ["dense"] * (self.demes <= DENSE)
        if self.demes <= SMALL:
            return dense
        if dense and self.links.nnz > CROWDED * self.demes:
            return ["iterative"] * (self.demes > NARROW) + dense
        return ["iterative"] * (self.width > NARROW) + ["sparse"] * (self.width <= WIDE) + dense

    def attempt(self, work: Callable[[], Answer]) -> Answer:
        """Do some work, and turn to a surer method for good whenever it fails."""
        while len(self.methods) > 1:
            try:
                return work()
            except Unsolved:
                del self.methods[0]
        return work()

    @property
    def blur(self) -> float:
        """The error of a solution, relative to its largest entry. Elimination gets tiny ones right too."""
        return 1e-5 if self.methods[0] == "iterative" else 0.0

    def factor(self, links: csr_array, leak: np.ndarray) -> Solve:
        if self.demes > SMALL:
            check_time()
        if self.methods[0] == "dense":
            return _dense(links.toarray(), leak)
        if self.methods[0] == "sparse":
            return _Sparse(links, leak, self._order).solve
        return _iterative(links, leak, patient="sparse" not in self.methods)

    def is_stable(self, links: csr_array, leak: np.ndarray) -> bool:
        """Whether a positive b has a positive solution."""
        if self.methods[0] == "sparse":  # here the solution may overflow
            return not self.unstable_places(links, leak).any()
        return bool(np.all(self.factor(links, leak)(np.ones(self.demes)) > 0))

    def unstable_places(self, links: csr_array, leak: np.ndarray) -> np.ndarray:
        """A mask with a few demes of each place where z could grow by itself. For widths up to WIDE."""
        if self.demes > SMALL:
            check_time()
        return ~(_Sparse(links, leak, self._order).pivots() > 0)

    @cached_property
    def _without_hubs(self) -> tuple[np.ndarray, csr_array]:
        linked = ((self.links + self.links.T) > 0).astype(float)
        hub = linked.sum(axis=1) > max(100, 2 * np.sqrt(self.demes))
        return hub, linked[~hub][:, ~hub]

    @cached_property
    def width(self) -> float:
        """Roughly the size of the dense blocks that sparse elimination would meet."""
        hub, rest = self._without_hubs
        return np.inf if hub.all() else float(hub.sum() + _widest_cut(rest))

    @cached_property
    def _order(self) -> np.ndarray:
        """An order of elimination that adds few entries. Hubs would slow the search for it, and go last."""
        hub, rest = self._without_hubs
        place = _lu(_matrix(rest, np.ones(rest.shape[0])), "MMD_AT_PLUS_A").perm_c
        return np.append(np.flatnonzero(~hub)[np.argsort(place)], np.flatnonzero(hub))


def _dense(links: np.ndarray, leak: np.ndarray) -> Solve:
    """Elimination by halves, which never subtracts (Grassmann, Taksar and Heyman). Ignores the diagonal."""
    if len(leak) == 1:
        return lambda b: b / leak[0]
    half = len(leak) // 2
    forth, back = links[:half, half:], links[half:, :half]
    first = _dense(links[:half, :half], leak[:half] + forth.sum(axis=1))
    through = first(forth)
    second = _dense(links[half:, half:] + back @ through, leak[half:] + back @ first(leak[:half]))

    def solve(b: np.ndarray) -> np.ndarray:
        head = first(b[:half])
        tail = second(b[half:] + back @ head)
        return np.concatenate([head + through @ tail, tail])

    return solve


def _matrix(links: csr_array, leak: np.ndarray) -> csr_array:
    return diags_array(leak + links.sum(axis=1), format="csr") - links


def _lu(matrix: csr_array, ordering: str) -> SuperLU:
    """Without pivoting, which these matrices do not need."""
    try:
        return splu(matrix.tocsc(), ordering, 0.0, panel_size=4, options={"SymmetricMode": True})
    except RuntimeError:  # singular
        raise Unsolved from None


class _Sparse:
    """Elimination in a given order."""

    def __init__(self, links: csr_array, leak: np.ndarray, order: np.ndarray):
        self.order, self.place = order, np.argsort(order)
        self.factors = _lu(_matrix(links, leak)[order][:, order], "NATURAL")

    def solve(self, b: np.ndarray) -> np.ndarray:
        return self.factors.solve(b[self.order])[self.place]

    def pivots(self) -> np.ndarray:
        return self.factors.U.diagonal()[self.factors.perm_c][self.place]


def _widest_cut(linked: csr_array) -> float:
    """The most demes at one distance from the first of their piece; less in a tree, which adds no entries."""
    pieces, piece = csgraph.connected_components(linked, directed=False)
    roots = np.unique(piece, return_index=True)[1]
    distance = csgraph.dijkstra(linked, indices=roots, min_only=True).astype(np.int64)
    loops = linked.nnz // 2 - len(piece) + pieces
    return min(loops, np.unique(distance * pieces + piece, return_counts=True)[1].max())


def _iterative(links: csr_array, leak: np.ndarray, patient: bool) -> Solve:
    """A Krylov method, preconditioned by eliminating along the tree of the strongest links."""
    total = leak + links.sum(axis=1)
    steps = csr_array(diags_array(1 / total) @ links)
    crowded = links.nnz > CROWDED * len(leak)  # then sorting the many weak links would cost the most
    tree = csgraph.minimum_spanning_tree(-abs(steps * (steps > 1 / CROWDED) if crowded else steps))
    strongest = steps * ((tree + tree.T) != 0)
    order = csgraph.reverse_cuthill_mckee(csr_array(tree))  # from the leaves inward
    leak = leak / total
    rough = _Sparse(strongest, leak + (steps - strongest).sum(axis=1), order)
    matrix, guide = (
        eye_array(len(leak), format="csr") - steps,
        LinearOperator(links.shape, rough.solve, dtype=float),
    )

    def solve(b: np.ndarray) -> np.ndarray:
        size = np.abs(b / total).max() or 1.0
        # BiCGSTAB is the faster, but can break down.
        for method, most in [(bicgstab, 1500), (gcrotmk, 60)] if patient else [(bicgstab, 250)]:
            z, failed = method(
                matrix, b / total / size, rtol=1e-8, maxiter=most, M=guide, callback=check_time
            )
            if not failed:
                return z * size
        raise Unsolved

    return solve
