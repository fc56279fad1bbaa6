"""Discrete generations in plain NumPy: the tests' second opinion, and the benchmarks' baseline."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array, diags_array

from demegraph.model.life_cycles import mixing
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT

DENSE_UP_TO = 100  # demes


def generations(
    question: Question, runs: int, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """From generation 0 on: the runs that held both types a generation ago, and their mutants by deme."""
    (demes, source, target, _), size = question.population.edges, question.population.capacity
    share, stay = mixing(question.population)
    matrix = csr_array((share, (source, target)), (demes, demes)) + diags_array(stay)
    matrix = matrix.toarray() if demes <= DENSE_UP_TO else matrix
    weights, resident, seeded = question.placement
    start = rng.choice(demes, runs, p=weights)
    mutants = np.where(start[:, None] == np.arange(demes), seeded[:, MUTANT], resident[:, MUTANT])
    going, growth, everybody = np.arange(runs), np.exp(question.log_growth), size.sum()
    while len(going):
        yield going, mutants
        total = mutants.sum(axis=1)
        if not (mixed := (total > 0) & (total < everybody)).all():
            going, mutants = going[mixed], mutants[mixed]
        grown = growth * mutants
        mutants = rng.binomial(size, np.minimum(grown / (size - mutants + grown) @ matrix, 1))


def simulate(question: Question, runs: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Whether the mutants took over in each run, and when it ended."""
    fixed, time = np.zeros(runs, bool), np.zeros(runs)
    for now, (going, mutants) in enumerate(generations(question, runs, rng)):
        fixed[going], time[going] = mutants[:, 0] > 0, now
    return fixed, time
