"""The genotypes of `evolve`, and the changes of their world.

Neither knows the population yet. A value that depends on the deme is kept as it was given, and is matched
with the demes when a `Scenario` brings them together.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from demegraph.model.checks import InputError, non_negative, refusal, some, tidy, whole
from demegraph.model.life_cycles import SLACK
from demegraph.model.population import MAX_CAPACITY

# Chosen: all combinations of twelve loci. Each deme keeps room for every genotype.
MAX_GENOTYPES = 4096

# The death rate of arXiv:2012.06913, at which a generation lasts ten units of time.
DEFAULT_DEATH = 0.1

ARROW = re.compile(r"-+>|=>|→")  # between the two genotypes of a mutation, as people type it


class Frozen(Mapping[Any, Any]):
    """A mapping that cannot be changed, and so can be hashed."""

    def __init__(self, items: Mapping[Any, Any]):
        self._items = dict(items)

    def __getitem__(self, key: Any) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


# One value for all demes, one for each in order, or a mapping from their names.
ByDeme = float | tuple[float, ...] | Frozen
Check = Callable[[str, Any], float]  # takes the name of a field and its value, as those in checks.py do


@dataclass(frozen=True, repr=False)
class Genotypes:
    """Any number of genotypes, with their fitness and the ways in which one turns into another.

    Args:
        fitness: a mapping from each genotype's name to its fitness: one value, one for each deme, or a
            mapping from the names of all demes. Fitness is the rate of division in an empty deme in the
            logistic life cycle, and the number of offspring under a `Ceiling`. It may be 0.
        death: the death rate for each individual and unit of time, in the logistic life cycle. One value for
            all, or a mapping like `fitness`, in which a genotype that is left out has 0.1. It may be 0.
        mutation: a mapping from (parent, offspring) to the chance that an offspring of the first genotype
            has the second. A key may also be "S -> R", and a list of [parent, offspring, chance] serves too.
        switching: rates for each individual and unit of time, in the same forms, at which an individual
            changes its genotype without dividing, as in the loss of a plasmid. For the logistic life cycle.

    Raises:
        InputError: if a value is negative or no number, a link names an unknown genotype, the chances of one
            parent add up to more than 1, or there are more than 4,096 genotypes.

    Example:
        >>> import demegraph as dg
        >>> genotypes = dg.Genotypes(fitness={"S": 1, "R": 0.9}, mutation={("S", "R"): 1e-6})
        >>> genotypes.names
        ('S', 'R')
    """

    fitness: Mapping[str, Any]
    death: Any = DEFAULT_DEATH
    mutation: Any = None
    switching: Any = None

    def __post_init__(self) -> None:
        if not hasattr(self.fitness, "items") or len(self.fitness) == 0:
            allowed = "a mapping from each genotype's name to its fitness, such as {'S': 1, 'R': 0.9}"
            raise refusal("fitness", self.fitness, allowed)
        whole("the number of genotypes", len(self.fitness), 1, MAX_GENOTYPES)
        object.__setattr__(self, "fitness", by_genotype("fitness", self.fitness, non_negative))
        object.__setattr__(self, "death", _rates("death", self.death))
        object.__setattr__(self, "mutation", _links("mutation", self.mutation, self.fitness))
        object.__setattr__(self, "switching", _links("switching", self.switching, self.fitness))
        if isinstance(self.death, Frozen):
            for name in self.death:
                check_known("death", name, self.fitness)
        _check_chances(self.mutation)

    @property
    def names(self) -> tuple[str, ...]:
        """The genotypes' names, in the order of `fitness`."""
        return tuple(self.fitness)

    def __repr__(self) -> str:
        links = f"mutations: {len(self.mutation):,}, switches: {len(self.switching):,}"
        return f"<Genotypes {some(self.names)}; {links}>"


@dataclass(frozen=True, repr=False)
class Change:
    """A change of the world, such as a drug. It holds from its time on, and leaves what it does not name.

    Args:
        at: the time of the change, in the life cycle's unit. In discrete generations it first acts on the
            step from `at` to `at` + 1.
        fitness: the new fitness: one value for all genotypes, or a mapping from some of their names. Each
            genotype has one value, one for each deme, or a mapping from the names of some demes.
        death: the new death rates, in the same forms. For the logistic life cycle.
        capacity: the new capacity, in individuals: one value, one for each deme, or a mapping from the names
            of some demes. Nobody is born in a deme of capacity 0.
        rate_factor: from now on, the migration rates are this many times the population's own.

    Raises:
        InputError: if a value is negative or no number, or if nothing is changed.

    Example:
        >>> import demegraph as dg
        >>> dg.Change(at=500, fitness={"S": 0})
        Change(at=500.0, fitness={'S': 0.0})
    """

    at: float
    fitness: Any = field(default=None, kw_only=True)
    death: Any = field(default=None, kw_only=True)
    capacity: Any = field(default=None, kw_only=True)
    rate_factor: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        checks: dict[str, Callable[[str, Any], Any]] = {
            "fitness": _rates,
            "death": _rates,
            "capacity": lambda name, value: by_deme(name, value, individuals),
            "rate_factor": non_negative,
        }
        object.__setattr__(self, "at", non_negative("the time of a change (at)", self.at))
        given = [name for name in checks if getattr(self, name) is not None]
        if not given:
            raise InputError(f"the change at {self.at:g} changes nothing; it must set {' or '.join(checks)}")
        for name in given:
            object.__setattr__(self, name, checks[name](name, getattr(self, name)))

    def __repr__(self) -> str:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        given = [f"{name}={value!r}" for name, value in values.items() if value is not None]
        return f"Change({', '.join(given)})"


def individuals(name: str, value: Any) -> float:
    """Check a number of individuals."""
    if percentage(value) is not None:
        raise refusal(name, value, "a number of individuals in each deme, and not a percentage")
    return whole(name, value, 0, MAX_CAPACITY)


def percentage(value: Any) -> float | None:
    """The number in a text such as "50%" or "50 %", or None if the value is no such text."""
    if not isinstance(value, str) or not value.strip().endswith("%"):
        return None
    try:
        return float(value.strip().removesuffix("%"))
    except ValueError:
        return None


def check_known(place: str, name: str, genotypes: Mapping[str, Any]) -> None:
    """Refuse a name that is none of the genotypes'."""
    if name not in genotypes:
        raise InputError(f"{place} names the genotype {name!r}; it must be one of {some(list(genotypes))}")


def by_deme(name: str, value: Any, check: Check) -> ByDeme:
    """A checked and immutable copy of a value that may depend on the deme."""
    if hasattr(value, "items"):
        named = _with_text_keys(name, value)
        return Frozen({deme: check(f"{name} in {deme!r}", number) for deme, number in named.items()})
    if isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim > 0):
        return tuple(check(f"a value for {name}", number) for number in value)
    return check(name, value)


def by_genotype(name: str, values: Any, check: Check) -> Frozen:
    """A checked and immutable copy of a mapping from genotypes to values that may depend on the deme."""
    checked = {}
    for genotype, value in _with_text_keys(name, values).items():
        checked[genotype] = by_deme(f"the {name} of {genotype!r}", value, check)
    return Frozen(checked)


def _with_text_keys(name: str, values: Any) -> dict[str, Any]:
    named = {}
    for key, value in values.items():
        if str(key) in named:
            raise InputError(f"{name} names {str(key)!r} twice; it must name it once")
        named[str(key)] = value
    return named


def _rates(name: str, values: Any) -> float | Frozen:
    """Check a fitness or a death rate that is the same for all genotypes, or is given by genotype."""
    if hasattr(values, "items"):
        return by_genotype(name, values, non_negative)
    if isinstance(values, list | tuple | np.ndarray):
        raise refusal(name, values, "one number for all genotypes, or a mapping from their names")
    return non_negative(name, values)


def _links(name: str, given: Any, genotypes: Mapping[str, Any]) -> Frozen:
    """Check the links of mutation or of switching, and return them as a mapping from pairs of names."""
    links = {}
    for source, target, value in _triples(name, given):
        check_known(name, source, genotypes)
        check_known(name, target, genotypes)
        link = f"the {name} from {source!r} to {target!r}"
        if source == target:
            raise InputError(f"{link} changes nothing; it must lead to another genotype")
        if (source, target) in links:
            raise InputError(f"{link} is given twice; it must be given once")
        percent = percentage(value)
        links[source, target] = non_negative(link, value if percent is None else tidy(percent / 100))
    return Frozen(links)


def _triples(name: str, given: Any) -> Iterator[tuple[str, str, Any]]:
    """The source, the target and the value of each link, in whichever form they were given."""
    allowed = "a mapping such as {'S -> R': 1e-6}, or a list such as [['S', 'R', 1e-6]]"
    if given is None:
        return
    if hasattr(given, "items"):
        rows = [[*_pair(key), value] for key, value in given.items()]
    elif isinstance(given, list | tuple):
        rows = list(given)
    else:
        raise refusal(name, given, allowed)
    for row in rows:
        if not isinstance(row, list | tuple) or len(row) != 3:
            raise InputError(
                f"{name} holds {row!r}, which is no link between two genotypes; it must be {allowed}"
            )
        source, target, value = row
        yield str(source), str(target), value


def _pair(key: Any) -> list[Any]:
    """The genotypes in a key such as ("S", "R") or "S -> R"."""
    if isinstance(key, tuple):
        return list(key)
    return [name.strip() for name in ARROW.split(str(key))]


def _check_chances(mutation: Mapping[tuple[str, str], float]) -> None:
    chances = defaultdict(list)
    for (parent, _), chance in mutation.items():
        chances[parent].append(chance)
    for parent, values in chances.items():
        total = math.fsum(values)
        if total > 1 + SLACK:
            raise InputError(
                f"the chances that an offspring of {parent!r} mutates add up to {total:g}; they must add up "
                "to 1 at most, since each is a chance for one birth"
            )
