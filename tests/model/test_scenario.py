"""Genotypes, changes and scenarios are immutable, and are never invalid."""

import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pytest

import demegraph as dg
from demegraph.fingerprint import process_hash
from demegraph.model.scenario import Scenario

PAIR = dg.Population([[0, 0.05], [0.01, 0]], [30, 50], ["hill", "dale"])
FITNESS = {"S": 1, "R": 0.9}
TWO = dg.Genotypes(FITNESS, mutation={("S", "R"): 1e-6})


def test_every_form_of_a_mutation_is_the_same():
    for form in {"S -> R": 1e-6}, {"S->R": 1e-6}, {"S → R": "0.0001 %"}, [["S", "R", 1e-6]]:
        assert dg.Genotypes(FITNESS, mutation=form) == TWO


def test_values_are_copied_frozen_and_hashable():
    by_deme = [1, 0.5]
    genotypes = dg.Genotypes({"S": by_deme})
    by_deme[0] = -1
    assert genotypes.fitness["S"] == (1, 0.5)
    with pytest.raises(TypeError):
        genotypes.fitness["S"] = -1
    with pytest.raises(FrozenInstanceError):
        genotypes.death = -1
    change = dg.Change(3, fitness={"S": {"hill": 0}})
    assert (
        len({genotypes, pickle.loads(pickle.dumps(genotypes)), change, pickle.loads(pickle.dumps(change))})
        == 2
    )


def test_a_change_leaves_what_it_does_not_name():
    changes = [dg.Change(2, fitness={"S": {"dale": 0}}), dg.Change(5, death=0.3), dg.Change(5, rate_factor=2)]
    epochs = Scenario(PAIR, TWO, changes=changes).law.epochs
    assert epochs.begin.tolist() == [0, 2, 5]
    assert epochs.fitness.tolist() == [[[1, 0.9], [1, 0.9]], [[1, 0.9], [0, 0.9]], [[1, 0.9], [0, 0.9]]]
    assert epochs.death[:, 0, 0].tolist() == [0.1, 0.1, 0.3]
    assert epochs.rate_factor.tolist() == [1, 1, 2]


def test_by_default_the_first_genotype_fills_every_deme():
    assert Scenario(PAIR, TWO).counts.tolist() == [[27, 0], [45, 0]]
    assert Scenario(PAIR, TWO, life_cycle=dg.Ceiling()).counts.tolist() == [[30, 0], [50, 0]]


@pytest.mark.parametrize("share", ["7%", "7 %", 0.07])
def test_a_goal_may_be_a_share(share):
    assert Scenario(PAIR, TWO, goal={"R": share}).law.goal.percent == 7


def test_rates_for_each_generation_are_converted_as_for_one_mutant():
    population = dg.Population(PAIR.migration, per_generation=True)
    assert Scenario(population, TWO).population.edges.rate == pytest.approx([0.005, 0.001])


def test_the_hash_follows_the_process_and_not_the_names():
    def key(population=PAIR, genotypes=TWO, **arguments):
        return process_hash("direct", Scenario(population, genotypes, **arguments))

    renamed = dg.Genotypes({"a": 1, "b": 0.9}, mutation={("a", "b"): 1e-6})
    assert key(dg.Population(PAIR.migration, [30, 50]), renamed) == key() == key(until=5)
    others = [
        key(),
        key(dg.Population(PAIR.migration.T, [30, 50])),
        key(genotypes=dg.Genotypes(FITNESS, mutation={("S", "R"): 2e-6})),
        key(genotypes=dg.Genotypes(FITNESS, switching={("S", "R"): 1e-6})),
        key(start={"S": 3}),
        key(goal={"R": 3}),
        key(goal={"R": "3%"}),
        key(changes=[dg.Change(1, death=0)]),
        key(changes=[dg.Change(1, death=0)], period=2),
        key(life_cycle=dg.WrightFisher()),
        key(life_cycle=dg.Ceiling()),
        key(life_cycle=dg.SerialDilution(10)),
        key(life_cycle=dg.SerialDilution(20)),
    ]
    assert len(set(others)) == len(others)


def scenario(genotypes=TWO, population=PAIR, **arguments):
    return lambda: Scenario(population, genotypes, **arguments)


DRUG = dg.Change(5, fitness={"S": 0})
FAULTS = {
    "mutation names the genotype 'X'": lambda: dg.Genotypes(FITNESS, mutation={"S -> X": 0.1}),
    "death names the genotype 'X'": lambda: dg.Genotypes(FITNESS, death={"X": 0.1}),
    "add up to 1.2": lambda: dg.Genotypes(FITNESS | {"T": 1}, mutation={"S->R": 0.6, "S->T": 0.6}),
    "no link between two genotypes": lambda: dg.Genotypes(FITNESS, mutation={"S to R": 0.1}),
    "is given twice": lambda: dg.Genotypes(FITNESS, mutation={"S->R": 0.1, "S -> R": 0.2}),
    "must lead to another": lambda: dg.Genotypes(FITNESS, switching={"S->S": 0.1}),
    "the fitness of 'S' is -1": lambda: dg.Genotypes({"S": -1}),
    "the fitness of 'S' is nan": lambda: dg.Genotypes({"S": np.nan}),
    "number of genotypes is 5000": lambda: dg.Genotypes(dict.fromkeys(range(5000), 1)),
    "changes nothing": lambda: dg.Change(5),
    "leaves out 'dale'": scenario(dg.Genotypes({"S": {"hill": 1}})),
    "is a list of 3": scenario(dg.Genotypes({"S": [1, 1, 1]})),
    "change at 5: .* names the deme 'fen'": scenario(changes=[dg.Change(5, capacity={"fen": 1})]),
    "change at 5: fitness names the genotype 'X'": scenario(changes=[dg.Change(5, fitness={"X": 1})]),
    "out of order": scenario(changes=[DRUG, dg.Change(2, death=1)]),
    "beyond the period": scenario(changes=[DRUG], period=5),
    "no changes to repeat": scenario(period=5),
    "number of changes is 1001": scenario(changes=[DRUG] * 1001),
    "the limit is 20,000,000": scenario(dg.Genotypes(dict.fromkeys(range(4000), 1)), dg.line(6000, 1, 1)),
    "start names the genotype 'X'": scenario(start={"X": 1}),
    "start holds no individual": scenario(start={"S": 0}),
    "must fill its capacity of 50": scenario(start={"S": 30}, life_cycle=dg.WrightFisher()),
    "dies too fast": scenario(dg.Genotypes({"S": 0.05})),
    "no path of mutations": scenario(dg.Genotypes(FITNESS, mutation={"R->S": 0.1}), goal={"R": 1}),
    "goal names the genotype 'X'": scenario(goal={"X": 1}),
    "up to 100%": scenario(goal={"R": "150%"}),
    "one genotype with its count": scenario(goal={"R": 1, "S": 1}),
    "at most the 80": scenario(goal={"R": 81}, life_cycle=dg.WrightFisher()),
    "give it as a mutation": scenario(dg.Genotypes(FITNESS, switching={"S->R": 1}), life_cycle=dg.Ceiling()),
    "only the logistic life cycle has": scenario(changes=[dg.Change(1, death=1)], life_cycle=dg.Ceiling()),
    "whole number of generations": scenario(changes=[dg.Change(1.5, fitness=1)], life_cycle=dg.Ceiling()),
    "chances to leave 'hill'": scenario(changes=[dg.Change(1, rate_factor=30)], life_cycle=dg.Ceiling()),
    "migrants reach 'dale'": scenario(changes=[dg.Change(1, rate_factor=40)], life_cycle=dg.WrightFisher()),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_bad_input_is_refused_with_its_cause(cause):
    with pytest.raises(dg.InputError, match=cause):
        FAULTS[cause]()


def test_the_other_questions_refuse_a_ceiling_and_point_to_evolve():
    strains = dg.Strains(1.1)
    questions = [
        (dg.predict, strains),
        (dg.simulate, strains),
        (dg.fixation_probability, strains),
        (dg.absorption_time, strains),
        (dg.establishment_probability, strains),
        (dg.well_mixed_probability, strains),
        (dg.trajectories, strains, [0, 1]),
        (dg.classify,),
    ]
    for ask, *arguments in questions:
        with pytest.raises(dg.InputError, match="ask `evolve`"):
            ask(PAIR, *arguments, life_cycle=dg.Ceiling())
