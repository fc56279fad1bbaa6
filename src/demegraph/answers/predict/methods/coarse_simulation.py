"""A simulation of the rare-migration chain, for a graph whose chain has too many states to be solved."""

from collections.abc import Sequence

from demegraph.answers.predict import sampling
from demegraph.answers.predict.analysis import Analysis
from demegraph.answers.predict.method import GOOD_ERROR, Estimate, Method
from demegraph.theory.one_deme.values import deme_seconds

# Chosen: the approximation may use up half of a good error, which leaves the other half for sampling.
LARGEST_ERROR = GOOD_ERROR / 2
# Chosen: the theory of the single demes, which the engine needs first, may take this share of the time.
SHARE_OF_TIME = 0.25


def holds(analysis: Analysis) -> bool:
    """Whether migration is rare enough for a simulation of whole demes, and its preparation is quick."""
    if analysis.rare_migration_error >= LARGEST_ERROR:
        return False
    return deme_seconds(analysis.question) < SHARE_OF_TIME * analysis.budget.seconds


def applies(analysis: Analysis, earlier: Sequence[Estimate]) -> bool:
    if not sampling.is_needed(analysis, earlier) or not holds(analysis):
        return False
    return sampling.could_improve(analysis, earlier, whole_demes=True)


def estimate(analysis: Analysis) -> Estimate | None:
    sampled = sampling.sample(analysis, whole_demes=True)
    if sampled is None:
        return None
    return sampled.widened(analysis.rare_migration_error)


def description(analysis: Analysis) -> str:
    return "simulation of whole demes, an approximation for rare migration"


METHOD = Method(applies, estimate, description, sampling.measured_duration, waiting_message=None)
