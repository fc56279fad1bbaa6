"""The figures of a user's study, with a line for each combination of the values that it sweeps."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from demegraph.figures.frequencies import TIME_AXES, frequencies
from demegraph.figures.panels import Tables, by_alpha, draw_series, draw_well_mixed
from demegraph.figures.style import AXES, GREY, NEUTRAL, PAGE_WIDTH, SYMBOLS, WELL_MIXED, nth_look, plain
from demegraph.model.moran import RULES

# Chosen by eye: the figure's height in inches, and the most entries of a legend and letters of a title.
HEIGHT = 3.6
MAX_LEGEND_ENTRIES = 24
MAX_TITLE_LETTERS = 70
# Chosen: the x axis is logarithmic if its largest value is more than this many times its smallest.
LOGARITHMIC_RATIO = 20
# Chosen: well-mixed references that differ by less than this share are drawn as one.
SAME_REFERENCE = 1e-9
# Chosen by eye: an axis that is extended down to 0 is also extended upwards by this factor.
HEADROOM = 1.04

# The columns in which a study's lines may differ, in the order in which a label names them.
SWEPT_COLUMNS = ("graph", "life_cycle", "start", *SYMBOLS)
# A legend has room for only a few words on each of the starts that are not a deme's name.
SHORT_STARTS = {"uniform": "one mutant deme", "single": "one mutant individual"}


def study(tables: Tables, x: str) -> Figure:
    """Draw the fixation probability against the column `x`."""
    if "weight" in tables.curves:
        # A mixture of starts has a weighted row for each start, and only the row of their sum is drawn.
        curves = tables.curves[tables.curves["weight"].isna()]
        markers = tables.markers[tables.markers["weight"].isna()]
        tables = Tables(curves, markers)
    swept = [column for column in _swept_columns(tables.curves) if column != x]
    is_predicted = "predicted" in tables.curves
    if is_predicted:
        tables = Tables(tables.curves.assign(theory=tables.curves["predicted"]), tables.markers)

    figure = Figure(figsize=(PAGE_WIDTH, HEIGHT))
    ax = figure.subplots()
    if swept == ["alpha"] and not is_predicted:
        entries = [draw_series(ax, rows, label, look, x) for label, rows, look in by_alpha(tables)]
    else:
        entries = _draw_lines(ax, tables, swept or ["graph"], x)

    entries = shortened_legend(entries)
    if _has_one_reference(tables.curves, x):
        entries.append(draw_well_mixed(ax, tables.curves, x))
    elif _is_moran(tables.curves):
        entries += _draw_cliques(ax, tables.curves, x)
    _set_up_axes(ax, tables.curves, x)

    legend = figure.legend(handles=entries, loc="outside right center", title=_key(tables), alignment="left")
    legend.get_title().set_color(GREY)
    return figure


def study_trajectories(bands: pd.DataFrame, name: str) -> Figure:
    """Draw the median of each point's trajectories, inside its band."""
    swept = _swept_columns(bands)
    lines = {}
    for _, rows in with_blanks(bands, swept).groupby("point", sort=False):
        label = line_label({column: rows[column].iloc[0] for column in swept})
        lines[label or "Median"] = rows

    units = [TIME_AXES[life_cycle] for life_cycle in bands["life_cycle"].unique()]
    title = [f"{plain(name, MAX_TITLE_LETTERS)}: medians", *_common_start(bands)]
    return frequencies(lines, " or ".join(units).capitalize(), "\n".join(title))


def shortened_legend(entries: list[Line2D]) -> list[Line2D]:
    """Keep as many entries as a legend has room for, and count the others."""
    if len(entries) <= MAX_LEGEND_ENTRIES:
        return entries
    rest = Line2D([], [], linestyle="", label=f"and {len(entries) - MAX_LEGEND_ENTRIES} more")
    return [*entries[:MAX_LEGEND_ENTRIES], rest]


def _swept_columns(rows: pd.DataFrame) -> list[str]:
    """List the columns that have more than one value."""
    return [column for column in SWEPT_COLUMNS if column in rows and rows[column].nunique() > 1]


def with_blanks(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Put "" for the missing values of some columns. Unlike NaN, it is equal to itself."""
    table = table.astype(dict.fromkeys(columns, object))
    return table.fillna(dict.fromkeys(columns, ""))


def line_label(values: dict[str, Any], symbols: Mapping[str, str] = SYMBOLS) -> str:
    """Name a line by its value in each swept column. A blank value does not apply to this line."""
    phrases = []
    for column, value in values.items():
        if value == "":
            continue
        if column in symbols:
            phrases.append(f"{symbols[column]} = {value:g}")
        elif column == "start":
            phrases.append(f"start: {plain(value)}")
        else:
            phrases.append(plain(value))
    return ", ".join(phrases)


def _common_start(rows: pd.DataFrame) -> list[str]:
    """Give a line that names the start, if all rows share it. Otherwise their labels name their starts."""
    if rows["start"].nunique() != 1:
        return []
    start = str(rows["start"].iloc[0])
    if _is_moran(rows):
        return [f"Start: one mutant, on {'a random node' if start in SHORT_STARTS else plain(start)}"]
    if "mutants" not in rows or rows["mutants"].isna().all():
        return [f"Start: {SHORT_STARTS.get(start, plain(start))}"]

    deme = "one deme" if start in SHORT_STARTS else plain(start)
    if rows["mutants"].nunique(dropna=False) > 1:
        return [f"Start: in {deme}"]
    return [f"Start: in {deme}, mutants = {rows['mutants'].iloc[0]:g}"]


def _draw_lines(ax: Axes, tables: Tables, columns: list[str], x: str) -> list[Line2D]:
    """Draw a line for each combination of values in the columns, and return the legend's entries."""
    tables = Tables(with_blanks(tables.curves, columns), with_blanks(tables.markers, columns))
    combinations = tables.curves[columns].drop_duplicates().to_dict("records")
    entries = []
    for number, values in enumerate(combinations):
        rows = tables.where(**values)
        look = nth_look(number)
        entries.append(draw_series(ax, rows, line_label(values), look, x))
        if "predicted" in rows.curves:
            _draw_uncertainty(ax, rows.curves.sort_values(x), x, look["color"])
    return entries


def _draw_uncertainty(ax: Axes, rows: pd.DataFrame, x: str, colour: str) -> None:
    """Draw the interval of a line of predictions, and a cross on each prediction that is in doubt."""
    ax.fill_between(
        rows[x], rows["predicted_low"], rows["predicted_high"], color=colour, alpha=0.15, linewidth=0
    )
    doubted = rows[rows["predicted_doubts"].notna()]
    ax.plot(doubted[x], doubted["predicted"], "x", color=colour, markersize=5)


def _has_one_reference(curves: pd.DataFrame, x: str) -> bool:
    """Whether one well-mixed curve, of at least two points, is the reference for every line."""
    references = curves.groupby(x)["well_mixed"]
    agree = references.max() <= references.min() * (1 + SAME_REFERENCE)
    return bool(agree.all()) and references.ngroups > 1


def _is_moran(rows: pd.DataFrame) -> bool:
    """Whether every row is about a Moran process."""
    return "life_cycle" in rows and bool(rows["life_cycle"].isin(RULES).all())


def _draw_cliques(ax: Axes, curves: pd.DataFrame, x: str) -> list[Line2D]:
    """Draw the reference of each Moran rule, where all its lines share one."""
    entries = []
    for rule, linestyle in zip(RULES, ("--", ":"), strict=True):
        rows = curves[curves["life_cycle"] == rule]
        if _has_one_reference(rows, x):
            reference = rows.groupby(x)["well_mixed"].first()
            look = WELL_MIXED | {"linestyle": linestyle, "label": f"Clique, {rule}"}
            entries += ax.plot(reference.index, reference, **look)
    return entries


def _set_up_axes(ax: Axes, curves: pd.DataFrame, x: str) -> None:
    """Give the axes their labels and scales, and mark the wild type's fitness if it is in view."""
    lowest = curves[x].min()
    highest = curves[x].max()
    wild_fitness = curves["wild_fitness"].iloc[0]
    if x == "mutant_fitness" and lowest <= wild_fitness <= highest:
        ax.axvline(wild_fitness, **NEUTRAL)

    title = plain(curves["series"].iloc[0], MAX_TITLE_LETTERS)
    ax.set(xlabel=AXES[x], ylabel="Fixation probability", xmargin=0.03, title=title)
    if "predicted" in curves:
        # The bands would fill an axis that showed only a narrow range.
        _, top = ax.get_ylim()
        ax.set_ylim(0, HEADROOM * top)
    ax.set_xscale("log" if highest > LOGARITHMIC_RATIO * lowest else "linear")


def _key(tables: Tables) -> str:
    """Say where the mutants start, and what the lines, bands and markers are."""
    key = _common_start(tables.curves)
    is_predicted = "predicted" in tables.curves
    if tables.curves["theory"].notna().any():
        theory = "exact" if _is_moran(tables.curves) else "rare-migration theory"
        key.append("Lines: predict" if is_predicted else f"Lines: {theory}")
    if is_predicted:
        key.append("Bands: its interval; \N{MULTIPLICATION SIGN}: in doubt")
    if len(tables.markers) > 0:
        key.append("Markers: simulation, 95% intervals")
    return "\n".join(key)
