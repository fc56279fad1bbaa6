"""The figure of `evolve`: each genotype's count against time, beside the share of runs that have ended.

`runs` is the table with each run's `outcome` and `time`. An example is one run with its counts along the way:
a mapping with its `outcome`, its `times`, and for each genotype's name its `counts` by time and panel.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from demegraph.figures.deme_panels import arrangement, grid_panels, plate_panels, plates_height
from demegraph.figures.frequencies import FREQUENCY_LIMITS, TIME_AXES
from demegraph.figures.style import GREY, PAGE_WIDTH, dashes, nth_look, plain
from demegraph.model.law import NO_PERIOD
from demegraph.model.plates import plates_of
from demegraph.model.scenario import Scenario

Example = Mapping[str, Any]

# Chosen by eye: the heights of the figure's parts, in inches.
TOP_HEIGHT = 2.4
PANEL_HEIGHT = 1.5
LEGEND_HEIGHT = 0.9
# Chosen by eye: the entries of a legend that fit in one row, and the columns of a longer one.
MAX_ENTRIES_IN_ONE_ROW = 5
LEGEND_COLUMNS = 4
# Chosen by eye: the most genotypes that colours tell apart, and the most letters of one's name.
MAX_GENOTYPES = 8
MAX_NAME_LETTERS = 22
# Chosen by eye: more marks of changes than this would cover a panel.
MAX_MARKED_CHANGES = 100
# Chosen: a curve of shares is computed at so many times, which is finer than print can show.
CURVE_POINTS = 2000
# Chosen by eye: an axis of counts is logarithmic from 1 on, and gives the step from 0 to 1 half a decade.
COUNT_SCALE: dict[str, Any] = {"linthresh": 1, "linscale": 0.5}
LOWEST_COUNT = -0.15
COUNT_HEADROOM = 1.6
TIME_HEADROOM = 1.02

# An outcome has the same dashes in the counts and in the shares.
OUTCOME_DASHES = {"reached": dashes(0), "extinct": dashes(3), "undecided": dashes(1)}
LEGEND: dict[str, Any] = {"loc": "outside lower center", "columnspacing": 1.2, "handlelength": 1.6}
CHANGE: dict[str, Any] = {"color": "0.6", "linewidth": 0.6}
PULSE: dict[str, Any] = {"color": "0.92", "linewidth": 0}


def evolution(
    figure: Figure,
    scenario: Scenario,
    runs: pd.DataFrame,
    examples: Sequence[Example],
    demes: np.ndarray,
    goal: str,
    caption: str,
) -> None:
    """Draw an answer of `evolve`.

    Args:
        figure: An empty figure to draw on.
        scenario: The question.
        runs: The outcome of every run.
        examples: A few of the runs. Their first panel is the whole population.
        demes: The numbers of the demes that their other panels show.
        goal: The goal in words.
        caption: The legend's title, in which users' text must already be `plain`.
    """
    whole_axes, share_axes, deme_axes = _panels(figure, scenario, demes)
    draw_outcomes(share_axes, scenario, runs, goal)

    genotypes = _shown_genotypes(scenario, examples)
    end = max(example["times"][-1] for example in examples)
    highest_in_all = max(_highest_count(examples, slice(0, 1)), 1)
    highest_in_a_deme = max(_highest_count(examples, slice(1, None)), 1)
    for panel, ax in enumerate([whole_axes, *deme_axes]):
        _draw_counts(ax, examples, genotypes, panel)
        _mark_changes(ax, scenario, end)
        _set_up_counts(ax, end, highest_in_all if panel == 0 else highest_in_a_deme)

    population = scenario.population
    omissions = []
    if 0 < len(demes) < population.demes:
        omissions.append(f"{len(demes)} of {population.demes:,} demes")
    if len(genotypes) < len(scenario.genotypes.names):
        omissions.append(f"{len(genotypes)} of {len(scenario.genotypes.names):,} genotypes")
    if omissions:
        caption += f"\n{' and '.join(omissions)} are shown"

    entries = _legend_entries(scenario, examples, genotypes, max(end, _last_time(runs)))
    columns = len(entries) if len(entries) <= MAX_ENTRIES_IN_ONE_ROW else LEGEND_COLUMNS
    legend = figure.legend(handles=entries, ncols=columns, title=caption, **LEGEND)
    legend.get_title().set_multialignment("center")


def draw_outcomes(ax: Axes, scenario: Scenario, runs: pd.DataFrame, goal: str) -> None:
    """Draw the shares of the runs that have reached the goal and that have died out, against time.

    Without a goal, the one curve is the share that is still alive.
    """
    end = _last_time(runs)
    times = np.linspace(0, end, CURVE_POINTS)
    extinct = _share_by(times, runs, "extinct")
    if scenario.goal is None:
        curves = [("undecided", "Alive", 1 - extinct)]
    else:
        reached = _share_by(times, runs, "reached")
        curves = [("reached", f"Reached {plain(goal)}", reached), ("extinct", "Died out", extinct)]

    for outcome, label, shares in curves:
        look = {"color": "black", "linestyle": OUTCOME_DASHES[outcome], "drawstyle": "steps-post"}
        ax.plot(times, shares, label=f"{label}: {shares[-1]:.3g}", **look)
    _mark_changes(ax, scenario, end)

    ax.set_xlim(0, TIME_HEADROOM * end)
    ax.set_ylim(FREQUENCY_LIMITS)
    ax.set(xlabel=TIME_AXES[scenario.life_cycle.name], ylabel=f"Share of the {len(runs):,} runs")
    ax.locator_params(axis="x", nbins=5)
    ax.legend(loc="best", frameon=True, edgecolor="none", framealpha=0.8)


def _last_time(runs: pd.DataFrame) -> float:
    """Give the time at which the last run ended. An axis needs a length even if all ended at once."""
    return float(runs["time"].max()) or 1.0


def _share_by(times: np.ndarray, runs: pd.DataFrame, outcome: str) -> np.ndarray:
    """Give the share of all runs that have had an outcome by each of the times."""
    ends = np.sort(runs["time"][runs["outcome"] == outcome])
    return np.searchsorted(ends, times, side="right") / len(runs)


def _panels(figure: Figure, scenario: Scenario, demes: np.ndarray) -> tuple[Axes, Axes, list[Axes]]:
    """Make the panels of the whole population and of the shares, above those of the demes."""
    population = scenario.population
    time_axis = TIME_AXES[scenario.life_cycle.name]
    plates = plates_of(population.names, population.positions)
    above: Any = figure
    deme_axes = []
    demes_height = 0.0

    if plates is not None:
        demes_height = plates_height(plates)
        above, below = figure.subfigures(2, 1, height_ratios=[TOP_HEIGHT, demes_height])
        deme_axes = plate_panels(
            below, plates, "Each well: counts on a logarithmic scale, over the same time"
        )
    elif len(demes) > 0:
        rows, columns = arrangement(len(demes))
        demes_height = PANEL_HEIGHT * rows
        above, below = figure.subfigures(2, 1, height_ratios=[TOP_HEIGHT, demes_height])
        deme_axes = grid_panels(below, [population.names[deme] for deme in demes], (rows, columns), time_axis)
        for ax in deme_axes[::columns]:
            ax.set_ylabel("Individuals")
    figure.set_size_inches(PAGE_WIDTH, TOP_HEIGHT + demes_height + LEGEND_HEIGHT)

    whole_axes, share_axes = above.subplots(1, 2)
    whole_axes.set_title("A few runs, in all demes together" if len(demes) else "A few runs", weight="bold")
    whole_axes.set(xlabel=time_axis, ylabel="Individuals")
    whole_axes.locator_params(axis="x", nbins=5)
    share_axes.set_title("All runs", weight="bold")
    return whole_axes, share_axes, deme_axes


def _shown_genotypes(scenario: Scenario, examples: Sequence[Example]) -> list[str]:
    """Choose the goal's genotype and those with the highest counts, in the order in which they are named."""
    peaks: dict[str, float] = {}
    for example in examples:
        for name, counts in example["counts"].items():
            peaks[name] = max(peaks.get(name, 0), counts.max())
    if scenario.goal is not None:
        peaks[scenario.genotypes.names[scenario.law.goal.genotype]] = np.inf
    commonest = sorted(peaks, key=lambda name: -peaks[name])[:MAX_GENOTYPES]
    return [name for name in scenario.genotypes.names if name in commonest]


def _highest_count(examples: Sequence[Example], panels: slice) -> int:
    """Find the highest count of any genotype in some of the panels."""
    highest = 0
    for example in examples:
        for counts in example["counts"].values():
            highest = max(highest, counts[:, panels].max(initial=0))
    return highest


def _draw_counts(ax: Axes, examples: Sequence[Example], genotypes: list[str], panel: int) -> None:
    """Draw a line for each run and genotype. It is left out while the genotype is absent."""
    for example in examples:
        for number, name in enumerate(genotypes):
            if name not in example["counts"]:
                continue
            counts = example["counts"][name][:, panel]
            # The zeros next to a count stay, so that a line rises from 0 and falls back to it.
            is_drawn = counts > 0
            is_drawn[:-1] |= counts[1:] > 0
            is_drawn[1:] |= counts[:-1] > 0
            if is_drawn.any():
                look = {"color": nth_look(number)["color"], "linestyle": OUTCOME_DASHES[example["outcome"]]}
                ax.plot(example["times"], np.where(is_drawn, counts, np.nan), linewidth=0.8, **look)


def _set_up_counts(ax: Axes, end: float, highest: int) -> None:
    """Give a panel of counts its scale and its limits."""
    ax.set_yscale("symlog", **COUNT_SCALE)
    ax.set_ylim(LOWEST_COUNT, COUNT_HEADROOM * highest)
    ax.set_xlim(0, TIME_HEADROOM * end or 1)
    decades = int(np.log10(COUNT_HEADROOM * highest))
    decades_per_tick = decades // 5 + 1
    ticks = list(10.0 ** np.arange(0, decades + 1, decades_per_tick))
    if decades_per_tick == 1:  # Otherwise the labels of 0 and 1 would overlap.
        ticks.insert(0, 0)
    ax.set_yticks(ticks)
    ax.yaxis.set_minor_locator(NullLocator())


def _cycle_starts(scenario: Scenario, end: float) -> np.ndarray | None:
    """Give the times at which the list of changes begins, or None if the changes are too many to mark."""
    epochs = scenario.law.epochs
    if epochs.period == NO_PERIOD:
        marks = np.count_nonzero(epochs.begin <= end)
        return np.zeros(1) if marks <= MAX_MARKED_CHANGES else None
    if end / epochs.period * len(epochs.begin) > MAX_MARKED_CHANGES:
        return None
    return np.arange(0, end, epochs.period)


def _mark_changes(ax: Axes, scenario: Scenario, end: float) -> None:
    """Draw a line at each change. Where they repeat, shade each period from its first change to its end."""
    cycle_starts = _cycle_starts(scenario, end)
    if cycle_starts is None or not scenario.changes:
        return
    across = ax.get_xaxis_transform()
    changes = np.unique([change.at for change in scenario.changes])
    if scenario.period is not None and changes[0] > 0:
        pulses = [(start + changes[0], scenario.period - changes[0]) for start in cycle_starts]
        ax.broken_barh(pulses, (0, 1), transform=across, zorder=0, **PULSE)
        changes = changes[1:]
    times = np.add.outer(cycle_starts, changes).ravel()
    ax.vlines(times[times <= end], 0, 1, transform=across, zorder=1, **CHANGE)


def _legend_entries(
    scenario: Scenario, examples: Sequence[Example], genotypes: list[str], end: float
) -> list[Artist]:
    """Make an entry for each genotype, for each outcome of the examples, and for the changes."""
    entries: list[Artist] = []
    for number, name in enumerate(genotypes):
        entries.append(Patch(color=nth_look(number)["color"], label=plain(name, MAX_NAME_LETTERS)))

    undecided = "survived" if scenario.goal is None else "undecided"
    for outcome, words in {
        "reached": "reached the goal",
        "extinct": "died out",
        "undecided": undecided,
    }.items():
        count = sum(example["outcome"] == outcome for example in examples)
        if count > 0:
            label = f"1 run {words}" if count == 1 else f"{count} runs {words}"
            entries.append(Line2D([], [], color="black", linestyle=OUTCOME_DASHES[outcome], label=label))
    return entries + _change_entries(scenario, end)


def _change_entries(scenario: Scenario, end: float) -> list[Artist]:
    """Explain the marks of the changes, or why some panel has none."""
    changes = np.unique([change.at for change in scenario.changes])
    if len(changes) == 0 or changes[0] > end:
        return []
    if _cycle_starts(scenario, end) is None:
        return [Line2D([], [], linestyle="none", color=GREY, label="Too many changes to mark all")]

    entries: list[Artist] = []
    if scenario.period is not None and changes[0] > 0:
        label = f"{changes[0]:g} to {scenario.period:g} of each period"
        entries.append(Patch(label=label, **PULSE))
        changes = changes[1:]
    if len(changes) > 0:
        label = f"The change at {changes[0]:g}" if len(changes) == 1 else "A change"
        entries.append(Line2D([], [], linestyle="none", marker="|", markersize=9, label=label, **CHANGE))
    return entries
