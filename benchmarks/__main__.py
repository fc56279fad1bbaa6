"""Runs benchmarks, and rewrites their tables in docs/performance.md.

    python -m benchmarks                  runs every part, as `make bench` does
    python -m benchmarks solver releases  runs only these two

A part is a file of this folder with a function `measure()`, which returns its tables by name. To add one,
write that file and list it in PARTS. Each of its tables goes between the page's comments <!-- NAME --> and
<!-- /NAME -->.
"""

import argparse
import ast
import os
import platform
import re
import sys
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from benchmarks.timing import ROOT, Table
from docs.tables import fill, markdown, part_of

PARTS = (
    "benchmark_point",
    "workflow",
    "commands",
    "small_demes",
    "least_gains",
    "ratios",
    "agreement",
    "generations",
    "evolve_generations",
    "drug_point",
    "no_cliff",
    "solver",
    "moran",
    "large_demes",
    "places",
    "scaling",
    "hybrid",
    "hybrid_error",
    "releases",
    "releases_paper",
)

PAGE = ROOT / "docs/performance.md"

# The page states the versions of these packages, because the figures depend on them most.
PACKAGES = ("numba", "scipy", "rebop", "gillespy2")


def _describe_machine() -> str:
    """Name the processor, and the versions of Python and of those PACKAGES that are installed."""
    processor = dict(re.findall(r"^(.+?)\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE))
    model = processor.get("model name", platform.machine())
    family = processor.get("cpu family", "unknown")

    software = [f"Python {platform.python_version()}"]
    for package in PACKAGES:
        try:
            software.append(f"{package} {version(package)}")
        except PackageNotFoundError:  # Only some parts need the peers.
            continue
    return f"{model} (family {family}), {os.cpu_count()} cores, Linux; {', '.join(software)}"


def _write_tables(tables: dict[str, Table], machine: str) -> None:
    """Put tables into the page and print them. One from another machine than the page names says so."""
    page = PAGE.read_text()
    is_machine_of_page = part_of(page, "machine").startswith(machine)
    for name, table in tables.items():
        text = markdown(table)
        if not is_machine_of_page:
            text += f"\n\nThis table was measured on {machine}."
        print(text, end="\n\n", flush=True)
        page = fill(page, **{name: text})
    PAGE.write_text(page)


def _list_parts() -> str:
    """Return each part's name and the first line of its docstring, without importing it."""
    lines = ["parts:"]
    for name in PARTS:
        source = Path(__file__).with_name(f"{name}.py").read_text()
        docstring = ast.get_docstring(ast.parse(source)) or ""
        summary, _, _ = docstring.partition("\n")
        lines.append(f"  {name}\n      {summary}")
    return "\n".join(lines)


def main() -> None:
    """Run the parts that the command line names, or all of them."""
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Renews docs/performance.md.",
        epilog=_list_parts(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="the parts to run; by default all")
    names = parser.parse_args().parts or PARTS
    for name in names:
        if name not in PARTS:
            parser.error(f"there is no part {name!r}; the parts are {', '.join(PARTS)}")
    if platform.system() != "Linux":
        sys.exit("The benchmarks read memory from /proc, so they need Linux.")

    # Importing all parts first shows a missing package at once, and not after some minutes.
    try:
        modules = {name: import_module(f"benchmarks.{name}") for name in names}
    except ModuleNotFoundError as error:
        if error.name not in PACKAGES:
            raise
        sys.exit(f"These parts need {error.name}, which `make bench` installs.")

    machine = _describe_machine()
    if set(names) == set(PARTS):
        print("All parts together take about an hour.")
        PAGE.write_text(fill(PAGE.read_text(), machine=f"{machine}."))
    for name, module in modules.items():
        print(f"Measuring {name}. Run nothing else meanwhile.", flush=True)
        _write_tables(module.measure(), machine)  # Each is written at once, so that a failure loses no other.


if __name__ == "__main__":
    main()
