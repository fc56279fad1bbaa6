"""The public `predict` and its answer. `predict_question` takes the three steps, and adds the rest."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from demegraph.answers.descriptions import chance_in_words, prediction_lines
from demegraph.answers.predict.analysis import Analysis, Budget, analyse
from demegraph.answers.predict.choice import Choice, choose, collect_offers
from demegraph.answers.progress import progress_messages
from demegraph.answers.variants import at_fitness, neutral_fitness
from demegraph.model.checks import InputError, positive, refusal, whole
from demegraph.model.life_cycles import LOGISTIC, LifeCycle, Moran, relative_fitness
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.starts import Start, is_counts
from demegraph.model.strains import Strains
from demegraph.theory.clock import limited
from demegraph.theory.errors import large_error
from demegraph.theory.large import fixation as large_demes_theory
from demegraph.theory.large.crowding import crowding
from demegraph.theory.large.establishment import establishment, residents
from demegraph.theory.rare.chains import within_reach
from demegraph.theory.rare.fixation import well_mixed_probability

# Chosen: the theories are always allowed this many seconds, so that a short limit only cuts the simulation.
LEAST_SECONDS = 2.0
# Derived: between these limits, 1 / (exp(x) - 1) neither divides by 0 nor overflows.
FEWEST_LINES = 1e-9
MOST_LINES = 700

# Chosen: the points of a curve after each pass. A pass halves the spacing, and reuses the points before it.
CURVE_POINTS = (3, 5, 9, 17, 33)
# Chosen: after this many seconds, a curve is made no finer.
CURVE_SECONDS = 6.0
# Chosen: at each point of a curve, the theories are picked as if they had this many seconds.
SECONDS_PER_POINT = 1.0
# Chosen: a curve reaches this many times as far from neutrality as the farthest fitness that was asked for.
CURVE_REACH = 1.5
# Chosen: around a neutral mutant, it reaches to this N s, where the chance has risen fourfold, or to this s.
NEUTRAL_CURVE_STRENGTH = 4
NEUTRAL_CURVE_ADVANTAGE = 0.2


@dataclass(frozen=True, repr=False)
class Prediction:
    """What becomes of a mutant, as `predict` returns it. Print it to see a table that names the start.

    A number that no method can tell is NaN.

    Attributes:
        probability: the chance of fixation, which is that the wild type dies out in every deme.
        low: the lower end of an interval that covers the method's error.
        high: the upper end of that interval. It equals `low` only if the chance is known exactly.
        well_mixed: the chance of fixation in one deme of the same total size, from as many mutants.
        establishment: the chance that the mutants found a line that never dies out, by the theory of large
            demes. It keeps its meaning where the types coexist, or some demes cannot be reached.
        establishment_error: the relative error of `establishment`. Above 0.25, the demes are too small for
            that theory.
        best_deme: the name of the deme from which the mutants establish most often, or None if they never do.
        worst_deme: the name of the deme from which they establish least often, or None likewise.
        time: roughly the mean time to fixation, given that it happens. It is in the time unit of the rates,
            or in generations, transfers or steps in a discrete life cycle.
        method: how `probability` was found, in words.
        runs: the number of runs that were simulated, or 0 for a theory. With the seed, it repeats the answer.
        doubts: each reason to distrust the answer, as a sentence. They concern the interval, the time, or
            what a reader had to assume about the population's file.
        by_deme: a table with a row for each deme, for the start's mutants placed there. The column `takeover`
            is their chance of fixation, and `establishment` their chance to establish.

    Example:
        >>> import demegraph as dg
        >>> prediction = dg.predict(dg.star(4, 0.01, 0.03, capacity=100_000), dg.Strains(1.02))
        >>> prediction
        <Prediction: chance of fixation 0.0135 (0.0134 to 0.0137), no doubts>
        >>> prediction.best_deme
        'centre'
    """

    probability: float
    low: float
    high: float
    well_mixed: float
    establishment: float
    establishment_error: float
    best_deme: str | None
    worst_deme: str | None
    time: float
    method: str
    runs: int
    doubts: tuple[str, ...]
    by_deme: pd.DataFrame = field(compare=False)
    _question: Question | None = field(default=None, compare=False)

    def plot(self, ax: Any = None) -> Any:
        """Draw a map of the chance from each deme, beside the chance against the mutant's fitness.

        Args:
            ax: matplotlib axes. If they are given, only the map is drawn, on them.

        Returns:
            A new figure that belongs to pyplot, or else `ax`.
        """
        return import_module("demegraph.plots.predictions").plot(self, ax)

    def __repr__(self) -> str:
        chance = chance_in_words(self.probability, self.low, self.high)
        doubts = "see its doubts" if self.doubts else "no doubts"
        return f"<Prediction: chance of fixation {chance}, {doubts}>"

    def __str__(self) -> str:
        if self._question is None:
            return repr(self)
        return "\n".join(prediction_lines(self, self._question, with_start=True))


def public_values(prediction: Prediction) -> dict[str, Any]:
    """Return a prediction's public attributes by name, `by_deme` included."""
    return {name: value for name, value in vars(prediction).items() if not name.startswith("_")}


def establishment_probability(
    population: Population, strains: Strains, *, life_cycle: LifeCycle = LOGISTIC
) -> pd.Series:
    """Return, for each deme, the chance that the line of one mutant born there never dies out.

    This is the theory of large demes, in which mutants do not compete with each other while they are rare.
    It holds at any rate of migration. The chance is 0 for a mutant that selection does not favour.

    Args:
        population: the demes and the migration between them.
        strains: the fitnesses and death rates of the two types.
        life_cycle: `Logistic()`, `WrightFisher()` or `SerialDilution(factor)`.

    Returns:
        The chances, as a Series whose index holds the names of the demes.

    Raises:
        InputError: if an argument is invalid, or the theory does not converge on this graph.

    Example:
        >>> import demegraph as dg
        >>> star = dg.star(4, 0.01, 0.03, capacity=100_000)
        >>> chance = dg.establishment_probability(star, dg.Strains(1.02))
        >>> print(f"{chance['centre']:.4f} {chance['leaf 1']:.4f}")
        0.0259 0.0097
    """
    if isinstance(life_cycle, Moran):
        raise InputError(
            "the Moran process has one individual on each node, and no large deme in which a line could "
            "establish; `predict` gives the chance of fixation from each node"
        )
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
    """Find the chance of fixation by the fastest method that holds, with an interval that covers its error.

    The theories are tried first. If none is good to 5%, the population is simulated until the estimate is
    that good, or the time is up.

    Args:
        population: the demes and the migration between them.
        strains: the fitnesses and death rates of the two types.
        start: "single" for one mutant individual, in a deme drawn in proportion to its size; "uniform" for a
            fully mutant deme, drawn likewise; or the number or name of a fully mutant deme. The default is
            one individual, whereas `simulate` and `fixation_probability` start from a whole deme.
        life_cycle: `Logistic()`, `WrightFisher()`, `SerialDilution(factor)` or `Moran(rule)`.
        mutants: how many of the start deme's individuals are mutants, as a count or as a share below 1.
        seconds: the time limit that the theories and the simulation share. The theories are always allowed
            at least two seconds, and compilation comes on top.
        seed: the seed of the simulation, if there is one.
        runs: a number of runs to simulate in place of watching the clock, which repeats an answer exactly.
            0 allows only theories.

    Returns:
        A `Prediction`. Print it for a table, or read `probability`, `low`, `high`, `time` and `doubts`.
        `help(type(prediction))` describes every attribute.

    Raises:
        InputError: if an argument is invalid, or `start` gives the counts of every deme.

    Example:
        >>> import demegraph as dg
        >>> star = dg.star(4, 0.01, 0.03, capacity=100_000)
        >>> print(dg.predict(star, dg.Strains(1.02)))
        Start                one mutant individual, placed by size
        Mutant fitness       1.02 (s = 0.02)
        Chance of fixation   0.0135 (0.0134 to 0.0137)
          if well mixed      0.0196
        ...
    """
    return predict_question(Question(population, strains, start, life_cycle, mutants), seconds, seed, runs)


def predict_question(
    question: Question, seconds: float, seed: int = 1, runs: int | None = None
) -> Prediction:
    """Do what `predict` does, for a question that has been built already."""
    if is_counts(question.start):
        raise refusal("start", question.start, "'single', 'uniform' or a deme; `simulate` takes counts")
    seconds = positive("seconds", seconds)
    seed = whole("seed", seed, 0)
    theory_seconds = max(seconds, LEAST_SECONDS)
    if runs is not None:
        runs = whole("runs", runs, 0)
        theory_seconds = math.inf

    with limited(theory_seconds) as limit:
        analysis = analyse(question, Budget(seconds, seed, runs, limit))
        offers = collect_offers(analysis)
        choice = choose(analysis, offers)
        with progress_messages(lambda _: "still estimating the time to fixation"):
            duration = choice.method.duration(analysis, choice.estimate)

    doubts = list(choice.doubts)
    if duration.doubt:
        doubts.append(duration.doubt)
    doubts.extend(question.population.doubts)

    established_by_start = large_demes_theory.establishment_by_start(question, analysis.establishment)
    best_deme, worst_deme = _best_and_worst(question.population.names, established_by_start)
    columns = {"takeover": choice.estimate.by_start, "establishment": established_by_start}
    return Prediction(
        probability=choice.estimate.probability,
        low=float(choice.estimate.low),
        high=float(choice.estimate.high),
        well_mixed=within_reach(well_mixed_probability, question),
        establishment=_establishment_from_the_start(analysis),
        establishment_error=_establishment_error(analysis),
        best_deme=best_deme,
        worst_deme=worst_deme,
        time=float(duration.time),
        method=_method_in_words(choice, seed),
        runs=choice.estimate.runs,
        doubts=tuple(doubts),
        by_deme=pd.DataFrame(columns, pd.Index(question.population.names, name="deme")),
        _question=question,
    )


def _method_in_words(choice: Choice, seed: int) -> str:
    if choice.estimate.runs > 0:
        return f"{choice.description}; runs {choice.estimate.runs} and seed {seed} repeat it"
    return choice.description


def _best_and_worst(names: Sequence[str], chance: np.ndarray) -> tuple[str | None, str | None]:
    """Name the demes with the highest and the lowest chance, unless no deme has any."""
    if not np.any(chance > 0):
        return None, None
    return names[int(chance.argmax())], names[int(chance.argmin())]


def _establishment_from_the_start(analysis: Analysis) -> float:
    """Return the chance that the start's mutants establish, averaged over the start deme."""
    if np.isnan(analysis.establishment).any():
        return math.nan
    by_start = large_demes_theory.establishment_by_start(analysis.asked, analysis.establishment)
    return float(large_demes_theory.start_shares(analysis.asked) @ by_start)


def _establishment_error(analysis: Analysis) -> float:
    """Return the relative error of the chance to establish."""
    if not np.any(analysis.establishment > 0):
        return math.nan
    exponents = large_demes_theory.exponents(analysis.establishment)
    sizes = residents(analysis.asked)
    crowding_error = large_error(crowding(analysis.asked, exponents, sizes))
    # In a small population, a mutant that the theory counts as lost can also fix by drift.
    lasting_lines = np.clip(exponents @ sizes, FEWEST_LINES, MOST_LINES)
    return crowding_error + 1 / math.expm1(lasting_lines)


def predicted_curve(questions: Sequence[Question], seconds: float) -> pd.DataFrame:
    """Tabulate the theories from neutrality to beyond the questions' fitnesses, ever more finely.

    Args:
        questions: which differ only in the mutant's fitness.
        seconds: the time limit for the whole curve.

    Returns:
        A row for each `mutant_fitness`, with `probability`, `low`, `high`, `well_mixed`, `establishment`, and
        whether the theory is `trusted` there. A doubt about the population's file has no bearing on that.
    """
    began = time.monotonic()
    seconds = max(seconds, LEAST_SECONDS)
    fitnesses = _curve_fitnesses(questions)
    rows = []
    done: set[int] = set()
    for points in CURVE_POINTS:
        spacing = (len(fitnesses) - 1) // (points - 1)
        for index in range(0, len(fitnesses), spacing):
            if index in done:
                continue
            done.add(index)
            question = at_fitness(questions[0], fitnesses[index])
            if question is not None:
                rows.append(_curve_point(question, began + seconds - time.monotonic()))
        # The next pass takes about as long as all before it.
        if time.monotonic() - began > min(seconds / 2, CURVE_SECONDS):
            break
    return pd.DataFrame(rows).sort_values("mutant_fitness")


def _curve_fitnesses(questions: Sequence[Question]) -> np.ndarray:
    """Return evenly spaced fitnesses. They reach below neutrality only if some mutant is not beneficial."""
    first = questions[0]
    neutral = neutral_fitness(first.strains)
    leads = np.array([question.strains.mutant_fitness for question in questions]) - neutral
    reach = CURVE_REACH * np.abs(leads).max()
    if reach == 0:
        total_size = first.population.capacity.sum(dtype=float)
        advantage = min(NEUTRAL_CURVE_STRENGTH / total_size, NEUTRAL_CURVE_ADVANTAGE)
        reach = neutral * (relative_fitness(first.life_cycle, advantage) - 1)
    lowest = neutral if leads.min() > 0 else neutral - reach
    return np.linspace(lowest, neutral + reach, CURVE_POINTS[-1])


def _curve_point(question: Question, seconds_left: float) -> dict[str, Any]:
    with limited(seconds_left) as limit:
        analysis = analyse(question, Budget(SECONDS_PER_POINT, seed=1, runs=0, limit=limit))
        choice = choose(analysis, collect_offers(analysis))
    return {
        "mutant_fitness": question.strains.mutant_fitness,
        "probability": choice.estimate.probability,
        "low": choice.estimate.low,
        "high": choice.estimate.high,
        "well_mixed": within_reach(well_mixed_probability, question),
        "establishment": _establishment_from_the_start(analysis),
        "trusted": choice.reliable,
    }
