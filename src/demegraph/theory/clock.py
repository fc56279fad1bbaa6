"""A limit on the time that theories take. Their long loops look at it, and give up as if they had failed."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from demegraph.theory.failures import OutOfTime


@dataclass
class Limit:
    began: float
    deadline: float
    reached: bool = False  # whether any work was given up


_limit: ContextVar[Limit | None] = ContextVar("limit", default=None)


@contextmanager
def limited(seconds: float) -> Iterator[Limit]:
    """A limit that is already in force still holds."""
    outer, now = _limit.get(), time.monotonic()
    token = _limit.set(limit := Limit(now, min(now + seconds, outer.deadline if outer else math.inf)))
    try:
        yield limit
    finally:
        _limit.reset(token)


def check_time(*_: object) -> None:
    """Also serves as a solver's callback."""
    if (limit := _limit.get()) and time.monotonic() > limit.deadline:
        limit.reached = True
        raise OutOfTime("the time ran out before the theory of large demes was solved")
