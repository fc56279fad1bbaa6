"""What had to be assumed about a network reaches a study's notices, its tables and its stored files."""

import json

import pandas as pd
import pyarrow as pa
import pytest
from support import ROOT, configure, snakemake

import demegraph as dg
from demegraph.model.question import Question
from demegraph.pipeline.config.loading import check_points, load_config, read_yaml
from demegraph.pipeline.networks import GRID_WITHOUT_ROWS, population_of
from demegraph.pipeline.provenance import asked, stamp, write_parquet

GRID = {"graph": "grid", "demes": 4, "capacity": 12, "rate": 0.01, "mutant_fitness": [1, 1.1]}


def notices(**studies):
    return check_points(load_config([read_yaml(ROOT / "config.yaml"), {"studies": studies}]))


def test_each_grid_without_rows_gets_one_notice():
    assert notices(a=GRID, b=GRID, c=GRID | {"rows": 1}, d=GRID | {"rows": 2}) == [
        f"studies.a: {GRID_WITHOUT_ROWS}",
        f"studies.b: {GRID_WITHOUT_ROWS}",
    ]


def test_a_grid_without_rows_is_still_the_same_line():
    recipe = {"graph": "grid", "demes": 7, "mean_rate": 0.01, "selection": 0.5}
    with pytest.warns(dg.DemegraphWarning, match="makes it a line"):
        guessed = population_of(json.dumps(recipe))
    chosen = population_of(json.dumps(recipe | {"rows": 1}))
    assert (guessed.migration == chosen.migration).all()
    assert guessed.doubts == (GRID_WITHOUT_ROWS,)
    assert chosen.doubts == ()


def test_a_commands_output_keeps_the_doubts(tmp_path):
    population = dg.Population([[0, 1e-3], [2e-3, 0]], doubts=["took 0 for no deme"])
    provenance = stamp("runs", 1, **asked([Question(population, dg.Strains(1.1), "uniform")]))
    write_parquet(pa.table({"run": [0]}), provenance, tmp_path / "runs.parquet")
    attrs = dg.read_results(tmp_path / "runs.parquet").attrs
    assert attrs["doubts"] == attrs["network"]["doubts"] == ["took 0 for no deme"]


def test_a_doubt_reaches_every_output_of_its_study_and_no_other(tmp_path):
    simulated = GRID | {"runs": 10, "engine": "direct", "curve": [1, 1.1]}
    studies = {
        "guessed": simulated | {"trajectories": {"until": 2, "runs": 2}},
        "chosen": simulated | {"rows": 2},
    }
    done = snakemake(configure(tmp_path, studies=studies), cores=1)
    assert done.stderr.count(GRID_WITHOUT_ROWS) == 1

    results = tmp_path / "results"
    summary = dg.read_results(results / "summary.parquet")
    assert summary["doubts"].tolist() == [GRID_WITHOUT_ROWS, GRID_WITHOUT_ROWS, "", ""]
    assert summary.attrs["doubts"] == [GRID_WITHOUT_ROWS]
    assert dg.read_results(results / "trajectories/guessed.parquet").attrs["doubts"] == [GRID_WITHOUT_ROWS]
    by_shard = [dg.read_results(path).attrs["doubts"] for path in results.glob("shards/*")]
    assert sorted(by_shard) == [[], [GRID_WITHOUT_ROWS]]
    for kind in ("curves", "markers", "trajectories"):
        assert set(pd.read_csv(results / f"tables/guessed_{kind}.csv")["doubts"]) == {GRID_WITHOUT_ROWS}
    assert "doubts" not in pd.read_csv(results / "tables/chosen_markers.csv")
