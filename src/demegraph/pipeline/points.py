"""From a series of the config to its recipes, and from a recipe to its point, which is one question.

A series about fixation sweeps its strains. A series of `evolve` has a `scenario` instead, and sweeps numbers
in that. Both sweep their networks and their life cycles in the same way.
"""

import json
import math
from itertools import product
from pathlib import Path
from typing import Any

from demegraph.engines.registry import ENGINES, choose_engine
from demegraph.fingerprint import process_hash, value_hash
from demegraph.model.checks import whole
from demegraph.model.life_cycles import LifeCycle, SerialDilution, life_cycle_from_words
from demegraph.model.moran import RULES
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.starts import mutants_from_text
from demegraph.model.strains import Strains
from demegraph.pipeline.config.schema import Reading, Series, spread
from demegraph.pipeline.config.sweeps import filled_in, find_sweeps
from demegraph.pipeline.extensions import MIXTURES
from demegraph.pipeline.networks import (
    GRAPHS,
    lacks_rates,
    population_of,
    read_file,
    reading_options,
    source_of_named_graph,
)
from demegraph.pipeline.predictions import EXTRAS
from demegraph.pipeline.vocabulary import Columns, Point, Recipe
from demegraph.readers.options import NAMED_GRAPH_OPTIONS, OPTIONS
from demegraph.theory.rare.chains import QUICK

# Chosen: over ten times the paper's largest series. A series with more points is most likely a slip.
MAX_POINTS = 200_000

# Chosen: fewer, since each point of a scenario has jobs of its own, and its own copy of all the words.
MAX_SCENARIOS = 10_000

# Chosen: with this many points, a curve of the theory looks smooth.
CURVE_POINTS = 61

# Where a series has a key and its replacement, the replacement holds.
REPLACEMENTS = {"capacity": "capacities", "rate": "mean_rate"}

# The keys that may hold several values, from the one that varies slowest among the recipes to the fastest.
GRAPH_SWEEPS = (
    "demes",
    "capacity",
    "rate",
    "alpha",
    "mean_rate",
    "rate_factor",
    "dispersal_distance",
    "case",
)
STRAIN_SWEEPS = ("wild_fitness", "wild_death", "mutant_death", "mutant_fitness")

# The keys of a graph that hold one value.
_GRAPH_CONSTANTS = ("rows", "capacities", *NAMED_GRAPH_OPTIONS)

# The keys of a recipe that have no effect on its population.
_QUESTION_KEYS = (*STRAIN_SWEEPS, "start", "life_cycle", "dilution", "mutants", "scenario", "swept")

# The horizontal axes that take only whole numbers.
_WHOLE_AXES = ("demes", "capacity", "case")


def recipes(series: Series, **replaced: list[Any]) -> list[Recipe]:
    """Every combination of a series' values, each without the keys that its graph does not use.

    Args:
        series: a series of a checked config.
        replaced: values that take the place of the series' values for some keys.
    """
    values = series.model_dump() | replaced
    values["start"] = _plain_starts(values["start"])
    life_cycles = _life_cycles(values["life_cycle"], values["dilution"])

    combinations: list[Recipe] = []
    for network in _networks(series):
        graph_keys = _graph_keys(network, series, values)
        constants: Recipe = {key: values[key] for key in _GRAPH_CONSTANTS if key in graph_keys}
        for key in ("engine", "max_time", "selection"):
            if values[key] is not None:
                constants[key] = values[key]

        swept_keys = [key for key in GRAPH_SWEEPS if key in graph_keys]
        if series.scenario is None:
            swept_keys += ["start", *STRAIN_SWEEPS]
        if series.scenario is None and values["mutants"]:
            swept_keys.append("mutants")
        sweeps = [_distinct(values[key]) for key in swept_keys]
        sweep_size = math.prod(len(sweep) for sweep in sweeps)

        for life_cycle in life_cycles:
            whole("the number of points", len(combinations) + sweep_size, 1, MAX_POINTS)
            shared = network | constants | life_cycle
            for swept_values in product(*sweeps):
                combinations.append(shared | dict(zip(swept_keys, swept_values, strict=True)))
    if series.scenario is None:
        return combinations
    return _with_scenarios(combinations, series.scenario)


def _with_scenarios(networks: list[Recipe], words: dict[str, Any]) -> list[Recipe]:
    """Each recipe with each `scenario` that the words stand for. `swept` has its level of each sweep."""
    sweeps = find_sweeps(words)
    all_levels = [sweep.levels for sweep in sweeps.values()]
    whole("the number of points", len(networks) * math.prod(map(len, all_levels)), 1, MAX_SCENARIOS)
    scenarios = []
    for levels in product(*all_levels):
        swept = dict(zip(sweeps, levels, strict=True))
        scenarios.append({"scenario": filled_in(words, sweeps, swept), "swept": swept})
    return [network | scenario for network, scenario in product(networks, scenarios)]


def _distinct(values: list[Any]) -> list[Any]:
    return list(dict.fromkeys(values))


def _plain_starts(starts: list[str]) -> list[str]:
    """The starts, with each mixture replaced by the starts that it mixes."""
    plain: list[str] = []
    for start in starts:
        if start in MIXTURES:
            plain.extend(MIXTURES[start].starts)
        else:
            plain.append(start)
    return plain


def _networks(series: Series) -> list[Recipe]:
    """The beginning of a recipe for each file and each named graph of a series."""
    reading = {}
    for key in Reading.model_fields:
        value = getattr(series, key)
        if value != OPTIONS[key].default:
            reading[key] = value
    if series.life_cycle and set(series.life_cycle) <= set(RULES):
        reading["as_weights"] = True
    files: list[Recipe] = [{"graph": "file", "file": file, "reading": reading} for file in series.file or ()]
    named_graphs: list[Recipe] = [{"graph": name} for name in series.graph or ()]
    return files + named_graphs


def _graph_keys(network: Recipe, series: Series, values: dict[str, Any]) -> set[str]:
    """The keys that shape one network of a series, and that have a value."""
    keys = {"capacity", *GRAPHS[network["graph"]].keys}
    if series.file:  # Beside files, the table of demes and its options are theirs.
        keys -= {"deme_table", "size_column", "where"}
    keys = {key for key in keys if values[key] is not None}

    # Whether a network has rates and sizes of its own shows at any one value of each sweep.
    first = dict(network)
    for key in keys:
        first[key] = values[key][0] if key in GRAPH_SWEEPS else values[key]
    if "deme_table" in keys and series.file_sizes and source_of_named_graph(first).demes.sizes is not None:
        keys.remove("capacity")
    if "file" in network:
        file = network["file"]
        reading = reading_options(first)
        # Beside named graphs, `rate` is theirs, and a file that has rates keeps them.
        rate_is_for_files = bool(series.rate) and not series.graph
        one_rate = rate_is_for_files or lacks_rates(file, **reading)
        if one_rate and values["rate"] is not None:
            keys.add("rate")
        if one_rate and not series.rate and not series.mean_rate:
            # Read as it is, the file is refused with the reader's own request for a rate.
            read_file(file, False, **reading)
        if series.file_sizes and read_file(file, one_rate, **reading).demes.sizes is not None:
            keys.remove("capacity")

    for key, replacement in REPLACEMENTS.items():
        if replacement in keys:
            keys.discard(key)
    return keys


def _life_cycles(names: list[str] | None, dilutions: list[float] | None) -> list[Recipe]:
    """The keys `life_cycle` and `dilution` of a recipe, for each life cycle of a series."""
    factors = _distinct(dilutions or [])
    if not names:
        if not factors:
            return [{}]
        return [{"dilution": factor} for factor in factors]

    life_cycles: list[Recipe] = []
    for name in _distinct(names):
        # The dilutions belong to serial dilution. If it is not listed, the others get them and refuse them.
        takes_dilutions = name == SerialDilution.name or SerialDilution.name not in names
        if factors and takes_dilutions:
            life_cycles += [{"life_cycle": name, "dilution": factor} for factor in factors]
        else:
            life_cycles.append({"life_cycle": name})
    return life_cycles


def recipes_at_first_value(series: Series) -> list[Recipe]:
    """One recipe for each line of a series' figure: that at the first value of the horizontal axis."""
    first_value = getattr(series, series.against)[0]
    return recipes(series, **{series.against: [first_value]})


def curve_values(series: Series) -> list[float]:
    """Where the theory is computed along the horizontal axis: between the markers too, if that is cheap."""
    is_whole = series.against in _WHOLE_AXES
    if series.curve and is_whole:
        return [whole("a value of curve", value, 1) for value in series.curve]
    if series.curve:
        return series.curve

    markers = getattr(series, series.against)
    is_slow = any(EXTRAS[name].slow for name in series.also or ())
    if not series.runs or is_whole or is_slow or len(markers) < 2:
        return markers
    most_demes = max(build(recipe).question.population.demes for recipe in recipes_at_first_value(series))
    if most_demes > QUICK:
        return markers
    between = spread(min(markers), max(markers), CURVE_POINTS, log=series.against != "mutant_fitness")
    return sorted({*markers, *between})


def network_of(recipe: Recipe) -> Population:
    """The population of any recipe."""
    network = {key: value for key, value in recipe.items() if key not in _QUESTION_KEYS}
    return population_of(json.dumps(network))


def life_cycle_of(recipe: Recipe) -> LifeCycle:
    return life_cycle_from_words(recipe.get("life_cycle"), recipe.get("dilution"))


def build(recipe: Recipe) -> Point:
    """The question about fixation that a recipe asks."""
    strains = Strains(**{key: recipe[key] for key in STRAIN_SWEEPS})
    population = network_of(recipe)
    start = GRAPHS[recipe["graph"]].start(recipe, population, strains)
    mutants = mutants_from_text(recipe["mutants"]) if "mutants" in recipe else None
    return Point(Question(population, strains, start, life_cycle_of(recipe), mutants), recipe)


def network_labels(recipe: Recipe, population: Population) -> Columns:
    """The columns that say which network a row is about."""
    columns = {
        "graph": Path(recipe["file"]).name if "file" in recipe else recipe["graph"],
        "demes": recipe.get("demes", population.demes),
        "capacity": recipe.get("capacity") or float(population.capacity.mean()),
    }
    for key in ("alpha", "rate", "mean_rate", "rate_factor"):
        columns[key] = recipe.get(key, math.nan)
    if "dispersal_distance" in recipe:
        columns["dispersal_distance"] = recipe["dispersal_distance"]
    return columns


def labels(point: Point) -> Columns:
    """The columns that say which question about fixation a row is about."""
    recipe = point.recipe
    columns = network_labels(recipe, point.question.population)
    if point.question.is_moran:
        columns["capacity"] = 1
    columns["start"] = recipe["start"]
    if "case" in recipe:
        columns["case"] = recipe["case"]
    return columns | point.question.words | point.question.rates


def doubts_column(point: Point) -> Columns:
    """What had to be assumed about a point's network. A table without any doubt has no such column."""
    doubts = point.question.population.doubts
    if not doubts:
        return {}
    return {"doubts": "; ".join(doubts)}


def engine_of(point: Point, default: str) -> str:
    """The engine that simulates a point: the one that its series names, or else the config's default."""
    # A lone deme has no chain of demes and no matching, so it needs an engine that counts individuals.
    counts_individuals = default == "hybrid" or (default in ENGINES and ENGINES[default].exact)
    if point.question.population.demes == 1 and not counts_individuals:
        default = "auto"
    name = point.recipe.get("engine") or default
    return choose_engine(name, point.question, timed="max_time" in point.recipe)


def trajectories_engine(series: Series, default: str) -> str:
    """`hybrid` if a series or the config asks for it. No other engine's name applies to trajectories."""
    if (series.engine or default) == "hybrid":
        return "hybrid"
    return "auto"


def identity_of(point: Point, engine: str) -> str:
    """A hash that two points share exactly if they have the same runs."""
    return value_hash(process_hash(engine, point.question), point.recipe.get("max_time"))
