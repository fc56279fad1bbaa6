"""Runs every benchmark, and rewrites the generated parts of docs/performance.md."""

import os
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

from benchmarks import commands, engines, generations, large_demes, peers, scaling, solver, workflow
from benchmarks.timing import ROOT
from docs.tables import fill, markdown


def _machine() -> str:
    about = dict(re.findall(r"^(.+?)\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE))
    model = f"{about.get('model name', platform.machine())} (family {about.get('cpu family', 'unknown')})"
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "scipy", "rebop", "gillespy2"))
    return f"{model}, {os.cpu_count()} cores, Linux; Python {platform.python_version()}, {packages}."


def _write(**tables: list[list[str]]) -> None:
    """At once, so that a later failure loses nothing."""
    page, parts = ROOT / "docs/performance.md", {name: markdown(table) for name, table in tables.items()}
    page.write_text(fill(page.read_text(), machine=_machine(), **parts))
    print("\n\n".join(parts.values()), end="\n\n", flush=True)


def main() -> None:
    if platform.system() != "Linux":
        sys.exit("The benchmarks read memory from /proc, so they need Linux.")
    print("Measuring, for about twenty minutes. Run nothing else meanwhile.", flush=True)
    tables, rebop = engines.benchmark_point()
    _write(**tables)
    _write(**workflow.measure(rebop))
    for name, measure in {
        "commands": commands.measure,
        "small": engines.small_demes,
        "least": engines.least_gains,
        "ratios": engines.among_ourselves,
        "agreement": peers.agreement,
        "generations": generations.measure,
        "solver": solver.measure,
        "large": large_demes.measure,
    }.items():
        _write(**{name: measure()})
    scaling.plot(ROOT / "docs/performance.png")


if __name__ == "__main__":
    main()
