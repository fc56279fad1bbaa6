"""Each reading option, declared once: as a keyword of `read_graph`, a flag and a key of a study."""
# ruff: noqa: RUF009 (_option makes a field)

import inspect
import os
from dataclasses import dataclass, field, fields
from types import SimpleNamespace
from typing import Any

from demegraph.model.checks import one_of, positive, refusal

SEPARATORS = {"tab": "\t", "\\t": "\t", "semicolon": ";", "comma": ",", "space": " "}


class _Default(int):
    """Equal to the number, but told from one that was asked for by `is`."""


DEFAULT_CAPACITY = _Default(100)  # which gives way to sizes that are read
CELLS = ("rates", "counts", "shares", "settlement")


def _option(kind: str, help: str, *choices: str, default: Any = None) -> Any:
    """`kind` is flag, number, text or path."""
    default = False if kind == "flag" else default
    return field(default=default, metadata={"kind": kind, "help": help, "choices": choices})


@dataclass(kw_only=True)
class Options:
    cells: str = _option("text", "What the file's numbers are.", *CELLS, default="rates")
    deme_table: Any = _option("path", "A table of the demes' names, sizes, selection and positions.")
    rate: float | None = _option("number", "One rate for every edge, for a graph without weights.")
    rate_factor: float | None = _option("number", "Multiplies all rates.")
    mean_rate: float | None = _option("number", "Scales all rates to this emigration of the mean individual.")
    both_ways: bool = _option("flag", "Every edge also runs back.")
    sum_parallel: bool = _option("flag", "Add up the edges that join the same demes.")
    largest_component: bool = _option("flag", "Keep the largest group of demes that all reach each other.")
    columns_are_sources: bool = _option("flag", "The matrix holds the rate from column to row.")
    layout: str | None = _option("text", "For a table that could be either.", "matrix", "edges")
    encoding: str | None = _option("text", "Of a text file, such as cp1252.")
    separator: str | None = _option("text", "Between cells: a character, or tab, space, comma or semicolon.")
    decimal: str | None = _option("text", "The decimal mark.", ".", ",")
    sheet: str | int | None = _option("text", "Of a workbook: its name, or its number from 1.")
    rate_column: str | None = _option("text", "The column or edge attribute that holds the rates.")
    source_column: str | None = _option("text", "The column of an edge list that holds the sources.")
    target_column: str | None = _option("text", "The column of an edge list that holds the targets.")
    size_column: str | None = _option("text", "The column or node attribute that holds the demes' sizes.")

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            if (value := getattr(self, name)) is None and option.default is None:
                continue
            if option.choices:
                one_of(name, value, option.choices)
            elif option.kind == "number":
                positive(name, value)
            elif option.kind == "path":
                if not isinstance(value, str | os.PathLike) and not hasattr(value, "columns"):
                    raise refusal(name, value, "the path of a file, or a pandas DataFrame")
            elif not isinstance(value, option.type):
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
    more = [
        each for name, each in inspect.signature(Options).parameters.items() if name not in own.parameters
    ]
    function.__signature__ = own.replace(parameters=[*list(own.parameters.values())[:-1], *more])
    indent = (function.__doc__ or "").partition("{options}")[0].rpartition("\n")[2]
    lines = [f"{name}: {o.help} {' or '.join(map(repr, o.choices))}".strip() for name, o in OPTIONS.items()]
    function.__doc__ = (function.__doc__ or "").replace("{options}", f"\n{indent}".join(lines))
