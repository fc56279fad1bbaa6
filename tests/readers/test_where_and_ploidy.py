"""`where` picks one of the networks in a file, and `ploidy` turns individuals into copies."""

import networkx
import pandas
import pytest
from test_guesses import GUESSES, VERTICES, WOODS, chance, guess

import demegraph as dg

pytestmark = pytest.mark.filterwarnings("ignore::demegraph.DemegraphWarning")

SPRING = [[0, 0.02], [0.001, 0]]
SEASONS = (GUESSES / "seasons.csv").read_text()
STACKED = (
    "season,from,Alder,Birch\nspring,Alder,0,0.02\nspring,Birch,0.001,0\nfall,Alder,0,0.5\nfall,Birch,0.5,0\n"
)
YEARS = "year,from,to,m\n2019.0,Alder,Birch,0.02\n2019.0,Birch,Alder,0.001\n2020.0,Alder,Birch,0.5\n"
INTERVALS = VERTICES + "*Arcs\n1 2 0.02 [1-3,7-*]\n1 2 0.5 [4-6]\n2 1 0.001\n"


def test_one_season_gives_its_chance():
    spring = guess("seasons.csv", where={"season": "spring"}, capacity=1e4)
    assert chance(spring) == pytest.approx(0.027019, rel=1e-3)
    assert (spring.migration.tolist(), spring.doubts) == (SPRING, ())


@pytest.mark.parametrize(
    ("text", "where", "advice"),
    [
        (SEASONS, "Season=Spring", "'spring', 'autumn'.*--where.*season=spring"),
        (STACKED, {"season": "spring"}, "'spring', 'fall'.*season=spring"),
        (YEARS, {"year": 2019}, "year=2019"),
        (INTERVALS, {"time": 9}, "time=1"),
    ],
)
def test_several_networks_are_refused_with_advice_that_works(read, text, where, advice):
    with pytest.raises(dg.InputError, match=advice):
        read(text)
    chosen = read(text, where=where)
    assert (chosen.migration.tolist(), chosen.doubts) == (SPRING, ())


@pytest.mark.parametrize("relation", ["pollen", 2, ":2"])
def test_a_relation_of_pajek_by_name_or_number(relation):
    assert guess("two_relations.net", where={"relation": relation}).migration.tolist() == [[0, 0], [0.001, 0]]


def test_where_in_pandas_and_networkx():
    table = pandas.read_csv(GUESSES / "seasons.csv")
    assert dg.from_pandas(table, where={"season": "spring"}).migration.tolist() == SPRING
    graph = networkx.from_pandas_edgelist(table, "from", "to", True, networkx.MultiDiGraph)
    assert dg.from_networkx(graph, rate="rate", where={"season": "spring"}).migration.tolist() == SPRING


def test_where_also_picks_the_rows_of_a_table_of_demes(read):
    table = "site,year,size\nAlder,2019,10\nBirch,2019,20\nAlder,2020,30\nBirch,2020,40\n"
    with pytest.raises(dg.InputError, match="--where"):
        read(WOODS, table)
    chosen = read(SEASONS, table, where={"season": "spring", "year": 2020})
    assert (chosen.capacity.tolist(), chosen.migration.tolist()) == ([30, 40], SPRING)


@pytest.mark.parametrize(
    ("text", "table", "where", "words"),
    [
        (SEASONS, None, "season=winter", "no row with season=winter; 'season' has 'spring', 'autumn'"),
        (SEASONS, None, "saison=spring", "no such column; it has 'from', 'to', 'season', 'rate'"),
        (WOODS, "site,size\nAlder,5\nBirch,6\n", "year=1", "no such column"),
        ((GUESSES / "signed.mtx").read_text(), None, "year=1", "no such column"),
        (INTERVALS, None, "time=soon", "a whole number"),
        (SEASONS, None, "spring", "such as season=spring"),
        (SEASONS, None, {"season": ["spring", "autumn"]}, "one value"),
        (SEASONS, None, ["season=spring", "season=autumn"], "one value"),
    ],
)
def test_a_bad_where(read, text, table, where, words):
    with pytest.raises(dg.InputError, match=words):
        read(text, table, where=where)


def test_diploids_have_twice_the_copies_and_the_same_rates():
    with pytest.warns(dg.DemegraphWarning, match="no dominance"):
        diploids = guess("hills.yaml", ploidy=2)
    haploids = guess("hills.yaml", ploidy=1)
    assert (diploids.capacity.tolist(), haploids.capacity.tolist()) == ([40000, 10000], [20000, 5000])
    assert diploids.migration.tolist() == haploids.migration.tolist()
    assert diploids.doubts == haploids.doubts == ()
    assert "2 copies" in diploids.provenance and "no dominance" in diploids.provenance
    neutral = dg.predict(diploids, dg.Strains(1), life_cycle=dg.WrightFisher())
    assert neutral.probability == pytest.approx(2e-5)


def test_counts_of_migrants_are_divided_by_individuals_and_not_by_copies(read):
    counted = read("from,to,migrants\na,b,5\nb,a,2\n", cells="counts", capacity=100, ploidy=2)
    assert (counted.migration.tolist(), counted.capacity.tolist()) == ([[0, 0.05], [0.02, 0]], [200, 200])


@pytest.mark.parametrize("ploidy", [0, 1.5, True, "two"])
def test_a_bad_ploidy(ploidy):
    with pytest.raises(dg.InputError, match=r"ploidy is .*a whole number"):
        guess("woods.csv", ploidy=ploidy)
