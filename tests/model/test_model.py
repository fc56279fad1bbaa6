import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from support import NETWORK

import demegraph as dg
from demegraph.model.starts import place
from demegraph.model.structure import adjacency


def test_named_graphs_point_the_documented_way():
    assert dg.star(3, inward=5, outward=1).migration.tolist() == [[0, 1, 1], [5, 0, 0], [5, 0, 0]]
    assert dg.cycle(3, clockwise=1, anticlockwise=2).migration.tolist() == [[0, 1, 2], [2, 0, 1], [1, 2, 0]]
    assert dg.line(3, forward=1, backward=2).migration.tolist() == [[0, 1, 0], [2, 0, 1], [0, 2, 0]]
    assert dg.doublet(to_small=4, to_large=1).migration.tolist() == [[0, 1], [4, 0]]
    assert dg.clique(3, 2).migration.tolist() == [[0, 2, 2], [2, 0, 2], [2, 2, 0]]
    assert [np.flatnonzero(row).tolist() for row in dg.grid(2, 3, 1).migration[:3]] == [
        [1, 3],
        [0, 2, 4],
        [1, 5],
    ]


def test_sparse_and_dense_matrices_give_one_population():
    assert dg.Population(sparse.csc_array(NETWORK)).migration.tolist() == NETWORK


def test_capacities_by_name():
    assert dg.Population([[0, 1], [2, 0]], {"b": 7, "a": 5}, names="ab").capacity.tolist() == [5, 7]


def test_a_population_cannot_be_changed():
    matrix = np.array(NETWORK)
    population = dg.Population(matrix)
    matrix[0, 1] = 9
    assert population.migration.tolist() == NETWORK
    with pytest.raises(ValueError, match="read-only"):
        population.capacity[0] = 1
    with pytest.raises(AttributeError):
        population.names = ()


def test_the_diagonal_is_ignored_with_a_notice():
    with pytest.warns(dg.DemegraphWarning, match="diagonal"):
        assert dg.Population([[0.9, 1], [2, -3]]).migration.tolist() == [[0, 1], [2, 0]]


def test_starts_round_to_the_nearest_individual():
    population, strains = dg.doublet(1, 1), dg.Strains(1.06)
    whole, single = place(population, strains, "uniform"), place(population, strains, "single")
    assert whole.weights.tolist() == [0.2, 0.8]
    assert whole.resident.tolist() == [[90, 0], [360, 0]]
    assert whole.seeded.tolist() == [[0, 91], [0, 362]]
    assert single.seeded.tolist() == [[89, 1], [359, 1]]


STAR, STRAINS = dg.star(3, 2e-6, 1e-6), dg.Strains(1.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dg.star(5, -1e-6, 1e-6), "inward is -1e-06; it must be a finite number, 0 or more"),
        (lambda: dg.star(1, 1, 1), "demes is 1; it must be a whole number from 2"),
        (lambda: dg.clique(5, math.inf), "rate is inf"),
        (lambda: dg.Population([[0, math.nan], [1, 0]]), "from '0' to '1' is nan"),
        (lambda: dg.Population([[0, 1, 2], [1, 0, 2]]), "is (2, 3); it must be square"),
        (lambda: dg.Population([[0, 1], [1]]), "a square matrix of numbers"),
        (lambda: dg.Population(pd.DataFrame(np.eye(2), index=[*"ab"], columns=[*"ba"])), "from_pandas"),
        (lambda: dg.Population(NETWORK, [100, 100]), "number of capacities is 2; it must be 1, or 4"),
        (lambda: dg.Population(NETWORK, 99.5), "capacity is 99.5; it must be a whole number"),
        (lambda: dg.Population(NETWORK, names="abca"), "names repeats 'a'"),
        (lambda: dg.Strains("1.01"), "mutant_fitness is '1.01'"),
        (lambda: dg.Strains(1, wild_death=0), "wild_death is 0; it must be a finite number above 0"),
        (lambda: dg.simulate(STAR, dg.Strains(0.1)), "mutant_death is 0.1; it must be below mutant_fitness"),
        (lambda: dg.fixation_probability(STAR, dg.Strains(1, 0.05)), "wild_death is 0.1; it must be below"),
        (
            lambda: dg.fixation_probability(STAR, STRAINS, 3),
            "start is 3; it must be 'uniform', 'single', a deme from 0 to 2",
        ),
        (lambda: dg.fixation_probability(STAR, STRAINS, -1), "start is -1"),
        (lambda: dg.absorption_time(STAR, STRAINS, given="win"), "given is 'win'; it must be one of"),
        (lambda: dg.simulate(STAR, STRAINS, [[1, 2]]), "3 pairs"),
        (lambda: dg.simulate(STAR, STRAINS, [[1, -2]] * 3), "a count in start is -2"),
        (lambda: dg.simulate(STAR, STRAINS, runs=0), "runs is 0; it must be a whole number from 1"),
        (lambda: dg.simulate(STAR, STRAINS, engine="fast"), "engine is 'fast'; it must be one of 'auto'"),
        (lambda: dg.simulate(STAR, STRAINS, [[1, 2]] * 3, engine="coarse"), "one type in each deme"),
        (lambda: dg.simulate(dg.doublet(1e-6, 1e-6), STRAINS, engine="birth-death"), "the same in all demes"),
        (lambda: dg.simulate(dg.star(5, 1, 1), STRAINS, engine="death-birth"), "below the division rate"),
        (lambda: dg.simulate(dg.star(3, 1, 1, 10**7), STRAINS, engine="lazy"), "round rates too much"),
    ],
)
def test_bad_input_names_the_field_the_value_and_what_is_allowed(call, message):
    with pytest.raises(dg.InputError, match=re.escape(message)):
        call()


def test_a_grid_lies_as_it_is_read_and_a_line_runs_from_left_to_right():
    assert dg.grid(2, 3, 1).positions.tolist() == [[0, 0], [1, 0], [2, 0], [0, -1], [1, -1], [2, -1]]
    assert dg.line(3, 2, 1).positions.tolist() == [[0, 0], [1, 0], [2, 0]]


def test_the_graph_routines_get_the_32_bit_indices_that_old_scipy_needs():
    matrix = adjacency(dg.line(3, forward=2, backward=0).edges)
    assert matrix.toarray().tolist() == [[0, 1, 0], [0, 0, 1], [0, 0, 0]]
    assert matrix.indices.dtype == matrix.indptr.dtype == np.int32
