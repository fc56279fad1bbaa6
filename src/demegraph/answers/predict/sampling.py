"""A simulation that stops once it is precise enough, or when its time is up.

Runs in which the mutant fixes last the longest, so a clock that cut runs off would bias the estimate. The
runs therefore come in batches, and only whole batches count.
"""

import math
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from demegraph.answers.predict.analysis import Analysis
from demegraph.answers.predict.method import GOOD_ERROR, Estimate, duration_in_whole_graph
from demegraph.answers.progress import in_words, progress_messages
from demegraph.answers.tally import wilson
from demegraph.engines.registry import choose_engine, run_seconds
from demegraph.theory.duration import Duration
from demegraph.theory.errors import TRUSTED
from demegraph.theory.failures import TheoryFailed
from demegraph.theory.persistence import persistence, suggested_limit

if TYPE_CHECKING:
    from demegraph.engines.common.batch import Batch

# Derived: the 99.5% quantile of the standard normal distribution. An interval of 99%, and not 95%, leaves
# room for the bias that comes from stopping as soon as the interval is narrow.
Z_99 = 2.5758293035489
# Chosen: a batch adds a quarter to the runs so far, so that little is lost with an unfinished one.
BATCH_DIVISOR = 4
# Chosen: the limits of a batch, which bound the overhead of a call and the memory of its results.
SHORTEST_BATCH = 16
LONGEST_BATCH = 2_000_000
# Chosen: the engines' cost model may be off by this factor.
COST_MODEL_SLACK = 10
# Chosen: a Moran process is simulated for at least this long, by the cost model.
MAP_SECONDS = 1.0
# Derived: a smaller probability could overflow the number of runs that it needs.
SMALLEST_PROBABILITY = 1e-300


class Setup(NamedTuple):
    """How a question is simulated."""

    engine: str
    max_time: float | None  # at which a run is given up, where both types might persist


def _setup(analysis: Analysis, whole_demes: bool) -> Setup:
    question = analysis.question
    try:
        may_persist = persistence(question, whole_demes=whole_demes) is not None
    except TheoryFailed:  # then nothing rules it out
        may_persist = True
    engine = choose_engine("coarse" if whole_demes else "auto", question, timed=may_persist)
    return Setup(engine, suggested_limit(question) if may_persist else None)


def runs_needed(probability: float, error: float) -> float:
    """Return roughly how many runs estimate this probability to this relative error."""
    return Z_99 * Z_99 * (1 - probability) / max(probability, SMALLEST_PROBABILITY) / error**2


def is_needed(analysis: Analysis, earlier: Sequence[Estimate]) -> bool:
    """Whether no theory is good enough, and the user allows a simulation."""
    if analysis.budget.runs == 0 or analysis.budget.limit.reached:
        return False
    if not earlier:
        return True
    return min(earlier, key=Estimate.rank).error > GOOD_ERROR


def could_improve(analysis: Analysis, earlier: Sequence[Estimate], whole_demes: bool) -> bool:
    """Whether a simulation might beat the best trusted theory in the time allowed."""
    trusted = [estimate for estimate in earlier if estimate.trusted]
    if not trusted or analysis.budget.runs is not None:
        return True
    theory = min(trusted, key=Estimate.rank)
    setup = _setup(analysis, whole_demes)
    runs = runs_needed(theory.probability, min(theory.error, 1))
    seconds = runs * run_seconds(setup.engine, analysis.question, setup.max_time)
    return seconds <= COST_MODEL_SLACK * analysis.budget.seconds


class _Counts:
    """What the batches so far add up to."""

    def __init__(self, demes: int):
        self.runs = 0
        self.undecided = 0  # runs that reached the time limit, and could still have ended either way
        self.runs_by_start = np.zeros(demes, np.int64)
        self.fixations_by_start = np.zeros(demes, np.int64)
        self.total_fixation_time = 0.0

    def add(self, batch: "Batch") -> None:
        from demegraph.engines.common.batch import FIXED, UNDECIDED  # imports numba

        demes = len(self.runs_by_start)
        has_fixed = batch.outcome == FIXED
        self.runs += len(batch.outcome)
        self.undecided += int(np.count_nonzero(batch.outcome == UNDECIDED))
        self.runs_by_start += np.bincount(batch.start_deme, minlength=demes)
        self.fixations_by_start += np.bincount(batch.start_deme[has_fixed], minlength=demes)
        self.total_fixation_time += float(batch.time[has_fixed].sum())

    @property
    def fixations(self) -> int:
        return int(self.fixations_by_start.sum())

    def estimate(self) -> Estimate:
        """The interval allows the undecided runs to end either way."""
        low, _ = wilson(self.fixations, self.runs, Z_99)
        _, high = wilson(self.fixations + self.undecided, self.runs, Z_99)
        by_start = self.fixations_by_start / np.where(self.runs_by_start > 0, self.runs_by_start, np.nan)
        mean_time = self.total_fixation_time / self.fixations if self.fixations else math.nan
        return Estimate(
            self.fixations / self.runs, low, high, by_start, runs=self.runs, measured_time=mean_time
        )

    def next_batch(self, wanted_runs: int | None, least_runs: float) -> range:
        """Return the numbers of the runs to simulate next. The range is empty once there are enough."""
        length = min(max(self.runs // BATCH_DIVISOR, SHORTEST_BATCH), LONGEST_BATCH)
        if wanted_runs is not None:
            length = min(length, wanted_runs - self.runs)
        elif self.runs >= least_runs and self.estimate().error <= GOOD_ERROR:
            length = 0
        return range(self.runs, self.runs + length)


def _least_runs(analysis: Analysis, setup: Setup) -> float:
    """Return how many runs to simulate even if fewer are precise enough.

    No theory maps the chance from each node of a Moran process, and its runs are often so short that many
    more than the mean needs can be had unnoticed.
    """
    if not analysis.question.is_moran:
        return 1
    return max(MAP_SECONDS / run_seconds(setup.engine, analysis.question, setup.max_time), 1)


def sample(analysis: Analysis, whole_demes: bool) -> Estimate | None:
    """Simulate the deciding demes, and return None if not even the first batch ended in time."""
    from demegraph.engines.common.runner import compiled, realize  # a theory's answer never waits for numba

    question = analysis.question
    budget = analysis.budget
    seconds = budget.seconds_left  # taken before the compilation, which does not count
    setup = _setup(analysis, whole_demes)
    preparing = "no theory is close enough here; preparing a simulation, compiled on first use"
    with progress_messages(lambda _: preparing):
        kernel = compiled(question, setup.engine)
    deadline = time.monotonic() + seconds if budget.runs is None else math.inf

    def stop_if_late(runs_ended: int) -> None:
        if time.monotonic() > deadline:
            raise TimeoutError

    def message(passed: float) -> str:
        if budget.runs is None:
            length = f"at most {in_words(seconds - passed)} more"
        else:
            length = f"{budget.runs:,} runs"
        return f"simulating, for {length}; Ctrl-C gives the answer so far"

    counts = _Counts(question.population.demes)
    least_runs = _least_runs(analysis, setup)
    with progress_messages(message):
        replicates = counts.next_batch(budget.runs, least_runs)
        while len(replicates) > 0:
            try:
                stop_if_late(counts.runs)
                batch = realize(
                    question,
                    engine=setup.engine,
                    seed=budget.seed,
                    replicates=replicates,
                    max_time=setup.max_time,
                    report=stop_if_late,
                    kernel=kernel,
                )
            except (TimeoutError, KeyboardInterrupt):
                break
            counts.add(batch)
            replicates = counts.next_batch(budget.runs, least_runs)
    if counts.runs == 0:
        return None
    return counts.estimate()._replace(remedy=_remedy(counts, setup, by_clock=budget.runs is None))


def _remedy(counts: _Counts, setup: Setup, by_clock: bool) -> str:
    """Say what would narrow the interval of these runs."""
    if counts.undecided > TRUSTED * counts.fixations:
        return (
            f"{counts.undecided:,} of {counts.runs:,} runs were undecided at time {setup.max_time:g}. "
            "`demegraph simulate` with the same --start and a longer --max-time would narrow it"
        )
    more = "seconds" if by_clock else "runs"
    if counts.fixations == 0:
        return f"the mutant fixed in none of {counts.runs:,} runs. More {more} would narrow it"
    factor = runs_needed(counts.fixations / counts.runs, TRUSTED) / counts.runs
    rounded_factor = max(float(f"{factor:.1g}"), 2)
    return (
        f"the mutant fixed in only {counts.fixations:,} of {counts.runs:,} runs. About {rounded_factor:,.0f} "
        f"times as many {more} would narrow it to {TRUSTED:.0%}"
    )


def measured_duration(analysis: Analysis, estimate: Estimate) -> Duration:
    """Return the mean duration of the simulated fixations."""
    return duration_in_whole_graph(analysis, estimate, Duration(estimate.measured_time))
