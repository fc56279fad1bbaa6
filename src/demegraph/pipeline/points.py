"""From a series of the config to its points: one population, one pair of strains and one start each."""

import json
import math
import warnings
from dataclasses import asdict, dataclass
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from demegraph.engines.choice import choose_engine
from demegraph.fingerprint import process_hash, value_hash
from demegraph.model import graphs
from demegraph.model.checks import DemegraphWarning, InputError, refusal, whole
from demegraph.model.population import Population
from demegraph.model.starts import Start, place, start_from_text, whole_size
from demegraph.model.strains import MUTANT, WILD, Strains, steady_size
from demegraph.model.structure import example_edge, unreachable
from demegraph.pipeline.schema import Reading, Series, spread, tidy
from demegraph.theory.rare.chains import QUICK

MAX_POINTS = 200_000  # in one series
_LINKED = ("capacities", "mean_rate", "rate_factor")
KEYS_OF_GRAPH = {
    "clique": ("demes", "rate", *_LINKED),
    "cycle": ("demes", "rate", "alpha", *_LINKED),
    "star": ("demes", "rate", "alpha", *_LINKED),
    "line": ("demes", "rate", "alpha", *_LINKED),
    "grid": ("demes", "rate", "rows", *_LINKED),
    "doublet": ("rate", "alpha", *_LINKED),
    "well-mixed": ("demes",),
    "one-deme": (),
    "file": _LINKED,
}
RIVALS = ("capacity", "capacities"), ("rate", "mean_rate")  # the second takes the place of the first
_GRAPH_SWEEPS = ("demes", "capacity", "rate", "alpha", "mean_rate", "rate_factor")
_STRAIN_SWEEPS = ("wild_fitness", "wild_death", "mutant_death", "mutant_fitness")


@dataclass(frozen=True)
class Point:
    population: Population
    strains: Strains
    start: Start
    recipe: dict[str, Any]  # all that `build` needs to make this point again

    def labels(self) -> dict[str, Any]:
        """The columns that say which point a row is about."""
        recipe, capacity = self.recipe, self.population.capacity
        return {
            "graph": Path(recipe["file"]).name if "file" in recipe else recipe["graph"],
            "demes": recipe.get("demes", self.population.demes),
            "capacity": recipe.get("capacity") or float(capacity.mean()),
            **{key: recipe.get(key, math.nan) for key in ("alpha", "rate", "mean_rate", "rate_factor")},
            "start": recipe["start"],
            **asdict(self.strains),
        }

    def engine(self, default: str) -> str:
        """A lone deme has no chain of demes and no matching, so it stays exact whatever the default is."""
        exact = self.population.demes == 1 and default not in ("lazy", "direct")
        name = self.recipe.get("engine") or ("auto" if exact else default)
        return choose_engine(name, self.population, self.strains, self.start, timed="max_time" in self.recipe)

    def identity(self, engine: str) -> str:
        process = process_hash(engine, self.population, self.strains, self.start)
        return value_hash(process, self.recipe.get("max_time"))


def recipes(series: Series, **replaced: list[Any]) -> list[dict[str, Any]]:
    """Every combination of a series' values, without the keys that its graph does not use."""
    values = series.model_dump() | replaced
    values["start"] = [each for start in values["start"] for each in _starts(start)]
    fixed = {key: values[key] for key in ("engine", "max_time") if values[key]}
    reading = {key: values[key] for key in Reading.model_fields if values[key] not in (None, False)}
    sources: list[dict[str, Any]] = [
        {"graph": "file", "file": file, "reading": reading} for file in series.file or ()
    ]
    found: list[dict[str, Any]] = []
    for source in (*sources, *({"graph": name} for name in series.graph or ())):
        keys = {key for key in ("capacity", *KEYS_OF_GRAPH[source["graph"]]) if values[key] is not None}
        keys -= {key for key, rival in RIVALS if rival in keys}
        single = {key: values[key] for key in ("rows", "capacities") if key in keys}
        swept = [*(key for key in _GRAPH_SWEEPS if key in keys), "start", *_STRAIN_SWEEPS]
        grids = [list(dict.fromkeys(values[key])) for key in swept]
        whole("the number of points", len(found) + math.prod(map(len, grids)), 1, MAX_POINTS)
        found += [source | single | fixed | dict(zip(swept, each, strict=True)) for each in product(*grids)]
    return found


def _starts(start: str) -> list[str]:
    return ["small", "large"] if start == "weighted" else [start]


def curve_values(series: Series) -> list[float]:
    """Where the theory is computed along the horizontal axis: between the markers too, if that is cheap."""
    marked = getattr(series, series.against)
    counts = series.against in ("demes", "capacity")
    if series.curve:
        return [whole("a value of curve", x, 1) for x in series.curve] if counts else series.curve
    if not series.runs or counts or len(marked) < 2:
        return marked
    if (
        max(build(recipe).population.demes for recipe in recipes(series, **{series.against: marked[:1]}))
        > QUICK
    ):
        return marked
    return sorted({*marked, *spread(min(marked), max(marked), 61, log=series.against != "mutant_fitness")})


def build(recipe: dict[str, Any]) -> Point:
    strains = Strains(**{key: recipe[key] for key in _STRAIN_SWEEPS})
    graph = {key: value for key, value in recipe.items() if key not in (*_STRAIN_SWEEPS, "start")}
    population = _population(json.dumps(graph))
    return Point(population, strains, _start(recipe, population, strains), recipe)


@lru_cache(maxsize=16)
def _read(file: str, **reading: Any) -> Population:
    from demegraph.readers.files import read_graph

    population = read_graph(file, **reading)
    for notice in (f"reads as {example_edge(population)}", *unreachable(population)):
        warnings.warn(f"{file}: {notice}", DemegraphWarning, stacklevel=1)
    return population


@lru_cache(maxsize=64)  # neighbouring points share a graph, and with it the theory's caches
def _population(graph: str) -> Population:
    recipe = json.loads(graph)
    kind, demes = recipe["graph"], recipe.get("demes", 1)
    capacity = recipe.get("capacities") or recipe["capacity"]
    rate, alpha = recipe.get("rate", 1.0), recipe.get("alpha", 1.0)
    over, under = tidy(rate * max(alpha, 1)), tidy(rate / min(alpha, 1))  # `rate` is the lower of the two
    match kind:
        case "well-mixed" | "one-deme":
            return graphs.clique(1, 0, demes * capacity)
        case "clique":
            population = graphs.clique(demes, rate, capacity)
        case "cycle":
            population = graphs.cycle(demes, clockwise=under, anticlockwise=over, capacity=capacity)
        case "star" | "line":
            population = getattr(graphs, kind)(demes, over, under, capacity)
        case "doublet":
            population = graphs.doublet(over, under, capacity)
        case "grid":
            if demes % recipe["rows"]:
                raise refusal("demes", demes, f"a multiple of rows ({recipe['rows']})")
            population = graphs.grid(recipe["rows"], demes // recipe["rows"], rate, capacity)
        case _:
            read = _read(recipe["file"], **recipe["reading"])
            population = Population(read.edges, capacity, read.names)
    edges, factor = population.edges, recipe["rate_factor"]
    if "mean_rate" in recipe and len(edges.rate):
        factor *= (
            recipe["mean_rate"] * population.capacity.sum() / math.fsum(population.capacity * edges.outflow())
        )
    if factor == 1:
        return population
    return Population(
        edges._replace(rate=np.array([tidy(m * factor) for m in edges.rate])), capacity, population.names
    )


def _start(recipe: dict[str, Any], population: Population, strains: Strains) -> Start:
    kind, start = recipe["graph"], recipe["start"]
    if kind == "one-deme":  # as in the paper's Fig. S9, the steady size is cut down to a whole number
        if start != "single":
            raise refusal("start", start, "'single' for one-deme")
        size = int(steady_size(strains, WILD, recipe["capacity"]) + 1e-9)
        return [[whole("the steady size of one-deme", size, 2) - 1, 1]]
    if kind == "well-mixed" and start != "single":  # the individuals of the demes, all put together
        if start != "uniform":
            raise refusal("start", start, "'uniform' or 'single' for well-mixed")
        wild, mutant = (int(whole_size(strains, each, recipe["capacity"])) for each in (WILD, MUTANT))
        return [[(recipe["demes"] - 1) * wild, mutant]]
    return 1 if (kind, start) == ("star", "leaf") else start_from_text(population, start)


def check_series(series: Series, engine: str) -> None:
    """Build every point that is simulated, and the extremes of those that only get the theory."""
    if not series.graph and not series.file:
        raise InputError("neither graph nor file is set; at least one must be")
    if getattr(series, series.against) is None:
        raise refusal("against", series.against, "a key that the series sets")
    if "weighted" in series.start and (series.graph, series.file, len(series.start)) != (
        ["doublet"],
        None,
        1,
    ):
        raise refusal("start", series.start, "'weighted' only on its own, and for the doublet")
    if series.runs:
        for recipe in recipes(series):
            build(recipe).engine(engine)
    grids = {key: getattr(series, key) for key in (*_GRAPH_SWEEPS, *_STRAIN_SWEEPS)}
    grids[series.against] = curve_values(series)
    whole("the number of points", math.prod(len(grid) for grid in grids.values() if grid), 1, MAX_POINTS)
    for recipe in recipes(series, **{key: [min(grid), max(grid)] for key, grid in grids.items() if grid}):
        point = build(recipe)
        place(point.population, point.strains, point.start)
        steady_size(point.strains, MUTANT, point.population.capacity)
