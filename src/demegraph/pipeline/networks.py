"""From a recipe to its population: a named graph or a file, with its rates scaled."""

import json
import warnings
from functools import lru_cache
from pathlib import Path
from typing import Any

from demegraph.model import graphs
from demegraph.model.checks import DemegraphWarning, refusal, tidy
from demegraph.model.population import Population, rebuilt
from demegraph.model.starts import Start, start_from_text
from demegraph.model.strains import Strains
from demegraph.model.structure import example_edge, unreachable
from demegraph.pipeline.config.schema import Series
from demegraph.pipeline.vocabulary import GRAPHS, Graph, Recipe
from demegraph.readers.files import blamed, read_source
from demegraph.readers.meaning import Source, scaled
from demegraph.readers.options import DEFAULT_CAPACITY
from demegraph.readers.reading import NoRates


def _rates(recipe: Recipe) -> tuple[float, float]:
    """Two rates in the ratio alpha, of which `rate` is the lower."""
    rate, alpha = recipe.get("rate", 1.0), recipe["alpha"]
    return tidy(rate * max(alpha, 1)), tidy(rate / min(alpha, 1))


def _grid(recipe: Recipe, capacity: Any) -> Population:
    columns, spare = divmod(recipe["demes"], recipe["rows"])
    if spare:
        raise refusal("demes", recipe["demes"], f"a multiple of rows ({recipe['rows']})")
    return graphs.grid(recipe["rows"], columns, recipe.get("rate", 1.0), capacity)


def _star_start(recipe: Recipe, population: Population, strains: Strains) -> Start:
    return 1 if recipe["start"] == "leaf" else start_from_text(population, recipe["start"])


def file_defaults(own: dict[str, Any]) -> dict[str, Any]:
    """The general defaults must not override what a file says: its rates, and its sizes."""
    if not own.get("file"):
        return {}
    return {"file_sizes": own.get("capacity") is None} | ({} if own.get("graph") else {"rate": None})


@lru_cache(maxsize=16)
def _source(file: str, one_rate: bool, **reading: Any) -> Source:
    """With `one_rate`, every edge has the number 1, for each point to scale."""
    if "deme_table" in reading:  # as a Path, "-" is a file and not standard input
        reading["deme_table"] = Path(reading["deme_table"])
    return read_source(Path(file), **reading, **({"rate": 1} if one_rate else {}))


@lru_cache(maxsize=16)
def _lacks_rates(file: str, **reading: Any) -> bool:
    try:
        _source(file, False, **reading)
    except NoRates:
        return True
    return False


def keys_of(source: Recipe, series: Series) -> set[str]:
    """The keys of a series that apply to one of its graphs."""
    keys = {"capacity", *GRAPHS[source["graph"]].keys}
    if "file" not in source:
        return keys
    file, reading = source["file"], source["reading"]
    # Beside named graphs, `rate` is theirs, and a file that has rates keeps them.
    if one_rate := bool(series.rate and not series.graph) or _lacks_rates(file, **reading):
        if not series.rate and not series.mean_rate:
            _source(file, False, **reading)  # asks for one
        keys.add("rate")
    if series.file_sizes and _source(file, one_rate, **reading).demes.sizes is not None:
        keys.remove("capacity")
    return keys


def _file(recipe: Recipe, capacity: Any) -> Population:
    file, reading = recipe["file"], recipe["reading"]
    source = _source(file, "rate" in recipe or _lacks_rates(file, **reading), **reading)
    with blamed(source.reading):
        population = source.population(capacity, *map(recipe.get, ("rate", "mean_rate", "rate_factor")))
    if not source.reading.announced:  # once, though each point may have rates of its own
        source.reading.announced = True
        for notice in (f"reads as {example_edge(population)}", *unreachable(population)):
            warnings.warn(f"{file}: {notice}", DemegraphWarning, stacklevel=1)
    return population


_ANY = ("capacities", "mean_rate", "rate_factor")
_SKEWED = ("demes", "rate", "alpha", *_ANY)
GRAPHS |= {
    "clique": Graph(("demes", "rate", *_ANY), lambda r, k: graphs.clique(r["demes"], r.get("rate", 1.0), k)),
    "cycle": Graph(_SKEWED, lambda r, k: graphs.cycle(r["demes"], _rates(r)[1], _rates(r)[0], k)),
    "star": Graph(_SKEWED, lambda r, k: graphs.star(r["demes"], *_rates(r), k), _star_start),
    "line": Graph(_SKEWED, lambda r, k: graphs.line(r["demes"], *_rates(r), k)),
    "grid": Graph(("demes", "rate", "rows", *_ANY), _grid),
    "doublet": Graph(("rate", "alpha", *_ANY), lambda r, k: graphs.doublet(*_rates(r), k)),
    "file": Graph(_ANY, _file),
}


@lru_cache(maxsize=64)  # neighbouring points share a graph, and with it the theory's caches
def population_of(graph: str) -> Population:
    """`graph` is a recipe as JSON."""
    recipe = json.loads(graph)
    capacity = recipe.get("capacities") or recipe.get("capacity", DEFAULT_CAPACITY)
    population = GRAPHS[recipe["graph"]].build(recipe, capacity)
    if "file" not in recipe:  # a file is scaled as it is read, so that its notices are about the final rates
        population = scaled(population, recipe.get("mean_rate"), recipe.get("rate_factor"))
    return rebuilt(population, selection=recipe["selection"]) if "selection" in recipe else population
