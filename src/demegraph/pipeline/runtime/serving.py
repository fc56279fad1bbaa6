"""A worker process. It runs one job for each line that `workers.py` sends to its standard input.

The rules name each job as "module:function", so a worker can run jobs of any layer without importing it here.
"""

import gc
import json
import os
import signal
import sys
import threading
import time
import warnings
from pkgutil import resolve_name

from demegraph.model.checks import DemegraphWarning, InputError
from demegraph.pipeline.runtime.workers import DONE, PARENT_VARIABLE

# Chosen: less than Snakemake takes to start again, and seldom enough to cost nothing.
SECONDS_BETWEEN_PARENT_CHECKS = 0.2

# Chosen: importing, compiling and drawing make many objects and little garbage, so collect it seldom.
ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000


def _end_with_parent(parent: int) -> None:
    """End this process once its parent is gone. A Snakemake that got SIGKILL cannot end its workers."""
    while os.getppid() == parent:
        time.sleep(SECONDS_BETWEEN_PARENT_CHECKS)
    os._exit(1)


def serve() -> None:
    # Ctrl-C ends a worker on the spot, and Snakemake reports it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
    # The Snakefile has shown each notice once already.
    warnings.simplefilter("ignore", DemegraphWarning)

    # The parent says who it is, because it may be dead before this line runs.
    parent = int(os.environ.get(PARENT_VARIABLE, os.getppid()))
    threading.Thread(target=_end_with_parent, args=[parent], daemon=True).start()

    for line in sys.stdin:
        request = json.loads(line)
        try:
            resolve_name(request["setup"])()
            resolve_name(request["job"])(*request["arguments"])
        except InputError as error:
            sys.exit(f"Error: {error}")
        print(DONE, end="", flush=True)

    # An ordinary exit would unload the libraries, and keep Snakemake waiting.
    os._exit(0)


if __name__ == "__main__":
    serve()
