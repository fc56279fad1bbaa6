"""How a population renews itself: in continuous time, in discrete generations, or in Moran's steps."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from demegraph.model.checks import InputError, one_of, positive, refusal
from demegraph.model.moran import RULES
from demegraph.model.population import Population

# Chosen: the largest deme in discrete generations. The binomial sampler is tested up to this size.
MAX_BOTTLENECK = 10**12

# Chosen: shares that add up to 1 may exceed it by this much, since the rates behind them were rounded.
SLACK = 1e-9


@dataclass(frozen=True)
class Logistic:
    """Independent births, deaths and migrations in continuous time, as in arXiv:2012.06913.

    An individual of fitness f divides at the rate f (1 - N / K) in a deme of N individuals and capacity K.
    It dies at its death rate g, so a deme holds about K (1 - g / f), and a generation lasts 1 / g.

    Example:
        >>> import demegraph as dg
        >>> star = dg.star(5, inward=5e-6, outward=1e-6)
        >>> round(dg.fixation_probability(star, dg.Strains(1.01), life_cycle=dg.Logistic()), 2)
        0.67
    """

    name: ClassVar[str] = "logistic"
    time_unit: ClassVar[str] = "time units"


@dataclass(frozen=True)
class WrightFisher:
    """Discrete generations in demes of fixed size.

    Each individual has offspring in proportion to its fitness, so only ratios of fitness matter. The
    offspring of neighbouring demes are mixed, and each deme draws K of them. Time counts generations.

    Example:
        >>> import demegraph as dg
        >>> deme = dg.clique(1, rate=0, capacity=1000)
        >>> round(dg.fixation_probability(deme, dg.Strains(1.01), "single", life_cycle=dg.WrightFisher()), 3)
        0.02
    """

    name: ClassVar[str] = "wright-fisher"
    time_unit: ClassVar[str] = "generations"


@dataclass(frozen=True)
class SerialDilution:
    """Cultures that grow, are mixed, and are diluted back to a bottleneck of K cells.

    A mutant outgrows the wild type by w = factor^(f_M / f_W - 1) between two transfers. In `evolve`, a
    genotype of fitness f grows by factor^f. Time counts transfers.

    Args:
        factor: the dilution at each transfer, which is the factor by which a culture grows between two.

    Raises:
        InputError: if the factor is not a number above 1.

    Example:
        >>> import demegraph as dg
        >>> dg.SerialDilution(1000)
        SerialDilution(factor=1000.0)
    """

    factor: float = 100
    name: ClassVar[str] = "serial-dilution"
    time_unit: ClassVar[str] = "transfers"

    def __post_init__(self) -> None:
        factor = positive("the dilution factor", self.factor)
        if factor <= 1:
            allowed = "above 1, such as 100 for a hundredfold dilution"
            raise refusal("the dilution factor", self.factor, allowed)
        object.__setattr__(self, "factor", factor)


@dataclass(frozen=True)
class Ceiling:
    """Discrete generations in demes that can shrink and die out, as models of evolutionary rescue need.

    Fitness is the mean number of offspring, so a genotype declines where its fitness is below 1. If a deme's
    expected offspring exceed its capacity K, they are scaled down together to K. They then mutate, each
    moves to the deme j with the chance m_ij, and the numbers that are born are drawn from Poisson's law.
    Time counts generations. Only `evolve` takes this life cycle.

    Example:
        >>> import demegraph as dg
        >>> doomed = dg.Genotypes(fitness={"wild type": 0.5})
        >>> dg.evolve(dg.clique(2, 0.1), doomed, life_cycle=dg.Ceiling(), runs=100).extinction
        1.0
    """

    name: ClassVar[str] = "ceiling"
    time_unit: ClassVar[str] = "generations"


@dataclass(frozen=True)
class Moran:
    """The classic Moran process on a graph, with one individual on each node, whatever the capacity.

    The migration matrix holds the weights of the edges, and only their ratios matter. In each step, one
    offspring replaces one individual. Time counts steps. Every start from a node places one mutant there.

    Args:
        rule: "birth-death" chooses a parent by its fitness, and then the neighbour that its offspring
            replaces by weight. "death-birth" chooses any individual to die, and then the parent among its
            neighbours by fitness times weight.

    Raises:
        InputError: if the rule is neither of the two.

    Example:
        >>> import demegraph as dg
        >>> star = dg.star(10, inward=1, outward=1)
        >>> round(dg.fixation_probability(star, dg.Strains(1.5), life_cycle=dg.Moran("birth-death")), 3)
        0.474
        >>> round(dg.fixation_probability(star, dg.Strains(1.5), life_cycle=dg.Moran("death-birth")), 3)
        0.137
    """

    rule: str
    time_unit: ClassVar[str] = "steps"

    def __post_init__(self) -> None:
        one_of("the rule of the Moran process", self.rule, RULES)

    @property
    def name(self) -> str:
        """The word for this life cycle in a command or a config, which is its rule."""
        return self.rule


LifeCycle = Logistic | WrightFisher | SerialDilution | Ceiling | Moran
LOGISTIC = Logistic()
# For the name of each life cycle, the function that makes it.
LIFE_CYCLES: dict[str, Callable[[], LifeCycle]] = {
    **{kind.name: kind for kind in (Logistic, WrightFisher, SerialDilution, Ceiling)},
    **{rule: partial(Moran, rule) for rule in RULES},
}


def has_fixed_sizes(life_cycle: LifeCycle) -> bool:
    """Whether every generation fills each deme to exactly its capacity."""
    return isinstance(life_cycle, WrightFisher | SerialDilution)


def life_cycle_from_words(name: str | None, dilution: float | None) -> LifeCycle:
    """The life cycle as typed in a command or a config, where a dilution alone means serial dilution."""
    one_of("life_cycle", name, [*LIFE_CYCLES, None])
    if dilution is None:
        return LIFE_CYCLES[name or Logistic.name]()
    if name not in (None, SerialDilution.name):
        raise refusal("dilution", dilution, f"left out where the life cycle is {name}")
    return SerialDilution(dilution)


def log_growth(life_cycle: LifeCycle, gain: ArrayLike) -> np.ndarray:
    """log w, where a mutant of fitness f_W (1 + gain) has w times as many offspring as the wild type."""
    if isinstance(life_cycle, SerialDilution):
        return np.multiply(gain, math.log(life_cycle.factor))
    with np.errstate(divide="ignore"):
        return np.log1p(gain)


def relative_fitness(life_cycle: LifeCycle, log_w: ArrayLike) -> np.ndarray:
    """The ratio f_M / f_W at which a mutant has w times as many offspring as the wild type."""
    if isinstance(life_cycle, SerialDilution):
        return 1 + np.divide(log_w, math.log(life_cycle.factor))
    return np.exp(log_w)


def mixing(population: Population, rate_factor: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Where the next generation of demes of fixed size comes from.

    Returns:
        For each edge, the share b_ij = m_ij K_i / K_j of its target that it fills. And for each deme, the
        share that is left for its own offspring.

    Raises:
        InputError: if more migrants reach a deme than it holds.
    """
    edges = population.edges
    capacity = population.capacity
    share = edges.rate * rate_factor * (capacity[edges.source] / capacity[edges.target])
    arrived = edges._replace(rate=share).inflow()
    if arrived.max() > 1 + SLACK:
        deme = arrived.argmax()
        raise InputError(
            f"{arrived[deme] * capacity[deme]:.6g} migrants reach {population.names[deme]!r} in a "
            f"generation, and it holds {capacity[deme]:,}; {_advice_to_fit(arrived[deme])}"
        )
    return share / np.maximum(arrived, 1)[edges.target], np.maximum(1 - arrived, 0)


def moving(population: Population, rate_factor: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Where an offspring goes under a ceiling.

    Returns:
        For each edge, the chance m_ij to move along it. And for each deme, the chance to stay.

    Raises:
        InputError: if the chances to leave a deme add up to more than 1.
    """
    edges = population.edges._replace(rate=population.edges.rate * rate_factor)
    leaving = edges.outflow()
    if leaving.max() > 1 + SLACK:
        deme = leaving.argmax()
        raise InputError(
            f"the chances to leave {population.names[deme]!r} in a generation add up to "
            f"{leaving[deme]:.6g}, which is above 1; {_advice_to_fit(leaving[deme])}"
        )
    return edges.rate, np.maximum(1 - leaving, 0)


def _advice_to_fit(excess: float) -> str:
    """Name the factor 1 / excess, rounded down to three digits so that it does fit."""
    last_digit = 10.0 ** math.floor(math.log10(1 / excess) - 2)
    factor = math.floor(1 / excess / last_digit) * last_digit
    return f"they fit if all rates are multiplied by {factor:.3g} or less (rate_factor, --rate-factor)"
