"""Runs every benchmark, and rewrites the generated parts of docs/performance.md."""

import os
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

from benchmarks import engines, generations, large_demes, peers, scaling, solver, workflow
from benchmarks.timing import ROOT, Target
from docs.tables import fill, markdown


def _machine() -> str:
    about = dict(re.findall(r"^(.+?)\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE))
    model = f"{about.get('model name', platform.machine())} (family {about.get('cpu family', 'unknown')})"
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "scipy", "rebop", "gillespy2"))
    return f"{model}, {os.cpu_count()} cores, Linux; Python {platform.python_version()}, {packages}."


def _write(targets: list[Target], tables: dict[str, list[list[str]]]) -> None:
    rows = ([*target[:3], "yes" if target.met else "**no**"] for target in targets)
    tables["targets"] = [["Work", "Target", "Measured", "Met"], *rows]
    page, parts = ROOT / "docs/performance.md", {name: markdown(table) for name, table in tables.items()}
    page.write_text(fill(page.read_text(), machine=_machine(), **parts))


def main() -> None:
    if platform.system() != "Linux":
        sys.exit("The benchmarks read memory from /proc, so they need Linux.")
    print("Measuring, for about a quarter of an hour. Run nothing else meanwhile.", flush=True)
    targets: list[Target] = []
    tables, rebop = engines.benchmark_point()
    tables |= {"small": engines.small_demes(), "least": engines.least_gains()}
    tables |= {"ratios": engines.among_ourselves(), "agreement": peers.agreement()}
    tables |= workflow.measure(rebop)
    tables["generations"] = generations.measure()
    for name, measure in {
        "solver": solver.measure,
        "large": large_demes.measure,
    }.items():
        found, tables[name] = measure()
        targets += found
        _write(targets, tables)  # at once, so that a later failure loses nothing
    scaling.plot(ROOT / "docs/performance.png")
    print(markdown(tables["targets"]))


if __name__ == "__main__":
    main()
