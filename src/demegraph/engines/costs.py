"""The cost model: what `auto` picks and how the plan cuts shards. Imports no numba.

It reads the parameters alone and times nothing, so it gives the same answer on every machine. The unit
costs are rounded from docs/performance.md. Only their ratios matter to `auto`.
Each engine's function is its pace: seconds of computing for each unit of simulated time.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from demegraph.model.question import Question
from demegraph.model.strains import advantage, deaths, fitnesses, peak_rate

PROPOSAL = 11e-9  # seconds, in direct
MIGRATION = 45e-9  # in direct
LANE_STEP = 0.35e-9
LANE_VISIT = 60e-9  # to put a deme in a lane and take it out
CANDIDATE = 40e-9
MORAN_STEP = 4e-9
COARSE_LINK = 15e-9


class Cost(NamedTuple):
    seconds: float  # for one realization
    megabytes: float  # for a job, compilation included, whatever the number of realizations


def _traffic(question: Question) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each deme's size, and the migrants that leave it and reach it in a unit of time."""
    edges, strains = question.population.edges, question.strains
    filled = 1 if question.discrete else 1 - strains.wild_death / strains.wild_fitness
    size = np.maximum(question.population.capacity * filled, 1.0)
    return size, size * edges.outflow(), edges._replace(rate=size[edges.source] * edges.rate).inflow()


def direct(question: Question) -> float:
    population, (_, leaving, _) = question.population, _traffic(question)
    peak = peak_rate(question.strains, population.edges.outflow(), population.selection)
    return float(np.sum(PROPOSAL * population.capacity * peak + MIGRATION * leaving))


def coarse(question: Question) -> float:
    edges = question.population.edges
    return COARSE_LINK * float(np.sum(edges.rate)) * (1 + 2 * len(edges.rate) / edges.demes)


def fixed_size(question: Question) -> float:
    size, leaving, arriving = _traffic(question)
    steps = np.minimum(arriving * size / 3, max(deaths(question.strains)) * size / 2)
    return float(np.sum(MORAN_STEP * steps + CANDIDATE * leaving))


def lazy(question: Question) -> float:
    """A deme is stepped while it is mixed or unsettled, and always if it is too small ever to settle."""
    capacity, strains = question.population.capacity, question.strains
    size, leaving, arriving = _traffic(question)
    fitness, death = max(fitnesses(strains)), max(deaths(strains))
    growth = min(f - g for f, g in zip(fitnesses(strains), deaths(strains), strict=True))
    settles = growth > 0 and capacity * (math.log(fitness / death) - 1 + death / fitness) > 35
    touches = leaving + arriving
    unsettled = np.where(settles, np.minimum(touches * 35 / max(growth, 1e-9), 1), 1)
    busy = np.minimum(unsettled**2 + arriving * np.log(size + 1) / (2.5 * death), 1)
    steps = busy * capacity * peak_rate(strains)
    return float(np.sum(LANE_STEP * steps + LANE_VISIT * touches * unsettled + CANDIDATE * leaving))


def lazy_tables(question: Question) -> float:
    return 200 * np.unique(question.population.capacity).sum() + 1600 * question.population.demes


def estimate(question: Question, pace: Callable[[Question], float], tables: float) -> Cost:
    """Rough, and too low for long thin graphs, where takeover is slow."""
    edges, (size, _, _), death = question.population.edges, _traffic(question), question.strains.wild_death
    memory = float(500 + (tables + 300 * len(edges.rate)) / 1e6)
    if not len(edges.rate):  # the demes are stepped throughout
        return Cost(1e-6 + direct(question) * math.log(size.max() + 1) / death, memory)
    selection = 1 + float(size.min()) * abs(advantage(question.strains)) / 2
    inflow = edges.inflow()  # the deme that is hardest to convert sets the pace
    duration = (math.log(edges.demes) + 1) / inflow[inflow > 0].min() + size.sum() / death
    return Cost(1e-6 + pace(question) * float(duration) / selection, memory)
