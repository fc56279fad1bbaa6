"""Shares pieces of work among the cores that this process may use."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any


def usable_cores() -> int:
    """Count this process's cores, up to OMP_NUM_THREADS, which a workflow or a cluster sets for a job."""
    cores = os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):  # macOS and Windows do not have it.
        cores = len(os.sched_getaffinity(0))
    # The variable may be a list, whose first number is for the outermost level.
    limit = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if limit.isdecimal() and int(limit) > 0:
        return min(cores, int(limit))
    return cores


class ThreadPool(ThreadPoolExecutor):
    """A pool in which the calling thread works too, so that no thread starts for one core or one piece."""

    def __init__(self) -> None:
        self.size = usable_cores()
        super().__init__(self.size)

    def run(self, pieces: Sequence[int], function: Callable[..., Any], *arguments: object) -> list[Any]:
        """Call function(piece, *arguments) for every piece, and return the results in the pieces' order."""
        per_thread = math.ceil(len(pieces) / self.size)

        def run_from(first: int) -> list[Any]:
            return [function(piece, *arguments) for piece in pieces[first : first + per_thread]]

        futures = [self.submit(run_from, first) for first in range(per_thread, len(pieces), per_thread)]
        results = run_from(0)
        for future in futures:
            results.extend(future.result())
        return results
