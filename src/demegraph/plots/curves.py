"""The picture of `theory` and `simulate`: the network beside the theory's curve."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from demegraph.answers.descriptions import start_in_words
from demegraph.answers.progress import solving
from demegraph.answers.rare import curve
from demegraph.engines.registry import APPROXIMATIONS
from demegraph.figures.drawing import caveats, doubt_notes
from demegraph.figures.panels import Tables
from demegraph.figures.portrait import portrait
from demegraph.model.question import Question
from demegraph.plots.canvas import drawn

# Derived: for a graph that is slow to solve, `answers.rare.along_curve` takes two ranges of 9 fitnesses.
SOLVES_FOR_CURVE = 18


def curve_figure(
    questions: Sequence[Question], simulations: Sequence[Mapping[str, Any]], title: str, path: Path
) -> None:
    """Save the figure of questions that differ only in the mutant's fitness. Each simulation is a marker."""
    question = questions[0]
    population = question.population
    with solving(population.demes, SOLVES_FOR_CURVE):
        curves = pd.DataFrame(curve(questions))
    tables = Tables(curves, markers=pd.DataFrame(simulations))

    draw = partial(
        portrait,
        question=question,
        tables=tables,
        title=title,
        start=start_in_words(question),
    )
    drawn(draw, [*caveats(tables.markers, APPROXIMATIONS), *doubt_notes(population.doubts)], path)
