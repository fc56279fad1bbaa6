"""The pictures that Python offers show the answer's own numbers, on figures that pyplot can display."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.text import Text

import demegraph as dg
from demegraph.answers.evolve.examples import SHARE_OF_TRIES, example_runs
from demegraph.engines.registry import APPROXIMATIONS

GENOTYPES = dg.Genotypes({"S": 2, "$R^$": 1.8}, mutation={("S", "$R^$"): 1e-3})
DRUG = dg.Change(10, fitness={"S": 0.5})
WELLS = ["B2", "A1", "A2", "B1"]


@pytest.fixture(autouse=True)
def no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def texts(figure):
    figure.draw_without_rendering()
    return "\n".join(text.get_text() for text in figure.findobj(Text))


def rescue(population=None, **changes):
    settings = {"changes": [DRUG], "goal": {"$R^$": 50}, "runs": 100, "life_cycle": dg.Ceiling()}
    return dg.evolve(population or dg.star(3, 0.02, 0.01, 50), GENOTYPES, **settings | changes)


def test_a_population_is_drawn_on_new_axes_or_on_the_users():
    population = dg.Population([[0, 1], [2, 0]], names=["up", "down"], doubts=["the rates were guessed"])
    style = dict(plt.rcParams)
    new = population.plot()
    assert new.figure is plt.gcf() and dict(plt.rcParams) == style
    own = Figure().subplots()
    assert population.plot(own) is own
    for ax in new, own:
        assert "down" in texts(ax.figure) and "the rates were guessed" in texts(ax.figure)
    with pytest.raises(dg.InputError, match="one matplotlib Axes"):
        population.plot(Figure())


def test_a_prediction_names_its_start():
    prediction = dg.predict(dg.star(3, 0.01, 0.03, 10**5), dg.Strains(1.02), runs=0)
    figure = prediction.plot()
    assert figure is plt.gcf() and "Start: one mutant individual" in texts(figure)
    ax = Figure().subplots()
    assert prediction.plot(ax) is ax and "one mutant here will reach fixation" in texts(ax.figure)


def test_the_curves_of_shares_follow_the_runs():
    result = rescue()
    reached, extinct = result.plot(Figure().subplots()).lines
    assert (reached.get_ydata()[-1], extinct.get_ydata()[-1]) == (result.probability, result.extinction)
    by_then = (result.runs["outcome"] == "reached") & (result.runs["time"] <= result.time)
    assert 0 < by_then.mean() < result.probability
    assert reached.get_ydata()[reached.get_xdata() <= result.time][-1] == by_then.mean()

    survival = rescue(goal=None, until=40)
    (alive,) = survival.plot(Figure().subplots()).lines
    assert (alive.get_ydata()[0], alive.get_ydata()[-1]) == (1, pytest.approx(survival.probability))


@pytest.mark.parametrize("life_cycle", [dg.Ceiling(), dg.Logistic()], ids=lambda each: each.name)
def test_the_runs_that_are_drawn_end_as_their_labels_say(life_cycle):
    drug = dg.Change(10, fitness={"S": 0})
    result = rescue(life_cycle=life_cycle, changes=[drug], runs=2000)
    assert result.probability * SHARE_OF_TRIES * 2000 > 15  # So many rescues are expected among the tries.
    examples = example_runs(result._scenario, result.runs, result.engine, 1, np.arange(3))
    assert sorted(example["outcome"] for example in examples) == ["extinct"] * 2 + ["reached"] * 2
    for example in examples:
        resistant = example["counts"]["$R^$"]
        assert np.array_equal(resistant[:, 0], resistant[:, 1:].sum(axis=1))
        if example["outcome"] == "reached":
            assert resistant[-1, 0] >= 50 > resistant[:-1, 0].max()
        else:
            assert resistant[-1, 0] + example["counts"]["S"][-1, 0] == 0


def test_every_panel_of_an_evolution_marks_the_change():
    figure = rescue().plot()
    assert figure is plt.gcf() and len(figure.axes) == 2 + 3
    for ax in figure.axes:
        (marks,) = ax.findobj(LineCollection)
        assert [segment[0, 0] for segment in marks.get_segments()] == [10]
    assert "leaf 2" in texts(figure)


def test_an_approximation_is_labelled(monkeypatch):
    result = rescue()
    assert "Simulated by" not in texts(result.plot(Figure().subplots()).figure)
    monkeypatch.setitem(APPROXIMATIONS, result.engine, "toy engine, an approximation")
    for figure in result.plot(), result.plot(Figure().subplots()).figure:
        assert "toy engine, an approximation" in texts(figure)


def test_a_run_that_ends_at_once_and_a_single_deme_can_be_drawn():
    result = rescue(dg.clique(1, 0), start={"$R^$": 60})
    assert result.time == 0 and "Reached 50" in texts(result.plot())


def test_each_wells_counts_are_drawn_in_its_place():
    plate = dg.Population(np.zeros((4, 4)), names=WELLS)
    figure = rescue(plate, start={"S": {"B1": 100}}).plot()
    figure.draw_without_rendering()
    (wells,) = [ax.child_axes for ax in figure.axes if ax.child_axes]
    corners = np.array([well.get_window_extent().min for well in wells])
    (alive,) = [corner for corner, well in zip(corners, wells, strict=True) if well.lines]
    assert alive == pytest.approx(corners.min(axis=0))  # B1 is at the bottom left.


def spreading(population, **settings):
    return dg.trajectories(
        population, dg.Strains(1.1), range(0, 60, 5), runs=9, life_cycle=dg.WrightFisher(), **settings
    )


def test_trajectories_show_the_median_of_the_tables_rows_in_any_order():
    counts = spreading(dg.line(14, 0.01, 0.03, capacity=200), start=13)
    figure = dg.plot_trajectories(counts)
    for words in "11 of 14 demes", "Start: 13, fully mutant", "Generation":
        assert words in texts(figure)
    (start,) = [ax for ax in figure.axes if ax.get_title() == "Deme 13"]
    rows = counts[counts["deme"] == "13"]
    assert start.lines[0].get_ydata() == pytest.approx(rows.groupby("time")["mutants"].median() / 200)

    ax = dg.plot_trajectories(counts.sample(frac=1, random_state=1), Figure().subplots())
    totals = counts.groupby(["time", "run"])["mutants"].sum()
    assert ax.lines[0].get_ydata() == pytest.approx(totals.groupby("time").median() / (14 * 200))

    for table, message in (counts[1:], "exactly one row"), (counts.drop(columns="wild"), "the columns"):
        with pytest.raises(dg.InputError, match=message):
            dg.plot_trajectories(table)


def test_every_well_of_a_plate_has_its_trajectory():
    names = [f"{row}{column}" for row in "ABC" for column in range(1, 6)]
    plate = dg.Population(dg.grid(3, 5, 0.01).migration, names=names)
    figure = dg.plot_trajectories(spreading(plate, start="C2"))
    (wells,) = [ax.child_axes for ax in figure.axes if ax.child_axes]
    assert [well.lines[0].get_ydata()[0] for well in wells] == [name == "C2" for name in names]


def test_an_upper_bound_is_drawn_at_the_bound_and_not_at_zero():
    habitats = dg.Population([[0, 1e-3], [2e-3, 0]], 10**6, selection=[1, -1])
    prediction = dg.predict(habitats, dg.Strains(1.05), runs=0, life_cycle=dg.WrightFisher())
    assert prediction.probability == 0 < prediction.high
    lines = [line for ax in prediction.plot().axes for line in ax.lines]
    (bound,) = [line for line in lines if line.get_label() == "Your mutant, at most"]
    assert list(bound.get_ydata()) == [prediction.high]
