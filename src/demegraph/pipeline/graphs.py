"""From a recipe to its population: a named graph or a file, with its rates scaled."""

import json
import math
import warnings
from functools import lru_cache
from typing import Any

import numpy as np

from demegraph.model import graphs
from demegraph.model.checks import DemegraphWarning, refusal
from demegraph.model.population import Population
from demegraph.model.starts import Start, start_from_text
from demegraph.model.strains import Strains
from demegraph.model.structure import example_edge, unreachable
from demegraph.pipeline.registry import GRAPHS, Graph, Recipe
from demegraph.pipeline.schema import tidy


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


@lru_cache(maxsize=16)
def _read(file: str, **reading: Any) -> Population:
    from demegraph.readers.files import read_graph

    population = read_graph(file, **reading)
    for notice in (f"reads as {example_edge(population)}", *unreachable(population)):
        warnings.warn(f"{file}: {notice}", DemegraphWarning, stacklevel=1)
    return population


def _file(recipe: Recipe, capacity: Any) -> Population:
    read = _read(recipe["file"], **recipe["reading"])
    return Population(read.edges, capacity, read.names)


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
    capacity = recipe.get("capacities") or recipe["capacity"]
    population = GRAPHS[recipe["graph"]].build(recipe, capacity)
    edges, factor, sizes = population.edges, recipe.get("rate_factor", 1), population.capacity
    if "mean_rate" in recipe and len(edges.rate):
        factor *= recipe["mean_rate"] * sizes.sum() / math.fsum(sizes * edges.outflow())
    if factor == 1:
        return population
    rates = np.array([tidy(m * factor) for m in edges.rate])
    return Population(edges._replace(rate=rates), capacity, population.names)
