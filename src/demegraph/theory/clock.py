"""A limit on the time that the theories may take.

A caller opens a limit with `limited`. The long loops of the solvers call `check_time`, which raises
`OutOfTime` once the limit has passed. The limit is held in a context variable, so the functions in between
need no argument for it, and each thread has its own.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from demegraph.theory.failures import OutOfTime


@dataclass
class Limit:
    """A time limit. Its times are in seconds, on the clock of `time.monotonic`."""

    began: float
    deadline: float
    reached: bool = False  # This tells whether any work was given up.


_current_limit: ContextVar[Limit | None] = ContextVar("limit", default=None)


@contextmanager
def limited(seconds: float) -> Iterator[Limit]:
    """Allow the theories within a `with` block this many seconds. A limit from further out still holds."""
    now = time.monotonic()
    deadline = now + seconds
    outer_limit = _current_limit.get()
    if outer_limit is not None:
        deadline = min(deadline, outer_limit.deadline)

    limit = Limit(now, deadline)
    token = _current_limit.set(limit)
    try:
        yield limit
    finally:
        _current_limit.reset(token)


def check_time(*_: object) -> None:
    """Raise OutOfTime if a limit has passed. Arguments are ignored, so that SciPy's solvers can call this."""
    limit = _current_limit.get()
    if limit is not None and time.monotonic() > limit.deadline:
        limit.reached = True
        raise OutOfTime("the time ran out before the theory of large demes was solved")
