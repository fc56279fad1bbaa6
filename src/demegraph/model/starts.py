"""Where the mutants are at time 0."""

from collections.abc import Sequence
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from demegraph.model.checks import InputError, positive, refusal, some, whole
from demegraph.model.population import MAX_CAPACITY, Population
from demegraph.model.strains import MUTANT, WILD, Strains, steady_size

Start = int | str | Sequence[Sequence[int]] | np.ndarray


class Placement(NamedTuple):
    """One deme is drawn by `weights` and holds its row of `seeded`. The others hold theirs of `resident`."""

    weights: np.ndarray
    resident: np.ndarray  # (demes, 2) counts of wild types and mutants
    seeded: np.ndarray


def is_counts(start: Start) -> bool:
    return isinstance(start, list | tuple | np.ndarray)


def is_single(start: Start) -> bool:
    return isinstance(start, str) and start == "single"


def start_weights(population: Population, start: Start) -> np.ndarray:
    """The chance that the mutants start in each deme."""
    names = population.names
    if isinstance(start, str) and start in ("uniform", "single"):
        if start in names:
            raise InputError(f"start is {start!r}, which is also a deme; rename it, or give its number")
        return population.capacity / population.capacity.sum(dtype=float)
    deme = names.index(start) if isinstance(start, str) and start in names else start
    if isinstance(deme, bool) or not isinstance(deme, Integral) or not 0 <= int(deme) < len(names):
        allowed = f"'uniform', 'single', a deme from 0 to {len(names) - 1} or a deme's name ({some(names)})"
        raise refusal("start", start, allowed)
    return (np.arange(len(names)) == deme).astype(float)


def start_from_text(population: Population, text: str) -> Start:
    """A start as typed in a command or a config. Digits are a deme's name if one has it, else its number."""
    return int(text) if text.isascii() and text.isdigit() and text not in population.names else text


def mutants_from_text(text: str) -> float | None:
    """A count or a share as typed in a command or a config. None is the whole deme."""
    try:
        value = float(text.strip().removesuffix("%"))
    except ValueError:
        value = -1
    percent = text.strip().endswith("%")
    if not 0 < value <= (100 if percent else MAX_CAPACITY):
        raise refusal("mutants", text, "a count such as 5, or a share of the deme such as 0.1%")
    return value if not percent else None if value == 100 else float(f"{value / 100:.12g}")


def whole_size(strains: Strains, kind: int, capacity: ArrayLike, selection: ArrayLike = 1) -> np.ndarray:
    """The nearest integer to the steady size, from which a simulation starts."""
    return np.floor(steady_size(strains, kind, capacity, selection) + 0.5).astype(np.int64)


def place(
    population: Population, strains: Strains, start: Start, filled: bool = False, mutants: float | None = None
) -> Placement:
    """The individuals of a start. Demes are `filled` to their capacity, or else have their steady size."""
    capacity = population.capacity
    if is_counts(start):
        counts = _checked_counts(start, population.demes)
        if mutants is not None:
            raise refusal("mutants", mutants, "left out where start gives the counts of every deme")
        for deme in np.flatnonzero(filled & (counts.sum(axis=1) != capacity)):
            allowed = f"a pair that fills it ({capacity[deme]:,}), since generations keep its size fixed"
            raise refusal(f"the start of {population.names[deme]!r}", counts[deme].tolist(), allowed)
        return Placement(start_weights(population, 0), counts, counts)
    weights = start_weights(population, start)
    resident = np.zeros((population.demes, 2), np.int64)
    seeded = resident.copy()
    resident[:, WILD] = capacity if filled else whole_size(strains, WILD, capacity)
    if mutants is not None or is_single(start):
        seeded[:, MUTANT] = _seeds(
            population, resident[:, WILD], weights > 0, 1 if mutants is None else mutants
        )
        seeded[:, WILD] = resident[:, WILD] - seeded[:, MUTANT]
    else:  # the mutant need be able to live only where it may start
        selection = np.where(weights > 0, population.selection, 1)
        seeded[:, MUTANT] = capacity if filled else whole_size(strains, MUTANT, capacity, selection)
    return Placement(weights, resident, seeded)


def _seeds(population: Population, size: np.ndarray, possible: np.ndarray, mutants: float) -> np.ndarray:
    """How many of each deme's wild types the mutants replace. A share is rounded to the nearest count."""
    share = positive("mutants", mutants) < 1
    wanted = (
        np.floor(size * mutants + 0.5)
        if share
        else np.full(len(size), whole("mutants", mutants, 1, MAX_CAPACITY))
    )
    for deme in np.flatnonzero(possible & ((wanted < 1) | (wanted > size))):
        allowed = (
            f"from one individual to all {size[deme]:,} of {population.names[deme]!r}, where they may start"
        )
        raise refusal("mutants", mutants, allowed)
    return np.minimum(wanted, size)


def _checked_counts(start: Start, demes: int) -> np.ndarray:
    pairs = np.asarray(start, dtype=object)
    if pairs.shape != (demes, 2):
        raise refusal("start", start, f"{demes} pairs of (wild-type, mutant) counts, one for each deme")
    counts = np.array([[whole("a count in start", n, 0, MAX_CAPACITY) for n in pair] for pair in pairs])
    if not counts.any():
        raise InputError("start holds no individual; it must hold at least one")
    return counts


def whole_demes(placement: Placement) -> np.ndarray:
    """Which demes are mutant, for a start of counts in which each deme holds just one type."""
    present = placement.seeded > 0
    if np.any(present[:, WILD] == present[:, MUTANT]):
        allowed = "one type in each deme for the coarse engine, which has no mixed demes"
        raise refusal("start", placement.seeded.tolist(), allowed)
    return present[:, MUTANT]
