"""From a series of the config to its points: one question each."""

import json
import math
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any

from demegraph.engines.catalogue import ENGINES, choose_engine
from demegraph.fingerprint import process_hash, value_hash
from demegraph.model.checks import InputError, refusal, whole
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, Strains, steady_size
from demegraph.pipeline.graphs import GRAPHS, keys_of, population_of
from demegraph.pipeline.registry import MIXTURES, Point
from demegraph.pipeline.schema import Reading, Series, spread
from demegraph.readers.options import OPTIONS
from demegraph.theory.rare.chains import QUICK

MAX_POINTS = 200_000  # in one series
RIVALS = ("capacity", "capacities"), ("rate", "mean_rate")  # the second takes the place of the first
_GRAPH_SWEEPS = ("demes", "capacity", "rate", "alpha", "mean_rate", "rate_factor")
_STRAIN_SWEEPS = ("wild_fitness", "wild_death", "mutant_death", "mutant_fitness")


def labels(point: Point) -> dict[str, Any]:
    """The columns that say which point a row is about."""
    recipe, population = point.recipe, point.question.population
    return {
        "graph": Path(recipe["file"]).name if "file" in recipe else recipe["graph"],
        "demes": recipe.get("demes", population.demes),
        "capacity": recipe.get("capacity") or float(population.capacity.mean()),
        **{key: recipe.get(key, math.nan) for key in ("alpha", "rate", "mean_rate", "rate_factor")},
        "start": recipe["start"],
        **asdict(point.question.strains),
    }


def engine_of(point: Point, default: str) -> str:
    """A lone deme has no chain of demes and no matching, so it stays exact whatever the default is."""
    exact = point.question.population.demes == 1 and not (default in ENGINES and ENGINES[default].exact)
    name = point.recipe.get("engine") or ("auto" if exact else default)
    return choose_engine(name, point.question, timed="max_time" in point.recipe)


def identity_of(point: Point, engine: str) -> str:
    return value_hash(process_hash(engine, point.question), point.recipe.get("max_time"))


def recipes(series: Series, **replaced: list[Any]) -> list[dict[str, Any]]:
    """Every combination of a series' values, without the keys that its graph does not use."""
    values = series.model_dump() | replaced
    values["start"] = [
        each for s in values["start"] for each in (MIXTURES[s].starts if s in MIXTURES else [s])
    ]
    fixed = {key: values[key] for key in ("engine", "max_time") if values[key]}
    reading = {key: values[key] for key in Reading.model_fields if values[key] != OPTIONS[key].default}
    sources: list[dict[str, Any]] = [
        {"graph": "file", "file": file, "reading": reading} for file in series.file or ()
    ]
    found: list[dict[str, Any]] = []
    for source in (*sources, *({"graph": name} for name in series.graph or ())):
        keys = {key for key in keys_of(source, series) if values[key] is not None}
        keys -= {key for key, rival in RIVALS if rival in keys}
        single = {key: values[key] for key in ("rows", "capacities") if key in keys}
        swept = [*(key for key in _GRAPH_SWEEPS if key in keys), "start", *_STRAIN_SWEEPS]
        grids = [list(dict.fromkeys(values[key])) for key in swept]
        whole("the number of points", len(found) + math.prod(map(len, grids)), 1, MAX_POINTS)
        found += [source | single | fixed | dict(zip(swept, each, strict=True)) for each in product(*grids)]
    return found


def curve_values(series: Series) -> list[float]:
    """Where the theory is computed along the horizontal axis: between the markers too, if that is cheap."""
    marked = getattr(series, series.against)
    counts = series.against in ("demes", "capacity")
    if series.curve:
        return [whole("a value of curve", x, 1) for x in series.curve] if counts else series.curve
    if not series.runs or counts or len(marked) < 2:
        return marked
    first = recipes(series, **{series.against: marked[:1]})
    if max(build(recipe).question.population.demes for recipe in first) > QUICK:
        return marked
    return sorted({*marked, *spread(min(marked), max(marked), 61, log=series.against != "mutant_fitness")})


def build(recipe: dict[str, Any]) -> Point:
    strains = Strains(**{key: recipe[key] for key in _STRAIN_SWEEPS})
    graph = {key: value for key, value in recipe.items() if key not in (*_STRAIN_SWEEPS, "start")}
    population = population_of(json.dumps(graph))
    start = GRAPHS[recipe["graph"]].start(recipe, population, strains)
    return Point(Question(population, strains, start), recipe)


def check_series(series: Series, engine: str) -> None:
    """Build every point that is simulated, and the extremes of those that only get the theory."""
    if not series.graph and not series.file:
        raise InputError("neither graph nor file is set; at least one must be")
    if getattr(series, series.against) is None:
        raise refusal("against", series.against, "a key that the series sets")
    for name, mixture in MIXTURES.items():
        if name in series.start and (series.graph, series.file, series.start) != (
            [mixture.graph],
            None,
            [name],
        ):
            raise refusal("start", series.start, f"{name!r} only on its own, and for the {mixture.graph}")
    if series.runs:
        for recipe in recipes(series):
            engine_of(build(recipe), engine)
    grids = {key: getattr(series, key) for key in (*_GRAPH_SWEEPS, *_STRAIN_SWEEPS)}
    grids[series.against] = curve_values(series)
    whole("the number of points", math.prod(len(grid) for grid in grids.values() if grid), 1, MAX_POINTS)
    for recipe in recipes(series, **{key: [min(grid), max(grid)] for key, grid in grids.items() if grid}):
        question = build(recipe).question
        steady_size(question.strains, MUTANT, question.population.capacity)
