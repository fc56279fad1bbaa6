"""A study of `evolve` from its config to its figure."""

import shutil
import tracemalloc

import pandas as pd
import pytest
from support import (
    ROOT,
    configure,
    contents,
    kill_once,
    printed,
    realizations,
    rescue_study,
    small_study,
    snakemake,
)

import demegraph as dg
from demegraph.engines.registry import APPROXIMATIONS, ENGINES
from demegraph.figures import jobs
from demegraph.figures.drawing import read_table, render
from demegraph.figures.evolution_studies import evolution_study
from demegraph.model.scenario import Scenario
from demegraph.output import write_csv
from demegraph.pipeline import tables
from demegraph.pipeline.config.loading import load_config, narrowed, read_yaml
from demegraph.pipeline.plan import make_plan
from demegraph.pipeline.recording import record_series
from demegraph.pipeline.shards import simulate_shard
from demegraph.pipeline.summary import write_summary

pytestmark = pytest.mark.xdist_group("evolution studies")


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = configure(tmp_path_factory.mktemp("undisturbed"), studies={"rescue": rescue_study()})
    assert realizations(snakemake(folder, cores=1)) == 1200
    return folder


def simulated(folder, **studies):
    """Plan some studies and simulate their shards in this process."""
    plan = make_plan(load_config([read_yaml(ROOT / "config.yaml"), {"studies": studies}]))
    for name in plan.shards:
        simulate_shard(plan, name, folder / f"{name}.parquet")
    return plan


def summary_of(plan, folder):
    write_summary(plan, folder, folder / "summary.parquet")
    return dg.read_results(folder / "summary.parquet")


def markers_of(plan, name, summary):
    return tables.markers({name: plan.settings.studies[name]}, summary, "auto")


def test_a_point_has_the_runs_and_the_answer_of_the_library(undisturbed):
    result = dg.evolve(
        dg.doublet(0.03, 0.01, [40, 80]),
        dg.Genotypes(fitness={"S": 1.3, "R": 1.2}, mutation={("S", "R"): 1e-3}),
        changes=[dg.Change(at=20, fitness={"S": 0.7})],
        goal={"R": 30},
        until=40,
        runs=400,
        life_cycle=dg.Ceiling(),
        engine="plain",
    )
    markers = pd.read_csv(undisturbed / "results/tables/rescue_markers.csv")
    row = markers.set_index("changes.1.at").loc[20]
    found = row[["estimate", "ci_high", "extinction", "undecided", "mean_time_reached"]].tolist()
    expected = [result.probability, result.high, result.extinction, result.undecided, result.time]
    assert found == pytest.approx(expected)
    assert row["commonest_deme"] == result.deme
    assert row["outcome_doubts"] == "; ".join(result.doubts)

    shards = pd.read_parquet(undisturbed / "results/shards")
    runs = shards[shards["point"] == row["point"]]
    assert set(runs["outcome"]) == {"reached", "extinct", "undecided"}
    for column in "run", "outcome", "time":
        assert runs[column].tolist() == result.runs[column].tolist()
    assert runs["deme"].dropna().tolist() == result.runs["deme"].dropna().tolist()


def test_sigkill_changes_no_byte(tmp_path, undisturbed):
    configure(tmp_path, studies={"rescue": rescue_study()})
    kill_once(tmp_path, "shards/[!.]*", 1)
    snakemake(tmp_path)
    everything = ("shards/*", "*.parquet*", "tables/*", "figures/*")
    assert contents(tmp_path / "results", *everything) == contents(undisturbed / "results", *everything)


def test_a_further_value_of_a_sweep_is_all_that_is_simulated(tmp_path, undisturbed):
    folder = shutil.copytree(undisturbed, tmp_path / "copy")
    longer = rescue_study(changes=[{"at": [0, 5, 10, 20], "fitness": {"S": 0.7}}])
    table = "results/tables/rescue_markers.csv"
    assert realizations(snakemake(configure(folder, studies={"rescue": longer}), table)) == 400
    assert pd.read_csv(folder / table)["changes.1.at"].tolist() == [0, 5, 10, 20]


def test_both_kinds_of_study_share_a_summary_and_keep_their_tables(tmp_path):
    studies = {"rescue": rescue_study(), "fixation": small_study()}
    together = simulated(tmp_path, **studies)
    mixed_summary = summary_of(together, tmp_path)
    for name, study in studies.items():
        alone = simulated(tmp_path, **{name: study})
        expected = markers_of(alone, name, summary_of(alone, tmp_path))
        assert markers_of(together, name, mixed_summary).to_csv() == expected.to_csv()

    for planned in together.points.values():
        simulation = planned.simulation()
        rows = pd.DataFrame({name: column.values for name, column in simulation.run(1, range(5)).items()})
        if "scenario" in planned.recipe:
            rows = rows.assign(outcome="extinct", deme=None)
        assert tuple(simulation.results(simulation.new_tally().add(rows))) == simulation.result_columns


def test_the_summarys_memory_does_not_grow_with_the_runs(tmp_path):
    doomed = rescue_study(changes={"at": 0, "fitness": 0})
    peaks = []
    for runs in 128_000, 256_000:
        plan = simulated(tmp_path, a=doomed | {"runs": runs})
        tracemalloc.start()
        write_summary(plan, tmp_path, tmp_path / "summary.parquet")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert dg.read_results(tmp_path / "summary.parquet")["extinct"].tolist() == [runs]
    assert peaks[1] < 1.5 * peaks[0]


@pytest.mark.parametrize("engine", APPROXIMATIONS)
def test_an_approximation_is_labelled_in_every_file_and_the_figure(engine, tmp_path, monkeypatch):
    study = small_study(engine=engine, runs=5, mutant_fitness=1.1)
    if Scenario in ENGINES[engine].questions:
        study = rescue_study(engine=engine, runs=5, life_cycle=ENGINES[engine].life_cycles[0].name)
    caveat = APPROXIMATIONS[engine]
    plan = simulated(tmp_path, a=study)
    summary = summary_of(plan, tmp_path)
    markers = markers_of(plan, "a", summary)
    assert set(summary["approximation"]) == set(markers["approximation"]) == {caveat}
    for path in tmp_path.glob("*.parquet"):
        assert dg.read_results(path).attrs["approximations"] == {engine: caveat}

    files = {"markers.csv": markers}
    if "fixed" in markers:
        files = {"curves.csv": tables.curves(plan.settings.studies)} | files
    for name, table in files.items():
        write_csv(table, tmp_path / name)
    (tmp_path / "a.json").write_text(narrowed(plan.settings, "a").model_dump_json())
    drawn = []
    monkeypatch.setattr(jobs, "render", lambda draw, notes, paths: drawn.append(render(draw, notes, [])))
    jobs.draw_study(tmp_path / "a.json", "a.pdf", "a.png", *(tmp_path / name for name in files))
    assert caveat in drawn[0].get_suptitle()


def test_trajectories_under_the_hybrid_engine_are_labelled_too(tmp_path):
    study = small_study(capacity=10**7, engine=None, runs=None, trajectories={"until": 5, "runs": 2})
    settings = load_config([read_yaml(ROOT / "config.yaml"), {"studies": {"a": study}}])
    bands = record_series(settings.studies["a"], 1, 1, tmp_path / "a.parquet", default_engine="hybrid")
    caveat = APPROXIMATIONS["hybrid"]
    assert set(bands["approximation"]) == {caveat}
    assert dg.read_results(tmp_path / "a.parquet").attrs["approximations"] == {"hybrid": caveat}


def test_a_commands_output_names_its_approximation_too(tmp_path):
    path = tmp_path / "runs.parquet"
    printed("simulate", "--graph", "star", "--engine", "coarse", "--runs", 5, "--output", path)
    assert dg.read_results(path).attrs["approximations"] == {"coarse": APPROXIMATIONS["coarse"]}


def test_the_figure_shows_the_chance_the_wait_and_the_undecided_runs(undisturbed):
    markers = read_table(undisturbed / "results/tables/rescue_markers.csv")
    markers["undecided"] = [0, 0, 7]
    chance, wait = evolution_study(markers, "changes.1.at", {"changes.1.at": "time of the change"}, True).axes
    assert chance.get_xlabel() == "Time of the change (generations)"
    assert chance.get_ylabel().split() == ["Chance", "to", "reach", "30", "R", "within", "40", "generations"]
    for ax, column in (chance, "estimate"), (wait, "mean_time_reached"):
        assert ax.lines[0].get_xydata().tolist() == markers[["changes.1.at", column]].to_numpy().tolist()
        (hollow,) = (line for line in ax.lines if line.get_markerfacecolor() == "white")
        assert list(hollow.get_xdata()) == [20]
