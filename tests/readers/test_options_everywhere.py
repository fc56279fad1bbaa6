"""Each reading option is a flag and a key of a study too, and named graphs take a table of demes."""

import json
from pathlib import Path

import pytest
from support import ROOT, printed, refused
from test_guesses import GUESSES

import demegraph as dg
from demegraph.pipeline.config.layers import command_settings
from demegraph.pipeline.networks import population_of
from demegraph.pipeline.points import build, labels, recipes

pytestmark = pytest.mark.filterwarnings("ignore::demegraph.DemegraphWarning")

PLATE = ["--graph", "grid", "--demes", 6, "--rows", 2]
# Its rows go down each column of the plate, unlike the demes of a grid.
WELLS = "well,size,selection\nB2,10,1\nC2,40,4\nB3,20,2\nC3,50,5\nB4,30,3\nC4,60,6\n"


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    population_of.cache_clear()


def answer(*words):
    return json.loads(printed("theory", *words, "--json"))


def points(study):
    Path("mine.yaml").write_text(f"studies: {{mine: {{mutant_fitness: 1.1, {study}}}}}")
    settings = command_settings(ROOT / "config.yaml", [Path("mine.yaml")], [])
    return [build(recipe) for recipe in recipes(settings.studies["mine"])]


def named(table, **recipe):
    Path("table.csv").write_text(table)
    return population_of(json.dumps({"rate": 1e-6, "alpha": 1, "deme_table": "table.csv"} | recipe))


def test_where_and_ploidy_as_flags():
    found = answer(GUESSES / "seasons.csv", "--where", "season=autumn", "--ploidy", 2)
    assert found["capacity"] == {"Alder": 200, "Birch": 200}
    assert (
        found["example_edge"].startswith("Alder -> Birch at 0.001")
        and "no dominance" in found["example_edge"]
    )


def test_where_and_ploidy_as_keys():
    [point] = points(f"file: {GUESSES / 'seasons.csv'}, where: {{season: autumn}}, ploidy: 2, capacity: 30")
    assert point.question.population.migration.tolist() == [[0, 0.001], [0.02, 0]]
    assert point.question.population.capacity.tolist() == [60, 60]


def test_a_study_sweeps_the_dispersal_distance():
    places = f"file: {GUESSES / 'places.csv'}, dispersal: radius, rate: 0.01, against: dispersal_distance"
    swept = points(f"{places}, dispersal_distance: [600, 900]")
    assert [labels(point)["dispersal_distance"] for point in swept] == [600, 900]
    assert [len(point.question.population.edges.rate) for point in swept] == [4, 6]
    assert swept[0].question.population.capacity.tolist() == [4000, 9000, 2000]


def test_a_grid_becomes_the_plate_of_its_table():
    Path("wells.csv").write_text(WELLS)
    found = answer(*PLATE, "--deme-table", "wells.csv")
    assert list(found["selection"].items()) == [
        ("B2", 1),
        ("B3", 2),
        ("B4", 3),
        ("C2", 4),
        ("C3", 5),
        ("C4", 6),
    ]
    assert list(found["capacity"].values()) == [10, 20, 30, 40, 50, 60]
    assert set(answer(*PLATE, "--deme-table", "wells.csv", "--capacity", 70)["capacity"].values()) == {70}


def test_in_a_study_the_sizes_of_a_table_give_way_only_to_its_own_capacity():
    Path("wells.csv").write_text(WELLS)
    plate = "graph: grid, demes: 6, rows: 2, deme_table: wells.csv"
    [from_table] = points(plate)
    [from_series] = points(f"{plate}, capacity: 70, ploidy: 2")
    assert from_table.question.population.capacity.tolist() == [10, 20, 30, 40, 50, 60]
    assert from_series.question.population.capacity.tolist() == [140] * 6


@pytest.mark.parametrize(
    "table",
    [
        "selection,1,2,3\nA,1,2,3\nB,4,5,6\n",
        "row,col,selection\n1,1,1\n2,1,4\n1,2,2\n2,2,5\n1,3,3\n2,3,6\n",
        "row,col,selection\nA,1,1\nB,1,4\nA,2,2\nB,2,5\nA,3,3\nB,3,6\n",
        "deme,selection\n5,6\n4,5\n3,4\n2,3\n1,2\n0,1\n",
        "selection,size\n1,9\n2,9\n3,9\n4,9\n5,9\n6,9\n",
    ],
)
def test_tables_of_a_grid_in_other_forms(table):
    grid = named(table, graph="grid", demes=6, rows=2)
    assert (grid.selection.tolist(), grid.doubts) == ([1, 2, 3, 4, 5, 6], ())
    assert grid.migration.tolist() == dg.grid(2, 3, 1e-6).migration.tolist()
    assert grid.positions.tolist() == dg.grid(2, 3, 1e-6).positions.tolist()


def test_a_star_finds_its_demes_by_name_and_is_scaled_with_their_sizes():
    star = named("deme,size\nleaf 2,100\ncentre,800\nleaf 1,100\n", graph="star", demes=3, mean_rate=0.009)
    assert star.capacity.tolist() == [800, 100, 100]
    assert star.edges.rate.tolist() == [0.005] * 4


@pytest.mark.parametrize(
    ("table", "graph", "words"),
    [
        (WELLS, ["--graph", "grid"], "(--demes) to 6 and set rows (--rows) to 2"),
        (WELLS, ["--graph", "grid", "--demes", 6, "--rows", 3], "(--rows) to 2"),
        (WELLS.replace("B3,20,2\n", ""), PLATE, "no row for 'B3'"),
        ("site,size\na,5\nb,6\nc,7\n", ["--graph", "cycle"], "(--demes) to 3"),
        ("deme,size\n0,5\n1,6\n2,7\n3,8\n", ["--graph", "cycle", "--demes", 3], "(--demes) to 4"),
        (WELLS, [*PLATE, "--dispersal", "radius", "--dispersal-distance", 1], "does not apply"),
    ],
)
def test_a_table_that_does_not_fit_its_graph(table, graph, words):
    Path("table.csv").write_text(table)
    assert words in refused("theory", *graph, "--deme-table", "table.csv")
