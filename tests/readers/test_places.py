"""Places and distances become a network through a kernel of dispersal."""

import math

import networkx
import numpy as np
import pandas
import pytest
from test_guesses import GUESSES, chance, guess

import demegraph as dg
from demegraph.readers import dispersal

pytestmark = pytest.mark.filterwarnings("ignore::demegraph.DemegraphWarning")

PLACES = (GUESSES / "places.csv").read_text()
EXPONENTIAL = {"dispersal": "exponential", "dispersal_distance": 300, "rate": 0.01}
KM_PER_DEGREE = 111.19508  # This is a 360th of the Earth's mean circumference.


def distances_of(population, scale):
    """The distances that exponential dispersal at the rate 0.01 must have used."""
    with np.errstate(divide="ignore"):
        return -scale * np.log(population.migration / 0.01)


def test_places_give_rates_sizes_and_positions():
    places = guess("places.csv", **EXPONENTIAL)
    assert places.migration[0, 1] == pytest.approx(0.00263597, rel=1e-6)
    assert chance(places) == pytest.approx(0.038321, rel=1e-3)
    assert (places.names, places.capacity.tolist()) == (("Heath", "Marl", "Tor"), [4000, 9000, 2000])
    assert places.positions.tolist() == [[0, 0], [400, 0], [700, 500]]
    assert "Heath -> Marl" in places.provenance and "400 apart" in places.provenance
    assert places.doubts == ()


def test_the_other_kernels():
    gaussian = guess("places.csv", **EXPONENTIAL | {"dispersal": "gaussian"})
    assert gaussian.migration[1, 0] == pytest.approx(0.01 * math.exp(-(400**2) / (2 * 300**2)))
    radius = guess("places.csv", dispersal="radius", dispersal_distance=600, rate=0.01)
    assert radius.migration.tolist() == [[0, 0.01, 0], [0.01, 0, 0.01], [0, 0.01, 0]]


def test_a_radius_includes_its_border_despite_rounding(read):
    line = read(
        "site,x (m),y (m)\na,0.1,0\nb,0.2,0\nc,0.3,0\nd,0.4,0\n",
        dispersal="radius",
        dispersal_distance=0.1,
        rate=1e-3,
    )
    assert len(line.edges.rate) == 6


@pytest.mark.parametrize(
    "text",
    [
        "Ponds\n\nsite;size;y;x\nHeath;4000;0;0\nMarl;9000;0;400,0\nTor;2000;500;700\nSource: us\n",
        "```csv\nsite,x,y,size\n,m,m,thousands\nHeath,0,0,4\nMarl,400,0,9\nTor,700,500,2\n```\n",
        "# pond x y size\nHeath 0 0 4000\nMarl 400 0 9000\nTor 700 500 2000\n",
        '"pond" "x" "y" "N"\n"1" "Heath" 0 0 4000\n"2" "Marl" 400 0 9000\n"3" "Tor" 700 500 2000\n',
        ",habitat,pond,Easting (m),Northing (m),size\n"
        "0,fen,Heath,0,0,4000\n1,fen,Marl,400,0,9000\n2,bog,Tor,700,500,2000\n",
    ],
)
def test_places_in_other_forms(read, text):
    expected = guess("places.csv", **EXPONENTIAL)
    places = read(text, **EXPONENTIAL)
    assert (places.names, places.capacity.tolist(), places.doubts) == (expected.names, [4000, 9000, 2000], ())
    assert np.array_equal(places.migration, expected.migration)


def test_the_sizes_of_places_may_come_from_a_table_of_their_own(read):
    places = read(
        PLACES, "site,young,old\nTor,1,30\nMarl,2,20\nHeath,3,10\n", size_column="old", **EXPONENTIAL
    )
    assert places.capacity.tolist() == [10, 20, 30]


def test_places_from_pandas_with_a_table_of_selection():
    table = pandas.read_csv(GUESSES / "places.csv")
    selection = pandas.DataFrame({"site": ["Tor", "Marl", "Heath"], "selection": [3, 2, 1]})
    for frame in (table, table.set_index("site")):
        places = dg.from_pandas(frame, deme_table=selection, **EXPONENTIAL)
        assert places.migration[0, 1] == pytest.approx(0.00263597, rel=1e-6)
        assert (places.capacity.tolist(), places.selection.tolist()) == ([4000, 9000, 2000], [1, 2, 3])


@pytest.mark.parametrize(
    ("first", "second", "degrees"),
    [
        ("179.5,0", "-179.5,0", 1),
        ("359.5,0", "0.5,0", 1),
        ("10,89", "-170,89", 2),
        ("0,-90", "77,-88.5", 1.5),
        ("0,45", "90,45", 60),
        ("20,10", "-160,-10", 180),
    ],
)
def test_great_circles_cross_the_date_line_and_the_poles(read, first, second, degrees):
    places = read(f"site,lon,lat\na,{first}\nb,{second}\n", **EXPONENTIAL | {"dispersal_distance": 1000})
    assert distances_of(places, 1000)[0, 1] == pytest.approx(degrees * KM_PER_DEGREE, rel=1e-6)
    if degrees < 180:
        assert math.dist(*places.positions) == pytest.approx(degrees * KM_PER_DEGREE, rel=1e-6)


def test_a_map_has_north_on_top_and_east_to_the_right(read):
    west, east, north = read("site,lat,lon\nw,60,179\ne,60,-179\nn,61,180\n", **EXPONENTIAL).positions
    assert west[0] < north[0] < east[0] and north[1] > east[1]


@pytest.mark.parametrize(
    "text",
    [
        (GUESSES / "distances.csv").read_text(),
        ",Heath,Marl,Tor\nHeath,,,\nMarl,0.4,,\nTor,0.9,0.6,\n",
        "from,to,year,distance (km)\nHeath,Marl,1,0.4\nHeath,Tor,1,0.9\nMarl,Tor,1,0.6\n",
    ],
)
def test_distances_as_a_matrix_a_triangle_or_a_list(read, text):
    places = read(text, cells="distances", dispersal="gaussian", dispersal_distance=0.5, rate=0.01)
    apart = np.array([[np.inf, 0.4, 0.9], [0.4, np.inf, 0.6], [0.9, 0.6, np.inf]])
    assert places.migration == pytest.approx(0.01 * np.exp(-(apart**2) / 0.5))
    assert places.doubts == ()


def test_distances_on_the_edges_of_a_graph():
    graph = networkx.Graph([("a", "b", {"length": 300}), ("b", "c", {"length": 0})])
    places = dg.from_networkx(graph, cells="distances", **EXPONENTIAL)
    assert places.migration[1] == pytest.approx([0.01 / math.e, 0, 0.01])


def scattered(count):
    x, y = np.random.default_rng(1).uniform(0, count**0.5, (2, count))
    return pandas.DataFrame({"x": x, "y": y}), np.hypot(x[:, None] - x, y[:, None] - y)


def test_the_spatial_index_finds_all_links_that_matter():
    table, apart = scattered(400)
    with pytest.warns(dg.DemegraphWarning, match="left out the links longer than 9.21"):
        places = dg.from_pandas(table, **EXPONENTIAL | {"dispersal_distance": 1})
    expected = np.where((apart > 0) & (apart < math.log(1e4)), 0.01 * np.exp(-apart), 0)
    assert np.allclose(places.migration, expected, rtol=1e-12, atol=0)
    assert places.doubts == ()


def test_too_many_links_are_cut_and_the_loss_is_told(monkeypatch):
    monkeypatch.setattr(dispersal, "MAX_LINKS", 50_000)
    table, apart = scattered(1000)
    places = dg.from_pandas(table, **EXPONENTIAL | {"dispersal_distance": 1})
    lost = 1 - places.edges.rate.sum() / (0.01 * np.exp(-apart[apart > 0]).sum())
    [doubt] = places.doubts
    assert len(places.edges.rate) <= 50_000
    assert float(doubt.split("about ")[1].split("%")[0]) == pytest.approx(100 * lost, rel=0.05)
    with pytest.raises(dg.InputError, match="check its unit"):
        dg.from_pandas(table, **EXPONENTIAL)


def test_the_largest_component_keeps_the_sizes_and_positions_of_its_places(read):
    places = read(PLACES.replace("Heath,0", "Heath,-9e5"), largest_component=True, **EXPONENTIAL)
    assert (places.names, places.capacity.tolist(), places.doubts) == (("Marl", "Tor"), [9000, 2000], ())
    assert places.positions.tolist() == [[400, 0], [700, 500]]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (PLACES.replace("Heath,0", "Heath,-9e5"), {}, "cuts off 'Heath'"),
        (PLACES, {"dispersal_distance": 3e5}, "all but irrelevant"),
        ("site,x,y\na,-1.25,51.75\nb,-0.13,51.5\n", {"dispersal_distance": 5}, "look like degrees"),
        ("site,x,y,lon,lat\na,0,0,1,50\nb,9,9,2,50\n", {}, "not from 'x', 'y'"),
        (",a,b,c\na,0,0,90\nb,0,0,70\nc,90,70,0\n", {"cells": "distances"}, "as not linked"),
        ("from,to,km\na,b,90\nb,a,90\nb,c,70\n", {"cells": "distances"}, "one way only"),
        (",a,b\na,1,90\nb,90,1\n", {"cells": "distances"}, "from themselves"),
    ],
)
def test_doubtful_places(read, text, options, words):
    assert any(words in doubt for doubt in read(text, **EXPONENTIAL | options).doubts)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("site,lon,lat\na,35,139\nb,34,135\n", {}, r"'lat' of 'a' \(row 2\) is 139.*swapped"),
        ("site,lon,lat\na,451000,206000\nb,452000,207000\n", {}, "projected"),
        ("site,lon,lat\na,1°15'W,51.7\nb,2,50\n", {}, "decimal degrees"),
        ("site,lon,lat\na,1,51\nb,,50\n", {}, "'lon' of 'b'.*missing"),
        ("site,x (m),y (km)\na,0,0\nb,1,1\n", {}, "different units"),
        (PLACES + "Tor,1,1,5\n", {}, "several rows are about 'Tor'"),
        ("site,year,x,y\na,1,0,0\nb,1,5,5\na,2,0,0\nb,2,6,6\n", {}, "year=1"),
        ("site,x,y\na,0,0\n", {}, "one place"),
        (PLACES, {"dispersal_distance": 0.3}, "every place alone, since the nearest two are 400 apart"),
        ("from,to,m\na,b,400\n", {"cells": "distances", "dispersal_distance": 0.3}, "every place alone"),
        ("from,to,km\na,b,-4\n", {"cells": "distances"}, "a distance must be 0 or more"),
        ("from,to\na,b\nb,a\n", {"cells": "distances"}, "no distances"),
        ((GUESSES / "distances.csv").read_text(), {}, r"--cells\) to distances"),
        (PLACES, {"rate": None}, "--rate.*at distance 0"),
        (PLACES, {"dispersal_distance": None}, "--dispersal-distance"),
        (PLACES, {"dispersal": None}, r"--dispersal\)"),
        (PLACES, {"dispersal": None, "dispersal_distance": None}, r"--dispersal\)"),
        (PLACES, {"cells": "counts"}, "cannot use counts"),
    ],
)
def test_bad_places(read, text, options, words):
    with pytest.raises(dg.InputError, match=words):
        read(text, **EXPONENTIAL | options)
