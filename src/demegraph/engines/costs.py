"""The cost model: what `auto` picks and how the plan cuts shards. Imports no numba.

It reads the parameters alone and times nothing, so it gives the same answer on every machine. The unit
costs are rounded from docs/performance.md. Only their ratios matter to `auto`.
"""

import math
from typing import NamedTuple

import numpy as np

from demegraph.model.population import Population
from demegraph.model.strains import Strains, advantage, deaths, fitnesses, peak_rate

PROPOSAL = 11e-9  # seconds, in direct
MIGRATION = 45e-9  # in direct
LANE_STEP = 0.35e-9
LANE_VISIT = 60e-9  # to put a deme in a lane and take it out
CANDIDATE = 40e-9
MORAN_STEP = 4e-9
COARSE_LINK = 15e-9


def _sizes(population: Population, strains: Strains) -> np.ndarray:
    return np.maximum(population.capacity * (1 - strains.wild_death / strains.wild_fitness), 1.0)


def cost_rate(engine: str, population: Population, strains: Strains) -> float:
    """Seconds of computing for each unit of simulated time."""
    edges, size = population.edges, _sizes(population, strains)
    fitness, death = max(fitnesses(strains)), max(deaths(strains))
    leaving = size * edges.outflow()
    arriving = np.bincount(edges.target, size[edges.source] * edges.rate, edges.demes)
    if engine == "direct":
        return float(
            np.sum(PROPOSAL * population.capacity * peak_rate(strains, edges.outflow()) + MIGRATION * leaving)
        )
    if engine == "coarse":
        return COARSE_LINK * float(np.sum(edges.rate)) * (1 + 2 * len(edges.rate) / edges.demes)
    if engine != "lazy":
        steps = np.minimum(arriving * size / 3, death * size / 2)
        return float(np.sum(MORAN_STEP * steps + CANDIDATE * leaving))
    # A deme is stepped while it is mixed or unsettled, and always if it is too small ever to settle.
    growth = min(f - g for f, g in zip(fitnesses(strains), deaths(strains), strict=True))
    settles = growth > 0 and population.capacity * (math.log(fitness / death) - 1 + death / fitness) > 35
    touches = leaving + arriving
    unsettled = np.where(settles, np.minimum(touches * 35 / max(growth, 1e-9), 1), 1)
    busy = np.minimum(unsettled**2 + arriving * np.log(size + 1) / (2.5 * death), 1)
    steps = busy * population.capacity * peak_rate(strains)
    return float(np.sum(LANE_STEP * steps + LANE_VISIT * touches * unsettled + CANDIDATE * leaving))


class Cost(NamedTuple):
    seconds: float  # for one realization
    megabytes: float  # for a job, compilation included, whatever the number of realizations


def estimate(engine: str, population: Population, strains: Strains) -> Cost:
    tables = 200 * np.unique(population.capacity).sum() + 1600 * population.demes if engine == "lazy" else 0
    memory = 500 + (tables + 300 * len(population.edges.rate)) / 1e6
    return Cost(_seconds_per_run(engine, population, strains), float(memory))


def _seconds_per_run(engine: str, population: Population, strains: Strains) -> float:
    """A rough cost of one realization. It is too low for long thin graphs, where takeover is slow."""
    edges, size, death = population.edges, _sizes(population, strains), strains.wild_death
    if not len(edges.rate):  # the demes are stepped throughout
        engine, duration = "direct", math.log(size.max() + 1) / death
        return 1e-6 + cost_rate(engine, population, strains) * duration
    selection = 1 + float(size.min()) * abs(advantage(strains)) / 2
    inflow = edges.inflow()  # the deme that is hardest to convert sets the pace
    duration = (math.log(edges.demes) + 1) / inflow[inflow > 0].min() + size.sum() / death
    return 1e-6 + cost_rate(engine, population, strains) * float(duration) / selection
