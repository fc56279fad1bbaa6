"""The whole paper from nothing, a second run, and the memory of the jobs."""

import json
import os
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import ROOT, Target, seconds, show, times
from demegraph.paper import catalogue  # noqa: F401 (for the words of the paper's config)
from demegraph.pipeline.config import load_config, read_yaml
from demegraph.pipeline.plan import make_plan, read_plan

# A fresh parent, because a child's peak counts the memory of the process that started it.
PEAK = "import os, subprocess as s, sys; print(os.wait4(s.Popen(sys.argv[1:], stdout=2).pid, 0)[2].ru_maxrss)"
JOB = [sys.executable, "-m", "demegraph.cli.jobs"]


def _run(folder: Path, line: list[object], **environment: str) -> subprocess.CompletedProcess[str]:
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")} | environment
    return subprocess.run(
        list(map(str, line)), cwd=folder, env=env, check=True, capture_output=True, text=True
    )


def _snakemake(folder: Path, *arguments: str, **environment: str) -> subprocess.CompletedProcess[str]:
    line = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--cores", 2, *arguments]
    return _run(folder, line, **environment)


def _profile(folder: Path) -> list[list[str]]:
    """Core-seconds by kind of job, from Snakemake's own records."""
    plan, jobs = read_plan(next(folder.glob("results/plan.*"))), defaultdict(dict)
    for path in folder.glob(".snakemake/metadata/**/*"):
        if path.is_file() and (record := json.loads(path.read_text())).get("endtime"):
            kind = record["rule"]
            if kind == "simulate":
                recipe, engine, _ = plan.points[plan.shards[Path(record["log"][0]).stem].points[0]]
                kind += f": {engine}" + (", doublet" if recipe["graph"] == "doublet" else "")
            jobs[kind][record["log"][0]] = record["endtime"] - record["starttime"]
    rows = sorted(
        ([kind, len(each), sum(each.values())] for kind, each in jobs.items()), key=lambda row: -row[2]
    )
    return [["Jobs", "Number", "Core-seconds"], *([kind, str(n), f"{total:.0f}"] for kind, n, total in rows)]


def _megabytes(folder: Path, *arguments: object, **environment: str) -> float:
    done = _run(folder, [sys.executable, "-c", PEAK, *JOB, *arguments], **environment)
    assert "Error" not in done.stderr, done.stderr
    return int(done.stdout) * 1024 / 1e6


def _memory(folder: Path, scale: int) -> tuple[float, float]:
    """The largest shard with its compilation, and the aggregation. figS9 has by far the most rows."""
    _snakemake(folder, "--config", "only=figS9", f"scale={scale}", f"outdir={scale}")
    plan = next(folder.glob(f"{scale}/plan.*"))
    shards = make_plan(load_config([read_yaml(ROOT / "config.yaml"), {"scale": scale}])).shards
    largest = max(
        shards, key=lambda name: len(shards[name].points) * (shards[name].stop - shards[name].first)
    )
    job = _megabytes(
        folder, "simulate", plan, f"{largest}.parquet", NUMBA_CACHE_DIR=str(folder / f"cold{scale}")
    )
    return job, _megabytes(folder, "summary", plan, f"{scale}/shards", "summary.parquet")


def measure(rebop: float) -> tuple[list[Target], list[list[str]]]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        whole, again = seconds(lambda: _snakemake(folder)), seconds(lambda: _snakemake(folder))
        imports_numba = " numba\n" in _snakemake(folder, PYTHONPROFILEIMPORTTIME="1").stderr
        profile = _profile(folder)
        _snakemake(folder, "--config", "only=fig2", "scale=0.0001", "outdir=tiny")
        shard = next(folder.glob("tiny/shards/*"))
        start_up = seconds(lambda: _run(folder, [*JOB, "simulate", next(folder.glob("tiny/plan.*")), shard]))
        (_, small), (job, large) = _memory(folder, 10), _memory(folder, 100)
    profile.append(["Of each `simulate` job: start-up", "", f"{start_up:.1f}"])
    return [
        Target(
            "The whole paper from nothing, two cores",
            "less than 20 realizations of rebop",
            f"{show(whole)}, or {times(whole / rebop)} realizations",
            whole < 20 * rebop,
        ),
        Target(
            "The largest job, at 100 times the replicates", "500 MB at 10 times", f"{job:.0f} MB", job < 500
        ),
        Target(
            "Aggregation, at 10 and 100 times",
            "no growth (10% at most)",
            f"{small:.0f} and {large:.0f} MB",
            large < 1.1 * small,
        ),
        Target(
            "A second run",
            "a few seconds, no numba",
            f"{show(again)}, {'' if imports_numba else 'no '}numba",
            again < 6 and not imports_numba,
        ),
    ], profile
