"""Writes the table that `--output` asks for. A Parquet file also records the questions and the seed.

pandas and pyarrow are imported only when a table is saved, so that an answer is printed without waiting.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from demegraph.cli.request import Request
from demegraph.output import write_csv

if TYPE_CHECKING:
    import pandas as pd

    from demegraph.answers.evolve.result import Evolution
    from demegraph.answers.predict.prediction import Prediction
    from demegraph.cli.scenario_file import ScenarioRequest


def save_runs(
    request: Request, path: Path, tables: Sequence["pd.DataFrame"], seed: int, max_time: float | None
) -> None:
    """Save every run of `simulate`, given a table of runs for each question."""
    runs = _stacked(request, tables)
    names = np.array(request.question.population.names, object)
    runs["start_name"] = names[runs["start_deme"]]
    _write(path, runs, "runs", seed, max_time=max_time, **_asked(request))


def save_demes(request: Request, path: Path, predictions: Sequence["Prediction"], seed: int) -> None:
    """Save the chances from each deme, given a prediction for each question."""
    capacity = request.question.population.capacity
    tables = [prediction.by_deme.reset_index().assign(capacity=capacity) for prediction in predictions]
    methods = [prediction.method for prediction in predictions]
    _write(path, _stacked(request, tables), "demes", seed, methods=methods, **_asked(request))


def save_evolution(
    request: "ScenarioRequest", path: Path, result: "Evolution", table_name: str, interrupted: bool
) -> None:
    """Save one of the two tables of `evolve`, which are "runs" and "counts"."""
    from demegraph.pipeline.config.scenarios import scenario_words
    from demegraph.pipeline.provenance import network

    scenario = request.scenario
    _write(
        path,
        getattr(result, table_name),
        f"evolution {table_name}",
        request.seed,
        engine=result.engine,
        method=result.method,
        partial=interrupted,
        doubts=list(result.doubts),
        life_cycle=scenario.life_cycle.name,
        dilution=getattr(scenario.life_cycle, "factor", None),
        scenario=scenario_words(scenario),
        network=network(scenario.population),
    )


def _asked(request: Request) -> dict[str, Any]:
    """Describe the questions in full, for a table's provenance."""
    from demegraph.pipeline.provenance import asked

    return asked(request.questions)


def _stacked(request: Request, tables: Sequence["pd.DataFrame"]) -> "pd.DataFrame":
    """Put the questions' tables one below the other, with a column for the mutant's fitness."""
    import pandas as pd

    labelled = []
    for question, table in zip(request.questions, tables, strict=True):
        labelled.append(table.assign(mutant_fitness=question.strains.mutant_fitness))
    return pd.concat(labelled)


def _write(path: Path, table: "pd.DataFrame", kind: str, seed: int, **settings: Any) -> None:
    """Write a table in the format of the path's suffix. The kind, seed and settings are its provenance."""
    if path.suffix.lower() == ".csv":
        write_csv(table, path)
        return

    import pyarrow as pa

    from demegraph.pipeline.provenance import approximations, stamp, write_parquet

    engines = {settings.get("engine"), *table.get("engine", ())}
    provenance = stamp(kind, seed, approximations=approximations(engines), **settings)
    write_parquet(pa.Table.from_pandas(table, preserve_index=False), provenance, path)
