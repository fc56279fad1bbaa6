"""The theory of large demes, in which the fate of a mutant is settled while it is still rare everywhere."""

from collections.abc import Sequence

from demegraph.answers.predict.analysis import Analysis
from demegraph.answers.predict.method import Estimate, Method, duration_of_sweep, theory_estimate
from demegraph.theory.errors import large_error
from demegraph.theory.large.fixation import start_shares


def applies(analysis: Analysis, earlier: Sequence[Estimate]) -> bool:
    return analysis.deciding.connected


def estimate(analysis: Analysis) -> Estimate | None:
    solution = analysis.large_demes_solution
    if solution is None:
        return None
    error = large_error(solution.crowding) + solution.displacement
    return theory_estimate(start_shares(analysis.question), solution.by_start, error)


def description(analysis: Analysis) -> str:
    return "theory of large demes, an approximation in which mutants spread independently while rare"


METHOD = Method(applies, estimate, description, duration_of_sweep)
