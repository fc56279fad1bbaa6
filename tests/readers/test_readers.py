"""Text files as people save them: the right network, or a message with the cause and the place."""

import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

from demegraph import DemegraphWarning, InputError, read_graph

INPUTS = Path(__file__).parent.parent / "data" / "inputs"
RATES = np.array([[0, 3e-6, 0, 1e-6], [1e-6, 0, 2e-6, 0], [0, 0, 0, 5e-6], [4e-6, 1e-6, 0, 0]])
PONDS = ("Étang vert", "North pond", "Weir", "Bay (east)")
NUMBERS = ("0", "1", "2", "3")

# A smaller network, for the files that are written here.
SMALL = [[0, 0.5, 0.125], [0.25, 0, 0], [0, 2, 0]]
MATRIX = ",a,b,c\na,0,0.5,0.125\nb,0.25,0,0\nc,0,2,0\n"
BARE = "0,0.5,0.125\n0.25,0,0\n0,2,0\n"
LINKS = "a,b,0.5\na,c,0.125\nb,a,0.25\nc,b,2\n"
EDGES = "from,to,rate\n" + LINKS


def read_with_notices(path, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        population = read_graph(path, **options)
    assert all(notice.category is DemegraphWarning for notice in caught)
    return population, [str(notice.message) for notice in caught]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "network"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_with_notices(path, **options)

    return read


def renamed(text, *names):
    cells = dict(zip("abc", names, strict=True))
    return "\n".join(",".join(cells.get(cell, cell) for cell in line.split(",")) for line in text.split("\n"))


def check_notices(notices, expected):
    assert len(notices) == len(expected), notices
    for notice, words in zip(notices, expected, strict=True):
        assert words in notice


@pytest.mark.parametrize(
    ("name", "names", "expected"),
    [
        ("bare_tabs.txt", NUMBERS, []),
        ("columns_are_sources.csv", NUMBERS, []),
        ("columns_reordered.csv", PONDS, []),
        ("edges_named.csv", PONDS, []),
        ("edges_spaces.tsv", NUMBERS, ["diagonal"]),
        ("graphml_misnamed.gml", PONDS, []),
        ("header_only.csv", PONDS, []),
        ("labelled.csv", PONDS, []),
        ("numpy_savetxt.txt", NUMBERS, []),
        ("r_write_csv.csv", ("1", "2", "3", "4"), []),
        ("r_write_table.txt", PONDS, []),
        ("retention_on_diagonal.csv", NUMBERS, ["diagonal"]),
        ("spreadsheet_semicolons.csv", PONDS, ["Windows-1252", "'Migration rates'", "5 empty"]),
        ("spreadsheet_unicode.txt", PONDS, []),
    ],
)
def test_each_saved_form_gives_the_same_network(name, names, expected):
    population, notices = read_with_notices(INPUTS / name, columns_are_sources=name.startswith("columns_are"))
    assert population.names == names
    assert np.array_equal(population.migration, RATES)
    check_notices(notices, expected)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("edge_twice.csv", "from 'a' to 'b' is listed twice, in row 2 and row 4"),
        (
            "labels_disagree.csv",
            r"only the rows have 'Bay \(east\)' and only the columns have 'Bay \(west\)'",
        ),
        ("negative_rate.csv", r"from 'North pond' to 'Weir' \(row 3, column 4\) is negative"),
        ("short_row.csv", "row 3 is too short: its width is 3, where 4"),
    ],
)
def test_each_bad_file_names_the_cause_and_the_place(name, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read_graph(INPUTS / "bad" / name)


def test_two_sources_are_a_valid_network():
    population = read_graph(INPUTS / "bad" / "two_sources.csv", {"c": 3, "a": 1, "b": 2})
    assert population.migration.tolist() == [[0, 0, 1e-6], [0, 0, 2e-6], [0, 0, 0]]
    assert population.capacity.tolist() == [1, 2, 3]


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_encodings(read, encoding, mark):
    population, notices = read((mark + renamed(MATRIX, "Łódź", "東京", "c")).encode(encoding))
    assert (population.names, notices) == (("Łódź", "東京", "c"), [])


def test_a_code_page_is_assumed_aloud_or_given(read):
    data = renamed(EDGES, "Łódź", "b", "c").encode("cp1250")
    check_notices(read(data)[1], ["set encoding (--encoding)"])
    population, notices = read(data, encoding="cp1250")
    assert (population.names[0], notices) == ("Łódź", [])


DIALECTS = {
    "CR": lambda text: text.replace("\n", "\r"),
    "CRLF and an end mark": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "pipes": lambda text: text.replace(",", "|"),
    "declared separator": lambda text: "sep=:\n" + text.replace(",", ":"),
    "decimal commas, semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "decimal commas, tabs": lambda text: text.replace(",", "\t").replace(".", ","),
    "decimal commas, spaces": lambda text: text.replace(",", "  ").replace(".", ","),
    "decimal commas, quoted": lambda text: (
        text.replace("0.5", '"0,5"').replace("0.25", '"0,25"').replace("0.125", '"0,125"')
    ),
    "padding": lambda text: text.replace(",", " ,\xa0 "),
    "tabs as padding": lambda text: text.replace(",", ",\t"),
    "comments": lambda text: '# a "note\n' + text.replace("\n", "\n% another\n", 2),
    "empty rows": lambda text: "\n,,,\n" + text.replace("\n", "\n\n"),
    "empty columns": lambda text: "".join(f",,{line.replace(',', ',,')},\n" for line in text.splitlines()),
    "unicode minus": lambda text: text.replace("0.5", "5e\u22121"),
    "Fortran exponent": lambda text: text.replace("0.5", "5.0D-01"),
    "percent": lambda text: text.replace("0.5", "50%"),
}


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("text", [MATRIX, EDGES, BARE], ids=["matrix", "edges", "bare"])
def test_dialects_need_no_option_and_no_notice(read, text, dialect):
    population, notices = read(DIALECTS[dialect](text))
    assert (population.migration.tolist(), notices) == (SMALL, [])
    assert population.names == tuple("012" if text is BARE else "abc")


@pytest.mark.parametrize(
    ("text", "names", "expected"),
    [
        *[
            (f",a,b,c\na,{x},0.5,0.125\nb,0.25,{x},0\nc,0,2,{x}", "abc", [])
            for x in ["", "NA", "-", "\u2014", "X"]
        ],
        (",a,b,c\na,-0.625,0.5,0.125\nb,0.25,-0.25,0\nc,0,2,-2", "abc", ["diagonal"]),
        (",a,b,c\na,0,0.5,0.125\nb,0.25,0,NA\nc,,2,0", "abc", ["2 empty or NA cells"]),
        ("Rates\nexported,2024\n" + MATRIX, "abc", ["row 1 ('Rates') and 1 more as a title"]),
        ("Rates, from, to\n" + EDGES, "abc", ["as a title"]),
        (("Migration from row to column, 2024\n" + MATRIX).replace(",", " "), "abc", ["as a title"]),
        ("Rates\n" + BARE, "012", ["as a title"]),
        ("Migration rates\n" + BARE.replace(",", " "), "012", ["as a title"]),
        (MATRIX + "Source: our survey\n", "abc", ["as a footnote"]),
        (
            ",a,b,c,Total\na,0,0.5,0.125,1\nb,0.25,0,0,1\nc,0,2,0,2\nTotal,1,1,1,4",
            "abc",
            ["row 5", "column 5"],
        ),
        ("to/from" + MATRIX, "abc", ["set columns_are_sources (--columns-are-sources)"]),
        ("#" + MATRIX, "abc", ["as the header"]),
        ("# a,b,c\n" + BARE, "abc", ["as the header"]),
        (MATRIX.partition("\n")[2], "abc", []),
        (",A,B,C\n" + MATRIX.partition("\n")[2], "abc", ["spelt otherwise"]),
        (",a,b,c\n0,0,0.5,0.125\n1,0.25,0,0\n2,0,2,0", "abc", []),
        (",name,a,b,c\n0,a,0,0.5,0.125\n1,b,0.25,0,0\n2,c,0,2,0", "abc", []),
        ("     [,1] [,2] [,3]\n[1,] 0 0.5 0.125\n[2,] 0.25 0 0\n[3,] 0 2 0", "123", []),
        ("a,b,c,from,note\n0,0.5,0.125,a,dry\n0.25,0,0,b,\n0,2,0,c,wet", "abc", ["'note'"]),
        ("NA,0.5,0.125\n0.25,NA,0\n0,2,NA", "012", []),
        ("0,1,2\n" + BARE, "012", ["row 1 as names"]),
        (renamed(MATRIX, "7", "5", "9"), "759", []),
        (renamed(MATRIX, "NA", "nan", "None"), ["NA", "nan", "None"], []),
        (renamed(MATRIX, "source", "sink", "rate"), ["source", "sink", "rate"], []),
        (renamed(MATRIX, "#1", "#2", "#3"), ["#1", "#2", "#3"], []),
        (renamed(MATRIX, "1.1", "1.10", "1.2"), ["1.1", "1.10", "1.2"], []),
        (renamed(MATRIX, '"a, b"', "c;d", "Site 3"), ["a, b", "c;d", "Site 3"], []),
        (renamed(EDGES, "NA", "#2", "007"), ["NA", "#2", "007"], []),
        (renamed(EDGES, "1.0", "2.0", "1.000e+01"), ["1", "2", "10"], []),
        (renamed(EDGES, "weir", "Weir", "c"), ["weir", "Weir", "c"], ["nearly the same"]),
        (renamed(EDGES, "weir", "weir.", "c"), ["weir", "weir.", "c"], ["nearly the same"]),
        (renamed(EDGES, "1", "2", "#REF!"), ["1", "2", "#REF!"], ["all others are numbers"]),
        (LINKS, "abc", ["read as source, target, rate"]),
        ("0,1,2\n" + LINKS, "abc", ["read as source, target, rate"]),
        (renamed(LINKS, "0", "1", "2"), "012", ["read as source, target, rate"]),
        ("rate,p,q\n0.5,a,b\n0.125,a,c\n0.25,b,a\n2,c,b", "abc", ["read as rate, source, target"]),
        ("WEIGHT,To_Deme,km,FROM deme\n0.5,b,1,a\n0.125,c,1,a\n0.25,a,1,b\n2,b,1,c", "abc", []),
        ("# target source rate\nb a 0.5\nc a 0.125 # low\na b 0.25\nb c 2", "abc", ["as the header"]),
        ("from,to,per day\n" + LINKS, "abc", ["'per day' as rates"]),
        (",from,to,rate\n0,a,b,0.5\n1,a,c,0.125\n2,b,a,0.25\n3,c,b,2", "abc", []),
        ('"from" "to" "rate"\n"1" a b 0.5\n"2" a c 0.125\n"4" b a 0.25\n"5" c b 2', "abc", []),
        ("from,to,rate,note\n" + LINKS.replace("0.5", '0.5,"two\nlines"'), "abc", []),
        (EDGES + "#b,c,9\n", "abc", ["row 6 ('#b c 9') as a comment"]),
    ],
)
def test_forms_of_one_network(read, text, names, expected):
    population, notices = read(text)
    assert (population.migration.tolist(), population.names) == (SMALL, tuple(names))
    check_notices(notices, expected)


@pytest.mark.parametrize(
    ("text", "option", "value", "rates"),
    [
        ("0,1,2\n1,0,3\n2,1,0", "layout", "matrix", [[0, 1, 2], [1, 0, 3], [2, 1, 0]]),
        ("0,1,2\n1,0,3\n2,1,0", "layout", "edges", [[0, 2, 0], [3, 0, 0], [0, 0, 0]]),
        ("from;to;rate\na;b;1,234", "decimal", ",", [[0, 1.234], [0, 0]]),
        ("from;to;rate\na;b;1,234", "decimal", ".", [[0, 1234], [0, 0]]),
        ("from,to,rate,weight\na,b,1,2", "rate_column", "Weight", [[0, 2], [0, 0]]),
        ("from,to,spring,autumn\na,b,1,2", "rate_column", "spring", [[0, 1], [0, 0]]),
        ("0:1\n2:0", "separator", ":", [[0, 1], [2, 0]]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, text, option, value, rates):
    with pytest.raises(InputError, match=rf"set {option} \(--{option.replace('_', '-')}\)"):
        read(text)
    assert read(text, **{option: value})[0].migration.tolist() == rates


def test_columns_are_sources_turns_only_what_has_no_direction_of_its_own(read):
    for text in (MATRIX, "i,j,x\n" + renamed(LINKS, "0", "1", "2")):
        assert read(text, columns_are_sources=True)[0].migration.T.tolist() == SMALL
    with pytest.raises(InputError, match="name their own sources"):
        read(EDGES, columns_are_sources=True)


def test_undirected_rows_from_gephi(read):
    population, notices = read("Source,Target,Type,Id,Weight\na,b,Undirected,0,2\nb,c,Directed,1,3")
    assert population.migration.tolist() == [[0, 2, 0], [2, 0, 3], [0, 0, 0]]
    check_notices(notices, ["both ways"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("# only a comment\n\n", "empty"),
        (MATRIX.replace("0.25", "O.25"), r"from 'b' to 'a' \(row 3, column 2\) is 'O.25'"),
        (BARE.replace("0.25", "O.25"), r"\(row 2, column 1\) is 'O.25'"),
        (BARE.replace("0.5", "O.5"), r"\(row 1, column 2\) is 'O.5'"),
        (MATRIX.replace("0.25", "1e999"), "infinite"),
        (MATRIX.replace("0.25", "\u22120.25"), "negative"),
        (MATRIX.replace("0.25", '"0,25"'), "'0.5'; it must be a number with ',' as decimal mark"),
        (MATRIX.replace("0.25", "0,25"), "row 3 is too long"),
        (MATRIX.replace("0.25", '"0.25'), "row 3 opens a quote"),
        (MATRIX.replace("c,0,2,0\n", ""), "only the columns have 'c'"),
        (MATRIX.replace("c", "b"), "repeat 'b'"),
        (MATRIX.replace("\nb", "\n"), "row 3, column 1 is empty"),
        (",a,b,c\na,0,,\nb,1,0,\nc,2,3,0", "one-way or symmetric"),
        (",0.5,0.5\n,,0.5\n,,\n", "extent is unclear"),
        ("from,to,rate\n", "no rates below the header in row 1"),
        ("from,to\na,b\nb,c\n", "no rates"),
        ("0 1\n1 2\n2 0\n0 2\n", "2 columns, but an edge list needs three"),
        (LINKS.replace("0.5", "O.5"), "from 'a' to 'b' .* is 'O.5'"),
        ("rate,from,to\n1,a,b\n#DIV/0!,b,a", r"\(row 3\) is '#DIV/0!'"),
        (BARE.replace("0,2,0", ""), "not square"),
        (EDGES.replace("0.25", ""), r"from 'b' to 'a' \(row 4\) is missing"),
        (EDGES.replace("b,a", "b,"), "row 4, column 2 is empty"),
        (EDGES.replace(".", ","), "row 2 is too long"),
        ("from,to,rate\n1,2,0,5\n2,1,0,3", "row 2 is too long"),
        ("a,b,c,d\n" + "0,0.5,0,0\n" * 3, "3 by 4 rates"),
        (EDGES + "c\n", "row 6 is too short"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old Excel file"),
        (bytes(range(256)), "binary file"),
        (b"\xff\xfea\x00b", "not utf-16 text at byte"),
        ("[[0, 1], [2, 0]]", "JSON"),
        pytest.param("0,1\n" * 1_000_001, "more than 1,000,000 rows", id="rows"),
        pytest.param(("," * 10_000 + "\n") * 1001, "more than 10,000,000 cells", id="cells"),
        pytest.param("0 " * 600_000, "characters in a line", id="line"),
    ],
)
def test_bad_content(read, content, message):
    with pytest.raises(InputError, match=f"network: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    "options",
    [
        {"layout": "list"},
        {"encoding": "hex"},
        {"separator": ";;"},
        {"decimal": ";"},
        {"columns_are_sources": "no"},
    ],
)
def test_bad_options(read, options):
    with pytest.raises(InputError, match=f"^{next(iter(options))} is "):
        read(MATRIX, **options)


def test_bad_paths(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(100_000_001)
    for name, message in [("absent", "no such file"), ("", "directory"), ("huge", "100,000,000 bytes")]:
        with pytest.raises(InputError, match=message):
            read_graph(tmp_path / name)


def test_a_long_edge_list_and_the_limit_on_demes(read):
    population, _ = read("from,to,rate\n" + "".join(f"{n},{n + 1},1e-6\n" for n in range(9999)))
    assert (population.demes, population.edges.target[-1]) == (10_000, 9999)
    with pytest.raises(InputError, match="more than 100,000 demes"):
        read("from,to,rate\n" + "".join(f"a{n},b{n},1\n" for n in range(50_001)))


def test_reading_text_imports_nothing_heavy():
    code = "import sys, demegraph; demegraph.read_graph(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, INPUTS / "labelled.csv"], text=True).split()
    assert not {"pandas", "numba", "matplotlib", "networkx", "openpyxl", "scipy"} & set(loaded)
