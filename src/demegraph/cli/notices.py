"""Shows the library's warnings and progress messages on standard error, each after the word "Notice"."""

import logging
import sys
import warnings
from typing import Any

from demegraph.model.checks import DemegraphWarning


def kind_of(notice: str) -> str:
    """Cut a notice off where it starts to list demes, each of which may come with numbers.

    Those numbers differ from one fitness to the next, while the notice is the same to its reader.
    """
    opening, _, _ = notice.partition(": '")
    return opening


def warn(notice: str) -> None:
    """Give a notice from a command, by the same route as those from the library."""
    warnings.warn(notice, DemegraphWarning, stacklevel=2)


def _show(notice: str) -> None:
    """Write a notice, above the progress bar if there is one."""
    # These are imported late, so that `--help` does not wait for them.
    from tqdm import tqdm

    from demegraph.answers.descriptions import printable

    tqdm.write(f"Notice: {printable(notice)}", sys.stderr)
    sys.stderr.flush()


class _ProgressMessages(logging.Handler):
    """Shows each message that the library logs."""

    def emit(self, record: logging.LogRecord) -> None:
        _show(record.getMessage())


def show_notices() -> None:
    """From now on, show every progress message, and the first warning of each kind."""
    kinds_shown: set[str] = set()

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        kind = kind_of(str(message))
        if kind not in kinds_shown:
            kinds_shown.add(kind)
            _show(str(message))

    logging.getLogger("demegraph").addHandler(_ProgressMessages())
    warnings.showwarning = show_warning
    warnings.simplefilter("always", DemegraphWarning)
