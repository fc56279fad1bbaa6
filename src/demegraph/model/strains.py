"""The two competing types, and what follows from their rates within one deme.

In the formulas, f is a fitness, g a death rate and K a capacity. W marks the wild type, and M the mutant.
Equations are those of arXiv:2012.06913.
"""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from demegraph.model.checks import InputError, positive, refusal

# Chosen: every pair of values for the two types has the wild type first.
WILD = 0
MUTANT = 1

# Chosen: a local fitness below this share of both strains' fitnesses is 0 but for rounding.
ZERO_FITNESS = 1e-12
# Chosen: stands for a fitness of 0 inside a logarithm. It is close to the smallest normal float.
SMALLEST_FITNESS = 1e-300
# Chosen: a steady size that falls short of one individual by less than this does so by rounding.
SIZE_ROUNDING = 1e-9


class NoSteadyState(InputError):
    """Raised where a type cannot keep up a deme on its own, which a start or a theory needs."""


@dataclass(frozen=True)
class Strains:
    """The rates of the mutant and of the wild type.

    In the logistic life cycle, an individual in a deme of N divides at the rate fitness x (1 - N / K). In
    discrete generations only the ratio of the two fitnesses counts, and the death rates play no part. The
    mutant's selection coefficient is s = mutant_fitness / wild_fitness - 1.

    Args:
        mutant_fitness: The mutant's division rate in an empty deme, per unit of time.
        wild_fitness: The wild type's division rate in an empty deme, per unit of time.
        wild_death: The wild type's death rate, per unit of time. A logistic generation lasts 1 / wild_death.
        mutant_death: The mutant's death rate, per unit of time. It does not follow `wild_death`.

    Raises:
        InputError: A value is not a finite number above 0.

    Example:
        >>> import demegraph as dg
        >>> dg.Strains(1.02)  # a beneficial mutant, with s = 0.02
        Strains(mutant_fitness=1.02, wild_fitness=1.0, wild_death=0.1, mutant_death=0.1)
    """

    mutant_fitness: float
    wild_fitness: float = 1.0
    wild_death: float = 0.1
    mutant_death: float = 0.1

    def __post_init__(self) -> None:
        for field in fields(self):
            value = positive(field.name, getattr(self, field.name))
            object.__setattr__(self, field.name, value)  # A frozen dataclass allows no plain assignment.


def fitnesses(strains: Strains) -> tuple[float, float]:
    """Give the two fitnesses, to be indexed by WILD and MUTANT."""
    return strains.wild_fitness, strains.mutant_fitness


def deaths(strains: Strains) -> tuple[float, float]:
    """Give the two death rates, to be indexed by WILD and MUTANT."""
    return strains.wild_death, strains.mutant_death


def local_fitness(strains: Strains, selection: ArrayLike = 1) -> np.ndarray:
    """Give the mutant's fitness in demes with this selection, which is f_W + selection (f_M - f_W)."""
    wild = strains.wild_fitness
    mutant = strains.mutant_fitness
    fitness = wild + np.multiply(selection, mutant - wild)
    # Rounding must neither change f_M where the selection is 1, nor make a sterile mutant's fitness negative.
    fitness = np.where(np.equal(selection, 1), mutant, fitness)
    is_zero = np.abs(fitness) < ZERO_FITNESS * min(wild, mutant)
    return np.where(is_zero, 0.0, fitness)


def advantage(strains: Strains, selection: ArrayLike = 1) -> Any:
    """Give -log r, which is above 0 where the mutant is beneficial, and close to s under weak selection.

    Here r = (f_W / g_W) / (f_M / g_M). That is Eq. S8, extended to selection on death.
    """
    fitness = np.maximum(local_fitness(strains, selection), SMALLEST_FITNESS)
    from_births = _log_ratio(fitness, strains.wild_fitness)
    from_deaths = _log_ratio(strains.wild_death, strains.mutant_death)
    return from_births + from_deaths


def _log_ratio(numerator: Any, denominator: float) -> Any:
    """Give log(numerator / denominator), to full precision also where the two are nearly equal."""
    excess = (numerator - denominator) / denominator
    # `log1p` is the more precise from a ratio of one half upwards. The floor keeps it finite where unused.
    by_excess = np.log1p(np.maximum(excess, -0.5))
    by_ratio = np.log(numerator / denominator)
    return np.where(numerator > denominator / 2, by_excess, by_ratio)


def steady_size(strains: Strains, kind: int, capacity: ArrayLike, selection: ArrayLike = 1) -> np.ndarray:
    """Give K (1 - g / f), the size of demes that hold only the type `kind` (Eqs. S95 and S96).

    Raises:
        NoSteadyState: In some deme the type dies as fast as it can divide, or the size is below 1.
    """
    if kind == MUTANT:
        name = "mutant"
        fitness = local_fitness(strains, selection)
    else:
        name = "wild"
        fitness = np.array(strains.wild_fitness)
    death = deaths(strains)[kind]

    lowest_fitness = fitness.min()
    if death >= lowest_fitness:
        allowed = f"below {name}_fitness ({lowest_fitness})"
        if lowest_fitness != fitnesses(strains)[kind]:
            allowed += " where selection lowers it most"
        error = refusal(f"{name}_death", death, f"{allowed}, or demes have no steady state")
        raise NoSteadyState(str(error))

    size = np.multiply(capacity, 1 - death / fitness)
    if size.min() < 1 - SIZE_ROUNDING:
        raise NoSteadyState(
            f"capacity is {np.asarray(capacity).min()}, at which a {name} deme holds {size.min():.2g}; "
            "it must be large enough for one individual"
        )
    return size
