"""Times the workflow on the whole paper, from nothing and a second time, and measures its jobs' memory."""

import json
import os
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import peers
from benchmarks.benchmark_point import REBOP_EVENTS, ROUNDS
from benchmarks.timing import (
    CORES,
    POINT,
    ROOT,
    Table,
    format_megabytes,
    format_number,
    format_seconds,
    in_turns,
    kibibytes_to_megabytes,
    mean_duration,
    seconds,
)
from demegraph.paper.catalogue import add_paper_words
from demegraph.pipeline.plan import Plan, read_plan
from demegraph.pipeline.runtime.workers import DONE, ENVIRONMENT, LINE, request

# Chosen: the table of jobs leaves out the kinds that would round to no seconds at all.
LEAST_SECONDS_SHOWN = 0.5

# Chosen: memory is measured on Fig. S9, which has by far the most runs, with this many times its replicates.
MEMORY_SCALE = 10

# This program runs a command, and prints the command's peak of memory in kibibytes. A child's peak counts the
# memory of the process that started it, so the command needs this small parent in place of our large one.
PRINT_PEAK_MEMORY = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:])
_, _, usage = os.wait4(child.pid, 0)
print(usage.ru_maxrss)
"""


def _run(folder: Path, command: list[str], stdin: str = "", **variables: str) -> str:
    """Run a command in a folder that has its own kernel cache, and return all that it prints."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")} | variables
    return subprocess.check_output(
        command, input=stdin, cwd=folder, env=environment, stderr=subprocess.STDOUT, text=True
    )


def _time_snakemake(folder: Path, *arguments: str) -> float:
    """Run the workflow in a folder, and return the seconds that it took."""
    command = [sys.executable, "-m", "snakemake", "-s", str(ROOT / "Snakefile"), "--cores", str(CORES)]
    return seconds(lambda: _run(folder, [*command, *arguments]))


def _kind_of_job(rule: str, log: str, plan: Plan) -> str:
    """Name a job's row in the table. Simulations are split by engine, with the slow doublet on its own."""
    if rule != "simulate":
        return rule
    shard = plan.shards[Path(log).stem]
    first_point = plan.points[shard.points[0]]
    if first_point.recipe["graph"] == "doublet":
        return f"simulate: {first_point.engine}, doublet"
    return f"simulate: {first_point.engine}"


def _jobs_table(folder: Path) -> Table:
    """Return the number and the core-seconds of each kind of job, from Snakemake's own records."""
    plan = read_plan(next(folder.glob("results/plan.*")))

    # Snakemake has a record for each output file. Keying the durations by the log counts each job once.
    durations: dict[str, dict[str, float]] = defaultdict(dict)
    for path in folder.glob(".snakemake/metadata/**/*"):
        if not path.is_file():
            continue
        record = json.loads(path.read_text())
        if not record.get("endtime"):
            continue
        log = record["log"][0]
        kind = _kind_of_job(record["rule"], log, plan)
        durations[kind][log] = record["endtime"] - record["starttime"]

    totals = {kind: sum(by_log.values()) for kind, by_log in durations.items()}
    rows = [["Jobs", "Number", "Core-seconds"]]
    for kind in sorted(totals, key=lambda kind: totals[kind], reverse=True):
        if totals[kind] > LEAST_SECONDS_SHOWN:
            rows.append([kind, str(len(durations[kind])), f"{totals[kind]:.0f}"])
    return rows


def _peak_of_job(folder: Path, job: str, *arguments: object, **variables: str) -> float:
    """Return the peak of memory, in megabytes, of a worker that runs one job of the workflow."""
    setup = "demegraph.paper.catalogue:add_paper_words"
    job_request = request(setup, f"demegraph.pipeline.runtime.jobs:{job}", *arguments)
    command = [sys.executable, "-c", PRINT_PEAK_MEMORY, *LINE]
    output = _run(folder, command, job_request, **ENVIRONMENT, **variables)
    _, succeeded, kibibytes = output.partition(DONE)
    if not succeeded:
        raise SystemExit(f"The job {job} failed:\n{output}")
    return kibibytes_to_megabytes(int(kibibytes))


def _memory_rows(folder: Path, scale: float) -> Table:
    """Return the memory of the largest shard, with its compilation, and that of the summary."""
    _time_snakemake(folder, "many/summary.parquet", "--config", "only=figS9", f"scale={scale}", "outdir=many")
    plan_file = next(folder.glob("many/plan.*"))
    realizations = {}
    for name, shard in read_plan(plan_file).shards.items():
        realizations[name] = len(shard.points) * (shard.stop - shard.first)
    largest = max(realizations, key=lambda name: realizations[name])

    empty_cache = str(folder / "empty_cache")
    shard_peak = _peak_of_job(
        folder, "simulate", plan_file, f"{largest}.parquet", NUMBA_CACHE_DIR=empty_cache
    )
    summary_peak = _peak_of_job(folder, "summary", plan_file, "summary.parquet")

    shard_label = f"Memory of a shard of {realizations[largest]:,} realizations, with its compilation"
    summary_label = f"Memory of the summary of {sum(realizations.values()):,} realizations"
    return [[shard_label, format_megabytes(shard_peak)], [summary_label, format_megabytes(summary_peak)]]


def _rebop_run_seconds() -> float:
    """Return the seconds that rebop would need for one run at the benchmark point."""
    per_time_unit = in_turns({"rebop": peers.per_time_unit("rebop", POINT, REBOP_EVENTS)}, ROUNDS)
    return per_time_unit["rebop"] * mean_duration(POINT)


def measure(scale: float = 1) -> dict[str, Table]:
    """Return the cost of the whole paper, and its split by job. A small `scale` is for trying this out."""
    add_paper_words()  # Reading a plan needs the words of the paper's config.
    rebop_run = _rebop_run_seconds()
    with TemporaryDirectory() as folder_name:
        folder = Path(folder_name)
        first = _time_snakemake(folder, "--config", f"scale={scale}")
        second = _time_snakemake(folder, "--config", f"scale={scale}")
        jobs = _jobs_table(folder)
        memory = _memory_rows(folder, MEMORY_SCALE * scale)

    first_cost = f"{format_seconds(first)}, or {format_number(first / rebop_run)} realizations of rebop"
    paper = [
        ["On two cores", "Cost"],
        ["The whole paper from nothing", first_cost],
        ["A second run, with nothing to do", format_seconds(second)],
        *memory,
    ]
    return {"paper": paper, "workflow": jobs}
