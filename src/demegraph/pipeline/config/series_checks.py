"""Builds the points of a config before any job, so that one that cannot be computed is refused at once."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from demegraph.engines.registry import choose_engine
from demegraph.model.checks import DemegraphWarning, InputError, one_of, refusal, whole
from demegraph.model.strains import MUTANT, steady_size
from demegraph.model.timetable import timetable
from demegraph.pipeline.config.evolution_series import horizontal_axis
from demegraph.pipeline.config.schema import Series, Settings
from demegraph.pipeline.config.sweeps import find_sweeps
from demegraph.pipeline.evolution_runs import EvolutionSimulation
from demegraph.pipeline.extensions import MIXTURES
from demegraph.pipeline.networks import GRAPHS
from demegraph.pipeline.points import (
    GRAPH_SWEEPS,
    MAX_POINTS,
    STRAIN_SWEEPS,
    build,
    curve_values,
    engine_of,
    recipes,
    recipes_at_first_value,
    trajectories_engine,
)
from demegraph.pipeline.predictions import EXTRAS
from demegraph.pipeline.vocabulary import Point

# Chosen: the points with trajectories share one figure, in which more bands could not be told apart.
MAX_RECORDED_POINTS = 12

# A sweep's name becomes a column, so it must be none of these.
TAKEN_NAMES = {
    *("series", "point", "goal", "until", "doubts", "approximation"),
    *Series.model_fields,
    *EvolutionSimulation.result_columns,
}


@contextmanager
def errors_at(place: str) -> Iterator[None]:
    """Put a place in the config, such as "studies.ponds", in front of any refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def check_points(settings: Settings) -> list[str]:
    """Raise an InputError if any point cannot be computed, and return the notices about the networks."""
    doubts: list[tuple[str, str]] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DemegraphWarning)
        for place, series, figure in _all_series(settings):
            with errors_at(place):
                found = _check_series(series, settings.engine)
                if figure and series.compare_with:
                    simulated = [name for name, other in figure.items() if other.runs and not other.scenario]
                    one_of("compare_with", series.compare_with, simulated)
            doubts += [(place, doubt) for doubt in found]

    # A doubt is often raised as a warning too. It is shown once for each series that it concerns.
    doubts = list(dict.fromkeys(doubts))
    notices = []
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        if not any(doubt in message for _, doubt in doubts):
            notices.append(message)
    return notices + [f"{place}: {doubt}" for place, doubt in doubts]


def _all_series(settings: Settings) -> Iterator[tuple[str, Series, dict[str, Series] | None]]:
    """Each series with its place in the config, and with the figure that holds it unless it is a study."""
    for name, study in settings.studies.items():
        yield f"studies.{name}", study, None
    for figure_name, figure in settings.figures.items():
        for name, series in figure.items():
            yield f"figures.{figure_name}.{name}", series, figure


def _check_series(series: Series, engine: str) -> list[str]:
    """Refuse a series that cannot be computed, and return the doubts about its points."""
    if not series.graph and not series.file:
        raise InputError("neither graph nor file is set; at least one must be")
    if series.scenario is not None:
        return _check_scenarios(series, engine)
    points = _checked_points(series, engine)
    return [doubt for point in points for doubt in point.question.population.doubts]


def _check_scenarios(series: Series, engine: str) -> list[str]:
    """Build every point of a series of `evolve`, and return their doubts."""
    for name, sweep in find_sweeps(series.scenario or {}).items():
        if sweep.is_named and name in TAKEN_NAMES:
            raise refusal("the name of a sweep", name, "another word, since this one is a key or a column")
    horizontal_axis(series)

    doubts = []
    for recipe in recipes(series):
        try:
            doubts += EvolutionSimulation(recipe, engine).doubts()
        except InputError as error:
            raise InputError(_with_context(str(error), recipe["swept"])) from None
    return doubts


def _with_context(message: str, swept: dict[str, float]) -> str:
    """A refusal of one scenario, with what else the author of a study needs to know."""
    if "with a value for each deme" in message:
        message += ". To try each value in turn, write {sweep: [...]}"
    levels = [f"{name} = {level:g}" for name, level in swept.items()]
    if levels:
        message += f" (at the point with {', '.join(levels)})"
    return message


def _checked_points(series: Series, engine: str) -> list[Point]:
    """Build every point that is simulated, and the extremes of those that only get the theory.

    Returns those extremes, and each simulated point that has doubts.
    """
    if getattr(series, series.against) is None:
        raise refusal("against", series.against, "a key that the series sets")
    _check_mixtures(series)
    _check_paper_model(series)

    points = []
    if series.runs:
        for recipe in recipes(series):
            point = build(recipe)
            engine_of(point, engine)
            if point.question.population.doubts:
                points.append(point)
    points += _extreme_points(series)
    _check_trajectories(series, engine)
    return points


def _check_mixtures(series: Series) -> None:
    for name, mixture in MIXTURES.items():
        stands_alone = series.start == [name] and series.graph == [mixture.graph] and series.file is None
        if name in series.start and not stands_alone:
            raise refusal("start", series.start, f"{name!r} only on its own, and for the {mixture.graph}")


def _check_paper_model(series: Series) -> None:
    """Refuse the words that hold only for the paper's model, in a series that leaves that model."""
    words = [name for name in series.graph or () if GRAPHS[name].theory]
    words += [name for name in series.start if name in MIXTURES]
    words += [name for name in series.also or () if EXTRAS[name].paper_model_only]
    if not words:
        return
    for recipe in recipes_at_first_value(series):
        is_logistic = recipe.get("life_cycle", "logistic") == "logistic" and "dilution" not in recipe
        if not is_logistic or "mutants" in recipe or "selection" in recipe:
            raise InputError(f"{words[0]} is for the logistic life cycle, without mutants or selection")


def _extreme_points(series: Series) -> list[Point]:
    """The points of the curves at which each swept key is lowest or highest."""
    sweeps = {key: getattr(series, key) for key in (*GRAPH_SWEEPS, *STRAIN_SWEEPS)}
    sweeps[series.against] = curve_values(series)
    sweeps = {key: values for key, values in sweeps.items() if values}
    whole("the number of points", math.prod(len(values) for values in sweeps.values()), 1, MAX_POINTS)

    extremes = {key: [min(values), max(values)] for key, values in sweeps.items()}
    points = []
    for recipe in recipes(series, **extremes):
        point = build(recipe)
        question = point.question
        if not question.discrete:
            # The theory needs a mutant that can sustain a deme, and this refuses any other.
            steady_size(question.strains, MUTANT, question.population.capacity)
        points.append(point)
    return points


def _check_trajectories(series: Series, engine: str) -> None:
    wanted = series.trajectories
    if not wanted:
        return
    recorded = recipes(series)
    whole("the number of points with trajectories", len(recorded), 1, MAX_RECORDED_POINTS)
    for recipe in recorded:
        question = build(recipe).question
        choose_engine(trajectories_engine(series, engine), question)
        timetable(question, wanted.until, wanted.every, wanted.runs)
