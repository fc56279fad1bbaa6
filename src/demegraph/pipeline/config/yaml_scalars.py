"""Reads a config's files and `--config` entries so that a name stays as it was typed.

YAML takes `010` for 8, `no` for false and `2026-12-01` for a date, and Snakemake takes `2026_12` for 202612.
Here a number keeps its spelling as its `str`, for the keys that want text, and a key is always text.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from demegraph.model.checks import InputError

MAX_DEPTH = 30
TAG = "tag:yaml.org,2002:"
PLAIN = {  # any other word is text
    "null": r"~|[Nn]ull|NULL|None|",
    "bool": r"[Tt]rue|TRUE|[Ff]alse|FALSE",
    "int": r"[-+]?[0-9]{1,99}(_[0-9]{1,99})*",
    "float": r"[-+]?([0-9]+(_[0-9]+)*(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?",
    "merge": "<<",
}


class _Spelled:
    spelling: str | None = None

    def __str__(self) -> str:
        if self.spelling is None:
            raise ValueError("it must be put in quotes, since YAML may have changed it into this number")
        return self.spelling


class _Int(_Spelled, int):
    pass


class _Float(_Spelled, float):
    pass


def _number(loader: yaml.SafeLoader, node: Any) -> int | float:
    plain, spelled = (int, _Int) if node.tag == TAG + "int" else (float, _Float)
    if str(value := plain(node.value)) == node.value:
        return value
    number = spelled(value)
    number.spelling = node.value
    return number


class _Loader(yaml.SafeLoader):
    """Also refuses a repeated key, a forgotten value and endless nesting, which YAML would let pass."""

    yaml_implicit_resolvers: Any = {  # noqa: RUF012
        None: [(TAG + kind, re.compile(f"({pattern})$")) for kind, pattern in PLAIN.items()]
    }
    depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        mark, self.depth = self.peek_event().start_mark, self.depth + 1
        if self.depth > MAX_DEPTH:
            raise yaml.MarkedYAMLError(problem=f"it is nested more than {MAX_DEPTH} deep", problem_mark=mark)
        node, self.depth = super().compose_node(parent, index), self.depth - 1
        if node and node.end_mark is None:
            raise yaml.MarkedYAMLError(problem="a value contains itself", problem_mark=mark)
        return node

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node, seen = super().compose_mapping_node(anchor), set()
        for place, (key, value) in enumerate(node.value):
            if str(key.value) in seen or value.value == "":
                problem = "has no value (write null for none)" if value.value == "" else "is given twice"
                raise yaml.MarkedYAMLError(problem=f"{key.value!r} {problem}", problem_mark=key.start_mark)
            seen.add(str(key.value))
            if isinstance(key, yaml.ScalarNode) and key.tag != TAG + "merge":
                node.value[place] = yaml.ScalarNode(TAG + "str", key.value), value
        return node


_Loader.add_constructor(TAG + "int", _number)
_Loader.add_constructor(TAG + "float", _number)


def _cause(error: Exception) -> str:
    return " ".join(re.sub(r'in "<\w+ string>",', "at", str(error)).split())


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = yaml.load(path.read_bytes(), _Loader)  # which knows UTF-8 and UTF-16 by their marks
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise InputError(f"{path} cannot be read as UTF-8 YAML: {_cause(error)}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} holds no keys; it must be a mapping such as 'seed: 1'")
    return content


def read_entry(entry: str) -> dict[str, Any]:
    """KEY=VALUE, from `--config`. Only a list or a mapping is YAML: a name may hold any character."""
    key, text = (part.strip() for part in entry.split("=", 1))
    if len(text) > 1 and text[0] == text[-1] in "'\"":
        text = text[1:-1]
    nested = re.match(r"[\[{]|[\w-]+: ", text)
    if text == "~" or not (nested or any(re.fullmatch(pattern, text) for pattern in PLAIN.values())):
        return {key: text}
    try:
        return {key: yaml.load(text, _Loader)}
    except (ValueError, yaml.YAMLError) as error:
        raise InputError(f"--config {key} cannot be read as YAML: {_cause(error)}") from None


def unspelled(value: Any) -> Any:
    """Values that another program has read. Their spelling is lost, so no number can stand for a name."""
    if isinstance(value, Mapping):
        if odd := [key for key in value if not isinstance(key, str)]:
            raise InputError(f"the key {odd[0]} must be put in quotes, since YAML may have changed it")
        return {key: unspelled(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [unspelled(item) for item in value]
    if type(value) in (int, float):
        return (_Int if isinstance(value, int) else _Float)(value)
    return None if value in ("null", "None") else value  # as Snakemake's own `--config` leaves them
