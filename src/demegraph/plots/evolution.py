"""The picture of `evolve`: the counts in a few runs, and the share of all runs that have reached the goal."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from demegraph.answers.evolve.descriptions import goal_in_words, start_in_words
from demegraph.answers.evolve.examples import RUNS_FOR_EACH_OUTCOME, example_runs
from demegraph.answers.evolve.result import Evolution
from demegraph.answers.progress import progress_messages
from demegraph.figures.drawing import PANEL_WIDTH, doubt_notes
from demegraph.figures.evolution import draw_outcomes, evolution
from demegraph.figures.style import MAX_START_LETTERS, plain
from demegraph.model.plates import plates_of
from demegraph.plots.canvas import drawn, drawn_on, engine_notes

# Chosen by eye: two rows of four panels.
SHOWN_DEMES = 8


def plot(result: Evolution, ax: Axes | None) -> Figure | Axes:
    """Do the work of `Evolution.plot`."""
    if ax is None:
        return evolution_figure(result, title="", path=None)
    scenario = result._scenario
    draw = partial(draw_outcomes, scenario=scenario, runs=result.runs, goal=goal_in_words(scenario))
    return drawn_on(ax, draw, [*engine_notes(result.engine), *doubt_notes(result.doubts, PANEL_WIDTH)])


def evolution_figure(result: Evolution, title: str, path: Path | None) -> Figure:
    """Draw an answer of `evolve` under a title, which may be empty. It is saved if there is a path."""
    scenario = result._scenario
    demes = _shown_demes(result)
    caption = [f"Start: {plain(start_in_words(scenario), MAX_START_LETTERS)}"]
    if title:
        caption.insert(0, plain(title))

    with progress_messages(lambda _: "simulating a few runs for the figure, and drawing it"):
        draw = partial(
            evolution,
            scenario=scenario,
            runs=result.runs,
            examples=example_runs(scenario, result.runs, result.engine, result._seed, demes),
            demes=demes,
            goal=goal_in_words(scenario),
            caption=". ".join(caption),
        )
        return drawn(draw, [*engine_notes(result.engine), *doubt_notes(result.doubts)], path)


def _shown_demes(result: Evolution) -> np.ndarray:
    """Choose the demes that get a panel: all wells of a plate, or else the most telling ones.

    Those are the demes that held the most of the goal's genotype in the first runs that reached it, then
    those that most often did, and then the largest.
    """
    population = result._scenario.population
    if population.demes == 1:
        return np.zeros(0, int)  # The panel of the whole population shows it.
    if plates_of(population.names, population.positions) is not None:
        return np.arange(population.demes)
    first_goal_demes = result.runs["deme"].dropna().head(RUNS_FOR_EACH_OUTCOME)
    is_other_deme = ~result.by_deme.index.isin(first_goal_demes)
    shares = result.by_deme.fillna(0).to_numpy()
    most_telling_first = np.lexsort((-population.capacity, -shares, is_other_deme))
    return np.sort(most_telling_first[:SHOWN_DEMES])
