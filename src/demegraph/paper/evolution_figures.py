"""Draws the three figures of `evolve`: a drug that comes late, a gradient of drug, and a failing habitat.

examples/beyond.yaml holds their scenarios, figures.yaml their captions, and claims/evolution.py the checks of
what those claim. All markers are simulated, and the lines only join them.
"""

from collections.abc import Callable

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from demegraph.figures.evolution_studies import MARGIN, draw_chance, draw_waiting_time
from demegraph.figures.panels import PROBABILITY_LIMITS, Tables
from demegraph.figures.style import Look, nth_look
from demegraph.paper.beyond import runs_note

# Chosen by eye: the width and the height of each figure, in inches.
SIZE = (4.2, 3.3)

# The labels in the legends, for each graph and for each series of the gradient.
GRAPH_LABELS = {"clique": "Clique", "star": "Star", "well-mixed": "Well-mixed"}
COST_LABELS = {"costly": "10%", "cheap": "2%"}


def drug_timing(tables: Tables) -> Figure:
    """Draw the chance to survive a drug against the time at which it is added, for each graph."""
    figure, ax = _one_panel(tables)
    entries = _draw_lines(ax, _grouped(tables, "graph", GRAPH_LABELS), draw_chance, "drug_time")
    ax.set(ylabel="Chance of survival", ylim=PROBABILITY_LIMITS)
    ax.set_xlabel("Time at which the drug is added (time units)")
    ax.legend(handles=entries, loc="upper left")
    return figure


def drug_gradient(tables: Tables) -> Figure:
    """Draw the wait for full resistance against the migration rate, for each cost of a mutation."""
    figure, ax = _one_panel(tables)
    entries = _draw_lines(ax, _grouped(tables, "series", COST_LABELS), draw_waiting_time, "rate")
    ax.set(xlabel="Migration rate between neighbours", yscale="log")
    ax.set_ylabel("Mean time to full resistance (generations)")
    ax.legend(handles=entries, loc="upper right", title="Cost of each mutation")
    return figure


def habitat_loss(tables: Tables) -> Figure:
    """Draw the chance of rescue against the migration rate, for each speed of the wild type's decline."""
    figure, ax = _one_panel(tables)
    lines = {}
    for fitness, rows in tables.markers.groupby("late_fitness"):
        lines[f"{fitness:g}"] = rows
    entries = _draw_lines(ax, lines, draw_chance, "mean_rate")
    ax.set(xlabel="Share of offspring that migrate", ylabel="Chance of rescue", ylim=PROBABILITY_LIMITS)
    entries.reverse()  # The mildest decline has the highest line, so it comes first.
    ax.legend(handles=entries, loc="upper left", title="Wild-type fitness in\na deteriorated deme")
    return figure


def _one_panel(tables: Tables) -> tuple[Figure, Axes]:
    """Make a figure with a logarithmic horizontal axis, under a note on its markers."""
    figure = Figure(figsize=SIZE)
    ax = figure.subplots()
    ax.set(xscale="log", xmargin=MARGIN)
    ax.set_title(f"{runs_note(tables)}, 95% intervals")
    return figure, ax


def _grouped(tables: Tables, column: str, labels: dict[str, str]) -> dict[str, pd.DataFrame]:
    """Return the markers that have each value of a column, by that value's label."""
    markers = tables.markers
    return {label: markers[markers[column] == value] for value, label in labels.items()}


def _draw_lines(
    ax: Axes, lines: dict[str, pd.DataFrame], draw: Callable[[Axes, pd.DataFrame, str, Look], None], x: str
) -> list[Line2D]:
    """Draw each group of markers against the column `x`, and return the entries for a legend."""
    entries = []
    for number, (label, rows) in enumerate(lines.items()):
        look = nth_look(number)
        draw(ax, rows, x, look)
        entries.append(Line2D([], [], label=label, **look))
    return entries
