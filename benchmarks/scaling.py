"""The time of one realization against D, K and m."""

from pathlib import Path

from matplotlib.figure import Figure

import demegraph as dg
from benchmarks import peers
from benchmarks.timing import Case, direct_pace, forget_tables, seconds
from demegraph.engines.registry import estimate
from demegraph.figures.drawing import render
from demegraph.figures.panels import row_of_panels
from demegraph.figures.style import AXES, BLUE, GREY, NEUTRAL, ORANGE
from demegraph.model.question import Question

SWEEPS = {
    "demes": (Case(rate=1e-8, fitness=1.04), [3, 5, 10, 20, 50, 100], "$m = 10^{-8}$, $f_M$ = 1.04"),
    "capacity": (Case(), [5, 10, 20, 30, 50, 100, 300, 1000, 2000], "$m = 10^{-6}$, $f_M$ = 1.01"),
    "rate": (Case(), [1e-12, 1e-10, 1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1], "$f_M$ = 1.01"),
}
LOOKS = {
    "rebop (scaled up)": {"color": GREY, "marker": "s", "linestyle": "--"},
    "direct (scaled up)": {"color": ORANGE, "marker": "^", "linestyle": "--"},
    "lazy": {"color": BLUE, "marker": "o"},
}


def _measure(case: Case) -> list[float]:
    """`lazy` gets about a second's worth of runs, and enough to fill its lanes."""
    expected = estimate("lazy", Question(case.population(), dg.Strains(case.fitness), 1)).seconds
    runs, tables = max(128, min(round(1 / expected), 20_000)), []
    forget_tables()
    lazy = seconds(lambda: tables.append(case.simulate(runs, "lazy"))) / runs
    duration = tables[0]["time"].mean()
    paces = peers.seconds_per_time_unit("rebop", case, 1e6), direct_pace(case.population(), case.fitness, 3e6)
    return [*(pace() * duration for pace in paces), lazy]


def plot(path: Path) -> None:
    found = {
        key: [_measure(case._replace(**{key: x})) for x in values]
        for key, (case, values, _) in SWEEPS.items()
    }

    def draw() -> Figure:
        figure, axes = row_of_panels(3, height=2.8, sharey=True)
        for ax, (key, (_, values, title)) in zip(axes, SWEEPS.items(), strict=True):
            for (name, look), line in zip(LOOKS.items(), zip(*found[key], strict=True), strict=True):
                ax.plot(values, line, label=name, **look)
            ax.axvline(getattr(Case(), key), label="The paper's value", **NEUTRAL)
            ax.set(xscale="log", yscale="log", xlabel=AXES[key], title=title, xmargin=0.05)
        axes[0].set_ylabel("Seconds for one realization")
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
        return figure

    render(draw, [], [path])
