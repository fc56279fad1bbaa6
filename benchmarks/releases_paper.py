"""Compares the time for the whole paper with that of an earlier release. It takes about eight minutes."""

import compileall
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.releases import RELEASE, check_out_release
from benchmarks.side_by_side import seconds_side_by_side
from benchmarks.timing import ROOT, Table, format_seconds


def _start_paper(repository: Path, folder: Path, scale: float) -> subprocess.Popen:
    """Start one version's workflow on one core, in a new folder that also holds its kernel cache."""
    folder.mkdir()
    snakemake = [sys.executable, "-m", "snakemake", "--snakefile", str(repository / "Snakefile")]
    command = [*snakemake, "--cores", "1", "--quiet", "all", "--config", f"scale={scale}"]
    variables = {"PYTHONPATH": str(repository / "src"), "NUMBA_CACHE_DIR": str(folder / "cache")}
    return subprocess.Popen(command, cwd=folder, env=os.environ | variables)


def measure(scale: float = 1) -> dict[str, Table]:
    """Return both versions' time. A small `scale` is for trying this out."""
    with TemporaryDirectory() as folder_name:
        folder = Path(folder_name)
        repositories = {"before": check_out_release(folder), "now": ROOT}
        for repository in repositories.values():
            compileall.compile_dir(repository / "src", quiet=1)  # An installation has its bytecode already.
        processes = {name: _start_paper(path, folder / name, scale) for name, path in repositories.items()}
        durations = seconds_side_by_side(processes)

    before = durations["before"]
    now = durations["now"]
    work = "The whole paper from nothing, on one core"
    rows = [
        ["Work", f"Release {RELEASE}", "This version", "Times as long"],
        [work, format_seconds(before), format_seconds(now), f"{now / before:.2f}"],
    ]
    return {"releases_paper": rows}
