"""`predict`: the fastest method that holds, with an interval that covers its own error."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from demegraph.answers.estimates import GOOD, Estimate, best_theory, rank
from demegraph.answers.sources import Decisive, decisive
from demegraph.answers.waiting import telling
from demegraph.engines.catalogue import APPROXIMATIONS, choose_engine, run_seconds
from demegraph.model.checks import InputError, positive, refusal, some, whole
from demegraph.model.life_cycles import LOGISTIC, LifeCycle, relative_fitness
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.starts import Start, is_counts
from demegraph.model.strains import WILD, Strains
from demegraph.model.structure import components
from demegraph.theory.errors import large_error, rare_error
from demegraph.theory.large import takeover
from demegraph.theory.large.establishment import establishment, residents
from demegraph.theory.one_deme.values import deme_seconds
from demegraph.theory.persistence import (
    HOPELESS,
    coexistence,
    persistence,
    suggested_limit,
)
from demegraph.theory.rare.chains import QUICK, within_reach
from demegraph.theory.rare.fixation import mean_time, well_mixed_probability
from demegraph.theory.rare.validity import stress

METHODS = {
    "shut out": "the shape of the network, which allows no takeover from this start",
    "coexistence": "theory of large demes, by which each type grows back when it is rare",
    "neutral": "neutral theory, in which an individual's chance is its share of the ancestry",
    "large demes": "theory of large demes, an approximation in which mutants spread independently while rare",
    "bound": "an upper bound for a costly mutant, from the smallest deme",
    "rare migration": "theory of rare migration, an approximation in which each deme holds one type",
    "coarse": "simulation of whole demes, an approximation for rare migration",
    "none": "none: no theory holds, and no batch of a simulation ended in time",
}


@dataclass(frozen=True)
class Prediction:
    """What becomes of a mutant. A number that no method can tell is NaN."""

    probability: float  # of a takeover
    low: float
    high: float
    well_mixed: float
    establishment: float  # that the mutants found a lasting line, by the theory of large demes
    establishment_error: float  # relative; above 0.25, the demes are too small for that theory
    best_deme: str | None  # to establish from
    worst_deme: str | None
    time: float  # that a takeover lasts, roughly
    method: str
    runs: int  # that were simulated; with the seed, this repeats the answer
    doubts: tuple[str, ...]
    by_deme: pd.DataFrame = field(repr=False, compare=False)  # `takeover` and `establishment`


def establishment_probability(
    population: Population, strains: Strains, *, life_cycle: LifeCycle = LOGISTIC
) -> pd.Series:
    """By deme, the chance that one mutant's line never dies out, if the demes are large.

    This holds at any rate of migration. It is 0 for a mutant that selection does not favour.
    """
    chance = establishment(Question(population, strains, "single", life_cycle))
    return pd.Series(chance, pd.Index(population.names, name="deme"), name="establishment")


def predict(
    population: Population,
    strains: Strains,
    start: Start = "single",
    *,
    life_cycle: LifeCycle = LOGISTIC,
    mutants: float | None = None,
    seconds: float = 30,
    seed: int = 1,
    runs: int | None = None,
) -> Prediction:
    """The chance of a takeover by the fastest method that holds, with an interval that covers its error.

    Args:
        start: "single" (one mutant, placed by size), a deme's number or name, or "uniform".
        mutants: how many of the start deme's individuals are mutants: a count, or a share below 1. By
            default a named or uniform start deme is fully mutant.
        seconds: the most time for a simulation, if one is needed. Compilation comes on top.
        runs: a number of runs in place of the clock, to repeat an answer. 0 allows only theories.
    """
    return predict_question(Question(population, strains, start, life_cycle, mutants), seconds, seed, runs)


def predict_question(
    question: Question, seconds: float, seed: int = 1, runs: int | None = None
) -> Prediction:
    if is_counts(question.start):
        raise refusal("start", question.start, "'single', 'uniform' or a deme; `simulate` takes counts")
    deadline, seed = time.monotonic() + positive("seconds", seconds), whole("seed", seed, 0)
    runs = None if runs is None else whole("runs", runs, 0)
    doubts: list[str] = []
    with telling(lambda _: "still solving the theories; a large network takes some seconds"):
        try:
            chance = establishment(question)
        except InputError:
            chance = np.full(question.population.demes, np.nan)
        part = decisive(question)
        found = _by_theory(part, seconds, doubts)
    done = 0
    if runs != 0 and found.key not in ("shut out", "coexistence") and found.error > GOOD:
        found, done = _by_simulation(part, found, deadline - time.monotonic(), seconds, seed, runs)
    found = _for_the_whole(found, part)
    doubts += _doubts(question, part, found)

    names, lasting = question.population.names, takeover.establishment_by_start(question, chance)
    best, worst = (names[end(lasting)] if np.any(lasting > 0) else None for end in (np.argmax, np.argmin))
    method = METHODS.get(found.key, "exact simulation of individuals")
    if found.key == "rare migration" and part.question.population.demes == 1:
        method = "theory of a single deme"
    if not part.demes.all():
        method += f", for the source ({some(np.array(names, object)[part.demes].tolist(), 3)})"
    return Prediction(
        probability=found.probability,
        low=found.low,
        high=found.high,
        well_mixed=within_reach(well_mixed_probability, question),
        establishment=float(takeover.start_shares(question) @ lasting),
        establishment_error=_establishment_error(question, chance),
        best_deme=best,
        worst_deme=worst,
        time=_time(question, part, found, chance),
        method=method + f"; runs {done} and seed {seed} repeat it" * (done > 0),
        runs=done,
        doubts=tuple(doubts),
        by_deme=pd.DataFrame(
            {"takeover": found.by_start, "establishment": lasting}, pd.Index(names, name="deme")
        ),
    )


def _establishment_error(question: Question, chance: np.ndarray) -> float:
    if not np.any(chance > 0):
        return math.nan
    return large_error(takeover.crowding(question, takeover.exponents(chance), residents(question)))


def _by_theory(part: Decisive, seconds: float, doubts: list[str]) -> Estimate:
    question, nothing = part.question, np.zeros(part.question.population.demes)
    if not part.share:
        parts = components(question.population)  # a start in the only source would be another matter
        unknown = parts.upstream & (len(parts.sources) == 1)
        return Estimate("shut out", 0.0, 0.0, 0.0, np.where(unknown, np.nan, 0))
    if reason := coexistence(question):
        doubts.append(f"{reason}. A takeover would take almost for ever: use the chance to establish")
        lasting = takeover.establishment_by_start(question, establishment(question))
        return Estimate("coexistence", 0.0, 0.0, float(question.placement.weights @ lasting), nothing)
    found = best_theory(question, seconds) if part.connected else None
    return found or Estimate("none", math.nan, 0.0, 1.0, nothing * np.nan, trusted=False)


def _by_simulation(
    part: Decisive, theory: Estimate, left: float, seconds: float, seed: int, runs: int | None
) -> tuple[Estimate, int]:
    """The better of the theory and a simulation, and the latter's runs if it won."""
    from demegraph.answers.sampling import runs_needed, sample  # a theory's answer never waits for numba

    question = part.question
    error = rare_error(stress(question)) if part.connected else math.inf
    coarse = error < GOOD / 2 and deme_seconds(question) < seconds / 4
    limit = suggested_limit(question) if persistence(question, whole_demes=coarse) else None
    engine = choose_engine("coarse" if coarse else "auto", question, timed=limit is not None)
    if theory.trusted and runs is None:  # the cost model may be off by a factor of ten
        needed = runs_needed(theory.probability, min(theory.error, 1))
        if needed * run_seconds(engine, question, limit) > 10 * seconds:
            return theory, 0
    found, done = sample(question, engine, limit, seed, left, runs)
    if found and engine in APPROXIMATIONS:
        found = found.widened(error)
    if not found or rank(theory) < rank(found):
        return theory, 0
    if not found.probability and not theory.trusted and theory.high < found.high:
        return theory, 0  # without a single takeover, a rough value says more
    return found, done


def _for_the_whole(found: Estimate, part: Decisive) -> Estimate:
    if part.demes.all():
        return found
    by_start, found = np.zeros(len(part.demes)), found.widened(part.error)
    by_start[part.demes] = found.by_start
    scaled: Any = {name: part.share * getattr(found, name) for name in ("probability", "low", "high")}
    return found._replace(by_start=by_start, **scaled)


def _doubts(question: Question, part: Decisive, found: Estimate) -> Iterator[str]:
    other = "" if question.discrete else ", or the wright-fisher life cycle, which is far faster to simulate"
    if not found.trusted:
        yield (
            "no theory is known to be accurate here, and no simulation got far enough, so the interval is "
            f"a guess. Allow more seconds{other}"
        )
    if part.demes.all() or found.key == "coexistence":
        return
    with suppress(InputError):
        if (residents(question) * establishment(question, WILD))[~part.demes].sum() > HOPELESS:
            yield "downstream of the source, the wild type can hold out almost for ever"


def _time(question: Question, part: Decisive, found: Estimate, chance: np.ndarray) -> float:
    """Measured, from the chain, or from the speed of a sweep."""
    own = found.time
    if found.key == "rare migration" and (part.question.population.demes <= QUICK):
        own = within_reach(mean_time, part.question, "fixation")
    if own > 0 and part.demes.all():
        return own
    starts = np.nan_to_num(found.by_start) * question.placement.weights
    if not starts.any() or not residents(question) @ chance > 1:
        return math.nan
    sweep = takeover.duration(question, chance, int(starts.argmax()))
    return float(np.fmax(sweep, own)) if sweep < 1e200 else math.nan


def predicted_curve(questions: Sequence[Question], seconds: float) -> pd.DataFrame:
    """The theories from neutrality to beyond the questions' fitnesses, ever more finely until time is up."""
    question, deadline = questions[0], time.monotonic() + seconds
    strains, size = question.strains, question.population.capacity.sum(dtype=float)
    neutral = strains.wild_fitness * strains.mutant_death / strains.wild_death
    leads = np.array([each.strains.mutant_fitness for each in questions]) - neutral
    span = 1.5 * np.abs(leads).max() or neutral * (
        relative_fitness(question.life_cycle, min(4 / size, 0.2)) - 1
    )
    fitnesses, rows = np.linspace(neutral - span * (leads.min() <= 0), neutral + span, 33), []
    for step in sorted(range(33), key=lambda step: -(step & -step or 32)):
        with suppress(InputError):  # a fitness at which the mutant cannot live
            own = replace(question, strains=replace(strains, mutant_fitness=fitnesses[step]))
            found = predict_question(own, 1, runs=0)
            rows.append(vars(found) | {"mutant_fitness": fitnesses[step], "trusted": not found.doubts})
        if len(rows) > 2 and time.monotonic() > deadline:
            break
    return pd.DataFrame(rows).sort_values("mutant_fitness")
