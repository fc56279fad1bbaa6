"""Each reading option, declared once: as a keyword of `read_graph`, a flag and a key of a study.

To add an option, add a field to `Options` and describe it in docs/graph-files.md.
"""
# ruff: noqa: RUF009 (_option makes a field)

import inspect
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, NamedTuple

from demegraph.model.checks import InputError, one_of, positive, refusal, whole

SEPARATORS = {"tab": "\t", "\\t": "\t", "semicolon": ";", "comma": ",", "space": " "}
CELLS = ("rates", "counts", "shares", "settlement", "volumes", "distances")
DISPERSALS = ("exponential", "gaussian", "radius")
# These are the options that a named graph takes too, beside those that scale its rates.
NAMED_GRAPH_OPTIONS = ("deme_table", "size_column", "where", "ploidy")
# Chosen: this is above the ploidy of any organism in a population genetic study, and catches a slip.
MAX_PLOIDY = 1000


class _NotGiven(int):
    """The default in a signature, which shows as a number but means that the caller gave none."""


# Sizes that are read take the place of this default, but not of a plain 100. Callers may also pass None.
# It repeats `model.population.STANDARD_CAPACITY`, whose file would make `--help` wait for NumPy.
DEFAULT_CAPACITY = _NotGiven(100)


def is_given(capacity: object) -> bool:
    """Tell whether the caller chose a capacity."""
    return capacity is not None and not isinstance(capacity, _NotGiven)


def _option(kind: str, help: str, *choices: str, default: Any = None) -> Any:
    """Declare an option. Its `kind` is "flag", "number", "whole", "text", "path" or "mapping"."""
    if kind == "flag":
        default = False
    return field(default=default, metadata={"kind": kind, "help": help, "choices": choices})


@dataclass(kw_only=True)
class Options:
    """How a file is to be read. Each value is checked, whether or not the file's format has a use for it."""

    cells: str = _option("text", "What the file's numbers are.", *CELLS, default="rates")
    deme_table: Any = _option("path", "A table of the demes' names, sizes, selection and positions.")
    where: Any = _option("mapping", "Keeps the rows with a value in a column, such as season=spring.")
    ploidy: int | None = _option("whole", "Sizes count individuals, each with this many copies of the gene.")
    dispersal: str | None = _option("text", "How migration between places falls with distance.", *DISPERSALS)
    dispersal_distance: float | None = _option(
        "number", "The scale of dispersal, in the file's unit, or in km for longitudes and latitudes."
    )
    rate: float | None = _option(
        "number", "One rate for every edge, for a graph without weights. With dispersal, that at distance 0."
    )
    rate_factor: float | None = _option("number", "Multiplies all rates.")
    mean_rate: float | None = _option("number", "Scales all rates to this emigration of the mean individual.")
    as_weights: bool = _option("flag", "For the Moran process: numbers are weights, and 1 if there are none.")
    both_ways: bool = _option("flag", "Every edge also runs back.")
    sum_parallel: bool = _option("flag", "Add up the edges that join the same demes.")
    largest_component: bool = _option("flag", "Keep the largest group of demes that all reach each other.")
    columns_are_sources: bool = _option("flag", "The matrix holds the rate from column to row.")
    time_direction: str | None = _option(
        "text", "Shares follow migrants forward in time, or lineages backward.", "forward", "backward"
    )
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
            _check_value(name, getattr(self, name), option)
        if self.separator is not None:
            self.separator = _separator_character(self.separator)
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.time_direction == "backward":
            self._check_backward()
        if self.ploidy is not None:
            self.ploidy = int(self.ploidy)
        if self.where is not None:
            self.where = conditions(self.where) or None
        if self.cells == "volumes" and self.rate is not None:
            raise InputError(f"volumes give their own rates, so do not {self.ask('rate')}")
        self._check_dispersal()

    def ask(self, option: str, value: str = "") -> str:
        """Advise setting an option, in words that serve Python, the command line and a config alike."""
        advice = f"set {option} (--{option.replace('_', '-')})"
        return f"{advice} to {value}" if value else advice

    def _check_dispersal(self) -> None:
        if self.dispersal is None:
            advice = self.ask("dispersal", "exponential, gaussian or radius")
            if self.cells == "distances":
                raise InputError(f"distances become rates through dispersal; {advice}")
            if self.dispersal_distance is not None:
                raise InputError(f"dispersal_distance is set, but not how migration falls with it; {advice}")
        elif self.dispersal_distance is None:
            scale = "its scale, in the unit of the file, or in km for longitudes and latitudes"
            raise InputError(f"dispersal is {self.dispersal}; {self.ask('dispersal_distance', scale)}")
        elif self.cells not in ("rates", "distances"):
            raise InputError(f"dispersal needs places or distances, and cannot use {self.cells}")
        elif self.sum_parallel:
            raise InputError(f"distances cannot be added up, so do not {self.ask('sum_parallel')}")

    def _check_backward(self) -> None:
        if self.cells != "shares":
            raise InputError(
                "time_direction is backward, and the rates at which lineages move back are shares; "
                + self.ask("cells", "shares")
            )
        if self.columns_are_sources:
            raise InputError(
                "time_direction is backward and columns_are_sources is set, but each of them turns the "
                "network round; set only one"
            )


class Option(NamedTuple):
    """What the command line and the config need to know about one field of `Options`."""

    type: Any
    default: Any
    kind: str
    help: str
    choices: tuple[str, ...]


OPTIONS = {option.name: Option(option.type, option.default, **option.metadata) for option in fields(Options)}


def _check_value(name: str, value: Any, option: Option) -> None:
    if value is None and option.default is None:
        return
    if option.choices:
        one_of(name, value, option.choices)
    elif option.kind == "number":
        positive(name, value)
    elif option.kind == "whole":
        whole(name, value, 1, MAX_PLOIDY)
    elif option.kind == "mapping":
        conditions(value)
    elif option.kind == "path":
        if not isinstance(value, str | os.PathLike) and not hasattr(value, "columns"):
            raise refusal(name, value, "the path of a file, or a pandas DataFrame")
    elif not isinstance(value, option.type):
        raise refusal(name, value, "true or false" if option.kind == "flag" else "text")


def conditions(where: Any) -> dict[str, str]:
    """Return the value that `where` asks of each column. It is a mapping, or text such as "year=2019"."""
    allowed = "a column and one value, such as season=spring, or {'season': 'spring'} in Python and a config"
    pairs: list[Any]
    if isinstance(where, str):
        pairs = [where.split("=", 1)]
    elif isinstance(where, Mapping):
        pairs = list(where.items())
    elif isinstance(where, list | tuple):
        pairs = [entry.split("=", 1) if isinstance(entry, str) else entry for entry in where]
    else:
        raise refusal("where", where, allowed)

    wanted: dict[str, str] = {}
    for pair in pairs:
        is_pair = isinstance(pair, list | tuple) and len(pair) == 2
        if not is_pair or not all(isinstance(part, str | Real) for part in pair):
            raise refusal("where", where, allowed)
        name, value = (str(part).strip() for part in pair)
        if not name or wanted.setdefault(name, value) != value:
            raise refusal("where", where, allowed)
    return wanted


def _separator_character(separator: str) -> str:
    character = SEPARATORS.get(separator.lower(), separator)
    if len(character) != 1 or character in '"\r\n\0':
        raise refusal("separator", separator, "one character, or tab, space, comma or semicolon")
    return character


def _check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)  # Unlike codecs.lookup, this refuses codecs that are not for text.
    except (LookupError, ValueError):
        raise refusal("encoding", encoding, "a text encoding, such as utf-8 or cp1250") from None


def spell_out(function: Any) -> None:
    """Show a function's `**options` one by one, in its signature and at `{options}` in its docstring."""
    signature = inspect.signature(function)
    *parameters, _ = signature.parameters.values()  # The last is **options.
    lines = []
    for name, parameter in inspect.signature(Options).parameters.items():
        if name in signature.parameters:
            continue
        parameters.append(parameter)
        option = OPTIONS[name]
        line = f"{name}: {option.help}"
        if option.choices:
            line += f" One of {', '.join(map(repr, option.choices))}."
        lines.append(line)
    function.__signature__ = signature.replace(parameters=parameters)

    docstring = function.__doc__ or ""
    text_before, _, _ = docstring.partition("{options}")
    _, _, indent = text_before.rpartition("\n")
    function.__doc__ = docstring.replace("{options}", f"\n{indent}".join(lines))
