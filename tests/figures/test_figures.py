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


def linked(names, **more):
    return dg.Population(dg.cycle(len(names), 1, 2).migration, names=names, **more)


def test_wells_lie_beside_the_letter_of_their_row_and_below_the_number_of_their_column():
    names = ["H12", "a01", "C7"]
    places, labels = mapped(linked(names))
    for (x, y), name in zip(places, names, strict=True):
        assert (x, y) == (labels[str(int(name[1:]))][0], labels[f"{name[0].upper()} "][1])
    assert labels["A "][1] > labels["H "][1] and labels["1"][0] < labels["12"][0]


@pytest.mark.parametrize("mark", [" ", ":", ": ", "/", "_"])
def test_two_plates_keep_their_wells_apart(mark):
    places, labels = mapped(linked([f"day {day}{mark}{well}" for day in (1, 2) for well in ("A1", "B3")]))
    assert {"day 1", "day 2"} <= set(labels)
    assert places[1] - places[0] == pytest.approx([2, -1]) == places[3] - places[2]
    assert places[2, 0] > places[1, 0] + 1


@pytest.mark.parametrize(
    ("names", "positions"),
    [
        (["P1", "P2", "P3"], None),
        (["D1", "D2", "D3"], None),
        (["A1", "A01", "B1"], None),
        (["A1", "B1", "lake"], None),
        (["A1", "B1", "B2"], [[0, 0], [3, 1], [1, 5]]),
    ],
)
def test_sites_with_names_like_wells_are_no_plate(names, positions):
    _, labels = mapped(linked(names, positions=positions))
    assert set(names) <= set(labels)
