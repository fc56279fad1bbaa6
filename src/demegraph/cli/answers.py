"""What `demegraph theory` and `demegraph simulate` compute."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from demegraph.answers.classification import classify
from demegraph.cli.printing import show
from demegraph.model.checks import DemegraphWarning, refusal
from demegraph.model.population import Population
from demegraph.model.starts import Start, place, start_from_text, start_weights
from demegraph.model.strains import WILD, Strains, steady_size
from demegraph.model.structure import example_edge, unreachable
from demegraph.output import check_writable, write_csv
from demegraph.readers.files import read_graph
from demegraph.theory.rare.chains import MAX_DEMES, QUICK, OutOfReach
from demegraph.theory.rare.fixation import mean_time, probability, well_mixed_probability
from demegraph.theory.rare.validity import warn_if_doubtful


class Question(NamedTuple):
    file: Path
    population: Population
    strains: list[Strains]  # one for each fitness
    start: Start
    as_json: bool
    plot: Path | None

    def about(self) -> dict[str, Any]:
        population = self.population
        return {
            "demes": population.demes,
            "edges": len(population.edges.rate),
            "example_edge": example_edge(population),
            "capacity": dict(zip(population.names, population.capacity.tolist(), strict=True)),
            "start": population.names[self.start] if isinstance(self.start, int) else self.start,
        }


def _check_output(option: str, path: Path | None, suffixes: Sequence[str], source: Path) -> None:
    """Before the work, so that none is lost to a wrong name."""
    if path and (path.suffix.lower() not in suffixes or path.is_dir()):
        raise refusal(option, str(path), f"the name of a file that ends in {' or '.join(suffixes)}")
    if path and path.exists() and path.samefile(source):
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
) -> Question:
    """Read and check all the input."""
    death = wild_death if mutant_death is None else mutant_death
    strains = [Strains(fitness, wild_fitness, wild_death, death) for fitness in dict.fromkeys(mutant_fitness)]
    population = read_graph(file, capacity if len(capacity) > 1 else capacity[0], **reading)
    question = Question(Path(file), population, strains, start_from_text(population, start), as_json, plot)
    for each in strains:
        place(population, each, question.start)
    _check_output("--plot", plot, (".png", ".pdf", ".svg"), question.file)
    return question


def _bar(items: Sequence[Any], label: str) -> Any:
    return tqdm(items, label, delay=1, leave=False, disable=None)


def theory(question: Question) -> None:
    _, population, all_strains, start, _, _ = question
    rows = []
    for strains in _bar(all_strains, "solving"):
        row = asdict(strains) | {"probability": probability(population, strains, start)}
        row["well_mixed"] = well_mixed_probability(population, strains, start)
        try:
            row["mean_time"] = mean_time(population, strains, start, None)
            row["mean_time_fixed"] = mean_time(population, strains, start, "fixation")
        except OutOfReach as limit:
            warnings.warn(f"no mean time: {limit}", DemegraphWarning, stacklevel=1)
            row = {"mean_time": math.nan, "mean_time_fixed": math.nan} | row
        warn_if_doubtful(population, strains)
        rows.append(row)
    wild = all_strains[0]
    kind, low, high = classify(
        population, wild_fitness=wild.wild_fitness, death=wild.wild_death, progress=True
    )
    about = question.about() | {"classification": kind, "classification_range": [low, high]}
    show(question.file, about, rows, question.as_json)
    if question.plot:
        _plot(question, question.plot, [])


def simulate(question: Question, settings: dict[str, Any], output: Path | None) -> None:
    from demegraph.answers.simulation import simulate
    from demegraph.answers.tally import Tally

    _, population, all_strains, start, _, _ = question
    _check_output("--output", output, (".csv", ".parquet"), question.file)
    for notice in unreachable(population):
        warnings.warn(notice, DemegraphWarning, stacklevel=1)
    rows, tables = [], []
    for strains in all_strains:
        runs = simulate(population, strains, start, progress=True, **settings)
        row: dict[str, Any] = (
            asdict(strains) | {"engine": runs["engine"].iloc[0]} | Tally().add(runs).columns()
        )
        row |= {
            "probability": row["estimate"],
            "well_mixed": well_mixed_probability(population, strains, start),
        }
        rows.append(row)
        if output:
            tables.append(runs.assign(mutant_fitness=strains.mutant_fitness))
        if settings["engine"] == "coarse":
            warn_if_doubtful(population, strains)
    about = question.about() | {"seed": settings["seed"], "approximation": settings["engine"] == "coarse"}
    show(question.file, about, rows, question.as_json)
    if output:
        _save(question, tables, settings, output)
    if question.plot:
        _plot(question, question.plot, rows)


def _save(question: Question, tables: list[Any], settings: dict[str, Any], path: Path) -> None:
    import pandas as pd
    import pyarrow as pa

    from demegraph.pipeline.provenance import network, stamp, write_parquet

    table = pd.concat(tables, ignore_index=True)
    table["start_name"] = np.array(question.population.names, object)[table["start_deme"]]
    if path.suffix.lower() == ".csv":
        write_csv(table, path)
        return
    about = stamp(
        "runs",
        settings["seed"],
        strains=[asdict(strains) for strains in question.strains],
        start=question.start,
        max_time=settings["max_time"],
        network=network(question.population),
    )
    write_parquet(pa.Table.from_pandas(table, preserve_index=False), about, path)


def _curve_grid(question: Question) -> list[float]:
    """The values that were asked for, within the range over which the curve rises."""
    population, wild = question.population, question.strains[0]
    size = float(steady_size(wild, WILD, population.capacity.mean()))
    neutral = wild.wild_fitness * wild.mutant_death / wild.wild_death
    asked = [strains.mutant_fitness for strains in question.strains]
    low, high = neutral * math.exp(-min(3 / size, 0.5)), neutral * math.exp(min(6 / size, 1))
    steps = 61 if population.demes <= QUICK or population.demes > MAX_DEMES else 9
    near = np.linspace(low, high, steps), np.linspace(min(*asked, low), max(*asked, high), steps)
    grid = np.unique([*asked, neutral, *np.concatenate(near)])
    return grid[population.capacity.min() * (1 - wild.mutant_death / grid) >= 1].tolist()


def _plot(question: Question, path: Path, rows: list[dict[str, Any]]) -> None:
    import pandas as pd

    from demegraph.figures.drawing import caveats, render
    from demegraph.figures.panels import Tables
    from demegraph.figures.portrait import portrait

    _, population, all_strains, start, _, _ = question
    curve = [replace(all_strains[0], mutant_fitness=fitness) for fitness in _curve_grid(question)]
    curves = pd.DataFrame(map(asdict, curve))
    curves["well_mixed"] = [well_mixed_probability(population, strains, start) for strains in curve]
    try:
        curves["theory"] = [probability(population, strains, start) for strains in _bar(curve, "drawing")]
    except OutOfReach:  # too large a graph, of which only the markers can be drawn
        curves["theory"] = math.nan
    tables = Tables(curves, pd.DataFrame(rows))
    mutants = start_weights(population, start) == 1
    render(lambda: portrait(population, mutants, tables, question.file.name), caveats(tables.markers), [path])
