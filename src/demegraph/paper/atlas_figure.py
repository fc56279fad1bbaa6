"""The figure of the atlas: how far the theories and `predict` lie from exact simulations of random cases.

Sizes of figures are in inches, and sizes of markers and lines in points. They were chosen by eye, as were the
margins and the positions of the legends.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from demegraph.figures.panels import Tables, draw_markers, letter
from demegraph.figures.style import GREY, PAGE_WIDTH, Look, nth_look
from demegraph.paper.atlas import (
    CLOSE_FACTOR,
    FAR_FACTOR,
    FIRST_WEAK_CASE,
    NARROW,
    duration_scores,
    holds,
    scores,
)
from demegraph.paper.beyond import ESTIMATE_COLUMNS, LIFE_CYCLES
from demegraph.theory.errors import TRUSTED, large_error, rare_error

# Chosen: the axes of the theories' gaps, of predict's gaps in percent, and of the durations' ratios.
GAP_LIMITS = (8e-4, 4)
PERCENT_LIMITS = (-15, 15)
RATIO_LIMITS = (1 / 25, 25)
# Chosen: a smaller gap is drawn at this value, and a ratio beyond the next factor at that factor.
SMALLEST_GAP = 1e-3
LARGEST_RATIO = 20
# Chosen: the line of a stated error is drawn through so many points.
LINE_POINTS = 300
# Chosen: the mean duration of fewer simulated fixations is too uncertain to judge a theory by.
FEWEST_FIXATIONS = 10

# This takes the name of a method from its description, such as "exact simulation of individuals, 600 runs".
METHOD_NAME = "^(?:an |exact )?([^,;:]*)"


def atlas(tables: Tables) -> Figure:
    """Draw the errors of (A, B) the theories, (C) the intervals of `predict`, and (D, E) its durations."""
    figure = Figure(figsize=(PAGE_WIDTH, 8.4))
    panels = figure.subplot_mosaic("AB;CC;DE", height_ratios=[1.15, 0.9, 1.1])
    letter(list(panels.values()), "ABCDE")
    has_weak_links = tables.markers["case"] >= FIRST_WEAK_CASE
    rows = tables.markers[~has_weak_links]

    error = large_error(rows["crowding"]) + rows["displacement"]
    _draw_gaps(
        panels["A"], rows.assign(error=error), "theory_large_demes", "crowding", "Theory of large demes"
    )
    line = _draw_stated_error(panels["A"], large_error, "Crowding")
    panels["A"].legend(handles=[*_life_cycle_entries(), line], loc="upper left", handlelength=1.2)

    error = rare_error(rows["stress"])
    _draw_gaps(panels["B"], rows.assign(error=error), "theory", "stress", "Theory of rare migration")
    _draw_stated_error(panels["B"], rare_error, "Overlap")

    _draw_intervals(panels["C"], _held_out_rows(rows, tables.curves))
    _draw_durations(panels["D"], tables.markers[has_weak_links], "Networks with weak links")
    _draw_durations(panels["E"], rows, "Networks of A to C")
    return figure


def _life_cycle_look(life_cycle: str) -> Look:
    _, marker = LIFE_CYCLES[life_cycle]
    colour = nth_look(list(LIFE_CYCLES).index(life_cycle))["color"]
    return {"color": colour, "marker": marker, "linestyle": "none", "markeredgewidth": 0.5}


def _life_cycle_entries() -> list[Line2D]:
    """Return a legend's entry for each life cycle."""
    return [Line2D([], [], label=name, **_life_cycle_look(key)) for key, (name, _) in LIFE_CYCLES.items()]


def _draw_cases(ax: Axes, life_cycles: pd.Series, x: pd.Series, y: pd.Series, is_open: pd.Series) -> None:
    """Draw a marker for each case, whose colour and shape show its life cycle."""
    for life_cycle in LIFE_CYCLES:
        look = _life_cycle_look(life_cycle)
        open_cases = (life_cycles == life_cycle) & is_open
        filled_cases = (life_cycles == life_cycle) & ~is_open
        ax.plot(x[open_cases], y[open_cases], markerfacecolor="white", **look)
        ax.plot(x[filled_cases], y[filled_cases], **look)


def _draw_gaps(ax: Axes, rows: pd.DataFrame, theory: str, measure: str, title: str) -> None:
    """Draw a theory's gap to the simulations against its measure, and count how often `error` covers it."""
    rows = rows[(rows[theory] > 0) & (rows["estimate"] > 0) & (rows[measure] < np.inf)]
    ratio = rows[theory] / rows["estimate"]
    gap = np.maximum(ratio, 1 / ratio) - 1
    _draw_cases(ax, rows["life_cycle"], rows[measure], gap.clip(SMALLEST_GAP), is_open=rows["case"] % 2 == 1)
    ax.set(xscale="log", yscale="log", ylim=GAP_LIMITS, xmargin=0.03, ylabel="Relative gap to the simulation")

    trusted = rows[rows["error"] <= TRUSTED]
    value = trusted[theory]
    factor = 1 + trusted["error"]
    is_covered = holds(trusted, value, value / factor, value * factor)
    ax.set_title(f"{title}\nwithin the bound: {is_covered.sum()} of {len(trusted)}")


def _draw_stated_error(ax: Axes, error_at: Callable[[Any], Any], measure_name: str) -> Line2D:
    """Draw the error that `predict` states, as far as it is trusted. Return the line, for a legend."""
    least, most = ax.get_xlim()
    measure = np.geomspace(least, most, LINE_POINTS)
    error = error_at(measure)
    (line,) = ax.plot(measure, np.where(error <= TRUSTED, error, np.nan), color="black", label="Stated error")
    ax.set(xlabel=measure_name, xlim=(least, most))
    return line


def _held_out_rows(markers: pd.DataFrame, curves: pd.DataFrame) -> pd.DataFrame:
    """Join the simulations with the answers of `predict`, for the cases that have one, sorted by method."""
    keys = ["series", "case"]
    predictions = curves.set_index(keys).filter(like="predicted")
    rows = markers.join(predictions, on=keys).dropna(subset="predicted_method")
    method = rows["predicted_method"].str.extract(METHOD_NAME)[0].str.capitalize()
    return rows.assign(method=method).sort_values(["method", "predicted_high"], ignore_index=True)


def _draw_intervals(ax: Axes, rows: pd.DataFrame) -> None:
    """Draw predict's intervals as bars and the simulations as dots, both relative to predict's value."""
    dots = {"color": "black", "marker": "o", "markersize": 1.5, "capsize": 0}
    # The first colours stand for the life cycles.
    for number, (method, cases) in enumerate(rows.groupby("method"), start=len(LIFE_CYCLES)):
        value = cases["predicted"].where(cases["predicted"] > 0)
        columns = cases[["predicted_low", "predicted_high", *ESTIMATE_COLUMNS]]
        percent = 100 * (columns.div(value, axis=0) - 1)
        bottom = percent["predicted_low"]
        height = percent["predicted_high"] - bottom
        colour = nth_look(number)["color"]
        ax.bar(cases.index, height, width=1, bottom=bottom, color=colour, alpha=0.55, label=method)
        draw_markers(ax, percent.assign(place=cases.index), "place", dots)

    score = scores(rows)
    ax.set(xticks=[], xlabel="Held-out cases, by method", ylim=PERCENT_LIMITS, xmargin=0.005)
    ax.set_ylabel("Simulation / predict \N{MINUS SIGN} 1 (%)")
    ax.set_title(
        f"{score['cases']} cases, {score['without doubt']} without a doubt: {score['covered']} intervals "
        f"hold the truth, and {score['narrow']} are within {NARROW:.0%}"
    )
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=4, handlelength=1, columnspacing=1)


def _draw_durations(ax: Axes, rows: pd.DataFrame, title: str) -> None:
    """Draw the theory's duration of a fixation over the simulated one, against the latter."""
    rows = rows[rows["fixed"] >= FEWEST_FIXATIONS]
    simulated = rows["mean_time_fixed"]
    ratio = (rows["theory_duration"] / simulated).clip(1 / LARGEST_RATIO, LARGEST_RATIO)
    _draw_cases(ax, rows["life_cycle"], simulated, ratio, is_open=rows["duration_in_doubt"] > 0)

    ax.axhspan(1 / CLOSE_FACTOR, CLOSE_FACTOR, color=GREY, alpha=0.15, linewidth=0)
    for level in 1 / FAR_FACTOR, FAR_FACTOR:
        ax.axhline(level, color=GREY, linestyle=":", linewidth=0.7)
    if ratio.isna().all():  # A draft may have no case to show, and a logarithmic axis cannot scale to none.
        ax.set_xlim(1, 10)
    ax.set(xscale="log", yscale="log", ylim=RATIO_LIMITS, xmargin=0.04)
    ax.set(xlabel="Simulated time to fixation", ylabel="Theory's duration / simulated")
    ticks = [0.05, 0.2, 0.5, 1, 2, 5, 20]
    ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_yticks([], minor=True)

    score = duration_scores(rows["theory_duration"], simulated, rows["duration_in_doubt"])
    ax.set_title(
        f"{title}\nwithin a factor of {CLOSE_FACTOR}: {score['close']} of {score['cases']}\n"
        f"beyond {FAR_FACTOR} without a doubt: {score['far off without doubt']}"
    )
