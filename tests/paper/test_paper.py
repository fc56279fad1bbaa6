"""The real workflow, from the paper's config to its 12 figures, at a small scale."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import DATA, ROOT, realizations, snakemake

import demegraph as dg
from demegraph.paper import figures as paper
from demegraph.paper.catalogue import PAPER
from demegraph.paper.claims.drift import drift
from demegraph.paper.drawing_job import draw_figure
from docs import gallery

pytestmark = pytest.mark.xdist_group("paper")
DRAFT = ["--config", "scale=0.02", "seed=7", "outdir=quick look"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    assert realizations(snakemake(folder, *DRAFT)) == 777_000 * 0.02
    return folder / "quick look"


def table(results, name):
    return pd.read_csv(results / "tables" / f"{name}.csv")


def test_every_figure_comes_with_its_numbers(results):
    for name in PAPER:
        assert (results / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (results / "figures" / f"{name}.png").stat().st_size > 20_000
        assert table(results, f"{name}_curves")["theory"].between(0, 1).all()


def test_the_summary_is_what_the_shards_hold(results):
    summary = dg.read_results(results / "summary.parquet").set_index("point")
    by_point = pd.read_parquet(results / "shards").groupby("point")
    assert by_point["fixed"].sum().to_dict() == summary["fixed"].to_dict()
    assert by_point["time"].mean().to_dict() == pytest.approx(summary["mean_time"].to_dict())
    assert by_point["time"].sem().to_dict() == pytest.approx(summary["mean_time_se"].to_dict())
    for row in summary[::10].itertuples():
        wilson = stats.binomtest(row.fixed, row.runs).proportion_ci(method="wilson")
        assert (row.estimate, row.ci_low, row.ci_high) == pytest.approx((row.fixed / row.runs, *wilson))
    assert not drift(summary.reset_index())


def test_a_marker_is_what_the_library_gives(results):
    row = (
        table(results, "figS3_markers")
        .query("alpha == 0.2 and start == 'leaf' and mutant_fitness == 1.02")
        .iloc[0]
    )
    runs = dg.simulate(dg.star(5, inward=1e-6, outward=5e-6), dg.Strains(1.02), start=1, runs=20, seed=7)
    assert (row["fixed"], row["mean_time"]) == pytest.approx(
        (runs["fixed"].sum(), runs["time"].mean()), rel=1e-12
    )


def test_curves_hold_the_reference_values(results):
    curves = pd.concat(table(results, f"{name}_curves") for name in ("fig1", "fig2", "figS3", "figS7"))
    reference = pd.read_csv(DATA / "closed_forms.csv").replace({"start": {"Eq. S87": "weighted"}})
    both = curves.merge(reference, on=["graph", "demes", "alpha", "mutant_fitness", "start"])
    assert set(both["graph"]) == {"clique", "well-mixed", "star", "doublet"} and "weighted" in set(
        both["start"]
    )
    assert both["theory"].tolist() == pytest.approx(both["probability"].tolist(), rel=1e-9)
    one_deme = table(results, "figS9_curves").merge(pd.read_csv(DATA / "one_deme.csv"), on="capacity")
    assert np.allclose(
        one_deme[["theory", "moran_x"]], one_deme[["master_equation", "moran_y"]], rtol=0, atol=2e-10
    )
    ratio = table(results, "fig3_curves").query("demes == 100 and alpha == 1")["ratio"].item()
    assert ratio == pytest.approx(0.0853328760514861 / 0.0860475071443041)


def test_doublet_markers_combine_both_starts_as_in_eq_s87(results):
    rows = table(results, "figS7_markers").query("alpha == 1 and mutant_fitness == 1").set_index("start")
    assert rows["weight"][["small", "large"]].tolist() == pytest.approx([0.2, 0.8 / 4])
    assert rows["estimate"]["weighted"] == pytest.approx(0.2 * rows["estimate"][["small", "large"]].sum())
    reach = rows["ci_high"] - rows["estimate"]
    assert reach["weighted"] == pytest.approx(0.2 * np.hypot(reach["small"], reach["large"]))


def test_differences_leave_out_a_zero_denominator(results):
    markers = table(results, "figS5_markers")
    ours, theirs = (markers[markers["series"] == name].reset_index() for name in ("star", "fixed-size"))
    assert ours["point"].tolist() == table(results, "fig2_markers")["point"].tolist()
    assert np.allclose(theirs["absolute_difference"], (theirs["estimate"] - ours["estimate"]).abs())
    assert (ours["estimate"] == 0).any() and theirs["relative_difference"].isna().equals(
        ours["estimate"] == 0
    )


def test_drafts_say_so_and_no_legend_covers_data(results, monkeypatch, tmp_path):
    for name in PAPER:
        drawn, draw = [], getattr(paper, name)
        monkeypatch.setattr(paper, name, lambda tables, d=draw, out=drawn: out.append(d(tables)) or out[0])
        settings, tables = next(results.glob(f"settings/{name}.*")), sorted(results.glob(f"tables/{name}_*"))
        draw_figure(settings, tmp_path / "a.pdf", tmp_path / "a.png", *tables)
        assert drawn[0].get_suptitle() == "DRAFT: 2% of the replicates"
        for ax in (ax for ax in drawn[0].axes if ax.get_legend()):
            box = ax.get_legend().get_window_extent()
            curves = [line for line in ax.lines if line.get_linestyle() != "None"]
            assert not any(
                box.count_contains(line.get_transform().transform(line.get_xydata())) for line in curves
            ), name


def test_the_claims_are_checked_and_none_fails(results):
    claims = pd.read_csv(results / "claims.csv")
    assert list(claims) == ["claim", "where", "expected", "measured", "verdict"] and len(claims) >= 25
    assert {"holds", "misprint"} <= set(claims["verdict"]) <= {"holds", "misprint", "inconclusive"}


def test_the_check_notices_an_outdated_gallery(results, tmp_path):
    docs, copy = (
        shutil.copytree(ROOT / "docs", tmp_path / "docs"),
        shutil.copytree(results, tmp_path / "results"),
    )
    assert "fig2_markers.csv" in gallery.problems(copy, docs)[0]  # a draft is not what the gallery shows
    gallery.update(copy, docs)
    assert not gallery.problems(copy, docs)
    markers = table(copy, "fig1_markers")
    markers.loc[40, "fixed"] += 1
    markers.to_csv(copy / "tables/fig1_markers.csv", index=False)
    assert gallery.outdated(copy, docs) == ["fig1_markers.csv"]


def test_a_second_run_does_nothing_and_imports_nothing_heavy(results):
    done = snakemake(results.parent, *DRAFT, env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = set(re.findall(r"\| +(\w+)$", done.stderr, re.MULTILINE))
    assert "Nothing to be done" in done.stderr and "numpy" in imported
    assert not imported & {"numba", "matplotlib"}


def test_the_report_holds_every_figure_and_table(results):
    snakemake(results.parent, *DRAFT, "--report", "report.html")
    page = (results.parent / "report.html").read_text()
    for name in [*(f"{name}.png" for name in PAPER), "fig2_markers.csv", "fig3_curves.csv", "claims.html"]:
        assert name in page
    assert "The four graphs, each with one mutant deme" in page
