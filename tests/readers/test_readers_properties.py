"""Seeded property tests: any network in any dialect reads back, and bad bytes raise only InputError."""

import contextlib
import csv
import gzip
import io
import random
from pathlib import Path

import demes as demes_library
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from demegraph import InputError, Population, read_graph
from demegraph.readers.options import CELLS

pytestmark = pytest.mark.filterwarnings("ignore::demegraph.DemegraphWarning")

INPUTS = Path(__file__).parent.parent / "data" / "inputs"
MORE = INPUTS.parent / "more"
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


def check(population, names, rates):
    order = [names.index(name) for name in population.names]
    assert len(order) == len(names)
    np.testing.assert_allclose(population.migration, rates[np.ix_(order, order)], rtol=1e-14)


def cases(count):
    """Names, rates, and whether they are symmetric and whether they are all the same."""
    for seed in range(count):
        rng = random.Random(seed)
        rates, symmetric, plain = random_rates(rng, rng.randint(2, 7)), seed % 2, seed % 3 == 0
        rates = np.maximum(rates, rates.T) if symmetric else rates
        yield (
            rng,
            [f"d{n}" for n in rng.sample(range(99), len(rates))],
            (rates > 0) / 8 if plain else rates,
            symmetric,
            plain,
        )


@pytest.mark.parametrize(
    "write",
    [
        nx.write_graphml,
        nx.write_gml,
        nx.write_pajek,
        nx.write_edgelist,
        nx.write_weighted_edgelist,
        lambda graph, path: nx.write_edgelist(graph, path, delimiter=","),
    ],
)
def test_what_networkx_writes_reads_back(tmp_path, write):
    for rng, names, rates, symmetric, plain in cases(24):
        graph = nx.Graph() if symmetric else nx.DiGraph()
        for i, j in np.argwhere(rates):
            weight = rates[i, j] if "edgelist" in write.__name__ else float(rates[i, j])
            graph.add_edge(names[i], names[j], **({} if plain else {"weight": weight}))
        write(graph, path := tmp_path / rng.choice(["network", "network.gz"]))
        says_direction = write in (nx.write_graphml, nx.write_gml, nx.write_pajek)
        options = {"rate": 1 / 8 if plain else None, "both_ways": bool(symmetric) and not says_direction}
        check(read_graph(path, **options), names, rates)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.coo_array])
def test_what_scipy_writes_reads_back(tmp_path, form):
    for rng, _, rates, symmetric, plain in cases(36):
        field = rng.choice(["integer", "pattern"][: 1 + (form is not np.array)]) if plain else "real"
        cells = (rates > 0).astype(int) if plain else rates
        with gzip.open(path := tmp_path / "network", "wb") as file:
            stream = io.BytesIO()
            scipy.io.mmwrite(
                stream, form(cells), field=field, symmetry="symmetric" if symmetric else "general"
            )
            file.write(stream.getvalue())
        check(read_graph(path, rate=1 / 8 if plain else None), list("1234567"[: len(rates)]), rates)


def test_what_pandas_writes_reads_back_as_counts_with_a_table_of_demes(tmp_path):
    for rng, names, rates, _, _ in cases(40):
        names = rng.choice([names, [f"{int(name[1:]):05}" for name in names], rng.sample(NAMES, len(names))])
        sizes = np.array([rng.randint(1000, 10**7) for _ in names])
        frame = pd.DataFrame(rates * sizes[:, None], pd.Index(names, name="from"), pd.Index(names, name="to"))
        frame = frame.stack().rename("migrants") if rng.random() < 0.5 else frame
        frame.to_csv(path := tmp_path / rng.choice(["network.csv", "network.gz"]), sep=rng.choice(",;\t"))
        table = pd.DataFrame(
            {"site": [*names, "spare"], "population": [*sizes, 5], "area": 0.5, "note": "dry"}
        )
        table = table.assign(selection=table["population"] / 8 - 200).sample(
            frac=1, random_state=rng.randrange(99)
        )
        separator, mark = rng.choice([",.", ";,", "\t."])
        table = table[rng.sample(list(table), 5)]
        table.to_csv(tmp_path / "table", sep=separator, decimal=mark, index=rng.random() < 0.5)
        population = read_graph(path, cells="counts", deme_table=tmp_path / "table")
        check(population, names, rates)
        order = [names.index(name) for name in population.names]
        assert np.array_equal(population.capacity, sizes[order])
        assert np.array_equal(population.selection, sizes[order] / 8 - 200)


def test_what_demes_writes_reads_back(tmp_path):
    for rng, names, rates, _, _ in cases(18):
        builder, sizes, shares = (
            demes_library.Builder(),
            np.array([rng.randint(9, 999) for _ in names]),
            rates / 8,
        )
        for name, size in zip(names, sizes.tolist(), strict=True):
            builder.add_deme(name, epochs=[{"start_size": 5, "end_time": 9}, {"start_size": size}])
        for i, j in np.argwhere(shares):
            builder.add_migration(source=names[i], dest=names[j], rate=float(shares[i, j]))
        options = {"format": rng.choice(["yaml", "json"]), "simplified": rng.random() < 0.5}
        demes_library.dump(builder.resolve(), tmp_path / "model", **options)
        population = read_graph(tmp_path / "model")
        check(population, names, shares * sizes / sizes[:, None])
        assert np.array_equal(population.capacity, sizes)


def samples():
    array, sheet, book = io.BytesIO(), io.BytesIO(), openpyxl.Workbook()
    np.save(array, np.ones((3, 3)) / 8)
    book.active.append([0, 1])
    book.active.append([2, 0])
    book.save(sheet)
    gml = "\n".join(nx.generate_gml(nx.DiGraph([("a", "b", {"weight": 0.5})])))
    saved = [path.read_bytes() for path in sorted([*INPUTS.glob("[a-z]*.*"), *MORE.glob("[a-z]*.*")])]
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


def test_mangled_tables_and_any_options_give_a_population_or_an_input_error(tmp_path):
    rng, path, files = random.Random(0), tmp_path / "file", samples()
    table = b"town,size,selection,x,y\nAshby,900,1,0,0\nBrill,500,0,1,1\nCorfe,200,-1,2,0\n"
    for _ in range(500):
        options = {flag: rng.random() < 0.3 for flag in ("both_ways", "sum_parallel", "largest_component")}
        options |= {"cells": rng.choice(CELLS), rng.choice(["rate", "mean_rate", "rate_factor"]): 0.1}
        path.write_bytes(mangled(rng, rng.choice([table, rng.choice(files)])))
        network, demes = rng.choice(
            [(path, None), (MORE / "counts.csv", path), (MORE / "backward.txt", path)]
        )
        with contextlib.suppress(InputError):
            assert isinstance(read_graph(network, deme_table=demes, **options), Population)
