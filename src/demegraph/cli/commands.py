"""`demegraph theory` and `demegraph simulate`: from options to questions, and from answers to output."""

import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from demegraph.answers.classification import classify
from demegraph.answers.rare import curve, theory_row
from demegraph.cli.printing import show
from demegraph.engines.catalogue import APPROXIMATIONS
from demegraph.model.checks import DemegraphWarning, refusal
from demegraph.model.question import Question
from demegraph.model.starts import start_from_text
from demegraph.model.strains import Strains
from demegraph.model.structure import example_edge, unreachable
from demegraph.output import check_writable, write_csv
from demegraph.readers.files import read_graph
from demegraph.theory.rare.validity import warn_if_doubtful


class Request(NamedTuple):
    file: Path
    questions: list[Question]  # one for each fitness
    as_json: bool
    plot: Path | None

    def about(self) -> dict[str, Any]:
        population, start = self.questions[0].population, self.questions[0].start
        return {
            "demes": population.demes,
            "edges": len(population.edges.rate),
            "example_edge": example_edge(population),
            "capacity": dict(zip(population.names, population.capacity.tolist(), strict=True)),
            "start": population.names[start] if isinstance(start, int) else start,
        }


def _check_output(option: str, path: Path | None, suffixes: Sequence[str], source: Path) -> None:
    """Before the work, so that none is lost to a wrong name."""
    if path and (path.suffix.lower() not in suffixes or path.is_dir()):
        raise refusal(option, str(path), f"the name of a file that ends in {' or '.join(suffixes)}")
    if path and path.exists() and source.exists() and path.samefile(source):
        raise refusal(option, str(path), "another file than the graph")
    if path:
        check_writable(path)


def ask(
    file: str,
    mutant_fitness: list[float],
    capacity: list[float],
    start: str,
    wild_fitness: float,
    wild_death: float,
    mutant_death: float | None,
    as_json: bool,
    plot: Path | None,
    **reading: Any,
) -> Request:
    """Read and check all the input."""
    death = wild_death if mutant_death is None else mutant_death
    strains = [Strains(fitness, wild_fitness, wild_death, death) for fitness in dict.fromkeys(mutant_fitness)]
    population = read_graph(file, capacity if len(capacity) > 1 else capacity[0], **reading)
    questions = [Question(population, each, start_from_text(population, start)) for each in strains]
    _check_output("--plot", plot, (".png", ".pdf", ".svg"), Path(file))
    return Request(Path(file), questions, as_json, plot)


def theory(request: Request) -> None:
    rows = list(map(theory_row, tqdm(request.questions, "solving", delay=1, leave=False, disable=None)))
    population, wild = request.questions[0].population, request.questions[0].strains
    kind, *span = classify(population, wild_fitness=wild.wild_fitness, death=wild.wild_death, progress=True)
    about = request.about() | {"classification": kind, "classification_range": span}
    show(request.file, about, rows, request.as_json)
    if request.plot:
        _plot(request, request.plot, [])


def simulate(request: Request, settings: dict[str, Any], output: Path | None) -> None:
    from demegraph.answers.simulation import simulate_question, simulation_row

    _check_output("--output", output, (".csv", ".parquet"), request.file)
    for notice in unreachable(request.questions[0].population):
        warnings.warn(notice, DemegraphWarning, stacklevel=1)
    rows, tables, approximate = [], [], settings["engine"] in APPROXIMATIONS
    for question in request.questions:
        runs = simulate_question(question, progress=True, **settings)
        rows.append(simulation_row(question, runs))
        if output:
            tables.append(runs.assign(mutant_fitness=question.strains.mutant_fitness))
        if approximate:
            warn_if_doubtful(question)
    about = request.about() | {"seed": settings["seed"], "approximation": approximate}
    show(request.file, about, rows, request.as_json)
    if output:
        _save(request.questions, tables, settings, output)
    if request.plot:
        _plot(request, request.plot, rows)


def _save(questions: list[Question], tables: list[Any], settings: dict[str, Any], path: Path) -> None:
    import pandas as pd
    import pyarrow as pa

    from demegraph.pipeline.provenance import asked, stamp, write_parquet

    table = pd.concat(tables, ignore_index=True)
    table["start_name"] = np.array(questions[0].population.names, object)[table["start_deme"]]
    if path.suffix.lower() == ".csv":
        write_csv(table, path)
        return
    about = stamp("runs", settings["seed"], max_time=settings["max_time"], **asked(questions))
    write_parquet(pa.Table.from_pandas(table, preserve_index=False), about, path)


def _plot(request: Request, path: Path, rows: list[dict[str, Any]]) -> None:
    import pandas as pd

    from demegraph.figures.drawing import caveats, render
    from demegraph.figures.panels import Tables
    from demegraph.figures.portrait import portrait

    first, tables = request.questions[0], Tables(pd.DataFrame(curve(request.questions)), pd.DataFrame(rows))
    draw = partial(portrait, first.population, first.placement.weights == 1, tables, request.file.name)
    render(draw, caveats(tables.markers, APPROXIMATIONS), [path])
