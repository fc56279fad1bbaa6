"""`predict`: the fastest method that holds, with an interval that covers its own error."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from demegraph.answers.predict.choice import choose
from demegraph.answers.predict.estimates import Estimate
from demegraph.answers.predict.sources import Decisive, decisive
from demegraph.answers.progress import progress_messages
from demegraph.model.checks import InputError, positive, refusal, some, whole
from demegraph.model.life_cycles import LOGISTIC, LifeCycle, relative_fitness
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.starts import Start, is_counts
from demegraph.model.strains import Strains
from demegraph.theory.clock import limited
from demegraph.theory.errors import large_error
from demegraph.theory.failures import OutOfTime
from demegraph.theory.large import fixation as large_demes_theory
from demegraph.theory.large.crowding import crowding
from demegraph.theory.large.establishment import establishment, residents
from demegraph.theory.rare.chains import QUICK, within_reach
from demegraph.theory.rare.fixation import mean_time, well_mixed_probability

LEAST_SECONDS = 2.0  # that the theories get, whatever is allowed
CURVE_SECONDS = 6.0  # after which a curve is made no finer
METHODS = {
    "shut out": "the shape of the network, which allows no takeover from this start",
    "coexistence": "theory of large demes, by which each type grows back when it is rare",
    "neutral": "neutral theory, in which an individual's chance is its share of the ancestry",
    "large demes": "theory of large demes, an approximation in which mutants spread independently while rare",
    "bound": "an upper bound for a costly mutant, from the smallest deme",
    "rare migration": "theory of rare migration, an approximation in which each deme holds one type",
    "coarse": "simulation of whole demes, an approximation for rare migration",
    "none": "none: no theory that holds, and no batch of a simulation, ended in time",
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


def public_values(prediction: Prediction) -> dict[str, Any]:
    """Return a prediction's public attributes by name, `by_deme` included."""
    return {name: value for name, value in vars(prediction).items() if not name.startswith("_")}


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
        seconds: the most time for the theories and a simulation together. Compilation comes on top.
        runs: a number of runs in place of the clock, to repeat an answer. 0 allows only theories.
    """
    return predict_question(Question(population, strains, start, life_cycle, mutants), seconds, seed, runs)


def predict_question(
    question: Question, seconds: float, seed: int = 1, runs: int | None = None
) -> Prediction:
    if is_counts(question.start):
        raise refusal("start", question.start, "'single', 'uniform' or a deme; `simulate` takes counts")
    seconds, seed = positive("seconds", seconds), whole("seed", seed, 0)
    runs = None if runs is None else whole("runs", runs, 0)
    chance = np.full(question.population.demes, np.nan)
    part = Decisive(question, np.ones(len(chance), bool), connected=False)
    with limited(max(seconds, LEAST_SECONDS) if runs is None else math.inf) as limit:
        with progress_messages(
            lambda _: "still solving the theory of large demes; a large network takes some seconds"
        ):
            with suppress(OutOfTime):
                part = decisive(question)
            with suppress(InputError):  # it does not converge, or not in time
                chance = establishment(question)
        error = _establishment_error(question, chance)
        found = choose(question, part, seconds, limit, seed, runs)
        duration = _time(question, part, found, chance)

    names, lasting = question.population.names, large_demes_theory.establishment_by_start(question, chance)
    best, worst = (names[end(lasting)] if np.any(lasting > 0) else None for end in (np.argmax, np.argmin))
    method = METHODS.get(found.key, "exact simulation of individuals")
    if found.key == "rare migration" and part.question.population.demes == 1:
        method = "theory of a single deme"
    if not part.demes.all() and found.key != "coexistence":
        method += f", for the source ({some(np.array(names, object)[part.demes].tolist(), 3)})"
    return Prediction(
        probability=found.probability,
        low=float(found.low),
        high=float(found.high),
        well_mixed=within_reach(well_mixed_probability, question),
        establishment=math.nan
        if np.isnan(chance).any()
        else float(large_demes_theory.start_shares(question) @ lasting),
        establishment_error=error,
        best_deme=best,
        worst_deme=worst,
        time=duration,
        method=method + f"; runs {found.runs} and seed {seed} repeat it" * (found.runs > 0),
        runs=found.runs,
        doubts=(found.doubt,) if found.doubt else (),
        by_deme=pd.DataFrame(
            {"takeover": found.by_start, "establishment": lasting}, pd.Index(names, name="deme")
        ),
    )


def _establishment_error(question: Question, chance: np.ndarray) -> float:
    """A small population adds its own share, since there a mutant can also take over by drift."""
    if not np.any(chance > 0):
        return math.nan
    theta, size = large_demes_theory.exponents(chance), residents(question)
    return large_error(crowding(question, theta, size)) + 1 / math.expm1(np.clip(theta @ size, 1e-9, 700))


def _time(question: Question, part: Decisive, found: Estimate, chance: np.ndarray) -> float:
    """Measured, from the chain, or from the speed of a sweep."""
    own = found.time
    if found.key == "rare migration" and (part.question.population.demes <= QUICK):
        own = within_reach(mean_time, part.question, "fixation")
    if own > 0 and part.demes.all():
        return own
    starts = np.nan_to_num(found.by_start) * question.placement.weights
    if not starts.any() or not np.any(chance > 0) or not residents(question) @ chance > 1:
        return math.nan
    with suppress(InputError):  # the theory of large demes does not converge
        if (sweep := large_demes_theory.duration(question, chance, int(starts.argmax()))) < 1e200:
            return float(np.fmax(sweep, own))
    return math.nan


def predicted_curve(questions: Sequence[Question], seconds: float) -> pd.DataFrame:
    """The theories from neutrality to beyond the questions' fitnesses, ever more finely until time is up."""
    question, began, seconds = questions[0], time.monotonic(), max(seconds, LEAST_SECONDS)
    strains, size = question.strains, question.population.capacity.sum(dtype=float)
    neutral = strains.wild_fitness * strains.mutant_death / strains.wild_death
    leads = np.array([each.strains.mutant_fitness for each in questions]) - neutral
    span = 1.5 * np.abs(leads).max() or neutral * (
        relative_fitness(question.life_cycle, min(4 / size, 0.2)) - 1
    )
    fitnesses, rows = np.linspace(neutral - span * (leads.min() <= 0), neutral + span, 33), []
    for count, step in enumerate(sorted(range(33), key=lambda step: -(step & -step or 32)), 1):
        left = began + seconds - time.monotonic()
        with limited(left), suppress(InputError):  # a fitness at which the mutant cannot live
            own = replace(question, strains=replace(strains, mutant_fitness=fitnesses[step]))
            found = predict_question(own, 1, runs=0)
            rows.append(vars(found) | {"mutant_fitness": fitnesses[step], "trusted": not found.doubts})
        if count in (3, 5, 9, 17) and time.monotonic() - began > min(seconds / 2, CURVE_SECONDS):
            break  # as many points again would be late
    return pd.DataFrame(rows).sort_values("mutant_fitness")
