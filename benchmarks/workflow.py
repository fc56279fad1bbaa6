"""The whole paper from nothing, a second run, and the memory of the jobs."""

import json
import os
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import ROOT, seconds, show, times
from demegraph.paper.catalogue import add_paper_words
from demegraph.pipeline.plan import read_plan
from demegraph.pipeline.runtime.workers import DONE, ENVIRONMENT, LINE, request

# A fresh parent, because a child's peak counts the memory of the process that started it.
PEAK = "import os, subprocess as s, sys; print(os.wait4(s.Popen(sys.argv[1:]).pid, 0)[2].ru_maxrss)"


def _run(folder: Path, line: list[object], text: str = "", **environment: str) -> str:
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")} | environment
    words = list(map(str, line))
    return subprocess.check_output(
        words, input=text, cwd=folder, env=env, stderr=subprocess.STDOUT, text=True
    )


def _snakemake(folder: Path, *arguments: str) -> None:
    _run(folder, [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--cores", 2, *arguments])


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
    return [
        ["Jobs", "Number", "Core-seconds"],
        *([kind, str(n), f"{total:.0f}"] for kind, n, total in rows if total > 0.5),
    ]


def _megabytes(folder: Path, job: str, *arguments: object, **environment: str) -> str:
    """The peak of a worker that runs one job."""
    line = request(
        "demegraph.paper.catalogue:add_paper_words", f"demegraph.pipeline.runtime.jobs:{job}", *arguments
    )
    output = _run(folder, [sys.executable, "-c", PEAK, *LINE], line, **ENVIRONMENT, **environment)
    return f"{int(output.split(DONE)[1]) * 1024 / 1e6:.0f} MB"


def _memory(folder: Path, scale: float) -> list[list[str]]:
    """The largest shard with its compilation, and the aggregation. figS9 has by far the most rows."""
    _snakemake(folder, "many/summary.parquet", "--config", "only=figS9", f"scale={scale}", "outdir=many")
    path = next(folder.glob("many/plan.*"))
    rows = {name: len(s.points) * (s.stop - s.first) for name, s in read_plan(path).shards.items()}
    largest = max(rows, key=rows.__getitem__)
    shard = _megabytes(folder, "simulate", path, f"{largest}.parquet", NUMBA_CACHE_DIR=str(folder / "cold"))
    summary = _megabytes(folder, "summary", path, "summary.parquet")
    return [
        [f"Memory of a shard of {rows[largest]:,} realizations, with its compilation", shard],
        [f"Memory of the summary of {sum(rows.values()):,} realizations", summary],
    ]


def measure(rebop: float, scale: float = 1) -> dict[str, list[list[str]]]:
    """`rebop` is the seconds of one of its realizations. A small `scale` is for trying this out."""
    add_paper_words()
    with TemporaryDirectory() as name:
        folder = Path(name)
        whole, again = (seconds(lambda: _snakemake(folder, "--config", f"scale={scale}")) for _ in range(2))
        profile = _profile(folder)
        paper = [
            ["On two cores", "Cost"],
            [
                "The whole paper from nothing",
                f"{show(whole)}, or {times(whole / rebop)} realizations of rebop",
            ],
            ["A second run, with nothing to do", show(again)],
            *_memory(folder, 10 * scale),
        ]
    return {"paper": paper, "workflow": profile}
