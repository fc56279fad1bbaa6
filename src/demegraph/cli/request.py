"""Turns a command's options into its questions.

The network, the strains and the names of the output files are all checked here, before any long work starts.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from demegraph.cli.network import population_from_options
from demegraph.model.checks import refusal
from demegraph.model.life_cycles import Moran, life_cycle_from_words
from demegraph.model.population import rebuilt
from demegraph.model.question import Question
from demegraph.model.starts import mutants_from_text, start_from_text
from demegraph.model.strains import Strains
from demegraph.output import check_writable

PLOT_SUFFIXES = (".png", ".pdf", ".svg")
OUTPUT_SUFFIXES = (".csv", ".parquet")


class Request(NamedTuple):
    """All that a command was asked for.

    Attributes:
        source: The network's file, or the name of its graph.
        questions: One question for each of the mutant's fitnesses. They differ in nothing else.
        as_json: Whether to print JSON, and not text.
        plot: Where to save a figure, if anywhere.
        output: Where to save a table, if anywhere.
    """

    source: str
    questions: list[Question]
    as_json: bool
    plot: Path | None
    output: Path | None

    @property
    def question(self) -> Question:
        """The first question, which stands for all wherever the mutant's fitness does not matter."""
        return self.questions[0]

    @property
    def source_name(self) -> str:
        """What the answer calls the network."""
        return "standard input" if self.source == "-" else self.source

    @property
    def title(self) -> str:
        """What a figure calls the network, which leaves out the file's folder."""
        return Path(self.source_name).name


def check_destination(flag: str, path: Path | None, suffixes: Sequence[str], inputs: Sequence[Path]) -> None:
    """Check that a file can be written, and that doing so would not destroy one of the inputs."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise refusal(flag, str(path), f"the name of a file that ends in {' or '.join(suffixes)}")
    for file in inputs:
        if path.exists() and file.exists() and path.samefile(file):
            raise refusal(flag, str(path), "another file than the graph and its table of demes")
    check_writable(path)


def request_from_options(
    *,
    file: str | None,
    graph: str | None,
    mutant_fitness: list[float],
    selection: float | list[float] | dict[str, float] | None,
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
    **network: Any,
) -> Request:
    """Check a command's options, and build its questions. Each argument is the option of the same name."""
    if mutant_death is None:
        mutant_death = wild_death
    distinct_fitnesses = dict.fromkeys(mutant_fitness)
    all_strains = [Strains(fitness, wild_fitness, wild_death, mutant_death) for fitness in distinct_fitnesses]
    chosen_life_cycle = life_cycle_from_words(life_cycle, dilution)
    first_mutants = None if mutants is None else mutants_from_text(mutants)

    if not isinstance(chosen_life_cycle, Moran) and network["as_weights"]:
        raise refusal("--as-weights", True, "left out, since only the Moran process has weights and no rates")
    if isinstance(chosen_life_cycle, Moran) and file is not None:
        network["as_weights"] = True
    population = population_from_options(file, graph, **network)
    if selection is not None:
        population = rebuilt(population, selection=selection)
    if graph == "star" and start == "leaf":
        start = "leaf 1"
    chosen_start = start_from_text(population, start)
    questions = [
        Question(population, strains, chosen_start, chosen_life_cycle, first_mutants)
        for strains in all_strains
    ]

    inputs = [Path(name) for name in (file, network["deme_table"]) if name]
    check_destination("--plot", plot, PLOT_SUFFIXES, inputs)
    check_destination("--output", output, OUTPUT_SUFFIXES, inputs)
    return Request(file or str(graph), questions, as_json, plot, output)
