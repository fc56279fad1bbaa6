"""The chance of fixation is exactly 0 if some wild types can never be replaced by the mutant's offspring."""

from collections.abc import Sequence

import numpy as np

from demegraph.answers.predict.analysis import Analysis
from demegraph.answers.predict.method import ALL_LIFE_CYCLES, Estimate, Method, no_duration
from demegraph.model.structure import components


def applies(analysis: Analysis, earlier: Sequence[Estimate]) -> bool:
    return analysis.deciding.start_share == 0


def estimate(analysis: Analysis) -> Estimate:
    population = analysis.question.population
    by_start = np.zeros(population.demes)
    groups = components(population)
    if len(groups.sources) == 1 and not groups.connected:
        by_start[groups.upstream] = np.nan  # from within the only source, the mutant could fix
    return Estimate(0.0, 0.0, 0.0, by_start, impossible=True)


def description(analysis: Analysis) -> str:
    return "the shape of the network, which allows no fixation from this start"


METHOD = Method(applies, estimate, description, no_duration, conclusive=True, life_cycles=ALL_LIFE_CYCLES)
