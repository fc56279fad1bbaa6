"""Whether the rare-migration theory applies to a population. docs/theory.md calibrates the limits."""

import warnings

import numpy as np

from demegraph.model.checks import DemegraphWarning
from demegraph.model.question import Question
from demegraph.model.strains import advantage, deaths, fitnesses
from demegraph.model.structure import unreachable
from demegraph.theory.one_deme.moran import conversion_rates
from demegraph.theory.rare.fixation import deme_values

MAX_OVERLAP = 0.4
MAX_EXTINCTION = 0.01


def _conversions(question: Question) -> np.ndarray:
    """For each deme, the rate of successful migrations into it or out of it, whichever is higher."""
    edges = question.population.edges
    edges = edges._replace(rate=conversion_rates(edges, deme_values(question)).max(axis=0))
    return np.maximum(edges.inflow(), edges.outflow())


def _fixation_time(question: Question) -> np.ndarray:
    """Roughly, within each deme: N / g when neutral, and 2 log(N s) / (s g) under strong selection."""
    size, strains = deme_values(question).size.max(axis=0), question.strains
    strength = np.maximum(size * abs(advantage(strains)), 1)
    return size / min(deaths(strains)) * np.minimum(1, 2 * (np.log1p(strength) + np.euler_gamma) / strength)


def overlap(question: Question) -> np.ndarray:
    """For each deme, the time of a fixation within it over the time between its successful migrations."""
    return _conversions(question) * _fixation_time(question)


def _log_lifetime(question: Question) -> np.ndarray:
    """log of the mean time for which an isolated deme of the frailer type survives, for large K."""
    capacity, strains = question.population.capacity.astype(float), question.strains
    return np.minimum(
        *(
            capacity * (np.log(f / g) - 1 + g / f) + np.log(np.sqrt(2 * np.pi / capacity) * f / (f - g) ** 2)
            for f, g in zip(fitnesses(strains), deaths(strains), strict=True)
        )
    )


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
    lifetime = _log_lifetime(question)
    if np.log(duration) + np.logaddexp.reduce(-lifetime) > np.log(MAX_EXTINCTION):
        found.append(
            f"demes may die out: {names[lifetime.argmin()]!r} lasts about {np.exp(lifetime.min()):.2g} "
            f"time units, and a takeover about {duration:.2g}. The theory assumes that none does; "
            "simulate individuals instead"
        )
    return found


def warn_if_doubtful(question: Question) -> None:
    for notice in (*unreachable(question.population), *doubts(question)):
        warnings.warn(notice, DemegraphWarning, stacklevel=3)
