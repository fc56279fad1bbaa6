"""Compares our engines with rebop in the cases that suit `lazy` least.

rebop and `direct` are timed on short stretches, and scaled up to the mean duration of a run. That mean comes
from a large sample of its own, however few runs `lazy` is timed on: one run may last several times the mean.
"""

from typing import NamedTuple

from benchmarks import peers
from benchmarks.timing import (
    POINT,
    Case,
    Table,
    direct_per_time_unit,
    format_number,
    format_seconds,
    in_turns,
    mean_duration,
    per_run,
)

# Chosen: this takes rebop some tenths of a second in each round.
REBOP_EVENTS = 2e6


class HardCase(NamedTuple):
    """A row of the table. In each round, `lazy` is timed on `calls` calls of `simulate` with `runs` runs."""

    label: str
    case: Case
    runs: int
    calls: int = 1


# Chosen: the numbers of runs and calls give `lazy` one to a few seconds of work in each round.
HARD_CASES = (
    HardCase("Frequent migration, m = 1e-3", Case(rate=1e-3), runs=500),
    HardCase("Frequent migration, m = 1e-2", Case(rate=1e-2), runs=256),
    HardCase("Migration as common as death, m = 0.1", Case(rate=0.1), runs=64),
    HardCase("Demes too large for a table of invasions, K = 400", Case(capacity=400), runs=192),
    HardCase("The benchmark point, one run at a time", POINT, runs=1, calls=20),
)


def _row(hard: HardCase) -> list[str]:
    """Time one case, and compare rebop with the engine that `auto` picks for it."""
    case = hard.case
    timers = {
        "rebop": peers.per_time_unit("rebop", case, REBOP_EVENTS),
        "direct": direct_per_time_unit(case.population(), case.fitness),
        "lazy": per_run(case, "lazy", hard.runs, hard.calls),
    }
    costs = in_turns(timers)
    run_seconds = {
        "rebop": costs["rebop"] * mean_duration(case),
        "direct": costs["direct"] * mean_duration(case),
        "lazy": costs["lazy"],
    }
    picked = case.simulate(1, "auto")["engine"].iloc[0]
    gain = run_seconds["rebop"] / run_seconds[picked]
    return [hard.label, *map(format_seconds, run_seconds.values()), picked, format_number(gain)]


def measure() -> dict[str, Table]:
    """Return the time of one run in each hard case."""
    rows = [["Case", "rebop", "direct", "lazy", "auto", "auto's gain on rebop"]]
    for hard in HARD_CASES:
        rows.append(_row(hard))
    return {"least": rows}
