"""Writing files: all or nothing, and with users' text kept as text."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, cast

from demegraph.model.checks import InputError

if TYPE_CHECKING:
    import pandas as pd

FORMULA = r"'*[=+\-@\t\r]"  # how a cell starts that a spreadsheet would run


def user_path(text: str) -> Path:
    """A path with its ~ and its $VARIABLES filled in, where no shell has done so."""
    return Path(os.path.expanduser(os.path.expandvars(text)))  # noqa: PTH111 (pathlib's raises for ~nobody)


@contextmanager
def _scratch_for(path: Path) -> Iterator[Path]:
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"cannot write {path}: {cause}. No finished file was damaged") from None


def check_writable(path: Path) -> None:
    with _scratch_for(path) as partial:
        partial.touch()


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yields a hidden name to write to. The file gets its real name only once it is whole and on the disk."""
    with _scratch_for(path) as partial:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(path)


def _guard(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and re.match(FORMULA, cell) else cell


def unguard(cell: str) -> str:
    """The text of a cell that `write_csv` wrote."""
    return cell[1:] if re.match(f"'{FORMULA}", cell) else cell


def write_csv(rows: "pd.DataFrame | Iterable[pd.DataFrame]", path: Path) -> None:
    """A table, or its parts as they come. Text that a spreadsheet would run gets an apostrophe in front."""
    with atomically(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        for table in cast("Iterable[pd.DataFrame]", [rows] if hasattr(rows, "columns") else rows):
            text = table.select_dtypes(exclude=["number", "bool", "boolean"])
            guarded = table.assign(**{column: text[column].map(_guard) for column in text})
            guarded.to_csv(file, index=False, header=not file.tell(), lineterminator="\n")
