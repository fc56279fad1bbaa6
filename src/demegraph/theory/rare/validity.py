"""Whether the rare-migration theory applies to a population. docs/theory.md calibrates the limits."""

import warnings

import numpy as np

from demegraph.model.checks import DemegraphWarning, some
from demegraph.model.question import Question
from demegraph.theory.one_deme.moran import conversion_rates
from demegraph.theory.one_deme.values import deme_values
from demegraph.theory.persistence import drained, log_lifetime, structure_notices

MAX_OVERLAP = 0.4
MAX_EXTINCTION = 0.01


def _conversions(question: Question) -> np.ndarray:
    """For each deme, the rate of successful migrations into it or out of it, whichever is higher."""
    edges = question.population.edges
    edges = edges._replace(rate=conversion_rates(edges, deme_values(question)).max(axis=0))
    return np.maximum(edges.inflow(), edges.outflow())


def _fixation_time(question: Question) -> np.ndarray:
    """Roughly, within each deme: N / g when neutral, and 2 log(N s) / (s g) under strong selection."""
    size = deme_values(question).size.max(axis=0) * (
        2 if question.discrete else 1
    )  # which drifts half as fast
    gain = np.minimum(np.abs(question.advantage_at(question.population.selection)), 700)
    strength = np.maximum(size * gain, 1)
    return size * question.generation * np.minimum(1, 2 * (np.log1p(strength) + np.euler_gamma) / strength)


def overlap(question: Question) -> np.ndarray:
    """For each deme, the time of a fixation within it over the time between its successful migrations."""
    return _conversions(question) * _fixation_time(question)


def doubts(question: Question) -> list[str]:
    """The assumptions of the theory that this population breaks."""
    found, names = [], question.population.names
    rate, within = _conversions(question), _fixation_time(question)
    if (rate * within)[busiest := int(np.argmax(rate * within))] > MAX_OVERLAP:
        found.append(
            f"migration is not rare: {names[busiest]!r} sees a successful migration every "
            f"{1 / rate[busiest]:.3g} time units, and a fixation within it takes about "
            f"{within[busiest]:.3g}. The theory may be off; simulate individuals instead"
        )
    duration = within.max() + (np.log(len(names)) + 1) * (1 / rate[rate > 0]).max(initial=0)
    lifetime = log_lifetime(question)
    if (empty := drained(question)).any():
        found.append(
            f"emigration empties demes: {some(np.array(names)[empty].tolist())} lose individuals faster than "
            "they can grow. The theory assumes that no deme dies out; simulate individuals instead"
        )
    elif np.log(duration) + np.logaddexp.reduce(-lifetime) > np.log(MAX_EXTINCTION):
        found.append(
            f"demes may die out: {names[lifetime.argmin()]!r} lasts about {np.exp(lifetime.min()):.2g} "
            f"time units, and a takeover about {duration:.2g}. The theory assumes that none does; "
            "simulate individuals instead"
        )
    return found


def warn_if_doubtful(question: Question) -> None:
    for notice in (*structure_notices(question), *doubts(question)):
        warnings.warn(notice, DemegraphWarning, stacklevel=3)
