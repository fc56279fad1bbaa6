"""All that defines what happens to a mutant, as one value."""

import warnings
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from demegraph.model.checks import DemegraphWarning, InputError, refusal, whole
from demegraph.model.life_cycles import LOGISTIC, MAX_BOTTLENECK, LifeCycle, log_growth, mixing
from demegraph.model.population import Population, rebuilt
from demegraph.model.starts import Placement, Start, is_counts, is_single, place
from demegraph.model.strains import MUTANT, Strains, advantage, deaths, local_fitness


@dataclass(frozen=True)
class Question:
    """One that exists is valid: its start has been placed, once, and cannot be changed."""

    population: Population
    strains: Strains
    start: Start = "uniform"
    life_cycle: LifeCycle = LOGISTIC
    mutants: float | None = None  # in the start deme: a count, or a share below 1
    placement: Placement = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        for name, kind in ("population", Population), ("strains", Strains):
            if not isinstance(getattr(self, name), kind):
                raise refusal(name, getattr(self, name), f"a demegraph.{kind.__name__}")
        if not isinstance(self.life_cycle, LifeCycle):
            raise refusal(
                "life_cycle", self.life_cycle, "Logistic(), WrightFisher() or SerialDilution(factor)"
            )
        self._check_selection()
        if self.discrete:
            _check_generations(self.population)
            self._set("strains", _without_deaths(self.strains))
        elif self.population.per_generation:
            self._set("population", _per_unit_of_time(self.population, self.strains.wild_death))
        self._set("placement", place(self.population, self.strains, self.start, self.discrete, self.mutants))
        for array in self.placement:
            array.flags.writeable = False
        if is_counts(self.start):
            self._set("start", tuple(map(tuple, self.placement.seeded.tolist())))

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _check_selection(self) -> None:
        if (fitness := self.fitness[MUTANT]).min() < 0:
            deme = int(fitness.argmin())
            raise InputError(
                f"the selection in {self.population.names[deme]!r} is {self.population.selection[deme]:g}, "
                f"which makes the mutant's fitness there {fitness[deme]:g}; it must be 0 or more"
            )

    @property
    def discrete(self) -> bool:
        return self.life_cycle != LOGISTIC

    @property
    def partial(self) -> bool:
        """Whether the mutants start as a part of one deme, which they have yet to take over."""
        return self.mutants is not None or is_single(self.start)

    @cached_property
    def fitness(self) -> np.ndarray:
        """By type and deme."""
        mutant = local_fitness(self.strains, self.population.selection)
        return np.array([np.full(len(mutant), self.strains.wild_fitness), mutant])

    @cached_property
    def log_growth(self) -> np.ndarray:
        """log w in each deme, in a discrete life cycle."""
        return self.advantage_at(self.population.selection)

    def advantage_at(self, selection: np.ndarray | float) -> np.ndarray:
        """Above 0 where the mutant is favoured: log w, or -log r in the logistic life cycle."""
        if not self.discrete:
            return advantage(self.strains, selection)
        gain = (self.strains.mutant_fitness - self.strains.wild_fitness) / self.strains.wild_fitness
        return log_growth(self.life_cycle, np.maximum(selection * gain, -1))

    @property
    def rates(self) -> dict[str, Any]:
        """The strains, as columns. A death rate that plays no part is NaN."""
        unused = dict.fromkeys(("wild_death", "mutant_death") if self.discrete else (), np.nan)
        return asdict(self.strains) | unused

    @property
    def words(self) -> dict[str, Any]:
        """The life cycle and the mutants, as columns."""
        dilution, mutants = getattr(self.life_cycle, "factor", np.nan), self.mutants or np.nan
        return {"life_cycle": self.life_cycle.name, "dilution": dilution, "mutants": mutants}

    @property
    def generation(self) -> float:
        """How long one lasts."""
        return 1.0 if self.discrete else 1 / min(deaths(self.strains))


@lru_cache(maxsize=8)
def _check_generations(population: Population) -> None:
    whole("capacity, in discrete generations,", int(population.capacity.max()), 1, MAX_BOTTLENECK)
    mixing(population)


def _without_deaths(strains: Strains) -> Strains:
    plain = Strains(strains.mutant_fitness, strains.wild_fitness)
    if plain != strains:
        notice = "the death rates are not used: in discrete generations every individual lives for one"
        warnings.warn(notice, DemegraphWarning, stacklevel=5)
    return plain


@lru_cache(maxsize=8)
def _per_unit_of_time(population: Population, death: float) -> Population:
    """A logistic generation lasts 1 / g."""
    edges = population.edges
    return rebuilt(population, migration=edges._replace(rate=edges.rate * death), per_generation=False)
