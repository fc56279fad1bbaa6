"""What users' figures show, read from matplotlib's objects."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import demegraph as dg
from demegraph.figures.drawing import doubt_notes, render
from demegraph.figures.panels import Tables
from demegraph.figures.populations import draw_population
from demegraph.figures.studies import study


def mapped(population):
    """The places of the demes, and the place of each label."""
    ax = Figure().subplots()
    places = draw_population(ax, population, ["red"] * population.demes)
    return places, {text.get_text(): text.get_position() for text in ax.texts}


@pytest.mark.parametrize(("rows", "columns"), [(2, 3), (8, 12), (1, 4), (1, 40), (12, 1)])
def test_a_grid_is_straight_and_labelled_with_deme_0_at_the_top_left(rows, columns):
    places, labels = mapped(dg.grid(rows, columns, 0.01))
    x = places[:, 0].reshape(rows, columns)
    y = places[:, 1].reshape(rows, columns)
    assert np.all(x == x[0]) and np.all(np.diff(x, axis=1) > 0)
    assert np.all(y[:, 0] == y.T) and np.all(np.diff(y, axis=0) < 0)

    numbers = [label for label in labels if label.isdigit()]
    assert "0" in numbers and len(numbers) >= 4
    for number in numbers:
        nearest_deme = np.linalg.norm(places - labels[number], axis=1).argmin()
        assert nearest_deme == int(number)


def test_named_demes_on_a_lattice_keep_their_names():
    wells = dg.Population([[0, 1], [2, 0]], names=["drug", "none"], positions=[[0, 0], [1, 0]])
    _, labels = mapped(wells)
    assert {"drug", "none"} <= set(labels)


@pytest.mark.parametrize("demes", [8, 40, 1200])
def test_each_layout_keeps_the_neighbours_of_a_ring_together(demes):
    places, _ = mapped(dg.cycle(demes, 1, 2))
    to_neighbour = np.linalg.norm(places - np.roll(places, 1, axis=0), axis=1)
    to_opposite = np.linalg.norm(places - np.roll(places, demes // 2, axis=0), axis=1)
    assert to_neighbour.max() < to_opposite.min() / 2


@pytest.mark.parametrize(
    ("start", "mutants", "words"),
    [
        ("uniform", np.nan, "Start: one mutant deme"),
        ("single", np.nan, "Start: one mutant individual"),
        ("Marsh", 5, "Start: in Marsh, mutants = 5"),
    ],
)
def test_a_study_names_its_start(start, mutants, words):
    labels = {"series": "a", "graph": "star", "start": start, "mutants": mutants, "wild_fitness": 1}
    curves = pd.DataFrame(labels | {"mutant_fitness": [1, 1.1], "theory": [0.2, 0.9], "well_mixed": 0.5})
    figure = study(Tables(curves, curves.iloc[:0]), "mutant_fitness")
    assert words in figure.legends[0].get_title().get_text().splitlines()


def test_doubts_stay_text_and_leave_room_for_the_figure():
    notes = doubt_notes([r"'$\frac{$' was taken for a deme", "and so on " * 200])
    figure = render(Figure, notes, paths=[])
    figure.draw_without_rendering()  # This would fail if the name were read as a formula.
    (note,) = figure.findobj(Text)
    assert "was taken for a deme" in note.get_text() and len(note.get_text().splitlines()) == 3
