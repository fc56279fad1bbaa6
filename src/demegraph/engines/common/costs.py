"""The cost model: what `auto` picks and how the plan cuts shards. Imports no numba.

It reads the parameters alone and times nothing, so it gives the same answer on every machine. The unit
costs are rounded from docs/performance.md. Only their ratios matter to `auto`.
Each engine's function is its pace: seconds of computing for each unit of simulated time.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from demegraph.engines.lazy.rate_bound import calm
from demegraph.model.question import Question
from demegraph.model.starts import is_counts
from demegraph.model.strains import MUTANT, deaths, peak_rate

PROPOSAL = 15e-9  # seconds, in direct
MIGRATION = 50e-9  # in direct
LANE_STEP = 0.7e-9
LANE_VISIT = 100e-9  # to put a deme in a lane and take it out
CANDIDATE = 100e-9  # in lazy, with its shortcuts
MORAN_STEP = 6e-9
MORAN_CANDIDATE = 100e-9
COARSE_LINK = 15e-9


class Cost(NamedTuple):
    seconds: float  # for one realization
    megabytes: float  # for a job, compilation included, whatever the number of realizations


class Course(NamedTuple):
    """The simulated time that a run spends in each phase, on average over all runs."""

    start: float  # while the deme in which the mutants start is mixed
    waiting: float  # for the migrants that take demes over
    sweeping: float  # for those takeovers themselves


def _traffic(question: Question) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each deme's size, and the migrants that leave it and reach it in a unit of time."""
    edges, strains = question.population.edges, question.strains
    filled = 1 if question.discrete else 1 - strains.wild_death / strains.wild_fitness
    size = np.maximum(question.population.capacity * filled, 1.0)
    return size, size * edges.outflow(), edges._replace(rate=size[edges.source] * edges.rate).inflow()


def _advantage(question: Question) -> float:
    """The mutant's, on average over individuals, and never quite 0."""
    local = np.clip(question.advantage_at(question.population.selection), -1, 1)
    return float(np.average(local, weights=question.population.capacity)) or 1e-15


def _barrier(question: Question) -> tuple[np.ndarray, np.ndarray]:
    """For the type that does better in each deme: its growth rate, and -log of its chance to die out."""
    death = np.array(deaths(question.strains))[:, None]
    ratio = np.maximum(question.fitness / death, 1)
    barrier = question.population.capacity * (np.log(ratio) - 1 + 1 / ratio)
    return (death * (ratio - 1)).max(axis=0), barrier.max(axis=0)


def _spread(size: float, count: float, advantage: float) -> tuple[float, float]:
    """The chance that `count` mutants take over `size` individuals, and the generations that decide it."""
    strength = abs(advantage)
    chance = math.expm1(-count * strength) / math.expm1(-size * strength)
    chance *= math.exp(min(advantage, 0) * (size - count))
    early = math.log1p(count * strength * math.log1p(min(size, 1 / strength) / count)) / strength
    return chance, (1 - chance) * early + chance * (1 - count / size) * 2 * math.log1p(
        size * strength / 2
    ) / strength


def course(question: Question) -> Course:
    """Rough, and too short for long thin graphs, where takeover is slow."""
    edges, (size, _, _), advantage = question.population.edges, _traffic(question), _advantage(question)
    weights, _, seeded = question.placement
    first = max(float(weights @ seeded.sum(axis=1)), 1)
    count = min(max(float(weights @ seeded[:, MUTANT]), 1), first)
    if is_counts(question.start):
        first, count = max(int(seeded.sum()), 1), max(int(seeded.sum(axis=0).min()), 1)
    chance, start = _spread(first, count, advantage)
    onward = chance if question.partial else 1.0
    if not len(edges.rate):
        return Course(start * question.generation, 0, 0)
    inflow = edges.inflow()  # the deme that is hardest to convert sets the pace
    conversion = inflow[inflow > 0].min() * (1 + size.min() * abs(advantage) / 2)
    dying = 2 * question.strains.wild_fitness * math.exp(-_barrier(question)[1].max())
    waiting = (math.log(edges.demes) + 1) / (conversion + (0 if question.discrete else dying))
    _, sweeping = _spread(size.sum(), min(first, size.sum() / 2), advantage)
    return Course(
        start * question.generation, float(onward * waiting), onward * sweeping * question.generation
    )


def _mixed(question: Question) -> float:
    """The share of the demes and of the time that is mixed from the start, and not by a migrant."""
    phases = course(question)
    return phases.start / (sum(phases) or 1) / (1 if is_counts(question.start) else question.population.demes)


def direct(question: Question) -> float:
    population, (_, leaving, _) = question.population, _traffic(question)
    peak = peak_rate(question.strains, population.edges.outflow(), population.selection)
    return float(np.sum(PROPOSAL * population.capacity * peak + MIGRATION * leaving))


def coarse(question: Question) -> float:
    edges, (size, _, _) = question.population.edges, _traffic(question)
    conversions = float(np.sum(edges.rate) * (1 + size.min() * abs(_advantage(question)) / 2))
    return COARSE_LINK * conversions * (1 + 2 * len(edges.rate) / edges.demes)


def fixed_size(question: Question) -> float:
    size, leaving, arriving = _traffic(question)
    most = size / question.generation / 3  # in a deme that is always mixed
    stepped = 1 / 2 if size[0] > 270 else 1 / 10  # for each migrant, over N; smaller demes mostly leap
    steps = np.minimum(arriving * size * stepped + _mixed(question) * most, most)
    return float(np.sum(MORAN_STEP * steps + MORAN_CANDIDATE * leaving))


def lazy(question: Question) -> float:
    """A deme is stepped while it is unsettled, or mixed beyond the reach of a table of invasions."""
    population, generation = question.population, question.generation
    (size, leaving, arriving), (growth, barrier) = _traffic(question), _barrier(question)
    rate = population.capacity * peak_rate(question.strains, selection=population.selection)
    touches = leaving + arriving
    settles = (growth > 0) & ((barrier > 35) | (population.capacity <= 128))
    during = touches * np.where(barrier > 35, 35, 100) / np.maximum(growth, 1e-9)  # one settling time
    unsettled = np.where(settles, -np.expm1(-during), 1)
    longest = np.minimum(1e9 / population.capacity**2.0, 4e4)  # steps in a table
    reach = np.minimum(longest / rate, 0.3 / np.maximum(touches, 1e-300)) / generation
    tabled = np.where(reach > 4, (1 - unsettled) * np.minimum(reach, size / 2), 0)
    invaded = arriving * generation * np.log((size + 1) / (tabled + 1)) / 2
    busy = np.minimum(unsettled**2 + invaded + _mixed(question), 1)
    return float(
        np.sum(LANE_STEP * busy * calm(question)[1] + LANE_VISIT * touches * unsettled + CANDIDATE * leaving)
    )


def lazy_tables(question: Question) -> float:
    population = question.population
    kinds = np.unique(population.capacity + 1j * population.selection).real
    return float(2000 * np.sqrt(kinds).sum() + 100 * np.sort(kinds)[-64:].sum() + 2900 * population.demes)


def _memory(question: Question, tables: float) -> float:
    return 500 + (tables + 300 * len(question.population.edges.rate)) / 1e6


def estimate(question: Question, pace: Callable[[Question], float], tables: float) -> Cost:
    return Cost(1e-6 + pace(question) * sum(course(question)), _memory(question, tables))


def estimate_coarse(question: Question) -> Cost:
    """Its takeovers take no time."""
    return Cost(1e-6 + coarse(question) * course(question).waiting, _memory(question, 0))
