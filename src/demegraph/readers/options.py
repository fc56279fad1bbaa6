"""Each reading option, declared once: as a keyword of `read_graph`, a flag and a key of a study."""

import inspect
from dataclasses import dataclass, field, fields
from types import SimpleNamespace
from typing import Any

from demegraph.model.checks import one_of, refusal

SEPARATORS = {"tab": "\t", "\\t": "\t", "semicolon": ";", "comma": ",", "space": " "}


def _option(kind: str, help: str, *choices: str) -> Any:
    """`kind` is flag, number, text or path."""
    default = False if kind == "flag" else None
    return field(default=default, metadata={"kind": kind, "help": help, "choices": choices})


@dataclass(kw_only=True)
class Options:
    columns_are_sources: bool = _option("flag", "The matrix holds the rate from column to row.")
    layout: str | None = _option("text", "For a table that could be either.", "matrix", "edges")
    encoding: str | None = _option("text", "Of a text file, such as cp1252.")
    separator: str | None = _option("text", "Between cells: a character, or tab, space, comma or semicolon.")
    decimal: str | None = _option("text", "The decimal mark.", ".", ",")
    sheet: str | int | None = _option("text", "Of a workbook: its name, or its number from 1.")
    rate_column: str | None = _option("text", "The column or edge attribute that holds the rates.")

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            if option.choices:
                one_of(name, getattr(self, name), [*option.choices, None])
            elif not isinstance(value := getattr(self, name), option.type):
                raise refusal(name, value, "true or false" if option.kind == "flag" else "text")
        if self.separator is not None:
            mark = SEPARATORS.get(self.separator.lower(), self.separator)
            if len(mark) != 1 or mark in '"\r\n\0':
                raise refusal("separator", self.separator, "one character, or tab, space, comma or semicolon")
            self.separator = mark
        try:
            "a".encode("ascii" if self.encoding is None else self.encoding)
        except (LookupError, ValueError):
            raise refusal("encoding", self.encoding, "a text encoding, such as utf-8 or cp1250") from None


OPTIONS = {f.name: SimpleNamespace(type=f.type, default=f.default, **f.metadata) for f in fields(Options)}


def spell_out(function: Any) -> None:
    """Show a function's `**options` one by one in its signature, and at `{options}` in its docstring."""
    own = inspect.signature(function)
    keywords = [*list(own.parameters.values())[:-1], *inspect.signature(Options).parameters.values()]
    function.__signature__ = own.replace(parameters=keywords)
    indent = (function.__doc__ or "").partition("{options}")[0].rpartition("\n")[2]
    lines = [f"{name}: {o.help} {' or '.join(map(repr, o.choices))}".strip() for name, o in OPTIONS.items()]
    function.__doc__ = (function.__doc__ or "").replace("{options}", f"\n{indent}".join(lines))
