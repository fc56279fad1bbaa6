"""Amplifier or suppressor: a population against the clique with as many demes and the same total capacity."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from demegraph.model.checks import refusal
from demegraph.model.life_cycles import LOGISTIC, LifeCycle, relative_fitness
from demegraph.model.population import Population, rebuilt
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, Strains
from demegraph.model.structure import components, is_circulation
from demegraph.theory.one_deme.moran import DemeValues, moran_values
from demegraph.theory.one_deme.values import wild_sizes
from demegraph.theory.one_deme.wright_fisher import log_fixation
from demegraph.theory.rare import closed_forms
from demegraph.theory.rare.chains import CAN_ELIMINATE
from demegraph.theory.rare.fixation import RESOLVED, probability

TIE = 1e-9  # the relative accuracy of the theory
ROUGH = 0.1  # that of a first look at a large graph


class Classification(NamedTuple):
    kind: str  # "circulation", "amplifier", "suppressor", "transient amplifier" or "neither"
    lowest_fitness: float  # the range over which that was seen
    highest_fitness: float


def _default_grid(neutral: Question) -> np.ndarray:
    """From nearly neutral in the whole population to N |s| = 8 in a deme, beyond which nothing changes."""
    size, strains = wild_sizes(neutral), neutral.strains
    strength = np.geomspace(0.1 / size.sum(), min(8 / size.mean(), 1), 8 if len(size) < 20 else 4)
    fitness = strains.wild_fitness * relative_fitness(neutral.life_cycle, np.append(-strength, strength))
    if neutral.discrete:
        return fitness[fitness > 0]
    return fitness[neutral.population.capacity.min() * (1 - strains.wild_death / fitness) >= 1]


def _in_clique(question: Question) -> float:
    """A single mutant's chance. Generations interpolate between the nearest two whole sizes."""
    demes, size = question.population.demes, question.population.capacity.mean()
    if question.discrete:
        near, gain = np.floor(size) + np.arange(2), question.log_growth[0]
        chances = [[np.interp(size, near, log_fixation(sign * gain, near))] for sign in (-1, 1)]
        values = DemeValues(np.full((2, 1), size), np.array(chances))
    else:
        values = moran_values(question.strains, [size])
    return np.exp(values.log_invasion[MUTANT, 0]) * closed_forms.clique(demes, closed_forms.log_gamma(values))


def _side(question: Question) -> int:
    """1 if a single mutant fixes more often than in the clique, -1 if less often, 0 if too close to tell."""
    reference, tolerance = _in_clique(question), ROUGH if question.population.demes > CAN_ELIMINATE else 0.0
    while True:  # only the sign matters, so solve no further than it takes to be sure of that
        chance = probability(question, tolerance=tolerance)
        gap = abs(chance - reference)
        if gap > tolerance * chance + max(TIE * reference, RESOLVED):
            return 1 if chance > reference else -1
        if tolerance < TIE / 10 or chance <= RESOLVED:
            return 0
        tolerance = np.clip(0.7 * gap / chance, tolerance / 100, tolerance / 2)


def classify(
    population: Population,
    mutant_fitness: Sequence[float] | None = None,
    *,
    wild_fitness: float = 1.0,
    death: float = 0.1,
    progress: bool = False,
    life_cycle: LifeCycle = LOGISTIC,
) -> Classification:
    """Compare the fate of a single mutant with its fate in the clique, under rare migration.

    An amplifier favours fit mutants and hinders unfit ones more than the clique does, and a suppressor
    does both less. A transient amplifier amplifies up to some fitness above the wild type's, and
    suppresses beyond it. This is a property of the graph, so its selection by deme plays no part.

    Args:
        mutant_fitness: the values to compare at, on both sides of `wild_fitness`. By default they reach
            from near neutrality to an advantage or a cost of 8 / N, for the mean deme size N.
        death: the death rate of both types.
        progress: whether to show a progress bar, if standard error is a terminal.
    """
    population = rebuilt(population, selection=1) if np.any(population.selection != 1) else population
    neutral = Question(population, Strains(wild_fitness, wild_fitness, death, death), "single", life_cycle)
    given = _default_grid(neutral) if mutant_fitness is None else mutant_fitness
    grid = sorted(Strains(fitness).mutant_fitness for fitness in np.atleast_1d(given))
    if not grid or not grid[0] < wild_fitness < grid[-1]:
        raise refusal("mutant_fitness", grid, f"values on both sides of wild_fitness ({wild_fitness})")
    if components(population).connected and is_circulation(population):
        return Classification("circulation", grid[0], grid[-1])
    costly: list[int] = []
    useful: list[int] = []
    for fitness in tqdm(grid, "classifying", delay=1, leave=False, disable=None if progress else True):
        if fitness != wild_fitness and (
            side := _side(replace(neutral, strains=replace(neutral.strains, mutant_fitness=fitness)))
        ):
            (useful if fitness > wild_fitness else costly).append(side)
    kind = "neither"
    if useful and 1 not in costly and useful[0] == 1 and useful == sorted(useful, reverse=True):
        kind = "amplifier" if useful[-1] == 1 else "transient amplifier"
    elif useful and -1 not in costly and 1 not in useful:
        kind = "suppressor"
    return Classification(kind, grid[0], grid[-1])
