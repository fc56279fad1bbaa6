"""Demes, and the migration between them."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from demegraph.model.checks import DemegraphWarning, InputError, finite, refusal, some, whole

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
        selection: scales the mutant's advantage: its fitness in a deme is f_W + selection (f_M - f_W).
            One value, one for each deme, or a mapping from names, in which a deme that is left out has 1.
        per_generation: the rates are for each generation, which in the logistic life cycle lasts 1 / g_W.
        positions: x and y of each deme, for maps.
        provenance: one edge in the words of the file that it came from.
        doubts: what a reader had to assume about that file, where it could change an answer.
    """

    capacity: np.ndarray
    names: tuple[str, ...]
    edges: Edges
    selection: np.ndarray
    per_generation: bool
    positions: np.ndarray | None
    provenance: str | None
    doubts: tuple[str, ...]

    def __init__(
        self,
        migration: Any,
        capacity: Capacity = 100,
        names: Sequence[object] | None = None,
        *,
        selection: Capacity = 1,
        per_generation: bool = False,
        positions: Any = None,
        provenance: str | None = None,
        doubts: Sequence[str] = (),
    ):
        edges = _as_edges(migration)
        labels = _checked_names(names, whole("the number of demes", edges.demes, 1, MAX_DEMES))
        object.__setattr__(self, "names", labels)
        object.__setattr__(self, "edges", _checked_edges(edges, labels))
        object.__setattr__(self, "capacity", _read_only(_checked_capacity(capacity, labels)))
        object.__setattr__(self, "selection", _read_only(_checked_selection(selection, labels)))
        object.__setattr__(self, "per_generation", bool(per_generation))
        object.__setattr__(
            self, "positions", None if positions is None else _checked_positions(positions, labels)
        )
        object.__setattr__(self, "provenance", provenance)
        object.__setattr__(self, "doubts", tuple(doubts))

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


def rebuilt(population: Population, **changes: Any) -> Population:
    """The same population, but for some arguments of its constructor."""
    own = {field.name: getattr(population, field.name) for field in fields(population)}
    return Population(**{"migration": own.pop("edges")} | own | changes)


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
    keep = keep[np.argsort((source * edges.demes + target)[keep], kind="stable")]  # at once, if in order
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


def _checked_selection(selection: Any, names: tuple[str, ...]) -> np.ndarray:
    if hasattr(selection, "items"):
        by_name = {str(name): value for name, value in selection.items()}
        if odd := sorted(set(by_name) - set(names)):
            raise InputError(f"selection names {some(odd)}; it must name only demes, which are {some(names)}")
        selection = [by_name.get(name, 1) for name in names]
    values = np.asarray(selection, dtype=object)
    if values.ndim == 0:
        return np.full(len(names), finite("selection", values.item()))
    if len(values) != len(names):
        raise refusal("the number of selection values", len(values), f"1, or {len(names)}: one for each deme")
    return np.array([finite(f"the selection in {name!r}", s) for name, s in zip(names, values, strict=True)])


def _checked_positions(positions: Any, names: tuple[str, ...]) -> np.ndarray:
    with suppress(TypeError, ValueError):
        if (places := np.array(positions, float)).shape == (len(names), 2) and np.isfinite(places).all():
            return _read_only(places)
    raise refusal("positions", positions, f"{len(names)} pairs of finite numbers, one for each deme")
