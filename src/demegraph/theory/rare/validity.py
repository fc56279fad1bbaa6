"""Whether the rare-migration theory applies to a population, and the warnings where it does not.

The theory is the exact limit of an approximation for rare migration, and assumes three things:

1. A migrant's line has fixed or died out before the next successful migrant arrives or leaves. A deme's
   *overlap* measures this: it is the time that a fixation within the deme takes, over the time between its
   successful migrations.
2. The types differ only in their ratio of births to deaths, and not in how fast they turn over.
3. No deme dies out.
"""

import math
import warnings

import numpy as np

from demegraph.model.checks import DemegraphWarning, some
from demegraph.model.question import Question
from demegraph.model.strains import NoSteadyState
from demegraph.theory.errors import FLOOR, RARE_MIGRATION
from demegraph.theory.one_deme.moran import conversion_rates
from demegraph.theory.one_deme.values import deme_values, size_error_factor, turnover_error, wild_sizes
from demegraph.theory.one_deme.wright_fisher import EXACT_UP_TO
from demegraph.theory.persistence import drained, log_lifetime, structure_notices

MAX_ERROR = 0.1  # Chosen: the relative error in a probability at which the theory warns.
MAX_OVERLAP = (MAX_ERROR - FLOOR) / RARE_MIGRATION  # Derived: the overlap at which errors.py allows that.
MAX_EXTINCTION = 0.01  # Chosen: the chance that some deme dies out during a run, at which the theory warns.

# Chosen: caps on a selection coefficient, which keep the formulas finite where a type is sterile.
MAX_SELECTION = 700
MAX_COST = 1e3

# Chosen: a factor on the order of the error from taking a logistic deme's size to be steady.
STEADY_SIZE_FACTOR = 2
# Chosen: in a large Wright-Fisher deme, Kimura's formula for a deleterious mutant is off by about the cost
# divided by this. docs/theory.md gives the figures.
COST_OVER_KIMURA_ERROR = 3

ADVICE = "`demegraph predict` picks a method that holds"


def _moran_equivalent(question: Question) -> int:
    """Return how many times larger a Moran deme must be to drift as slowly as one of these.

    A frequency x gains the variance 2 x (1 - x) / N in a Moran generation, and half that in a discrete one.
    """
    return 2 if question.discrete else 1


def _conversion_rate(question: Question) -> np.ndarray:
    """Return each deme's rate of successful migrations into it or out of it, whichever is higher."""
    edges = question.population.edges
    by_type = conversion_rates(edges, deme_values(question, rough=True))
    successful = edges._replace(rate=by_type.max(axis=0))
    return np.maximum(successful.inflow(), successful.outflow())


def _fixation_time(question: Question) -> np.ndarray:
    """Return roughly how long a fixation within each deme takes.

    That is N generations if it is neutral, and 2 (log(N s) + Euler's constant) / s under strong selection.
    """
    size = deme_values(question, rough=True).size.max(axis=0) * _moran_equivalent(question)
    selection = np.minimum(np.abs(question.advantage_at(question.population.selection)), MAX_SELECTION)
    strength = np.maximum(size * selection, 1)
    share_of_neutral = np.minimum(1, 2 * (np.log1p(strength) + np.euler_gamma) / strength)
    return size * question.generation * share_of_neutral


def overlap(question: Question) -> np.ndarray:
    """Return, for each deme, the time of a fixation in it over the time between its successful migrations."""
    if question.is_moran:  # One individual fills its node at once.
        return np.zeros(question.population.demes)
    return _conversion_rate(question) * _fixation_time(question)


def effective_overlap(question: Question) -> float:
    """Return the overlap that would alone cause as large an error as all the theory's assumptions together.

    `errors.rare_error` turns this into a relative error. It is infinite if the demes do not last.
    """
    try:
        if _extinction_risk(question):
            return math.inf
    except NoSteadyState:
        return math.inf
    size = wild_sizes(question)

    deme_error = 0.0  # from taking a deme's size to be steady, as it truly is in discrete generations
    if not question.discrete:
        deme_error = STEADY_SIZE_FACTOR * size_error_factor(question) / size.min()

    # A deleterious mutant must fix in every deme against the odds, so its probability is about
    # exp(-exponent). A relative error in that exponent is multiplied by the exponent in the probability.
    cost = np.clip(-question.advantage_at(question.population.selection), 0, MAX_COST)
    exponent = float(size @ cost) * _moran_equivalent(question)
    kimura_error = 0.0
    if question.discrete:
        kimura_error = float(cost[size > EXACT_UP_TO].max(initial=0)) / COST_OVER_KIMURA_ERROR
    deme_error += exponent * (deme_error + kimura_error)

    from_migration = float(overlap(question).max()) * (1 + exponent)
    return from_migration + (deme_error + _turnover_error(question)) / RARE_MIGRATION


def _turnover_error(question: Question) -> float:
    """Return the relative error from ignoring that the types' death rates differ, in an average deme."""
    advantage = question.advantage_at(question.population.selection)
    return turnover_error(question, float(np.mean(wild_sizes(question) * advantage)))


def _extinction_risk(question: Question) -> str | None:
    """Describe how demes may die out before the mutant's fate is settled, or return None if they last."""
    rate = _conversion_rate(question)
    names = question.population.names
    is_drained = drained(question)
    if is_drained.any():
        drained_names = some(np.array(names)[is_drained].tolist())
        return f"emigration empties demes: {drained_names} lose individuals faster than they can grow"

    # The last of D exponential waits ends after about log(D) + 1 times their mean.
    longest_wait = (1 / rate[rate > 0]).max(initial=0)
    duration = _fixation_time(question).max() + (np.log(len(names)) + 1) * longest_wait
    log_lifetimes = log_lifetime(question).min(axis=0)  # by deme, with the type that lasts less long
    log_extinction_rate = np.logaddexp.reduce(-log_lifetimes)
    if np.log(duration) + log_extinction_rate <= np.log(MAX_EXTINCTION):
        return None
    return (
        f"demes may die out: {names[log_lifetimes.argmin()]!r} lasts about "
        f"{np.exp(log_lifetimes.min()):.2g} time units, and fixation takes about {duration:.2g}"
    )


def doubts(question: Question) -> list[str]:
    """Return a message for each assumption of the theory that this population breaks."""
    if question.is_moran:  # Its chain is exact.
        return []
    messages = []
    rate = _conversion_rate(question)
    fixation_time = _fixation_time(question)
    overlaps = rate * fixation_time
    worst = int(np.argmax(overlaps))
    if overlaps[worst] > MAX_OVERLAP:
        messages.append(
            f"migration is not rare: {question.population.names[worst]!r} sees a successful migration "
            f"every {1 / rate[worst]:.3g} time units, and a fixation within it takes about "
            f"{fixation_time[worst]:.3g}. The theory may be off, and its times far too short; {ADVICE}"
        )
    if _turnover_error(question) > MAX_ERROR:
        messages.append(
            "the types have different death rates, and selection is weak. The theory leaves out that the "
            f"type which turns over faster is lost more often; {ADVICE}"
        )
    risk = _extinction_risk(question)
    if risk:
        messages.append(f"{risk}. The theory assumes that no deme dies out; {ADVICE}")
    return messages


def warn_if_doubtful(question: Question) -> None:
    """Warn of the graph's structure and of broken assumptions, at the line that called a public function."""
    for message in (*structure_notices(question), *doubts(question)):
        warnings.warn(message, DemegraphWarning, stacklevel=3)
