"""Turns the file and the options of `demegraph evolve` into a checked scenario.

The file holds the scenario's words, which `pipeline/config/scenarios.py` reads. It may also hold the value
of any option but those for output, under the option's name. An option on the command line prevails.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from demegraph.answers.evolve.evolution import DEFAULT_RUNS
from demegraph.cli.network import SHAPE_OPTIONS, is_given, population_from_options
from demegraph.cli.options import GRAPHS
from demegraph.cli.request import OUTPUT_SUFFIXES, PLOT_SUFFIXES, check_destination
from demegraph.model.checks import InputError, one_of, positive, refusal, whole
from demegraph.model.life_cycles import LifeCycle, SerialDilution, life_cycle_from_words
from demegraph.model.population import Population
from demegraph.model.scenario import Scenario
from demegraph.model.timetable import RUN_ROWS
from demegraph.output import user_path
from demegraph.pipeline import networks
from demegraph.pipeline.config.scenarios import SCENARIO_KEYS, check_keys, evolve_arguments, numbers
from demegraph.pipeline.config.yaml_scalars import read_yaml
from demegraph.readers.options import OPTIONS

NETWORK_KEYS = ("file", "graph", "capacity", *SHAPE_OPTIONS, *OPTIONS)
RUN_KEYS = ("life_cycle", "dilution", "runs", "seed", "engine", "every")
# `capacities` is what a study calls a capacity for each deme.
KEYS = (*SCENARIO_KEYS, *RUN_KEYS, "times", "capacities", *NETWORK_KEYS)

# The keys of a config for the workflow, which a user may hand to the wrong command.
WORKFLOW_KEYS = ("studies", "figures")


class ScenarioRequest(NamedTuple):
    """All that `demegraph evolve` was asked for.

    Attributes:
        source: The network's file, or the name of its graph.
        title: What a figure calls the scenario.
        times: When to count every genotype in every deme, or None if no counts are saved.
        plot, output, counts: Where to save the figure, the runs and the counts, if anywhere.
    """

    source: str
    title: str
    scenario: Scenario
    runs: int
    seed: int
    engine: str
    threads: int
    times: Any
    as_json: bool
    plot: Path | None
    output: Path | None
    counts: Path | None


def scenario_request(
    *,
    scenario_file: Path,
    threads: int,
    as_json: bool,
    plot: Path | None,
    output: Path | None,
    counts: Path | None,
    **options: Any,
) -> ScenarioRequest:
    """Read the file, and check it with the options. Each argument is the option of the same name."""
    words = _read_words(scenario_file)
    if options["until"] is not None:
        words["until"] = options["until"]
    try:
        arguments = evolve_arguments(words)
        in_file = _options_in_file(words, scenario_file.parent)
    except InputError as error:
        raise InputError(f"{scenario_file}: {error}") from None

    network = _network_options(in_file, options)
    source, population = _population(network)
    scenario = Scenario(population, life_cycle=_life_cycle(in_file, options), **arguments)

    settings: dict[str, Any] = {"runs": DEFAULT_RUNS, "seed": 1, "engine": "auto"}
    settings |= in_file
    settings |= {key: options[key] for key in RUN_KEYS if options[key] is not None}
    times = None
    if counts is not None:
        times = _times(scenario, settings, prefer_every=options["every"] is not None)
    elif options["every"] is not None:
        raise refusal("--every", options["every"], "left out, or go with --counts, which saves the counts")

    inputs = [Path(name) for name in (scenario_file, network["file"], network["deme_table"]) if name]
    check_destination("--plot", plot, PLOT_SUFFIXES, inputs)
    check_destination("--output", output, OUTPUT_SUFFIXES, inputs)
    check_destination("--counts", counts, OUTPUT_SUFFIXES, inputs)
    if counts is not None and output is not None and counts.resolve() == output.resolve():
        raise refusal("--counts", str(counts), "another file than --output")

    return ScenarioRequest(
        source=source,
        title=scenario_file.name,
        scenario=scenario,
        runs=settings["runs"],
        seed=settings["seed"],
        engine=settings["engine"],
        threads=threads,
        times=times,
        as_json=as_json,
        plot=plot,
        output=output,
        counts=counts,
    )


def _read_words(path: Path) -> dict[str, Any]:
    """Read a scenario's file, and refuse the keys that it must not have."""
    advice = "`demegraph example` writes one, drug.yaml"
    if not path.is_file():
        raise InputError(f"there is no file {path}; FILE must be a scenario in YAML, and {advice}")
    try:
        words = read_yaml(path)
    except InputError as error:
        if path.suffix.lower() in (".yaml", ".yml", ".json"):
            raise
        raise InputError(
            f"{path} is no scenario in YAML; {advice}. A network's file comes after the scenario's"
        ) from error
    if any(key in words for key in WORKFLOW_KEYS):
        raise InputError(f"{path} holds studies; run them with `demegraph run --configfile {path}`")
    check_keys(str(path), words, KEYS)
    return words


def _options_in_file(words: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Read the values that stand in for options. Paths are relative to the folder of the scenario."""
    values = {}
    for key, value in words.items():
        if key not in SCENARIO_KEYS and value is not None:
            values[key] = _option_value(key, value, folder)
    if "capacities" in values:
        if "capacity" in values:
            raise InputError("both capacity and capacities are given; one of them must be left out")
        values["capacity"] = values.pop("capacities")
    return values


def _option_value(key: str, value: Any, folder: Path) -> Any:
    """Check one value as far as the command line checks the option of the same name."""
    if key in ("capacity", "capacities", "times"):
        return numbers(key, value)
    kind = OPTIONS[key].kind if key in OPTIONS else None
    if isinstance(value, list | Mapping) and key != "where":
        raise refusal(key, value, "one value; a study can sweep several")

    if key == "file" or kind == "path":
        return str(folder / user_path(str(value)))
    if key == "graph":
        one_of(key, value, GRAPHS)
    elif key in ("demes", "rows"):
        return whole(key, numbers(key, value), 1)
    elif key in ("alpha", "dilution", "every") or kind == "number":
        return positive(key, numbers(key, value, shares=True))
    elif key in ("runs", "seed"):
        return numbers(key, value)
    elif kind == "text" and not isinstance(value, Mapping):
        return str(value)
    return value


def _network_options(in_file: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """Put the options that describe a network on top of the file's.

    If the command names another network, the file keeps only those values that can apply to it.
    """
    kept = set(NETWORK_KEYS)
    if options["file"] is not None:
        kept = {"capacity"}
        if "file" in in_file:
            kept.update(OPTIONS)
    elif options["graph"] is not None:
        kept = {"capacity", *networks.GRAPHS[options["graph"]].keys}
    if options["rate"] is not None or options["mean_rate"] is not None:
        kept -= {"rate", "mean_rate"}

    network = {}
    for key in NETWORK_KEYS:
        if key in in_file and key in kept and not is_given(key, options[key]):
            network[key] = in_file[key]
        else:
            network[key] = options[key]
    return network


def _population(network: dict[str, Any]) -> tuple[str, Population]:
    """Read or build the network, and name it. A scenario that has none takes place in a single deme."""
    if network["file"] is not None and network["graph"] is not None:
        raise InputError("both a network's file and a named graph are given; one of them must be left out")
    if network["file"] is not None or network["graph"] is not None:
        return network["file"] or network["graph"], population_from_options(**network)

    for key, value in network.items():
        if key != "capacity" and is_given(key, value):
            raise InputError(
                f"{key} is given, but no network; name a graph, as in 'graph: clique', or a file, as in "
                "'file: ponds.csv'"
            )
    single_deme: dict[str, Any] = {**network, "graph": "clique", "demes": 1}
    return "well mixed", population_from_options(**single_deme)


def _life_cycle(in_file: Mapping[str, Any], options: Mapping[str, Any]) -> LifeCycle:
    """Choose the life cycle. If an option names another, the file's dilution no longer applies."""
    name = options["life_cycle"]
    dilution = options["dilution"]
    if name is None and dilution is None:
        name = in_file.get("life_cycle")
        dilution = in_file.get("dilution")
    elif name == SerialDilution.name and dilution is None:
        dilution = in_file.get("dilution")
    return life_cycle_from_words(name, dilution)


def _times(scenario: Scenario, settings: Mapping[str, Any], prefer_every: bool) -> Any:
    """Give the times at which to count: those that are listed, or even steps from 0 to `until`."""
    if "times" in settings and not prefer_every:
        return settings["times"]
    if "every" not in settings:
        raise InputError("--counts needs the times at which to count; give --every, or list them as times")

    every = positive("every", settings["every"])
    if scenario.until / every > RUN_ROWS:
        raise refusal("every", every, f"long enough for at most {RUN_ROWS:,} counts until {scenario.until:g}")
    return np.append(np.arange(0, scenario.until, every), scenario.until)
