"""The theory of rare migration, in which each deme holds one type, and migrants convert demes one by one.

Its Markov chain has a state for each set of mutant demes, unless the graph is symmetric. It is therefore
tried only if it promises a smaller error than the quick theories gave, and is affordable.
"""

import math
from collections.abc import Sequence

from demegraph.answers.descriptions import RARE_MIGRATION_THEORY
from demegraph.answers.predict.analysis import Analysis
from demegraph.answers.predict.method import (
    GOOD_ERROR,
    Estimate,
    Method,
    duration_in_whole_graph,
    theory_estimate,
)
from demegraph.model.question import Question
from demegraph.model.structure import as_star, is_circulation
from demegraph.theory.duration import Duration, chain_duration
from demegraph.theory.one_deme.values import deme_seconds, first_step
from demegraph.theory.rare.chains import ALWAYS_ELIMINATE, expected_seconds
from demegraph.theory.rare.fixation import probability_by_start

# Chosen: the chain may take this share of the time allowed, which leaves the rest for a simulation.
SHARE_OF_TIME = 0.5
# Chosen: where another theory is already good, the chain is tried only if nobody would notice the wait.
UNNOTICED_SECONDS = 0.1


def _expected_seconds(question: Question) -> float:
    """Small graphs, stars and circulations cost no more than the theory of their single demes."""
    population = question.population
    seconds = deme_seconds(question)
    # The chain of up to ALWAYS_ELIMINATE demes is solved at once, by Gaussian elimination.
    if population.demes <= ALWAYS_ELIMINATE or as_star(population) or is_circulation(population):
        return seconds
    return seconds + expected_seconds(population.demes)


def applies(analysis: Analysis, earlier: Sequence[Estimate]) -> bool:
    # The deciding demes are those upstream of all others. The chain needs each to reach every other.
    if not analysis.deciding.connected:
        return False
    error_so_far = min((estimate.error for estimate in earlier), default=math.inf)
    allowed_seconds = UNNOTICED_SECONDS
    if error_so_far > GOOD_ERROR:
        allowed_seconds = SHARE_OF_TIME * analysis.budget.seconds
    if _expected_seconds(analysis.question) >= allowed_seconds:
        return False
    return analysis.rare_migration_error < error_so_far


def estimate(analysis: Analysis) -> Estimate:
    question = analysis.question
    # The mutants must first fix in their own deme, and that deme must then convert all the others.
    by_start = first_step(question) * probability_by_start(question)
    return theory_estimate(question.placement.weights, by_start, analysis.rare_migration_error)


def duration(analysis: Analysis, estimate: Estimate) -> Duration:
    return duration_in_whole_graph(analysis, estimate, chain_duration(analysis.question))


def description(analysis: Analysis) -> str:
    if analysis.question.population.demes == 1:
        return "theory of a single deme"
    return RARE_MIGRATION_THEORY


METHOD = Method(applies, estimate, description, duration)
