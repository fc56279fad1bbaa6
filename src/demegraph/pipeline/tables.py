"""The numbers behind a figure: its analytic curves, and its simulated markers."""

import numpy as np
import pandas as pd

from demegraph.pipeline import predictions
from demegraph.pipeline.points import Point, build, curve_values, recipes
from demegraph.pipeline.schema import Series


def _row(name: str, series: Series, point: Point) -> dict[str, object]:
    weighted = {"weight": predictions.weight(point)} if series.start == ["weighted"] else {}
    reference = {"well_mixed": predictions.well_mixed(point)} | predictions.extras(point, series.also or ())
    return {"series": name} | point.labels() | reference | weighted


def _combine_starts(table: pd.DataFrame) -> pd.DataFrame:
    """Eq. S87, from a doublet's two starts. The two intervals are added in quadrature, side by side."""
    if "weight" not in table:
        return table
    small, large = (table[table["start"] == start].reset_index(drop=True) for start in ("small", "large"))

    def weighted(column: str) -> pd.Series:
        return small["weight"] * small[column] + large["weight"] * large[column]

    both = small.loc[:, :"well_mixed"].assign(start="weighted", theory=weighted("theory"))
    if "estimate" in table:
        both = both.assign(
            engine=small["engine"], runs=small["runs"] + large["runs"], estimate=weighted("estimate")
        )
        for side, sign in ("ci_low", -1), ("ci_high", 1):
            reach = np.hypot(*(part["weight"] * (part[side] - part["estimate"]) for part in (small, large)))
            both[side] = both["estimate"] + sign * reach
    return pd.concat([table, both], ignore_index=True)


def _differences(gap: pd.Series, reference: pd.Series, suffix: str = "") -> dict[str, pd.Series]:
    """A relative difference from a reference of 0 is left out."""
    return {
        f"absolute_difference{suffix}": gap.abs(),
        f"relative_difference{suffix}": gap.abs() / reference.where(reference > 0),
    }


def curves(figure: dict[str, Series]) -> pd.DataFrame:
    tables = []
    for name, series in figure.items():
        points = map(build, recipes(series, **{series.against: curve_values(series)}))
        rows = (_row(name, series, point) | {"theory": predictions.theory(point)} for point in points)
        table = _combine_starts(pd.DataFrame(rows))
        if "ratio" in (series.also or ()):
            table["ratio"] = table["theory"] / table["well_mixed"].where(table["well_mixed"] > 0)
        if "moran" in table:
            table = table.assign(**_differences(table["moran"] - table["theory"], table["theory"]))
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def markers(figure: dict[str, Series], summary: pd.DataFrame, default_engine: str) -> pd.DataFrame:
    measured = summary.set_index("point").loc[:, "runs":]
    tables = {}
    for name, series in figure.items():
        rows = []
        for point in map(build, recipes(series) if series.runs else ()):
            engine = point.engine(default_engine)
            rows.append(_row(name, series, point) | {"point": point.identity(engine), "engine": engine})
        if rows:
            tables[name] = _combine_starts(pd.DataFrame(rows).join(measured, on="point"))
    for name, table in tables.items():
        if other := figure[name].compare_with:
            same = list(table.loc[:, "graph":"mutant_death"])
            reference = table[same].merge(tables[other], "left", on=same)
            reach = np.hypot(*((part["ci_high"] - part["ci_low"]) / 2 for part in (table, reference)))
            tables[name] = table.assign(
                **_differences(table["estimate"] - reference["estimate"], reference["estimate"]),
                **_differences(reach, reference["estimate"], "_ci"),
            )
    return pd.concat(tables.values(), ignore_index=True)
