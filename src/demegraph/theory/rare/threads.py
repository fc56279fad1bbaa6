"""Shares pieces of work among the cores that this process may use."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any


def usable_cores() -> int:
    """At most OMP_NUM_THREADS, which a workflow or a cluster sets for each job."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limit = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return min(cores, int(limit)) if limit.isdecimal() and int(limit) else cores


class Team(ThreadPoolExecutor):
    """The calling thread takes a share too, so that with one core, or one piece, no thread starts."""

    def __init__(self) -> None:
        self.size = usable_cores()
        super().__init__(self.size)

    def each(self, pieces: Sequence[int], work: Callable[..., Any], *arguments: object) -> list[Any]:
        """The results of work(piece, *arguments), in order."""

        def do(first: int) -> list[Any]:
            return [work(piece, *arguments) for piece in pieces[first : first + share]]

        share = -(-len(pieces) // self.size)
        others = [self.submit(do, first) for first in range(share, len(pieces), share)]
        return do(0) + [result for other in others for result in other.result()]
