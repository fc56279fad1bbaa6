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
from demegraph.pipeline.vocabulary import Graph, Recipe
from demegraph.readers.files import blamed, read_source
from demegraph.readers.meaning import Source, scaled
from demegraph.readers.named_graphs import named_source
from demegraph.readers.options import DEFAULT_CAPACITY, NAMED_GRAPH_OPTIONS, conditions
from demegraph.readers.reading import NoRates

# Chosen: more files than a study is likely to compare, so that each is read once.
CACHED_FILES = 16

# Chosen: enough for the neighbouring points of a sweep, which share a population and so the theory's caches.
CACHED_POPULATIONS = 64

# The deme of a star that the start `leaf` stands for. Deme 0 is the centre.
FIRST_LEAF = 1

GRID_WITHOUT_ROWS = "the grid was built with one row, which makes it a line; set rows (--rows) to choose"


def _rate(recipe: Recipe) -> float:
    """The recipe's rate. One with `mean_rate` has none, and any rate will do until it is scaled."""
    return recipe.get("rate", 1.0)


def _rates_in_ratio(recipe: Recipe) -> tuple[float, float]:
    """Two rates, of which the first is alpha times the second, and the lower is the recipe's rate."""
    alpha = recipe["alpha"]
    numerator = _rate(recipe) * max(alpha, 1)
    denominator = _rate(recipe) / min(alpha, 1)
    return tidy(numerator), tidy(denominator)


def _clique(recipe: Recipe, capacity: Any) -> Population:
    return graphs.clique(recipe["demes"], _rate(recipe), capacity)


def _cycle(recipe: Recipe, capacity: Any) -> Population:
    anticlockwise, clockwise = _rates_in_ratio(recipe)
    return graphs.cycle(recipe["demes"], clockwise, anticlockwise, capacity)


def _star(recipe: Recipe, capacity: Any) -> Population:
    inward, outward = _rates_in_ratio(recipe)
    return graphs.star(recipe["demes"], inward, outward, capacity)


def _star_start(recipe: Recipe, population: Population, strains: Strains) -> Start:
    if recipe["start"] == "leaf":
        return FIRST_LEAF
    return start_from_text(population, recipe["start"])


def _line(recipe: Recipe, capacity: Any) -> Population:
    forward, backward = _rates_in_ratio(recipe)
    return graphs.line(recipe["demes"], forward, backward, capacity)


def _doublet(recipe: Recipe, capacity: Any) -> Population:
    to_small, to_large = _rates_in_ratio(recipe)
    return graphs.doublet(to_small, to_large, capacity)


def _grid(recipe: Recipe, capacity: Any) -> Population:
    if recipe.get("rows") is None:
        single_row = graphs.grid(1, recipe["demes"], _rate(recipe), capacity)
        warnings.warn(GRID_WITHOUT_ROWS, DemegraphWarning, stacklevel=1)
        return rebuilt(single_row, doubts=[GRID_WITHOUT_ROWS])

    columns, left_over = divmod(recipe["demes"], recipe["rows"])
    if left_over:
        raise refusal("demes", recipe["demes"], f"a multiple of rows ({recipe['rows']})")
    return graphs.grid(recipe["rows"], columns, _rate(recipe), capacity)


def reading_options(recipe: Recipe) -> dict[str, Any]:
    """The options with which a recipe's file or table of demes is read, as keys for a cache."""
    options = dict(recipe.get("reading", {}))
    for key in ("dispersal_distance", *NAMED_GRAPH_OPTIONS):
        if key in recipe:
            options[key] = recipe[key]
    if "deme_table" in options:
        # As a Path, "-" is a file and not the standard input.
        options["deme_table"] = Path(options["deme_table"])
    if "where" in options:
        options["where"] = tuple(conditions(options["where"]).items())
    return options


@lru_cache(maxsize=CACHED_FILES)
def read_file(file: str, one_rate: bool, **options: Any) -> Source:
    """All that a graph file says. With `one_rate`, every edge gets the rate 1, for each point to scale."""
    if one_rate:
        options["rate"] = 1
    return read_source(Path(file), **options)


@lru_cache(maxsize=CACHED_FILES)
def lacks_rates(file: str, **options: Any) -> bool:
    """Whether a graph file only says which demes are linked."""
    try:
        read_file(file, False, **options)
    except NoRates:
        return True
    return False


def _file(recipe: Recipe, capacity: Any) -> Population:
    file = recipe["file"]
    options = reading_options(recipe)
    one_rate = "rate" in recipe or lacks_rates(file, **options)
    source = read_file(file, one_rate, **options)
    with blamed(source.reading):
        population = source.population(
            capacity, recipe.get("rate"), recipe.get("mean_rate"), recipe.get("rate_factor")
        )

    # A file is announced once, though each of its points may have other rates.
    if not source.reading.announced:
        source.reading.announced = True
        notices = [f"reads as {example_edge(population)}", *unreachable(population)]
        for notice in notices:
            warnings.warn(f"{file}: {notice}", DemegraphWarning, stacklevel=1)
    return population


def source_of_named_graph(recipe: Recipe) -> Source:
    """A named graph together with its table of demes, before it has its capacities."""
    graph = GRAPHS[recipe["graph"]].build(recipe, DEFAULT_CAPACITY)
    return named_source(graph, **reading_options(recipe))


_COMMON_KEYS = ("capacities", "mean_rate", "rate_factor")
_NAMED_KEYS = (*_COMMON_KEYS, *NAMED_GRAPH_OPTIONS)

# The values of the key `graph`, and "file". `extensions.add_words` may add more.
GRAPHS: dict[str, Graph] = {
    "clique": Graph(("demes", "rate", *_NAMED_KEYS), _clique),
    "cycle": Graph(("demes", "rate", "alpha", *_NAMED_KEYS), _cycle),
    "star": Graph(("demes", "rate", "alpha", *_NAMED_KEYS), _star, start=_star_start),
    "line": Graph(("demes", "rate", "alpha", *_NAMED_KEYS), _line),
    "grid": Graph(("demes", "rate", "rows", *_NAMED_KEYS), _grid),
    "doublet": Graph(("rate", "alpha", *_NAMED_KEYS), _doublet),
    "file": Graph((*_COMMON_KEYS, "dispersal_distance"), _file),
}


@lru_cache(maxsize=CACHED_POPULATIONS)
def population_of(graph: str) -> Population:
    """The population of a recipe, which comes as JSON so that it can be the key of a cache."""
    recipe = json.loads(graph)
    capacity = recipe.get("capacities") or recipe.get("capacity")
    scaling = (recipe.get("mean_rate"), recipe.get("rate_factor"))

    # What is read gets None if no capacity was given, so that its own sizes can hold. It is scaled as it is
    # read, so that its notices speak of the final rates.
    if "file" in recipe:
        population = _file(recipe, capacity)
    elif reading_options(recipe):
        population = source_of_named_graph(recipe).population(capacity, None, *scaling)
    else:
        unscaled = GRAPHS[recipe["graph"]].build(recipe, capacity or DEFAULT_CAPACITY)
        population = scaled(unscaled, *scaling)
    if "selection" in recipe:
        population = rebuilt(population, selection=recipe["selection"])
    return population
