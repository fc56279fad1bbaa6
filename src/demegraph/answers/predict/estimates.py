"""Each theory's chance of takeover in a strongly connected population, with its own error."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from demegraph.model.checks import InputError
from demegraph.model.question import Question
from demegraph.model.starts import is_single
from demegraph.model.structure import as_star, is_circulation
from demegraph.theory.errors import TRUSTED, large_error, rare_error
from demegraph.theory.large import fixation as large_demes_theory
from demegraph.theory.one_deme.moran import log_moran
from demegraph.theory.one_deme.values import deme_seconds, first_step, turnover_error, wild_sizes
from demegraph.theory.rare.chains import ALWAYS_ELIMINATE, expected_seconds
from demegraph.theory.rare.fixation import probability_by_start
from demegraph.theory.rare.validity import effective_overlap

GOOD = 0.05  # the relative error at which no slower method is tried


class Estimate(NamedTuple):
    key: str  # of METHODS
    probability: float
    low: float
    high: float
    by_start: np.ndarray  # with the start's mutants in each deme
    trusted: bool = True
    time: float = math.nan  # of a takeover, if it was measured
    runs: int = 0
    doubt: str = ""

    @property
    def error(self) -> float:
        """Relative, on the wider side."""
        reach = max(self.high - self.probability, self.probability - self.low)
        return reach / self.probability if self.probability > 0 else 0.0 if reach == 0 else math.inf

    def widened(self, error: float) -> "Estimate":
        low, high = self.low / (1 + error), min(self.high * (1 + error), 1.0)
        return self._replace(low=low, high=high, trusted=self.trusted and error <= TRUSTED)


def rank(estimate: Estimate) -> tuple[bool, float]:
    """The best comes first."""
    return not estimate.trusted, estimate.high - estimate.low if estimate.trusted else estimate.error


def _estimate(key: str, shares: np.ndarray, by_start: np.ndarray, error: float) -> Estimate:
    value = min(float(shares @ by_start), 1.0)
    return Estimate(key, value, value, value, by_start).widened(min(float(error), 1e6))


def _gains(question: Question) -> np.ndarray:
    """In each deme, the exponent for one mutant: about s, or 2 s in discrete generations."""
    gain = question.advantage_at(question.population.selection)
    return np.maximum(gain, -700) * (2 if question.discrete else 1)


def large_demes(question: Question) -> Estimate | None:
    with suppress(InputError):  # it does not converge, as for a mutant that is all but neutral
        if found := large_demes_theory.selected(question):
            error = large_error(found.crowding) + found.displacement
            return _estimate("large demes", large_demes_theory.start_shares(question), found.by_start, error)
    return None


def neutral(question: Question) -> Estimate | None:
    """With an error for the selection that it leaves out, which changes a chance by exp(N s) at most."""
    size = wild_sizes(question)
    left_out = math.expm1(min(float(size @ np.abs(_gains(question))), 10)) + turnover_error(question, 0)
    try:
        by_start, error = large_demes_theory.neutral(question)
    except InputError:
        by_start, error = np.full(len(size), np.nan), 0.0
    if is_single(question.start) and question.mutants is None:  # some individual is the ancestor of all
        value = 1 / float(question.placement.resident.sum(dtype=float))
        error = (
            0.0 if question.discrete else 0.5 / float(size.min()) * (np.ptp(size) > 0)
        )  # sizes are rounded
        return Estimate("neutral", value, value, value, by_start).widened(error + left_out)
    if np.isnan(by_start).any():
        return None
    return _estimate("neutral", large_demes_theory.start_shares(question), by_start, error + left_out)


def bound(question: Question, unselected: Estimate, guess: Estimate | None) -> Estimate:
    """For a mutant that is useful nowhere: as in one deme of half the least size, with the least cost."""
    cost = max(-float(_gains(question).max()), 0) * float(wild_sizes(question).min()) / 2
    shares = np.minimum(unselected.by_start * (1 if question.discrete else 1.1), 1)
    if np.isnan(shares).any():
        weights, shares = np.ones(1), np.array([unselected.probability])
    else:
        weights = large_demes_theory.start_shares(question)
    ceiling = np.exp(log_moran(-min(cost, 1e300), 1, shares))
    high = min(float(weights @ ceiling) * (1 + turnover_error(question, 0)), 1.0)
    by_start = np.minimum(guess.by_start, ceiling) if guess else np.full(question.population.demes, np.nan)
    return Estimate("bound", min(guess.probability, high) if guess else 0.0, 0.0, max(high, 1e-300), by_start)


def chain_seconds(question: Question) -> float:
    population = question.population
    closed = population.demes <= ALWAYS_ELIMINATE or as_star(population) or is_circulation(population)
    return deme_seconds(question) + (0 if closed else expected_seconds(population.demes))


def rare_migration(question: Question) -> Estimate | None:
    with suppress(InputError):  # too large a graph, or a deme in which the mutant cannot live
        by_start = first_step(question) * probability_by_start(question)
        return _estimate(
            "rare migration", question.placement.weights, by_start, rare_error(effective_overlap(question))
        )
    return None


def best_theory(question: Question, seconds: float) -> Estimate | None:
    """The quick ones are all tried, and the chain if it is quick too, or promises to be of use."""
    gains, size = _gains(question), wild_sizes(question)
    found = [large := large_demes(question)]
    if gains.max() <= 0 or size @ np.abs(gains) < TRUSTED:
        found.append(unselected := neutral(question))
        if unselected and gains.max() <= 0 and gains.any():
            found.append(bound(question, unselected, large))
    so_far = min((each.error for each in found if each), default=math.inf)
    affordable = chain_seconds(question) < (seconds / 2 if so_far > GOOD else 0.1)
    if affordable and rare_error(effective_overlap(question)) < so_far:
        found.append(rare_migration(question))
    return min(filter(None, found), key=rank, default=None)
