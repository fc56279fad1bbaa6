"""Writes files whole or not at all, and keeps users' text as text in a spreadsheet.

A file is written under a hidden name, its partial file, and renamed once it is whole. The writer holds a lock
on the partial file, and the system drops that lock when the writer dies. So two writers of one file never
share a partial file, and the next writer takes over, and so clears away, one that a killed writer left.
"""

import os
import re
import secrets
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from demegraph.model.checks import InputError

if TYPE_CHECKING:
    import pandas as pd

# How a cell starts that a spreadsheet would run. Apostrophes in front count too, so that `unguard` is exact.
FORMULA = r"'*[=+\-@\t\r]"


class LockTaken(Exception):
    """Somebody else holds the lock on a file."""


def user_path(text: str) -> Path:
    """A path with its ~ and its $VARIABLES filled in, where no shell has done so."""
    return Path(os.path.expanduser(os.path.expandvars(text)))  # noqa: PTH111 (pathlib's raises for ~nobody)


def lock(file: IO[Any]) -> bool:
    """Lock an open file until it is closed. Returns False where the file system has no locks.

    Raises:
        LockTaken: the file is locked already.
    """
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise LockTaken from None
    except OSError:
        return False
    return True


def _still_has_name(file: IO[Any], path: Path) -> bool:
    """Whether an open file is still the one at a path. Its last writer may have renamed it meanwhile."""
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except FileNotFoundError:
        return False


@contextmanager
def _reserved_partial(path: Path) -> Iterator[Path]:
    """The first of a file's numbered partial files that no living writer holds."""
    for number in count():
        partial = path.with_name(f".{path.name}.{number}.partial")
        with partial.open("ab") as file:
            try:
                is_locked = lock(file)
            except LockTaken:
                continue
            if not is_locked:
                break
            if _still_has_name(file, partial):
                file.truncate(0)
                yield partial
                return

    # Without locks, only a random name keeps two writers apart.
    partial.unlink(missing_ok=True)
    yield path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")


@contextmanager
def reporting_failure(path: Path) -> Iterator[None]:
    """Turn a failure to write a file into an InputError that names the file and the cause."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"cannot write {path}: {cause}. No finished file was damaged") from None


def check_writable(path: Path) -> None:
    """Raise an InputError now, and not after a long computation, if a file cannot be written."""
    with reporting_failure(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with _reserved_partial(path) as partial:
            partial.touch()
            partial.unlink()


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yields a hidden name to write to. The file gets its real name only once it is whole and on the disk."""
    with reporting_failure(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with _reserved_partial(path) as partial:
            try:
                yield partial
                with partial.open("rb+") as written:
                    os.fsync(written.fileno())
            except BaseException:
                partial.unlink(missing_ok=True)
                raise
            try:
                partial.replace(path)
            except OSError:
                with suppress(OSError):
                    partial.unlink()
                raise


def _guard(cell: object) -> object:
    """A cell, with an apostrophe in front if a spreadsheet would run it."""
    if isinstance(cell, str) and re.match(FORMULA, cell):
        return f"'{cell}"
    return cell


def unguard(cell: str) -> str:
    """The text of a cell that `write_csv` wrote."""
    if re.match(f"'{FORMULA}", cell):
        return cell.removeprefix("'")
    return cell


def write_csv(rows: "pd.DataFrame | Iterable[pd.DataFrame]", path: Path) -> None:
    """Write a table, or its pieces as they come. Text that a spreadsheet would run gets an apostrophe."""
    import pandas as pd

    tables = [rows] if isinstance(rows, pd.DataFrame) else rows
    with atomically(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        for table in tables:
            text = table.select_dtypes(exclude=["number", "bool", "boolean"])
            guarded_columns = {column: text[column].map(_guard) for column in text}
            is_first = file.tell() == 0
            table.assign(**guarded_columns).to_csv(file, index=False, header=is_first, lineterminator="\n")
