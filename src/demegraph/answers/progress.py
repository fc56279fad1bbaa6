"""Long work says how long it will take. The words go to the logger `demegraph`, and so to standard error."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from tqdm import tqdm

from demegraph.engines.registry import ENGINES
from demegraph.model.question import Question
from demegraph.theory.persistence import suggested_limit
from demegraph.theory.rare.chains import MAX_DEMES, expected_seconds

FIRST_WORD = 3.0  # seconds
WORTH_A_WORD = 7.0  # seconds that are left
WORTH_ADVICE = 60.0
UNITS = {"years": 365.25 * 86400, "days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}


def in_words(seconds: float) -> str:
    unit = next((unit for unit, length in UNITS.items() if seconds >= 2 * length), "seconds")
    count = max(float(f"{seconds / UNITS[unit]:.2g}"), 2)
    return f"{count:,.0f} {unit}" if count < 1e6 else f"{count:.0e} {unit}"


@contextmanager
def progress_messages(word: Callable[[float], str | None]) -> Iterator[None]:
    """Log what `word` says about the seconds that have passed: soon, and then ever more rarely."""
    done, began = threading.Event(), time.monotonic()

    def tell() -> None:
        pause = FIRST_WORD
        while not done.wait(pause):
            if text := word(passed := time.monotonic() - began):
                logging.getLogger("demegraph").warning(text)
            pause = min(max(3 * passed, 20), 3600) if text else 1

    threading.Thread(target=tell, daemon=True).start()
    try:
        yield
    finally:
        done.set()


@contextmanager
def solving(demes: int, solves: float) -> Iterator[None]:
    """Around the rare-migration theory."""
    seconds = solves * expected_seconds(min(demes, MAX_DEMES))
    text = "still solving the rare-migration theory, whose solver is compiled on first use"
    if seconds > WORTH_A_WORD and demes <= MAX_DEMES:
        text = (
            f"the exact theory of {demes} demes has {2**demes:,} states, and this step takes roughly "
            f"{in_words(seconds)}. For the probability alone, `demegraph predict` is faster"
        )
    with progress_messages(lambda _: text):
        yield


class Progress:
    """Of a number of runs, which may belong to several questions."""

    def __init__(self, questions: Sequence[Question], engine: str, runs: int, expected: float, timed: bool):
        self.question, self.engine, self.timed = questions[0], engine, timed
        self.runs, self.expected = runs * len(questions), float(expected)  # seconds, by the cost model
        self.done, self.last_end = 0, 0.0

    def advice(self, stalled: bool) -> str:
        ways = [] if self.timed else ["`demegraph predict` picks the fastest method that holds"]
        large = self.question.population.capacity.max() > 1000
        if large and ENGINES[self.engine].discrete is False:
            ways.append("--life-cycle wright-fisher costs no more for large demes than for small ones")
        if not stalled:
            ways.append("fewer --runs are faster")
        elif not self.timed:
            ways.append(f"--max-time {suggested_limit(self.question):g} cuts each run short")
        return "; ".join([*ways, "Ctrl-C keeps the runs that have ended"])

    def preparing(self, passed: float) -> str:
        text = "preparing the engine, which is compiled on first use"
        if self.expected < 10 * WORTH_ADVICE:
            return text
        return f"{text}. The runs may then take {in_words(self.expected)}, very roughly: {self.advice(True)}"

    def word(self, passed: float) -> str | None:
        count, quiet = f"{self.done:,} of {self.runs:,} runs have ended", time.monotonic() - self.last_end
        if not self.done:
            guess = f"all take {in_words(self.expected)} by a rough estimate, and " * (
                self.expected > passed * self.runs
            )
            return f"no run has ended in {in_words(passed)}; {guess}this may not end: {self.advice(True)}"
        if quiet > passed / 2:
            return f"{count}, and none in the last {in_words(quiet)}; this may not end: {self.advice(True)}"
        left = passed * (self.runs - self.done) / self.done
        text = f"{count}; the rest will take about {in_words(left)}"
        return None if left < WORTH_A_WORD else text + f": {self.advice(False)}" * (left > WORTH_ADVICE)

    @contextmanager
    def watching(self, bar: bool) -> Iterator[Callable[[int], None]]:
        """Yields the function to tell how many runs have ended."""
        shown = tqdm(total=self.runs, unit="run", delay=1, leave=False, disable=None if bar else True)

        def report(done: int) -> None:
            if done > self.done:
                shown.update(done - self.done)
                self.done, self.last_end = done, time.monotonic()

        with shown, progress_messages(self.word):
            yield report
