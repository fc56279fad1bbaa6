"""The numbers behind a figure: its curves, which come from the theory, and its simulated markers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from demegraph.pipeline.asymmetry import theory_by_alpha
from demegraph.pipeline.config.schema import Series
from demegraph.pipeline.extensions import MIXTURES
from demegraph.pipeline.kinds import simulation_of
from demegraph.pipeline.points import (
    build,
    curve_values,
    doubts_column,
    labels,
    recipes,
)
from demegraph.pipeline.predictions import EXTRAS, differences, theory, well_mixed
from demegraph.pipeline.simulations import Simulation
from demegraph.pipeline.vocabulary import Columns, Extra, Mixture, Point, Recipe


def _extras(series: Series) -> list[Extra]:
    """What a series asks for under `also`, in an order that does not depend on how it lists them."""
    return [extra for name, extra in EXTRAS.items() if name in (series.also or ())]


def _mixture(series: Series) -> Mixture | None:
    """The mixture that a series starts from, if any. A mixture is always a series' only start."""
    if series.scenario is not None:
        return None
    return MIXTURES.get(series.start[0])


def _shared_columns(name: str, series: Series, point: Point) -> Columns:
    """The columns that a point has both in the curves and in the markers."""
    row = {"series": name} | labels(point) | doubts_column(point)
    row["well_mixed"] = well_mixed(point)
    for extra in _extras(series):
        if extra.of_point:
            row |= extra.of_point(point)
    mixture = _mixture(series)
    if mixture:
        row["weight"] = mixture.weight(point)
    return row


def _with_mixed_rows(table: pd.DataFrame, series: Series) -> pd.DataFrame:
    """A series' table, and after it the weighted sums of its starts if it starts from a mixture."""
    mixture = _mixture(series)
    if not mixture:
        return table
    by_start = [table[table["start"] == start].reset_index(drop=True) for start in mixture.starts]

    def weighted_sum(column: str) -> pd.Series:
        return sum(rows["weight"] * rows[column] for rows in by_start)

    def distance_to(interval_end: str) -> np.ndarray:
        """The starts are simulated independently, so their errors add in quadrature."""
        distances = [rows["weight"] * (rows[interval_end] - rows["estimate"]) for rows in by_start]
        return np.hypot.reduce(distances)

    first = by_start[0]
    mixed = first.loc[:, :"well_mixed"].assign(start=series.start[0], theory=weighted_sum("theory"))
    if "estimate" in table:
        mixed["engine"] = first["engine"]
        mixed["runs"] = sum(rows["runs"] for rows in by_start)
        mixed["estimate"] = weighted_sum("estimate")
        mixed["ci_low"] = mixed["estimate"] - distance_to("ci_low")
        mixed["ci_high"] = mixed["estimate"] + distance_to("ci_high")
    return pd.concat([table, mixed], ignore_index=True)


def _curve_row(name: str, series: Series, point: Point, scale: float) -> Columns:
    row = _shared_columns(name, series, point)
    row["theory"] = theory(point)
    for extra in _extras(series):
        if extra.slow:
            row |= extra.slow(point, series.seconds * scale)
    return row


def _rows_by_alpha(name: str, series: Series, point: Point, alphas: list[float]) -> dict[float, Columns]:
    """The rows of a point with each of the alphas. There are none if the point has no closed form."""
    probabilities = theory_by_alpha(point, alphas)
    if probabilities is None:
        return {}
    shared = _shared_columns(name, series, point)
    rows = {}
    for alpha, probability in zip(alphas, probabilities, strict=True):
        rows[alpha] = shared | {"alpha": alpha, "theory": probability}
    return rows


def _curve_rows(name: str, series: Series, scale: float) -> Iterator[Columns]:
    """A row for each point of a series' curves. Where it can, this computes all values of alpha at once."""
    axis = {series.against: curve_values(series)}
    alphas = axis.get("alpha", series.alpha)
    needs_each_point = any(extra.of_point or extra.slow for extra in _extras(series))
    share_alphas = len(alphas) > 1 and not needs_each_point

    # The keys are recipes without their alpha.
    known_rows: dict[str, dict[float, Columns]] = {}
    for recipe in recipes(series, **axis):
        if share_alphas:
            key = repr(recipe | {"alpha": None})
            if key not in known_rows:
                known_rows[key] = _rows_by_alpha(name, series, build(recipe), alphas)
            if known_rows[key]:
                yield known_rows[key][recipe["alpha"]]
                continue
        yield _curve_row(name, series, build(recipe), scale)


def curves(figure: dict[str, Series], scale: float = 1) -> pd.DataFrame:
    """The theory for a figure's series about fixation. `scale` shortens the time limit of a slow column."""
    tables = []
    for name, series in figure.items():
        if series.scenario is not None:
            continue
        table = pd.DataFrame(_curve_rows(name, series, scale))
        table = _with_mixed_rows(table, series)
        for extra in _extras(series):
            if extra.of_curves:
                table = table.assign(**extra.of_curves(table))
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _marker_row(name: str, series: Series, recipe: Recipe, simulation: Simulation) -> Columns:
    """The columns of a marker that are known without its runs. Only a caveat that applies gets a column."""
    if series.scenario is None:
        row = _shared_columns(name, series, build(recipe))
    else:
        row = {"series": name} | simulation.labels()
    if simulation.doubts():
        row["doubts"] = "; ".join(simulation.doubts())
    row["point"] = simulation.identity()
    row["engine"] = simulation.engine
    if simulation.approximation():
        row["approximation"] = simulation.approximation()
    return row


def markers(figure: dict[str, Series], summary: pd.DataFrame, default_engine: str) -> pd.DataFrame:
    """The simulated points of a figure, with their rows of the summary.

    The labels and the doubts come from the figure's own series, because the summary may know a point that
    several series share under the words of another.
    """
    measured = summary.set_index("point")
    tables = {}
    for name, series in figure.items():
        if not series.runs:
            continue
        rows = []
        for recipe in recipes(series):
            simulation = simulation_of(recipe, default_engine)
            rows.append(_marker_row(name, series, recipe, simulation))
        table = pd.DataFrame(rows).join(measured[list(simulation.result_columns)], on="point")
        tables[name] = _with_mixed_rows(table, series)

    for name, table in tables.items():
        other = figure[name].compare_with
        if other:
            tables[name] = _with_differences(table, tables[other])
    return pd.concat(tables.values(), ignore_index=True)


def _with_differences(table: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """Add how far each marker is from the other series' marker with the same parameters."""
    parameters = list(table.loc[:, "graph":"mutant_death"])
    reference = table[parameters].merge(other, "left", on=parameters)
    gap = table["estimate"] - reference["estimate"]
    half_width_of_gap = np.hypot(_half_width(table), _half_width(reference))
    return table.assign(
        **differences(gap, reference["estimate"]),
        **differences(half_width_of_gap, reference["estimate"], "_ci"),
    )


def _half_width(table: pd.DataFrame) -> pd.Series:
    return (table["ci_high"] - table["ci_low"]) / 2
