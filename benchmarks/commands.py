"""Times whole commands as users type them, with their start-up, both on a first run and on a later one."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import Table, format_seconds, seconds

# `demegraph example` writes the files that these commands name.
ISLANDS = "islands.csv --cells counts --deme-table island_sizes.csv --life-cycle wright-fisher"
LARGE_GRID = "--graph grid --demes 100000 --rows 250 --rate 0.01 --capacity 1e6 --life-cycle wright-fisher"
SMALL_STAR = "--graph star --alpha 5 --rate 0.003 --capacity 50 --life-cycle wright-fisher"
WELLS = "--graph star --demes 4 --rate 0.001 --capacity 1e7 --dilution 100 --start leaf --mutants 0.1%"

COMMANDS = {
    "`predict` on the tutorial's islands": f"predict {ISLANDS}",
    "The same with its map": f"predict {ISLANDS} --plot a.png",
    "`predict` on a grid of 100,000 demes of a million": f"predict {LARGE_GRID}",
    "`predict` by simulation: a star of five demes of 50, at the rate 0.003": f"predict {SMALL_STAR}",
    "`theory` on the five ponds": "theory ponds.csv",
    "`simulate` on the five ponds, 2,000 runs": "simulate ponds.csv",
    "`trajectories` of four wells, with the plot": f"trajectories {WELLS} --until 100 --plot a.png",
}


def _time_command(arguments: str, folder: Path, kernel_cache: Path) -> float:
    """Run `demegraph` in a folder, and return the seconds that it took."""
    command = [sys.executable, "-m", "demegraph", *arguments.split()]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(kernel_cache)}
    return seconds(
        lambda: subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    )


def measure() -> dict[str, Table]:
    """Run each command twice. Each has a kernel cache of its own, which is empty the first time."""
    rows = [["Command", "The first time", "Later"]]
    with TemporaryDirectory() as folder_name:
        folder = Path(folder_name)
        _time_command("example", folder, folder / "cache")
        for number, (label, arguments) in enumerate(COMMANDS.items()):
            kernel_cache = folder / f"cache{number}"
            first = _time_command(arguments, folder, kernel_cache)
            later = _time_command(arguments, folder, kernel_cache)
            rows.append([label, format_seconds(first), format_seconds(later)])
    return {"commands": rows}
