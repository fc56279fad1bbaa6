"""Demes, and the migration between them."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from demegraph.model.checks import DemegraphWarning, InputError, refusal, some, whole

MAX_DEMES = 100_000
MAX_CAPACITY = 10**15

Capacity = float | Sequence[float] | Mapping[str, float] | np.ndarray


class Edges(NamedTuple):
    """A sparse migration matrix. In a Population, the edges are positive and sorted by source and target."""

    demes: int
    source: np.ndarray
    target: np.ndarray
    rate: np.ndarray

    def outflow(self) -> np.ndarray:
        return np.bincount(self.source, self.rate, self.demes).astype(float)

    def inflow(self) -> np.ndarray:
        return np.bincount(self.target, self.rate, self.demes).astype(float)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Population:
    """Demes on a directed graph.

    Args:
        migration: a square matrix, dense or scipy-sparse. ``migration[i][j]`` is the rate per individual
            FROM deme i TO deme j. The diagonal is ignored, with a warning.
        capacity: one carrying capacity for all demes, one for each, or a mapping from their names.
        names: a name for each deme; "0", "1", ... by default.
    """

    capacity: np.ndarray
    names: tuple[str, ...]
    edges: Edges

    def __init__(self, migration: Any, capacity: Capacity = 100, names: Sequence[object] | None = None):
        edges = _as_edges(migration)
        labels = _checked_names(names, whole("the number of demes", edges.demes, 1, MAX_DEMES))
        object.__setattr__(self, "names", labels)
        object.__setattr__(self, "edges", _checked_edges(edges, labels))
        object.__setattr__(self, "capacity", _read_only(_checked_capacity(capacity, labels)))

    @property
    def demes(self) -> int:
        return self.edges.demes

    @property
    def migration(self) -> np.ndarray:
        """The dense matrix, with sources as rows."""
        matrix = np.zeros((self.demes, self.demes))
        matrix[self.edges.source, self.edges.target] = self.edges.rate
        return _read_only(matrix)

    def __repr__(self) -> str:
        low, high = self.capacity.min(), self.capacity.max()
        capacity = low if low == high else f"{low} to {high}"
        return f"<Population of {self.demes} demes, {len(self.edges.rate)} edges, capacity {capacity}>"


def _read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array


def _as_edges(migration: Any) -> Edges:
    if isinstance(migration, Edges):
        return migration
    if hasattr(migration, "columns") and list(migration.columns) != list(migration.index):
        raise InputError("migration is a table whose rows and columns differ; read it with from_pandas")
    sparse = hasattr(migration, "tocoo")
    try:
        matrix: Any = migration.tocsr().tocoo() if sparse else np.asarray(migration, dtype=float)
    except (TypeError, ValueError):
        raise refusal("migration", migration, "a square matrix of numbers") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise refusal("the shape of migration", matrix.shape, "square, with a row and a column for each deme")
    if sparse:
        return Edges(matrix.shape[0], matrix.row, matrix.col, matrix.data)
    source, target = np.nonzero(matrix)
    return Edges(len(matrix), source, target, matrix[source, target])


def _checked_names(names: Sequence[object] | None, demes: int) -> tuple[str, ...]:
    labels = tuple(map(str, range(demes) if names is None else names))
    if len(labels) != demes:
        raise refusal("the number of names", len(labels), f"{demes}, one for each deme")
    if repeated := [name for name, count in Counter(labels).items() if count > 1]:
        raise InputError(f"names repeats {some(repeated)}; each deme must have a name of its own")
    return labels


def _checked_edges(edges: Edges, names: tuple[str, ...]) -> Edges:
    source, target = np.asarray(edges.source, np.int64), np.asarray(edges.target, np.int64)
    rate = np.asarray(edges.rate, float)
    loop = source == target
    if (bad := np.flatnonzero(~loop & ~(np.isfinite(rate) & (rate >= 0)))).size:
        field = f"the migration rate from {names[source[bad[0]]]!r} to {names[target[bad[0]]]!r}"
        raise refusal(field, rate[bad[0]], "a finite number, 0 or more")
    if stay := [names[deme] for deme in source[loop & (np.abs(rate) > 0)]]:
        notice = f"ignored the diagonal (self-loops) at {some(stay)}: staying in a deme is not a migration"
        warnings.warn(notice, DemegraphWarning, stacklevel=3)
    keep = np.flatnonzero(~loop & (rate > 0))
    keep = keep[np.lexsort((target[keep], source[keep]))]
    return Edges(edges.demes, _read_only(source[keep]), _read_only(target[keep]), _read_only(rate[keep]))


def _checked_capacity(capacity: Any, names: tuple[str, ...]) -> np.ndarray:
    if hasattr(capacity, "items"):
        by_name = {str(name): value for name, value in capacity.items()}
        if odd := sorted(set(by_name) ^ set(names)):
            raise InputError(f"capacity must name each deme and no other, but differs in {some(odd)}")
        capacity = [by_name[name] for name in names]
    values = np.asarray(capacity, dtype=object)
    if values.ndim == 0:
        return np.full(len(names), whole("capacity", values.item(), 1, MAX_CAPACITY))
    if len(values) != len(names):
        raise refusal("the number of capacities", len(values), f"1, or {len(names)}: one for each deme")
    return np.array(
        [
            whole(f"the capacity of {name!r}", k, 1, MAX_CAPACITY)
            for name, k in zip(names, values, strict=True)
        ]
    )
