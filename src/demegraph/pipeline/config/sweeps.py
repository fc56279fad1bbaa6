"""Finds the numbers that a study of `evolve` sweeps among the words of its scenario, and fills them in.

Any number of a scenario can be swept, in one of these forms:

    at: [100, 200, 400]                    where a list can mean nothing else
    at: {from: 100, to: 400, steps: 4}
    R: {sweep: [0.9, 0.95]}                also where a plain list would give a value for each deme
    R: {sweep: [0.9, 0.95], name: cost}    sweeps of the same name take their values together, in step
"""

import copy
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import ValidationError

from demegraph.model.checks import InputError, non_negative, refusal, tidy
from demegraph.model.genotypes import ARROW, percentage
from demegraph.pipeline.config.scenarios import LINK_KEYS, check_keys, numbers
from demegraph.pipeline.config.schema import RangeFromZero, spread

# The keys and the list indices that lead from the top of a scenario's words to a value.
Address = tuple[str | int, ...]

# The same way in the words of a column's name, such as ("changes", "1", "fitness", "S").
Trail = tuple[str, ...]

# What a number is, for the label of an axis, by the key that holds it. {} is what follows in its trail.
MEANINGS = {
    "fitness": "fitness of {}",
    "death": "death rate of {}",
    "mutation": "chance of the mutation {}",
    "switching": "rate of the switch {}",
    "start": "initial number of {}",
    "goal": "goal for {}",
    "capacity": "capacity of {}",
    "rate_factor": "factor on all migration rates",
    "period": "period",
    "until": "time limit",
}


class Sweep(NamedTuple):
    """One thing that a study varies.

    Attributes:
        meaning: what it is, in words for a figure.
        is_named: whether the user has named it.
        is_time: whether its unit is the life cycle's unit of time.
        levels: its values as numbers, for its column in the tables.
        values: for each address at which it stands, the value there at each level.
    """

    meaning: str
    is_named: bool
    is_time: bool
    levels: list[float]
    values: dict[Address, list[Any]]


def find_sweeps(words: dict[str, Any]) -> dict[str, Sweep]:
    """The sweeps among the words of `scenarios.plain_words`, by the names of their columns."""
    sweeps: dict[str, Sweep] = {}
    for address, trail, given in _swept_places(words, (), ()):
        name = ".".join(trail)
        values = _values(name, given)
        meaning = _meaning(trail, len(words.get("changes") or ()))
        is_named = isinstance(given, dict) and "name" in given
        if is_named:
            name = _checked_name(given["name"])
            meaning = name

        if name not in sweeps:
            is_time = trail[-1] in ("at", "period", "until")
            sweeps[name] = Sweep(meaning, is_named, is_time, _levels(name, values), {})
        if len(values) != len(sweeps[name].levels):
            raise InputError(
                f"the sweeps named {name!r} have {len(sweeps[name].levels)} and {len(values)} values; they "
                "must have equally many, since they take them together"
            )
        sweeps[name].values[address] = values
    return sweeps


def filled_in(words: dict[str, Any], sweeps: dict[str, Sweep], levels: dict[str, float]) -> dict[str, Any]:
    """The words of one scenario, in which each sweep is replaced by its value at one of its levels."""
    words = copy.deepcopy(words)
    for name, sweep in sweeps.items():
        index = sweep.levels.index(levels[name])
        for address, values in sweep.values.items():
            holder: Any = words
            for step in address[:-1]:
                holder = holder[step]
            holder[address[-1]] = values[index]
    return words


def sweeps_called(word: str, sweeps: dict[str, Sweep]) -> list[str]:
    """The sweeps whose names hold a word as one or more of their parts, as "changes.1.at" holds "at"."""
    return [name for name in sweeps if f".{_with_plain_arrow(word)}." in f".{name}."]


def _with_plain_arrow(text: str) -> str:
    return " -> ".join(end.strip() for end in ARROW.split(text))


def _swept_places(value: Any, address: Address, trail: Trail) -> Iterator[tuple[Address, Trail, Any]]:
    """Each sweep in or below a value, after its address and its trail."""
    if trail and _is_sweep(value, trail):
        yield address, trail, value
    elif isinstance(value, dict):
        for key, item in value.items():
            part = _with_plain_arrow(key) if _holds_links(trail) else key
            yield from _swept_places(item, (*address, key), (*trail, part))
    elif isinstance(value, list) and _holds_links(trail):
        for index, row in enumerate(value):
            # A row of another form is left for the model to refuse.
            if isinstance(row, list) and len(row) == 3:
                source, target, amount = row
                yield from _swept_places(amount, (*address, index, 2), (*trail, f"{source} -> {target}"))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            # Changes are counted from 1 in messages, and demes from 0.
            number = index + 1 if trail == ("changes",) else index
            yield from _swept_places(item, (*address, index), (*trail, str(number)))


def _holds_links(trail: Trail) -> bool:
    return len(trail) == 1 and trail[0] in LINK_KEYS


def _is_sweep(value: Any, trail: Trail) -> bool:
    if isinstance(value, dict):
        is_range = {"from", "to"} <= set(value)
        return is_range or "sweep" in value
    if not isinstance(value, list):
        return False
    # A plain list is a sweep only where the model takes a single number.
    if trail[0] == "changes":
        return len(trail) == 3 and trail[2] != "capacity"
    if trail[0] in ("goal", *LINK_KEYS):
        return len(trail) == 2
    return trail in (("death",), ("period",), ("until",))


def _values(name: str, given: Any) -> list[Any]:
    """The values of a sweep in any of its forms."""
    if isinstance(given, dict):
        given = {key: value for key, value in given.items() if key != "name"}
        if "sweep" in given:
            check_keys(f"the sweep of {name}", given, ["sweep", "name"])
            given = given["sweep"]
    if isinstance(given, dict):
        return _range_values(name, given)
    if not isinstance(given, list) or not given:
        raise refusal(f"the sweep of {name}", given, "a list of one number or more")
    return numbers(name, given)


def _range_values(name: str, given: dict[str, Any]) -> list[float]:
    try:
        span = RangeFromZero.model_validate(numbers(name, given))
    except ValidationError:
        allowed = "such as {from: 0, to: 100, steps: 5}, with numbers of 0 or more, and 2 steps or more"
        raise refusal(f"the range of {name}", given, allowed) from None
    if span.log and min(span.first, span.last) == 0:
        raise refusal(f"the range of {name}", given, "above 0 at both ends, since it has log: true")
    return spread(span.first, span.last, span.steps, span.log)


def _levels(name: str, values: list[Any]) -> list[float]:
    """A sweep's values as numbers, in which "50%" is 0.5."""
    levels = []
    for value in values:
        percent = percentage(value)
        number = value if percent is None else tidy(percent / 100)
        levels.append(non_negative(f"a value of {name}", number))
    if len(set(levels)) < len(levels):
        raise refusal(f"the sweep of {name}", values, "a list in which no value is repeated")
    return levels


def _checked_name(name: Any) -> str:
    # The name heads a column, in which a spreadsheet would run anything that starts like a formula.
    if not isinstance(name, str) or not re.fullmatch(r"[^\W\d_].*", name):
        raise refusal("the name of a sweep", name, "one line of text that starts with a letter")
    return name


def _meaning(trail: Trail, changes: int) -> str:
    """Such as "fitness of S after change 2". A scenario's only change needs no number."""
    if trail[0] == "changes" and len(trail) > 2:
        change = "the change" if changes == 1 else f"change {trail[1]}"
        if trail[2] == "at":
            return f"time of {change}"
        return f"{_meaning(trail[2:], changes)} after {change}"
    key, *owners = trail
    owner = " in ".join(owners).replace("->", "\N{RIGHTWARDS ARROW}")
    return MEANINGS.get(key, key).format(owner or "all")
