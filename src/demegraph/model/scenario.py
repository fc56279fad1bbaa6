"""All that defines a run of `evolve`, as one value."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from demegraph.model.checks import InputError, positive, refusal, some, tidy, whole
from demegraph.model.epochs import fill_by_genotype, make_epochs
from demegraph.model.genotypes import Change, Genotypes, by_genotype, check_known, individuals, percentage
from demegraph.model.law import NO_GENOTYPE, Epochs, Goal, Law, Transitions, transitions
from demegraph.model.life_cycles import LOGISTIC, LifeCycle, Moran, has_fixed_sizes
from demegraph.model.population import MAX_CAPACITY, Population
from demegraph.model.question import Question, per_unit_of_time
from demegraph.model.starts import Placement
from demegraph.model.timetable import MAX_TIME

# Chosen: a thousand logistic generations at the default death rate, or ten thousand discrete ones.
DEFAULT_UNTIL = 1e4

NO_GOAL = Goal(genotype=NO_GENOTYPE, carriers=1.0, percent=0.0, is_fixation=False)


@dataclass(frozen=True, eq=False)
class Scenario:
    """Genotypes in a population, the changes of their world, and when a run ends. `evolve` has the details.

    A scenario that exists is valid. `counts` and `law` hold all of it again, as arrays.
    """

    population: Population
    genotypes: Genotypes
    start: Mapping[str, Any] | None = None
    changes: Sequence[Change] = ()
    period: float | None = None
    goal: Mapping[str, Any] | None = None
    until: float = DEFAULT_UNTIL
    life_cycle: LifeCycle = LOGISTIC
    counts: np.ndarray = field(init=False, repr=False)  # at time 0, by deme and genotype
    law: Law = field(init=False, repr=False)

    def __post_init__(self) -> None:
        self._check_kinds()
        self._set("changes", _checked_changes(self.changes))
        self._set("until", self._checked_time("until", self.until))
        if self.period is not None:
            self._set("period", self._checked_time("period", self.period))

        epochs = make_epochs(self.population, self.genotypes, self.changes, self.period, self.life_cycle)
        if self.population.per_generation and not self.discrete:
            self._set("population", per_unit_of_time(self.population, self._reference_death(epochs)))

        mutation = self._numbered(self.genotypes.mutation)
        switching = self._numbered(self.genotypes.switching)
        self._set("law", Law(epochs, mutation, switching, _checked_goal(self.goal, self.genotypes)))
        self._set("counts", self._first_counts())
        self.counts.flags.writeable = False
        if self.goal is not None:
            self._check_goal_is_possible()

    @property
    def discrete(self) -> bool:
        """Whether time passes in whole generations."""
        return self.life_cycle != LOGISTIC

    @property
    def placement(self) -> Placement:
        """The start in the form that a `Question` has too. All runs begin alike."""
        weights = np.zeros(self.population.demes)
        weights[0] = 1
        return Placement(weights, resident=self.counts, seeded=self.counts)

    def steps_from_the_start(self) -> np.ndarray:
        """For each genotype, the fewest mutations or switches by which it can arise, or infinity."""
        present = self.counts.any(axis=0)
        steps = np.where(present, 0, np.inf)
        waiting = deque(np.flatnonzero(present))
        while waiting:
            genotype = waiting.popleft()
            for links in self.law.mutation, self.law.switching:
                for target in links.target[links.first[genotype] : links.first[genotype + 1]]:
                    if steps[target] == np.inf:
                        steps[target] = steps[genotype] + 1
                        waiting.append(target)
        return steps

    def _set(self, name: str, value: object) -> None:
        """Set a field of this frozen value, while it is being made."""
        object.__setattr__(self, name, value)

    def _check_kinds(self) -> None:
        if not isinstance(self.population, Population):
            raise refusal("population", self.population, "a demegraph.Population")
        if not isinstance(self.genotypes, Genotypes):
            raise refusal("genotypes", self.genotypes, "a demegraph.Genotypes")
        if not isinstance(self.life_cycle, LifeCycle):
            allowed = "Logistic(), WrightFisher(), SerialDilution(factor) or Ceiling()"
            raise refusal("life_cycle", self.life_cycle, allowed)
        if isinstance(self.life_cycle, Moran):
            raise InputError(
                f"the life cycle is {self.life_cycle.name}, a Moran process of one mutant and one wild type, "
                "which `evolve` does not simulate; ask `predict`, `simulate` or `trajectories`, or choose "
                "another life cycle"
            )
        if self.discrete and any(self.genotypes.switching.values()):
            raise InputError(
                "switching is a rate in continuous time, which only the logistic life cycle has; in discrete "
                "generations, give it as a mutation, with its chance for each generation"
            )

    def _checked_time(self, name: str, value: Any) -> float:
        time = positive(name, value)
        if time > MAX_TIME:
            raise refusal(name, value, f"at most {MAX_TIME:g}")
        if self.discrete and time % 1:
            raise refusal(name, value, f"a whole number of {self.life_cycle.time_unit}")
        return time

    def _reference_death(self, epochs: Epochs) -> float:
        """The death rate that sets the length of a generation: that of the first genotype, at the start."""
        death = epochs.death[0, :, 0]
        if death.min() == 0 or death.min() != death.max():
            raise InputError(
                "the migration rates are for each generation, which lasts 1 / death in the logistic life "
                f"cycle; so {self.genotypes.names[0]!r} must have one death rate above 0 in all demes"
            )
        return float(death[0])

    def _numbered(self, links: Mapping[tuple[str, str], float]) -> Transitions:
        number = {name: index for index, name in enumerate(self.genotypes.names)}
        numbered = [(number[source], number[target], value) for (source, target), value in links.items()]
        return transitions(len(number), numbered)

    def _first_counts(self) -> np.ndarray:
        counts = np.zeros((self.population.demes, len(self.genotypes.names)), np.int64)
        if self.start is None:
            counts[:, 0] = self._full_sizes()
            return counts
        if not hasattr(self.start, "items"):
            raise refusal("start", self.start, "a mapping from genotypes to counts, such as {'S': 90}")
        self._set("start", by_genotype("start", self.start, individuals))
        fill_by_genotype(counts, "start", self.start, self.population, self.genotypes)
        if not counts.any():
            raise InputError("start holds no individual; it must hold at least one")
        whole("the number of individuals in start", counts.sum(dtype=float), 1, MAX_CAPACITY)
        if has_fixed_sizes(self.life_cycle):
            self._check_filled(counts.sum(axis=1))
        return counts

    def _full_sizes(self) -> np.ndarray:
        """Each deme's size when the first genotype fills it: K, or K (1 - g / f) if logistic."""
        capacity = self.population.capacity
        if self.discrete:
            return capacity
        unchanged = make_epochs(self.population, self.genotypes, (), None, self.life_cycle)
        fitness = unchanged.fitness[0, :, 0]
        death = unchanged.death[0, :, 0]
        grows = fitness > death
        sizes = np.zeros(len(capacity), np.int64)
        sizes[grows] = np.floor(capacity[grows] * (1 - death[grows] / fitness[grows]) + 0.5)
        if not sizes.any():
            raise InputError(
                f"the first genotype, {self.genotypes.names[0]!r}, dies too fast to fill any deme; say how "
                "many individuals there are at first, with start"
            )
        return sizes

    def _check_filled(self, sizes: np.ndarray) -> None:
        capacity = self.population.capacity
        if np.any(sizes != capacity):
            deme = np.argmax(sizes != capacity)
            raise InputError(
                f"start puts {sizes[deme]:,} individuals into {self.population.names[deme]!r}; they must "
                f"fill its capacity of {capacity[deme]:,}, since {self.life_cycle.name} keeps every deme's "
                "size fixed. Under the life cycle ceiling, demes can grow and shrink"
            )

    def _check_goal_is_possible(self) -> None:
        goal = self.law.goal
        names = self.genotypes.names
        if self.steps_from_the_start()[goal.genotype] == np.inf:
            present = [names[genotype] for genotype in np.flatnonzero(self.counts.any(axis=0))]
            raise InputError(
                f"the goal is {names[goal.genotype]!r}, but no path of mutations or switches leads there "
                f"from the start, which holds {some(present)}; add such a path, or put it into start"
            )
        most = max(self.law.epochs.capacity.sum(axis=1).max(), self.counts.sum(dtype=float))
        if has_fixed_sizes(self.life_cycle) and goal.carriers > most:
            raise refusal(
                "the goal", int(goal.carriers), f"at most the {most:,.0f} that all demes hold together"
            )


AnyQuestion = Question | Scenario  # all that an engine may be asked to simulate


def _checked_changes(changes: Any) -> tuple[Change, ...]:
    if changes is None:
        return ()
    if isinstance(changes, Change):
        return (changes,)
    if not isinstance(changes, list | tuple) or not all(isinstance(change, Change) for change in changes):
        raise refusal("changes", changes, "a list of demegraph.Change")
    return tuple(changes)


def _checked_goal(goal: Any, genotypes: Genotypes) -> Goal:
    if goal is None:
        return NO_GOAL
    if not hasattr(goal, "items") or len(goal) != 1:
        allowed = "one genotype with its count or its share, such as {'R': 60} or {'R': '50%'}"
        raise refusal("goal", goal, allowed)
    ((name, amount),) = goal.items()
    check_known("goal", str(name), genotypes.fitness)
    genotype = genotypes.names.index(str(name))

    percent = percentage(amount)
    is_number = isinstance(amount, Real) and not isinstance(amount, bool)
    if is_number and 0 < amount < 1:
        percent = tidy(100 * amount)
    if percent is not None and 0 < percent <= 100:
        return Goal(genotype, carriers=1.0, percent=percent, is_fixation=False)
    if is_number and 1 <= amount <= MAX_CAPACITY and amount % 1 == 0:
        return Goal(genotype, carriers=float(amount), percent=0.0, is_fixation=False)
    allowed = "a count of 1 or more, or a share of the living up to 100%, such as '50%'"
    raise refusal(f"the goal for {str(name)!r}", amount, allowed)
