"""Turns the words of a scenario, as `yaml_scalars.read_yaml` gives them, into the arguments of `evolve`.

`demegraph evolve` and the studies both read their scenarios here. The words are those of Python:

    genotypes:
      fitness: {S: 1, R: 0.9}
      mutation: {S -> R: 1e-6}
    start: {S: 90}
    changes:
      - {at: 500, fitness: {S: 0}}
    goal: {R: 50%}

This file only undoes what typing and YAML did to a value. Whether the value is allowed is for the model to
say, so that Python and YAML give the same errors.
"""

import difflib
import re
from collections.abc import Collection, Mapping
from dataclasses import fields
from typing import Any

from demegraph.model.checks import InputError, refusal, tidy
from demegraph.model.genotypes import ARROW, Change, Genotypes, percentage
from demegraph.model.scenario import Scenario

GENOTYPE_KEYS = tuple(field.name for field in fields(Genotypes))
LINK_KEYS = ("mutation", "switching")
CHANGE_KEYS = tuple(field.name for field in fields(Change))
# The keys of the genotypes may also stand beside the others, without `genotypes` above them.
SCENARIO_KEYS = ("genotypes", *GENOTYPE_KEYS, "start", "changes", "period", "goal", "until")

# The keys of a change whose values are a time or a count, of which "50%" has no meaning.
ABSOLUTE_KEYS = ("at", "capacity")

DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)"
PLAIN_NUMBER = re.compile(rf"{DECIMAL}(?:[eE][-+]?\d+)?")
# As in "10^-6", "10**6" and "2.5 x 10^-6".
POWER_OF_TEN = re.compile(rf"(?:({DECIMAL}) *[x\N{{MULTIPLICATION SIGN}}*] *)?10 *(?:\^|\*\*) *([-+]?\d+)")
# "1,500" could be one and a half, or fifteen hundred.
NUMBER_WITH_COMMA = re.compile(r"[-+]?[\d.]+(,[\d.]+)+([eE][-+]?\d+)? *%?")

# The names that YAML takes for something else than text or a number, in lower case.
SPELLINGS = {True: ("true",), False: ("false",), None: ("null", "none", "~")}


def evolve_arguments(words: Mapping[str, Any]) -> dict[str, Any]:
    """Read those of the words that are among the `SCENARIO_KEYS`, and leave the others to the caller.

    Returns:
        The keywords `genotypes`, `start`, `changes`, `period`, `goal` and `until`, as far as they are given.
        Both `evolve` and `Scenario` take them.

    Raises:
        InputError: if the genotypes or a change are invalid.
    """
    arguments: dict[str, Any] = {"genotypes": Genotypes(**_genotype_words(words))}
    for key in ("start", "period", "goal", "until"):
        if words.get(key) is not None:
            arguments[key] = numbers(key, words[key])
    if words.get("changes") is not None:
        arguments["changes"] = _changes(words["changes"])
    return arguments


def plain_words(words: Mapping[str, Any]) -> dict[str, Any]:
    """Bring the `SCENARIO_KEYS` among the words into one form, which JSON can hold without changing a name.

    No value is checked yet, so a sweep can still stand in the place of a number.
    """
    plain = _genotype_words(words)
    for key in ("start", "changes", "period", "goal", "until"):
        if words.get(key) is not None:
            plain[key] = numbers(key, words[key])
    if isinstance(plain.get("changes"), Mapping):
        plain["changes"] = [plain["changes"]]
    return plain


def check_keys(place: str, words: Mapping[str, Any], allowed: Collection[str]) -> None:
    """Refuse a key that is not allowed in some place, and suggest the one that was probably meant."""
    for key in words:
        if key in allowed:
            continue
        message = f"{place} has the unknown key {key!r}."
        for similar in difflib.get_close_matches(str(key).lower(), list(allowed), n=1):
            message += f" Did you mean {similar!r}?"
        raise InputError(f"{message} Allowed: {', '.join(allowed)}")


def numbers(key: str, value: Any, shares: bool = False) -> Any:
    """Turn all that was meant as a number into a plain one, also inside lists and mappings.

    With `shares`, "50%" becomes 0.5. Anything else is left as it is, for the model to read or refuse.
    """
    if isinstance(value, Mapping):
        return {name: numbers(f"{key} of {name!r}", item, shares) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [numbers(key, item, shares) for item in value]
    if isinstance(value, str):
        return _number_in_text(key, value, shares)
    if isinstance(value, float):
        return float(value)
    if isinstance(value, int) and not isinstance(value, bool):
        return int(value)
    return value


def _number_in_text(key: str, typed: str, shares: bool) -> float | str:
    """Read a number that YAML took for text, since it is in quotes or is written as in a paper."""
    text = typed.strip().replace("\N{MINUS SIGN}", "-")
    if NUMBER_WITH_COMMA.fullmatch(text):
        allowed = "written with a decimal point and no thousands mark; several values go in [square brackets]"
        raise refusal(key, typed, allowed)
    if PLAIN_NUMBER.fullmatch(text):
        return float(text)

    power = POWER_OF_TEN.fullmatch(text)
    if power:
        factor, exponent = power.groups(default="1")
        return float(f"{factor}e{exponent}")

    percent = percentage(text)
    if shares and percent is not None:
        return tidy(percent / 100)
    return typed


def _genotype_words(words: Mapping[str, Any]) -> dict[str, Any]:
    """Read the arguments of `Genotypes` from below the key `genotypes`, or from beside it."""
    nested = words.get("genotypes")
    if nested is None:
        nested = {}
    if not isinstance(nested, Mapping):
        raise refusal("genotypes", nested, "a mapping such as {fitness: {S: 1, R: 0.9}}")
    if any(isinstance(value, Mapping) and "fitness" in value for value in nested.values()):
        raise InputError("genotypes lists the genotypes first; it must be as in {fitness: {S: 1, R: 0.9}}")
    check_keys("genotypes", nested, GENOTYPE_KEYS)

    given = {key: value for key, value in nested.items() if value is not None}
    for key in GENOTYPE_KEYS:
        if words.get(key) is None:
            continue
        if key in given:
            raise InputError(f"{key} is given both inside genotypes and beside it; it must be given once")
        given[key] = words[key]
    if "fitness" not in given:
        raise InputError(
            "the scenario has no genotypes; name them as in genotypes: {fitness: {S: 1, R: 0.9}}"
        )

    names = list(given["fitness"]) if isinstance(given["fitness"], Mapping) else []
    arguments = {}
    for key, value in given.items():
        if key in LINK_KEYS:
            arguments[key] = _links(key, value, names)
        else:
            arguments[key] = numbers(key, value, shares=True)
    return arguments


def _links(key: str, given: Any, names: list[str]) -> Any:
    """Read mutations or switches. An item of a list is [S, R, 1e-6], [S -> R, 1e-6] or S -> R: 1e-6."""
    if not isinstance(given, list | tuple):
        return numbers(key, given)
    is_single_link = len(given) > 0 and not any(isinstance(item, list | tuple | Mapping) for item in given)
    if is_single_link:
        given = [given]

    rows = []
    for item in given:
        if isinstance(item, Mapping) and all(ARROW.search(arrow) for arrow in item):
            rows += [_link(key, pair, names) for pair in item.items()]
        else:
            rows.append(_link(key, item, names))
    return rows


def _link(key: str, row: Any, names: list[str]) -> Any:
    """Read one link as [source, target, value]. What has another form is left for the model to refuse."""
    if not isinstance(row, list | tuple) or len(row) == 0:
        return row
    *ends, value = row
    if len(ends) == 1 and isinstance(ends[0], str):
        ends = [end.strip() for end in ARROW.split(ends[0])]
    if len(ends) != 2:
        return row
    source, target = (_name(key, end, names) for end in ends)
    return [source, target, numbers(f"the {key} from {source!r} to {target!r}", value)]


def _name(key: str, value: Any, names: list[str]) -> str:
    """Give back the name of a genotype as it was typed, though YAML took it for a number, a truth or null."""
    if value is None or isinstance(value, bool):
        matches = [name for name in names if name.lower() in SPELLINGS[value]]
        if len(matches) == 1:
            return matches[0]
        raise refusal(f"a genotype in {key}", value, "the name of one, in quotes")
    try:
        return str(value)
    except ValueError as error:  # Another program read the YAML, and the number has lost its spelling.
        raise InputError(f"{key} names the genotype {value!r}; {error}") from None


def _changes(given: Any) -> list[Change]:
    """Read a list of changes, or a single one."""
    if isinstance(given, Mapping):
        given = [given]
    if not isinstance(given, list | tuple) or not all(isinstance(item, Mapping) for item in given):
        raise refusal("changes", given, "a list such as [{at: 500, fitness: {S: 0}}]")

    changes = []
    for number, words in enumerate(given, start=1):
        place = f"change number {number}"
        check_keys(place, words, CHANGE_KEYS)
        if "at" not in words:
            raise InputError(f"{place} has no time; it must have one, as in {{at: 500, fitness: {{S: 0}}}}")
        try:
            values = {key: numbers(key, value, key not in ABSOLUTE_KEYS) for key, value in words.items()}
            changes.append(Change(**values))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return changes


def scenario_words(scenario: Scenario) -> dict[str, Any]:
    """Describe a scenario in values that JSON can hold, from which `evolve_arguments` builds it again."""
    genotypes = scenario.genotypes
    genotype_words = {"fitness": genotypes.fitness, "death": genotypes.death}
    for key in LINK_KEYS:
        links = getattr(genotypes, key)
        genotype_words[key] = [[source, target, value] for (source, target), value in links.items()]

    changes = []
    for change in scenario.changes:
        changes.append({key: value for key, value in vars(change).items() if value is not None})
    words = {
        "genotypes": genotype_words,
        "start": scenario.start,
        "changes": changes,
        "period": scenario.period,
        "goal": scenario.goal,
        "until": scenario.until,
    }
    return _as_dicts_and_lists(words)


def _as_dicts_and_lists(value: Any) -> Any:
    """Copy nested mappings and tuples into the containers that JSON knows."""
    if isinstance(value, Mapping):
        return {str(key): _as_dicts_and_lists(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_dicts_and_lists(item) for item in value]
    return value
