"""An upper bound for a mutant that is beneficial nowhere.

At best, such a mutant has to fix in the smallest deme alone, at its mildest cost, starting from its neutral
share of the ancestry. This is an argument from the worst case and no theorem. The tests check it against the
rare-migration chain.
"""

from collections.abc import Sequence

import numpy as np

from demegraph.answers.predict.analysis import Analysis
from demegraph.answers.predict.method import Estimate, Method, no_duration
from demegraph.answers.predict.methods import large_demes, neutral
from demegraph.theory.large.fixation import start_shares
from demegraph.theory.one_deme.moran import log_moran
from demegraph.theory.one_deme.values import turnover_error

# Chosen: as a margin, the bound takes a deme of this share of the smallest one's size.
SIZE_MARGIN = 0.5
# Chosen: as a margin, the neutral shares of logistic demes, whose sizes vary, are raised by this factor.
LOGISTIC_MARGIN = 1.1
# Derived: these are close to the limits of a float.
LARGEST_COST = 1e300
SMALLEST_BOUND = 1e-300


def applies(analysis: Analysis, earlier: Sequence[Estimate]) -> bool:
    if not analysis.deciding.connected:
        return False
    return not analysis.beneficial_somewhere and bool(analysis.exponents.any())


def estimate(analysis: Analysis) -> Estimate | None:
    question = analysis.question
    if_neutral = neutral.estimate(analysis)
    if if_neutral is None:
        return None

    if np.isnan(if_neutral.by_start).any():  # only the mean over the start demes is known
        start_weights = np.ones(1)
        neutral_shares = np.array([if_neutral.probability])
    else:
        margin = 1 if question.discrete else LOGISTIC_MARGIN
        start_weights = start_shares(question)
        neutral_shares = np.minimum(if_neutral.by_start * margin, 1)

    mildest_cost = -float(analysis.exponents.max())
    cost_of_deme = min(mildest_cost * float(analysis.sizes.min()) * SIZE_MARGIN, LARGEST_COST)
    bound_by_start = np.exp(log_moran(-cost_of_deme, 1, neutral_shares))
    bound = min(float(start_weights @ bound_by_start) * (1 + turnover_error(question, 0)), 1.0)

    # Below the bound, the theory of large demes gives the likeliest value.
    guess = large_demes.estimate(analysis)
    if guess is None:
        probability = 0.0
        by_start = np.full(question.population.demes, np.nan)
    else:
        probability = min(guess.probability, bound)
        by_start = np.minimum(guess.by_start, bound_by_start)
    return Estimate(probability, 0.0, max(bound, SMALLEST_BOUND), by_start)


def description(analysis: Analysis) -> str:
    return "an upper bound for a deleterious mutant, from the smallest deme"


METHOD = Method(applies, estimate, description, no_duration)
