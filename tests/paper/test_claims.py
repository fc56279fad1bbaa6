"""The verdicts on the paper's claims, and that they follow from the measurements."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from test_drift import point, summarize

from demegraph.paper import expansions
from demegraph.paper.claims import agreement, circulations, doublets, orders, stars
from demegraph.paper.claims.table import claims_table
from demegraph.paper.claims.verdicts import judge_equal, judge_misprint
from demegraph.theory.rare import closed_forms

MISPRINTS = {
    "after Eq. S20",
    "Eqs. S28, S29",
    "after Eq. S40",
    "after Eq. S47",
    "Eq. S76",
    "after Eq. S76",
    "before Eq. S82",
    "after Eq. S89",
    "Figs. S7, S8, captions",
}
STAR = [point("star", 1.01, alpha=0.5)]
OURS = [  # each near a probability of 1/2, where a run tells most
    point("clique", 1.01),
    point("cycle", 1.01, alpha=5),
    point("well-mixed", 1.01),
    *STAR,
    point("star", 1, "centre", alpha=0.2),
    point("star", 1.02, "leaf", alpha=0.2),
    point("doublet", 0.995, "large", alpha=0.125),
    point("one-deme", 1.1, "single", capacity=3),
]


def simulated(runs):
    fixed_size = [summarize(STAR, runs, engine) for engine in ("birth-death", "death-birth")]
    return pd.concat([summarize(OURS, runs), *fixed_size], ignore_index=True)


@pytest.fixture(scope="module")
def summary():
    return simulated(1800)


def verdicts(claims):
    return {claim.where: claim.outcome.verdict for claim in claims}


def test_the_verdicts(summary):
    table = claims_table(summary)
    assert list(table) == ["claim", "where", "expected", "measured", "verdict"]
    assert len(table) >= 25 and table["claim"].is_unique and table.to_csv().isascii()
    assert set(table.query("verdict == 'misprint'")["where"]) == MISPRINTS
    assert table.query("verdict not in ('holds', 'misprint')")["claim"].tolist() == []


@pytest.mark.parametrize(
    ("module", "formula", "topic", "where"),
    [
        (closed_forms, "clique", circulations, "Eq. 2"),
        (closed_forms, "star", stars, "Eqs. 4, S34, S36"),
        (closed_forms, "doublet", doublets, "Eqs. S84, S85, S87"),
        (expansions, "_selection_between_demes", orders, "Eq. S38"),
        (expansions, "amplification", orders, "Eq. S39"),
        (expansions, "star_weak_outward", orders, "Eq. S41"),
        (expansions, "star_ratio_deleterious", orders, "Eq. S45"),
        (expansions, "doublet_beneficial", orders, "Eq. S88"),
        (expansions, "large_star_balanced", orders, "Eq. S50"),
        (expansions, "single_deleterious", orders, "after Eq. S20"),
    ],
)
def test_a_formula_that_is_wrong_by_a_thousandth_fails(monkeypatch, module, formula, topic, where):
    right = getattr(module, formula)
    monkeypatch.setattr(module, formula, lambda *given: np.multiply(right(*given), 0.999))
    assert verdicts(topic.claims())[where] == "fails"


def test_a_misprint_is_wrong_as_printed_and_right_once_corrected():
    right, wrong, undefined = (judge_equal("1", [(1, 1), (value, 1)]) for value in (1, 2, np.nan))
    assert judge_misprint(wrong, "", right).verdict == "misprint"
    assert judge_misprint(right, "", wrong).verdict == "holds"
    assert judge_misprint(wrong, "", wrong).verdict == undefined.verdict == "fails"


def test_a_wrong_curve_fails(summary):
    wrong = summary.assign(theory=summary["theory"].mask(summary["start"] == "leaf", 0.3))
    found = verdicts(agreement.claims(wrong))
    assert (found["Fig. S3A"], found["Fig. S3B"]) == ("holds", "fails")


@pytest.mark.parametrize("runs", [1, 20])
def test_a_draft_is_inconclusive(runs):
    assert {claim.outcome.verdict for claim in agreement.claims(simulated(runs))} == {"inconclusive"}


@pytest.mark.parametrize(
    "edit",
    [
        {"engine": "coarse"},
        {"theory": np.nan},
        {"graph": "islands.csv", "alpha": np.nan, "rate": np.nan},
        {"capacity": 1000.0},
        {"wild_death": 0.2},
        {"unfinished": 5},
    ],
    ids=str,
)
def test_other_parameters_than_the_papers_are_no_evidence(summary, edit):
    other = summary.assign(fixed=0, **edit)
    assert set(verdicts(agreement.claims(other)).values()) == {"inconclusive"}
    assert list(agreement.claims(pd.concat([summary, other]))) == list(agreement.claims(summary))


def test_the_table_needs_neither_numba_nor_matplotlib(summary, tmp_path):
    summary.to_parquet(tmp_path / "summary.parquet")
    code = (
        "import sys, pandas; from demegraph.paper.claims.table import claims_table;"
        "claims_table(pandas.read_parquet('summary.parquet'));"
        "assert not {'numba', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
