"""Solves leak_i z_i + sum_j links_ij (z_i - z_j) = b_i for z, by the method that suits the graph.

The links are positive. The leak is kept apart from them, since it may be far too small to show in their sum.

There are three methods. Dense elimination never loses digits, but its cost grows as the cube of the demes.
Sparse elimination is fast where a few demes cut the graph in two, as in lines, trees and grids. Iteration
takes the tangled graphs that are left, and is the likeliest to fail.
"""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy.sparse import csgraph, csr_array, diags_array, eye_array
from scipy.sparse.linalg import LinearOperator, SuperLU, bicgstab, gcrotmk, splu

from demegraph.theory.clock import check_time

# Chosen: dense elimination takes milliseconds up to the first number of demes, and seconds up to the second.
DENSE_QUICK = 100
DENSE_AFFORDABLE = 4000
# Chosen: the same two limits for sparse elimination, in the demes of the widest cut across the graph.
SPARSE_QUICK = 500
SPARSE_AFFORDABLE = 2500
# Chosen: with more links than this for each deme, a graph is as good as dense.
MANY_LINKS = 50
# Chosen: a hub has more neighbours than this number, and than this factor times the root of all demes.
HUB_NEIGHBOURS = 100
HUB_FACTOR = 2
# Chosen: SuperLU works on so many columns at a time. Narrow panels suit factors that stay sparse.
PANEL_SIZE = 4
# Chosen: iteration stops at this relative residual. Its solution is trusted to the second number, relative to
# the largest entry.
ITERATION_TOLERANCE = 1e-8
ITERATION_ERROR = 1e-5
# Chosen: each Krylov method, with its most iterations. BiCGSTAB is the faster, but it can break down. Where
# sparse elimination can take over, a short try is enough.
SHORT_TRY = ((bicgstab, 250),)
LONG_TRY = ((bicgstab, 1500), (gcrotmk, 60))

# A function that takes b and returns z.
Solve = Callable[[np.ndarray], np.ndarray]
Answer = TypeVar("Answer")


class Unsolved(ArithmeticError):
    """The rates are too far apart for one method. Users see `NotConverged`, once no other method is left."""


class Solver:
    """Solves all systems whose links lie on the edges of one graph, as `structure.adjacency` gives them."""

    def __init__(self, links: csr_array):
        self.links = links
        self.demes = links.shape[0]

    @cached_property
    def methods(self) -> list[str]:
        """The methods that are affordable, with the fastest first and the surest last."""
        if self.demes <= DENSE_QUICK:
            return ["dense"]
        if self.demes <= DENSE_AFFORDABLE and self.links.nnz > MANY_LINKS * self.demes:
            # Sparse elimination would fill the whole matrix, so the widest cut is the whole graph.
            return ["iterative", "dense"] if self.demes > SPARSE_QUICK else ["dense"]

        methods = []
        if self.width > SPARSE_QUICK:
            methods.append("iterative")
        if self.width <= SPARSE_AFFORDABLE:
            methods.append("sparse")
        if self.demes <= DENSE_AFFORDABLE:
            methods.append("dense")
        return methods

    def attempt(self, work: Callable[[], Answer]) -> Answer:
        """Do some work with this solver. Whenever it fails, turn to the next method for good, and retry."""
        while len(self.methods) > 1:
            try:
                return work()
            except Unsolved:
                del self.methods[0]
        return work()

    @property
    def error(self) -> float:
        """The error of a solution, relative to its largest entry. Elimination gets tiny entries right too."""
        return ITERATION_ERROR if self.methods[0] == "iterative" else 0.0

    def factor(self, links: csr_array, leak: np.ndarray) -> Solve:
        """Prepare one system, so that it can be solved for several right-hand sides."""
        self._check_time()
        if self.methods[0] == "dense":
            return _dense_elimination(links.toarray(), leak)
        if self.methods[0] == "sparse":
            return _SparseElimination(links, leak, self._elimination_order).solve
        return _iteration(links, leak, is_last_sparse_method="sparse" not in self.methods)

    def is_stable(self, links: csr_array, leak: np.ndarray) -> bool:
        """Tell whether a positive b has a positive solution, which means that z cannot grow by itself."""
        if self.methods[0] == "sparse":  # Its solution may overflow, so the pivots are asked.
            return not self.unstable_places(links, leak).any()
        solve = self.factor(links, leak)
        return bool(np.all(solve(np.ones(self.demes)) > 0))

    def unstable_places(self, links: csr_array, leak: np.ndarray) -> np.ndarray:
        """Return a mask with a few demes of each place where z could grow by itself.

        This takes a sparse elimination, so the graph's width must allow one.
        """
        self._check_time()
        pivots = _SparseElimination(links, leak, self._elimination_order).pivots()
        return ~(pivots > 0)

    def _check_time(self) -> None:
        """Give up at the time limit, unless the graph is so small that the work is as good as done."""
        if self.demes > DENSE_QUICK:
            check_time()

    @cached_property
    def _hubs_and_rest(self) -> tuple[np.ndarray, csr_array]:
        """The mask of the hubs, and the undirected graph of all other demes."""
        linked = ((self.links + self.links.T) > 0).astype(float)
        is_hub = linked.sum(axis=1) > max(HUB_NEIGHBOURS, HUB_FACTOR * np.sqrt(self.demes))
        return is_hub, linked[~is_hub][:, ~is_hub]

    @cached_property
    def width(self) -> float:
        """Roughly the size of the dense blocks that sparse elimination would meet."""
        is_hub, rest = self._hubs_and_rest
        if is_hub.all():
            return np.inf
        return float(is_hub.sum() + _widest_cut(rest))

    @cached_property
    def _elimination_order(self) -> np.ndarray:
        """An order of the demes that adds few entries. Hubs would slow the search for it, and go last."""
        is_hub, rest = self._hubs_and_rest
        any_system = _matrix(rest, np.ones(rest.shape[0]))
        place = _lu_factors(any_system, "MMD_AT_PLUS_A").perm_c
        others = np.flatnonzero(~is_hub)
        return np.append(others[np.argsort(place)], np.flatnonzero(is_hub))


def _dense_elimination(links: np.ndarray, leak: np.ndarray) -> Solve:
    """Eliminate the first half of the demes, and then the second. The diagonal of `links` is ignored.

    The elimination carries the leaks along in place of the diagonal, so it never subtracts, and tiny entries
    keep all their digits. The idea is that of Grassmann, Taksar and Heyman.
    """
    if len(leak) == 1:
        return lambda b: b / leak[0]
    half = len(leak) // 2
    forth = links[:half, half:]
    back = links[half:, :half]

    # For the first half on its own, a link to the second half is one more leak.
    solve_first = _dense_elimination(links[:half, :half], leak[:half] + forth.sum(axis=1))
    # The second half gains the links and the leaks that lead through the first.
    through_first = solve_first(forth)
    second_links = links[half:, half:] + back @ through_first
    second_leak = leak[half:] + back @ solve_first(leak[:half])
    solve_second = _dense_elimination(second_links, second_leak)

    def solve(b: np.ndarray) -> np.ndarray:
        first = solve_first(b[:half])
        second = solve_second(b[half:] + back @ first)
        return np.concatenate([first + through_first @ second, second])

    return solve


def _matrix(links: csr_array, leak: np.ndarray) -> csr_array:
    """Return the system as one matrix."""
    return diags_array(leak + links.sum(axis=1), format="csr") - links


def _lu_factors(matrix: csr_array, ordering: str) -> SuperLU:
    """Factor a matrix without pivoting, which these matrices do not need."""
    options = {"SymmetricMode": True}
    try:
        return splu(matrix.tocsc(), ordering, diag_pivot_thresh=0.0, panel_size=PANEL_SIZE, options=options)
    except RuntimeError:  # SuperLU raises this for a singular matrix.
        raise Unsolved from None


class _SparseElimination:
    """The factors of a system whose demes are eliminated in a given order."""

    def __init__(self, links: csr_array, leak: np.ndarray, order: np.ndarray):
        self.order = order
        self.place = np.argsort(order)
        self.factors = _lu_factors(_matrix(links, leak)[order][:, order], "NATURAL")

    def solve(self, b: np.ndarray) -> np.ndarray:
        return self.factors.solve(b[self.order])[self.place]

    def pivots(self) -> np.ndarray:
        """Return each deme's pivot. All of them are positive exactly if the system is stable."""
        return self.factors.U.diagonal()[self.factors.perm_c][self.place]


def _widest_cut(linked: csr_array) -> float:
    """Estimate how many demes it takes to cut an undirected graph in two.

    All the demes at one distance from the first deme of their piece make a cut. A graph with few loops is
    nearly a tree, and needs no more demes than it has loops.
    """
    pieces, piece = csgraph.connected_components(linked, directed=False)
    _, first_demes = np.unique(piece, return_index=True)
    distance = csgraph.dijkstra(linked, indices=first_demes, min_only=True).astype(np.int64)
    _, cut_sizes = np.unique(distance * pieces + piece, return_counts=True)
    loops = linked.nnz // 2 - len(piece) + pieces
    return min(loops, cut_sizes.max())


def _tree_preconditioner(steps: csr_array, leak: np.ndarray, has_many_links: bool) -> LinearOperator:
    """Return a rough solution of a system, which keeps only the tree of its strongest links.

    A tree is eliminated from its leaves inward without any new entry. The other links count as leaks.
    """
    candidates = steps
    if has_many_links:  # Sorting the many weak links would cost more than all else.
        candidates = steps * (steps > 1 / MANY_LINKS)
    tree = csgraph.minimum_spanning_tree(-abs(candidates))
    strongest = steps * ((tree + tree.T) != 0)
    leaves_first = csgraph.reverse_cuthill_mckee(csr_array(tree))
    elimination = _SparseElimination(strongest, leak + (steps - strongest).sum(axis=1), leaves_first)
    return LinearOperator(steps.shape, elimination.solve, dtype=float)


def _iteration(links: csr_array, leak: np.ndarray, is_last_sparse_method: bool) -> Solve:
    """Prepare a Krylov method. Each row is divided by its diagonal, so that all rows weigh alike."""
    demes = len(leak)
    diagonal = leak + links.sum(axis=1)
    steps = csr_array(diags_array(1 / diagonal) @ links)
    preconditioner = _tree_preconditioner(steps, leak / diagonal, links.nnz > MANY_LINKS * demes)
    matrix = eye_array(demes, format="csr") - steps
    tries = LONG_TRY if is_last_sparse_method else SHORT_TRY

    def solve(b: np.ndarray) -> np.ndarray:
        scale = np.abs(b / diagonal).max() or 1.0
        for method, most_iterations in tries:
            z, failed = method(
                matrix,
                b / diagonal / scale,
                rtol=ITERATION_TOLERANCE,
                maxiter=most_iterations,
                M=preconditioner,
                callback=check_time,
            )
            if not failed:
                return z * scale
        raise Unsolved

    return solve
