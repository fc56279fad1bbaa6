"""`predict` picks a method that holds, and its interval holds the truth."""

import json
import math
from itertools import chain, count, repeat
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure
from support import DATA, NETWORK, cases, command

import demegraph as dg
from demegraph.answers.predict.analysis import Budget, analyse
from demegraph.answers.predict.methods import large_demes, rare_migration
from demegraph.answers.tally import wilson
from demegraph.figures import populations
from demegraph.figures.drawing import render
from demegraph.model.question import Question
from demegraph.paper import atlas
from demegraph.pipeline.predictions import predicted
from demegraph.pipeline.vocabulary import Point
from demegraph.theory import clock
from demegraph.theory.large import fixation as large_demes_theory

GENERATIONS = {"life_cycle": dg.WrightFisher()}
MORE = DATA / "more"
pytestmark = pytest.mark.filterwarnings("ignore::demegraph.DemegraphWarning")


def holds(found, population, strains, start="single", runs=40_000, **settings):
    """Whether the interval meets that of an independent simulation, at four standard errors."""
    fixed = dg.simulate(population, strains, start, runs, seed=99, **settings)["fixed"].sum()
    low, high = wilson(int(fixed), runs, 4)
    return not found.doubts and found.low <= high and low <= found.high


def estimate_by(method, question):
    """What one method says, whether or not it would be chosen."""
    with clock.limited(math.inf) as limit:
        return method.METHOD.estimate(analyse(question, Budget(30, 1, 0, limit)))


def scaled(factor, capacity, **more):
    return dg.Population(np.multiply(NETWORK, factor), capacity, **more)


@pytest.mark.parametrize("case", cases("establishment"))
def test_the_chance_to_establish_holds_the_reference_values(case):
    population = dg.Population(case["migration"], case["capacity"], selection=case["selection"])
    for key, cycle in ("logistic", dg.Logistic()), ("wright_fisher", dg.WrightFisher()):
        found = dg.establishment_probability(population, dg.Strains(case["mutant_fitness"]), life_cycle=cycle)
        assert found.tolist() == pytest.approx(case[key], rel=1e-9) and tuple(found.index) == population.names


@pytest.mark.parametrize(
    ("population", "fitness", "start", "method"),
    [
        (scaled(1e4, 10**6), 1.05, "single", "large demes"),
        (scaled(1, 30), 1.02, "uniform", "rare migration"),
        (scaled(1e3, 30), 1.02, "single", "exact simulation"),
        (scaled(1e3, [20, 30, 40, 50]), 1, 2, "neutral"),
        (scaled(1e3, 30), 0.995, "uniform", "exact simulation"),
        (dg.line(30, 1.1e-7, 1e-7, 10), 1.03, "uniform", "simulation of whole demes"),
    ],
)
def test_each_method_is_taken_where_it_holds(population, fitness, start, method):
    found = dg.predict(population, dg.Strains(fitness), start, seconds=600, **GENERATIONS)
    assert method in found.method and found.high - found.low < 0.15 * found.probability
    runs = 40_000 if start == "single" else 600 if population.demes > 5 else 6000
    assert holds(found, population, dg.Strains(fitness), start, runs, **GENERATIONS)


def test_large_logistic_demes_get_the_time_of_a_sweep_and_no_simulation():
    found = dg.predict(scaled(1, 10**7), dg.Strains(1.01))
    assert found.probability == pytest.approx(1 - 1 / 1.01, rel=1e-3) and not found.runs and not found.doubts
    assert 2e4 < found.time < 1e5  # a deme alone needs 2 log(N s) / (s g), which is 23,000


def test_the_time_is_roughly_that_of_the_simulation():
    question = dg.line(12, 0.002, 0.001, 10**5), dg.Strains(1.05)
    runs = dg.simulate(*question, "single", 3000, **GENERATIONS)
    assert 0.5 < dg.predict(*question, **GENERATIONS).time / runs["time"][runs["fixed"]].mean() < 2


def test_a_simulation_is_repeated_by_its_runs_and_seed():
    question = scaled(1e3, 30), dg.Strains(1.02)
    found = dg.predict(*question, seed=4, seconds=600, **GENERATIONS)
    assert f"runs {found.runs} and seed 4" in found.method
    assert dg.predict(*question, seed=4, runs=found.runs, **GENERATIONS) == found
    assert dg.simulate(*question, "single", found.runs, 4, **GENERATIONS)["fixed"].mean() == found.probability


def test_without_the_time_to_simulate_a_poor_theory_is_doubted():
    found = dg.predict(scaled(1e3, 30), dg.Strains(1.01), seconds=1e-9)
    assert "value is a guess" in found.doubts[0] and not found.runs and 0 < found.probability < 0.1
    assert (found.low, found.high) == (0, 1) and "allow more seconds" in found.doubts[0]
    assert "hybrid" not in found.doubts[0]  # It would be no faster in demes of 30.


def lopsided_grid(source=False):
    grid = dg.grid(12, 12, 0.01, np.arange(10**5, 10**5 + 144)).migration.copy()
    grid[:, 0] *= not source
    return dg.Population(grid, np.arange(10**5, 10**5 + 144), selection=np.linspace(0.5, 1, 144))


@pytest.mark.parametrize("cycle", [dg.Logistic(), dg.WrightFisher()], ids=lambda cycle: cycle.name)
@pytest.mark.parametrize(("fitness", "source"), [(1.02, False), (1.02, True), (1, False), (0.98, True)])
def test_wherever_the_time_runs_out_the_answer_is_the_same_or_says_so(cycle, fitness, source, monkeypatch):
    def predict(looks):
        """The clock stands still for so many looks, and is then far ahead."""
        ticks = chain(repeat(0, looks), repeat(1e9))
        monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: next(ticks)))
        return dg.predict(lopsided_grid(source), dg.Strains(fitness), life_cycle=cycle, seconds=1e-9)

    whole, cut = predict(10**9), [predict(looks) for looks in (1, 2, 4, 8, 12, 16, 24, 32, 48)]
    assert not whole.doubts and any(found.doubts for found in cut)
    for found in cut:
        assert found.low <= whole.probability <= found.high
        assert "time ran out" in found.doubts[0] if found.doubts else found.high == whole.high


def test_a_number_of_runs_takes_the_place_of_the_clock_for_theories_too(monkeypatch):
    ticks = count(0, 1e9)
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: next(ticks)))
    assert math.isnan(dg.predict(lopsided_grid(), dg.Strains(1.02)).probability)
    assert not dg.predict(lopsided_grid(), dg.Strains(1.02), runs=0).doubts


def test_one_neutral_mutant_has_one_chance_in_the_whole_population():
    found = dg.predict(scaled(1e3, [10**6, 10**5, 10**7, 10**6]), dg.Strains(1), **GENERATIONS)
    assert found.low == found.probability == found.high == 1 / 12_100_000 and found.establishment == 0


@pytest.mark.parametrize("alpha", [1e-3, 1, 1e3])
@pytest.mark.parametrize("start", ["single", "centre", "leaf 1"])
def test_the_bound_for_a_costly_mutant_lies_above_the_chain(alpha, start):
    star, strains = dg.star(4, 1e-14 * alpha, 1e-14, [2000, 300, 5000, 1000]), dg.Strains(0.97)
    found = dg.predict(star, strains, start, runs=0)
    assert 0 <= found.low <= dg.fixation_probability(star, strains, start) <= found.high
    assert all(doubt.startswith("the interval is wide") for doubt in found.doubts)
    assert found.high < 0.1 / star.capacity.sum() or start != "single"


@pytest.mark.parametrize("cycle", [dg.Logistic(), dg.WrightFisher()], ids=lambda cycle: cycle.name)
def test_only_a_mutant_in_the_source_can_take_over(cycle):
    river = dg.Population([[0, 0.02, 0], [0, 0, 0.01], [0, 0.001, 0]], [100, 200, 100])
    found = dg.predict(river, dg.Strains(1.2), life_cycle=cycle, seconds=600)
    assert "for the source ('0')" in found.method and not found.by_deme["takeover"][1:].any()
    assert found.establishment > 2 * found.probability
    assert holds(found, river, dg.Strains(1.2), runs=6000, life_cycle=cycle, max_time=1500)


def test_two_sources_rule_a_takeover_out_unless_they_empty():
    stray = dg.predict(dg.read_graph(MORE / "stray_deme.csv"), dg.Strains(1.1))
    assert (stray.probability, stray.high, stray.doubts) == (0, 0, ()) and stray.establishment > 0.09
    drained = dg.predict(
        dg.read_graph(MORE / "drained_sources.csv"), dg.Strains(1.01), "uniform", seconds=600
    )
    assert "exact simulation" in drained.method and drained.low < 0.44 < drained.high


@pytest.mark.parametrize("capacity", [90, 100, 110, 120, 1000])
def test_large_demes_are_doubted_where_mutants_are_ousted_before_they_reach_a_near_source(capacity):
    question = dg.read_graph(MORE / "near_source.csv", capacity), dg.Strains(1.1)
    found, chain = estimate_by(large_demes, Question(*question)), dg.fixation_probability(*question)
    assert found.trusted == (capacity >= 120) and (not found.trusted or found.low < chain <= found.high)


def test_a_mutant_that_cannot_live_on_its_own_has_no_chance():
    found = dg.predict(dg.read_graph(MORE / "stray_source.csv", 10**6), dg.Strains(0.05))
    assert found.high < 1e-100 and not found.doubts


@pytest.mark.parametrize(("fitness", "death"), [(1.2, 0.12), (2, 0.2), (0.5, 0.05)])
def test_a_faster_turnover_is_not_neutral(fitness, death):
    question = dg.clique(3, 1e-4, 40), dg.Strains(fitness, mutant_death=death), 0
    assert holds(dg.predict(*question, runs=1000), *question, runs=3000)
    assert not estimate_by(rare_migration, Question(*question)).trusted
    with pytest.warns(dg.DemegraphWarning, match="turns over faster"):
        dg.fixation_probability(*question)


def test_demes_that_swap_all_their_individuals_never_mix():
    question = dg.cycle(4, 0.5, 0.5, 1000), dg.Strains(1.05)
    assert dg.predict(*question, **GENERATIONS).high == 0
    with pytest.raises(dg.InputError, match="2 groups of lineages take turns"):
        dg.simulate(*question, **GENERATIONS)
    assert dg.predict(dg.cycle(5, 0.5, 0.5, 1000), dg.Strains(1.05), **GENERATIONS).low > 0.09


def test_small_demes_that_are_swept_along_a_lopsided_line_are_doubted():
    line = Question(dg.line(40, 3e-7, 1e-7, 10**4), dg.Strains(1.0001), 20)  # 0.013, and not 0.59
    assert not estimate_by(large_demes, line).trusted
    assert dg.predict(line.population, line.strains, 20, runs=0).establishment_error > 0.25


def test_a_wild_type_that_lingers_or_holds_out_delays_the_takeover():
    question = dg.Population([[0, 0.2], [0.2, 0]], 20_000, selection=[1, -0.6]), dg.Strains(1.05)
    runs = dg.simulate(*question, "single", 8000, **GENERATIONS)
    assert 0.5 < dg.predict(*question, **GENERATIONS).time / runs["time"][runs["fixed"]].mean() < 2
    refuge = dg.Population([[0, 0.01], [0, 0]], 1000, selection=[1, -1])
    found = dg.predict(refuge, dg.Strains(1.1), **GENERATIONS)
    assert found.probability == 0 and math.isnan(found.time) and "downstream" in found.doubts[0]


def test_types_that_coexist_get_the_chance_to_establish():
    wells = dg.Population([[0, 1e-3], [2e-3, 0]], 10**6, ["drug", "none"], selection=[1, -1])
    found = dg.predict(wells, dg.Strains(1.1), **GENERATIONS)
    assert found.probability == 0 and "coexist" in found.doubts[0] and math.isnan(found.time)
    assert (found.best_deme, found.worst_deme) == ("drug", "none") and 0.08 < found.establishment < 0.1


def test_the_command_prints_saves_and_draws(tmp_path):
    (tmp_path / "a.csv").write_text("from,to,rate\n=1+1,$b^$,0.01\n$b^$,=1+1,0.03\n")
    line = "predict a.csv --capacity 1e6 --dilution 100 --json --output b.csv --plot c.svg"
    answer = json.loads(command("demegraph", *line.split(), cwd=tmp_path).stdout)
    found = dg.predict(
        dg.read_graph(tmp_path / "a.csv", 10**6), dg.Strains(1.01), life_cycle=dg.SerialDilution()
    )
    assert [answer[key] for key in ("probability", "low", "high", "method", "doubts", "best_deme")] == [
        *(found.probability, found.low, found.high, found.method, [], "$b^$")
    ]
    saved = pd.read_csv(tmp_path / "b.csv")
    assert saved["deme"][0] == "'=1+1" and saved["takeover"].mean() == pytest.approx(found.probability)
    assert "will reach fixation" in (tmp_path / "c.svg").read_text()


def test_a_clique_is_drawn_without_a_hub_and_says_that_links_are_left_out():
    ax, clique = Figure().subplots(), dg.clique(20, 1e-6)
    populations.draw_population(ax, clique, ["red"] * 20)
    assert "busiest links" in ax.texts[-1].get_text()
    assert np.bincount(populations._backbone(clique).source).max() <= populations.STRONGEST + 1


def test_names_in_other_scripts_get_an_installed_font_or_a_notice(tmp_path, monkeypatch):
    def draw(name):
        (figure := Figure()).suptitle(f"{name}, $f_M$")
        label = figure.text(0, 0, name)
        render(lambda: figure, [], [tmp_path / "a.png"])
        return label.get_fontfamily()

    stix = font_manager.findfont("STIXGeneral")  # comes with matplotlib, and has the hiragana "no"
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path), stix])
    assert draw("の")[1:] == ["STIXGeneral"] and draw("Αθήνα")[1:] == []
    with pytest.warns(dg.DemegraphWarning, match="no installed font has '東', which"):
        draw("東の")


@pytest.fixture(scope="module")
def small_atlas():
    """Cases that the atlas itself does not have, with a simulation of each."""
    points, rows = [], []
    for case in range(1000, 1030):
        population = atlas.random_case({"case": case, "demes": 5}, 100)
        points.append(Point(Question(population, dg.Strains(1.1), "single", dg.WrightFisher()), {}))
        rows.append(
            dg.summarize(dg.simulate(population, dg.Strains(1.1), "single", 10_000, 2, **GENERATIONS))
        )
    return lambda: atlas.scores(
        pd.DataFrame(rows).join(pd.DataFrame(predicted(each, 600) for each in points))
    )


def test_the_intervals_cover_and_a_wrong_theory_breaks_that(small_atlas, monkeypatch):
    right = small_atlas()
    assert (
        right["without doubt"] == right["narrow"] == 30 and right["covered"] >= 26
    )  # 95% gives less in 1 of 60
    exponents = large_demes_theory.exponents
    monkeypatch.setattr(large_demes_theory, "exponents", lambda chance: 1.15 * exponents(chance))
    assert small_atlas()["covered"] < 15
