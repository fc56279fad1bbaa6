"""Names and paths reach the workflow as they were typed, and a config that cannot be read says why."""

from pathlib import Path

import pytest
import yaml
from support import ROOT

import demegraph as dg
from demegraph.pipeline.config.layers import command_settings, module_settings
from demegraph.pipeline.config.schema import Series
from demegraph.pipeline.config.yaml_scalars import read_yaml
from demegraph.pipeline.points import build, recipes
from demegraph.readers.options import OPTIONS

PAPER = ROOT / "config.yaml"
NAMES = [
    "010",
    "008",
    "1_000",
    "1.10",
    "1e3",
    "+5",
    "0x1F",
    "12:30",
    "2026-12-01",
    "no",
    "NO",
    "on",
    ".inf",
    "=",
]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def settings(text="seed: 1", *entries):
    Path("mine.yaml").write_text(text)
    return command_settings(PAPER, [Path("mine.yaml")], entries)


@pytest.mark.parametrize("name", NAMES)
def test_every_name_and_path_stays_as_typed(name):
    keys = [
        key for key, option in OPTIONS.items() if option.kind in ("text", "path") and not option.choices
    ] + ["compare_with"]
    own = "".join(f"{key}: {name}, " for key in (*keys, "file", "start"))
    studies = f"{{{name}: {{{own}capacities: {{{name}: 5}}, selection: {{{name}: 2}}}}}}"
    in_a_file = settings(f"outdir: {name}\nonly: {name}\nstudies: {studies}")
    assert in_a_file == settings("seed: 1", f"outdir={name}", f"only={name}", f"studies={studies}")
    study = in_a_file.studies[name]
    assert in_a_file.outdir == name and in_a_file.only == study.file == study.start == [name]
    assert {getattr(study, key) for key in keys} == set(study.capacities) == set(study.selection) == {name}
    assert Series.model_validate_json(study.model_dump_json()) == study


@pytest.mark.filterwarnings("ignore:.*reads as")
def test_the_start_010_is_the_deme_010():
    Path("ring.csv").write_text(
        "from,to,rate\n" + "".join(f"{i:03},{i % 10 + 1:03},1e-6\n" for i in range(1, 11))
    )
    study = settings("studies: {a: {file: ring.csv, start: [010, 3], mutant_fitness: 1}}").studies["a"]
    questions = [build(recipe).question for recipe in recipes(study)]
    assert [q.population.names[q.placement.weights.argmax()] for q in questions] == ["010", "004"]


def test_numbers_are_decimal_and_flags_are_flags():
    own = (
        "{file: a.csv, capacity: 0100, runs: 1e4, max_time: 1_000.5, columns_are_sources: yes, engine: None}"
    )
    study = settings(f"studies: {{a: {own}}}").studies["a"]
    assert (study.capacity, study.runs, study.max_time) == ([100], 10_000, 1000.5)
    assert study.columns_are_sources is True and study.engine is None


@pytest.mark.parametrize("word", ["true", "null", "None", "~"])
def test_a_word_that_yaml_keeps_for_itself_asks_for_quotes(word):
    with pytest.raises(dg.InputError, match=r"start is .*in quotes"):
        settings(f"studies: {{a: {{graph: star, start: {word}}}}}")
    assert settings(f"studies: {{a: {{graph: star, start: '{word}'}}}}").studies["a"].start == [word]


@pytest.mark.parametrize(
    "text", ["outdir: 2026_12", "studies: {010: {graph: star}}", "studies: {a: {graph: star, start: 010}}"]
)
def test_a_module_asks_for_quotes_since_its_config_has_been_read_already(text):
    with pytest.raises(dg.InputError, match="in quotes"):
        module_settings(PAPER, yaml.safe_load(text))
    numbers = module_settings(PAPER, {"scale": 0.5, "defaults": {"demes": [3, 4], "mutants": [5, "1%"]}})
    assert (numbers.defaults.demes, numbers.defaults.mutants) == ([3, 4], ["5", "1%"])


def test_a_path_may_start_at_home_or_with_a_variable(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("SCRATCH", "/scratch/me")
    assert settings("outdir: ~/out").outdir == f"{tmp_path}/home/out"
    assert settings("seed: 1", "outdir=~").outdir == f"{tmp_path}/home"
    assert settings("outdir: ${SCRATCH}/out").outdir == "/scratch/me/out"
    assert settings("studies: {a: {file: ~/a.csv}}").studies["a"].file == ["home/a.csv"]
    for outdir in ("~nobody_at_all/out", "$NOT_SET_AT_ALL/out"):
        with pytest.raises(dg.InputError, match="unknown user or variable"):
            settings(f"outdir: {outdir}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: " + "[" * 5000 + "]" * 5000, "nested more than 30 deep at line 1"),
        ("a: " + "{a: " * 200 + "1" + "}" * 200, "nested more than 30 deep at line 1"),
        ("a: &a {b: *a}", "contains itself"),
        ("a: !!int many", "many"),
    ],
    ids=["lists", "mappings", "a loop", "a tag"],
)
def test_a_config_that_cannot_be_read(text, message):
    Path("mine.yaml").write_text(text)
    with pytest.raises(dg.InputError, match=message):
        read_yaml(Path("mine.yaml"))
