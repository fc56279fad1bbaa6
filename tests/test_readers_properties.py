"""Seeded property tests: any network in any dialect reads back, and bad bytes raise only InputError."""

import contextlib
import csv
import io
import random
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pytest

from demegraph import InputError, Population, read_graph

pytestmark = pytest.mark.filterwarnings("ignore::demegraph.DemegraphWarning")

INPUTS = Path(__file__).parent / "data" / "inputs"
NAMES = [
    "north",
    "NA",
    "Étang vert",
    "Site 2",
    "a, b",
    "c;d",
    'the "pit"',
    "12",
    "007",
    "x|y",
    "=1+1",
    "sink",
]
SHARDS = [*(bytes([byte]) for byte in b',;\t \n\r"#.-e0x\0\xff<>['), b"NA", b"1e999", b"\n\n", b",,", b"from"]


def random_rates(rng, demes):
    rates = np.zeros((demes, demes))
    for source in range(demes):
        others = [deme for deme in range(demes) if deme != source]
        for target in rng.sample(others, rng.randint(1, demes - 1)):
            rates[source, target] = rng.random() * 10 ** -rng.randint(0, 9)
    return rates


def random_rows(rng, names, rates, mark):
    def cell(rate):
        return repr(float(rate)).replace(".", mark)

    order = rng.sample(range(len(names)), len(names))
    if rng.random() < 0.5:
        diagonal, zero = rng.choice(["0", "NA", "-", ""]), rng.choice(["0", ""])
        rows = [[rng.choice(["", "from", "deme"]), *(names[j] for j in order)]]
        for i, name in enumerate(names):
            rows.append(
                [name, *(diagonal if i == j else cell(rates[i, j]) if rates[i, j] else zero for j in order)]
            )
        return rows
    rows = [[*rng.choice([("from", "to", "rate"), ("SOURCE", "Target", "weight")]), "note"]]
    rows += [[names[i], names[j], cell(rates[i, j]), "seen twice"] for i, j in np.argwhere(rates)]
    columns = rng.sample(range(4), 4) if rng.random() < 0.5 else rng.sample(range(3), 3)
    return [[row[column] for column in columns] for row in rows]


def random_file(rng, names, rates):
    separator, end = rng.choice(",;\t| "), rng.choice(["\n", "\r\n", "\r"])
    stream = io.StringIO()
    stream.write(rng.choice(["", "", "Migration rates" + end, "# made in 2024, by hand" + end + end]))
    quoting = csv.QUOTE_ALL if separator == " " or rng.random() < 0.2 else csv.QUOTE_MINIMAL
    writer = csv.writer(stream, delimiter=separator, lineterminator=end, quoting=quoting)
    writer.writerows(random_rows(rng, names, rates, rng.choice(".,")))
    return stream.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]))


@pytest.mark.parametrize("seed", range(4))
def test_random_networks_in_random_dialects_read_back_exactly(tmp_path, seed):
    rng, path = random.Random(seed), tmp_path / "network"
    for _ in range(150):
        demes = rng.randint(2, 7)
        names = rng.sample(NAMES if rng.random() < 0.8 else list("0123456789"), demes)
        rates = random_rates(rng, demes)
        path.write_bytes(random_file(rng, names, rates))
        population = read_graph(path)
        assert sorted(population.names) == sorted(names), path.read_bytes()
        order = [names.index(name) for name in population.names]
        assert np.array_equal(population.migration, rates[np.ix_(order, order)]), path.read_bytes()


def samples():
    array, sheet, book = io.BytesIO(), io.BytesIO(), openpyxl.Workbook()
    np.save(array, np.ones((3, 3)) / 8)
    book.active.append([0, 1])
    book.active.append([2, 0])
    book.save(sheet)
    gml = "\n".join(nx.generate_gml(nx.DiGraph([("a", "b", {"weight": 0.5})])))
    saved = [path.read_bytes() for path in sorted(INPUTS.glob("[a-z]*.*"))]
    return [*saved, array.getvalue(), sheet.getvalue(), gml.encode()]


def mangled(rng, data):
    for _ in range(rng.randint(1, 6)):
        at = rng.randint(0, len(data))
        patch = rng.choice([b"", rng.choice(SHARDS), rng.randbytes(1), data[rng.randint(0, at) : at]])
        data = data[:at] + patch + data[at + rng.choice([0, 0, 1, 1, 5, 40, len(data)]) :]
    return data


@pytest.mark.parametrize("seed", range(4))
def test_mangled_files_give_a_population_or_an_input_error(tmp_path, seed):
    rng, path, files = random.Random(seed), tmp_path / "network", samples()
    for _ in range(600):
        scraps = b"".join(
            rng.choices([b",", b",", b"\n", b"0", b"1", b"a", b"to", *SHARDS[:8]], k=rng.randint(1, 25))
        )
        path.write_bytes(mangled(rng, rng.choice(files)) if rng.random() < 0.7 else scraps)
        with contextlib.suppress(InputError):
            assert isinstance(
                read_graph(path, layout=rng.choice([None, None, "matrix", "edges"])), Population
            )
