"""The two competing types."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from demegraph.model.checks import InputError, positive, refusal

WILD, MUTANT = 0, 1  # the order of every pair of per-type values


class NoSteadyState(InputError):
    """A type cannot fill some deme, which the rare-migration theory needs."""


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


def local_fitness(strains: Strains, selection: ArrayLike = 1) -> np.ndarray:
    """The mutant's fitness in demes with this selection."""
    wild, mutant = fitnesses(strains)
    fitness = np.where(np.equal(selection, 1), mutant, wild + np.multiply(selection, mutant - wild))
    return np.where(np.abs(fitness) < 1e-12 * min(wild, mutant), 0.0, fitness)  # 0 but for rounding


def advantage(strains: Strains, selection: ArrayLike = 1) -> Any:
    """-log r: positive when the mutant is favoured. r is Eq. S8, extended to selection on death."""
    fitness = np.maximum(local_fitness(strains, selection), 1e-300)
    return _log_ratio(fitness, strains.wild_fitness) + _log_ratio(strains.wild_death, strains.mutant_death)


def _log_ratio(a: Any, b: float) -> Any:
    return np.where(a > b / 2, np.log1p(np.maximum((a - b) / b, -0.5)), np.log(a / b))


def peak_rate(strains: Strains, emigration: ArrayLike = 0.0, selection: ArrayLike = 1) -> np.ndarray:
    """A deme's highest rate of events, over K: the maximum of f x (1 - x) + (g + m) x up to x = 1."""
    fitness = np.maximum(strains.wild_fitness, local_fitness(strains, selection))
    loss = np.add(max(deaths(strains)), emigration)
    return np.where(loss < fitness, (fitness + loss) * (fitness + loss) / (4 * fitness), loss)


def steady_size(strains: Strains, kind: int, capacity: ArrayLike, selection: ArrayLike = 1) -> np.ndarray:
    """K (1 - g/f), the size of demes that hold one type (Eqs. S95 and S96)."""
    name, death = ("wild", "mutant")[kind], deaths(strains)[kind]
    fitness = local_fitness(strains, selection) if kind == MUTANT else np.array(strains.wild_fitness)
    if death >= fitness.min():
        where = "" if fitness.min() == fitnesses(strains)[kind] else " where selection lowers it most"
        allowed = f"below {name}_fitness ({fitness.min()}){where}, or demes have no steady state"
        raise NoSteadyState(str(refusal(f"{name}_death", death, allowed)))
    size = np.multiply(capacity, 1 - death / fitness)
    if size.min() < 1 - 1e-9:
        raise NoSteadyState(
            f"capacity is {np.asarray(capacity).min()}, at which a {name} deme holds {size.min():.2g}; "
            "it must be large enough for one individual"
        )
    return size
