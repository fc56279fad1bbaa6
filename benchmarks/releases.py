"""Compares this version's speed with that of an earlier release, to show that a change has cost nothing.

The release's source is taken from git. Each measurement runs in a new process that imports demegraph from one
of the two sources, with the same Python and the same libraries, and uses only public names. `measure` starts
those processes, and each of them runs the end of this file.
"""

import compileall
import json
import subprocess
import sys
import time
from collections import defaultdict
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from zipfile import ZipFile

import pandas as pd

import demegraph as dg
from benchmarks.timing import (
    DILUTION_FITNESS,
    POINT,
    ROOT,
    RUNS_OF_A_MARKER,
    Table,
    dilution_star,
    format_seconds,
    in_new_process,
    seconds,
)

RELEASE = "5c48971"

# Chosen: these keep the whole part below three minutes, most of which goes to compiling. Both numbers of
# rounds are even, so that each version goes first equally often.
FIRST_RUN_ROUNDS = 2
SPEED_ROUNDS = 4
CALLS_PER_ROUND = 3

# Chosen: a call at the dilution point then takes about as long as one at the benchmark point.
DILUTION_RUNS = 300_000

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


def _speeds() -> dict[str, list[float]]:
    """Time both points a few times, after one run of each has loaded its kernel."""
    POINT.simulate(1, "lazy")
    _simulate_dilution_point(1)

    samples = defaultdict(list)
    for call in range(1, CALLS_PER_ROUND + 1):
        case = POINT._replace(fitness=POINT.fitness + call * FITNESS_NUDGE)
        elapsed = seconds(partial(case.simulate, RUNS_OF_A_MARKER, "lazy"))
        samples["benchmark run"].append(elapsed / RUNS_OF_A_MARKER)

        start = time.perf_counter()
        runs = _simulate_dilution_point(DILUTION_RUNS, seed=call)
        elapsed = time.perf_counter() - start
        samples["dilution generation"].append(elapsed / runs["time"].sum())
    return samples


def _do_task_here(task: str, source: Path) -> dict[str, list[float]]:
    """Do one run at the "benchmark" or the "dilution" point, or measure the "speeds" of both."""
    if not Path(dg.__file__).resolve().is_relative_to(source.resolve()):
        raise SystemExit(f"demegraph was imported from {dg.__file__}, and not from {source}")
    if task == "speeds":
        return _speeds()
    if task == "benchmark":
        POINT.simulate(1, "lazy")
    else:
        _simulate_dilution_point(1)
    return {}


# The comparison.


class Version(NamedTuple):
    """A version of demegraph: the folder that holds its package, and the samples of each of LABELS so far."""

    source: Path
    samples: dict[str, list[float]]

    def run(self, task: str, kernel_cache: Path) -> Any:
        """Do a task in a new process that imports this version."""
        variables = {"PYTHONPATH": str(self.source), "NUMBA_CACHE_DIR": str(kernel_cache)}
        return in_new_process("releases", task, self.source, OPENBLAS_NUM_THREADS="1", **variables)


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
                for name in _in_alternating_order(versions, round_number):
                    empty_cache = folder / f"cache_{name}_{round_number}"
                    wait = seconds(partial(versions[name].run, point, empty_cache))
                    versions[name].samples[f"{point} wait"].append(wait)

        for round_number in range(SPEED_ROUNDS):
            for name in _in_alternating_order(versions, round_number):
                filled_cache = folder / f"cache_{name}_0"
                for quantity, samples in versions[name].run("speeds", filled_cache).items():
                    versions[name].samples[quantity].extend(samples)

    rows = [["Work", f"Release {RELEASE}", "This version", "Times as long"]]
    for quantity, label in LABELS.items():
        before = median(release.samples[quantity])
        now = median(current.samples[quantity])
        rows.append([label, format_seconds(before), format_seconds(now), f"{now / before:.2f}"])
    return {"releases": rows}


if __name__ == "__main__":
    print(json.dumps(_do_task_here(task=sys.argv[1], source=Path(sys.argv[2]))))
