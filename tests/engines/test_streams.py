"""A replicate's result depends on the seed, the point and its number, and on nothing else."""

import subprocess
import sys
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import SIGMAS, command

import demegraph as dg
from demegraph import jit
from demegraph.engines.common.runner import realize
from demegraph.model.question import Question

STAR = dg.star(4, 3e-4, 1e-4, 40)
STRAINS = dg.Strains(1.03)


@pytest.mark.parametrize("engine", ["lazy", "direct", "coarse", "birth-death", "death-birth"])
def test_runs_threads_and_shards_change_nothing(engine):
    whole = dg.simulate(STAR, STRAINS, runs=200, engine=engine)
    pd.testing.assert_frame_equal(
        dg.simulate(STAR, STRAINS, runs=7, engine=engine), whole[:7], check_exact=True
    )
    threaded = dg.simulate(STAR, STRAINS, runs=200, engine=engine, threads=3)
    pd.testing.assert_frame_equal(threaded, whole, check_exact=True)
    shard = realize(Question(STAR, STRAINS), engine=engine, seed=1, replicates=range(130, 171))
    assert shard.time.tolist() == whole["time"][130:171].tolist()


def test_how_a_graph_was_built_changes_nothing():
    rebuilt = dg.Population(STAR.migration, [40.0] * 4, names="abcd")
    assert dg.simulate(rebuilt, STRAINS, "b", 20).equals(dg.simulate(STAR, STRAINS, 1, 20))


def test_a_processor_without_vector_instructions_gives_the_same_bits(tmp_path):
    np.save(tmp_path / "star.npy", STAR.migration)
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_LOOP_VECTORIZE": "0", "NUMBA_SLP_VECTORIZE": "0"}
    options = "--capacity 40 --mutant-fitness 1.03 --runs 300 --engine lazy --output runs.parquet"
    command("demegraph", "simulate", "star.npy", *options.split(), cwd=tmp_path, env=plain)
    expected = dg.simulate(STAR, STRAINS, runs=300, engine="lazy")
    assert dg.read_results(tmp_path / "runs.parquet")["time"].tolist() == expected["time"].tolist()


@pytest.mark.parametrize("engine", ["lazy", "coarse"])
def test_seeds_points_and_neighbouring_replicates_are_independent(engine):
    runs = 5000
    nearby = dg.Strains(1.03 + 1e-12)
    tables = [
        dg.simulate(STAR, strains, "uniform", runs, seed, engine)
        for strains, seed in [(STRAINS, 1), (STRAINS, 2), (nearby, 1)]
    ]
    assert pd.concat(tables)["time"].is_unique
    for column in ("time", "start_deme"):
        series = [table[column] for table in tables]
        for first, second in combinations([*series, np.roll(series[0], 1)], 2):
            assert abs(stats.spearmanr(first, second).statistic) < SIGMAS / np.sqrt(runs)


def test_each_kind_of_processor_has_a_cache_of_its_own(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    here = jit.cache_folder.__wrapped__("demegraph.engines.direct")
    assert here.parent == tmp_path
    assert here == jit.cache_folder.__wrapped__("demegraph.engines.direct")
    features = jit.binding.get_host_cpu_features()
    features["avx512f"] = not features.get("avx512f")
    monkeypatch.setattr(jit.binding, "get_host_cpu_features", lambda: features)
    assert jit.cache_folder.__wrapped__("demegraph.engines.direct") != here


def test_kernels_run_where_nothing_is_writable(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file" / "cache"))
    script = "from demegraph.engines.random.alias_tables import *"
    script += "; print(make_alias_tables(np.array([1, 3])).alias)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[1 1]"
