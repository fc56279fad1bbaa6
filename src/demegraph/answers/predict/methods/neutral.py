"""Neutral theory: without selection, an individual's chance of fixation is its share of the ancestry.

Weak selection is left out of the value and counted in the error, since it changes a chance by a factor of
exp(N |s|) at most.
"""

import math
from collections.abc import Sequence

import numpy as np

from demegraph.answers.predict.analysis import Analysis
from demegraph.answers.predict.method import Estimate, Method, duration_of_sweep, theory_estimate
from demegraph.model.starts import is_single
from demegraph.theory.errors import TRUSTED
from demegraph.theory.large.fixation import start_shares
from demegraph.theory.one_deme.values import turnover_error

# Chosen: N |s| is cut off here, where the theory is long useless, so that its exponential cannot overflow.
STRONGEST_SELECTION = 10
# Derived: rounding a logistic deme's size to a whole number changes it by at most half an individual.
ROUNDING = 0.5


def applies(analysis: Analysis, earlier: Sequence[Estimate]) -> bool:
    if not analysis.deciding.connected:
        return False
    return not analysis.beneficial_somewhere or analysis.total_selection < TRUSTED


def estimate(analysis: Analysis) -> Estimate | None:
    question = analysis.question
    selection_error = math.expm1(min(analysis.total_selection, STRONGEST_SELECTION))
    left_out = selection_error + turnover_error(question, 0)
    if analysis.neutral_solution is None:
        by_start = np.full(question.population.demes, np.nan)
        solution_error = 0.0
    else:
        by_start, solution_error = analysis.neutral_solution

    if is_single(question.start) and question.mutants is None:
        # One individual is the ancestor of all in the end, and the mutant is one drawn at random.
        chance = 1 / float(question.placement.resident.sum(dtype=float))
        return Estimate(chance, chance, chance, by_start).widened(_rounding_error(analysis) + left_out)
    if np.isnan(by_start).any():
        return None
    return theory_estimate(start_shares(question), by_start, solution_error + left_out)


def _rounding_error(analysis: Analysis) -> float:
    """The mutant is placed by capacity, to which the rounded sizes of unequal demes are not in proportion."""
    if analysis.question.discrete or np.ptp(analysis.sizes) == 0:
        return 0.0
    return ROUNDING / float(analysis.sizes.min())


def description(analysis: Analysis) -> str:
    return "neutral theory, in which an individual's chance is its share of the ancestry"


METHOD = Method(applies, estimate, description, duration_of_sweep)
