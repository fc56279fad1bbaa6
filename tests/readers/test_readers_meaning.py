"""What a file's numbers mean, and how they are scaled and trimmed: in Python, in commands and in studies."""

import gzip
import json
import re
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support import DATA, ROOT, probability
from test_readers import EDGES, MATRIX, SMALL, check_notices, read, read_with_notices  # noqa: F401

# ruff: noqa: F811
import demegraph as dg
from demegraph.model.structure import example_edge
from demegraph.pipeline.config.loading import check_points, load_config, read_yaml
from demegraph.pipeline.plan import make_plan, settings_hash
from demegraph.pipeline.points import build, labels, recipes

MORE = DATA / "more"
COUNTS = {"cells": "counts", "deme_table": MORE / "counts_sizes.csv"}
BACKWARD = {"cells": "shares", "columns_are_sources": True}
STAR = np.array([[0, 1, 0, 0], [1, 0, 1, 1], [0, 1, 0, 0], [0, 1, 0, 0]])


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("symmetric.mtx", {}, 0.606012),
        ("origin_on_top.csv", {}, 0.568254),
        ("origin_on_top.csv", {"columns_are_sources": True}, 0.568254),
        ("gephi_mixed.gml", {}, 0.614236),
        ("backward.txt", BACKWARD | {"capacity": [100, 400]}, 0.905956),
        ("demes.yaml", {}, 0.920127),
        ("stray_source.csv", {"largest_component": True}, 0.632697),
        ("stray_deme.csv", {"largest_component": True}, 0.689030),
    ],
)
def test_awkward_files_give_their_probability(name, options, expected):
    population, _ = read_with_notices(MORE / name, **options)
    assert probability(population, dg.Strains(1.01), "uniform") == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize(
    ("name", "options", "rates"),
    [
        ("gephi_two_numbers.graphml", {"rate_column": "rate_per_generation"}, [[0, 3e-6], [1e-6, 0]]),
        ("counts.csv", COUNTS, [[0, 42 / 9e3, 1e-3], [31 / 5e3, 0, 3e-3], [35e-4, 13e-3, 0]]),
        ("backward.txt", BACKWARD | {"capacity": [100, 400]}, [[0, 4e-6], [1e-6, 0]]),
        (
            "settlement.csv",
            {"cells": "settlement", "capacity": [100, 200, 400]},
            [[0, 1 / 6, 0], [1 / 12, 0, 1 / 2], [0, 1 / 4, 0]],
        ),
        ("demes.yaml", {}, [[0, 4e-6], [2.5e-7, 0]]),
        (
            "unweighted.txt",
            {"rate": 2},
            np.array([[0, 2, 0, 0, 0], [0, 0, 2, 2, 0], [0] * 5, [0, 0, 0, 0, 2], [0] * 5]),
        ),
        ("unweighted_3_edges.txt", {"rate": 1e-6, "both_ways": True}, STAR * 1e-6),
        ("pajek.net", {}, [[0, 1e-6, 0], [1e-6, 0, 2e-6], [0, 2e-6, 0]]),
        ("networkx.edgelist", {}, [[0, 3e-6], [1e-6, 0]]),
        ("id1_id2.csv", {}, [[0, 3e-6, 0], [1e-6, 0, 2e-6], [0, 1e-6, 0]]),
    ],
)
def test_awkward_files_give_their_rates(name, options, rates):
    population, _ = read_with_notices(MORE / name, **options)
    np.testing.assert_allclose(population.migration, rates, rtol=1e-14)
    assert population.per_generation == (name in ("backward.txt", "settlement.csv", "demes.yaml"))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("gephi_two_numbers.graphml", "'weight', 'rate_per_generation'.*--rate-column"),
        ("node_table.csv", "table of demes.*--deme-table"),
        ("counts_sizes.csv", "table of demes.*--deme-table"),
        ("unweighted.txt", r"no rates.*\(--rate\).*--both-ways"),
        ("unweighted_3_edges.txt", r"--layout.*\(--rate\)"),
        ("bayesass.txt", "BayesAss.*--cells\\) to shares.*--columns-are-sources"),
        ("fastsimcoal.par", "fastsimcoal.*--cells\\) to shares.*--columns-are-sources"),
    ],
)
def test_awkward_files_give_their_message(name, message):
    with pytest.raises(dg.InputError, match=message):
        dg.read_graph(MORE / name)


def test_the_advice_for_bayesass_gives_its_shares(read):
    population, notices = read("0.96 0.04\n0.01 0.99", capacity=[100, 400], **BACKWARD)
    assert (population.migration.tolist(), notices) == (
        [[0, 0.04], [0.01, 0]],
        [],
    )  # 4% of Ash is 1% of Birch


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        (
            "counts.csv",
            COUNTS,
            "Ashby -> Brill at 0.00466667 per individual (read: 4,200 migrants, of 900,000 in Ashby)",
        ),
        (
            "demes.yaml",
            {},
            "Ash -> Birch at 4e-06 per individual and generation "
            "(read: a share of 1e-06 of Birch came from Ash)",
        ),
        (
            "networkx.edgelist",
            {"rate_factor": 10},
            "elm -> fir at 3e-05 per individual (read: 3e-06; times 10)",
        ),
        ("networkx.edgelist", {}, "elm -> fir at 3e-06 per individual"),
    ],
)
def test_one_edge_is_spelt_out_in_both_terms(name, options, words):
    assert example_edge(dg.read_graph(MORE / name, **options)) == words


@pytest.mark.parametrize(
    ("text", "options", "advice", "fitting"),
    [
        (
            (MORE / "counts.csv").read_text(),
            {},
            "4,200, which can hardly.*--cells\\) to counts.*--deme-table",
            COUNTS,
        ),
        (
            "0 1 2 3\n4 0 5 6\n7 8 0 9\n1 2 3 0",
            {},
            "whole numbers.*to counts",
            {"cells": "counts", "capacity": 100},
        ),
        (
            "0 3\n4 0",
            {"cells": "counts"},
            "default capacity.*--deme-table",
            {"cells": "counts", "capacity": 100},
        ),
        ("0 1\n1 0", {}, r"only marks a link.*\(--rate\)", {"rate": 1e-3, "layout": "matrix"}),
        ("0.9 0.3\n0.1 0.7", {}, "what arrives.*to shares$", {"cells": "shares"}),
        ("0.9 0.1\n0.3 0.7", {}, "what leaves.*to shares and set columns_are_sources", BACKWARD),
        ("0.999999 1e-6\n3e-6 0.999997", {}, "what leaves.*to shares and set columns_are_sources", BACKWARD),
        (
            "0.9 0.3\n0.1 0.7",
            {"columns_are_sources": True},
            "to shares and do not set col",
            {"cells": "shares"},
        ),
        ("0.1 0.02\n0.01 0.05", {}, "to settlement", {"cells": "settlement"}),
        (
            "0.9 0.6\n0.1 0.2",
            {"cells": "settlement"},
            "add up to 1.5.*set columns_are",
            {"cells": "settlement", "columns_are_sources": True},
        ),
        ("0 1\n1 2\n2 3\n3 0", {"rate": 0.1}, "one-way.*--both-ways", {"rate": 0.1, "both_ways": True}),
        (EDGES, {"rate": 0.1}, "numbers differ.*--rate-factor", {"rate_factor": 0.1}),
    ],
)
def test_a_notice_names_the_options_that_fit(read, text, options, advice, fitting):
    assert any(re.search(advice, notice) for notice in read(text, **options)[1])
    assert read(text, **fitting)[1] == []


@pytest.mark.parametrize(
    ("text", "options", "advice", "fitting"),
    [
        ("0.9 0.1\n0.3 0.7", {"cells": "shares"}, "what leaves it does; set columns_are", BACKWARD),
        ("0 0 0.7\n0 0 0.6\n0.1 0 0", {"cells": "shares"}, "add up to 1.3.*set columns_are", BACKWARD),
        (
            "0 30\n4.5 0",
            {"cells": "shares"},
            "to counts.*--rate-factor\\) to 0.01",
            {"cells": "shares", "rate_factor": 0.01},
        ),
        ("from;to;n\na;b;4.200\nb;a;900", {"cells": "counts"}, "thousands.*--decimal", {"decimal": ","}),
        (EDGES + "a,b,1", {}, "twice.*--sum-parallel", {"sum_parallel": True}),
        (EDGES, {"both_ways": True}, "twice.*--sum-parallel", {"both_ways": True, "sum_parallel": True}),
        (
            MATRIX,
            {"both_ways": True},
            "0.5 one way.*--sum-parallel",
            {"both_ways": True, "sum_parallel": True},
        ),
        (",a,b,c\na,0,,\nb,1,0,\nc,2,3,0", {}, "--both-ways", {"both_ways": True}),
        (
            "year,p,q,rate\n1,a,b,2\n1,b,a,3",
            {},
            "--source-column.*--target-column",
            {"source_column": "p", "target_column": "Q"},
        ),
        (
            "p,q\na,b\nb,c\nc,d",
            {"rate": 1},
            "header or an edge.*--source-column",
            {"source_column": "p", "target_column": "q", "rate": 1},
        ),
        (
            "from,to,rate\na,b,1\nb,c,2",
            {"largest_component": True},
            "--both-ways",
            {"largest_component": True, "both_ways": True},
        ),
        ("# Undirected graph\na b 1\nb c 2", {}, "row 1 says.*--both-ways", {"both_ways": True}),
        (
            "# rows: destination, columns: origin\n" + MATRIX,
            {},
            "row 1 says.*--columns-are",
            {"columns_are_sources": True},
        ),
        (
            "Migration from column to row\n" + MATRIX,
            {},
            "row 1 says.*--columns-are",
            {"columns_are_sources": True},
        ),
        (
            MATRIX + "Note: columns are sources",
            {},
            "row 5 says.*--columns-are",
            {"columns_are_sources": True},
        ),
        (
            "from,to,weight,km\na,b,1,3\nb,a,1,4",
            {},
            "'weight', 'km'.*--rate-column",
            {"rate_column": "weight"},
        ),
        ("from,to,weight,m\na,b,2,0.3\nb,a,1,0.4", {}, "'weight', 'm'.*--rate-column", {"rate_column": "m"}),
        (",,To\n,,a,b\nFrom,a,0,1\n,b,2,0", {"columns_are_sources": True}, "labelled 'From'.*do not set", {}),
        ((MORE / "demes.yaml").read_text(), {"cells": "counts"}, "are shares, so do not set cells", {}),
    ],
)
def test_the_advice_of_a_refusal_leads_to_no_other(read, text, options, advice, fitting):
    with pytest.raises(dg.InputError, match=advice):
        read(text, **options)
    assert len(read(text, **fitting)[0].edges.rate) > 0


@pytest.mark.parametrize(
    "text",
    [
        ",Origin\n,a,b,c\na,0,0.25,0\nb,0.5,0,2\nc,0.125,0,0",
        ",,a,b,c\nTo,a,0,0.25,0\nTo,b,0.5,0,2\nTo,c,0.125,0,0",
        ",,Origin\n,,a,b,c\nZiel,a,0,0.25,0\n,b,0.5,0,2\n,c,0.125,0,0",
        ",,Origin\n,,A,B,C\nTo,a,0,0.25,0\n,b,0.5,0,2\n,c,0.125,0,0",
        "Sum of rate,Source deme\nDestination,a,b,c\na,0,0.25,0\nb,0.5,0,2\nc,0.125,0,0",
        "     from\nto a b c\na 0 0.25 0\nb 0.5 0 2\nc 0.125 0 0",
        "Rates\n,,To\n,,a,b,c\n,a,0,0.5,0.125\nFrom,b,0.25,0,0\n,c,0,2,0",
        "# columns: source target rate\na b 0.5\na c 0.125\nb a 0.25\nc b 2",
        "# from row to column, not symmetric\n" + MATRIX,
    ],
)
def test_the_labels_of_the_axes_are_followed(read, text):
    population, _ = read(text)
    assert (population.names, population.migration.tolist()) == (tuple("abc"), SMALL)


def test_the_names_of_a_frames_axes_are_followed():
    edges = pd.DataFrame({"origin": list("ab"), "dest": list("ba"), "n": [3.0, 1.0]})
    with pytest.warns(dg.DemegraphWarning, match="columns were read as sources"):
        turned = dg.from_pandas(edges.pivot(index="dest", columns="origin", values="n").fillna(0))
    assert turned.migration.tolist() == [[0, 3], [1, 0]]


@pytest.mark.parametrize(
    "flag", ["directed:FALSE:TRUE", "directed:0:1", "Type:Mutual:Directed", "both ways:yes:"]
)
def test_a_flag_on_one_edge_is_followed(read, flag):
    text = "from,to,m,{}\na,b,2,{}\nb,c,3,{}".format(*flag.split(":"))
    assert read(text)[0].migration.tolist() == [[0, 2, 0], [2, 0, 3], [0, 0, 0]]


def test_scaling(read):
    sizes = np.array([10, 20, 70])
    assert read(EDGES, rate_factor=2)[0].migration.tolist() == (2 * np.array(SMALL)).tolist()
    for text, options in (EDGES, {}), ("from,to\na,b\nb,c\nc,a", {}), (MATRIX, {"cells": "counts"}):
        population, _ = read(text, capacity=sizes, mean_rate=1e-3, rate_factor=3, **options)
        assert np.average(population.migration.sum(1), weights=sizes) == pytest.approx(3e-3)
    for text in MATRIX, EDGES + "c,a,0":
        assert np.array_equal(read(text, rate=0.25)[0].migration, 0.25 * (np.array(SMALL) > 0))
    for option in ("rate", "rate_factor", "mean_rate"):
        with pytest.raises(dg.InputError, match=f"^{option} is -1; it must be a finite number above 0"):
            read(EDGES, **{option: -1})


def test_both_ways_and_parallel_edges(read):
    assert read("from,to,rate\na,b,2\nb,a,2\nb,c,3", both_ways=True)[0].migration.tolist() == [
        [0, 2, 0],
        [2, 0, 3],
        [0, 3, 0],
    ]
    for text in MATRIX, EDGES:
        both = read(text, both_ways=True, sum_parallel=True)[0].migration
        assert np.array_equal(both, np.array(SMALL) + np.transpose(SMALL))
    graph = nx.MultiDiGraph([(1, 2), (1, 2), (2, 1)])
    assert dg.from_networkx(graph, rate=0.25, sum_parallel=True).migration.tolist() == [[0, 0.5], [0.25, 0]]


@pytest.mark.parametrize(
    "capacity", [[9, 10, 20, 30], [10, 20, 30], {"Seep": 9, "Ash": 10, "Birch": 20, "Cedar": 30}]
)
def test_the_largest_component_says_what_it_left_out(capacity):
    population, notices = read_with_notices(
        MORE / "stray_source.csv", capacity=capacity, largest_component=True
    )
    assert (population.names, population.capacity.tolist()) == (("Ash", "Birch", "Cedar"), [10, 20, 30])
    check_notices(notices, ["kept the 3 of 4 demes that can all reach each other, and left out 'Seep'"])


def test_settlement_among_the_demes_that_are_kept(read):
    text = ",a,b,c\na,0.1,0.3,0\nb,0.1,0.1,0\nc,0.2,0,0"
    population, notices = read(text, cells="settlement")
    assert population.migration[:, 0].tolist() == pytest.approx([0, 0.25, 0.5])
    check_notices(notices, ["no settler reaches 'c'"])
    assert read(text, cells="settlement", largest_component=True)[0].migration[1, 0] == pytest.approx(0.5)


def test_the_command_line_reads_standard_input_and_a_table(tmp_path):
    def run(*words):
        line = [sys.executable, "-m", "demegraph", "theory", "-", "--json", "--cells", "counts", *words]
        packed = gzip.compress((MORE / "counts.csv").read_bytes())
        return json.loads(subprocess.run(line, input=packed, capture_output=True, check=True).stdout)

    table = ["--deme-table", MORE / "counts_sizes.csv", "--rate-factor", "1e-9"]
    assert run(*table)["capacity"] == {"Ashby": 900_000, "Brill": 500_000, "Corfe": 200_000}
    assert (
        "at 4.2e-08 per individual (read: 4,200 migrants, of 100"
        in run(*table, "--capacity", "100")["example_edge"]
    )


def study(**series):
    layers = [read_yaml(ROOT / "config.yaml"), {"studies": {"mine": {"mutant_fitness": 1.1} | series}}]
    settings = load_config(layers, [MORE])
    check_points(settings)
    return settings, [build(recipe) for recipe in recipes(settings.studies["mine"])]


def test_a_study_takes_the_same_words():
    options = {"file": "counts.csv", "cells": "counts", "deme_table": "counts_sizes.csv"}
    for point, factor in zip(study(**options, rate_factor=[1, 0.1])[1], [1, 0.1], strict=True):
        expected = dg.read_graph(MORE / "counts.csv", rate_factor=factor, **COUNTS)
        assert np.array_equal(point.question.population.migration, expected.migration)
        assert labels(point)["capacity"] == expected.capacity.mean()
    assert study(**options, capacity=5000)[1][0].question.population.migration[0, 1] == 0.84
    assert study(file="demes.yaml")[1][0].question.population.capacity.tolist() == [100, 400]
    assert study(file="stray_source.csv", largest_component=True)[1][0].question.population.demes == 3


def test_a_study_gives_its_rate_only_where_it_is_meant_to():
    def rates(**series):
        return [point.question.population.edges.rate.max() for point in study(**series)[1]]

    assert rates(file="unweighted.txt", rate=[1e-3, 1e-4], both_ways=True) == [1e-3, 1e-4]
    assert rates(file="unweighted.txt", mean_rate=8e-3, both_ways=True) == [5e-3]
    assert rates(file=["unweighted.txt", "pajek.net"], graph="clique", rate=1e-3) == [1e-3, 2e-6, 1e-3]
    with pytest.raises(dg.InputError, match="no rates; set rate"):
        study(file="unweighted.txt")


def test_a_changed_table_changes_the_plan_and_the_points(tmp_path):
    seen = []
    for size in 20, 30:
        (table := tmp_path / f"sizes{size}.csv").write_text(f"name,size\nelm,10\nfir,{size}\n")
        settings, _ = study(file="networkx.edgelist", deme_table=str(table), runs=5, engine="direct")
        seen.append(list(make_plan(settings).shards))
    before = settings_hash(settings)
    table.write_text("name,size\nelm,10\nfir,40\n")
    assert seen[0] != seen[1] and settings_hash(settings) != before
