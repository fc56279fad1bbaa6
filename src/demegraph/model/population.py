"""Demes, and the migration between them.

A Population checks all that it is given and cannot be changed afterwards, so the rest of the package
can rely on it. It stores only the edges that carry migrants, which keeps large networks small.
"""

import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from demegraph.model.checks import DemegraphWarning, InputError, finite, refusal, some, whole

# Chosen: far more demes than a study has, and few enough that every array with a value for each is small.
MAX_DEMES = 100_000
# Derived: a float holds every whole number up to 2**53, or 9e15. This is the power of ten below that.
MAX_CAPACITY = 10**15
# The carrying capacity in the figures of arXiv:2012.06913.
STANDARD_CAPACITY = 100

# One value for all demes, one for each, or a mapping from their names.
Capacity = float | Sequence[float] | Mapping[str, float] | np.ndarray


class Edges(NamedTuple):
    """A sparse migration matrix. In a Population, the edges are positive and sorted by source and target."""

    demes: int
    source: np.ndarray
    target: np.ndarray
    rate: np.ndarray

    def outflow(self) -> np.ndarray:
        """Return, for each deme, the sum of the rates on the edges that leave it."""
        return np.bincount(self.source, self.rate, self.demes).astype(float)

    def inflow(self) -> np.ndarray:
        """Return, for each deme, the sum of the rates on the edges that enter it."""
        return np.bincount(self.target, self.rate, self.demes).astype(float)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Population:
    """Demes on a directed graph.

    Args:
        migration: A square matrix, dense or scipy-sparse. ``migration[i][j]`` is the rate FROM deme i
            TO deme j, per individual and unit of time. The diagonal is ignored, with a warning.
        capacity: The carrying capacity, in individuals: one for all demes, one for each, or a mapping
            from their names. None stands for the default.
        names: A name for each deme. The default is the labels of `migration` if that is a DataFrame,
            and otherwise "0", "1" and so on.
        selection: A factor on the mutant's advantage, whose fitness in a deme is
            f_W + selection (f_M - f_W). Give one value, one for each deme, or a mapping from names, in
            which a deme that is left out has 1.
        per_generation: Whether the rates are for each generation, which in the logistic life cycle
            lasts 1 / g_W units of time.
        positions: The x and y of each deme, in any unit, for maps. A mapping, or a DataFrame whose
            index names the demes, is aligned by name.
        provenance: One edge, in the words of the file that it came from.
        doubts: What a reader had to assume about that file, where it could change an answer.

    Raises:
        InputError: The matrix is not square, a rate is negative or not finite, two demes have the same
            name, or the capacities, selection or positions do not fit the demes.

    Example:
        >>> import demegraph as dg
        >>> ponds = dg.Population([[0, 3e-6], [1e-6, 0]], {"north": 100, "south": 400}, ["north", "south"])
        >>> ponds
        <Population of 2 demes, 2 edges, capacity 100 to 400>
        >>> print(ponds.migration[0, 1])  # from north to south
        3e-06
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
        capacity: Capacity | None = STANDARD_CAPACITY,
        names: Sequence[object] | None = None,
        *,
        selection: Capacity = 1,
        per_generation: bool = False,
        positions: Any = None,
        provenance: str | None = None,
        doubts: Sequence[str] = (),
    ):
        if hasattr(migration, "columns"):
            doubts = [*doubts, *_doubts_about_table(migration, per_generation)]
            migration, names = _labelled_matrix(migration, names)
        if capacity is None:
            capacity = STANDARD_CAPACITY

        edges = _as_edges(migration)
        demes = whole("the number of demes", edges.demes, 1, MAX_DEMES)
        labels = _checked_names(names, demes)
        attributes = {
            "names": labels,
            "edges": _checked_edges(edges, labels),
            "capacity": per_deme("capacity", capacity, labels, checked_capacity),
            "selection": per_deme("selection", selection, labels, finite, default=1),
            "per_generation": bool(per_generation),
            "positions": _checked_positions(positions, labels),
            "provenance": provenance,
            "doubts": tuple(doubts),
        }
        for attribute, value in attributes.items():
            object.__setattr__(self, attribute, value)  # A frozen dataclass refuses plain assignment.

    @property
    def demes(self) -> int:
        """The number of demes."""
        return self.edges.demes

    @property
    def migration(self) -> np.ndarray:
        """The dense matrix of rates, with sources as rows."""
        matrix = np.zeros((self.demes, self.demes))
        matrix[self.edges.source, self.edges.target] = self.edges.rate
        return _read_only(matrix)

    def plot(self, ax: Any = None) -> Any:
        """Draw the map of the demes and their links. Demes that are named as wells are drawn as a plate.

        Args:
            ax: The matplotlib axes to draw on. By default they are those of a new figure of pyplot's.

        Returns:
            The axes.
        """
        return import_module("demegraph.plots.populations").plot(self, ax)

    def __repr__(self) -> str:
        smallest = self.capacity.min()
        largest = self.capacity.max()
        capacity = smallest if smallest == largest else f"{smallest} to {largest}"
        return f"<Population of {self.demes} demes, {len(self.edges.rate)} edges, capacity {capacity}>"


def rebuilt(population: Population, **changes: Any) -> Population:
    """Return the same population, except for the arguments of its constructor that are given."""
    arguments = {field.name: getattr(population, field.name) for field in fields(population)}
    arguments["migration"] = arguments.pop("edges")
    arguments.update(changes)
    return Population(**arguments)


def per_deme(
    field: str,
    value: Any,
    names: Sequence[str],
    check: Callable[[str, Any], float],
    default: float | None = None,
) -> np.ndarray:
    """Turn one value, one for each deme, or a mapping from deme names into a read-only array.

    Args:
        field: What messages call the value, such as "capacity" or "fitness of 'R'".
        value: A number, a sequence in the order of the demes, or a mapping or pandas Series by name.
        names: The names of the demes.
        check: Takes a description and one number, and returns the number or raises InputError, as
            `checks.finite` and `checks.non_negative` do.
        default: The value of a deme that a mapping leaves out. If None, a mapping must name them all.
    """
    if hasattr(value, "items"):
        value = _in_order_of_demes(field, value, names, default)

    values = np.asarray(value, dtype=object)
    if values.ndim == 0:
        return _read_only(np.full(len(names), check(field, values.item())))
    if len(values) != len(names):
        plural = "capacities" if field == "capacity" else f"{field} values"
        raise refusal(f"the number of {plural}", len(values), f"1, or {len(names)}: one for each deme")

    preposition = "of" if field == "capacity" else "in"
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "iuf":
        # A large network has far fewer distinct values than demes, so each is checked once.
        distinct, first_deme, value_of_deme = np.unique(value, return_index=True, return_inverse=True)
        names = [names[deme] for deme in first_deme.tolist()]
        values = distinct.tolist()
    else:
        value_of_deme = np.arange(len(names))

    checked = []
    for name, number in zip(names, values, strict=True):
        checked.append(check(f"the {field} {preposition} {name!r}", number))
    return _read_only(np.array(checked)[value_of_deme])


def checked_capacity(field: str, value: Any) -> int:
    """Return the carrying capacity of one deme, which must be a whole number of individuals."""
    return whole(field, value, 1, MAX_CAPACITY)


def _in_order_of_demes(field: str, mapping: Any, names: Sequence[str], default: float | None) -> list[Any]:
    by_name = {str(name): value for name, value in mapping.items()}
    if default is None:
        unmatched = sorted(set(by_name) ^ set(names))
        if unmatched:
            raise InputError(f"{field} must name each deme and no other, but differs in {some(unmatched)}")
    unknown = sorted(set(by_name) - set(names))
    if unknown:
        raise InputError(f"{field} names {some(unknown)}; it must name only demes, which are {some(names)}")
    return [by_name.get(name, default) for name in names]


def _read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array


def _doubts_about_table(table: Any, per_generation: bool) -> list[str]:
    """Say so if `to_pandas` marked a table's rates as being per generation, and the caller did not."""
    if getattr(table, "attrs", {}).get("per_generation") and not per_generation:
        return [
            "the table's rates are marked as being per generation, but were taken per unit of time; "
            "set per_generation to True, or read the table with from_pandas"
        ]
    return []


def _labelled_matrix(table: Any, names: Sequence[object] | None) -> tuple[Any, Sequence[object]]:
    """Return a DataFrame's matrix and the names of its demes, aligned by name if `names` has its labels."""
    if list(table.columns) != list(table.index):
        raise InputError("migration is a table whose rows and columns differ; read it with from_pandas")
    labels = [str(label) for label in table.index]
    if names is None:
        return table, labels

    names = [str(name) for name in names]
    if _has_default_index(table) or sorted(names) != sorted(labels):
        return table, names
    row_of = {label: row for row, label in enumerate(labels)}
    order = [row_of[name] for name in names]
    return table.iloc[order, order], names


def _has_default_index(table: Any) -> bool:
    """Tell whether a DataFrame's rows are labelled 0, 1, 2 and so on, as they are if nobody named them."""
    return list(table.index) == list(range(len(table)))


def _as_edges(migration: Any) -> Edges:
    if isinstance(migration, Edges):
        return migration

    is_sparse = hasattr(migration, "tocoo")
    try:
        # The way through CSR adds up the entries that a sparse matrix holds twice.
        matrix: Any = migration.tocsr().tocoo() if is_sparse else np.asarray(migration, dtype=float)
    except (TypeError, ValueError):
        raise refusal("migration", migration, "a square matrix of numbers") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise refusal("the shape of migration", matrix.shape, "square, with a row and a column for each deme")

    if is_sparse:
        return Edges(matrix.shape[0], matrix.row, matrix.col, matrix.data)
    source, target = np.nonzero(matrix)
    return Edges(len(matrix), source, target, matrix[source, target])


def _checked_names(names: Sequence[object] | None, demes: int) -> tuple[str, ...]:
    labels = tuple(map(str, range(demes) if names is None else names))
    if len(labels) != demes:
        raise refusal("the number of names", len(labels), f"{demes}, one for each deme")
    repeated = [name for name, count in Counter(labels).items() if count > 1]
    if repeated:
        raise InputError(f"names repeats {some(repeated)}; each deme must have a name of its own")
    return labels


def _checked_edges(edges: Edges, names: tuple[str, ...]) -> Edges:
    """Return the edges that carry migrants from one deme to another, sorted by source and target."""
    source = np.asarray(edges.source, np.int64)
    target = np.asarray(edges.target, np.int64)
    rate = np.asarray(edges.rate, float)
    is_loop = source == target

    is_valid = np.isfinite(rate) & (rate >= 0)
    invalid = np.flatnonzero(~is_loop & ~is_valid)
    if invalid.size:
        edge = invalid[0]
        field = f"the migration rate from {names[source[edge]]!r} to {names[target[edge]]!r}"
        raise refusal(field, rate[edge], "a finite number, 0 or more")

    looped = [names[deme] for deme in source[is_loop & (np.abs(rate) > 0)]]
    if looped:
        notice = f"ignored the diagonal (self-loops) at {some(looped)}: staying in a deme is not a migration"
        warnings.warn(notice, DemegraphWarning, stacklevel=3)

    is_kept = ~is_loop & (rate > 0)
    place_in_matrix = source * edges.demes + target
    if is_kept.all() and np.all(place_in_matrix[:-1] <= place_in_matrix[1:]):
        return Edges(edges.demes, _unchangeable(source), _unchangeable(target), _unchangeable(rate))
    kept = np.flatnonzero(is_kept)
    kept = kept[np.argsort(place_in_matrix[kept], kind="stable")]
    return Edges(edges.demes, _read_only(source[kept]), _read_only(target[kept]), _read_only(rate[kept]))


def _unchangeable(array: np.ndarray) -> np.ndarray:
    """Return a read-only copy or, to save the memory, the array itself if it is such a copy already."""
    if array.flags.owndata and not array.flags.writeable:
        return array
    return _read_only(array.copy())


def _checked_positions(positions: Any, names: tuple[str, ...]) -> np.ndarray | None:
    if positions is None:
        return None
    if hasattr(positions, "columns"):
        positions = _positions_in_table(positions, names)
    elif isinstance(positions, Mapping):
        positions = _in_order_of_demes("positions", positions, names, default=None)

    allowed = f"{len(names)} pairs of finite numbers, one for each deme"
    try:
        coordinates = np.array(positions, float)
    except (TypeError, ValueError):
        raise refusal("positions", positions, allowed) from None
    if coordinates.shape != (len(names), 2) or not np.isfinite(coordinates).all():
        raise refusal("positions", positions, allowed)
    return _read_only(coordinates)


def _positions_in_table(table: Any, names: tuple[str, ...]) -> Any:
    """Return the rows of a DataFrame by name or, if its index does not name the demes, as they stand."""
    labels = [str(label) for label in table.index]
    rows = table.to_numpy().tolist()
    if set(labels) != set(names):
        is_numbered = all(isinstance(label, int) for label in table.index.tolist())
        if is_numbered or set(labels).isdisjoint(names):
            return rows
    if len(set(labels)) < len(labels):
        raise InputError("positions names a deme twice; it must have one row for each deme")
    return _in_order_of_demes("positions", dict(zip(labels, rows, strict=True)), names, default=None)
