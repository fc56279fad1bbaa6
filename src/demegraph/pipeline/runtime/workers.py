"""Hands the workflow's jobs to processes that stay for the next job.

Importing numba, pandas and matplotlib takes longer than most jobs do. A worker pays for that once. There are
as many workers as jobs have run at once, and they end with Snakemake, when their input closes.
"""

import atexit
import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

DONE = "\0done\n"  # the last line of a job that succeeds; any other ends its worker
# With -P, a user's random.py in the working folder does not take the place of Python's.
LINE = [sys.executable, "-P", "-u", "-m", "demegraph.pipeline.runtime.jobs"]
ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONIOENCODING": "utf-8:replace"}

_idle: list[subprocess.Popen[str]] = []


class JobFailed(Exception):
    pass


def _worker() -> subprocess.Popen[str]:
    with suppress(IndexError):
        while (worker := _idle.pop()).poll() is not None:
            pass
        return worker
    return subprocess.Popen(
        LINE,
        env=os.environ | ENVIRONMENT,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )


def job(log: object, step: str, *arguments: object) -> None:
    """Run a step of `jobs.py`, and copy what it prints to the standard output and to the log."""
    worker, log = _worker(), Path(str(log))
    assert worker.stdin and worker.stdout
    print(json.dumps([step, *map(str, arguments)]), file=worker.stdin, flush=True)
    _note(log, "w", "")
    for line in worker.stdout:
        if line.endswith(DONE):
            _idle.append(worker)
            return
        sys.stdout.write(line)
        sys.stdout.flush()
        _note(log, "a", line)
    status = worker.wait()
    ending = f"was ended by signal {-status}" if status < 0 else "failed"
    raise JobFailed(f"the step {step!r} {ending}; its output is above, and in {log}")


def _note(log: Path, mode: str, text: str) -> None:
    with suppress(OSError), log.open(mode, encoding="utf-8") as file:  # the job itself reports a full disk
        file.write(text)


@atexit.register
def _dismiss() -> None:
    while _idle:
        _idle.pop().communicate()
