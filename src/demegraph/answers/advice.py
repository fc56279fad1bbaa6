"""What to try when a simulation of a mutant and a wild type is slow.

Each piece of advice either leads to the same question, or says how its question differs.
"""

import shlex

from demegraph.model.question import Question
from demegraph.model.starts import is_counts
from demegraph.theory.persistence import suggested_limit

# Chosen: from this capacity on, a logistic run is slow enough that another life cycle is worth naming.
LARGE_CAPACITY = 1000

# A lone mutant establishes with a chance of about s in the logistic life cycle, and 2 s in generations.
HOW_GENERATIONS_DIFFER = (
    "it is another model: selection acts about twice as strongly, which doubles a single beneficial mutant's "
    "chance, and times and migration rates count in generations"
)


def _predict_command(question: Question) -> str:
    """Return the command that predicts from this question's start, which need not be predict's default."""
    start = question.start
    if not isinstance(start, str):
        start = question.population.names[int(question.placement.weights.argmax())]
    return f"demegraph predict --start {shlex.quote(start)}"


def advice_on_slow_runs(question: Question, stalled: bool, *, timed: bool) -> str:
    """Say how to get an answer sooner.

    Args:
        question: what is being simulated.
        stalled: whether single runs take very long, so that asking for fewer of them would not help.
        timed: whether the runs have a time limit, in which case `predict` would answer another question.
    """
    ways = []
    if not timed and not is_counts(question.start):
        ways.append(f"`{_predict_command(question)}` answers this question by the fastest method that holds")
    if not question.discrete and question.population.capacity.max() > LARGE_CAPACITY:
        ways.append(f"--life-cycle wright-fisher is far faster for large demes, but {HOW_GENERATIONS_DIFFER}")
    if not stalled:
        ways.append("fewer --runs are faster")
    elif not timed:
        limit = suggested_limit(question)
        ways.append(f"--max-time {limit:g} cuts the longest runs short, and counts them as unfinished")
    ways.append("Ctrl-C keeps the runs that have ended")
    return "; ".join(ways)
