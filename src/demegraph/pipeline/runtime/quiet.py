"""Runs Snakemake for `demegraph run`, and shows its progress in place of its log.

Snakemake runs in this very process, so signals reach it as they would without us. All that it and its jobs
print goes into a log file, which a thread follows for the few lines worth showing.

Only the Snakefile knows whether jobs will run, and it says so by calling `jobs_begin`. Until then the
standard output is left alone, so flags such as `--dry-run` and `--dag` print what they always do.
"""

import os
import re
import runpy
import sys
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import IO

from tqdm import tqdm

from demegraph.model.checks import InputError
from demegraph.output import reporting_failure

STANDARD_OUTPUT = 1
STANDARD_ERROR = 2

# Chosen: so often the log is read, and the time in the progress bar moves on.
SECONDS_BETWEEN_LOOKS = 0.25
# Chosen: where there is no terminal for a bar, a line of progress comes at most this often.
SECONDS_BETWEEN_LINES = 30
# Chosen: a summary of a failure repeats at most this many of the jobs' errors.
MAX_REPEATED_ERRORS = 5

# The log's lines that matter. Our jobs print "Planned", "Preparing" and "Error:", and Snakemake the rest.
SHOWN = re.compile(r"Planned |Preparing |Trying to restart job|Waiting at most \d+ seconds for missing files")
JOB_ERROR = re.compile(r"^Error: .*", re.MULTILINE)
PROGRESS = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
UP_TO_DATE = "Nothing to be done"
INTERRUPTED = "Terminating processes on user request"


class QuietRun:
    """One run of Snakemake whose output goes into a log.

    Attributes:
        results: gives the files that are named at the end, as far as they exist then.
        results_folder: the folder from which their paths lead.
        has_begun: whether Snakemake has begun to run jobs.
    """

    def __init__(self, log_path: Path):
        self.log_path = log_path
        self.results: Callable[[], list[str]] = list
        self.results_folder = Path.cwd()
        self.has_begun = False
        with reporting_failure(log_path):
            log_path.parent.mkdir(parents=True, exist_ok=True)
            self._log = log_path.open("ab")
        self._real_output = _copy_of(sys.stdout)
        self._real_error = _copy_of(sys.stderr)
        self._has_ended = threading.Event()
        self._follower = threading.Thread(target=self._show_progress, daemon=True)
        os.dup2(self._log.fileno(), STANDARD_ERROR)

    def tell(self, text: str) -> None:
        """Show a line to the user, above the progress bar."""
        tqdm.write(text, self._real_error)
        self._real_error.flush()

    def jobs_begin(self) -> None:
        sys.stdout.flush()
        os.dup2(self._log.fileno(), STANDARD_OUTPUT)
        self.has_begun = True
        self.tell(f"Running the workflow. Its full log is {_as_typed(self.log_path)}")
        self._follower.start()

    def end(self, has_succeeded: bool) -> None:
        """Give both streams back, and say how the run went."""
        sys.stdout.flush()
        sys.stderr.flush()
        self._has_ended.set()
        if self.has_begun:
            self._follower.join()
        os.dup2(self._real_output.fileno(), STANDARD_OUTPUT)
        os.dup2(self._real_error.fileno(), STANDARD_ERROR)

        log = self.log_path.read_text("utf-8", errors="replace")
        if not self.has_begun:
            self.log_path.unlink()
        if has_succeeded and (self.has_begun or UP_TO_DATE in log):
            self._name_results()
        elif not self.has_begun:
            print(log, end="", file=sys.stderr)
        elif INTERRUPTED in log:
            self.tell("Stopped. The finished work is kept, and the same command goes on from there.")
        else:
            self._show_failure(log)

    def _name_results(self) -> None:
        heading = "Done." if self.has_begun else "Everything is up to date."
        paths = [self.results_folder / name for name in self.results()]
        existing = [_as_typed(path) for path in paths if path.exists()]
        if existing:
            heading += " The results are:"
        print(heading, *existing, sep="\n  ")

    def _show_failure(self, log: str) -> None:
        print(log, file=sys.stderr)
        self.tell(f"The workflow failed. Its log is above, and in {_as_typed(self.log_path)}")
        errors = list(dict.fromkeys(JOB_ERROR.findall(log)))
        for error in errors[:MAX_REPEATED_ERRORS]:
            self.tell(error)

    def _show_progress(self) -> None:
        """Follow the log until the run ends."""
        is_terminal = self._real_error.isatty()
        bar = tqdm(
            file=self._real_error,
            disable=not is_terminal,
            leave=False,
            bar_format="{desc} |{bar:30}| {elapsed}",
        )
        progress = "Planning"
        last_line_time = time.monotonic()
        last_line = ""
        with self.log_path.open("rb") as log, bar:
            while True:
                is_last_look = self._has_ended.wait(SECONDS_BETWEEN_LOOKS)
                for line in _new_lines(log):
                    if SHOWN.match(line):
                        self.tell(line)
                    steps = PROGRESS.match(line)
                    if steps:
                        bar.n = int(steps[1])
                        bar.total = int(steps[2])
                        progress = f"{bar.n:,} of {bar.total:,} steps done"
                if is_last_look:
                    return

                is_due = time.monotonic() - last_line_time > SECONDS_BETWEEN_LINES
                if is_terminal:
                    bar.set_description_str(progress)
                elif is_due and progress != last_line:
                    self.tell(progress)
                    last_line = progress
                    last_line_time = time.monotonic()


def _copy_of(stream: IO[str]) -> IO[str]:
    """A second way to where a standard stream leads, which stays when that is redirected."""
    return os.fdopen(os.dup(stream.fileno()), "w", errors="backslashreplace")


def _new_lines(log: IO[bytes]) -> list[str]:
    """The whole lines that were added to a file since it was last read."""
    lines = log.readlines()
    if lines and not lines[-1].endswith(b"\n"):
        unfinished = lines.pop()
        log.seek(-len(unfinished), os.SEEK_CUR)
    return [line.decode(errors="replace").rstrip() for line in lines]


# The run of this process, or None if Snakemake was started in another way.
_run: QuietRun | None = None

# Snakemake's --directory changes the working folder, but paths are shown from the user's.
_users_folder = Path.cwd()


def _as_typed(path: Path) -> str:
    """An absolute path in the form in which the user would type it."""
    if path.is_relative_to(_users_folder):
        return str(path.relative_to(_users_folder))
    return str(path)


def tell(text: str) -> None:
    """For the Snakefile: show a line on the standard error, whether or not the run is quiet."""
    if _run:
        _run.tell(text)
    else:
        print(text, file=sys.stderr, flush=True)


def expect_results(results: Callable[[], list[str]]) -> None:
    """For the Snakefile: `results` gives the files to name at the end of a quiet run."""
    if _run:
        _run.results = results
        _run.results_folder = Path.cwd()


def jobs_begin() -> None:
    """For the Snakefile: Snakemake is about to run jobs."""
    if _run:
        _run.jobs_begin()


def run_snakemake() -> None:
    """Run Snakemake quietly with this process's arguments, and exit with its status."""
    global _run
    name = f"{time.strftime('%Y-%m-%dT%H%M%S')}.{os.getpid()}.demegraph.log"
    try:
        _run = QuietRun(Path(".snakemake", "log", name).absolute())
    except InputError as error:
        sys.exit(f"Error: {error}")

    status: int | str | None = 0
    try:
        runpy.run_module("snakemake", run_name="__main__")
    except SystemExit as ending:
        status = ending.code
    except KeyboardInterrupt:
        print(INTERRUPTED, file=sys.stderr)
        status = 1
    except Exception:
        traceback.print_exc()
        status = 1
    _run.end(has_succeeded=not status)
    sys.exit(status)
