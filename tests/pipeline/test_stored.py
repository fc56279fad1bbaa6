"""Stored results: those of every release open, and a network of any size leaves them light."""

import json
import lzma
import pickle
import shutil

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import DATA, ROOT

import demegraph as dg
from demegraph.model.life_cycles import life_cycle_from_words
from demegraph.model.population import Edges
from demegraph.model.question import Question
from demegraph.pipeline.config.loading import check_points, load_config, read_yaml
from demegraph.pipeline.plan import make_plan
from demegraph.pipeline.provenance import asked, stamp, write_parquet
from demegraph.pipeline.shards import simulate_shard
from demegraph.pipeline.summary import write_summary

RUNS = pa.table({"run": [0, 1], "time": [0.5, 2.5]})


def test_what_format_1_stored_still_opens_whole():
    folder = DATA / "format1"
    shard, summary, runs = (
        dg.read_results(folder / f"{name}.parquet") for name in ("shard", "summary", "runs")
    )
    assert list(shard) == ["point", "run", "fixed", "time", "finished", "start_deme"] and len(shard) == 40
    assert shard.groupby("point")["fixed"].sum().to_dict() == summary.set_index("point")["fixed"].to_dict()
    assert summary["mean_time"].sum() == pytest.approx(shard["time"].sum() / 20) and len(runs) == 10
    for about in (shard.attrs, summary.attrs):
        assert (about["format"], about["seed"], about["versions"]["demegraph"]) == (1, 3, "0.1.0")
        assert {(p["engine"], p["mutant_fitness"]) for p in about["points"].values()} == {
            ("lazy", 1),
            ("lazy", 1.02),
        }
    layers = [
        read_yaml(DATA.parent.parent / "config.yaml"),
        read_yaml(folder / "paper.yaml"),
        read_yaml(folder / "study.yaml"),
    ]
    for count in (2, 3):
        check_points(load_config(layers[:count], [folder]))


def test_a_footer_of_200_mb_in_format_1_opens(tmp_path):
    with lzma.open(DATA / "format1/dense.parquet.xz") as packed, (path := tmp_path / "a").open("wb") as file:
        shutil.copyfileobj(packed, file)
    with pytest.raises(OSError, match="size limit"):
        pq.read_metadata(path)
    runs = dg.read_results(path)
    path.unlink()
    assert runs["run"].tolist() == [0, 1] and len(json.dumps(runs.attrs)) < 1000
    assert runs.attrs["network"]["rate"] == [1e-6 / 3] * (1600 * 1599)


def question_on(demes):
    rng = np.random.default_rng(1)
    places, selection = rng.random((demes, 2)), rng.random(demes)
    rates = 1e-4 * rng.random((demes, demes)) * (1 - np.eye(demes))
    capacity = rng.integers(50, 99, demes)
    population = dg.Population(rates, capacity, selection=selection, positions=places, per_generation=True)
    return Question(population, dg.Strains(1.1), 2, dg.SerialDilution(50), 3)


@pytest.mark.parametrize("demes", [3, 200])
def test_a_result_keeps_all_that_repeats_it_and_stays_light(demes, tmp_path):
    question, path = question_on(demes), tmp_path / "runs.parquet"
    write_parquet(RUNS, stamp("runs", 7, **asked([question])), path)
    assert pq.read_metadata(path).serialized_size < 10_000 and pd.read_parquet(path).equals(RUNS.to_pandas())
    runs = dg.read_results(path)
    assert len(json.dumps(runs.attrs)) < 50_000 and runs.head().attrs["network"] is runs.attrs["network"]

    about = pickle.loads(pickle.dumps(runs)).attrs
    stored, population = about["network"], question.population
    edges = Edges(demes, *(np.array(stored[key]) for key in Edges._fields[1:]))
    assert np.array_equal(dg.Population(edges).migration, population.migration)
    for key in ("names", "capacity", "selection", "positions", "per_generation"):
        assert np.array_equal(stored[key], getattr(population, key))
    life_cycle = life_cycle_from_words(about["life_cycle"], about["dilution"])
    strains = dg.Strains(**about["strains"][0])
    assert Question(population, strains, about["start"], life_cycle, about["mutants"]) == question


def test_many_points_stay_out_of_the_footer(tmp_path):
    points = {f"{number:016x}": {"graph": "star" * 50, "demes": number} for number in range(5000)}
    write_parquet(RUNS, stamp("summary", 1, points=points), path := tmp_path / "summary.parquet")
    assert pq.read_metadata(path).serialized_size < 10_000
    assert dg.read_results(path).attrs["points"] == points


@pytest.mark.parametrize("place", [20, 1000, -100])
def test_a_damaged_annex_is_reported(place, tmp_path):
    write_parquet(RUNS, stamp("runs", 7, **asked([question_on(50)])), path := tmp_path / "runs.parquet")
    data = bytearray(path.read_bytes())
    data[data.index(b"PK\3\4" if place > 0 else b"PK\1\2") + 60 * (place > 0) + place] ^= 1
    path.write_bytes(data)
    with pytest.raises(dg.InputError, match="is damaged"):
        dg.read_results(path)


@pytest.mark.filterwarnings("ignore:.*reads as")
def test_shards_and_summaries_of_a_large_network(tmp_path):
    np.save(file := tmp_path / "dense.npy", rates := question_on(50).population.migration)
    study = {"file": str(file), "mutant_fitness": 1.1, "runs": 2, "max_time": 1, "engine": "direct"}
    plan = make_plan(load_config([read_yaml(ROOT / "config.yaml"), {"studies": {"dense": study}}]))
    (name,) = plan.shards
    simulate_shard(plan, name, shard := tmp_path / f"{name}.parquet")
    write_summary(plan, tmp_path, summary := tmp_path / "summary.parquet")
    for path in (shard, summary):
        (stored,) = dg.read_results(path).attrs["networks"].values()
        assert stored["rate"] == rates[rates > 0].tolist() and pq.read_metadata(path).serialized_size < 20_000


FORMAT_2 = {  # the rows of each sample, and the sum of one of its columns
    "shard": (40, "time", 6947),
    "summary": (2, "mean_time", 347.35),
    "runs_with_annex": (10, "time", 18297),
    "trajectories": (27, "mutants", 814),
    "study_trajectories": (54, "mutants", 16263),
    "demes": (3, "takeover", 0.023772828836586605),
}


@pytest.mark.parametrize("name", FORMAT_2)
def test_what_format_2_stored_still_opens_whole(name):
    rows, column, total = FORMAT_2[name]
    table = dg.read_results(DATA / "format2" / f"{name}.parquet")
    assert len(table) == rows
    assert table[column].sum() == pytest.approx(total, rel=1e-12)
    assert (table.attrs["format"], table.attrs["seed"]) == (2, 3)


def test_the_annex_of_format_2_still_opens():
    path = DATA / "format2/runs_with_annex.parquet"
    assert b"annex_bytes" in pq.read_schema(path).metadata[b"demegraph"]
    assert dg.read_results(path).attrs["network"]["rate"] == [1e-4] * (40 * 39)


def test_the_configs_of_format_2_are_still_valid():
    folder = DATA / "format2"
    paper = read_yaml(folder / "paper.yaml")
    study = read_yaml(folder / "study.yaml")
    assert len(load_config([paper], [folder]).figures) == 12
    settings = load_config([paper, study], [folder])
    check_points(settings)
    assert len(make_plan(settings).points) == 2


@pytest.mark.parametrize("rows", [2, 100_000])  # so that the new file is shorter than the annex, or longer
def test_the_rows_open_after_another_program_has_dropped_the_annex(rows, tmp_path):
    table = pa.table({"time": np.random.default_rng(1).random(rows)})
    provenance = stamp("runs", 7, **asked([question_on(50)]))
    write_parquet(table, provenance, tmp_path / "ours.parquet")
    pq.write_table(pq.read_table(tmp_path / "ours.parquet"), tmp_path / "theirs.parquet")

    with pytest.warns(dg.DemegraphWarning, match="rewritten by another program"):
        runs = dg.read_results(tmp_path / "theirs.parquet")
    assert runs.equals(table.to_pandas())
    assert runs.attrs["seed"] == 7
    assert runs.attrs["strains"][0]["mutant_fitness"] == 1.1
    assert "network" not in runs.attrs


def test_a_long_list_is_there_however_it_is_asked_for():
    network = dg.read_results(DATA / "format2/runs_with_annex.parquet").attrs["network"]
    assert network.get("rate") == [1e-4] * (40 * 39)
    assert "rate" in network
    assert "rates" not in network
    assert network.get("rates", "none") == "none"
