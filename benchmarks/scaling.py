"""Plots the time of one logistic run against the number of demes, their capacity and the migration rate."""

import time
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

import demegraph as dg
from benchmarks import peers
from benchmarks.timing import (
    FIRST_LEAF,
    NO_TIME,
    POINT,
    ROOT,
    Case,
    Table,
    direct_per_time_unit,
    forget_tables,
)
from demegraph.engines.registry import estimate
from demegraph.figures.drawing import render
from demegraph.figures.panels import row_of_panels
from demegraph.figures.style import AXES, BLUE, GREY, NEUTRAL, ORANGE
from demegraph.model.question import Question

PICTURE = ROOT / "docs/performance.png"

# Chosen: `lazy` gets about a second's worth of runs at each point, but always enough to fill its lanes.
LAZY_SECONDS = 1
FEWEST_RUNS = 128
MOST_RUNS = 20_000

# Chosen: these take rebop and `direct` about a tenth of a second at each point.
REBOP_EVENTS = 1e6
DIRECT_EVENTS = 3e6


class Sweep(NamedTuple):
    """One panel: a field of Case, its values, the case that sets the other fields, and a title."""

    field: str
    values: list[float]
    case: Case
    title: str


SWEEPS = (
    Sweep("demes", [3, 5, 10, 20, 50, 100], Case(rate=1e-8, fitness=1.04), "$m = 10^{-8}$, $f_M$ = 1.04"),
    Sweep("capacity", [5, 10, 20, 30, 50, 100, 300, 1000, 2000], POINT, "$m = 10^{-6}$, $f_M$ = 1.01"),
    Sweep("rate", [1e-12, 1e-10, 1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1], POINT, "$f_M$ = 1.01"),
)

LOOKS = {
    "rebop": {"label": "rebop (scaled up)", "color": GREY, "marker": "s", "linestyle": "--"},
    "direct": {"label": "direct (scaled up)", "color": ORANGE, "marker": "^", "linestyle": "--"},
    "lazy": {"label": "lazy", "color": BLUE, "marker": "o"},
}

RunSeconds = dict[str, float]  # These are the seconds for one run, by simulator.


def _time_case(case: Case) -> RunSeconds:
    """Time `lazy` on whole runs, and scale the other two simulators up to the mean duration of those runs."""
    question = Question(case.population(), dg.Strains(case.fitness), FIRST_LEAF)
    affordable_runs = round(LAZY_SECONDS / estimate("lazy", question).seconds)
    runs = max(FEWEST_RUNS, min(affordable_runs, MOST_RUNS))

    forget_tables()
    start = time.perf_counter()
    table = case.simulate(runs, "lazy")
    elapsed = time.perf_counter() - start
    duration = table["time"].mean()

    time_rebop = peers.per_time_unit("rebop", case, REBOP_EVENTS)
    time_direct = direct_per_time_unit(case.population(), case.fitness, DIRECT_EVENTS)
    return {"rebop": time_rebop() * duration, "direct": time_direct() * duration, "lazy": elapsed / runs}


def _draw(timings_by_field: dict[str, list[RunSeconds]]) -> Figure:
    """Draw a panel for each sweep, with a line for each simulator."""
    figure, axes = row_of_panels(len(SWEEPS), height=2.8, sharey=True)
    for ax, sweep in zip(axes, SWEEPS, strict=True):
        for simulator, look in LOOKS.items():
            run_seconds = [timing[simulator] for timing in timings_by_field[sweep.field]]
            ax.plot(sweep.values, run_seconds, **look)
        ax.axvline(getattr(POINT, sweep.field), label="The paper's value", **NEUTRAL)
        ax.set(xscale="log", yscale="log", xlabel=AXES[sweep.field], title=sweep.title, xmargin=0.05)
    axes[0].set_ylabel("Seconds for one realization")
    handles, labels = axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=4)
    return figure


def measure() -> dict[str, Table]:
    """Write the picture. This part has no table."""
    # This compiles the kernel, which the first point must not pay for.
    POINT.simulate(1, "lazy", max_time=NO_TIME)
    timings_by_field = {}
    for sweep in SWEEPS:
        cases = [sweep.case._replace(**{sweep.field: value}) for value in sweep.values]
        timings_by_field[sweep.field] = [_time_case(case) for case in cases]
    render(partial(_draw, timings_by_field), [], [PICTURE])
    return {}
