"""The config's checks, and the plan that follows from it."""

import math
import re

import pytest
import yaml
from support import ROOT, configure, small_study, snakemake

import demegraph as dg
from demegraph.pipeline.config.loading import check_points, file_name, load_config, read_yaml
from demegraph.pipeline.plan import make_plan
from demegraph.pipeline.points import build, recipes

PAPER = read_yaml(ROOT / "config.yaml")


def settings(**changes):
    return load_config([PAPER, changes])


def study(**own):
    return {"studies": {"mine": small_study(**own)}}


def points(**own):
    return [build(recipe) for recipe in recipes(settings(studies={"mine": own}).studies["mine"])]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sead": 2}, "unknown key 'sead' (set to 2). Did you mean 'seed'? Allowed: outdir, seed"),
        (study(run=5), "studies.mine: unknown key 'run'"),
        (
            {"figures": {"fig2": {"star": {"runs": 0}}}},
            "figures.fig2.star.runs is 0; it must be greater than or equal to 1",
        ),
        ({"figures": {"fig9": {}}}, "figures.fig9 is 'fig9'; it must be 'fig1', 'fig2'"),
        ({"figures": {"fig2": {"large": None}}}, "figures.fig2 lacks the series 'large'"),
        ({"defaults": {"rate": "-1e-6"}}, "defaults.rate is '-1e-6'; it must be greater than 0"),
        (study(rate=math.inf), "studies.mine.rate is inf; it must be a finite number"),
        (study(rate=[1e-6, math.nan]), "studies.mine.rate is nan"),
        (study(runs=True), "studies.mine.runs is True; it must be a number"),
        (study(alpha={"from": 1, "to": 2}), "studies.mine.alpha.steps is missing"),
        (study(mutant_fitness=[]), "it must hold at least one value"),
        (study(wild_death=1), "studies.mine: wild_death is 1.0; it must be below wild_fitness (1.0)"),
        (
            study(runs=None, mutant_fitness=[0.05, 1]),
            "mutant_death is 0.1; it must be below mutant_fitness (0.05)",
        ),
        (study(start=3), "studies.mine: start is 3; it must be 'uniform', 'single', a deme from 0 to 2"),
        (study(graph="clique"), "alpha is 2; it must be left out, since it applies only to cycle, star"),
        (study(graph=None), "neither graph nor file is set"),
        (study(file="nowhere.csv"), "nowhere.csv"),
        (study(capacities=[5, 6, 7]), "capacity is 12; it must be left out where capacities is set"),
        (
            {"studies": {"a b": small_study(), "A/b": small_study()}},
            "a study's name is 'A/b'; it must be different from 'a b'",
        ),
        ({"scale": 0}, "scale is 0; it must be greater than 0"),
        ({"engine": "quick"}, "engine is 'quick'; it must be 'auto', 'lazy'"),
        ({"only": "fig2,fig4"}, "only is 'fig4'; it must be one of 'fig1'"),
        ({"outdir": "a{b}"}, "outdir is 'a{b}'"),
    ],
)
def test_a_bad_config_names_the_field_the_value_and_what_is_allowed(changes, message):
    with pytest.raises(dg.InputError, match=re.escape(message)):
        check_points(settings(**changes))


def test_a_bad_config_stops_the_workflow_before_any_job(tmp_path):
    done = snakemake(configure(tmp_path, **study(runs=0)), check=False)
    assert done.returncode != 0 and "studies.mine.runs is 0" in done.stderr
    assert not (tmp_path / "results").exists()


def test_numbers_that_arrive_as_text_are_numbers():
    assert settings(**yaml.safe_load("defaults: {rate: 1e-6, demes: '5'}\nseed: '1'")) == settings()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "config.yaml").write_text("outdir: résultats\r\nseed: 4\r\n", encoding)
    assert read_yaml(tmp_path / "config.yaml") == {"outdir": "résultats", "seed": 4}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("studies:\n  a: {runs: 5}\n  a: {runs: 6}\n", "'a' is given twice at line 3"),
        ("studies:\n  a:\n    runs:\n", "'runs' has no value .* at line 3"),
        ("scale:\N{NO-BREAK SPACE}1\nseed: 1\n", "Line 1 holds a no-break space"),
        ("# nothing\n", "holds no keys"),
    ],
)
def test_slips_that_yaml_would_let_pass(tmp_path, text, message):
    (tmp_path / "config.yaml").write_text(text, "utf-8")
    with pytest.raises(dg.InputError, match=message):
        read_yaml(tmp_path / "config.yaml")


def test_alpha_and_rate_give_the_papers_pairs():
    stars = points(graph="star", alpha=[5, 0.2], mutant_fitness=1)
    assert [star.question.population.migration[[1, 0], [0, 1]].tolist() for star in stars] == [
        [5e-6, 1e-6],
        [1e-6, 5e-6],
    ]


def test_mean_rate_holds_the_total_migration_equal():
    for point in points(
        graph=["star", "line"], alpha=[0.1, 3], demes=[4, 9], mean_rate=2e-6, mutant_fitness=1
    ):
        assert point.question.population.migration.sum(axis=1).mean() == pytest.approx(2e-6)


def test_the_start_of_one_deme_is_cut_down_without_a_rounding_error():
    deaths = {"wild_death": 0.3, "mutant_death": 0.3}
    found = points(graph="one-deme", start="single", capacity=[90, 91], mutant_fitness=1, **deaths)
    assert [point.question.placement.seeded.tolist() for point in found] == [[[62, 1]], [[62, 1]]]


@pytest.mark.parametrize("name", ["../up", "a b; touch c", "$(id)", "-rf", "{x}", "", "é" * 300])
def test_any_study_name_makes_a_plain_file_name(name):
    assert re.fullmatch(r"\w[\w-]{0,49}", file_name(name))


def test_the_paper_is_planned_in_full_and_shared_points_once():
    plan = make_plan(settings())
    assert sum(point.runs for point in plan.points.values()) == 627_000 + 15 * 10_000
    assert sum(len(shard.points) * (shard.stop - shard.first) for shard in plan.shards.values()) == 777_000
    assert {point.engine for point in plan.points.values()} == {"lazy", "birth-death", "death-birth"}
    assert set(make_plan(settings(only="fig2")).shards) < set(make_plan(settings(only="figS5")).shards)


def test_a_smaller_budget_cuts_points_apart_and_then_their_replicates():
    whole, apart, ranges = (
        make_plan(settings(only="fig2", shard_seconds=s)).shards.values() for s in (300, 3, 0.1)
    )
    assert {len(shard.points) for shard in whole} == {11} and {len(shard.points) for shard in apart} == {1}
    assert max(shard.seconds for shard in ranges) <= 0.1 and any(shard.first for shard in ranges)


def test_a_study_a_thousand_times_the_paper_has_long_shards_and_reuses_the_papers():
    paper, large = (make_plan(settings(only="fig2", scale=scale)).shards for scale in (1, 1000))
    assert set(paper) < set(large)
    seconds = [shard.seconds for shard in large.values()]
    assert sum(each for each in seconds if 60 < each <= 300) > 0.95 * sum(seconds)
