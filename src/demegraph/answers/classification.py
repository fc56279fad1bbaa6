"""Amplifier or suppressor: a population against the clique with as many demes and the same total capacity."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from demegraph.model.checks import refusal
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD, Strains, steady_size
from demegraph.model.structure import components, is_circulation
from demegraph.theory.one_deme.moran import moran_values
from demegraph.theory.rare import closed_forms
from demegraph.theory.rare.fixation import RESOLVED, probability

TIE = 1e-9  # the relative accuracy of the theory


class Classification(NamedTuple):
    kind: str  # "circulation", "amplifier", "suppressor", "transient amplifier" or "neither"
    lowest_fitness: float  # the range over which that was seen
    highest_fitness: float


def _default_grid(population: Population, wild_fitness: float, death: float) -> np.ndarray:
    """From nearly neutral in the whole population to N |s| = 8 in a deme, beyond which nothing changes."""
    size = steady_size(Strains(wild_fitness, wild_fitness, death, death), WILD, population.capacity)
    strength = np.geomspace(0.1 / size.sum(), min(8 / size.mean(), 1), 8 if population.demes < 20 else 4)
    fitness = wild_fitness * np.exp(np.append(-strength, strength))
    return fitness[population.capacity.min() * (1 - death / fitness) >= 1]


def _side(population: Population, strains: Strains) -> int:
    """1 if a single mutant fixes more often than in the clique, -1 if less often, 0 if too close to tell."""
    values = moran_values(strains, [population.capacity.mean()])
    clique = closed_forms.clique(population.demes, closed_forms.log_gamma(values))
    reference = np.exp(values.log_invasion[MUTANT, 0]) * clique
    excess = probability(Question(population, strains, "single")) - reference
    return int(np.sign(excess)) if abs(excess) > max(TIE * reference, RESOLVED) else 0


def classify(
    population: Population,
    mutant_fitness: Sequence[float] | None = None,
    *,
    wild_fitness: float = 1.0,
    death: float = 0.1,
    progress: bool = False,
) -> Classification:
    """Compare the fate of a single mutant with its fate in the clique, under rare migration.

    An amplifier favours fit mutants and hinders unfit ones more than the clique does, and a suppressor
    does both less. A transient amplifier amplifies up to some fitness above the wild type's, and
    suppresses beyond it.

    Args:
        mutant_fitness: the values to compare at, on both sides of `wild_fitness`. By default they reach
            from near neutrality to an advantage or a cost of 8 / N, for the mean deme size N.
        death: the death rate of both types.
        progress: whether to show a progress bar, if standard error is a terminal.
    """
    given = _default_grid(population, wild_fitness, death) if mutant_fitness is None else mutant_fitness
    grid = sorted(Strains(fitness).mutant_fitness for fitness in np.atleast_1d(given))
    if not grid or not grid[0] < wild_fitness < grid[-1]:
        raise refusal("mutant_fitness", grid, f"values on both sides of wild_fitness ({wild_fitness})")
    if components(population).connected and is_circulation(population):
        return Classification("circulation", grid[0], grid[-1])
    costly: list[int] = []
    useful: list[int] = []
    for fitness in tqdm(grid, "classifying", delay=1, leave=False, disable=None if progress else True):
        if fitness != wild_fitness and (
            side := _side(population, Strains(fitness, wild_fitness, death, death))
        ):
            (useful if fitness > wild_fitness else costly).append(side)
    kind = "neither"
    if useful and 1 not in costly and useful[0] == 1 and useful == sorted(useful, reverse=True):
        kind = "amplifier" if useful[-1] == 1 else "transient amplifier"
    elif useful and -1 not in costly and 1 not in useful:
        kind = "suppressor"
    return Classification(kind, grid[0], grid[-1])
