"""Compares this version's speed with that of an earlier release, to show that a change has cost nothing.

The release's source is taken from git. Each measurement runs in a new process that imports demegraph from one
of the two sources, with the same Python and the same libraries, and uses only public names. `measure` starts
those processes, and each of them runs the end of this file.
"""

import compileall
import json
import os
import subprocess
import sys
import time
from collections import defaultdict
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple
from zipfile import ZipFile

import pandas as pd

import demegraph as dg
from benchmarks.side_by_side import seconds_side_by_side
from benchmarks.timing import (
    DILUTION_FITNESS,
    POINT,
    ROOT,
    RUNS_OF_A_MARKER,
    Table,
    dilution_star,
    format_seconds,
    seconds,
)

RELEASE = "5c48971"

# Chosen: these keep the whole part at about four minutes, most of which goes to compiling. The rounds for the
# speed are even in number, so that each version goes first equally often.
FIRST_RUN_ROUNDS = 4
SPEED_ROUNDS = 20

# Chosen: a call at the dilution point then takes a few tenths of a second.
DILUTION_RUNS = 100_000

# Chosen: `lazy` keeps its tables for a fitness that it has seen, and no public name empties that cache. Each
# call therefore raises the fitness by this much, which is too little to change the work.
FITNESS_NUDGE = 1e-9

LABELS = {
    "benchmark run": "One realization at the benchmark point",
    "dilution generation": "A generation of one run at the dilution point",
    "benchmark wait": "The wait for a first run at the benchmark point",
    "dilution wait": "The wait for a first run at the dilution point",
}


# What a new process measures.


def _simulate_dilution_point(runs: int, seed: int = 1) -> pd.DataFrame:
    """Simulate one mutant at the dilution point."""
    strains = dg.Strains(DILUTION_FITNESS)
    return dg.simulate(dilution_star(), strains, "single", runs, seed, life_cycle=dg.WrightFisher())


def _speeds(call: int) -> dict[str, float]:
    """Time both points once."""
    case = POINT._replace(fitness=POINT.fitness + call * FITNESS_NUDGE)
    benchmark_seconds = seconds(partial(case.simulate, RUNS_OF_A_MARKER, "lazy"))

    start = time.perf_counter()
    runs = _simulate_dilution_point(DILUTION_RUNS, seed=call)
    dilution_seconds = time.perf_counter() - start
    return {
        "benchmark run": benchmark_seconds / RUNS_OF_A_MARKER,
        "dilution generation": dilution_seconds / runs["time"].sum(),
    }


def _do_task_here(task: str, source: Path) -> None:
    """Do one run at the "benchmark" or the "dilution" point, or measure "speeds" at each line of input."""
    if not Path(dg.__file__).resolve().is_relative_to(source.resolve()):
        raise SystemExit(f"demegraph was imported from {dg.__file__}, and not from {source}")
    if task != "dilution":
        POINT.simulate(1, "lazy")
    if task != "benchmark":
        _simulate_dilution_point(1)
    if task == "speeds":
        print("ready", flush=True)
        for call, _ in enumerate(sys.stdin, 1):
            print(json.dumps(_speeds(call)), flush=True)


# The comparison.


class Version(NamedTuple):
    """A version of demegraph: the folder that holds its package, and the samples of each of LABELS so far."""

    source: Path
    samples: dict[str, list[float]]

    def start(self, task: str, kernel_cache: Path) -> subprocess.Popen:
        """Begin a task in a new process that imports this version."""
        variables = {
            "PYTHONPATH": str(self.source),
            "NUMBA_CACHE_DIR": str(kernel_cache),
            "OPENBLAS_NUM_THREADS": "1",
        }
        command = [sys.executable, "-m", "benchmarks.releases", task, str(self.source)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, cwd=ROOT, env=os.environ | variables, **pipes)


def check_out_release(folder: Path) -> Path:
    """Unpack the release into a folder, and return the root of its repository."""
    archive = folder / "release.zip"
    command = ["git", "archive", "--output", str(archive), RELEASE]
    git = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if git.returncode != 0:
        raise SystemExit(f"This part needs a git clone whose history holds {RELEASE}: {git.stderr.strip()}")
    with ZipFile(archive) as files:
        files.extractall(folder / "release")
    return folder / "release"


def _in_alternating_order(versions: dict[str, Version], round_number: int) -> list[str]:
    """Return the versions' names, reversed in every other round so that a drift of the machine hits both."""
    names = list(versions)
    if round_number % 2 == 1:
        names.reverse()
    return names


def _sample_speeds(versions: dict[str, Version], folder: Path) -> None:
    """Let two waiting processes take turns. The turns are short, since a machine's speed drifts."""
    processes = {
        name: version.start("speeds", folder / f"cache_{name}_0") for name, version in versions.items()
    }
    for process in processes.values():
        process.stdout.readline()  # Its kernels are loaded.
    for round_number in range(SPEED_ROUNDS):
        for name in _in_alternating_order(versions, round_number):
            print("measure", file=processes[name].stdin, flush=True)
            for quantity, value in json.loads(processes[name].stdout.readline()).items():
                versions[name].samples[quantity].append(value)
    for process in processes.values():
        process.communicate()


def measure() -> dict[str, Table]:
    """Return each version's median at both points, once compiled and on a first run."""
    with TemporaryDirectory() as folder_name:
        folder = Path(folder_name)
        release = Version(check_out_release(folder) / "src", defaultdict(list))
        current = Version(ROOT / "src", defaultdict(list))
        versions = {"release": release, "current": current}
        for version in versions.values():
            compileall.compile_dir(version.source, quiet=1)  # An installation has its bytecode already.

        # Each round has new kernel caches. The wait is that of the whole process, with its imports.
        for round_number in range(FIRST_RUN_ROUNDS):
            for point in ("benchmark", "dilution"):
                processes = {
                    name: version.start(point, folder / f"cache_{name}_{round_number}")
                    for name, version in versions.items()
                }
                for name, wait in seconds_side_by_side(processes).items():
                    versions[name].samples[f"{point} wait"].append(wait)

        _sample_speeds(versions, folder)

    rows = [["Work", f"Release {RELEASE}", "This version", "Times as long"]]
    for quantity, label in LABELS.items():
        before = median(release.samples[quantity])
        now = median(current.samples[quantity])
        turns = zip(release.samples[quantity], current.samples[quantity], strict=True)
        ratio = median(ours / theirs for theirs, ours in turns)
        rows.append([label, format_seconds(before), format_seconds(now), f"{ratio:.2f}"])
    return {"releases": rows}


if __name__ == "__main__":
    _do_task_here(task=sys.argv[1], source=Path(sys.argv[2]))
