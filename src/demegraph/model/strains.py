"""The two competing types."""

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from demegraph.model.checks import InputError, positive, refusal

WILD, MUTANT = 0, 1  # the order of every pair of per-type values


@dataclass(frozen=True)
class Strains:
    """Fitness (the division rate in an empty deme) and death rate of the mutant and the wild type."""

    mutant_fitness: float
    wild_fitness: float = 1.0
    wild_death: float = 0.1
    mutant_death: float = 0.1

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, positive(field.name, getattr(self, field.name)))


def fitnesses(strains: Strains) -> tuple[float, float]:
    return strains.wild_fitness, strains.mutant_fitness


def deaths(strains: Strains) -> tuple[float, float]:
    return strains.wild_death, strains.mutant_death


def advantage(strains: Strains) -> float:
    """-log r: positive when the mutant is favoured. r is Eq. S8, extended to selection on death."""
    return _log_ratio(strains.mutant_fitness, strains.wild_fitness) + _log_ratio(
        strains.wild_death, strains.mutant_death
    )


def _log_ratio(a: float, b: float) -> float:
    return math.log1p((a - b) / b) if a > b / 2 else math.log(a / b)


def peak_rate(strains: Strains, emigration: ArrayLike = 0.0) -> np.ndarray:
    """A deme's highest rate of events, over K: the maximum of f x (1 - x) + (g + m) x up to x = 1."""
    fitness, loss = max(fitnesses(strains)), np.add(max(deaths(strains)), emigration)
    return np.where(loss < fitness, (fitness + loss) * (fitness + loss) / (4 * fitness), loss)


def steady_size(strains: Strains, kind: int, capacity: ArrayLike) -> np.ndarray:
    """K (1 - g/f), the size of demes that hold one type (Eqs. S95 and S96)."""
    name, fitness, death = ("wild", "mutant")[kind], fitnesses(strains)[kind], deaths(strains)[kind]
    if death >= fitness:
        raise refusal(
            f"{name}_death", death, f"below {name}_fitness ({fitness}), or demes have no steady state"
        )
    size = np.multiply(capacity, 1 - death / fitness)
    if size.min() < 1 - 1e-9:
        raise InputError(
            f"capacity is {np.asarray(capacity).min()}, at which a {name} deme holds {size.min():.2g}; "
            "it must be large enough for one individual"
        )
    return size
