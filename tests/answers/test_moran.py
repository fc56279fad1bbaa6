"""The classic Moran process: its exact chain, its engine, and every question that takes it."""

import json
import math
import warnings

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import lil_array
from scipy.sparse.linalg import splu
from support import ROOT, SIGMAS, agrees, cases, printed, random_population, refused

import demegraph as dg
from demegraph.answers.predict.prediction import predicted_curve
from demegraph.model.moran import RULES
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT
from demegraph.pipeline import tables
from demegraph.pipeline.config.loading import load_config, read_yaml
from demegraph.theory.rare import hypercube, moran_process

both_rules = pytest.mark.parametrize("rule", RULES)
BENEFICIAL = dg.Strains(1.5)

# Möller, Hindersin and Traulsen (2019): a graph, and for a uniform start on it the rule, the fitness, the
# fixation probability, the mean steps, and the mean steps if fixed.
PUBLISHED_EDGES = [(0, 4), (0, 5), (0, 6), (1, 4), (1, 6), (2, 5), (3, 6), (4, 6), (5, 6)]
PUBLISHED = [
    ("death-birth", 1.5, 0.255653, 15.7977, 35.2624),
    ("birth-death", 0.75, 0.0423872, 29.884, 95.5006),
]


def of_networkx(graph, **options):
    return dg.Population(nx.to_numpy_array(graph), **options)


def step_matrix(population, fitness, rule):
    """The chances of one step between all sets of mutant nodes, written straight from the rule."""
    weights = population.migration
    nodes = population.demes
    step = lil_array((2**nodes, 2**nodes))
    for state in range(2**nodes):
        kind = (state >> np.arange(nodes)) & 1
        local = 1 + kind * population.selection * (fitness - 1)
        if rule == "birth-death":
            leaving = weights.sum(axis=1, keepdims=True)
            chance = (local / local.sum())[:, None] * weights / np.where(leaving > 0, leaving, 1)
        else:
            chance = local[:, None] * weights / (local @ weights) / nodes
        changes = (chance * (kind[:, None] != kind)).sum(axis=0)
        for node in np.flatnonzero(changes):
            step[state, state ^ (1 << node)] = changes[node]
        step[state, state] = 1 - changes.sum()
    return step.tocsc()


def solved(population, fitness, rule):
    """By set of mutant nodes: the fixation probability, the mean steps, and the mean steps if fixed."""
    step = step_matrix(population, fitness, rule)
    system = -step[1:-1, 1:-1]
    system.setdiag(system.diagonal() + 1)
    solve = splu(system.tocsc()).solve
    chance = solve(step[1:-1, [-1]].toarray().ravel())
    steps = solve(np.ones(len(chance)))
    steps_if_fixed = solve(chance) / np.where(chance > 1e-14, chance, np.nan)
    return [np.concatenate([[np.nan], values]) for values in (chance, steps, steps_if_fixed)]


def theory(population, fitness, start, rule):
    question = population, dg.Strains(fitness), start
    options = {"life_cycle": dg.Moran(rule)}
    return [
        dg.fixation_probability(*question, **options),
        dg.absorption_time(*question, **options),
        dg.absorption_time(*question, "fixation", **options),
    ]


def tangle(nodes, seed=1, decades=1):
    """A directed, weighted graph on which the mutant's advantage differs between the nodes."""
    random = np.random.default_rng(seed)
    weights = random_population(random, nodes, decades).migration
    return dg.Population(weights, selection=random.uniform(-0.5, 1.5, nodes))


# Node 0 of the source also sends offspring downstream, and no edge leaves node 4.
RIVER = dg.Population([[0, 1, 0, 5, 0], [0, 0, 2, 0, 0], [1, 3, 0, 0, 0], [0, 0, 0, 0, 1], [0, 0, 0, 0, 0]])
GRAPHS = {
    "star": dg.star(6, 3, 1),
    "clique": dg.clique(5, 0.2),
    "cycle": dg.cycle(6, 3, 1),
    "triangle": dg.cycle(3, 1, 4),
    "one-way cycle": dg.cycle(5, 1, 0),
    "pair": dg.line(2, 1, 7),
    "regular": of_networkx(nx.circular_ladder_graph(3)),
    "eliminated": tangle(7),
    "iterated": tangle(9),
    "river": RIVER,
}


@pytest.mark.parametrize("case", cases("moran"), ids=lambda case: f"{case['rule']}-{case['mutant_fitness']}")
def test_the_chain_gives_the_reference_values(case):
    for node, expected in enumerate(zip(case["probability"], case["mean_steps"], strict=True)):
        found = theory(dg.Population(case["weights"]), case["mutant_fitness"], node, case["rule"])
        assert found[:2] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(("rule", "fitness", "probability", "steps", "steps_if_fixed"), PUBLISHED)
def test_the_chain_and_the_engine_give_the_published_values(
    rule, fitness, probability, steps, steps_if_fixed
):
    graph = of_networkx(nx.Graph(PUBLISHED_EDGES))
    for start in "uniform", "single":
        assert theory(graph, fitness, start, rule)[:2] == pytest.approx([probability, steps], rel=2e-5)
    # The table gives each start node the same weight, whereas fixations come more often from some of them.
    by_node = np.array([theory(graph, fitness, node, rule) for node in range(graph.demes)])
    assert by_node[:, 2].mean() == pytest.approx(steps_if_fixed, rel=2e-5)
    of_all_fixations = theory(graph, fitness, "uniform", rule)[2]
    assert of_all_fixations == pytest.approx(np.average(by_node[:, 2], weights=by_node[:, 0]))

    runs = dg.simulate(graph, dg.Strains(fitness), runs=100_000, life_cycle=dg.Moran(rule))
    assert agrees(runs["fixed"], probability) and agrees(runs["time"], steps)
    assert agrees(runs["time"][runs["fixed"]], of_all_fixations)


@both_rules
@pytest.mark.filterwarnings("ignore:.*cannot be reached")
@pytest.mark.parametrize("name", GRAPHS)
def test_every_form_of_the_chain_agrees_with_the_rule(name, rule):
    for fitness in 0.7, 1, 1.8:
        exact = solved(GRAPHS[name], fitness, rule)
        for node in 0, 1:
            expected = [values[1 << node] for values in exact]
            assert theory(GRAPHS[name], fitness, node, rule) == pytest.approx(expected, rel=1e-8)


@both_rules
def test_single_precision_agrees_with_the_rule(rule, monkeypatch):
    monkeypatch.setattr(hypercube, "SINGLE_DEMES", 9)
    graph = tangle(9, seed=2)
    expected = [values[1] for values in solved(graph, 1.3, rule)]
    assert theory(graph, 1.3, 0, rule) == pytest.approx(expected, rel=1e-8)


@both_rules
@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("fitness", [0.7, 2.5])
def test_the_engine_agrees_with_the_rule(name, rule, fitness):
    probability, steps, _ = solved(GRAPHS[name], fitness, rule)
    runs = dg.simulate(GRAPHS[name], dg.Strains(fitness), 1, runs=20_000, life_cycle=dg.Moran(rule))
    assert agrees(runs["fixed"], probability[2], 1e-12) and agrees(runs["time"], steps[2], 1e-12)


def weak_chain():
    """Three triangles in a row. The run waits at the weak links between them, and is busy within each."""
    weights = np.kron(np.eye(3), [[0, 1, 2], [3, 0, 1], [1, 1, 0]])
    weights[[2, 3, 5, 6], [3, 2, 6, 5]] = [1e-3, 3e-3, 2e-3, 1e-3]
    return dg.Population(weights, selection=np.linspace(0.2, 1.5, 9))


@both_rules
@pytest.mark.parametrize("fitness", [0.9, 1.5, 200])
def test_the_engine_is_exact_where_it_changes_between_stepping_and_skipping(rule, fitness):
    probability, steps, _ = solved(weak_chain(), fitness, rule)
    counts = [[0, 1]] * 3 + [[1, 0]] * 6
    for start, state in (4, 1 << 4), (counts, 0b111):
        runs = dg.simulate(weak_chain(), dg.Strains(fitness), start, 8000, life_cycle=dg.Moran(rule))
        error = math.sqrt(probability[state] * (1 - probability[state]) / len(runs))
        assert abs(runs["fixed"].mean() - probability[state]) <= SIGMAS * error
        assert agrees(runs["time"], steps[state])


@both_rules
@pytest.mark.parametrize("graph", [dg.cycle(200, 1, 3), dg.star(20, 1, 1), dg.clique(60, 1)])
def test_the_engine_agrees_with_the_merged_chain_of_a_large_graph(graph, rule):
    probability, steps, steps_if_fixed = theory(graph, 1.5, "uniform", rule)
    runs = dg.simulate(graph, BENEFICIAL, runs=10_000, life_cycle=dg.Moran(rule))
    assert agrees(runs["fixed"], probability) and agrees(runs["time"], steps)
    assert agrees(runs["time"][runs["fixed"]], steps_if_fixed)


def test_steps_that_change_nothing_are_skipped():
    """No loop over every step could end these runs."""
    pairs = dg.Population([[0, 1, 0, 0], [1, 0, 1e-15, 0], [0, 1e-15, 0, 1], [0, 0, 1, 0]])
    for rule in RULES:
        runs = dg.simulate(pairs, BENEFICIAL, 0, runs=4000, life_cycle=dg.Moran(rule))
        probability, steps, _ = theory(pairs, 1.5, 0, rule)
        assert steps > 1e14 and agrees(runs["time"], steps) and agrees(runs["fixed"], probability)


@both_rules
def test_trajectories_and_time_limits_count_whole_steps(rule):
    graph = weak_chain()
    times = [0, 1, 7, 3000]
    options = {"start": 4, "runs": 10_000, "life_cycle": dg.Moran(rule)}
    counts = dg.trajectories(graph, BENEFICIAL, times, **options)
    assert (counts["wild"] + counts["mutants"] == 1).all()
    mutants = counts["mutants"].to_numpy().reshape(-1, len(times), graph.demes).sum(axis=2)

    step = step_matrix(graph, 1.5, rule).T
    chances = np.eye(2**graph.demes)[1 << 4]
    for time in range(times[-1] + 1):
        if time in times:
            expected = chances @ np.bitwise_count(np.arange(len(chances)))
            assert agrees(mutants[:, times.index(time)], expected, 1e-12)
        chances = step @ chances

    cut_short = dg.simulate(graph, BENEFICIAL, max_time=7, **options)
    assert np.array_equal(cut_short["finished"], np.isin(mutants[:, 2], [0, graph.demes]))


@both_rules
def test_a_run_depends_on_neither_threads_nor_capacity(rule):
    options = {"runs": 300, "life_cycle": dg.Moran(rule)}
    runs = dg.simulate(dg.grid(6, 6, 1), BENEFICIAL, **options)
    assert runs.equals(dg.simulate(dg.grid(6, 6, 1, capacity=7), BENEFICIAL, threads=3, **options))


@both_rules
def test_the_reference_is_the_clique_under_the_same_rule(rule):
    exact, _, _ = solved(dg.clique(6, 1), 1.5, rule)
    found = dg.well_mixed_probability(GRAPHS["star"], BENEFICIAL, life_cycle=dg.Moran(rule))
    assert found == pytest.approx(exact[1])
    three = Question(GRAPHS["star"], BENEFICIAL, [[0, 1], [1, 0]] * 3, dg.Moran(rule))
    assert three.placement.seeded[:, MUTANT].sum() == 3
    assert moran_process.clique_probability(three) == pytest.approx(exact[0b111])


@pytest.mark.parametrize(
    ("graph", "under_birth_death", "under_death_birth"),
    [
        (dg.star(100, 1, 1), "amplifier", "suppressor"),
        (dg.clique(30, 1), "circulation", "circulation"),
        (dg.cycle(30, 1, 0), "circulation", "suppressor"),
    ],
)
def test_classic_graphs_are_classified_as_is_known(graph, under_birth_death, under_death_birth):
    assert dg.classify(graph, life_cycle=dg.Moran("birth-death")).kind == under_birth_death
    assert dg.classify(graph, life_cycle=dg.Moran("death-birth")).kind == under_death_birth


@both_rules
def test_predict_solves_a_small_graph_exactly(rule):
    probability, _, steps_if_fixed = solved(GRAPHS["eliminated"], 1.5, rule)
    prediction = dg.predict(GRAPHS["eliminated"], BENEFICIAL, 2, life_cycle=dg.Moran(rule))
    assert prediction.low == prediction.high == pytest.approx(probability[1 << 2])
    assert prediction.time == pytest.approx(steps_if_fixed[1 << 2])
    assert list(prediction.by_deme["takeover"]) == pytest.approx(probability[1 << np.arange(7)])
    assert not prediction.doubts and "steps" in str(prediction) and "one mutant, on 2" in str(prediction)


@pytest.mark.parametrize(("weight", "expected"), [(None, 0.1877), ("weight", 0.1803)])
def test_the_karate_club_under_death_birth(weight, expected):
    """The values are from 400,000 runs of a separate loop over every step, so their error is 0.0006."""
    club = dg.Population(nx.to_numpy_array(nx.karate_club_graph(), weight=weight))
    prediction = dg.predict(club, BENEFICIAL, runs=100_000, life_cycle=dg.Moran("death-birth"))
    error = math.hypot(0.0006, math.sqrt(expected * (1 - expected) / prediction.runs))
    assert abs(prediction.probability - expected) <= SIGMAS * error
    assert "simulation" in prediction.method and not prediction.doubts


@both_rules
def test_a_graph_beyond_the_chain_has_no_number_without_a_simulation_and_still_has_a_figure(rule):
    club = of_networkx(nx.karate_club_graph())
    unknown = dg.predict(club, BENEFICIAL, runs=0, life_cycle=dg.Moran(rule))
    assert math.isnan(unknown.probability) and (unknown.low, unknown.high) == (0, 1)
    curve = predicted_curve([Question(club, BENEFICIAL, "single", dg.Moran(rule))], seconds=2)
    assert curve["probability"].isna().all() and curve["well_mixed"].notna().all()


@both_rules
def test_two_sources_allow_no_fixation_and_need_a_time_limit(rule):
    apart = of_networkx(nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(4)))
    options = {"life_cycle": dg.Moran(rule)}
    assert dg.predict(apart, BENEFICIAL, **options).high == 0
    with pytest.raises(dg.InputError, match="set a time limit"):
        dg.simulate(apart, BENEFICIAL, **options)
    runs = dg.simulate(apart, BENEFICIAL, max_time=1e9, **options)
    assert not runs["fixed"].any() and not runs["finished"].all()


@both_rules
def test_what_the_process_cannot_do_is_refused_with_its_cause(rule):
    options = {"life_cycle": dg.Moran(rule)}
    star = GRAPHS["star"]
    spring = dg.Population([[0, 1, 0], [0, 0, 1], [0, 1, 0]], names=["spring", "river", "lake"])
    sterile = dg.Population(star.migration, selection=[1, 1, -2, 1, 1, 1])
    large = of_networkx(nx.path_graph(25))
    refusals = {
        r"no edge leads to 'spring'.*nobody can replace": lambda: dg.predict(spring, BENEFICIAL, **options),
        "above 0 in the Moran process": lambda: dg.simulate(sterile, BENEFICIAL, **options),
        r"25 nodes.*demegraph predict": lambda: dg.fixation_probability(large, BENEFICIAL, **options),
        "`evolve` does not simulate": lambda: dg.evolve(star, dg.Genotypes({"A": 1}), **options),
        "no large deme": lambda: dg.establishment_probability(star, BENEFICIAL, **options),
        "exact already": lambda: dg.fixation_probability(star, BENEFICIAL, exact_demes=True, **options),
        "'auto', 'moran'": lambda: dg.simulate(star, BENEFICIAL, engine=rule, **options),
        "whole number of steps": lambda: dg.trajectories(star, BENEFICIAL, [0.5], **options),
        "birth-death.*death-birth": lambda: dg.Moran("Bd"),
    }
    for message, ask in refusals.items():
        with pytest.raises(dg.InputError, match=message):
            ask()


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml])
def test_a_file_needs_no_rate_and_its_weights_raise_no_doubt(write, tmp_path):
    graph = nx.Graph(PUBLISHED_EDGES)
    file = tmp_path / "graph"
    for weight in None, 3:
        if weight:
            nx.set_edge_attributes(graph, weight, "weight")
        write(graph, file)
        for command in "predict", "theory":
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", dg.DemegraphWarning)
                text = printed(
                    command, file, "--life-cycle", "death-birth", "--mutant-fitness", 1.5, "--json"
                )
            answer = json.loads(text)
            assert answer["probability"] == pytest.approx(PUBLISHED[0][2], abs=1e-6)
            assert answer["life_cycle"] == "death-birth" and answer["doubts"] == []
    assert "only the Moran process" in refused("predict", file, "--as-weights")


def test_a_study_of_both_rules_needs_no_rate(tmp_path):
    nx.write_gml(nx.Graph(PUBLISHED_EDGES), tmp_path / "graph.gml")
    study = {"file": str(tmp_path / "graph.gml"), "life_cycle": list(RULES), "mutant_fitness": 1.5}
    with pytest.warns(dg.DemegraphWarning):  # The reader says how it read the file.
        config = load_config([read_yaml(ROOT / "config.yaml"), {"studies": {"both": study}}])
        rows = tables.curves(config.studies).set_index("life_cycle")
    assert rows["theory"]["death-birth"] == pytest.approx(PUBLISHED[0][2], abs=1e-6)
    assert rows["theory"]["birth-death"] > rows["theory"]["death-birth"]
    assert list(rows["capacity"]) == [1, 1]
