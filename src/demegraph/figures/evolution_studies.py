"""The figure of a study of `evolve`: the chance and the waiting time, against one of the swept keys."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from demegraph.figures.panels import PROBABILITY_LIMITS, error_bars, letter
from demegraph.figures.studies import (
    LOGARITHMIC_RATIO,
    MAX_TITLE_LETTERS,
    line_label,
    shortened_legend,
    with_blanks,
)
from demegraph.figures.style import AXES, GREY, PAGE_WIDTH, SYMBOLS, Look, nth_look, plain
from demegraph.model.life_cycles import LIFE_CYCLES

# Chosen by eye: the inches for the panels, and for each row of the legend below them.
PANELS_HEIGHT = 3.2
LEGEND_ROW_HEIGHT = 0.16
# Chosen by eye: this many letters fit on one row of the legend, where an entry's marker takes the room of 9.
LEGEND_ROW_LETTERS = 125
LEGEND_MARKER_LETTERS = 9
# Chosen by eye: the most letters of an axis' label.
MAX_AXIS_LETTERS = 50
# Chosen by eye: this share of an axis lies beyond each outermost marker, so that the marker is whole.
MARGIN = 0.04

# Derived: a normal 95% interval reaches this many standard errors to each side.
STANDARD_ERRORS = 1.96
# Chosen: if no interval reaches this chance, the axis ends at the data and not at 1.
SMALL_CHANCE = 0.5

# The column that stands in for the horizontal axis where no number is swept.
POSITION = "_position"


def evolution_study(
    markers: pd.DataFrame, x: str | None, meanings: Mapping[str, str], x_is_time: bool = False
) -> Figure:
    """Draw the chance in one panel and the waiting time in another, with a line for each other combination.

    Args:
        markers: the study's table.
        x: the column of the horizontal axis. Without one, the points stand side by side.
        meanings: what each sweep of the scenario is, by its column.
        x_is_time: whether `x` is in the life cycle's unit of time.
    """
    phrases = {column: plain(meaning, MAX_AXIS_LETTERS) for column, meaning in meanings.items()}
    candidates = ["graph", "life_cycle", *SYMBOLS, *phrases]
    swept = [column for column in candidates if column != x and _varies(markers, column)]
    lines = _lines(markers, swept, SYMBOLS | phrases)

    figure = Figure()
    chance_panel, time_panel = figure.subplots(1, 2, sharex=True)
    letter([chance_panel, time_panel], "AB")
    entries = []
    for number, (label, rows) in enumerate(lines):
        rows = rows.assign(**{POSITION: number})
        look = nth_look(number)
        draw_chance(chance_panel, rows, x or POSITION, look)
        draw_waiting_time(time_panel, rows, x or POSITION, look)
        entries.append(Line2D([], [], label=label, **look))

    _set_up_chance_axis(chance_panel, markers)
    _set_up_time_axis(time_panel, markers)
    if x is None:
        chance_panel.set(xticks=[], xlim=(-1, len(lines)))
    else:
        x_label = (AXES | phrases)[x]
        x_label = x_label[0].upper() + x_label[1:]
        if x_is_time:
            x_label += f" ({_time_unit(markers)})"
        _set_up_horizontal_axes([chance_panel, time_panel], markers[x], x_label)
    _add_legend(figure, entries if swept else [], markers)
    return figure


def draw_chance(ax: Axes, rows: pd.DataFrame, x: str, look: Look) -> None:
    """Draw the chance of the goal, or of survival, against the column `x`, with its 95% intervals."""
    _draw_line(ax, rows.assign(y=rows["estimate"], low=rows["ci_low"], high=rows["ci_high"]), x, look)


def draw_waiting_time(ax: Axes, rows: pd.DataFrame, x: str, look: Look) -> None:
    """Draw the mean time to the goal, or without a goal to extinction, with its 95% intervals."""
    column = "mean_time_reached" if _has_goal(rows) else "mean_time_extinct"
    mean = rows[column]
    half_width = STANDARD_ERRORS * rows[f"{column}_se"]
    _draw_line(ax, rows.assign(y=mean, low=mean - half_width, high=mean + half_width), x, look)


def _draw_line(ax: Axes, rows: pd.DataFrame, x: str, look: Look) -> None:
    """Join the columns `y` with their intervals from `low` to `high`."""
    if rows[x].isna().all():
        # The key does not apply to this line, as a migration rate does not to a well-mixed population.
        first = rows.iloc[0]
        ax.axhline(first["y"], color=look["color"], linestyle=look["linestyle"])
        ax.axhspan(first["low"], first["high"], color=look["color"], alpha=0.15, linewidth=0)
        return
    rows = rows.sort_values(x)
    ax.errorbar(rows[x], rows["y"], error_bars(rows["y"], rows["low"], rows["high"]), elinewidth=0.7, **look)
    cut_short = rows[_is_cut_short(rows)]
    hollow = look | {"linestyle": "none", "markerfacecolor": "white", "zorder": 3}
    ax.plot(cut_short[x], cut_short["y"], **hollow)


def _has_goal(rows: pd.DataFrame) -> bool:
    return bool((rows["goal"] != "survival").any())


def _is_cut_short(rows: pd.DataFrame) -> pd.Series:
    """Whether some runs of each point could still have reached the goal when they ended."""
    return (rows["undecided"] > 0) & (rows["goal"] != "survival")


def _varies(rows: pd.DataFrame, column: str) -> bool:
    return column in rows and rows[column].nunique() > 1


def _lines(
    markers: pd.DataFrame, swept: list[str], symbols: Mapping[str, str]
) -> list[tuple[str, pd.DataFrame]]:
    """The label and the rows of each combination of values in the swept columns."""
    if not swept:
        return [("", markers)]
    lines = []
    for values, rows in with_blanks(markers, swept).groupby(swept, sort=False):
        label = line_label(dict(zip(swept, values, strict=True)), symbols)
        lines.append((label, rows))
    return lines


def _time_unit(markers: pd.DataFrame) -> str:
    return " or ".join(LIFE_CYCLES[name]().time_unit for name in markers["life_cycle"].unique())


def _outcome(markers: pd.DataFrame) -> str:
    """Such as "60 R" or "survival", or "the goal" if the points have different goals."""
    if _varies(markers, "goal"):
        return "the goal"
    return plain(markers["goal"].iloc[0], MAX_AXIS_LETTERS // 2)


def _set_up_chance_axis(ax: Axes, markers: pd.DataFrame) -> None:
    deadline = "the time limit"
    if not _varies(markers, "until"):
        deadline = f"{markers['until'].iloc[0]:,.12g} {_time_unit(markers)}"
    chance = (
        f"Chance to reach {_outcome(markers)}\nwithin" if _has_goal(markers) else "Chance of survival\nfor"
    )
    ax.set_ylabel(f"{chance} {deadline}")

    highest = markers["ci_high"].max()
    top = highest if highest < SMALL_CHANCE else 1
    ax.set_ylim(np.multiply(PROBABILITY_LIMITS, top))


def _set_up_time_axis(ax: Axes, markers: pd.DataFrame) -> None:
    if _has_goal(markers):
        times = markers["mean_time_reached"].dropna()
        event = "reached it"
        ax.set_ylabel(f"Mean wait for {_outcome(markers)},\nif reached ({_time_unit(markers)})")
    else:
        times = markers["mean_time_extinct"].dropna()
        event = "died out"
        ax.set_ylabel(f"Mean time to extinction,\nif it came ({_time_unit(markers)})")

    if times.empty:
        ax.text(0.5, 0.5, f"No run {event}", color=GREY, ha="center", transform=ax.transAxes)
        ax.set_yticks([])
    elif _spans_decades(times):
        ax.set_yscale("log")
    else:
        _, top = ax.get_ylim()
        ax.set_ylim(0, PROBABILITY_LIMITS[1] * top)


def _spans_decades(values: pd.Series) -> bool:
    return bool(values.max() > LOGARITHMIC_RATIO * values.min() > 0)


def _set_up_horizontal_axes(panels: list[Axes], values: pd.Series, label: str) -> None:
    positive = values[values > 0]
    for ax in panels:
        ax.set(xlabel=label, xmargin=MARGIN)
        if _spans_decades(values):
            ax.set_xscale("log")
        elif _spans_decades(positive):
            # A logarithmic axis has no 0, so this one is linear up to the smallest other value.
            ax.set_xscale("symlog", linthresh=positive.min())


def _add_legend(figure: Figure, entries: list[Line2D], markers: pd.DataFrame) -> None:
    """Put the study's name, the key to its markers and the entries below the panels, and make room."""
    name = plain(markers["series"].iloc[0], MAX_TITLE_LETTERS)
    key = [f"{name}: simulation, 95% intervals"]
    if _is_cut_short(markers).any():
        key.append(
            "Hollow: some runs were undecided at the time limit, and a later limit could raise both values"
        )

    entries = shortened_legend(entries)
    longest = max((len(str(entry.get_label())) for entry in entries), default=0)
    columns = max(1, LEGEND_ROW_LETTERS // (longest + LEGEND_MARKER_LETTERS))
    rows = len(key) + int(np.ceil(len(entries) / columns))
    figure.set_size_inches(PAGE_WIDTH, PANELS_HEIGHT + LEGEND_ROW_HEIGHT * rows)

    place: dict[str, Any] = {"loc": "outside lower center", "ncols": columns}
    legend = figure.legend(handles=entries, title="\n".join(key), **place)
    legend.get_title().set(color=GREY, multialignment="center")
