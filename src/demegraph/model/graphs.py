"""Named graphs. Every rate is per individual and per edge."""

import numpy as np
from numpy.typing import ArrayLike

from demegraph.model.checks import non_negative, whole
from demegraph.model.population import MAX_DEMES, Capacity, Edges, Population

MAX_CLIQUE = 3_000  # nine million edges


def _both_ways(demes: int, here: ArrayLike, there: ArrayLike, forth: float, back: float) -> Edges:
    here, there = np.broadcast_arrays(here, there)
    return Edges(demes, np.append(here, there), np.append(there, here), np.repeat([forth, back], here.size))


def clique(demes: int, rate: float, capacity: Capacity = 100) -> Population:
    """Every deme sends migrants to every other at the same rate."""
    demes, rate = whole("demes", demes, 1, MAX_CLIQUE), non_negative("rate", rate)
    here, there = np.triu_indices(demes, 1)
    return Population(_both_ways(demes, here, there, rate, rate), capacity)


def cycle(demes: int, clockwise: float, anticlockwise: float, capacity: Capacity = 100) -> Population:
    """A ring. Clockwise is from deme i to deme i + 1; alpha = anticlockwise / clockwise."""
    demes = whole("demes", demes, 3, MAX_DEMES)
    rates = non_negative("clockwise", clockwise), non_negative("anticlockwise", anticlockwise)
    ring = np.arange(demes)
    return Population(_both_ways(demes, ring, (ring + 1) % demes, *rates), capacity)


def star(demes: int, inward: float, outward: float, capacity: Capacity = 100) -> Population:
    """Deme 0 is the centre. Inward is from each leaf to it; alpha = inward / outward."""
    demes = whole("demes", demes, 2, MAX_DEMES)
    rates = non_negative("inward", inward), non_negative("outward", outward)
    names = ["centre", *(f"leaf {leaf}" for leaf in range(1, demes))]
    return Population(_both_ways(demes, np.arange(1, demes), 0, *rates), capacity, names)


def doublet(to_small: float, to_large: float, capacity: Capacity = (100, 400)) -> Population:
    """A small deme (0) and a large one (1); alpha = to_small / to_large, the paper's m_S / m_L."""
    rates = non_negative("to_large", to_large), non_negative("to_small", to_small)
    return Population(_both_ways(2, 0, 1, *rates), capacity, ["small", "large"])


def line(demes: int, forward: float, backward: float, capacity: Capacity = 100) -> Population:
    """A chain. Forward is from deme i to deme i + 1; alpha = forward / backward."""
    demes = whole("demes", demes, 2, MAX_DEMES)
    rates = non_negative("forward", forward), non_negative("backward", backward)
    return Population(_both_ways(demes, np.arange(demes - 1), np.arange(1, demes), *rates), capacity)


def grid(rows: int, columns: int, rate: float, capacity: Capacity = 100) -> Population:
    """A rectangle, numbered row by row. Each deme is linked both ways to up to four neighbours."""
    rows, columns, rate = whole("rows", rows, 1), whole("columns", columns, 1), non_negative("rate", rate)
    cell = np.arange(whole("rows x columns", rows * columns, 1, MAX_DEMES)).reshape(rows, columns)
    here, there = np.append(cell[:, :-1], cell[:-1]), np.append(cell[:, 1:], cell[1:])
    return Population(_both_ways(cell.size, here, there, rate, rate), capacity)
