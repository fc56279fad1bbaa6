"""Where the mutants are at time 0."""

from collections.abc import Sequence
from numbers import Integral
from typing import NamedTuple

import numpy as np

from demegraph.model.checks import InputError, refusal, some, whole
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


def whole_size(strains: Strains, kind: int, capacity: np.ndarray | int) -> np.ndarray:
    """The nearest integer to the steady size, from which a simulation starts."""
    return np.floor(steady_size(strains, kind, capacity) + 0.5).astype(np.int64)


def place(population: Population, strains: Strains, start: Start) -> Placement:
    """The individuals of a start."""
    if is_counts(start):
        counts = _checked_counts(start, population.demes)
        return Placement(start_weights(population, 0), counts, counts)
    weights = start_weights(population, start)
    resident = np.zeros((population.demes, 2), np.int64)
    seeded = resident.copy()
    resident[:, WILD] = whole_size(strains, WILD, population.capacity)
    if is_single(start):
        seeded[:, WILD], seeded[:, MUTANT] = resident[:, WILD] - 1, 1
    else:
        seeded[:, MUTANT] = whole_size(strains, MUTANT, population.capacity)
    return Placement(weights, resident, seeded)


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
