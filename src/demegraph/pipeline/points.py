"""From a series of the config to its points: one question each."""

import json
import math
from itertools import product
from pathlib import Path
from typing import Any

from demegraph.engines.registry import ENGINES, choose_engine
from demegraph.fingerprint import process_hash, value_hash
from demegraph.model.checks import InputError, refusal, whole
from demegraph.model.life_cycles import SerialDilution, life_cycle_from_words
from demegraph.model.question import Question
from demegraph.model.starts import mutants_from_text
from demegraph.model.strains import MUTANT, Strains, steady_size
from demegraph.model.timetable import timetable
from demegraph.pipeline.config.schema import Reading, Series, spread
from demegraph.pipeline.extensions import MIXTURES
from demegraph.pipeline.networks import GRAPHS, lacks_rates, population_of, read_file
from demegraph.pipeline.predictions import EXTRAS
from demegraph.pipeline.vocabulary import Point
from demegraph.readers.options import OPTIONS
from demegraph.theory.rare.chains import QUICK

MAX_POINTS = 200_000  # in one series
RIVALS = ("capacity", "capacities"), ("rate", "mean_rate")  # the second takes the place of the first
_GRAPH_SWEEPS = ("demes", "capacity", "rate", "alpha", "mean_rate", "rate_factor", "case")
_STRAIN_SWEEPS = ("wild_fitness", "wild_death", "mutant_death", "mutant_fitness")
_BESIDE_THE_GRAPH = (*_STRAIN_SWEEPS, "start", "life_cycle", "dilution", "mutants")
MAX_RECORDED = 12  # points with trajectories, which share a figure


def labels(point: Point) -> dict[str, Any]:
    """The columns that say which point a row is about."""
    recipe, population = point.recipe, point.question.population
    return {
        "graph": Path(recipe["file"]).name if "file" in recipe else recipe["graph"],
        "demes": recipe.get("demes", population.demes),
        "capacity": recipe.get("capacity") or float(population.capacity.mean()),
        **{key: recipe.get(key, math.nan) for key in ("alpha", "rate", "mean_rate", "rate_factor")},
        "start": recipe["start"],
        **{key: recipe[key] for key in ("case",) if key in recipe},
        **point.question.words,
        **point.question.rates,
    }


def engine_of(point: Point, default: str) -> str:
    """A lone deme has no chain of demes and no matching, so it stays exact whatever the default is."""
    exact = point.question.population.demes == 1 and not (default in ENGINES and ENGINES[default].exact)
    name = point.recipe.get("engine") or ("auto" if exact else default)
    return choose_engine(name, point.question, timed="max_time" in point.recipe)


def identity_of(point: Point, engine: str) -> str:
    return value_hash(process_hash(engine, point.question), point.recipe.get("max_time"))


def keys_of(source: dict[str, Any], series: Series) -> set[str]:
    """The keys of a series that apply to one of its graphs."""
    keys = {"capacity", *GRAPHS[source["graph"]].keys}
    if "file" not in source:
        return keys
    file, reading = source["file"], source["reading"]
    # Beside named graphs, `rate` is theirs, and a file that has rates keeps them.
    if one_rate := bool(series.rate and not series.graph) or lacks_rates(file, **reading):
        if not series.rate and not series.mean_rate:
            read_file(file, False, **reading)  # asks for one
        keys.add("rate")
    if series.file_sizes and read_file(file, one_rate, **reading).demes.sizes is not None:
        keys.remove("capacity")
    return keys


def recipes(series: Series, **replaced: list[Any]) -> list[dict[str, Any]]:
    """Every combination of a series' values, without the keys that its graph does not use."""
    values = series.model_dump() | replaced
    values["start"] = [
        each for s in values["start"] for each in (MIXTURES[s].starts if s in MIXTURES else [s])
    ]
    fixed = {key: values[key] for key in ("engine", "max_time", "selection") if values[key] is not None}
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
        swept += ["mutants"] * bool(values["mutants"])
        grids = [list(dict.fromkeys(values[key])) for key in swept]
        for cycle in _life_cycles(values["life_cycle"], values["dilution"]):
            whole("the number of points", len(found) + math.prod(map(len, grids)), 1, MAX_POINTS)
            common = source | single | fixed | cycle
            found += [common | dict(zip(swept, each, strict=True)) for each in product(*grids)]
    return found


def _life_cycles(names: list[str] | None, dilutions: list[float] | None) -> list[dict[str, Any]]:
    """Beside other life cycles, the dilutions are those of serial dilution."""
    found: list[dict[str, Any]] = []
    for name in dict.fromkeys(names or [""]):
        diluted = name == SerialDilution.name or SerialDilution.name not in (names or ())
        for factor in dict.fromkeys(dilutions if dilutions and diluted else [0]):
            found.append({key: x for key, x in {"life_cycle": name, "dilution": factor}.items() if x})
    return found


def curve_values(series: Series) -> list[float]:
    """Where the theory is computed along the horizontal axis: between the markers too, if that is cheap."""
    marked = getattr(series, series.against)
    counts = series.against in ("demes", "capacity", "case")
    if series.curve:
        return [whole("a value of curve", x, 1) for x in series.curve] if counts else series.curve
    if not series.runs or counts or len(marked) < 2 or any(EXTRAS[key].slow for key in series.also or ()):
        return marked
    first = recipes(series, **{series.against: marked[:1]})
    if max(build(recipe).question.population.demes for recipe in first) > QUICK:
        return marked
    return sorted({*marked, *spread(min(marked), max(marked), 61, log=series.against != "mutant_fitness")})


def build(recipe: dict[str, Any]) -> Point:
    strains = Strains(**{key: recipe[key] for key in _STRAIN_SWEEPS})
    population = population_of(json.dumps({k: v for k, v in recipe.items() if k not in _BESIDE_THE_GRAPH}))
    start = GRAPHS[recipe["graph"]].start(recipe, population, strains)
    cycle = life_cycle_from_words(recipe.get("life_cycle"), recipe.get("dilution"))
    mutants = mutants_from_text(recipe["mutants"]) if "mutants" in recipe else None
    return Point(Question(population, strains, start, cycle, mutants), recipe)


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
    special = [name for name in series.graph or () if GRAPHS[name].theory]
    special += [name for name in series.start if name in MIXTURES]
    special += [name for name in series.also or () if EXTRAS[name].paper_model_only]
    for recipe in recipes(series, **{series.against: getattr(series, series.against)[:1]}) if special else ():
        if {"dilution", "mutants", "selection"} & set(recipe) or recipe.get(
            "life_cycle", "logistic"
        ) != "logistic":
            raise InputError(f"{special[0]} is for the logistic life cycle, without mutants or selection")
    if series.runs:
        for recipe in recipes(series):
            engine_of(build(recipe), engine)
    grids = {key: getattr(series, key) for key in (*_GRAPH_SWEEPS, *_STRAIN_SWEEPS)}
    grids[series.against] = curve_values(series)
    whole("the number of points", math.prod(len(grid) for grid in grids.values() if grid), 1, MAX_POINTS)
    for recipe in recipes(series, **{key: [min(grid), max(grid)] for key, grid in grids.items() if grid}):
        question = build(recipe).question
        if not question.discrete:
            steady_size(question.strains, MUTANT, question.population.capacity)
    if wanted := series.trajectories:
        whole("the number of points with trajectories", len(points := recipes(series)), 1, MAX_RECORDED)
        for point in map(build, points):
            timetable(point.question, wanted.until, wanted.every, wanted.runs)
