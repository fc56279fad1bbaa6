"""The figure of trajectories: the mutant's frequency against time, with a panel for each deme.

A table of bands has a row for each deme and time, with the median and the central 90% of the runs. Its first
"deme" is the whole population.
"""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from demegraph.figures.style import BLUE, GREY, PAGE_WIDTH, nth_look, plain
from demegraph.model.question import Question

TIME_AXES = {"logistic": "Time", "wright-fisher": "Generation", "serial-dilution": "Transfer"}

# Chosen by eye: the most panels, panels in a row, letters of a panel's title, and single runs behind a band.
MAX_PANELS = 12
MAX_COLUMNS = 4
MAX_TITLE_LETTERS = 26
MAX_SINGLE_RUNS = 50
# Chosen: this many letters fit the width of the page.
MAX_START_LETTERS = 100
# Chosen by eye: the heights of the figure's parts, in inches.
MARGIN_HEIGHT = 1.0
PANEL_HEIGHT = 1.7
LEGEND_ROW_HEIGHT = 0.15
# Chosen by eye: bands can be seen through each other, and a line at 0 or 1 lies clear of the frame.
BAND_OPACITY = 0.22
FREQUENCY_LIMITS = (-0.03, 1.03)


def question_frequencies(
    question: Question, bands: pd.DataFrame, runs: np.ndarray, name: str, start: str
) -> Figure:
    """Draw the trajectories of one question, given the network's name and the start in words."""
    title = f"{plain(name)}, $f_M$ = {question.strains.mutant_fitness:g}"
    demes = question.population.demes
    demes_shown = bands["deme"].nunique() - 1  # The first panel is the whole population.
    if demes_shown < demes:
        title += f"; {demes_shown} of {demes:,} demes are shown"
    title += f"\nStart: {plain(start, MAX_START_LETTERS)}"
    return frequencies({"Median": bands}, TIME_AXES[question.life_cycle.name], title, runs)


def frequencies(
    lines: Mapping[str, pd.DataFrame], time_axis: str, title: str, runs: np.ndarray | None = None
) -> Figure:
    """Draw trajectories.

    Args:
        lines: The table of bands for each label of the legend.
        time_axis: The label of the time axis.
        title: The legend's title, in which users' text must already be `plain`.
        runs: The frequencies in single runs, by run, time and panel. The first are drawn behind the bands.
    """
    all_bands = pd.concat(lines.values())
    demes = list(all_bands["deme"].unique()[:MAX_PANELS])
    rows, columns = _arrangement(len(demes))
    height = MARGIN_HEIGHT + PANEL_HEIGHT * rows + LEGEND_ROW_HEIGHT * (len(lines) // 2)
    figure = Figure(figsize=(PAGE_WIDTH, height))
    axes = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    if runs is not None:
        runs = runs[:MAX_SINGLE_RUNS]

    for panel, deme in enumerate(demes):
        ax = axes[panel]
        for number, bands in enumerate(lines.values()):
            _draw_band(ax, bands[bands["deme"] == deme], nth_look(number)["color"])
        if runs is not None:
            _draw_single_runs(ax, np.unique(all_bands["time"]), runs[:, :, panel])

        is_whole_population = panel == 0
        ax.set_title(plain(deme, MAX_TITLE_LETTERS), fontweight="bold" if is_whole_population else "normal")
        ax.set_ylim(FREQUENCY_LIMITS)
        ax.locator_params(nbins=4)
        is_lowest_in_column = panel + columns >= len(demes)
        if is_lowest_in_column:
            ax.set_xlabel(time_axis)
            ax.tick_params(labelbottom=True)
    for unused in axes[len(demes) :]:
        unused.remove()

    figure.supylabel("Mutant frequency", fontsize=8.5)
    entries = _legend_entries(list(lines), all_bands["runs"].min(), runs)
    legend_columns = 3 if len(lines) == 1 else 2
    legend = figure.legend(handles=entries, loc="outside lower center", ncols=legend_columns, title=title)
    legend.get_title().set_multialignment("center")
    return figure


def _arrangement(panels: int) -> tuple[int, int]:
    """Give the numbers of rows and of columns for this many panels."""
    if panels == 4:
        return 2, 2  # A square shows them larger than a row does.
    rows = math.ceil(panels / MAX_COLUMNS)
    return rows, math.ceil(panels / rows)


def _draw_band(ax: Axes, band: pd.DataFrame, colour: str) -> None:
    """Draw the median of one deme inside its central 90%."""
    ax.fill_between(band["time"], band["low"], band["high"], color=colour, alpha=BAND_OPACITY, linewidth=0)
    ax.plot(band["time"], band["median"], color=colour, zorder=3)


def _draw_single_runs(ax: Axes, times: np.ndarray, runs: np.ndarray) -> None:
    """Draw each row of `runs` as a thin line."""
    paths = [np.column_stack([times, run]) for run in runs]
    ax.add_collection(LineCollection(paths, colors=GREY, linewidths=0.35, alpha=0.55, zorder=0.5))


def _legend_entries(labels: list[str], runs_in_band: int, single_runs: np.ndarray | None) -> list[Artist]:
    """Make an entry for each median, one for the bands, and one for the single runs if there are any."""
    entries: list[Artist] = []
    for number, label in enumerate(labels):
        entries.append(Line2D([], [], color=nth_look(number)["color"], label=label))
    band_colour = BLUE if len(labels) == 1 else GREY
    band_label = f"Central 90% of {runs_in_band:,} runs"
    entries.append(Patch(color=band_colour, alpha=BAND_OPACITY, linewidth=0, label=band_label))
    if single_runs is not None:
        entries.append(Line2D([], [], color=GREY, linewidth=0.4, label=f"The first {len(single_runs)} runs"))
    return entries
