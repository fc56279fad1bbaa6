"""The named graphs: the paper's clique, cycle, star and doublet, and also the line and the grid.

Every rate is for one individual and one edge, so a deme with more edges loses more emigrants. Its unit is
one over the life cycle's unit of time.
"""

import numpy as np
from numpy.typing import ArrayLike

from demegraph.model.checks import non_negative, whole
from demegraph.model.population import MAX_DEMES, Capacity, Edges, Population

# Chosen: a clique of this many demes has nine million edges, which take about 200 MB.
MAX_CLIQUE = 3_000


def _both_ways(demes: int, first: ArrayLike, second: ArrayLike, forward: float, backward: float) -> Edges:
    """Link each deme of `first` to its partner in `second` at the rate `forward`, and back at `backward`."""
    first, second = np.broadcast_arrays(first, second)
    source = np.append(first, second)
    target = np.append(second, first)
    rate = np.repeat([forward, backward], first.size)
    return Edges(demes, source, target, rate)


def lattice_positions(rows: int, columns: int) -> np.ndarray:
    """Give x and y of demes that are numbered row by row, with row 0 on top and column 0 on the left."""
    row, column = np.divmod(np.arange(rows * columns), columns)
    return np.column_stack([column, -row]).astype(float)


def clique(demes: int, rate: float, capacity: Capacity = 100) -> Population:
    """Build a population in which every deme sends migrants to every other at the same rate.

    Args:
        demes: The number of demes, from 1 to 3,000.
        rate: The rate at which an individual moves to one given other deme, per unit of time.
        capacity: The carrying capacity in individuals: one for all demes, one for each, or a mapping from
            their names.

    Returns:
        A population whose demes are named "0", "1" and so on.

    Raises:
        InputError: The rate is negative, or the number of demes or a capacity is out of range.

    Example:
        >>> import demegraph as dg
        >>> dg.clique(3, rate=0.01).migration.tolist()
        [[0.0, 0.01, 0.01], [0.01, 0.0, 0.01], [0.01, 0.01, 0.0]]
    """
    demes = whole("demes", demes, 1, MAX_CLIQUE)
    rate = non_negative("rate", rate)
    lower, higher = np.triu_indices(demes, 1)
    return Population(_both_ways(demes, lower, higher, rate, rate), capacity)


def cycle(demes: int, clockwise: float, anticlockwise: float, capacity: Capacity = 100) -> Population:
    """Build a ring of demes. The paper's asymmetry alpha is anticlockwise / clockwise.

    Args:
        demes: The number of demes, from 3 to 100,000.
        clockwise: The rate at which an individual moves from deme i to deme i + 1, per unit of time.
        anticlockwise: The rate at which an individual moves from deme i + 1 to deme i, per unit of time.
        capacity: The carrying capacity in individuals: one for all demes, one for each, or a mapping from
            their names.

    Returns:
        A population whose demes are named "0", "1" and so on. The last deme is followed by deme 0.

    Raises:
        InputError: A rate is negative, or the number of demes or a capacity is out of range.

    Example:
        >>> import demegraph as dg
        >>> dg.cycle(3, clockwise=0.01, anticlockwise=0.05).migration.tolist()
        [[0.0, 0.01, 0.05], [0.05, 0.0, 0.01], [0.01, 0.05, 0.0]]
    """
    demes = whole("demes", demes, 3, MAX_DEMES)
    clockwise = non_negative("clockwise", clockwise)
    anticlockwise = non_negative("anticlockwise", anticlockwise)
    deme = np.arange(demes)
    next_deme = (deme + 1) % demes
    return Population(_both_ways(demes, deme, next_deme, clockwise, anticlockwise), capacity)


def star(demes: int, inward: float, outward: float, capacity: Capacity = 100) -> Population:
    """Build a centre that exchanges migrants with leaves. The paper's asymmetry alpha is inward / outward.

    Args:
        demes: The number of demes, the centre included, from 2 to 100,000.
        inward: The rate at which an individual moves from a leaf to the centre, per unit of time.
        outward: The rate at which an individual moves from the centre to one given leaf, per unit of time.
        capacity: The carrying capacity in individuals: one for all demes, one for each, or a mapping from
            their names.

    Returns:
        A population whose demes are named "centre", "leaf 1", "leaf 2" and so on, in this order.

    Raises:
        InputError: A rate is negative, or the number of demes or a capacity is out of range.

    Example:
        >>> import demegraph as dg
        >>> star = dg.star(3, inward=0.05, outward=0.01)
        >>> star.names
        ('centre', 'leaf 1', 'leaf 2')
        >>> star.migration.tolist()
        [[0.0, 0.01, 0.01], [0.05, 0.0, 0.0], [0.05, 0.0, 0.0]]
    """
    demes = whole("demes", demes, 2, MAX_DEMES)
    inward = non_negative("inward", inward)
    outward = non_negative("outward", outward)
    centre = 0
    leaves = np.arange(1, demes)
    names = ["centre"] + [f"leaf {leaf}" for leaf in leaves]
    return Population(_both_ways(demes, leaves, centre, inward, outward), capacity, names)


def doublet(to_small: float, to_large: float, capacity: Capacity = (100, 400)) -> Population:
    """Build a small deme beside a large one. The paper's asymmetry alpha is to_small / to_large.

    Args:
        to_small: The rate at which an individual moves from the large deme to the small one, per unit of
            time. The paper calls it m_S.
        to_large: The rate at which an individual moves the other way, which the paper calls m_L.
        capacity: The carrying capacities of the small deme and of the large one, in individuals.

    Returns:
        A population whose demes are named "small" and "large", in this order.

    Raises:
        InputError: A rate is negative, or a capacity is out of range.

    Example:
        >>> import demegraph as dg
        >>> dg.doublet(to_small=0.04, to_large=0.01).migration.tolist()
        [[0.0, 0.01], [0.04, 0.0]]
    """
    to_large = non_negative("to_large", to_large)
    to_small = non_negative("to_small", to_small)
    edges = _both_ways(2, first=0, second=1, forward=to_large, backward=to_small)
    return Population(edges, capacity, ["small", "large"])


def line(demes: int, forward: float, backward: float, capacity: Capacity = 100) -> Population:
    """Build a chain of demes, such as pools along a stream. Its asymmetry alpha is forward / backward.

    Args:
        demes: The number of demes, from 2 to 100,000.
        forward: The rate at which an individual moves from deme i to deme i + 1, per unit of time.
        backward: The rate at which an individual moves from deme i + 1 to deme i, per unit of time.
        capacity: The carrying capacity in individuals: one for all demes, one for each, or a mapping from
            their names.

    Returns:
        A population whose demes are named "0", "1" and so on. A map shows them from left to right.

    Raises:
        InputError: A rate is negative, or the number of demes or a capacity is out of range.

    Example:
        >>> import demegraph as dg
        >>> dg.line(3, forward=0.05, backward=0.01).migration.tolist()
        [[0.0, 0.05, 0.0], [0.01, 0.0, 0.05], [0.0, 0.01, 0.0]]
    """
    demes = whole("demes", demes, 2, MAX_DEMES)
    forward = non_negative("forward", forward)
    backward = non_negative("backward", backward)
    deme = np.arange(demes - 1)
    edges = _both_ways(demes, deme, deme + 1, forward, backward)
    return Population(edges, capacity, positions=lattice_positions(1, demes))


def grid(rows: int, columns: int, rate: float, capacity: Capacity = 100) -> Population:
    """Build a rectangle of demes, each of which exchanges migrants with up to four neighbours.

    The borders do not wrap around.

    Args:
        rows: The number of rows.
        columns: The number of columns. There may be 100,000 demes in all.
        rate: The rate at which an individual moves to one given neighbour, per unit of time.
        capacity: The carrying capacity in individuals: one for all demes, one for each, or a mapping from
            their names.

    Returns:
        A population whose demes are named "0", "1" and so on, row by row. A map shows deme 0 at the top left.

    Raises:
        InputError: The rate is negative, or a number of rows or columns or a capacity is out of range.

    Example:
        >>> import demegraph as dg
        >>> plate = dg.grid(rows=2, columns=3, rate=0.01)
        >>> plate.migration[0].tolist()  # deme 1 lies to the right of deme 0, and deme 3 below it
        [0.0, 0.01, 0.0, 0.01, 0.0, 0.0]
    """
    rows = whole("rows", rows, 1)
    columns = whole("columns", columns, 1)
    rate = non_negative("rate", rate)
    demes = whole("rows x columns", rows * columns, 1, MAX_DEMES)
    deme = np.arange(demes).reshape(rows, columns)
    left_or_upper = np.append(deme[:, :-1], deme[:-1, :])
    right_or_lower = np.append(deme[:, 1:], deme[1:, :])
    edges = _both_ways(demes, left_or_upper, right_or_lower, rate, rate)
    return Population(edges, capacity, positions=lattice_positions(rows, columns))
