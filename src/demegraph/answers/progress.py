"""Progress messages: long work says how long it will take, and what would be faster.

A background thread writes the messages, since the work itself may sit in a compiled kernel or a solver. They
go to the logger `demegraph`, and so to standard error, whether or not that is a terminal.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from demegraph.theory.rare.chains import MAX_DEMES, expected_seconds

# Chosen: work that ends within this many seconds stays silent.
FIRST_MESSAGE_SECONDS = 3.0
# Chosen: after a message, the next one waits this many times as long as the work has lasted so far.
PAUSE_FACTOR = 3
# Chosen: the limits of that pause, so that a log neither fills up nor falls silent.
SHORTEST_PAUSE_SECONDS = 20
LONGEST_PAUSE_SECONDS = 3600
# Chosen: where there was nothing to say, the work is asked again after this many seconds.
RETRY_SECONDS = 1
# Chosen: a remaining time is worth announcing from this many seconds on.
WORTH_A_MESSAGE_SECONDS = 7.0
# Chosen: a remaining time that was measured comes with advice from this many seconds on.
WORTH_ADVICE_SECONDS = 60.0
# Chosen: ten times as much for a time from the cost model, which may be off by that factor.
WORTH_EARLY_ADVICE_SECONDS = 10 * WORTH_ADVICE_SECONDS
# Chosen: a larger count of years is written with an exponent.
LARGEST_PLAIN_COUNT = 1e6

# Derived: the length of each unit in seconds, longest first.
SECONDS_IN = {"years": 365.25 * 86400, "days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}

# Says what the user could do to get an answer sooner. Its argument tells whether the runs have stalled.
Advice = Callable[[bool], str]


def in_words(seconds: float) -> str:
    """Write a duration to two digits, in the longest unit of which it holds at least two."""
    unit = "seconds"
    for name, length in SECONDS_IN.items():
        if seconds >= 2 * length:
            unit = name
            break
    rounded = float(f"{seconds / SECONDS_IN[unit]:.2g}")
    count = max(rounded, 2)  # so that the plural is always right
    if count < LARGEST_PLAIN_COUNT:
        return f"{count:,.0f} {unit}"
    return f"{count:.0e} {unit}"


@contextmanager
def progress_messages(message: Callable[[float], str | None]) -> Iterator[None]:
    """Log messages while the body of the `with` statement runs: one soon, and then ever more rarely.

    Args:
        message: takes the seconds that have passed, and returns the text to log, or None to stay silent.
    """
    work_ended = threading.Event()
    began = time.monotonic()

    def log_until_the_work_ends() -> None:
        pause = FIRST_MESSAGE_SECONDS
        while not work_ended.wait(pause):
            passed = time.monotonic() - began
            text = message(passed)
            if text:
                logging.getLogger("demegraph").warning(text)
                pause = max(PAUSE_FACTOR * passed, SHORTEST_PAUSE_SECONDS)
                pause = min(pause, LONGEST_PAUSE_SECONDS)
            else:
                pause = RETRY_SECONDS

    threading.Thread(target=log_until_the_work_ends, daemon=True).start()
    try:
        yield
    finally:
        work_ended.set()


@contextmanager
def solving(demes: int, solves: float) -> Iterator[None]:
    """Log progress messages while the chain of so many demes is solved so many times."""
    seconds = solves * expected_seconds(min(demes, MAX_DEMES))
    if seconds > WORTH_A_MESSAGE_SECONDS and demes <= MAX_DEMES:
        text = (
            f"the chain of {demes} demes has {2**demes:,} states, and this step takes roughly "
            f"{in_words(seconds)}. For the probability alone, `demegraph predict` is faster; give it the "
            "same --start, since by default it starts from one individual and not from a whole deme"
        )
    else:
        text = "still solving the chain of mutant demes, whose solver is compiled on first use"
    with progress_messages(lambda _: text):
        yield


class Progress:
    """The progress of a number of simulated runs, whatever they simulate.

    Use it in two stages::

        progress = Progress(runs, expected_seconds, advice)
        with progress_messages(progress.preparing):
            ...  # compile the kernel
        with progress.watching(bar=True) as report:
            ...  # simulate, and call report(runs_ended) now and then

    Args:
        runs: how many runs there are in all.
        expected_seconds: the time that they all take by the cost model, which is rough.
        advice: says how to get an answer sooner. It is told whether the runs have stalled.
        surely_ends: whether every run has a time limit.
    """

    def __init__(self, runs: int, expected_seconds: float, advice: Advice, surely_ends: bool = False):
        self.runs = runs
        self.expected_seconds = float(expected_seconds)
        self.advice = advice
        # What a long silence means. A run with a time limit ends for sure, though perhaps not soon.
        self.silence = "single runs are slow" if surely_ends else "this may not end"
        self.runs_ended = 0
        self.last_run_ended_at = 0.0  # on the clock `time.monotonic`

    def preparing(self, passed: float) -> str:
        """Return the message for the time during which the engine is compiled."""
        text = "preparing the engine, which is compiled on first use"
        if self.expected_seconds < WORTH_EARLY_ADVICE_SECONDS:
            return text
        duration = in_words(self.expected_seconds)
        return f"{text}. The runs may then take {duration}, very roughly: {self.advice(True)}"

    def running(self, passed: float) -> str | None:
        """Return the message after `passed` seconds of simulation, or None if the end is near."""
        if self.runs_ended == 0:
            return self._before_the_first_run_ends(passed)

        count = f"{self.runs_ended:,} of {self.runs:,} runs have ended"
        quiet_seconds = time.monotonic() - self.last_run_ended_at
        if quiet_seconds > passed / 2:
            lately = f"none in the last {in_words(quiet_seconds)}"
            return f"{count}, and {lately}; {self.silence}: {self.advice(True)}"

        seconds_left = passed * (self.runs - self.runs_ended) / self.runs_ended
        if seconds_left < WORTH_A_MESSAGE_SECONDS:
            return None
        text = f"{count}; the rest will take about {in_words(seconds_left)}"
        if seconds_left > WORTH_ADVICE_SECONDS:
            text += f": {self.advice(False)}"
        return text

    def _before_the_first_run_ends(self, passed: float) -> str:
        text = f"no run has ended in {in_words(passed)}; "
        # The cost model is quoted only until one run has outlasted its estimate.
        if self.expected_seconds > passed * self.runs:
            text += f"all take {in_words(self.expected_seconds)} by a rough estimate, and "
        return f"{text}{self.silence}: {self.advice(True)}"

    @contextmanager
    def watching(self, bar: bool) -> Iterator[Callable[[int], None]]:
        """Log progress messages, and yield the function that is to be told how many runs have ended.

        Args:
            bar: whether to show a progress bar too, if standard error is a terminal.
        """
        shown = tqdm(total=self.runs, unit="run", delay=1, leave=False, disable=None if bar else True)

        def report(runs_ended: int) -> None:
            if runs_ended > self.runs_ended:
                shown.update(runs_ended - self.runs_ended)
                self.last_run_ended_at = time.monotonic()
                self.runs_ended = runs_ended

        with shown, progress_messages(self.running):
            yield report


def counting_from(earlier_runs: int, report: Callable[[int], None]) -> Callable[[int], None]:
    """Adapt `report` to a batch that counts its own runs, and that follows so many earlier ones."""
    return lambda runs_ended: report(earlier_runs + runs_ended)
