"""How far each theory's chance of fixation may be off, relative to its value.

Each theory has a measure of how far a population is from its assumptions, and its error is taken to grow in
proportion to that measure:

- For large demes it is the *crowding*: roughly, how much the descendants of a rare mutant compete with one
  another before they are safe from drift. The theory takes them to be independent.
- For rare migration it is the *overlap*: the time that an invasion of a deme takes, divided by the time
  between invasions. The theory takes each invasion to end before the next begins.

No script fits the factors. The figure `atlas` compares the theories with simulations of many random
networks. The factors were chosen to cover the odd-numbered networks, and the even-numbered ones test them.
"""

from typing import Any

# Chosen: the atlas's simulations cannot resolve a smaller error, so no theory claims one.
FLOOR = 0.01
# Chosen, from panel A of the atlas: the error of the theory of large demes for each unit of crowding.
LARGE_DEMES = 3.0
# Chosen, from panel B of the atlas: the error of the theory of rare migration for each unit of overlap.
RARE_MIGRATION = 0.15
# Chosen: the measures hold only the first term that a theory leaves out, so an estimate of the error that is
# larger than this is itself unreliable.
TRUSTED = 0.25


def large_error(crowding: Any) -> Any:
    """Return the error of the theory of large demes, for one value of the crowding or an array of them."""
    return FLOOR + LARGE_DEMES * crowding


def rare_error(overlap: Any) -> Any:
    """Return the error of the theory of rare migration, for one value of the overlap or an array of them."""
    return FLOOR + RARE_MIGRATION * overlap
