"""How a population renews itself: in continuous time, or in discrete generations."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from demegraph.model.checks import InputError, one_of, positive, refusal
from demegraph.model.population import Population

MAX_BOTTLENECK = 10**12
SLACK = 1e-9  # by which rounded arrivals may exceed the deme that they fill


@dataclass(frozen=True)
class Logistic:
    """Independent births, deaths and migrations in continuous time, as in arXiv:2012.06913."""

    name: ClassVar[str] = "logistic"


@dataclass(frozen=True)
class WrightFisher:
    """Discrete generations in demes of fixed size. A mutant has w = f_M / f_W times as many offspring."""

    name: ClassVar[str] = "wright-fisher"


@dataclass(frozen=True)
class SerialDilution:
    """Cultures grow by `factor` between transfers, so w = factor^(f_M / f_W - 1). K is the bottleneck."""

    factor: float = 100
    name: ClassVar[str] = "serial-dilution"

    def __post_init__(self) -> None:
        if positive("the dilution factor", self.factor) <= 1:
            raise refusal(
                "the dilution factor", self.factor, "above 1, such as 100 for a hundredfold dilution"
            )
        object.__setattr__(self, "factor", float(self.factor))


LifeCycle = Logistic | WrightFisher | SerialDilution
LOGISTIC = Logistic()
LIFE_CYCLES = {kind.name: kind for kind in (Logistic, WrightFisher, SerialDilution)}


def life_cycle_from_words(name: str | None, dilution: float | None) -> LifeCycle:
    """As typed in a command or a config, where a dilution alone means serial dilution."""
    one_of("life_cycle", name, [*LIFE_CYCLES, None])
    if dilution is None:
        return LIFE_CYCLES[name or Logistic.name]()
    if name not in (None, SerialDilution.name):
        raise refusal("dilution", dilution, f"left out where the life cycle is {name}")
    return SerialDilution(dilution)


def log_growth(life_cycle: LifeCycle, gain: ArrayLike) -> np.ndarray:
    """log w, for a mutant whose fitness is 1 + gain times the wild type's."""
    if isinstance(life_cycle, SerialDilution):
        return np.multiply(gain, math.log(life_cycle.factor))
    with np.errstate(divide="ignore"):
        return np.log1p(gain)


def relative_fitness(life_cycle: LifeCycle, log_w: ArrayLike) -> np.ndarray:
    """f_M / f_W, from log w."""
    if isinstance(life_cycle, SerialDilution):
        return 1 + np.divide(log_w, math.log(life_cycle.factor))
    return np.exp(log_w)


def mixing(population: Population) -> tuple[np.ndarray, np.ndarray]:
    """In a generation: the share of its target that each edge fills, and of each deme that its own fill."""
    edges, capacity = population.edges, population.capacity
    share = edges.rate * (capacity[edges.source] / capacity[edges.target])
    arrived = edges._replace(rate=share).inflow()
    if (most := arrived.max()) > 1 + SLACK:
        deme, digit = arrived.argmax(), 10.0 ** math.floor(math.log10(1 / most) - 2)
        raise InputError(
            f"{most * capacity[deme]:.6g} migrants reach {population.names[deme]!r} in a generation, and it "
            f"holds {capacity[deme]:,}; they fit if all rates are multiplied by "
            f"{math.floor(1 / most / digit) * digit:.3g} or less (rate_factor, --rate-factor)"
        )
    return share / np.maximum(arrived, 1)[edges.target], np.maximum(1 - arrived, 0)
