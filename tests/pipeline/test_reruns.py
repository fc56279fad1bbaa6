"""The workflow does only what is needed, and all of it. These count the realizations that really run."""

import shutil

from support import ROOT, configure, contents, realizations, small_study, snakemake

import demegraph as dg

DOUBLE_THE_TIMES = """def prepare(question):
    return lambda batch: (plain(question)(batch), batch.time.__imul__(2))
"""


def test_config_changes_simulate_only_what_is_new(tmp_path):
    def run(*arguments, **studies):
        return realizations(snakemake(configure(tmp_path, studies=studies), *arguments))

    results, first = tmp_path / "results", small_study(runs=2000)
    assert run(a=first) == 4000
    before = contents(results, "summary.parquet")
    assert run(a=first, b=small_study(alpha=3), same=small_study(runs=50)) == 600
    assert run(a=first | {"runs": 2500}, b=small_study(alpha=4)) == 1000 + 600
    summary = dg.read_results(results / "summary.parquet")
    assert summary[["alpha", "runs"]].to_numpy().tolist() == [[2, 2500]] * 2 + [[4, 300]] * 2
    assert run(a=first) == 0 and contents(results, "summary.parquet") == before
    shutil.rmtree(tmp_path / ".snakemake")  # Snakemake's own records are not what protects the results
    assert run("--config", "seed=2", a=first) == 4000


def test_code_changes_redo_only_what_they_touch(tmp_path):
    package = shutil.copytree(ROOT / "src" / "demegraph", tmp_path / "code" / "demegraph")
    folder = configure(
        tmp_path / "work", studies={"a": small_study(), "b": small_study(engine="coarse", runs=50)}
    )

    def run_after(file, old, new):
        text = (package / file).read_text()
        assert old in text
        (package / file).write_text(text.replace(old, new))
        count = realizations(snakemake(folder, env={"PYTHONPATH": str(package.parent)}))
        return (
            count,
            contents(folder / "results", "figures/a.pdf"),
            dg.read_results(folder / "results/summary.parquet"),
        )

    count, figure, summary = run_after("__init__.py", "", "")
    assert count == 700
    count, restyled, _ = run_after(
        "figures/journal.mplstyle", "font.size: 8", "font.size: 9\naxes.grid: True"
    )
    assert count == 0 and restyled != figure
    count, _, _ = run_after("engines/direct.py", "@kernel\n", '\n# a remark\n"another"\n@kernel\n')
    assert count == 0
    count, _, changed = run_after("engines/direct.py", "def prepare(", DOUBLE_THE_TIMES + "def plain(")
    assert count == 600
    assert (changed["mean_time"] / summary["mean_time"]).tolist() == [2, 2, 1, 1]


def test_editing_a_graph_file_reruns_its_points_and_names_stay_text(tmp_path):
    name = "=my $tudy_; touch $(gotcha) {x}"
    files = {
        "graph": None,
        "demes": None,
        "rate": None,
        "alpha": None,
        "file": ["a $b$.csv", "c.csv"],
        "start": "@north",
    }
    own = {key: value for key, value in small_study(**files).items() if value is not None}
    configure(tmp_path, studies={name: own})
    edges = "from,to,rate\n@north,NA,{}\nNA,@north,0.01\n"
    for file, rate in ("a $b$.csv", 0.02), ("c.csv", 0.03):
        (tmp_path / file).write_text(edges.format(rate))
    done = snakemake(tmp_path)
    assert realizations(done) == 1200 and "@north -> NA at 0.02 per individual" in done.stderr
    table = (tmp_path / "results/tables/my_tudy__touch_gotcha_x_markers.csv").read_text()
    assert f"\n'{name},a $b$.csv," in table and ",'@north," in table
    assert {path.name for path in tmp_path.iterdir()} == {
        ".snakemake",
        "results",
        "config.yaml",
        *files["file"],
    }
    (tmp_path / "c.csv").write_text(edges.format(0.04))
    assert realizations(snakemake(tmp_path)) == 600
    networks = dg.read_results(tmp_path / "results/summary.parquet").attrs["networks"].values()
    assert [network["rate"] for network in networks] == [[0.02, 0.01], [0.04, 0.01]]


def test_cores_and_cuts_change_no_byte(tmp_path):
    studies = {"times": small_study(engine="lazy")}  # also the name of a figure of `make beyond`
    whole, cut = (
        configure(tmp_path / "a", studies=studies),
        configure(tmp_path / "b", studies=studies, shard_seconds=0.005),
    )
    snakemake(whole, cores=1)
    snakemake(cut, cores=3)
    assert len(contents(whole / "results", "shards/*")) == 1 < 3 < len(contents(cut / "results", "shards/*"))
    assert contents(whole / "results") == contents(cut / "results")
