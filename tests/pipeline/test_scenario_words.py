"""A scenario in YAML is read as its author meant it."""

import json

import pytest

import demegraph as dg
from demegraph.model.scenario import Scenario
from demegraph.pipeline.config.scenarios import evolve_arguments, scenario_words
from demegraph.pipeline.config.yaml_scalars import read_yaml, without_spelling

TWO = "fitness: {S: 1, R: 0.9}\n"


@pytest.fixture
def read(tmp_path):
    def arguments(text):
        (tmp_path / "scenario.yaml").write_text(text, encoding="utf-8")
        return evolve_arguments(read_yaml(tmp_path / "scenario.yaml"))

    return arguments


def test_the_words_are_those_of_python(read):
    text = """
    genotypes:
      fitness: {S: 1, R: [0.9, 80 %]}
      death: {R: '0.2'}
      switching: {S -> R: 1e-4}
    start: {S: {0: 9e1}}
    changes:
      - {at: 500, fitness: {S: 0}, rate_factor: 50%}
      - {at: 600, capacity: 10^3}
    period: 1_000
    goal: {R: 50 %}
    until: 1e4
    runs: 7
    """
    assert read(text) == {
        "genotypes": dg.Genotypes({"S": 1, "R": [0.9, 0.8]}, {"R": 0.2}, switching={("S", "R"): 1e-4}),
        "start": {"S": {"0": 90}},
        "changes": [dg.Change(500, fitness={"S": 0}, rate_factor=0.5), dg.Change(600, capacity=1000)],
        "period": 1000,
        "goal": {"R": "50 %"},
        "until": 10_000,
    }
    stored = json.dumps(scenario_words(Scenario(dg.line(2, 0.1, 0.2), **read(text))))
    assert evolve_arguments(json.loads(stored)) == read(text)


@pytest.mark.parametrize(
    "typed",
    [
        "{S->R: 2e-6}",
        "{S → R: '2e-6'}",
        "{S --> R: 0.0002 %}",
        "{S -> R: 2 x 10^-6}",
        "{S -> R: 2e\N{MINUS SIGN}6}",
        "[[S, R, 2E-06]]",
        "[S, R, 2e-6]",
        "[[S->R, 2e-6]]",
        "\n- S -> R: .000002",
    ],
)
def test_every_way_to_type_a_mutation(read, typed):
    assert dict(read(f"{TWO}mutation: {typed}")["genotypes"].mutation) == {("S", "R"): 2e-6}


@pytest.mark.parametrize("name", ["no", "010", "00", "1e3", "1.10", "true", "FALSE", "null", "2026-12-01"])
def test_a_genotype_keeps_its_name(read, name):
    arguments = read(f"fitness: {{S: 1, {name}: 1}}\nmutation: [[S, {name}, 0.1]]\ngoal: {{{name}: 5}}")
    assert dict(arguments["genotypes"].mutation) == {("S", name): 0.1}
    assert arguments["goal"] == {name: 5}


def test_a_name_that_another_program_may_have_changed_is_refused():
    words = without_spelling({"fitness": {"S": 1, "8": 1}, "mutation": [["S", 8, 0.1]]})
    with pytest.raises(dg.InputError, match="in quotes"):
        evolve_arguments(words)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("goal: {R: 5}", "has no genotypes"),
        ("genotypes: {S: {fitness: 1}}", "lists the genotypes first"),
        ("fitness: {S:1}", "a space after the colon"),
        ("fitness: {S: 1, R: 0,9}", "a decimal point and no comma"),
        ("until:\N{NO-BREAK SPACE}5\n" + TWO, "a no-break space"),
        ("genotypes: [S, R]", "a mapping such as"),
        ("genotypes: {fitnes: {S: 1}}", "Did you mean 'fitness'"),
        (TWO + "genotypes: {fitness: {S: 1}}", "both inside genotypes and beside it"),
        ("fitness:\n  R: 0,9", "fitness of 'R' is '0,9'; it must be written with a decimal point"),
        (TWO + "until: 1,500", "no thousands mark"),
        (TWO + "mutation: [[S, 0.1]]", "no link between two genotypes"),
        (TWO + "mutation: [[S, X, 0.1]]", "names the genotype 'X'"),
        (TWO + "changes: [{fitness: 0}]", "change number 1 has no time"),
        (TWO + "changes: {at: 5, drug: 1}", "change number 1 has the unknown key 'drug'"),
        (TWO + "changes: [{at: 1, fitness: 0}, {at: 5, capacity: 100%}]", "number 2: capacity is '100%'"),
        (TWO + "changes: [500]", "a list such as"),
    ],
)
def test_a_mistake_is_named(read, text, message):
    with pytest.raises(dg.InputError, match=message):
        read(text)
