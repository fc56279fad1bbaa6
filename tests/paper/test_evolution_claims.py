"""The claims of the figures of `evolve` can hold, can fail, and do not fail for want of runs."""

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import demegraph as dg
from demegraph.paper.catalogue import WITH_OWN_CLAIMS
from demegraph.paper.claims import evolution
from demegraph.paper.claims_job import check_figure_claims
from demegraph.pipeline.config.loading import check_points, load_config, read_yaml

HABITAT = {"late_fitness": 0.5, "mean_rate": [0.001, 0.2, 0.8]}
DRUG = {
    "graph": ["clique", "star", "well-mixed", "clique", "well-mixed"],
    "drug_time": [1e5] * 3 + [1e3] * 2,
}


def chances(labels, reached, runs):
    table = pd.DataFrame(labels | {"reached": reached, "runs": runs})
    return table.assign(estimate=table["reached"] / runs, extinct=runs - table["reached"])


def waits(means, runs=1000, reached=1000):
    labels = {"series": "costly", "rate": [0.001, 0.01, 0.1, 0.4]}
    return pd.DataFrame(labels | {"mean_time_reached": means, "runs": runs, "reached": reached})


def verdicts(claims):
    return [claim.outcome.verdict for claim in claims]


def test_each_claim_holds_with_its_effect_and_fails_without():
    assert verdicts(evolution.habitat_loss(chances(HABITAT, [300, 800, 90], 3000))) == ["holds"] * 2
    assert verdicts(evolution.habitat_loss(chances(HABITAT, [800, 800, 800], 3000))) == ["fails"] * 2
    assert verdicts(evolution.drug_timing(chances(DRUG, [800, 800, 180, 70, 100], 1000))) == ["holds"] * 3
    assert verdicts(evolution.drug_timing(chances(DRUG, [180, 180, 180, 800, 100], 1000))) == ["fails"] * 3
    assert verdicts(evolution.drug_gradient(waits([50_000, 5500, 1200, 700]))) == ["holds"] * 2
    assert verdicts(evolution.drug_gradient(waits([5500, 5500, 2800, 700]))) == ["fails"] * 2


def test_drafts_with_few_runs_never_fail():
    rng = np.random.default_rng(1)
    for runs in [1, 4, 30] * 30:
        claims = evolution.habitat_loss(chances(HABITAT, rng.binomial(runs, [0.1, 0.27, 0.03]), runs))
        means = np.array([50_000, 5500, 1200, 700]) * rng.gamma(runs, 1 / runs, 4)
        claims += evolution.drug_gradient(waits(means, runs, runs))
        assert "fails" not in verdicts(claims)


def test_missing_points_and_undecided_runs_settle_nothing():
    without_points = chances({"rate": [1, 2]}, [5, 5], 10).assign(series="other")
    for figure in WITH_OWN_CLAIMS:
        assert set(verdicts(getattr(evolution, figure)(without_points))) == {"inconclusive"}
    assert set(verdicts(evolution.drug_gradient(waits([1, 1, 9, 1], reached=900)))) == {"inconclusive"}


def test_a_claim_that_fails_stops_the_job(tmp_path):
    chances(HABITAT, [800, 800, 800], 3000).to_csv(tmp_path / "markers.csv")
    with pytest.raises(dg.InputError, match=r"habitat_loss fails: Some migration.*found 1 "):
        check_figure_claims("habitat_loss", tmp_path / "markers.csv", tmp_path / "claims.csv")


def test_each_series_of_these_figures_is_a_valid_study():
    figures = read_yaml(ROOT / "examples/beyond.yaml")["figures"]
    studies = {}
    for figure in WITH_OWN_CLAIMS:
        studies |= {f"{figure} {name}": series for name, series in figures[figure].items()}
    settings = load_config([read_yaml(ROOT / "config.yaml"), {"studies": studies}])
    assert len(settings.studies) == 6
    assert not list(check_points(settings))
