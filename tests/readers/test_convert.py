"""Conversion from and to networkx and pandas."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from demegraph import (
    DemegraphWarning,
    InputError,
    Population,
    from_networkx,
    from_pandas,
    to_networkx,
    to_pandas,
)

pytestmark = pytest.mark.filterwarnings("error")

RATES = [[0, 3e-6, 0], [1e-6, 0, 2e-6], [5e-6, 0, 0]]
MATRIX = pd.DataFrame(RATES, list("abc"), list("abc"))
EDGES = pd.DataFrame({"Rate": [3e-6, 1e-6, 2e-6, 5e-6], "to": list("baca"), "from": list("abbc")})


@pytest.mark.parametrize(
    "names", [None, ["NA", " padded ", "#1"], ["source", "target", "Total"], ["1.0", "1", ""]]
)
def test_round_trips_keep_names_and_rates(names):
    population = Population(RATES, [10, 20, 30], names)
    for back in (from_networkx(to_networkx(population)), from_pandas(to_pandas(population), [10, 20, 30])):
        assert back.names == population.names
        assert back.migration.tolist() == RATES
        assert back.capacity.tolist() == [10, 20, 30]


def test_rows_and_tails_are_sources():
    population = Population(RATES, names="abc")
    assert to_pandas(population).loc["a", "b"] == to_networkx(population)["a"]["b"]["weight"] == 3e-6
    assert from_pandas(MATRIX.T, columns_are_sources=True).migration.tolist() == RATES


@pytest.mark.parametrize(
    "table",
    [
        MATRIX[["c", "a", "b"]],
        MATRIX.reset_index(),
        MATRIX.reset_index(drop=True),
        MATRIX.mask(np.eye(3, dtype=bool)).astype("Float64"),
        EDGES,
        EDGES.set_axis([7, 3, 9, 1]),
        EDGES.set_index(["from", "to"]),
        nx.to_pandas_edgelist(nx.from_pandas_adjacency(MATRIX, nx.DiGraph)),
    ],
)
def test_forms_of_a_table(table):
    population = from_pandas(table)
    assert (population.names, population.migration.tolist()) == (("a", "b", "c"), RATES)


def test_assumptions_come_as_notices():
    with pytest.warns(DemegraphWarning, match="2 empty or NA cells"):
        assert from_pandas(EDGES.pivot(index="from", columns="to", values="Rate")).migration.tolist() == RATES
    with pytest.warns(DemegraphWarning, match="source, target, rate"):
        assert from_pandas(pd.DataFrame(EDGES.to_numpy()[:3, ::-1])).migration[1, 2] == 2e-6
    with pytest.warns(DemegraphWarning, match="both ways"):
        assert from_networkx(nx.Graph([(1, 2, {"m": 0.5})]), rate="m").migration.tolist() == [
            [0, 0.5],
            [0.5, 0],
        ]


def test_capacity_from_networkx():
    graph = nx.DiGraph([("a", "b", {"weight": 1e-6})])
    assert from_networkx(graph).capacity.tolist() == [100, 100]
    graph.nodes["a"]["capacity"] = 5
    assert from_networkx(graph, 7).capacity.tolist() == [7, 7]
    with pytest.raises(InputError, match="give one to 'b'"):
        from_networkx(graph)


@pytest.mark.parametrize(
    ("convert", "value", "message"),
    [
        (from_pandas, RATES, "a pandas DataFrame"),
        (from_pandas, pd.DataFrame(), "empty"),
        (from_pandas, MATRIX.rename(columns={"c": "d"}), "only the rows have 'c'"),
        (from_pandas, MATRIX[["a", "b"]], "only the rows have 'c'"),
        (from_pandas, -MATRIX, "from 'a' to 'b' .* is negative"),
        (from_pandas, EDGES.assign(weight=1), "give the name 'rate'"),
        (from_pandas, EDGES.assign(to=["b", "a", None, "a"]), "row 3, column 2 is empty"),
        (from_networkx, RATES, "a networkx graph"),
        (from_networkx, nx.DiGraph(), "no nodes"),
        (from_networkx, nx.path_graph(3), "no 'weight'"),
        (from_networkx, nx.DiGraph([(1, "1", {"weight": 1})]), "repeats '1'"),
        (from_networkx, nx.MultiDiGraph([(1, 2, {"weight": 1})] * 2), "listed twice"),
        (to_pandas, RATES, "a Population"),
        (to_networkx, RATES, "a Population"),
    ],
)
def test_refusals(convert, value, message):
    with pytest.raises(InputError, match=message):
        convert(value)
