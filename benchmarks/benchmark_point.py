"""Compares our logistic engines with the peers at the benchmark point, and splits the time of `lazy`."""

from tempfile import TemporaryDirectory
from typing import Any

from llvmlite import binding

from benchmarks import peers
from benchmarks.timing import (
    ALL_INSTRUCTIONS,
    INSTRUCTIONS,
    ONLY_AVX2,
    POINT,
    RUNS_OF_A_MARKER,
    Table,
    direct_per_time_unit,
    format_number,
    format_seconds,
    in_new_process,
    in_turns,
    mean_duration,
    per_run,
)

# Derived: each of the five demes holds 90 individuals, and so has nine births and nine deaths in a unit of
# time.
EVENTS_PER_TIME_UNIT = 5 * 18

# Chosen: each peer simulates about a second's worth of events in a round.
REBOP_EVENTS = 5e6
GILLESPY2_EVENTS = 2e6

# Chosen: more rounds than elsewhere, because this is the figure that the README quotes.
ROUNDS = 5


def _inspect_kernel(what: str, **environment: str) -> dict[str, Any]:
    """Ask `kernel.py` about the "speed" or the "work" of `lazy`, compiled afresh in a new process."""
    with TemporaryDirectory() as empty_cache:
        return in_new_process("kernel", what, NUMBA_CACHE_DIR=empty_cache, **environment)


def _instruction_sets() -> list[str]:
    """Return the sets of instructions to try, from the poorest to the richest.

    AVX2 alone gets a row of its own only on a processor that has more.
    """
    names = list(reversed(INSTRUCTIONS))
    if not binding.get_host_cpu_features().get("avx512f"):
        names.remove(ONLY_AVX2)
    return names


def _comparison(per_time_unit: dict[str, float], lazy_per_run: float) -> Table:
    """Return a row for each simulator that is scaled up, and one for `lazy` with each set of instructions."""
    duration = mean_duration(POINT)
    rebop_per_run = per_time_unit["rebop"] * duration
    rows = [["Simulator", "One realization", "Times rebop's speed", "Vector width", "Compile time"]]

    for simulator in ("GillesPy2", "rebop", "direct"):
        run_seconds = per_time_unit[simulator] * duration
        event_seconds = per_time_unit[simulator] / EVENTS_PER_TIME_UNIT
        cost = f"{format_seconds(run_seconds)}, scaled up from {format_seconds(event_seconds)} an event"
        rows.append([simulator, cost, format_number(rebop_per_run / run_seconds), "", ""])

    for instructions in _instruction_sets():
        kernel = _inspect_kernel("speed", **INSTRUCTIONS[instructions])
        # The usual kernel's time is the one that was measured in turns with the peers.
        run_seconds = lazy_per_run if instructions == ALL_INSTRUCTIONS else kernel["run"]
        width = f"{kernel['width']} bits" if kernel["width"] else "not vectorized"
        rows.append(
            [
                f"lazy, {instructions} instructions",
                format_seconds(run_seconds),
                format_number(rebop_per_run / run_seconds),
                width,
                format_seconds(kernel["compile"]),
            ]
        )
    return rows


def _profile(lazy_per_run: float) -> Table:
    """Split the time of one run of `lazy` into its tables, its busy lanes, its idle lanes and the rest."""
    work = _inspect_kernel("work")
    idle_slots = work["slots"] - work["steps"]

    tables = f"Tables, shared by {RUNS_OF_A_MARKER:,} runs: {format_seconds(work['tables'])}"
    steps = f"Steps of demes: {work['steps']:,.0f} at {format_seconds(work['step'])}"
    idle = f"Idle lanes: {idle_slots / work['slots']:.0%} of all slots"
    rest = f"The scalar rest: {work['migrations']:,.0f} migrations, with their shortcuts and visits to lanes"
    seconds_of_part = {
        tables: work["tables"] / RUNS_OF_A_MARKER,
        steps: work["steps"] * work["step"],
        idle: idle_slots * work["step"],
    }
    seconds_of_part[rest] = lazy_per_run - sum(seconds_of_part.values())

    rows = [["Part", "Time", "Share"]]
    for label, part_seconds in seconds_of_part.items():
        rows.append([label, format_seconds(part_seconds), f"{part_seconds / lazy_per_run:.0%}"])
    return rows


def measure() -> dict[str, Table]:
    """Time all simulators in turns, and return the comparison and the profile of `lazy`."""
    timers = {
        "rebop": peers.per_time_unit("rebop", POINT, REBOP_EVENTS),
        "GillesPy2": peers.per_time_unit("GillesPy2", POINT, GILLESPY2_EVENTS),
        "direct": direct_per_time_unit(POINT.population(), POINT.fitness),
        "lazy": per_run(POINT, "lazy", RUNS_OF_A_MARKER),
    }
    costs = in_turns(timers, ROUNDS)
    lazy_per_run = costs.pop("lazy")  # The other costs are for a unit of simulated time.
    return {"point": _comparison(costs, lazy_per_run), "profile": _profile(lazy_per_run)}
