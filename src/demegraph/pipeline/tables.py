"""The numbers behind a figure: its analytic curves, and its simulated markers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from demegraph.pipeline.asymmetry import theory_by_alpha
from demegraph.pipeline.config.schema import Series
from demegraph.pipeline.extensions import MIXTURES
from demegraph.pipeline.points import build, curve_values, engine_of, identity_of, labels, recipes
from demegraph.pipeline.predictions import EXTRAS, differences, theory, well_mixed
from demegraph.pipeline.vocabulary import Extra, Point


def _extras(series: Series) -> list[Extra]:
    return [extra for name, extra in EXTRAS.items() if name in (series.also or ())]


def _row(name: str, series: Series, point: Point) -> dict[str, object]:
    row = {"series": name} | labels(point) | {"well_mixed": well_mixed(point)}
    for extra in _extras(series):
        if extra.of_point:
            row |= extra.of_point(point)
    return row | ({"weight": MIXTURES[series.start[0]].weight(point)} if series.start[0] in MIXTURES else {})


def _combine_starts(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Add the rows of a mixture of starts. Their intervals are added in quadrature, side by side."""
    if name not in MIXTURES:
        return table
    parts = [table[table["start"] == start].reset_index(drop=True) for start in MIXTURES[name].starts]

    def total(column: str) -> pd.Series:
        return sum(part["weight"] * part[column] for part in parts)

    mixed = parts[0].loc[:, :"well_mixed"].assign(start=name, theory=total("theory"))
    if "estimate" in table:
        runs = sum(part["runs"] for part in parts)
        mixed = mixed.assign(engine=parts[0]["engine"], runs=runs, estimate=total("estimate"))
        for side, sign in ("ci_low", -1), ("ci_high", 1):
            reach = np.hypot.reduce([part["weight"] * (part[side] - part["estimate"]) for part in parts])
            mixed[side] = mixed["estimate"] + sign * reach
    return pd.concat([table, mixed], ignore_index=True)


def _curve_rows(name: str, series: Series, scale: float) -> Iterator[dict[str, object]]:
    grid = {series.against: curve_values(series)}
    alphas = grid.get("alpha", series.alpha)
    slow = [extra.slow for extra in _extras(series) if extra.slow]
    separable = len(alphas) > 1 and not slow and all(extra.of_point is None for extra in _extras(series))
    known: dict[str, dict[float, dict[str, object]]] = {}  # by the rest of the recipe, then by alpha
    for recipe in recipes(series, **grid):
        rest = repr(recipe | {"alpha": None}) if separable else ""
        if rest not in known:
            row = _row(name, series, point := build(recipe))
            if not separable or not (values := theory_by_alpha(point, alphas)):
                row["theory"] = theory(point)
                for columns in slow:
                    row |= columns(point, series.seconds * scale)
                yield row
                continue
            known[rest] = {a: row | {"alpha": a, "theory": v} for a, v in zip(alphas, values, strict=True)}
        yield known[rest][recipe["alpha"]]


def curves(figure: dict[str, Series], scale: float = 1) -> pd.DataFrame:
    tables = []
    for name, series in figure.items():
        table = _combine_starts(pd.DataFrame(_curve_rows(name, series, scale)), series.start[0])
        for extra in _extras(series):
            if extra.of_curves:
                table = table.assign(**extra.of_curves(table))
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def markers(figure: dict[str, Series], summary: pd.DataFrame, default_engine: str) -> pd.DataFrame:
    measured = summary.set_index("point").loc[:, "runs":"theory_applies"]
    tables = {}
    for name, series in figure.items():
        rows = []
        for point in map(build, recipes(series) if series.runs else ()):
            engine = engine_of(point, default_engine)
            rows.append(_row(name, series, point) | {"point": identity_of(point, engine), "engine": engine})
        if rows:
            tables[name] = _combine_starts(pd.DataFrame(rows).join(measured, on="point"), series.start[0])
    for name, table in tables.items():
        if other := figure[name].compare_with:
            same = list(table.loc[:, "graph":"mutant_death"])
            reference = table[same].merge(tables[other], "left", on=same)
            reach = np.hypot(*((part["ci_high"] - part["ci_low"]) / 2 for part in (table, reference)))
            tables[name] = table.assign(
                **differences(table["estimate"] - reference["estimate"], reference["estimate"]),
                **differences(reach, reference["estimate"], "_ci"),
            )
    return pd.concat(tables.values(), ignore_index=True)
