"""A file that makes a reader guess gives the right value, asks, or carries the guess among its doubts."""

import pickle
from pathlib import Path

import networkx
import numpy as np
import pandas
import pytest

import demegraph as dg

DATA = Path(__file__).parent.parent / "data"
GUESSES = DATA / "guesses"

pytestmark = pytest.mark.filterwarnings("ignore::demegraph.DemegraphWarning")

LINKS = "Alder,Birch,0.02\nBirch,Alder,0.001\n"
WOODS = "from,to,rate\n" + LINKS
TARNS = "0,0.02,0.001\n0.001,0,0.02\n0.001,0.001,0\n"
VERTICES = '*Vertices 2\n1 "Alder"\n2 "Birch"\n'


def guess(name, table=None, **options):
    if table:
        return dg.read_graph(GUESSES / name, deme_table=GUESSES / table, **options)
    return dg.read_graph(GUESSES / name, **options)


def chance(population, start=None, life_cycle=dg.WrightFisher()):  # noqa: B008 (it cannot change)
    """The chance that one mutant of fitness 1.02 establishes, in a deme or placed by size."""
    by_deme = dg.establishment_probability(population, dg.Strains(1.02), life_cycle=life_cycle)
    if start is None:
        return np.average(by_deme.to_numpy(), weights=population.capacity)
    return by_deme[start]


@pytest.mark.parametrize(
    ("name", "options", "start", "expected"),
    [
        ("tarns.csv", {"table": "tarn_ids.csv"}, "1", 0.040471),
        ("tarns.csv", {"table": "tarn_broods.csv"}, None, 0.035436),
        ("woods.csv", {"table": "thousands.csv"}, None, 0.027019),
        ("percent.csv", {"rate_factor": 0.01, "capacity": 1e4}, None, 0.038660),
        ("signed.mtx", {"capacity": 1e4}, None, 0.027019),
        (
            "lineages.csv",
            {"cells": "shares", "time_direction": "backward", "capacity": 1e4},
            "Fell",
            0.009151,
        ),
        (
            "lineages.csv",
            {"cells": "shares", "time_direction": "backward", "capacity": 1e4},
            "Knoll",
            0.044887,
        ),
    ],
)
def test_the_right_reading_gives_the_right_chance_and_no_doubt(name, options, start, expected):
    population = guess(name, **options)
    assert chance(population, start) == pytest.approx(expected, rel=1e-3)
    assert population.doubts == ()


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("percent.csv", {}, r"--rate-factor\) to 0.01"),
        ("distances.csv", {"rate_factor": 0.01}, "distance_km"),
        ("series.csv", {"rate_factor": 0.1}, "time series"),
        ("two_relations.net", {}, "a network for each 'relation'.*seeds.*pollen"),
        ("seasons.csv", {}, "a network for each 'season'.*'spring', 'autumn'"),
        ("transfers.csv", {}, "volumes"),
        ("places.csv", {}, "a table of demes"),
    ],
)
def test_a_file_with_another_meaning_is_asked_about(name, options, words):
    with pytest.raises(dg.InputError, match=words) as refusal:
        guess(name, **options)
    assert "sum-parallel" not in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("tarns.csv", {"table": "too_many.csv"}, "left out the rows for '3'"),
        ("reach_ids.csv", {"both_ways": True, "rate_factor": 0.001}, "'catchment'"),
        ("outlet_zero.csv", {}, "took '0' for a deme"),
        ("outlet_na.csv", {}, "took 'NA' for a deme"),
        ("copied_matrix.txt", {"cells": "shares"}, "time_direction"),
        ("lineages.csv", {"cells": "shares"}, "time_direction"),
        ("hills.yaml", {}, "diploids"),
    ],
)
def test_a_guess_travels_with_the_population(name, options, words):
    population = pickle.loads(pickle.dumps(guess(name, **options)))
    assert any(doubt.startswith(name) and words in doubt for doubt in population.doubts), population.doubts


def test_a_comment_of_fastsimcoal_names_no_demes():
    population = guess("copied_matrix.txt", cells="shares", time_direction="backward")
    assert (population.names, population.doubts) == (("0", "1", "2"), ())
    assert population.migration[0, 1] == 0.003


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("rate (%)", 0.01),
        ("percent moving", 0.01),
        ("migrants per 1,000", 0.001),
        ("rate_per_100k", 1e-5),
        ("rate ‰", 0.001),
        ("rate (x 10^-6)", 1e-6),
    ],
)
def test_a_unit_of_rates_is_asked_about_and_a_wrong_factor_is_doubted(read, header, factor):
    network = f'from,to,"{header}"\n' + LINKS
    with pytest.raises(dg.InputError, match=rf"--rate-factor\) to {factor:g}"):
        read(network)
    assert read(network, rate_factor=factor, rate_column=header).doubts == ()
    assert any("only multiplied by 0.5" in doubt for doubt in read(network, rate_factor=0.5).doubts)


@pytest.mark.parametrize(
    ("header", "size"),
    [
        ("size (thousands)", 2500),
        ("population_millions", 2_500_000),
        ("N (x1000)", 2500),
        ("size x 10^4", 25000),
        ("size (tens of thousands)", 25000),
        ("size (100 thousand)", 250_000),
    ],
)
def test_a_unit_of_sizes_is_applied(read, header, size):
    population = read(WOODS, f"site,{header}\nAlder,2.5\nBirch,2.5\n", size_column=header)
    assert (population.capacity.tolist(), population.doubts) == ([size, size], ())


@pytest.mark.parametrize(
    ("network", "table", "words"),
    [
        (WOODS, "site,size (ha)\nAlder,20\nBirch,30\n", "name another unit"),
        (WOODS, "site,size_100\nAlder,20\nBirch,30\n", "name another unit"),
        (WOODS, "Sizes in thousands\nsite,size\nAlder,20\nBirch,30\n", "taken as they stand"),
        (WOODS, "site,altitude\nAlder,20\nBirch,30\n", "'altitude' as the demes' sizes"),
        ("# rates in percent\n" + WOODS, None, "no such unit was converted"),
        ("# distances between woods\n" + WOODS, None, "row 1 says"),
        ("from,to,log10 rate\n" + LINKS, None, "logarithm"),
        ("from,to,river_id\na,b,4\nb,a,9\n", None, "identifiers"),
        (WOODS + "Birch,-1,0.1\n", None, "took '-1' for a deme"),
        (WOODS + "#N/A,Birch,0.1\n", None, "took '#N/A' for a deme"),
        ("from,to,rate\n1,2,0.1\n2,1,0.2\n2,sea,0.1\n", None, "'sea'"),
        (TARNS, "site,size\nx,50\ny,30\nz,80\n", "in the order in which they stand"),
        ("# north south west\n" + TARNS.replace(",", " "), None, "took the comment"),
        (VERTICES.replace('r"', 'r" [1-3]') + "*Arcs\n1 2 0.02\n2 1 0.01\n", None, "time intervals"),
    ],
)
def test_other_guesses_are_doubts(read, network, table, words):
    assert any(words in doubt for doubt in read(network, table).doubts)


@pytest.mark.parametrize(
    ("network", "table", "words"),
    [
        ("from,to,distance (m)\n" + LINKS, None, "farthest"),
        ("generation,a,b\n10,0.1,0.2\n20,0.3,0.1\n40,0.5,0.1\n", None, "time series"),
        (TARNS, "size\n50\n30\n80\n70\n", "cannot say which are spare"),
        ("from,to,species,rate\na,b,oak,0.1\na,b,ash,0.2\n", None, "each 'species'"),
        ("from,to,tide,rate\na,b,ebb,0.1\nb,a,ebb,0.3\na,b,flow,0.2\nb,a,flow,0.1\n", None, "each 'tide'"),
        (VERTICES + "*Arcs\n1 2 0.02 [1-5]\n1 2 0.01 [6-9]\n", None, "each time interval"),
    ],
)
def test_other_files_are_asked_about(read, network, table, words):
    with pytest.raises(dg.InputError, match=words):
        read(network, table)


def test_a_doubt_about_sizes_lapses_if_the_capacity_is_given(read):
    assert read(WOODS, "site,size (ha)\nAlder,20\nBirch,30\n", capacity=500).doubts == ()


def test_none_means_that_no_capacity_was_given(read):
    table = "site,size\nAlder,20\nBirch,30\n"
    assert read(WOODS, table, capacity=None).capacity.tolist() == [20, 30]
    assert read(WOODS, table, capacity=100).capacity.tolist() == [100, 100]
    assert read(WOODS, capacity=None).capacity.tolist() == [100, 100]


def test_prose_may_stand_before_the_vertices_of_pajek(read):
    population = read("Woods of the valley, 2019\n" + VERTICES + "*Arcs\n1 2 0.02\n2 1 0.001\n")
    assert (population.migration.tolist(), population.doubts) == ([[0, 0.02], [0.001, 0]], ())


def test_a_demes_model_may_use_an_alias(read):
    demes = "demes:\n- {name: A, epochs: &same [{start_size: 300}]}\n- {name: B, epochs: *same}\n"
    population = read("time_units: generations\n" + demes + "migrations:\n- {demes: [A, B], rate: 0.01}\n")
    assert population.capacity.tolist() == [300, 300]


@pytest.mark.parametrize(
    "path",
    [path for path in sorted((DATA / "inputs").glob("[!.]*.*")) if path.suffix != ".md"],
    ids=lambda path: path.name,
)
def test_a_clean_file_has_no_doubt(path):
    doubts = dg.read_graph(path, columns_are_sources=path.name.startswith("columns_are")).doubts
    assert len(doubts) == (path.name == "retention_on_diagonal.csv")  # Its rows add up to 1, as shares do.


def test_positions_in_a_data_frame_are_aligned_by_name():
    positions = pandas.DataFrame({"x": [5, 1], "y": [6, 2]}, index=["b", "a"])
    population = dg.Population([[0, 0.1], [0.2, 0]], 100, ["a", "b"], positions=positions)
    assert population.positions.tolist() == [[1, 2], [5, 6]]


def test_a_labelled_matrix_keeps_its_labels():
    matrix = pandas.DataFrame([[0, 0.1], [0.2, 0]], index=["b", "a"], columns=["b", "a"])
    assert dg.Population(matrix).names == ("b", "a")
    assert dg.Population(matrix, names=["a", "b"]).migration.tolist() == [[0, 0.2], [0.1, 0]]


def test_conversions_keep_the_unit_of_time_and_the_doubts(tmp_path):
    population = guess("lineages.csv", cells="shares")
    graph = dg.to_networkx(population)
    for copy in (dg.from_networkx(graph), dg.from_pandas(dg.to_pandas(population))):
        assert copy.per_generation and copy.doubts == population.doubts
    networkx.write_graphml(graph, tmp_path / "saved")
    assert dg.read_graph(tmp_path / "saved").per_generation


def test_a_unit_of_two_words_is_read_whole(read):
    with pytest.raises(dg.InputError, match="1e-05"):
        read("from,to,rate per 100 thousand\n" + LINKS)
