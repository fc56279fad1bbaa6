"""How far each theory may be off, relative to its value. The figure `atlas` sets these numbers."""

from typing import Any

FLOOR = 0.01  # the atlas cannot resolve less
LARGE_DEMES = 3.0  # for each unit of crowding
RARE_MIGRATION = 0.15  # for each unit of overlap
TRUSTED = 0.25  # a larger error is itself in doubt


def large_error(crowding: Any) -> Any:
    return FLOOR + LARGE_DEMES * crowding


def rare_error(overlap: Any) -> Any:
    return FLOOR + RARE_MIGRATION * overlap
