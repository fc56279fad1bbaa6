"""Whole commands as users type them, start-up included."""

import os
import subprocess
import sys
from tempfile import TemporaryDirectory

from benchmarks.timing import seconds, show

ISLANDS = "islands.csv --cells counts --deme-table island_sizes.csv --life-cycle wright-fisher"
WELLS = "--graph star --demes 4 --rate 0.001 --capacity 1e7 --dilution 100 --start leaf --mutants 0.1%"
COMMANDS = {
    "`predict` on the tutorial's islands": f"predict {ISLANDS}",
    "The same with its map": f"predict {ISLANDS} --plot a.png",
    "`predict` on a grid of 100,000 demes of a million": "predict --graph grid --demes 100000 --rows 250 "
    "--rate 0.01 --capacity 1e6 --life-cycle wright-fisher",
    "`predict` by simulation: a star of five demes of 50, at the rate 0.003": "predict --graph star "
    "--alpha 5 --rate 0.003 --capacity 50 --life-cycle wright-fisher",
    "`theory` on the five ponds": "theory ponds.csv",
    "`simulate` on the five ponds, 2,000 runs": "simulate ponds.csv",
    "`trajectories` of four wells, with the plot": f"trajectories {WELLS} --until 100 --plot a.png",
}


def _run(line: str, folder: str, cache: str) -> float:
    words, env = [sys.executable, "-m", "demegraph", *line.split()], os.environ | {"NUMBA_CACHE_DIR": cache}
    return seconds(lambda: subprocess.run(words, cwd=folder, env=env, check=True, capture_output=True))


def measure() -> list[list[str]]:
    rows = [["Command", "The first time", "Later"]]
    with TemporaryDirectory() as folder:
        _run("example", folder, folder)
        for number, (name, line) in enumerate(COMMANDS.items()):
            rows.append([name, *(show(_run(line, folder, f"{folder}/{number}")) for _ in range(2))])
    return rows
