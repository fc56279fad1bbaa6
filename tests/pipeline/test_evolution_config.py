"""The words of a study of `evolve`: what they sweep, and what is refused before any job."""

import pytest
from support import ROOT

import demegraph as dg
from demegraph.pipeline.config.evolution_series import horizontal_axis
from demegraph.pipeline.config.loading import check_points, load_config, read_yaml
from demegraph.pipeline.config.schema import Settings
from demegraph.pipeline.config.yaml_scalars import read_entry
from demegraph.pipeline.plan import make_plan

PAPER = read_yaml(ROOT / "config.yaml")
RESCUE = {
    "graph": "line",
    "demes": "2",
    "rate": "0.01",
    "fitness": "{S: 1, R: 0.9}",
    "mutation": "{S -> R: 1e-3}",
    "changes": "[{at: 10, fitness: {S: 0}}]",
    "goal": "{R: 50}",
}


def settings_of(**changes):
    """The settings of one study, whose values are typed as YAML, after their way to a job as JSON."""
    pairs = [f"{key}: {value}" for key, value in (RESCUE | changes).items() if value is not None]
    typed = read_entry(f"studies={{a: {{{', '.join(pairs)}}}}}")
    settings = load_config([PAPER, typed])
    check_points(settings)
    return Settings.model_validate_json(settings.model_dump_json())


def simulations(**changes):
    return [point.simulation() for point in make_plan(settings_of(**changes)).points.values()]


def chance(scenario):
    (value,) = scenario.genotypes.mutation.values()
    return value


def first_time(scenario):
    return scenario.changes[0].at


@pytest.mark.parametrize(
    ("words", "column", "read", "expected"),
    [
        ({"changes": "[{at: [0, 20], fitness: 0}]"}, "changes.1.at", first_time, [0, 20]),
        ({"changes": "{at: {from: 0, to: 8, steps: 3}, death: 1}"}, "changes.1.at", first_time, [0, 4, 8]),
        ({"mutation": "{S->R: [1e-6, 10^-5, 1 %]}"}, "mutation.S -> R", chance, [1e-6, 1e-5, 0.01]),
        ({"mutation": "[[S, R, [1e-6, 1e-5]]]"}, "mutation.S -> R", chance, [1e-6, 1e-5]),
        ({"until": "[100, 200]"}, "until", lambda scenario: scenario.until, [100, 200]),
        (
            {"goal": "{R: [10%, 50 %]}"},
            "goal.R",
            lambda scenario: scenario.law.goal.percent / 100,
            [0.1, 0.5],
        ),
        ({"start": "{S: {sweep: [5, 9]}}"}, "start.S", lambda scenario: scenario.counts[1, 0], [5, 9]),
        (
            {"fitness": "{S: 1, R: {sweep: [0.8, 0.9]}}"},
            "fitness.R",
            lambda scenario: scenario.genotypes.fitness["R"],
            [0.8, 0.9],
        ),
        (
            {"fitness": "{S: 1, R: [1, {sweep: {from: 0.01, to: 1, steps: 3, log: true}}]}"},
            "fitness.R.1",
            lambda scenario: scenario.law.epochs.fitness[0, 1, 1],
            [0.01, 0.1, 1],
        ),
        ({"rate": "[0.01, 0.1]"}, "rate", lambda scenario: scenario.population.edges.rate[0], [0.01, 0.1]),
    ],
)
def test_a_sweep_reaches_the_model_its_column_and_the_axis(words, column, read, expected):
    found = simulations(**words)
    assert [read(simulation.question) for simulation in found] == expected
    assert [simulation.labels()[column] for simulation in found] == expected
    assert horizontal_axis(settings_of(**words).studies["a"]) == column


def test_a_plain_list_of_fitness_is_by_deme_as_in_python():
    (simulation,) = simulations(fitness="{S: 1, R: [0.8, 0.9]}")
    assert simulation.question.law.epochs.fitness[0, :, 1].tolist() == [0.8, 0.9]


def test_sweeps_of_one_name_go_in_step_and_others_combine():
    first = "{at: {sweep: [1, 2], name: pause}, fitness: {S: 0}}"
    second = "{at: {sweep: [10, 20], name: pause}, fitness: {S: 1}}"
    found = simulations(changes=f"[{first}, {second}]", until="[50, 60]")
    scenarios = [simulation.question for simulation in found]
    times = [(*(change.at for change in scenario.changes), scenario.until) for scenario in scenarios]
    assert times == [(1, 10, 50), (1, 10, 60), (2, 20, 50), (2, 20, 60)]
    assert [simulation.labels()["pause"] for simulation in found] == [1, 1, 2, 2]


def test_names_that_yaml_would_change_reach_a_job_as_typed():
    (simulation,) = simulations(
        fitness=None,
        mutation=None,
        genotypes="{fitness: {no: 1, 010: 1, true: 1}, mutation: [[no, 010, 1e-3], [010, true, 1e-3]]}",
        changes=None,
        goal="{true: 5}",
    )
    assert list(simulation.question.genotypes.mutation) == [("no", "010"), ("010", "true")]


def test_the_default_axis_is_the_longest_sweep():
    assert horizontal_axis(settings_of(until="[50, 60]", rate="[0.01, 0.1]").studies["a"]) == "until"
    assert horizontal_axis(settings_of(until="[50, 60]", rate="[0.01, 0.1, 1]").studies["a"]) == "rate"


@pytest.mark.parametrize(("against", "column"), [("at", "changes.1.at"), ("S->R", "mutation.S -> R")])
def test_against_takes_a_part_of_a_sweeps_name(against, column):
    words = {"mutation": "{S -> R: [1e-3, 1e-2]}", "changes": "{at: [1, 2], fitness: 0}", "against": against}
    assert horizontal_axis(settings_of(**words).studies["a"]) == column


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ({"mutant_fitness": "1.1"}, "left out of a study of evolve: each genotype has its own fitness"),
        ({"seed": "3"}, "the seed stands at the top of the config"),
        ({"untill": "3"}, "unknown key 'untill'. Did you mean 'until'"),
        ({"fitness": "{S: 1, R: [1, 2, 3]}"}, r"is a list of 3.*write \{sweep: "),
        ({"mutation": "{S -> R: [0.5, 2]}"}, r"add up to 2.*the point with mutation.S -> R = 2"),
        ({"until": "[]"}, "the sweep of until is .* one number or more"),
        ({"until": "[5, 5]"}, "no value is repeated"),
        ({"until": "[5, soon]"}, "a value of until is 'soon'"),
        ({"until": "{from: 0, to: 9, steps: 3, log: true}"}, "above 0 at both ends"),
        ({"until": "{from: 1, to: 9}"}, "the range of until is"),
        ({"until": "{sweep: [1, 2], name: runs}"}, "this one is a key or a column"),
        ({"until": "{sweep: [1, 2], name: =1+1}"}, "starts with a letter"),
        ({"until": "{sweep: [1, 2], name: a}", "death": "{sweep: [1], name: a}"}, "must have equally many"),
        ({"until": "{from: 1, to: 9, steps: 9999}", "rate": "[0.1, 0.2]"}, "the number of points is 19998"),
        ({"against": "rate"}, "nothing is swept"),
        ({"against": "at", "changes": "[{at: [1, 2], death: 1}, {at: [3, 4], death: 2}]"}, "could mean"),
        ({"engine": "coarse"}, "that `evolve` can use"),
    ],
)
def test_a_bad_study_is_refused_with_its_place_and_its_cause(words, message):
    with pytest.raises(dg.InputError, match=f"^studies.a: .*{message}"):
        settings_of(**words)


def test_a_change_that_never_acts_gets_a_notice_before_any_job():
    (notice,) = check_points(settings_of(until="[5, 50]"))
    assert notice.startswith("studies.a: the change at 10 never acts")
