"""Every format but plain tables."""

import bz2
import gzip
import io
import pickle
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pytest

from demegraph import DemegraphWarning, InputError, read_graph

pytestmark = pytest.mark.filterwarnings("error")

RATES = [[0, 3e-6, 0], [1e-6, 0, 2e-6], [5e-6, 0, 0]]
SHEET = [[None, "NA", "b", 7], *([name, *row] for name, row in zip(["NA", "b", 7], RATES, strict=True))]
GRAPHML = """<graphml>
<key id="w" for="edge" attr.name="weight"><default>0.5</default></key>
<graph edgedefault="directed"><node id="a"/><node id="b"/><node id="c"/>
<edge source="a" target="b"/><edge source="b" target="c"><data key="w">2</data></edge>
</graph></graphml>"""


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "network.csv"  # the extension plays no part
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_graph(path, **options)

    return read


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def edited(data, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return stream.getvalue()


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def test_a_sheet_with_a_margin_and_a_title(read):
    with pytest.warns(DemegraphWarning, match="row 1 .* title"):
        population = read(workbook(rates=[["Rates"], [], *([None, *row] for row in SHEET)]))
    assert (population.names, population.migration.tolist()) == (("NA", "b", "7"), RATES)


def test_text_with_a_decimal_comma_beside_stored_numbers(read):
    rows = [["from", "to", "rate"], ["a", "b", "0,25"], ["b", "a", 0.5]]
    assert read(workbook(edges=rows)).migration.tolist() == [[0, 0.25], [0.5, 0]]


def test_several_sheets(read):
    with pytest.warns(DemegraphWarning, match="sheet 'rates'"):
        assert read(workbook(notes=[["About"]], rates=SHEET, spare=[])).demes == 3
    data = workbook(spring=SHEET, autumn=[[0, 1], [2, 0]])
    with pytest.raises(InputError, match=r"'spring', 'autumn'.*set sheet \(--sheet\)"):
        read(data)
    assert [read(data, sheet=sheet).demes for sheet in ("Spring", "autumn", 1, "2")] == [3, 2, 3, 2]
    with pytest.raises(InputError, match="no sheet 'winter'"):
        read(data, sheet="winter")


def test_formulas_need_their_saved_results(read):
    data = workbook(rates=[[0, "=1/4"], [2, 0]])
    with pytest.raises(InputError, match="cell B1 is a formula with no saved result"):
        read(data)
    assert read(edited(data, b"<v />", b"<v>0.25</v>")).migration.tolist() == [[0, 0.25], [2, 0]]
    with pytest.warns(DemegraphWarning, match="every formula is 0"):
        read(edited(data, b"<v />", b"<v>0</v>"))


def test_bad_workbooks(read, monkeypatch):
    data = workbook(rates=SHEET)
    for bad in (data[:-50], edited(data, b"<worksheet", b'<!DOCTYPE x [<!ENTITY e "1">]><worksheet')):
        with pytest.raises(InputError, match="not valid xlsx"):
            read(bad)
    monkeypatch.setattr("demegraph.readers.formats.xlsx.MAX_BYTES", len(data))
    with pytest.raises(InputError, match="bytes once unpacked"):
        read(data)


def test_arrays(read):
    square = np.triu(np.arange(16).reshape(4, 4), 1)
    assert np.array_equal(read(npy(np.asfortranarray(square))).migration, square)
    assert np.array_equal(read(npy(square), columns_are_sources=True).migration, square.T)
    assert read(npy(RATES)).migration.tolist() == RATES
    with pytest.warns(DemegraphWarning, match="source, target, rate"):
        assert read(npy([[0, 1, 3e-6], [1, 0, 1e-6], [1, 2, 2e-6], [2, 0, 5e-6]])).migration.tolist() == RATES


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (npy(np.array([[None]])), "holds object"),
        (pickle.dumps(RATES), "pickle"),
        (npy(np.ones((2, 2, 2))), r"shape of its array is \(2, 2, 2\)"),
        (npy(np.ones((2, 2))).replace(b"(2, 2), }" + b" " * 8, b"(99999, 99999), }"), "10,000,000 cells"),
        (npy(np.ones((2, 2)))[:-1], "not valid npy"),
        (npy([[0, -1], [1, 0]]), "from '0' to '1' is -1"),
        (npy([[0, 1, 2], [1, 0, 3], [2, 1, 0]]), "set layout"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arrays(read, data, message):
    with pytest.raises(InputError, match=message):
        read(data)


@pytest.mark.parametrize("write", [nx.generate_graphml, nx.generate_gml])
def test_graphs_as_networkx_writes_them(read, write):
    graph = nx.DiGraph([("Étang", "b", {"flux": 3e-6, "km": 4.0})])
    graph.add_node("alone")
    text = "\n".join(write(graph))
    with pytest.raises(InputError, match=r"set rate_column \(--rate-column\)"):
        read(text)
    population = read(text, rate_column="flux")
    assert population.names == ("Étang", "b", "alone")
    assert population.migration.tolist() == [[0, 3e-6, 0], [0, 0, 0], [0, 0, 0]]
    with pytest.warns(DemegraphWarning, match="both ways"):
        assert read("\n".join(write(nx.Graph([(1, 2, {"weight": 2})])))).migration.tolist() == [
            [0, 2],
            [2, 0],
        ]
    with pytest.raises(InputError, match="no rates"):
        read("\n".join(write(nx.DiGraph([(1, 2)]))))


def test_gml_as_igraph_writes_it(read):
    text = 'Creator "igraph"\ngraph\n[ directed 1 node [ id 0 name "2e1" ] node [ id 1 name "É" ]\n'
    population = read(text + "edge [ source 1 target 0 weight 3e-06 ] ]")
    assert (population.names, population.migration.tolist()) == (("2e1", "É"), [[0, 0], [3e-6, 0]])


def test_graphml_defaults_and_declared_encoding(read):
    text = '<?xml version="1.0" encoding="cp1250"?>' + GRAPHML.replace('"a"', '"Ł"')
    population = read(text.encode("cp1250"))
    assert population.names == ("Ł", "b", "c")
    assert population.migration.tolist() == [[0, 0.5, 0], [0, 0, 2], [0, 0, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE graphml [<!ENTITY e "2">]>' + GRAPHML.replace(">2<", ">&e;<"), "XML entities"),
        (GRAPHML[:-5], "not valid XML .*line 5"),
        (GRAPHML.replace('target="c"', 'target="d"'), "target of edge 2 is 'd'"),
        (GRAPHML.replace('id="c"', 'id="b"'), "node 3 has the id 'b'"),
        (GRAPHML.replace("<default>0.5</default>", ""), r"from 'a' to 'b' \(edge 1\) is missing"),
        (GRAPHML.replace('target="c"', 'target="a" directed="false"'), "listed twice, in edge 1 and edge 2"),
        ("<html></html>", "not GraphML"),
        ("graph [ node [ id 0 ", "not valid GML"),
        ("graph [ ]", "no nodes"),
    ],
)
def test_bad_graphs(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


MTX = "%%MatrixMarket matrix coordinate real general\n% note\n3 3 2\n1 2 0.5\n3 1 2\n"
PAJEK = (
    '*Network ponds\n*Vertices 3\n1 "North pond" 0.1 0.2 0.5\n3 weir\n*Arcs\n2 1 2 c Blue\n*Edges\n2 3 0.5\n'
)
DEMES = """time_units: years
generation_time: 2
demes:
  - {name: Old, epochs: [{start_size: 9, end_time: 100}]}
  - {name: A, ancestors: [Old], epochs: [{start_size: 10, end_size: 200}]}
  - {name: B, ancestors: [Old], epochs: [{start_size: 10, end_time: 50}, {start_size: 50}]}
migrations:
  - {source: A, dest: B, rate: 0.5, end_time: 20}
  - {source: A, dest: B, rate: 0.04, start_time: 20}
pulses:
  - {sources: [B], dest: A, proportions: [0.1], time: 5}
"""


def test_matrix_market_keeps_lone_demes_and_can_be_turned(read):
    population = read(MTX.replace("3 3 2", "4 4 2").upper(), columns_are_sources=True)
    assert (population.names, population.migration[1, 0], population.migration[0, 2]) == (
        tuple("1234"),
        0.5,
        2,
    )


def test_pajek_in_all_its_sections(read):
    with pytest.warns(DemegraphWarning, match="1 undirected"):
        population = read(PAJEK)
    assert population.names == ("North pond", "2", "weir")
    assert population.migration.tolist() == [[0, 0, 0], [2, 0, 0.5], [0, 0.5, 0]]
    assert read("*Vertices 2\n*Matrix\n0 0.5\n2.0 0.0").migration.tolist() == [[0, 0.5], [2, 0]]
    with pytest.warns(DemegraphWarning, match="1 undirected"):
        lists = read("*vertices 3\n*arcslist\n1 2 3\n*edgeslist\n2 3", rate=2)
    assert lists.migration.tolist() == [[0, 2, 2], [0, 0, 2], [0, 2, 0]]


def test_a_demes_model_gives_its_present(read):
    left_out = r"extinct demes 'Old'; the earlier sizes of 'A', 'B'; past migrations \(1\); pulses \(1\)"
    with pytest.warns(DemegraphWarning, match=left_out), pytest.warns(DemegraphWarning, match="diploids"):
        population = read(DEMES)
    assert (population.names, population.capacity.tolist()) == (("A", "B"), [200, 50])
    assert population.migration.tolist() == [[0, 0.01], [0, 0]] and population.per_generation


def test_a_directed_edge_in_an_undirected_gml_graph(read):
    nodes = 'node [ id 0 label "directed" ] node [ id 1 ] node [ id 2 ]'
    with pytest.warns(DemegraphWarning, match="1 undirected"):
        population = read(
            f"graph [ {nodes} edge [ source 1 target 0 m 2 directed 1 ] edge [ source 1 target 2 m 3 ] ]"
        )
    assert (population.names[0], population.migration.tolist()) == (
        "directed",
        [[0, 0, 0], [2, 0, 3], [0, 3, 0]],
    )


def laughs(levels):
    return "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(levels))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MTX.replace("0.5", "0,5"), "row 4 is '1 2 0,5'"),
        (MTX.replace("0.5", "5.0D-01"), "row 4 is"),
        (MTX.replace("real", "integer"), "row 4 is '1 2 0.5'"),
        (MTX.replace("0.5", "-1"), r"from '1' to '2' \(row 4\) is negative"),
        (MTX.replace("3 3 2", "3 3 3"), "not valid MatrixMarket"),
        (MTX.replace("3 1 2", "4 1 2"), "not valid MatrixMarket"),
        (MTX.replace("3 1 2", "1 2 2"), "twice, in row 4 and row 5"),
        (MTX.replace("3 3 2", "3 4 2"), "it must be square"),
        (MTX.replace("real", "complex"), "complex"),
        (MTX.replace("general", "skew-symmetric"), "skew-symmetric"),
        (MTX.replace("3 3 2", "999999 999999 2"), "100,000 demes"),
        (MTX.replace("3 3 2", "3 3 99999999999"), "1,000,000 rows"),
        ("%%MatrixMarket matrix array real general\n9999 9999\n1\n", "10,000,000 cells"),
        ("%%MatrixMarket matrix array real symmetric\n2 2\n1\n", "number of its entries"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n", r"pattern.*\(--rate\)"),
        (PAJEK.replace("2 3 0.5", "2 4 0.5"), "row 8 is '2 4 0.5'"),
        (PAJEK.replace("2 3 0.5", "2 3 0,5"), "row 8 is '2 3 0,5'"),
        (PAJEK.replace("2 3 0.5", "2 3"), "is missing"),
        (PAJEK.replace("3 weir", "1 weir"), "row 4 is '1 weir'"),
        (PAJEK.replace("*Vertices 3", "*Vertices 999999999"), "100,000 demes"),
        (PAJEK + "*Partition zones\n", "Pajek project"),
        ("a b {'weight': 1}\nb c\n", "row 2 is 'b c'"),
        ("North pond weir {'weight': 1}\n", "delimiter"),
        ("a b {'weight': print(1)}\n", "not valid as a networkx edge list"),
        (DEMES.replace("0.04", "4"), "not valid as a Demes model"),
        (laughs(40) + DEMES, "100,000 values"),
        (DEMES.replace("source: A, dest: B, rate: 0.5", f"demes: {list(range(99))}"), "5,000 migrations"),
        (gzip.compress(MTX.encode(), mtime=0)[:-9], "not valid gzip"),
        (gzip.compress(b"RDX3\nX\n", mtime=0), "R data file.*write.csv"),
        (bz2.compress(b"0 1"), "bzip2; unpack"),
        (b"MATLAB 5.0 MAT-file", "MATLAB.*writematrix"),
        (b"CDF\x01\0", "NetCDF"),
        ("// ponds\ndigraph G {\n a -> b }", "Graphviz"),
        ("DL n=3\nformat = fullmatrix\ndata:", "UCINET"),
        ('<?xml version="1.0"?><gexf/>', "GEXF"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_bad_files_of_other_formats(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_limit_holds_once_gzip_is_unpacked(read, monkeypatch):
    monkeypatch.setattr("demegraph.readers.formats.detection.MAX_BYTES", 1000)
    with pytest.raises(InputError, match="1,000 bytes once unpacked"):
        read(gzip.compress(b"0,1\n" * 251))
