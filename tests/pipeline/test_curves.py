"""Curves that are computed for all values of alpha at once are those of their points."""

import pandas as pd
import pytest
from support import ROOT

from demegraph.pipeline import tables
from demegraph.pipeline.config.loading import load_config, read_yaml

SERIES = [
    {"graph": "star", "demes": [2, 3, 40], "start": ["centre", "leaf", "uniform", "single"]},
    {"graph": "star", "demes": 3, "capacities": [30, 40, 50], "also": "ratio"},
    {
        "graph": ["star", "clique", "line"],
        "demes": 3,
        "mean_rate": 1e-7,
        "against": "alpha",
        "curve": [0.3, 7],
    },
    {"graph": "doublet", "capacities": [50, 300], "start": "weighted", "mutant_death": 0.11},
    {"graph": "doublet", "start": ["small", "single"], "also": "time"},
    {"graph": ["star", "doublet"], "life_cycle": ["logistic", "wright-fisher"], "mutants": [3, "10%"]},
    {"graph": ["star", "doublet"], "demes": 2, "selection": [1, -0.5], "dilution": 10},
    {"graph": "star", "demes": 3, "selection": 0.5},
    {"graph": "star", "demes": 4, "life_cycle": ["birth-death", "death-birth"], "also": "time"},
]


@pytest.mark.parametrize("own", SERIES)
def test_the_shortcut_along_alpha_changes_no_row(own, monkeypatch):
    study = {"alpha": [1e-3, 1, 30], "mutant_fitness": [0.9, 1, 1.02]} | own
    figure = load_config([read_yaml(ROOT / "config.yaml"), {"studies": {"a": study}}]).studies
    quick = tables.curves(figure)
    monkeypatch.setattr(tables, "theory_by_alpha", lambda point, alphas: None)
    pd.testing.assert_frame_equal(quick, tables.curves(figure), rtol=1e-9, atol=0)
