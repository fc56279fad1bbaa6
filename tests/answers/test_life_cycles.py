"""Life cycles, selection by deme, a few mutants and trajectories, through the public questions."""

import math

import numpy as np
import pandas as pd
import pytest
from support import NETWORK, agrees, cases, command, configure, snakemake

import demegraph as dg
from demegraph.theory.one_deme import wright_fisher

CYCLES = {"logistic": dg.Logistic(), "wright-fisher": dg.WrightFisher()}
WELLS = dg.star(4, inward=0.01, outward=0.05, capacity=1000)
DILUTION = {"life_cycle": dg.SerialDilution(100)}


@pytest.mark.filterwarnings("ignore::demegraph.DemegraphWarning")
@pytest.mark.parametrize("case", cases("any_life_cycle"))
def test_the_rare_migration_theory_holds_the_reference_values(case):
    population = dg.Population(case["migration"], case["capacity"], selection=case["selection"])
    question, cycle = (population, dg.Strains(case["mutant_fitness"])), CYCLES[case["life_cycle"]]
    for ask, key in (dg.fixation_probability, "probability"), (dg.absorption_time, "mean_time"):
        found = [ask(*question, start, life_cycle=cycle) for start in range(4)]
        assert found == pytest.approx(case[f"{key}_by_start"], rel=1e-9)
    runs = dg.simulate(*question, 1, 4000, engine="coarse", life_cycle=cycle)
    assert agrees(runs["fixed"], case["probability_by_start"][1])
    assert agrees(runs["time"], case["mean_time_by_start"][1])


@pytest.mark.parametrize(("gain", "error"), [(1e-4, 4e-4), (0.01, 4e-4), (0.5, 4e-4), (-0.03, 0.012)])
def test_large_wright_fisher_demes_have_the_stated_error(gain, error):
    exact, rough = (wright_fisher.log_fixation(gain, 500, rough=rough)[0] for rough in (False, True))
    assert 0 < abs(math.expm1(rough - exact)) < error


def test_dilution_is_wright_fisher_with_the_growth_between_transfers():
    star, same = dg.star(5, 5e-8, 1e-8), dg.Strains(100**0.002)
    expected = dg.fixation_probability(star, same, life_cycle=dg.WrightFisher())
    assert dg.fixation_probability(star, dg.Strains(1.002), **DILUTION) == pytest.approx(expected, rel=1e-9)
    assert dg.classify(star, **DILUTION).kind == dg.classify(star).kind == "transient amplifier"


def test_a_few_mutants_under_rare_migration_agree_with_individuals():
    question, settings = (
        (dg.star(3, 3e-6, 1e-6, 40), dg.Strains(1.005), "centre"),
        DILUTION | {"mutants": 0.1},
    )
    runs = dg.simulate(*question, runs=4000, **settings)
    assert agrees(runs["fixed"], dg.fixation_probability(*question, **settings))


@pytest.mark.parametrize("cycle", [dg.Logistic(), dg.SerialDilution(100)], ids=lambda cycle: cycle.name)
def test_trajectories_have_every_row_and_end_as_the_simulation_does(cycle):
    question = dg.star(3, 0.01, 0.05, 30), dg.Strains(1.02)
    table = dg.trajectories(*question, [50_000, 0, 7], "leaf 1", 60, life_cycle=cycle, mutants=0.2)
    assert list(table) == ["run", "time", "deme", "wild", "mutants"] and len(table) == 60 * 3 * 3
    first = table.iloc[:3]
    assert first["deme"].tolist() == ["centre", "leaf 1", "leaf 2"] and not first["time"].any()
    assert first["mutants"].tolist() == [0, 5 if cycle == dg.Logistic() else 6, 0]
    last = table[table["time"] == 50_000].groupby("run")[["wild", "mutants"]].sum()
    assert (last.min(axis=1) == 0).all() and last.max(axis=1).gt(50).all()
    runs = dg.simulate(*question, "leaf 1", 4000, life_cycle=cycle, mutants=0.2)
    assert agrees(last["wild"] == 0, runs["fixed"].mean(), runs["fixed"].sem())


def test_huge_wells_follow_the_deterministic_recursion():
    wells = dg.Population(WELLS.migration, 10**12, selection=[0, 1, 2, -1])
    table = dg.trajectories(wells, dg.Strains(1.02), range(31), 1, 2, mutants=0.001, **DILUTION)
    x, w, mixing = np.array([0, 0.001, 0, 0]), 100 ** (0.02 * wells.selection), wells.migration.copy()
    np.fill_diagonal(mixing, 1 - mixing.sum(axis=0))
    for _ in range(30):
        x = w * x / (1 - x + w * x) @ mixing
    assert table["mutants"][-4:].tolist() == pytest.approx(x * 1e12, rel=1e-3)


def test_the_command_writes_the_librarys_trajectories(tmp_path):
    line = "trajectories --graph star --demes 4 --alpha 0.2 --rate 0.01 --capacity 1000 --dilution 100"
    line += " --mutants 5 --until 700 --every 1 --runs 120 --output"  # which takes two blocks
    expected = dg.trajectories(WELLS, dg.Strains(1.01), range(701), runs=120, mutants=5, **DILUTION)
    for name, read in ("a.csv", pd.read_csv), ("a.parquet", dg.read_results):
        command("demegraph", *line.split(), name, cwd=tmp_path)
        assert (read(tmp_path / name).astype(object) == expected.astype(object)).all(axis=None)
    assert dg.read_results(tmp_path / "a.parquet").attrs["dilution"] == 100


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: dg.SerialDilution(1), "dilution factor is 1; it must be above 1"),
        (
            lambda: dg.simulate(dg.star(5, 0.5, 0.01), dg.Strains(1), **DILUTION),
            "reach 'centre'.* 0.5 or less",
        ),
        (lambda: dg.simulate(dg.Population(NETWORK, selection=-20), dg.Strains(1.1)), "fitness there -1"),
        (lambda: dg.simulate(WELLS, dg.Strains(1), [[999, 0]] * 4, **DILUTION), "a pair that fills it"),
        (
            lambda: dg.simulate(WELLS, dg.Strains(1), engine="lazy", **DILUTION),
            "engine of the serial-dilution",
        ),
        (lambda: dg.simulate(WELLS, dg.Strains(1), engine="generations"), "an engine of the logistic"),
        (lambda: dg.simulate(WELLS, dg.Strains(1), mutants=1e-5), "from one individual to all 900"),
        (lambda: dg.trajectories(WELLS, dg.Strains(1), [0.5], **DILUTION), "whole number of transfers"),
        (lambda: dg.trajectories(WELLS, dg.Strains(1), [-1, 2]), "times is"),
        (lambda: dg.trajectories(WELLS, dg.Strains(1), range(1000), runs=10**4), "held in memory"),
    ],
)
def test_bad_input_names_its_cause(ask, message):
    with pytest.raises(dg.InputError, match=message):
        ask()


@pytest.mark.parametrize("cycle", CYCLES.values(), ids=CYCLES)
def test_types_that_can_coexist_need_a_time_limit(cycle):
    population = dg.Population([[0, 1e-3], [2e-3, 0]], 1000, ["drug", "none"], selection=[1, -1])
    with pytest.raises(
        dg.InputError, match=r"coexist.*beneficial in 'drug' and deleterious in 'none'.*--max-time"
    ):
        dg.simulate(population, dg.Strains(1.1), life_cycle=cycle)


def test_a_study_sweeps_life_cycles_with_trajectories_and_predictions(tmp_path):
    study = {
        "graph": "star",
        "demes": 3,
        "capacity": 40,
        "rate": 1e-2,
        "alpha": 2,
        "mutant_fitness": [1, 1.1],
    }
    study |= {"life_cycle": ["logistic", "serial-dilution"], "dilution": 10, "selection": {"centre": 0}}
    study |= {"start": "leaf", "mutants": "10%", "runs": 200, "also": "predict"}
    snakemake(configure(tmp_path, studies={"a": study | {"trajectories": {"until": 50, "runs": 8}}}), cores=1)
    results, star = (
        tmp_path / "results",
        dg.Population(dg.star(3, 2e-2, 1e-2).migration, 40, selection=[0, 1, 1]),
    )
    question, settings = (star, dg.Strains(1.1)), {"life_cycle": dg.SerialDilution(10), "mutants": 4}

    marker = pd.read_csv(results / "tables/a_markers.csv").iloc[-1]
    assert marker["fixed"] == dg.simulate(*question, 1, 200, **settings)["fixed"].sum()
    assert (marker["life_cycle"], marker["dilution"], marker["mutants"]) == ("serial-dilution", 10, 0.1)
    predicted = pd.read_csv(results / "tables/a_curves.csv")["predicted"]
    assert len(predicted) == 4 and predicted[3] == pytest.approx(
        dg.predict(*question, 1, **settings).probability
    )
    counts = dg.read_results(results / "trajectories/a.parquet").query("point == 3")
    expected = dg.trajectories(*question, range(51), 1, 8, **settings)
    assert counts["mutants"].tolist() == expected["mutants"].tolist()
    bands = pd.read_csv(results / "tables/a_trajectories.csv").query("point == 3 and deme == 'leaf 2'")
    median = expected[expected["deme"] == "2"].groupby("time")["mutants"].median() / 40
    assert bands["median"].tolist() == pytest.approx(median.tolist(), rel=1e-6)
    assert (results / "figures/a_trajectories.png").stat().st_size > 20_000
