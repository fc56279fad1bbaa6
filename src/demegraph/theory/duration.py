"""How long a fixation lasts, on average, given that it happens."""

import math
from typing import NamedTuple

import numpy as np

from demegraph.model.question import Question
from demegraph.theory.failures import TheoryFailed
from demegraph.theory.large.establishment import residents
from demegraph.theory.large.fixation import duration
from demegraph.theory.rare.chains import QUICK, within_reach
from demegraph.theory.rare.fixation import mean_time


class Duration(NamedTuple):
    """The mean time to fixation, or NaN where the theory cannot tell, and any reason to distrust it."""

    time: float
    doubt: str = ""


UNKNOWN = Duration(math.nan)


def sweep_duration(question: Question, chance: np.ndarray, start_weights: np.ndarray) -> Duration:
    """The duration of a beneficial mutant's sweep through large demes.

    `chance` is the chance of establishment in each deme. `start_weights` is proportional to the chance that
    a fixation started in each deme.
    """
    if not np.any(start_weights > 0) or not np.any(chance > 0):
        return UNKNOWN
    try:
        if not residents(question) @ chance > 1:
            return UNKNOWN
        time = duration(question, chance, int(np.nan_to_num(start_weights).argmax()))
    except TheoryFailed:
        return UNKNOWN
    return Duration(time) if time < 1e200 else UNKNOWN


def chain_duration(question: Question) -> Duration:
    """The duration by the theory of rare migration. It is NaN where the chain would take long to solve."""
    if question.population.demes > QUICK:
        return UNKNOWN
    time = within_reach(mean_time, question, "fixation")
    return Duration(time) if time > 0 else UNKNOWN
