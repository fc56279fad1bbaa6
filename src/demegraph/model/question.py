"""All that defines what happens to one mutant in a constant world, as one value."""

import warnings
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from demegraph.model.checks import DemegraphWarning, InputError, refusal, whole
from demegraph.model.law import NO_PERIOD, Epochs, Goal, Law, transitions
from demegraph.model.life_cycles import (
    LOGISTIC,
    MAX_BOTTLENECK,
    Ceiling,
    LifeCycle,
    Moran,
    log_growth,
    mixing,
)
from demegraph.model.moran import one_on_each_node
from demegraph.model.population import Population, rebuilt
from demegraph.model.starts import Placement, Start, is_counts, is_single, place
from demegraph.model.strains import MUTANT, Strains, advantage, deaths, local_fitness

# Chosen: a sweep asks many questions of one population in a row, so a short memory is enough.
REMEMBERED_POPULATIONS = 8

# Derived: from `_without_deaths` up through `__post_init__`, `__init__` and a public function to its caller.
CALLER_LEVEL = 5


@dataclass(frozen=True)
class Question:
    """A population, a wild type and a mutant, where the mutants start, and the life cycle.

    A question that exists is valid. Its start has been placed, and its migration rates are for each unit of
    the life cycle's own time.
    """

    population: Population
    strains: Strains
    start: Start = "uniform"
    life_cycle: LifeCycle = LOGISTIC
    mutants: float | None = None  # in the start deme: a count, or a share below 1
    placement: Placement = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        self._check_kinds()
        self._check_selection()
        if self.is_moran:
            self._set("population", one_on_each_node(self.population))
            self._set("strains", _without_deaths(self.strains, "the Moran rule decides who dies"))
        elif self.discrete:
            _check_generations(self.population)
            reason = "in discrete generations every individual lives for one"
            self._set("strains", _without_deaths(self.strains, reason))
        elif self.population.per_generation:
            self._set("population", per_unit_of_time(self.population, self.strains.wild_death))

        if self.is_moran and self.mutants == 1:
            self._set("mutants", None)  # One mutant fills its node.

        placement = place(self.population, self.strains, self.start, self.discrete, self.mutants)
        for array in placement:
            array.flags.writeable = False
        self._set("placement", placement)
        if is_counts(self.start):
            self._set("start", tuple(map(tuple, placement.seeded.tolist())))

    def _set(self, name: str, value: object) -> None:
        """Set a field of this frozen value, while it is being made."""
        object.__setattr__(self, name, value)

    def _check_kinds(self) -> None:
        if not isinstance(self.population, Population):
            raise refusal("population", self.population, "a demegraph.Population")
        if not isinstance(self.strains, Strains):
            raise refusal("strains", self.strains, "a demegraph.Strains")
        if not isinstance(self.life_cycle, LifeCycle):
            allowed = "Logistic(), WrightFisher(), SerialDilution(factor) or Moran(rule)"
            raise refusal("life_cycle", self.life_cycle, allowed)
        if isinstance(self.life_cycle, Ceiling):
            raise InputError(
                "the life cycle is ceiling, in which the whole population may die out, so that neither type "
                "fixes; ask `evolve` (demegraph evolve FILE), or choose another life cycle"
            )

    def _check_selection(self) -> None:
        fitness = self.fitness[MUTANT]
        deme = int(fitness.argmin())
        allowed = "above 0 in the Moran process" if self.is_moran else "0 or more"
        if fitness[deme] < 0 or (self.is_moran and fitness[deme] == 0):
            raise InputError(
                f"the selection in {self.population.names[deme]!r} is {self.population.selection[deme]:g}, "
                f"which makes the mutant's fitness there {fitness[deme]:g}; it must be {allowed}"
            )

    @property
    def discrete(self) -> bool:
        """Whether time passes in whole generations or steps, and every deme is always full."""
        return self.life_cycle != LOGISTIC

    @property
    def is_moran(self) -> bool:
        """Whether this is the classic Moran process, in which a deme is a node with one individual."""
        return isinstance(self.life_cycle, Moran)

    @property
    def partial(self) -> bool:
        """Whether the mutants start as a part of one deme, in which they have yet to fix."""
        if self.is_moran:
            return False
        return self.mutants is not None or is_single(self.start)

    @property
    def generation(self) -> float:
        """How long a generation lasts, for the longer-lived type."""
        if self.is_moran:
            return float(self.population.demes)
        if self.discrete:
            return 1.0
        return 1 / min(deaths(self.strains))

    @cached_property
    def fitness(self) -> np.ndarray:
        """The fitness by type and deme."""
        mutant = local_fitness(self.strains, self.population.selection)
        wild = np.full(len(mutant), self.strains.wild_fitness)
        return np.array([wild, mutant])

    @cached_property
    def log_growth(self) -> np.ndarray:
        """In a discrete life cycle, log w for each deme, where a mutant has w times as many offspring."""
        return self.advantage_at(self.population.selection)

    def advantage_at(self, selection: np.ndarray | float) -> np.ndarray:
        """The mutant's advantage in demes with this selection, which is above 0 where it is beneficial.

        It is log w in discrete generations, and -log r of Eq. S8 in the logistic life cycle.
        """
        if not self.discrete:
            return advantage(self.strains, selection)
        gain = (self.strains.mutant_fitness - self.strains.wild_fitness) / self.strains.wild_fitness
        return log_growth(self.life_cycle, np.maximum(selection * gain, -1))

    @cached_property
    def law(self) -> Law:
        """This question as a case of the general model: two genotypes, no mutation, and no change."""
        fitness = self.fitness.T
        if self.discrete:
            fitness = fitness / self.strains.wild_fitness
        death = np.broadcast_to(deaths(self.strains), fitness.shape)
        epochs = Epochs(
            begin=np.zeros(1),
            fitness=np.array([fitness], order="C"),
            death=np.array([death], order="C"),
            capacity=np.array([self.population.capacity], float),
            rate_factor=np.ones(1),
            period=NO_PERIOD,
        )
        none = transitions(genotypes=2, links=[])
        fixation = Goal(genotype=MUTANT, carriers=1.0, percent=100.0, is_fixation=True)
        return Law(epochs, mutation=none, switching=none, goal=fixation)

    @property
    def rates(self) -> dict[str, Any]:
        """The strains, as columns of a table. A death rate that plays no part is NaN."""
        columns = asdict(self.strains)
        if self.discrete:
            columns["wild_death"] = np.nan
            columns["mutant_death"] = np.nan
        return columns

    @property
    def words(self) -> dict[str, Any]:
        """The life cycle and the number of mutants, as columns of a table."""
        return {
            "life_cycle": self.life_cycle.name,
            "dilution": getattr(self.life_cycle, "factor", np.nan),
            "mutants": self.mutants or np.nan,
        }


@lru_cache(maxsize=REMEMBERED_POPULATIONS)
def _check_generations(population: Population) -> None:
    """Refuse demes that are too large for discrete generations, or that cannot hold their migrants."""
    whole("capacity, in discrete generations,", int(population.capacity.max()), 1, MAX_BOTTLENECK)
    mixing(population)


def _without_deaths(strains: Strains, reason: str) -> Strains:
    """The strains with the default death rates, so that rates which play no part change no seed."""
    plain = Strains(strains.mutant_fitness, strains.wild_fitness)
    if plain != strains:
        warnings.warn(f"the death rates are not used: {reason}", DemegraphWarning, stacklevel=CALLER_LEVEL)
    return plain


@lru_cache(maxsize=REMEMBERED_POPULATIONS)
def per_unit_of_time(population: Population, death: float) -> Population:
    """Turn rates for each generation into rates for each unit of time, where a generation lasts 1 / death."""
    edges = population.edges._replace(rate=population.edges.rate * death)
    return rebuilt(population, migration=edges, per_generation=False)
