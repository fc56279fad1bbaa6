"""The picture of trajectories: the mutant's frequency against time, in all demes together and in each."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from demegraph.answers.descriptions import start_in_words
from demegraph.figures.drawing import PANEL_WIDTH, doubt_notes
from demegraph.figures.frequencies import TIME_AXES, frequencies, whole_population
from demegraph.figures.style import MAX_START_LETTERS, plain, with_fitness
from demegraph.model.checks import InputError, refusal
from demegraph.pipeline.recording import WHOLE_POPULATION, Recording, frequency_bands, shown_demes
from demegraph.plots.canvas import drawn, drawn_on, engine_notes

COLUMNS = ("run", "time", "deme", "wild", "mutants")


def plot_trajectories(counts: pd.DataFrame, ax: Axes | None = None) -> Figure | Axes:
    """Draw the mutant's frequency against time, in all demes together and in each.

    A panel shows the median of the runs, their central 90%, and the first single runs. Demes that are named
    as wells are drawn as their plate. Of other demes, up to 11 get a panel: first those in which mutants
    always start, and then the largest.

    Args:
        counts: the table that `trajectories` returns, or that `demegraph trajectories --output` saves. To
            draw only some runs, times or demes, select their rows.
        ax: matplotlib axes. If they are given, only the panel of all demes together is drawn, on them.

    Returns:
        A new figure that belongs to pyplot, or else `ax`.

    Raises:
        InputError: if the table lacks a column, or has not exactly one row for each run, time and deme.

    Example:
        >>> import demegraph as dg
        >>> line = dg.line(3, 0.01, 0.03, capacity=500)
        >>> counts = dg.trajectories(line, dg.Strains(1.05), range(200), 0, life_cycle=dg.WrightFisher())
        >>> figure = dg.plot_trajectories(counts)
        >>> [ax.get_title() for ax in figure.axes]
        ['All demes', 'Deme 0', 'Deme 1', 'Deme 2']
    """
    times, names, mutants, sizes = _as_arrays(counts)
    always_starts = np.all(mutants[:, 0] > 0, axis=0)
    by_interest = np.lexsort((-sizes.mean(axis=(0, 1)), ~always_starts))
    shown = shown_demes(names, by_interest, sizes)
    with np.errstate(invalid="ignore"):  # An empty deme has no frequency.
        in_all_demes = mutants.sum(axis=2) / sizes.sum(axis=2)
        by_panel = np.dstack([in_all_demes, mutants[:, :, shown] / sizes[:, :, shown]])
    bands = frequency_bands(by_panel, times, [WHOLE_POPULATION, *(names[deme] for deme in shown)])

    time_axis = TIME_AXES.get(counts.attrs.get("life_cycle", ""), "Time")
    doubts = counts.attrs.get("doubts", ())
    notes = engine_notes(counts["engine"].iloc[0]) if "engine" in counts else []
    if ax is not None:
        draw_panel = partial(whole_population, bands=bands, time_axis=time_axis, runs=by_panel)
        return drawn_on(ax, draw_panel, [*notes, *doubt_notes(doubts, PANEL_WIDTH)])
    caption = _caption(counts.attrs.get("start_in_words"), len(shown), len(names))
    draw = partial(frequencies, {"Median": bands}, time_axis, "\n".join(caption), by_panel)
    return drawn(draw, [*notes, *doubt_notes(doubts)], path=None)


def recording_figure(recording: Recording, name: str, path: Path) -> None:
    """Save the figure of the trajectories that a command has recorded, given the network's name."""
    question = recording.question
    caption = [with_fitness(name, question.strains.mutant_fitness)]
    caption += _caption(start_in_words(question), len(recording.shown_demes), question.population.demes)
    time_axis = TIME_AXES[question.life_cycle.name]
    lines = {"Median": recording.bands()}
    draw = partial(frequencies, lines, time_axis, "\n".join(caption), recording.frequencies)
    drawn(draw, [*engine_notes(recording.engine), *doubt_notes(recording.doubts)], path)


def _caption(start: str | None, shown: int, demes: int) -> list[str]:
    """Name the start if it is known, and say so if some demes have no panel."""
    lines = []
    if start is not None:
        lines.append(f"Start: {plain(start, MAX_START_LETTERS)}")
    if 0 < shown < demes:
        lines.append(f"{shown} of {demes:,} demes are shown")
    return lines


def _as_arrays(counts: pd.DataFrame) -> tuple[np.ndarray, list[str], np.ndarray, np.ndarray]:
    """Give a table's times and demes, and its mutants and all its individuals by run, time and deme."""
    if not isinstance(counts, pd.DataFrame) or not set(COLUMNS) <= set(counts.columns):
        found = list(counts.columns) if isinstance(counts, pd.DataFrame) else counts
        raise refusal("counts", found, f"a table of trajectories, with the columns {', '.join(COLUMNS)}")
    run, runs = pd.factorize(counts["run"], sort=True)
    time, times = pd.factorize(counts["time"], sort=True)
    deme, demes = pd.factorize(counts["deme"])

    shape = (len(runs), len(times), len(demes))
    is_complete = 0 < len(counts) == np.prod(shape) and min(run.min(), time.min(), deme.min()) >= 0
    if not is_complete or counts.duplicated(["run", "time", "deme"]).any():
        raise InputError(
            "counts must have exactly one row for each run, time and deme; of a study's trajectories, select "
            "the rows of one point"
        )
    mutants = np.zeros(shape)
    mutants[run, time, deme] = counts["mutants"]
    sizes = np.zeros(shape)
    sizes[run, time, deme] = counts["wild"] + counts["mutants"]
    return np.asarray(times), [str(name) for name in demes], mutants, sizes
