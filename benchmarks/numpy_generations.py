"""Discrete generations as a researcher would write them in NumPy, with all runs in one array.

This is the baseline of the benchmarks, and a second opinion in the tests. It shares no step with the kernels.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array, diags_array

from demegraph.model.life_cycles import mixing
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.scenario import Scenario
from demegraph.model.strains import MUTANT

# Chosen: up to this many demes, NumPy multiplies by a dense matrix faster than by a sparse one.
DENSE_UP_TO = 100


def _shares(population: Population) -> np.ndarray | csr_array:
    """Return the matrix of the share of each column's deme that each row's deme fills."""
    edges = population.edges
    share, stay = mixing(population)
    matrix = csr_array((share, (edges.source, edges.target)), (edges.demes, edges.demes)) + diags_array(stay)
    if edges.demes <= DENSE_UP_TO:
        return matrix.toarray()
    return matrix


def generations(
    question: Question, runs: int, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield, from generation 0 on, the runs that had not ended before it, and their mutants by deme."""
    demes = question.population.demes
    size = question.population.capacity
    everybody = size.sum()
    shares = _shares(question.population)
    growth = np.exp(question.log_growth)

    weights, resident, seeded = question.placement
    start = rng.choice(demes, runs, p=weights)
    mutants = np.where(start[:, None] == np.arange(demes), seeded[:, MUTANT], resident[:, MUTANT])
    going = np.arange(runs)
    while len(going) > 0:
        yield going, mutants
        total = mutants.sum(axis=1)
        has_both_types = (total > 0) & (total < everybody)
        if not has_both_types.all():
            going = going[has_both_types]
            mutants = mutants[has_both_types]
        grown = growth * mutants
        frequency = grown / (size - mutants + grown) @ shares
        mutants = rng.binomial(size, np.minimum(frequency, 1))


def simulate(question: Question, runs: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return whether the mutants fixed in each run, and when it ended."""
    fixed = np.zeros(runs, bool)
    time = np.zeros(runs)
    for now, (going, mutants) in enumerate(generations(question, runs, rng)):
        fixed[going] = mutants[:, 0] > 0
        time[going] = now
    return fixed, time


def evolve(scenario: Scenario, runs: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return whether each run reached its goal, and when it ended.

    The scenario is a Wright-Fisher one without changes, whose goal is a count. A generation takes one call of
    `multinomial`. Migration and mutation are linear, so they are one product with a matrix, which is small
    for the few demes and genotypes that this is meant for.
    """
    law = scenario.law
    demes, genotypes = scenario.counts.shape
    mutation = np.diag(1 - law.mutation.total)
    parent = np.repeat(np.arange(genotypes), np.diff(law.mutation.first))
    mutation[parent, law.mutation.target] = law.mutation.value
    moves = np.kron(_shares(scenario.population), mutation)
    same_deme = np.kron(np.eye(demes), np.ones((genotypes, genotypes)))
    is_carrier = np.tile(np.arange(genotypes) == law.goal.genotype, demes).astype(np.int64)
    fitness = law.epochs.fitness[0].ravel()

    reached = np.zeros(runs, bool)
    time = np.full(runs, scenario.until)
    going = np.arange(runs)
    counts = np.tile(scenario.counts.ravel(), (runs, 1))
    for now in range(1, int(scenario.until) + 1):
        weights = counts * fitness
        weights /= weights @ same_deme
        chances = np.minimum(weights @ moves, 1).reshape(-1, demes, genotypes)
        counts = rng.multinomial(scenario.population.capacity, chances).reshape(len(going), -1)

        has_reached = counts @ is_carrier >= law.goal.carriers
        if has_reached.any():
            reached[going[has_reached]] = True
            time[going[has_reached]] = now
            going = going[~has_reached]
            counts = counts[~has_reached]
        if len(going) == 0:
            break
    return reached, time
