"""From a command's options to its questions. All input is checked here, before any work."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from demegraph.model.checks import InputError, refusal
from demegraph.model.life_cycles import life_cycle_from_words
from demegraph.model.population import Population, rebuilt
from demegraph.model.question import Question
from demegraph.model.starts import mutants_from_text, start_from_text
from demegraph.model.strains import Strains
from demegraph.model.structure import example_edge
from demegraph.output import check_writable
from demegraph.readers.files import read_graph
from demegraph.readers.options import OPTIONS, Options

SHAPE = {"demes": 5, "alpha": 1.0, "rows": 1}  # of a named graph, unless given
RATE = 1e-6


class Request(NamedTuple):
    source: str  # the file, or the named graph
    questions: list[Question]  # one for each fitness
    as_json: bool
    plot: Path | None
    output: Path | None

    @property
    def title(self) -> str:
        return Path(self.source).name

    def about(self) -> dict[str, Any]:
        first = self.questions[0]
        population, start = first.population, first.start

        def by_name(values: np.ndarray) -> dict[str, float]:
            return dict(zip(population.names, values.tolist(), strict=True))

        return {
            "demes": population.demes,
            "edges": len(population.edges.rate),
            "example_edge": example_edge(population),
            "capacity": by_name(population.capacity),
            "selection": by_name(population.selection) if np.any(population.selection != 1) else None,
            "start": population.names[start] if isinstance(start, int) else start,
        } | first.words


def _check_output(option: str, path: Path | None, suffixes: Sequence[str], inputs: list[Path]) -> None:
    if path and (path.suffix.lower() not in suffixes or path.is_dir()):
        raise refusal(option, str(path), f"the name of a file that ends in {' or '.join(suffixes)}")
    if path and path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
        raise refusal(option, str(path), "another file than the graph and its table of demes")
    if path:
        check_writable(path)


def _refuse_given(options: dict[str, Any], allowed: Sequence[str], reason: str) -> None:
    for name, value in options.items():
        default = OPTIONS[name].default if name in OPTIONS else None
        if value != default and name not in allowed:
            raise refusal(f"--{name.replace('_', '-')}", value, f"left out, since {reason}")


def _named(graph: str, capacity: Any, options: dict[str, Any]) -> Population:
    from demegraph.pipeline.networks import GRAPHS, population_of  # slow to import

    Options(**{key: options[key] for key in OPTIONS})
    _refuse_given(options, GRAPHS[graph].keys, f"it does not apply to --graph {graph}")
    if options["mean_rate"] is not None:
        _refuse_given({"rate": options["rate"]}, (), "--mean-rate is set")
    given = {key: value for key, value in options.items() if key in GRAPHS[graph].keys and value is not None}
    return population_of(json.dumps(SHAPE | {"graph": graph, "rate": RATE, "capacities": capacity} | given))


def ask(
    file: str | None,
    graph: str | None,
    mutant_fitness: list[float],
    capacity: list[float],
    selection: list[float] | dict[str, float],
    life_cycle: str | None,
    dilution: float | None,
    start: str,
    mutants: str | None,
    wild_fitness: float,
    wild_death: float,
    mutant_death: float | None,
    plot: Path | None,
    as_json: bool = False,
    output: Path | None = None,
    **options: Any,
) -> Request:
    death = wild_death if mutant_death is None else mutant_death
    strains = [Strains(fitness, wild_fitness, wild_death, death) for fitness in dict.fromkeys(mutant_fitness)]
    cycle, sizes = life_cycle_from_words(life_cycle, dilution), capacity if len(capacity) > 1 else capacity[0]
    seeds = None if mutants is None else mutants_from_text(mutants)
    if graph and file is None:
        population = _named(graph, sizes, options)
    elif file is not None and not graph:
        _refuse_given({key: options.pop(key) for key in SHAPE}, (), "it applies only to a --graph")
        population = read_graph(file, sizes, **options)
    else:
        raise InputError("give either a FILE with your network, or a named graph such as --graph star")
    if selection:
        scale: Any = selection[0] if isinstance(selection, list) and len(selection) == 1 else selection
        population = rebuilt(population, selection=scale)
    where = 1 if (graph, start) == ("star", "leaf") else start_from_text(population, start)
    questions = [Question(population, each, where, cycle, seeds) for each in strains]
    inputs = [Path(name) for name in (file, options.get("deme_table")) if name]
    _check_output("--plot", plot, (".png", ".pdf", ".svg"), inputs)
    _check_output("--output", output, (".csv", ".parquet"), inputs)
    return Request(file or str(graph), questions, as_json, plot, output)
