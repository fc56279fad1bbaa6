"""An exact simulation of individuals: the method that always holds, and the slowest."""

from collections.abc import Sequence

from demegraph.answers.predict import sampling
from demegraph.answers.predict.analysis import Analysis
from demegraph.answers.predict.method import ALL_LIFE_CYCLES, Estimate, Method
from demegraph.answers.predict.methods import coarse_simulation


def applies(analysis: Analysis, earlier: Sequence[Estimate]) -> bool:
    if not sampling.is_needed(analysis, earlier) or coarse_simulation.holds(analysis):
        return False
    return sampling.could_improve(analysis, earlier, whole_demes=False)


def estimate(analysis: Analysis) -> Estimate | None:
    return sampling.sample(analysis, whole_demes=False)


def description(analysis: Analysis) -> str:
    return "exact simulation of individuals"


METHOD = Method(
    applies,
    estimate,
    description,
    sampling.measured_duration,
    waiting_message=None,
    life_cycles=ALL_LIFE_CYCLES,
)
