"""The figure of trajectories: the mutant's frequency against time, with a panel for each deme.

A table of bands has a row for each deme and time, with the median and the central 90% of the runs. Its first
"deme" is the whole population.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from demegraph.figures.deme_panels import arrangement, grid_panels, plate_panels, plates_height
from demegraph.figures.style import BLUE, GREY, PAGE_WIDTH, nth_look
from demegraph.model.plates import Plates, plates_of

TIME_AXES = {
    "logistic": "Time",
    "wright-fisher": "Generation",
    "serial-dilution": "Transfer",
    "ceiling": "Generation",
    "birth-death": "Step",
    "death-birth": "Step",
}
FREQUENCY_AXIS = "Mutant frequency"

# Chosen by eye: the most panels in a grid, and the most single runs behind a band.
MAX_PANELS = 12
MAX_SINGLE_RUNS = 50
# Chosen by eye: the heights of the figure's parts, in inches.
MARGIN_HEIGHT = 1.0
PANEL_HEIGHT = 1.7
LEGEND_ROW_HEIGHT = 0.15
# Chosen by eye: bands can be seen through each other, and a line at 0 or 1 lies clear of the frame.
BAND_OPACITY = 0.22
FREQUENCY_LIMITS = (-0.03, 1.03)


def frequencies(
    lines: Mapping[str, pd.DataFrame],
    time_axis: str,
    title: str,
    runs: np.ndarray | None = None,
    figure: Figure | None = None,
) -> Figure:
    """Draw trajectories. Demes that are wells are drawn as their plates.

    Args:
        lines: The table of bands for each label of the legend.
        time_axis: The label of the time axis.
        title: The legend's title, in which users' text must already be `plain`.
        runs: The frequencies in single runs, by run, time and panel. The first are drawn behind the bands.
        figure: An empty figure to draw on. By default a new one is made.
    """
    if figure is None:
        figure = Figure()
    all_bands = pd.concat(lines.values())
    demes = list(all_bands["deme"].unique())
    plates = plates_of(demes[1:])
    if plates is None:
        demes = demes[:MAX_PANELS]
        axes, height = _grid(figure, demes, time_axis)
    else:
        axes, height = _plates(figure, plates, demes[0], time_axis)
    legend_height = LEGEND_ROW_HEIGHT * (len(lines) // 2)
    figure.set_size_inches(PAGE_WIDTH, MARGIN_HEIGHT + height + legend_height)
    axes[0].title.set_fontweight("bold")

    times = np.unique(all_bands["time"])
    if runs is not None:
        runs = runs[:MAX_SINGLE_RUNS]
    for panel, (ax, deme) in enumerate(zip(axes, demes, strict=True)):
        for number, bands in enumerate(lines.values()):
            _draw_band(ax, bands[bands["deme"] == deme], nth_look(number)["color"])
        is_well = plates is not None and panel > 0
        if runs is not None and not is_well:  # A well is too small for single runs.
            _draw_single_runs(ax, times, runs[:, :, panel])
        ax.set_ylim(FREQUENCY_LIMITS)
        ax.locator_params(axis="y", nbins=4)

    entries = _legend_entries(list(lines), all_bands["runs"].min(), runs)
    legend_columns = 3 if len(lines) == 1 else 2
    legend = figure.legend(handles=entries, loc="outside lower center", ncols=legend_columns, title=title)
    legend.get_title().set_multialignment("center")
    return figure


def whole_population(ax: Axes, bands: pd.DataFrame, time_axis: str, runs: np.ndarray) -> None:
    """Draw only the first panel of `frequencies`, with its legend, on the given axes."""
    band = bands[bands["deme"] == bands["deme"].iloc[0]]
    runs = runs[:MAX_SINGLE_RUNS]
    _draw_band(ax, band, BLUE)
    _draw_single_runs(ax, band["time"].to_numpy(), runs[:, :, 0])
    ax.set(xlabel=time_axis, ylabel=FREQUENCY_AXIS, ylim=FREQUENCY_LIMITS)
    ax.legend(handles=_legend_entries(["Median"], band["runs"].min(), runs))


def _grid(figure: Figure, demes: list[str], time_axis: str) -> tuple[list[Axes], float]:
    """Make a grid of panels, and give the height that it needs in inches."""
    rows, columns = arrangement(len(demes))
    if len(demes) == 4:
        rows = columns = 2  # A square shows them larger than a row does.
    axes = grid_panels(figure, demes, (rows, columns), time_axis)
    figure.supylabel(FREQUENCY_AXIS, fontsize=8.5)
    return axes, PANEL_HEIGHT * rows


def _plates(figure: Figure, plates: Plates, whole: str, time_axis: str) -> tuple[list[Axes], float]:
    """Make a panel for the whole population above the plates, and give the height that they need."""
    heights = [PANEL_HEIGHT, plates_height(plates)]
    above, below = figure.subfigures(2, 1, height_ratios=heights)
    ax = above.subplots()
    ax.set(title=whole, xlabel=time_axis, ylabel=FREQUENCY_AXIS)
    wells = plate_panels(below, plates, "Each well, on the same axes")
    return [ax, *wells], sum(heights)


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
