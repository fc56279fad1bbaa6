"""Which method gives the chance of a takeover: the best theory, or else a simulation."""

import math
import time
from contextlib import suppress
from typing import Any

import numpy as np

from demegraph.answers.predict.estimates import GOOD, Estimate, best_theory, rank
from demegraph.answers.predict.sources import Decisive
from demegraph.answers.progress import progress_messages
from demegraph.engines.registry import APPROXIMATIONS, choose_engine, run_seconds
from demegraph.model.checks import InputError
from demegraph.model.question import Question
from demegraph.model.strains import WILD
from demegraph.model.structure import components
from demegraph.theory.clock import Limit
from demegraph.theory.errors import rare_error
from demegraph.theory.failures import OutOfTime
from demegraph.theory.large.establishment import establishment, residents
from demegraph.theory.large.fixation import establishment_by_start
from demegraph.theory.one_deme.values import deme_seconds
from demegraph.theory.persistence import HOPELESS, coexistence, persistence, suggested_limit
from demegraph.theory.rare.validity import effective_overlap


def choose(
    question: Question, part: Decisive, seconds: float, limit: Limit, seed: int, runs: int | None
) -> Estimate:
    """`part` is what decides the question. The choice depends on `seconds`, and only its end on the clock."""
    found, refuge = _unknown(part.question.population.demes), False
    with (
        progress_messages(lambda _: "still solving the theories; a large network takes some seconds"),
        suppress(OutOfTime),
    ):
        found = _by_theory(part, seconds)
        refuge = not part.demes.all() and _has_refuge(question, part)
    if runs != 0 and found.key != "coexistence" and found.error > GOOD and not limit.reached:
        found = _by_simulation(part, found, limit.began + seconds - time.monotonic(), seconds, seed, runs)
    if limit.reached:
        found = found._replace(doubt="the time ran out before every theory was solved. Allow more seconds")
    elif not found.trusted:
        faster = "" if question.discrete else ", or the wright-fisher life cycle, which is far faster"
        doubt = "no theory is known to be accurate here, and no simulation got far enough, so the interval is"
        found = found._replace(doubt=f"{doubt} a guess. Allow more seconds{faster}")
    return found if part.demes.all() else _for_the_whole(found, part, refuge)


def _unknown(demes: int) -> Estimate:
    return Estimate("none", math.nan, 0.0, 1.0, np.full(demes, np.nan), trusted=False)


def _coexisting(reason: str, high: float, demes: int) -> Estimate:
    doubt = f"{reason}. A takeover would take almost for ever: use the chance to establish"
    return Estimate("coexistence", 0.0, 0.0, high, np.zeros(demes), doubt=doubt)


def _by_theory(part: Decisive, seconds: float) -> Estimate:
    question, demes = part.question, part.question.population.demes
    if not part.share:
        parts = components(question.population)  # a start in the only source would be another matter
        unknown = parts.upstream & (len(parts.sources) == 1 and not parts.connected)
        return Estimate("shut out", 0.0, 0.0, 0.0, np.where(unknown, np.nan, 0))
    if reason := coexistence(question):
        lasting = establishment_by_start(question, establishment(question))
        return _coexisting(reason, float(question.placement.weights @ lasting), demes)
    found = best_theory(question, seconds) if part.connected else None
    return found or _unknown(demes)


def _by_simulation(
    part: Decisive, theory: Estimate, left: float, seconds: float, seed: int, runs: int | None
) -> Estimate:
    """The better of the theory and a simulation."""
    from demegraph.answers.predict.sampling import (  # a theory's answer never waits for numba
        runs_needed,
        sample,
    )

    question = part.question
    error = rare_error(effective_overlap(question)) if part.connected else math.inf
    coarse = error < GOOD / 2 and deme_seconds(question) < seconds / 4
    limit = suggested_limit(question) if persistence(question, whole_demes=coarse) else None
    engine = choose_engine("coarse" if coarse else "auto", question, timed=limit is not None)
    if theory.trusted and runs is None:  # the cost model may be off by a factor of ten
        needed = runs_needed(theory.probability, min(theory.error, 1))
        if needed * run_seconds(engine, question, limit) > 10 * seconds:
            return theory
    found = sample(question, engine, limit, seed, left, runs)
    if found and engine in APPROXIMATIONS:
        found = found.widened(error)
    if not found or rank(theory) < rank(found):
        return theory
    if not found.probability and not theory.trusted and theory.high < found.high:
        return theory  # without a single takeover, a rough value says more
    return found


def _has_refuge(question: Question, part: Decisive) -> bool:
    """Whether the wild type can hold out downstream of the source."""
    with suppress(InputError):  # the theory of large demes does not converge
        founders = establishment(question, WILD)
        return bool(founders.any() and (residents(question) * founders)[~part.demes].sum() > HOPELESS)
    return False


def _for_the_whole(found: Estimate, part: Decisive, refuge: bool) -> Estimate:
    by_start, found = np.zeros(len(part.demes)), found.widened(part.error)
    by_start[part.demes] = found.by_start
    scaled: Any = {name: part.share * getattr(found, name) for name in ("probability", "low", "high")}
    found = found._replace(by_start=by_start, **scaled)
    if refuge and found.probability:
        return _coexisting("the wild type can hold out downstream of the source", found.high, len(by_start))
    return found
