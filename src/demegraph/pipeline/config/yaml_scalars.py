"""Reads a config's files and `--config` entries so that a name stays as it was typed.

YAML takes `010` for 8, `no` for false and `2026-12-01` for a date, and Snakemake takes `2026_12` for 202612.
Here a key is always text, and a number remembers its spelling: `str` gives it back, for use as a name.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from demegraph.model.checks import InputError

# Chosen: several times as deep as any valid config, and far below Python's limit on recursion.
MAX_DEPTH = 30

TAG = "tag:yaml.org,2002:"

# The pattern of each YAML type that an unquoted scalar can have. Any other scalar is text.
SCALAR_PATTERNS = {
    "null": r"~|[Nn]ull|NULL|None|",
    "bool": r"[Tt]rue|TRUE|[Ff]alse|FALSE",
    "int": r"[-+]?[0-9]{1,99}(_[0-9]{1,99})*",
    "float": r"[-+]?([0-9]+(_[0-9]+)*(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?",
    "merge": "<<",
}

# How a list or a mapping begins: with a bracket, a brace, or "key: ".
COLLECTION_START = r"[\[{]|[\w-]+: "


class _Spelled:
    """A number whose `str` is what the user typed. Where that is lost, it refuses to become text."""

    spelling: str | None = None

    def __str__(self) -> str:
        if self.spelling is None:
            raise ValueError("it must be put in quotes, since YAML may have changed it into this number")
        return self.spelling


class _SpelledInt(_Spelled, int):
    pass


class _SpelledFloat(_Spelled, float):
    pass


def _as_spelled(value: int | float, spelling: str | None) -> int | float:
    number = _SpelledInt(value) if isinstance(value, int) else _SpelledFloat(value)
    number.spelling = spelling
    return number


def _construct_number(loader: yaml.SafeLoader, node: Any) -> int | float:
    typed = node.value
    value = int(typed) if node.tag == TAG + "int" else float(typed)
    if str(value) == typed:
        return value
    return _as_spelled(value, typed)


def _yaml_error(problem: str, place: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=place)


def _advice_on_value(key: yaml.Node) -> str:
    """Say why a key may lack its value. In braces, YAML takes both `S:1` and the 9 of `R: 0,9` for keys."""
    if ":" in key.value:
        return "put a space after the colon"
    if str(key.value).isdigit():
        return "write a number with a decimal point and no comma, or null for none"
    return "write null for none"


class _Loader(yaml.SafeLoader):
    """Also refuses a repeated key, a forgotten value and endless nesting, which YAML would let pass."""

    # PyYAML tries the patterns under None on every scalar, whatever its first character.
    yaml_implicit_resolvers: Any = {  # noqa: RUF012
        None: [(TAG + kind, re.compile(f"({pattern})$")) for kind, pattern in SCALAR_PATTERNS.items()]
    }
    depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        place = self.peek_event().start_mark
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise _yaml_error(f"it is nested more than {MAX_DEPTH} deep", place)
        node = super().compose_node(parent, index)
        self.depth -= 1
        # Only an alias can give a node that has not ended yet.
        if node and node.end_mark is None:
            raise _yaml_error("a value contains itself", place)
        return node

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen_keys = set()
        for index, (key, value) in enumerate(node.value):
            if value.value == "":
                raise _yaml_error(f"{key.value!r} has no value ({_advice_on_value(key)})", key.start_mark)
            if str(key.value) in seen_keys:
                raise _yaml_error(f"{key.value!r} is given twice", key.start_mark)
            seen_keys.add(str(key.value))
            if isinstance(key, yaml.ScalarNode) and key.tag != TAG + "merge":
                key_as_text = yaml.ScalarNode(TAG + "str", key.value)
                node.value[index] = (key_as_text, value)
        return node


_Loader.add_constructor(TAG + "int", _construct_number)
_Loader.add_constructor(TAG + "float", _construct_number)


def _cause(error: Exception) -> str:
    """PyYAML's message on one line, without its name for the text that it was given."""
    message = re.sub(r'in "<\w+ string>",', "at", str(error))
    return " ".join(message.split())


def _advice_on_spaces(error: Exception) -> str:
    """Point to a no-break space. It looks like a space, and PyYAML stumbles only somewhere after it."""
    mark = getattr(error, "problem_mark", None)
    text = getattr(mark, "buffer", None) or ""
    for number, line in enumerate(text.splitlines(), start=1):
        before_comment, _, _ = line.partition("#")
        if "\N{NO-BREAK SPACE}" in before_comment:
            return f". Line {number} holds a no-break space, as text from a web page may; type a plain space"
    return ""


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping that a YAML file holds."""
    try:
        # Given bytes, PyYAML tells UTF-8 from UTF-16 by the byte-order mark.
        content = yaml.load(path.read_bytes(), _Loader)
    except (OSError, ValueError, yaml.YAMLError) as error:
        cause = _cause(error) + _advice_on_spaces(error)
        raise InputError(f"{path} cannot be read as UTF-8 YAML: {cause}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} holds no keys; it must be a mapping such as 'seed: 1'")
    return content


def read_entry(entry: str) -> dict[str, Any]:
    """Read KEY=VALUE from `--config`. Only a list, a mapping, a number or the like is read as YAML."""
    key, text = entry.split("=", 1)
    key = key.strip()
    text = text.strip()
    is_quoted = len(text) > 1 and text[0] in "'\"" and text[-1] == text[0]
    if is_quoted:
        text = text[1:-1]

    is_collection = re.match(COLLECTION_START, text)
    is_typed_scalar = any(re.fullmatch(pattern, text) for pattern in SCALAR_PATTERNS.values())
    is_home_folder = text == "~"
    if is_home_folder or not (is_collection or is_typed_scalar):
        return {key: text}
    try:
        return {key: yaml.load(text, _Loader)}
    except (ValueError, yaml.YAMLError) as error:
        raise InputError(f"--config {key} cannot be read as YAML: {_cause(error)}") from None


def without_spelling(value: Any) -> Any:
    """Copy a config that another program has read, so that no number, whose spelling is lost, is a name."""
    if isinstance(value, Mapping):
        for key in value:
            if not isinstance(key, str):
                raise InputError(f"the key {key} must be put in quotes, since YAML may have changed it")
        return {key: without_spelling(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_spelling(item) for item in value]
    if type(value) in (int, float):
        return _as_spelled(value, None)
    # Snakemake's own `--config` leaves these two as text.
    if value in ("null", "None"):
        return None
    return value
