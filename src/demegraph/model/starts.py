"""Where the mutants are at time 0.

A start is a deme's number or name, one of the words "uniform" and "single", or the counts of every deme.
`place` turns each of these into a `Placement`, which is the one form that the engines and theories read.
"""

from collections.abc import Sequence
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from demegraph.model.checks import InputError, positive, refusal, some, tidy, whole
from demegraph.model.population import MAX_CAPACITY, Population
from demegraph.model.strains import MUTANT, WILD, Strains, steady_size

Start = int | str | Sequence[Sequence[int]] | np.ndarray


class Placement(NamedTuple):
    """The individuals at time 0.

    A run draws its start deme by `weights`. That deme holds its row of `seeded`, and every other deme holds
    its row of `resident`. A row is the number of wild types and the number of mutants.
    """

    weights: np.ndarray
    resident: np.ndarray
    seeded: np.ndarray


def is_counts(start: Start) -> bool:
    """Whether a start gives the counts of every deme."""
    return isinstance(start, list | tuple | np.ndarray)


def is_single(start: Start) -> bool:
    """Whether a start is one mutant individual, in a deme that is drawn by its size."""
    return isinstance(start, str) and start == "single"


def start_weights(population: Population, start: Start) -> np.ndarray:
    """Give the chance that the mutants start in each deme."""
    names = population.names
    if isinstance(start, str) and start in ("uniform", "single"):
        if start in names:
            raise InputError(f"start is {start!r}, which is also a deme; rename it, or give its number")
        return population.capacity / population.capacity.sum(dtype=float)

    weights = np.zeros(population.demes)
    weights[_start_deme(names, start)] = 1.0
    return weights


def _start_deme(names: tuple[str, ...], start: Start) -> int:
    """Find the number of a start deme that is given by its name or by its number."""
    if isinstance(start, str) and start in names:
        return names.index(start)
    if isinstance(start, Integral) and not isinstance(start, bool) and 0 <= int(start) < len(names):
        return int(start)
    allowed = f"'uniform', 'single', a deme from 0 to {len(names) - 1} or a deme's name ({some(names)})"
    raise refusal("start", start, allowed)


def start_from_text(population: Population, text: str) -> Start:
    """Read a start as it is typed in a command or a config.

    Digits are a deme's name if some deme has that name. Otherwise they are a deme's number, counted from 0.
    """
    is_number = text.isascii() and text.isdigit()
    if is_number and text not in population.names:
        return int(text)
    return text


def mutants_from_text(text: str) -> float | None:
    """Read the number of mutants as it is typed in a command or a config.

    The result is a count, a share below 1, or None for the whole deme.
    """
    error = refusal("mutants", text, "a count such as 5, or a share of the deme such as 0.1%")
    is_percentage = text.strip().endswith("%")
    try:
        number = float(text.strip().removesuffix("%"))
    except ValueError:
        raise error from None

    largest = 100 if is_percentage else MAX_CAPACITY
    if not 0 < number <= largest:
        raise error
    if not is_percentage:
        return number
    if number == 100:
        return None  # The share 1 would be read as one individual.
    return tidy(number / 100)


def _nearest_integer(values: np.ndarray) -> np.ndarray:
    """Round to the nearest whole number. A half goes up, where `np.round` would go to the even number."""
    return np.floor(values + 0.5).astype(np.int64)


def whole_size(strains: Strains, kind: int, capacity: ArrayLike, selection: ArrayLike = 1) -> np.ndarray:
    """Give the whole number that is nearest to a deme's steady size. A simulation starts from it."""
    return _nearest_integer(steady_size(strains, kind, capacity, selection))


def place(
    population: Population, strains: Strains, start: Start, filled: bool = False, mutants: float | None = None
) -> Placement:
    """Work out the individuals of a start.

    Args:
        population: The demes.
        strains: The two types, whose rates set the steady size of a logistic deme.
        start: Where the mutants are.
        filled: Whether each deme holds exactly its capacity, as in discrete generations. If not, it holds
            its steady size.
        mutants: How many individuals of the start deme are mutants, as a count or as a share below 1.
    """
    if is_counts(start):
        return _place_counts(population, start, filled, mutants)

    capacity = population.capacity
    weights = start_weights(population, start)
    may_start = weights > 0
    wild_size = capacity if filled else whole_size(strains, WILD, capacity)
    resident = np.zeros((population.demes, 2), np.int64)
    resident[:, WILD] = wild_size

    if mutants is None and is_single(start):
        mutants = 1
    seeded = np.zeros_like(resident)
    if mutants is not None:
        seeded[:, MUTANT] = _mutant_counts(population, wild_size, may_start, mutants)
        seeded[:, WILD] = wild_size - seeded[:, MUTANT]
    elif filled:
        seeded[:, MUTANT] = capacity
    else:
        # The mutant must be able to fill a deme only where it may start, so selection elsewhere is ignored.
        selection = np.where(may_start, population.selection, 1)
        seeded[:, MUTANT] = whole_size(strains, MUTANT, capacity, selection)
    return Placement(weights, resident, seeded)


def _mutant_counts(
    population: Population, size: np.ndarray, may_start: np.ndarray, mutants: float
) -> np.ndarray:
    """Count the wild types that the mutants replace in each deme. A share is rounded to the nearest count."""
    is_share = positive("mutants", mutants) < 1
    if is_share:
        counts = _nearest_integer(size * mutants)
    else:
        counts = np.full(len(size), whole("mutants", mutants, 1, MAX_CAPACITY))

    impossible = may_start & ((counts < 1) | (counts > size))
    if impossible.any():
        deme = int(impossible.argmax())
        name = population.names[deme]
        allowed = f"from one individual to all {size[deme]:,} of {name!r}, where they may start"
        raise refusal("mutants", mutants, allowed)
    return np.minimum(counts, size)


def _place_counts(population: Population, start: Start, filled: bool, mutants: float | None) -> Placement:
    """Place a start that gives the counts of every deme."""
    counts = _checked_counts(start, population.demes)
    if mutants is not None:
        raise refusal("mutants", mutants, "left out where start gives the counts of every deme")

    unfilled = counts.sum(axis=1) != population.capacity
    if filled and unfilled.any():
        deme = int(unfilled.argmax())
        allowed = (
            f"a pair that fills it ({population.capacity[deme]:,}), since generations keep its size fixed"
        )
        raise refusal(f"the start of {population.names[deme]!r}", counts[deme].tolist(), allowed)

    # A deme holds the same counts whether it is drawn or not, so deme 0 can stand as the start deme.
    return Placement(weights=start_weights(population, 0), resident=counts, seeded=counts)


def _checked_counts(start: Start, demes: int) -> np.ndarray:
    """Check that a start holds two whole numbers for each deme, and that not all of them are 0."""
    pairs = np.asarray(start, dtype=object)
    if pairs.shape != (demes, 2):
        raise refusal("start", start, f"{demes} pairs of (wild-type, mutant) counts, one for each deme")
    checked = [whole("a count in start", count, 0, MAX_CAPACITY) for count in pairs.flat]
    counts = np.array(checked).reshape(demes, 2)
    if not counts.any():
        raise InputError("start holds no individual; it must hold at least one")
    return counts


def whole_demes(placement: Placement) -> np.ndarray:
    """Tell which demes are mutant, for a start of counts in which each deme must hold exactly one type."""
    has_wild_types = placement.seeded[:, WILD] > 0
    has_mutants = placement.seeded[:, MUTANT] > 0
    if np.any(has_wild_types == has_mutants):
        allowed = "one type in each deme for the coarse engine, which has no mixed demes"
        raise refusal("start", placement.seeded.tolist(), allowed)
    return has_mutants
