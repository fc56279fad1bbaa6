"""The picture of a prediction: a map of the chance from each deme, beside the chance against fitness."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from demegraph.answers.descriptions import start_in_words
from demegraph.answers.predict.prediction import Prediction, predicted_curve, public_values
from demegraph.answers.progress import progress_messages
from demegraph.figures.drawing import PANEL_WIDTH, doubt_notes
from demegraph.figures.maps import chance_map, draw_chances
from demegraph.model.checks import InputError
from demegraph.model.question import Question
from demegraph.plots.canvas import drawn, drawn_on

# Chosen: in Python, the theories of the curve get as long as `predict` does by default.
CURVE_SECONDS = 30


def plot(prediction: Prediction, ax: Axes | None) -> Figure | Axes:
    """Do the work of `Prediction.plot`."""
    question = prediction._question
    if question is None:
        raise InputError("only a prediction that `predict` returned can be drawn, since it knows its network")
    if ax is None:
        return prediction_figure([question], [prediction], CURVE_SECONDS, title="", path=None)
    draw = partial(draw_chances, question=question, by_deme=prediction.by_deme)
    return drawn_on(ax, draw, doubt_notes(prediction.doubts, PANEL_WIDTH))


def prediction_figure(
    questions: Sequence[Question],
    predictions: Sequence[Prediction],
    seconds: float,
    title: str,
    path: Path | None,
) -> Figure:
    """Draw the predictions for questions that differ only in the mutant's fitness.

    The theories of the curve may take up to `seconds`. The figure is saved if there is a path.
    """
    rows = []
    doubts = {}
    for question, prediction in zip(questions, predictions, strict=True):
        rows.append(question.rates | public_values(prediction))
        doubts.update(dict.fromkeys(prediction.doubts))

    with progress_messages(lambda _: "drawing the map and its curve, which takes some seconds"):
        draw = partial(
            chance_map,
            question=questions[0],
            curve=predicted_curve(questions, seconds),
            answers=pd.DataFrame(rows),
            title=title,
            start=start_in_words(questions[0]),
        )
        return drawn(draw, doubt_notes(list(doubts)), path)
