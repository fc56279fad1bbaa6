"""Keeps a second run out of an `outdir` that is in use.

Snakemake's own lock lies in the working folder, so it does not see a run from another folder. Two such runs
would delete each other's plan. Our lock lies in the outdir, and the system drops it when its process ends,
however that happens.
"""

import os
import platform
from contextlib import suppress
from pathlib import Path
from typing import IO

from demegraph.model.checks import InputError
from demegraph.output import LockTaken, lock, reporting_failure

# The lock files that this process holds. They must stay open, since closing one drops its lock.
_held_locks: dict[Path, IO[bytes]] = {}


def lock_outdir(outdir: Path) -> None:
    """Reserve a folder of results until this process ends. A file system without locks reserves nothing.

    Raises:
        InputError: another run has reserved it, or it cannot be written.
    """
    path = outdir.resolve() / ".lock"
    if path in _held_locks:
        return
    with reporting_failure(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("ab", buffering=0)

    try:
        lock(file)
    except LockTaken:
        file.close()
        holder = path.read_text("utf-8", errors="replace") or "unknown"
        raise InputError(
            f"another run is writing to {outdir} ({holder}), so this one has changed nothing. "
            "Wait until it has ended, or choose another folder with --config outdir=NAME"
        ) from None
    _held_locks[path] = file

    # This note only serves the message above, so a full disk is left for a job to report.
    with suppress(OSError):
        file.truncate(0)
        file.write(os.fsencode(f"process {os.getpid()} on {platform.node()}, started in {Path.cwd()}"))
