"""A simulation that stops once it is precise enough, or when its time is up."""

import math
import time

import numpy as np

from demegraph.answers.predict.estimates import GOOD, Estimate
from demegraph.answers.progress import in_words, progress_messages
from demegraph.answers.tally import wilson
from demegraph.engines.common.batch import FIXED, UNDECIDED
from demegraph.engines.common.runner import compiled, realize
from demegraph.model.question import Question

Z = 2.5758293035489  # for 99%, which leaves room for stopping when the interval is narrow
FIRST_BATCH, LONGEST_BATCH = 16, 2_000_000


def runs_needed(probability: float, error: float) -> float:
    return Z * Z * (1 - probability) / max(probability, 1e-300) / error**2


def sample(
    question: Question, engine: str, limit: float | None, seed: int, seconds: float, runs: int | None
) -> Estimate | None:
    """The clock would drop the long runs, which are those that fix, so only whole batches count."""
    with progress_messages(
        lambda _: "no theory is close enough here; preparing a simulation, compiled on first use"
    ):
        kernel = compiled(question, engine)
    deadline = time.monotonic() + (seconds if runs is None else math.inf)

    def watch(_: int) -> None:
        if time.monotonic() > deadline:
            raise TimeoutError

    def word(passed: float) -> str:
        length = f"at most {in_words(seconds - passed)} more" if runs is None else f"{runs:,} runs"
        return f"simulating, for {length}; Ctrl-C gives the answer so far"

    demes, done, undecided, duration = question.population.demes, 0, 0, 0.0
    started, fixed, found = np.zeros(demes, np.int64), np.zeros(demes, np.int64), None
    with progress_messages(word):
        while done < runs if runs else not found or found.error > GOOD:
            batch = range(done, min(done + min(max(done // 4, FIRST_BATCH), LONGEST_BATCH), runs or 2**62))
            try:
                watch(done)
                rows = realize(
                    question,
                    engine=engine,
                    seed=seed,
                    replicates=batch,
                    max_time=limit,
                    report=watch,
                    kernel=kernel,
                )
            except (TimeoutError, KeyboardInterrupt):
                break
            won, done = rows.outcome == FIXED, batch.stop
            started += np.bincount(rows.start_deme, minlength=demes)
            fixed += np.bincount(rows.start_deme[won], minlength=demes)
            undecided += int(np.count_nonzero(rows.outcome == UNDECIDED))
            duration, count = duration + float(rows.time[won].sum()), int(fixed.sum())
            low, high = wilson(count, done, Z)[0], wilson(count + undecided, done, Z)[1]
            by_start = fixed / np.where(started > 0, started, np.nan)
            found = Estimate(
                engine, count / done, low, high, by_start, time=duration / (count or math.nan), runs=done
            )
    return found
