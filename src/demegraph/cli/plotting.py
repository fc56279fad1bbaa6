"""Makes the figure that `--plot` asks for, by handing an answer's values to `demegraph.figures`.

Every figure names the start, and carries the doubts about its network. Matplotlib is imported only when a
figure is drawn, so that an answer is printed without waiting.
"""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from demegraph.answers.descriptions import start_in_words
from demegraph.answers.progress import progress_messages, solving
from demegraph.cli.printing import Row
from demegraph.cli.request import Request
from demegraph.engines.registry import APPROXIMATIONS

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# Derived: for a graph that is slow to solve, `answers.rare.along_curve` takes two ranges of 9 fitnesses.
SOLVES_FOR_CURVE = 18


def plot_curve(request: Request, path: Path, simulations: list[Row]) -> None:
    """Draw the network beside the theory's curve, with a marker for each simulation."""
    import pandas as pd

    from demegraph.answers.rare import curve
    from demegraph.figures.drawing import caveats
    from demegraph.figures.panels import Tables
    from demegraph.figures.portrait import portrait

    question = request.question
    with solving(question.population.demes, SOLVES_FOR_CURVE):
        curves = pd.DataFrame(curve(request.questions))
    tables = Tables(curves, markers=pd.DataFrame(simulations))
    is_start = question.placement.weights == 1
    draw = partial(portrait, question.population, is_start, tables, request.title, start_in_words(question))
    _save(request, path, draw, caveats(tables.markers, APPROXIMATIONS))


def plot_map(request: Request, path: Path, predictions: list[Row], seconds: float) -> None:
    """Draw the chance from each deme, beside a curve whose theories may take up to `seconds`."""
    import pandas as pd

    from demegraph.answers.predict.prediction import predicted_curve
    from demegraph.figures.maps import chance_map

    question = request.question
    answers = pd.DataFrame(predictions)
    with progress_messages(lambda _: "drawing the map and its curve, which takes some seconds"):
        curve = predicted_curve(request.questions, seconds)
        draw = partial(chance_map, question, curve, answers, request.title, start_in_words(question))
        _save(request, path, draw)


def plot_frequencies(request: Request, path: Path, bands: "pd.DataFrame", runs: np.ndarray) -> None:
    """Draw trajectories. `runs` holds the mutant's frequency by run, time and panel."""
    from demegraph.figures.frequencies import question_frequencies

    question = request.question
    draw = partial(question_frequencies, question, bands, runs, request.title, start_in_words(question))
    _save(request, path, draw)


def _save(request: Request, path: Path, draw: Callable[[], "Figure"], caveats: Sequence[str] = ()) -> None:
    """Draw and save a figure, below its caveats and the doubts about the network."""
    from demegraph.figures.drawing import doubt_notes, render

    notes = [*caveats, *doubt_notes(request.question.population.doubts)]
    render(draw, notes, [path])
