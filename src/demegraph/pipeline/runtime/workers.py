"""Hands the workflow's jobs to worker processes that stay for the next job.

Importing numba, pandas and matplotlib takes longer than most jobs do, and a worker pays for that once. There
are as many workers as jobs have run at once, and they end with Snakemake. `serving.py` is the worker's side.
"""

import atexit
import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

# The last line of a job that succeeds. A job that fails ends its worker.
DONE = "\0done\n"

# The command of a worker. With -P, a user's random.py in the working folder does not replace Python's.
LINE = [sys.executable, "-P", "-u", "-m", "demegraph.pipeline.runtime.serving"]

# Snakemake counts one core for each job, so the numerical libraries must start no threads.
ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONIOENCODING": "utf-8:replace"}

# The environment variable that tells a worker which process it must not outlive.
PARENT_VARIABLE = "DEMEGRAPH_PARENT"

_idle_workers: list[subprocess.Popen[str]] = []


class JobFailed(Exception):
    """A job's worker ended before the job was done."""


def request(setup: str, job: str, *arguments: object) -> str:
    """The line that asks a worker for a job.

    Args:
        setup: a function, as "module:function", that the worker calls first, without arguments.
        job: the job's function, named in the same way.
        arguments: what that function gets, each as text.
    """
    return json.dumps({"setup": setup, "job": job, "arguments": [str(argument) for argument in arguments]})


def run_job(log: object, setup: str, job: str, *arguments: object) -> None:
    """Have a worker serve a `request`, and copy what it prints to the standard output and to the log."""
    log_path = Path(str(log))
    worker = _take_worker()
    assert worker.stdin and worker.stdout
    print(request(setup, job, *arguments), file=worker.stdin, flush=True)

    _write_log(log_path, "w", "")
    for line in worker.stdout:
        if line.endswith(DONE):
            _idle_workers.append(worker)
            return
        sys.stdout.write(line)
        sys.stdout.flush()
        _write_log(log_path, "a", line)

    status = worker.wait()
    ending = f"was ended by signal {-status}" if status < 0 else "failed"
    _, _, function = job.partition(":")
    raise JobFailed(f"the step {function!r} {ending}; its output is above, and in {log_path}")


def _take_worker() -> subprocess.Popen[str]:
    """An idle worker that is still alive, or else a new one."""
    while True:
        # Jobs run in threads, so the list may be emptied between a look at it and a pop.
        try:
            worker = _idle_workers.pop()
        except IndexError:
            return _start_worker()
        if worker.poll() is None:
            return worker


def _start_worker() -> subprocess.Popen[str]:
    return subprocess.Popen(
        LINE,
        env=os.environ | ENVIRONMENT | {PARENT_VARIABLE: str(os.getpid())},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )


def _write_log(path: Path, mode: str, text: str) -> None:
    # If the disk is full, the job itself says so.
    with suppress(OSError), path.open(mode, encoding="utf-8") as file:
        file.write(text)


@atexit.register
def _dismiss_workers() -> None:
    """Close the input of each idle worker, and wait until it has ended."""
    while _idle_workers:
        _idle_workers.pop().communicate()
