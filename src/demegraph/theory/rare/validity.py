"""Whether the rare-migration theory applies to a population."""

import math
import warnings

import numpy as np

from demegraph.model.checks import DemegraphWarning, some
from demegraph.model.question import Question
from demegraph.model.strains import NoSteadyState
from demegraph.theory.errors import FLOOR, RARE_MIGRATION
from demegraph.theory.one_deme.moran import conversion_rates
from demegraph.theory.one_deme.values import deme_values, graininess, turnover_error, wild_sizes
from demegraph.theory.one_deme.wright_fisher import EXACT_UP_TO
from demegraph.theory.persistence import drained, log_lifetime, structure_notices

MAX_ERROR = 0.1  # relative, at which the theory warns
MAX_OVERLAP = (MAX_ERROR - FLOOR) / RARE_MIGRATION
MAX_EXTINCTION = 0.01
WAY_OUT = "`demegraph predict` picks a method that holds"


def _conversions(question: Question) -> np.ndarray:
    """For each deme, the rate of successful migrations into it or out of it, whichever is higher."""
    edges = question.population.edges
    edges = edges._replace(rate=conversion_rates(edges, deme_values(question, rough=True)).max(axis=0))
    return np.maximum(edges.inflow(), edges.outflow())


def _fixation_time(question: Question) -> np.ndarray:
    """Roughly, within each deme: N / g when neutral, and 2 log(N s) / (s g) under strong selection."""
    size = deme_values(question, rough=True).size.max(axis=0)
    size = size * (2 if question.discrete else 1)  # generations drift half as fast
    gain = np.minimum(np.abs(question.advantage_at(question.population.selection)), 700)
    strength = np.maximum(size * gain, 1)
    return size * question.generation * np.minimum(1, 2 * (np.log1p(strength) + np.euler_gamma) / strength)


def overlap(question: Question) -> np.ndarray:
    """For each deme, the time of a fixation within it over the time between its successful migrations."""
    return _conversions(question) * _fixation_time(question)


def effective_overlap(question: Question) -> float:
    """The overlap, and as much more as stands for the error within a deme. Infinite if demes do not last."""
    try:
        if _frailty(question):
            return math.inf
    except NoSteadyState:
        return math.inf
    size, gain = wild_sizes(question), question.advantage_at(question.population.selection)
    inexact = (size > EXACT_UP_TO) & question.discrete
    within = 0.0 if question.discrete else 2 * graininess(question) / size.min()
    # A costly mutant must pass every deme against the odds, and the errors add up in the exponent.
    cost = np.clip(-gain, 0, 1e3)
    exponent = float(size @ cost) * (2 if question.discrete else 1)
    within += exponent * (within + float((cost * inexact).max()) / 3)
    return float(overlap(question).max()) * (1 + exponent) + (within + _pace(question)) / RARE_MIGRATION


def _pace(question: Question) -> float:
    gain = question.advantage_at(question.population.selection)
    return turnover_error(question, float(np.mean(wild_sizes(question) * gain)))


def _frailty(question: Question) -> str | None:
    rate, names = _conversions(question), question.population.names
    if (empty := drained(question)).any():
        return (
            f"emigration empties demes: {some(np.array(names)[empty].tolist())} lose individuals faster than "
            "they can grow"
        )
    waits = (np.log(len(names)) + 1) * (1 / rate[rate > 0]).max(initial=0)
    duration, lifetime = _fixation_time(question).max() + waits, log_lifetime(question).min(axis=0)
    if np.log(duration) + np.logaddexp.reduce(-lifetime) <= np.log(MAX_EXTINCTION):
        return None
    return (
        f"demes may die out: {names[lifetime.argmin()]!r} lasts about {np.exp(lifetime.min()):.2g} "
        f"time units, and a takeover about {duration:.2g}"
    )


def doubts(question: Question) -> list[str]:
    """The assumptions of the theory that this population breaks."""
    found, rate, within = [], _conversions(question), _fixation_time(question)
    if (rate * within)[busiest := int(np.argmax(rate * within))] > MAX_OVERLAP:
        found.append(
            f"migration is not rare: {question.population.names[busiest]!r} sees a successful migration "
            f"every {1 / rate[busiest]:.3g} time units, and a fixation within it takes about "
            f"{within[busiest]:.3g}. The theory may be off, and its times far too short; {WAY_OUT}"
        )
    if _pace(question) > MAX_ERROR:
        found.append(
            "the types have different death rates, and selection is weak. The theory leaves out that the "
            f"type which turns over faster is lost more often; {WAY_OUT}"
        )
    if frailty := _frailty(question):
        found.append(f"{frailty}. The theory assumes that no deme dies out; {WAY_OUT}")
    return found


def warn_if_doubtful(question: Question) -> None:
    for notice in (*structure_notices(question), *doubts(question)):
        warnings.warn(notice, DemegraphWarning, stacklevel=3)
