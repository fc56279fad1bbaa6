"""What to try when a simulation is slow.

Each piece of advice either leads to the same question, or says how its question differs.
"""

import shlex

from demegraph.engines.registry import ENGINES, WORTHWHILE_GAIN, hybrid_gain
from demegraph.model.question import Question
from demegraph.model.scenario import AnyQuestion
from demegraph.model.starts import is_counts
from demegraph.theory.persistence import suggested_limit


def _predict_command(question: Question) -> str:
    """Return the command that predicts from this question's start, which need not be predict's default."""
    start = question.start
    if not isinstance(start, str):
        start = question.population.names[int(question.placement.weights.argmax())]
    return f"demegraph predict --start {shlex.quote(start)}"


def advice_on_hybrid(question: AnyQuestion, engine: str) -> list[str]:
    """Suggest the hybrid engine in place of an exact one, if it would be much faster."""
    gain = hybrid_gain(question)
    if not ENGINES[engine].exact or gain < WORTHWHILE_GAIN:
        return []
    rounded_gain = float(f"{gain:.1g}")
    return [
        f"--engine hybrid, an approximation of the same model for large demes, is about {rounded_gain:,.0f} "
        "times as fast"
    ]


def advice_on_slow_runs(question: Question, engine: str, stalled: bool, *, timed: bool) -> str:
    """Say how to get an answer sooner.

    Args:
        question: what is being simulated.
        engine: the engine that simulates it.
        stalled: whether single runs take very long, so that asking for fewer of them would not help.
        timed: whether the runs have a time limit, in which case `predict` would answer another question.
    """
    ways = []
    if not timed and not is_counts(question.start):
        ways.append(f"`{_predict_command(question)}` answers this question by the fastest method that holds")
    ways += advice_on_hybrid(question, engine)
    if not stalled:
        ways.append("fewer --runs are faster")
    elif not timed:
        limit = suggested_limit(question)
        ways.append(f"--max-time {limit:g} cuts the longest runs short, and counts them as unfinished")
    ways.append("Ctrl-C keeps the runs that have ended")
    return "; ".join(ways)
