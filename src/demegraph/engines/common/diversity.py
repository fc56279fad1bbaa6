"""Roughly how many genotypes a run in discrete generations holds at one time, for the cost model.

Each genotype is taken to be in a balance between the mutations that make it and the selection that removes
it, among the founders. A genotype that arises a times in a generation, in lines that last for t generations,
is present about a t of the time, or always if that is more. Sweeps are left out. This file imports no numba.
"""

from typing import NamedTuple

import numpy as np

from demegraph.model.scenario import AnyQuestion, Scenario

# Chosen: the generations for which a new line lasts on average. Most die out at once, and a few last long.
LINE_GENERATIONS = 8
# Chosen: genotypes that are more mutations than this from the founders are taken to be absent.
MOST_STEPS = 6


class Diversity(NamedTuple):
    """Typical numbers, for one generation of one run."""

    in_all_demes: float  # the genotypes that are present anywhere
    in_one_deme: float
    mutations: float  # the genotypes into which each one can mutate
    mutants: float  # the offspring that mutate, in all demes together


def _arrivals(scenario: Scenario) -> np.ndarray:
    """Return, for each genotype, the offspring that mutate into it in a generation."""
    mutation = scenario.law.mutation
    genotypes = len(mutation.total)
    parent = np.repeat(np.arange(genotypes), np.diff(mutation.first))
    founders = scenario.counts.sum(axis=0, dtype=float)
    size = max(founders.sum(), float(scenario.law.epochs.capacity[0].sum()))
    residents = founders * size / founders.sum()

    # The mutants of 1 / s generations pile up, for the cost s, or else those of half the run.
    fitness = scenario.law.epochs.fitness.mean(axis=(0, 1))
    resident_fitness = fitness[founders > 0].max()
    cost = 1 - fitness / resident_fitness if resident_fitness > 0 else np.zeros(genotypes)
    generations = 1 / np.maximum(cost, 2 / scenario.until)

    arrivals = np.zeros(genotypes)
    for _ in range(MOST_STEPS):
        counts = np.minimum(residents + arrivals * generations, size)
        arrivals = np.bincount(mutation.target, counts[parent] * mutation.value, genotypes).astype(float)
    return arrivals


def diversity(question: AnyQuestion) -> Diversity:
    """Estimate the numbers of genotypes. A question about fixation has its two types throughout."""
    if not isinstance(question, Scenario):
        return Diversity(in_all_demes=2, in_one_deme=2, mutations=0, mutants=0)
    population = question.population
    arrivals = _arrivals(question)
    is_founder = question.counts.any(axis=0)
    lines = arrivals[~is_founder] * LINE_GENERATIONS
    in_all_demes = float(is_founder.sum() + np.minimum(lines, 1).sum())

    # A deme holds its own founders, the mutants that arise in it, and the founders that migrate into it.
    own_founders = np.count_nonzero(question.counts) / population.demes
    own_mutants = np.minimum(lines / population.demes, 1).sum()
    migrants = float(population.capacity @ population.edges.outflow()) / population.demes
    other_founders = min(migrants * LINE_GENERATIONS, is_founder.sum() - own_founders)
    return Diversity(
        in_all_demes=in_all_demes,
        in_one_deme=float(own_founders + own_mutants + other_founders),
        mutations=len(question.law.mutation.target) / len(arrivals),
        mutants=float(arrivals.sum()),
    )
