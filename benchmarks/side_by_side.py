"""Times two long commands against each other, on a machine whose speed drifts.

One after the other, the same work of some minutes can differ by a quarter. So the commands run at the same
time, each on one core. The two cores may be unequally disturbed, so the commands keep swapping them.
"""

import os
import subprocess
import time
from contextlib import suppress

import psutil  # Snakemake requires it, so every installation has it.

# Chosen: this is short beside a slow spell of a core, and long beside the time in which its caches refill.
TURN_SECONDS = 0.2


def _move(process: subprocess.Popen, core: int) -> None:
    """Confine all threads of a process and of its descendants to a core. Any of them may have just ended."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(process.pid)
        for member in [parent, *parent.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess, ProcessLookupError):
                for thread in member.threads():
                    os.sched_setaffinity(thread.id, {core})


def seconds_side_by_side(processes: dict[str, subprocess.Popen]) -> dict[str, float]:
    """Return the seconds until each of two processes has ended. Both must have just been started."""
    start = time.perf_counter()
    cores = sorted(os.sched_getaffinity(0))[: len(processes)]
    durations: dict[str, float] = {}
    while len(durations) < len(processes):
        for (name, process), core in zip(processes.items(), cores, strict=True):
            if process.poll() is None:
                _move(process, core)
            elif name not in durations:
                durations[name] = time.perf_counter() - start
        cores.reverse()
        time.sleep(TURN_SECONDS)

    for process in processes.values():
        if process.returncode != 0:
            raise SystemExit(f"This command failed: {process.args}")
    return durations
