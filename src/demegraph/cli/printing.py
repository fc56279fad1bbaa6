"""Puts an answer on standard output, as text or as JSON.

An answer has a row of values for each of the mutant's fitnesses. As text, it repeats the question, names the
method, shows a table, and ends with any doubts. As JSON, each row is an object that also holds the question.
"""

import json
import math
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from demegraph.answers.descriptions import (
    prediction_lines,
    printable,
    start_in_words,
    theory_in_words,
)
from demegraph.cli.notices import kind_of
from demegraph.cli.request import Request
from demegraph.engines.registry import APPROXIMATIONS
from demegraph.model.checks import MAX_LISTED_NAMES
from demegraph.model.life_cycles import LOGISTIC, LifeCycle, Moran, SerialDilution, WrightFisher
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.structure import example_edge

if TYPE_CHECKING:
    from demegraph.answers.evolve.result import Evolution
    from demegraph.answers.predict.prediction import Prediction
    from demegraph.cli.scenario_file import ScenarioRequest
    from demegraph.pipeline.recording import Recording

Row = dict[str, Any]

# The heading of each of a row's values that a table can show.
HEADINGS = {
    "mutant_fitness": "mutant fitness",
    "probability": "probability",
    "interval": "95% interval",
    "runs": "runs",
    "unfinished": "unfinished",
    "undecided": "undecided",
    "well_mixed": "well-mixed",
    "mean_time": "mean time",
    "mean_time_fixed": "time if fixed",
    "engine": "engine",
}

# Chosen: the significant digits of a fitness as it was typed, of a solved probability, and of all else.
FITNESS_DIGITS = 12
THEORY_DIGITS = 10
DIGITS = 4
# Chosen: the table of trajectories divides their time into this many intervals.
PRINTED_INTERVALS = 5


def prediction(request: Request, predictions: Sequence["Prediction"], rows: list[Row], seed: int) -> None:
    """Print the answer of `predict`. The rows hold the values of the predictions."""
    if request.as_json:
        without_tables = []
        for row in rows:
            without_tables.append({key: value for key, value in row.items() if key != "by_deme"})
        _print_json(request, without_tables, {"seed": seed})
        return

    lines = _question_lines(request)
    for question, answer in zip(request.questions, predictions, strict=True):
        lines += ["", *prediction_lines(answer, question)]
    _print_lines(lines)


def early_probability(fitness: float, probability: float, as_json: bool) -> None:
    """Print a probability ahead of an answer that takes a while. It must stay out of the way of JSON."""
    text = f"Probability at fitness {fitness:.{FITNESS_DIGITS}g}: {probability:.{THEORY_DIGITS}g}"
    print(text, file=sys.stderr if as_json else sys.stdout, flush=True)


def theory(request: Request, rows: list[Row], classification: str, fitnesses: tuple[float, float]) -> None:
    """Print the answer of `theory`. The classification holds between the two fitnesses."""
    if request.as_json:
        _print_json(request, rows, {"classification": classification, "classification_range": fitnesses})
        return

    lowest, highest = fitnesses
    columns = ["mutant_fitness", "probability", "well_mixed", "mean_time", "mean_time_fixed"]
    lines = _question_lines(request)
    lines.append(f"Method: {theory_in_words(request.question)}")
    lines.append(f"Against the clique, for fitness from {lowest:.6g} to {highest:.6g}: {classification}")
    lines += ["", *_table(rows, columns, THEORY_DIGITS)]
    lines += _doubt_lines(_doubts_of(rows))
    _print_lines(lines)


def simulation(
    request: Request,
    rows: list[Row],
    seed: int,
    max_time: float | None,
    engine: str,
    interrupted: bool,
) -> None:
    """Print the answer of `simulate`."""
    if request.as_json:
        settings = {
            "seed": seed,
            "approximation": engine in APPROXIMATIONS,
            "partial": interrupted,
            "max_time": max_time,
        }
        _print_json(request, rows, settings)
        return

    has_unfinished_runs = any(row["times_cut_short"] for row in rows)
    columns = ["mutant_fitness", "probability", "interval"]
    if interrupted:
        columns.append("runs")
    if has_unfinished_runs:
        columns += ["unfinished", "undecided"]
    columns += ["well_mixed", "mean_time", "mean_time_fixed", "engine"]
    rows = [row | {"interval": _interval(row["ci_low"], row["ci_high"])} for row in rows]

    runs = "PARTIAL, stopped by Ctrl-C" if interrupted else f"{rows[0]['runs']:,} runs"
    lines = _question_lines(request)
    lines.append(f"Method: simulation of {_simulated(engine)}, {runs}, seed {seed}")
    lines += ["", *_table(rows, columns, DIGITS)]
    if has_unfinished_runs:
        lines += [
            "",
            f"The probability is the share of all runs that had fixed by {max_time:g}.",
            "Its interval lets undecided runs end either way; other unfinished ones can no longer fix.",
            "The mean times are cut short: they leave out the unfinished runs.",
        ]
    lines += _doubt_lines(_doubts_of(rows))
    _print_lines(lines)


def _simulated(engine: str) -> str:
    """What an engine simulates."""
    if engine == "coarse":
        return "the rare-migration APPROXIMATION"
    if engine in APPROXIMATIONS:
        return f"the {engine} APPROXIMATION"
    return "individuals"


def trajectories(request: Request, recording: "Recording", seed: int, interrupted: bool) -> None:
    """Print the mutant's frequency in the whole population, at a few of the times."""
    runs = recording.runs
    bands = recording.bands()

    # The whole population's rows come first, one for each time.
    last_row = bands["time"].nunique() - 1
    row_numbers = {round(step * last_row / PRINTED_INTERVALS) for step in range(PRINTED_INTERVALS + 1)}
    table = [[request.question.life_cycle.time_unit, "mean", "median", "central 90%", "lost in"]]
    for row in bands.iloc[sorted(row_numbers)].to_dict("records"):
        table.append(
            [
                f"{row['time']:.10g}",
                f"{row['mean']:.{DIGITS}g}",
                f"{row['median']:.{DIGITS}g}",
                _interval(row["low"], row["high"]),
                f"{row['lost']:.0%}",
            ]
        )

    count = f"{runs:,} runs"
    if interrupted:
        count += ", PARTIAL, stopped by Ctrl-C"
    caption = "The mutant's frequency in all demes"
    runs_in_bands = bands["runs"].iloc[0]
    if runs_in_bands < runs:
        caption += f", in the first {runs_in_bands:,} runs"

    lines = _question_lines(request)
    lines.append(f"Method: simulation of {_simulated(recording.engine)}, {count}, seed {seed}")
    lines += ["", f"{caption}:", *_aligned(table)]
    lines += _doubt_lines(recording.doubts)
    _print_lines(lines)


def evolution(request: "ScenarioRequest", result: "Evolution", interrupted: bool) -> None:
    """Print the answer of `evolve`."""
    from demegraph.answers.evolve.result import single_values
    from demegraph.pipeline.config.scenarios import scenario_words

    scenario = request.scenario
    if request.as_json:
        values = single_values(result)
        values["by_deme"] = result.by_deme.dropna().to_dict()
        values["runs"] = len(result.runs)
        values["seed"] = request.seed
        values["approximation"] = result.engine in APPROXIMATIONS
        values["partial"] = interrupted
        values |= _network_values(scenario.population)
        values["life_cycle"] = scenario.life_cycle.name
        values["dilution"] = getattr(scenario.life_cycle, "factor", None)
        _print_objects([values | scenario_words(scenario)])
        return

    lines = _network_lines(request.source, scenario.population)
    lines += _life_cycle_lines(scenario.life_cycle)
    if interrupted:
        lines.append(f"PARTIAL: stopped by Ctrl-C after {len(result.runs):,} of {request.runs:,} runs")
    _print_lines([*lines, "", *str(result).split("\n")])


def _network_lines(source_name: str, population: Population) -> list[str]:
    """Describe a network. One edge is spelt out, so that the user can check which way it was read."""
    edges = len(population.edges.rate)
    summary = f"{source_name}: {_counted(population.demes, 'deme')} and {_counted(edges, 'edge')}"
    if edges > 0:
        summary += f", such as {example_edge(population)}"
    return [summary, f"Capacity: {_values_by_deme(population, population.capacity)}"]


def _question_lines(request: Request) -> list[str]:
    """Repeat the question, leaving out what is as in the paper's model."""
    question = request.question
    population = question.population
    lines = _network_lines(request.source_name, population)
    if _has_local_selection(population):
        lines.append(f"Selection: {_values_by_deme(population, population.selection)}")
    lines += _life_cycle_lines(question.life_cycle)
    lines.append(f"Start: {start_in_words(question)}")
    return lines


def _life_cycle_lines(life_cycle: LifeCycle) -> list[str]:
    """Name the life cycle, unless it is the paper's."""
    if life_cycle == LOGISTIC:
        return []
    if isinstance(life_cycle, WrightFisher):
        return ["Life cycle: Wright-Fisher"]
    if isinstance(life_cycle, SerialDilution):
        return [f"Life cycle: serial dilution, {life_cycle.factor:g}-fold"]
    if isinstance(life_cycle, Moran):
        return [f"Life cycle: Moran process, {life_cycle.rule}, with one individual a node and time in steps"]
    return [f"Life cycle: {life_cycle.name}"]


def _has_local_selection(population: Population) -> bool:
    """Whether the mutant's advantage is scaled in any deme."""
    return bool(np.any(population.selection != 1))


def _counted(count: int, noun: str) -> str:
    """Put a count before its noun, as in "1 deme" and "2 demes"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _values_by_deme(population: Population, values: np.ndarray) -> str:
    """Give the value that all demes share, with any few exceptions, or else those of the first few demes."""
    usual = np.median(values)
    exceptions = np.flatnonzero(values != usual)
    if len(exceptions) == 0:
        return f"{usual:.15g}"
    if population.demes > MAX_LISTED_NAMES and len(exceptions) < min(MAX_LISTED_NAMES, population.demes / 2):
        others = ", ".join(f"{values[deme]:.15g} in {population.names[deme]!r}" for deme in exceptions)
        return f"{usual:.15g}, except {others}"

    first_names = population.names[:MAX_LISTED_NAMES]
    listed = [f"{name} {value:.15g}" for name, value in zip(first_names, values, strict=False)]
    if population.demes > MAX_LISTED_NAMES:
        listed.append("...")
    return ", ".join(listed)


def _doubts_of(rows: list[Row]) -> list[str]:
    """Collect the doubts of all rows. What a later row only repeats for its own fitness is left out."""
    doubts: list[str] = []
    for row in rows:
        earlier_kinds = {kind_of(doubt) for doubt in doubts}
        doubts += [doubt for doubt in row["doubts"] if kind_of(doubt) not in earlier_kinds]
    return doubts


def _doubt_lines(doubts: Sequence[str]) -> list[str]:
    """List the doubts below an answer, if there are any."""
    if not doubts:
        return []
    return ["", *[f"Doubt: {doubt}" for doubt in doubts]]


def _interval(low: float, high: float) -> str:
    """Write an interval for a table."""
    return f"{low:.{DIGITS}g} to {high:.{DIGITS}g}"


def _cell(value: object, digits: int) -> str:
    """Write a value for a table. A dash stands for a number that is not defined."""
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "-"
    if math.isinf(value):
        return "infinite"
    return f"{value:.{digits}g}"


def _table(rows: list[Row], columns: list[str], probability_digits: int) -> list[str]:
    """Lay out some values of each row, below their headings."""
    digits = {
        "mutant_fitness": FITNESS_DIGITS,
        "probability": probability_digits,
        "well_mixed": probability_digits,
    }
    table = [[HEADINGS[column] for column in columns]]
    for row in rows:
        table.append([_cell(row[column], digits.get(column, DIGITS)) for column in columns])
    return _aligned(table)


def _aligned(table: list[list[str]]) -> list[str]:
    """Join the cells of each row into a line, so that the columns line up."""
    widths = []
    for column in zip(*table, strict=True):
        widths.append(max(len(cell) for cell in column))
    lines = []
    for row in table:
        padded = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        lines.append("  ".join(padded).rstrip())
    return lines


def _print_lines(lines: list[str]) -> None:
    """Print lines that may hold users' text."""
    print("\n".join(printable(line) for line in lines), flush=True)


def _network_values(population: Population) -> Row:
    """Describe a network for JSON."""
    return {
        "demes": population.demes,
        "edges": len(population.edges.rate),
        "example_edge": example_edge(population),
        "capacity": dict(zip(population.names, population.capacity.tolist(), strict=True)),
    }


def _question_values(question: Question) -> Row:
    """Describe a question for JSON, but for the strains' rates, which each row has already."""
    population = question.population
    selection = None
    if _has_local_selection(population):
        selection = dict(zip(population.names, population.selection.tolist(), strict=True))
    start = question.start
    if isinstance(start, int):
        start = population.names[start]
    return {**_network_values(population), "selection": selection, "start": start, **question.words}


def _json_value(value: object) -> object:
    """Put null for NaN and infinity, which JSON does not have."""
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def _print_json(request: Request, rows: list[Row], shared: Row) -> None:
    """Print an object for each row, with the question and the `shared` values."""
    question = _question_values(request.question)
    _print_objects([row | question | shared for row in rows])


def _print_objects(rows: list[Row]) -> None:
    """Print one row as a JSON object, or several as a list of them."""
    objects = []
    for row in rows:
        objects.append({key: _json_value(value) for key, value in row.items()})
    document = objects[0] if len(objects) == 1 else objects
    print(json.dumps(document, indent=2), flush=True)
