"""Where each type grows back whenever it is rare, neither fixes in any time that matters.

The chance of fixation is then given as 0. Fixation needs establishment, so that chance ends the interval.
"""

from collections.abc import Sequence

import numpy as np

from demegraph.answers.predict.analysis import Analysis
from demegraph.answers.predict.method import Estimate, Method, no_duration
from demegraph.theory.large.establishment import establishment
from demegraph.theory.large.fixation import establishment_by_start


def coexisting(reason: str, high: float, demes: int) -> Estimate:
    """Return the estimate for types that coexist for this reason."""
    doubt = f"{reason}. Fixation would take almost for ever: use the chance to establish"
    return Estimate(0.0, 0.0, high, np.zeros(demes), doubt=doubt)


def applies(analysis: Analysis, earlier: Sequence[Estimate]) -> bool:
    return analysis.coexistence is not None


def estimate(analysis: Analysis) -> Estimate:
    question = analysis.question
    established = establishment_by_start(question, establishment(question))
    high = float(question.placement.weights @ established)
    return coexisting(str(analysis.coexistence), high, question.population.demes)


def description(analysis: Analysis) -> str:
    return "theory of large demes, by which each type grows back when it is rare"


METHOD = Method(applies, estimate, description, no_duration, conclusive=True)
