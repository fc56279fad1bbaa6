"""Compares the time for the whole paper with that of an earlier release. It takes about eight minutes."""

import compileall
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.releases import RELEASE, check_out_release
from benchmarks.timing import CORES, ROOT, Table, format_seconds, seconds


def _time_paper(repository: Path, scale: float) -> float:
    """Return the seconds in which one version's workflow makes the paper, in an empty folder."""
    compileall.compile_dir(repository / "src", quiet=1)  # An installation has its bytecode already.
    snakemake = [sys.executable, "-m", "snakemake", "--snakefile", str(repository / "Snakefile")]
    command = [*snakemake, "--cores", str(CORES), "--config", f"scale={scale}"]
    with TemporaryDirectory() as folder:
        variables = {"PYTHONPATH": str(repository / "src"), "NUMBA_CACHE_DIR": f"{folder}/cache"}
        environment = os.environ | variables
        return seconds(
            lambda: subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        )


def measure(scale: float = 1) -> dict[str, Table]:
    """Return both versions' time. A small `scale` is for trying this out."""
    with TemporaryDirectory() as folder:
        before = _time_paper(check_out_release(Path(folder)), scale)
    now = _time_paper(ROOT, scale)
    rows = [
        ["Work", f"Release {RELEASE}", "This version", "Times as long"],
        ["The whole paper from nothing", format_seconds(before), format_seconds(now), f"{now / before:.2f}"],
    ]
    return {"releases_paper": rows}
