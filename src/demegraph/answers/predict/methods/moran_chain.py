"""The exact chain of a Moran process, for a small graph, or a star, a clique or a cycle of any size."""

from collections.abc import Sequence

from demegraph.answers.descriptions import MORAN_THEORY
from demegraph.answers.predict.analysis import Analysis
from demegraph.answers.predict.method import UNKNOWN_DURATION, Estimate, Method, theory_estimate
from demegraph.answers.predict.methods.rare_migration import SHARE_OF_TIME
from demegraph.model.life_cycles import Moran
from demegraph.theory.duration import Duration
from demegraph.theory.rare.chains import within_reach
from demegraph.theory.rare.fixation import mean_time, probability_by_start
from demegraph.theory.rare.moran_process import expected_seconds


def applies(analysis: Analysis, earlier: Sequence[Estimate]) -> bool:
    return expected_seconds(analysis.question, for_times=False) < SHARE_OF_TIME * analysis.budget.seconds


def estimate(analysis: Analysis) -> Estimate:
    question = analysis.question
    return theory_estimate(question.placement.weights, probability_by_start(question), error=0)


def duration(analysis: Analysis, estimate: Estimate) -> Duration:
    question = analysis.question
    if expected_seconds(question, for_times=True) < SHARE_OF_TIME * analysis.budget.seconds:
        return Duration(within_reach(mean_time, question, "fixation"))
    return UNKNOWN_DURATION


def description(analysis: Analysis) -> str:
    return MORAN_THEORY


METHOD = Method(applies, estimate, description, duration, conclusive=True, life_cycles=(Moran,))
