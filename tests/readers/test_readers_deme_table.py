"""Tables of demes, as people save them."""

import gzip

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from test_readers import BARE, EDGES, LINKS, check_notices, read_with_notices, renamed
from test_readers_formats import npy, workbook

import demegraph as dg

SIZES = [1200, 50, 700]
TABLE = "name,size\nc,700\na,1200\nb,50\n"
ROWS = [["name", "size"], ["c", 700], ["a", 1200], ["b", 50]]
GRAPH = nx.DiGraph([("a", "b", {"weight": 0.5}), ("b", "c", {"weight": 0.25})])
nx.set_node_attributes(GRAPH, dict(zip("abc", SIZES, strict=True)), "population")
nx.set_node_attributes(GRAPH, 10.0, "r")
GRAPHML = "\n".join(nx.generate_graphml(GRAPH))


@pytest.fixture
def read(tmp_path):
    def read(table, network=EDGES, **options):
        for name, content in ("network", network), ("table", table):
            if isinstance(content, str | bytes):
                (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        table = tmp_path / "table" if isinstance(table, str | bytes) else table
        return read_with_notices(tmp_path / "network", deme_table=table, **options)

    return read


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (TABLE, []),
        ("area,Population (2020),code,town\n3,50,B,b\n9,1,Z,spare\n4,700,Z,c\n5,1200,A,a\n6,n/a,,other", []),
        (
            "Census\n\n# by hand\nname;size\nspare;NA\nc;700\na;1 200\nb;50\nTotal;1950\nBy: us",
            [],
        ),
        (",name,N\n0,c,700.0\n1,a,1.2e3\n2,b,50", []),
        ('"size"\n"c" 700\n"a" 1200\n"b" 50', []),
        ("# name size km\nc 700 1\na 1200 2\nb 50 3", []),
        (TABLE + "b,50\n", []),
        ("name\tsize\nc\t700\na\t1 200\nb\t50\n", []),
        ('name,size\nc,700\na,"1,200.0"\nb,50', []),
        ("name,c,a,b\nsize,700,1200,50", []),
        ("c\t700\na\t1200\nb\t50", ["as the demes' sizes"]),
        (TABLE.replace("size", "frogs"), ["'frogs' as the demes' sizes"]),
        (TABLE.upper(), ["such as 'a' to 'A'"]),
        (TABLE.replace("50", "49.7"), ["rounded"]),
        ("name,size,s\nc,700,0\na,1200,0.1\nb,50,0", ["did not use 's'"]),
        (TABLE.encode("utf-16"), []),
        (gzip.compress(TABLE.encode(), mtime=0), []),
        (workbook(about=[["Notes"]], demes=ROWS), ["sheet 'demes'"]),
        (GRAPHML, []),
        (pd.DataFrame(ROWS[1:], columns=ROWS[0]).set_index("name"), []),
    ],
    ids=range(20),
)
def test_forms_of_one_table(read, table, expected):
    population, notices = read(table)
    assert population.capacity.tolist() == SIZES
    check_notices(notices, expected)


def test_selection_and_positions(read):
    population, notices = read("lat;Selection;K;id;lon\n1,5;0;700;c;\u22123\n2;-0,5;1200;a;4\n3;;50;b;5")
    assert (population.capacity.tolist(), population.selection.tolist()) == (SIZES, [-0.5, 1, 0])
    assert population.positions.tolist() == [[4, 2], [5, 3], [-3, 1.5]]
    check_notices(notices, ["selection in 'b' is missing"])
    population, notices = read("name,selection\na,2\nb,0\nc,1", capacity=[1, 2, 3])
    assert (population.capacity.tolist(), population.selection.tolist(), notices) == (
        [1, 2, 3],
        [2, 0, 1],
        [],
    )
    population, notices = read("name,size,x,y\na,1,0,0\nb,2,,\nc,3,1,1")
    assert population.positions is None and "for maps" in notices[0]


def test_names_that_are_numbers(read):
    network = renamed(EDGES, "01000", "02000", "11000")
    population, notices = read("USPS,subpop,population\nDC,11000,700\nAL,01000,1200\nAK,02000,50", network)
    assert (population.names[0], population.capacity.tolist(), notices) == ("01000", SIZES, [])
    population, notices = read(
        workbook(a=[["code", "size"], [11000, 700], [1000, 1200], [2000, 50]]), network
    )
    assert (population.names[0], population.capacity.tolist()) == ("01000", SIZES)
    check_notices(notices, ["'01000' to '1000'"])
    assert read(",site,size\n1,3,700\n2,1,1200\n3,2,50", renamed(EDGES, *"123"))[0].capacity.tolist() == SIZES


@pytest.mark.parametrize(
    "table",
    [
        "1200\n50\n700",
        npy(np.array(SIZES)),
        "id,size\n3,700\n1,1200\n2,50",
        '"","id","size"\n"1",3,700\n"2",1,1200\n"3",2,50',
        "name,size,selection,x,y\np,1200,2,1,3\nq,50,1,0,1\nr,700,0,2,2",
    ],
    ids=range(5),
)
def test_a_network_without_names_takes_the_rows_in_order_and_says_so(read, table):
    population, notices = read(table, BARE)
    assert population.capacity.tolist() == SIZES and "the network has no names" in notices[0]


def test_a_table_that_counts_from_one_is_not_shifted_by_trimming(read):
    network = "0,0.5,0\n0,0,0.5\n0,0.5,0"
    assert read("id,size\n1,1200\n2,50\n3,700", network, largest_component=True)[0].capacity.tolist() == [
        50,
        700,
    ]
    assert read("id,size\n2,700\n1,50", network, largest_component=True)[0].capacity.tolist() == [50, 700]


def test_one_workbook_holds_both(read):
    book = workbook(edges=[line.split(",") for line in EDGES.split()], demes=ROWS)
    assert read(book, book, sheet="edges")[0].capacity.tolist() == SIZES


def test_each_file_has_its_own_dialect_and_else_the_networks(read):
    network, table = (renamed(text, "Łódź", "b", "c") for text in (EDGES, TABLE))
    for encoding in "cp1250", "utf-8":
        population, _ = read(
            table.encode(encoding),
            network.replace(",", ":").encode("cp1250"),
            encoding="cp1250",
            separator=":",
        )
        assert population.capacity.tolist() == SIZES
    assert read(TABLE.replace(",", ":"), EDGES.replace(",", ":"), separator=":")[0].capacity.tolist() == SIZES


def test_sizes_on_nodes_are_used_when_asked_for(read):
    population, notices = read(None, GRAPHML)
    assert population.capacity.tolist() == [100] * 3
    check_notices(notices, ["set size_column (--size-column) to 'population'"])
    assert read(None, GRAPHML, size_column="population")[0].capacity.tolist() == SIZES
    assert dg.from_networkx(GRAPH, size_column="population").capacity.tolist() == SIZES


@pytest.mark.parametrize("capacity", [100, [100] * 3, dict.fromkeys("abc", 100)])
def test_a_capacity_that_is_given_stays(read, capacity):
    population, notices = read(TABLE, capacity=capacity)
    assert population.capacity.tolist() == [100] * 3
    check_notices(notices, ["did not use the sizes"])


@pytest.mark.parametrize(
    ("table", "message", "fitting"),
    [
        (
            "name,size,capacity\nc,1,700\na,1,1200\nb,1,50",
            "one of 'size', 'capacity'",
            {"size_column": "Capacity"},
        ),
        ("name,2010,2020\nc,1,700\na,1,1200\nb,1,50", "one of '2010', '2020'", {"size_column": "2020"}),
        ("pond,2010,2020\nc,1,700\na,1,1200\nb,1,50", "write 'size' above", {"size_column": "2020"}),
        ('name,size\nc,700\na,"1,200"\nb,50', "decimals or thousands.*--decimal", {"decimal": "."}),
        ("name;size\nc;700\na;1.200\nb;50", "decimals or thousands", None),
        ("name,size\nc,700\na,1,200\nb,50", "row 3 has more cells", None),
        ("name,size\nc,1,700\na,1,200\nb,1,500", "more cells", None),
        (TABLE.replace("b,50\n", ""), "no row for 'b'", None),
        (TABLE + "b,60", "'b' is in rows 4 and 5", None),
        (TABLE.replace("50", ""), "size of 'b' is missing", None),
        (TABLE.replace("50", "0"), "size of 'b' is 0", None),
        (TABLE.replace("50", "5O"), r"size of 'b' \(row 4\) is '5O'", None),
        ("name,kind\na,pond\nb,pond\nc,lake", "no column holds sizes", None),
        ("p,q,size\na,b,1\nb,c,2\nc,a,3", "both hold the demes' names", None),
        (LINKS, "'a' is in rows 1 and 2", None),
        ("", "empty", None),
        ("name,size,selection\na,big,1\nb,small,0\nc,big,1", "size of 'a' .* is 'big'", None),
    ],
)
def test_bad_tables(read, table, message, fitting):
    with pytest.raises(dg.InputError, match=f"network: in .*table: .*{message}"):
        read(table)
    assert not fitting or read(table, **fitting)[0].capacity.tolist() == SIZES


def test_names_that_end_in_a_number_are_not_taken_for_decimals(tmp_path):
    (tmp_path / "edges.csv").write_text("from,to,rate\npond 1,pond 2,0.1\npond 2,pond 1,0.2\n")
    (tmp_path / "sizes.csv").write_text("deme,size\npond 1,200\npond 2,35\n")
    population = dg.read_graph(tmp_path / "edges.csv", deme_table=tmp_path / "sizes.csv")
    assert population.capacity.tolist() == [200, 35]
