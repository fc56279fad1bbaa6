"""Questions that the paper could not afford to ask."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from demegraph.figures.panels import (
    Tables,
    by_alpha,
    draw_markers,
    draw_series,
    fitness_axis,
    probability_panel,
    row_of_panels,
)
from demegraph.figures.style import AXES, GREY, NEUTRAL, WELL_MIXED, nth_look
from demegraph.paper.figures import STAR

LIFE_CYCLES = {
    "logistic": ("Logistic", "o"),
    "wright-fisher": ("Wright-Fisher", "s"),
    "serial-dilution": ("Serial dilution", "^"),
}


def _residuals(ax: Axes, tables: Tables, x: str, theory: str) -> None:
    """Markers as they lie above or below a theory."""
    for _, rows, look in by_alpha(tables):
        shifted = rows.markers[["estimate", "ci_low", "ci_high"]].sub(rows.markers[theory], axis=0)
        draw_markers(ax, shifted.assign(**{x: rows.markers[x]}), x, look)
    ax.axhline(0, color="black", linewidth=0.6, zorder=1)
    ax.set_xmargin(0.04)


def _runs(tables: Tables) -> str:
    counts = dict.fromkeys(f"{int(runs):,}" for runs in tables.markers["runs"].agg(["min", "max"]))
    return f"{' to '.join(counts)} runs a marker"


def validity(tables: Tables) -> Figure:
    figure, (left, right) = row_of_panels(2, height=3.2)
    entries = [draw_series(left, rows, label, look, "rate") for label, rows, look in by_alpha(tables)]
    left.axhline(tables.curves["well_mixed"].iloc[0], **WELL_MIXED)
    left.set(xscale="log", xlabel="Migration rate (the lower of $m_I$ and $m_O$)", ylabel=STAR, xmargin=0.04)
    left.set_title(f"$f_M$ = {tables.curves['mutant_fitness'].iloc[0]:g}")
    _residuals(right, tables, "overlap", "theory")
    right.set(
        xscale="log",
        xlabel="Fixation time / time between invasions",
        ylabel="Simulation \N{MINUS SIGN} theory",
    )
    entries.append(Line2D([], [], label="Well-mixed", **WELL_MIXED))
    entries.append(right.axvline(tables.markers["overlap_limit"].iloc[0], label="Warning", **NEUTRAL))
    figure.legend(handles=entries, loc="outside lower center", ncols=7, columnspacing=1.2)
    return figure


def times(tables: Tables) -> Figure:
    figure, (left, right) = row_of_panels(2, height=3.2, sharey=True)
    mean, error = tables.markers["mean_time_fixed"], 1.96 * tables.markers["mean_time_fixed_se"]
    shown = Tables(
        tables.curves.assign(theory=tables.curves["theory_time_fixed"]),
        tables.markers.assign(estimate=mean, ci_low=mean - error, ci_high=mean + error),
    )
    sizes = shown.where(series="asymmetry")
    entries = [
        draw_series(
            left,
            sizes.where(demes=demes),
            f"$D$ = {demes}",
            nth_look(n) | {"color": str(0.6 - 0.3 * min(n, 2))},
            "alpha",
        )
        for n, demes in enumerate(sizes.curves["demes"].unique())
    ]
    left.legend(handles=entries[::-1], loc="upper center")
    entries = [
        draw_series(right, rows, label, look, "demes")
        for label, rows, look in by_alpha(shown.where(series="size"))
    ]
    right.legend(handles=entries, loc="lower right")
    for ax, x in (left, "alpha"), (right, "demes"):
        ax.set(xscale="log", yscale="log", xlabel=AXES[x], ylabel="Mean time to fixation", xmargin=0.04)
    marked = sorted(shown.where(series="size").markers["demes"].unique())
    right.set_xticks(marked, map(str, marked))
    right.set_xticks([], minor=True)
    return figure


def exact_demes(tables: Tables) -> Figure:
    figure, axes = row_of_panels(2, height=3.1, sharey=True)
    theories = {
        "theory": "Moran approximation (Eq. 4)",
        "theory_exact_demes": "Demes from the master equation",
    }
    for ax, (theory, title) in zip(axes, theories.items(), strict=True):
        _residuals(ax, tables, "mutant_fitness", theory)
        fitness_axis(ax, tables.curves, "Simulation \N{MINUS SIGN} theory")
        ax.set_title(title)
        ax.label_outer()
    entries = []
    for label, rows, look in by_alpha(tables):
        gap = rows.curves["theory_exact_demes"] - rows.curves["theory"]
        axes[0].plot(rows.curves["mutant_fitness"], gap, **look | {"marker": "none", "linewidth": 0.8})
        entries.append(Line2D([], [], label=label, **look))
    note = f"{_runs(tables)}; lines: the second theory minus the first"
    figure.legend(handles=entries, loc="outside lower center", ncols=5, title=note)
    return figure


def large_star(tables: Tables) -> Figure:
    figure = Figure(figsize=(4.2, 3.3))
    ax, first = figure.subplots(), tables.markers.iloc[0]
    ax.legend(handles=probability_panel(ax, tables, STAR), loc="upper left", bbox_to_anchor=(1, 0.85))
    ax.set_title(f"$D$ = {first['demes']}, lower rate {first['rate']:g}, {_runs(tables)}")
    return figure


def universality(tables: Tables) -> Figure:
    figure, (left, right) = row_of_panels(2, height=3.3, sharey=True)
    tables = Tables(*(table.assign(common=-table["log_gamma"]) for table in tables))
    entries = []
    for label, rows, look in by_alpha(tables):
        line = look | {"marker": "none"}
        entries.append(Line2D([], [], label=label, **line))
        right.plot(*rows.curves.sort_values("common")[["common", "theory"]].to_numpy().T, **line)
        for cycle, (_, marker) in LIFE_CYCLES.items():
            own, hollow = rows.where(life_cycle=cycle), look | {"marker": marker, "markerfacecolor": "white"}
            draw_series(left, own, label, hollow | {"linewidth": 0.6})
            draw_markers(right, own.markers, "common", hollow | {"markersize": 3.6})
    for cycle, (name, marker) in LIFE_CYCLES.items():
        label = f"{name}, $K$ = {tables.where(life_cycle=cycle).curves['capacity'].iloc[0]:g}"
        key = {"color": "black", "linestyle": "none", "markerfacecolor": "white", "markersize": 4}
        entries.append(Line2D([], [], label=label, marker=marker, **key))
    fitness_axis(left, tables.curves, STAR)
    right.axvline(0, **NEUTRAL)
    right.set(xlabel=r"$\ln(1/\gamma) = \ln(N_M \rho_M \,/\, N_W \rho_W)$", ylim=(-0.025, 1.025))
    right.set_xlim(tables.markers["common"].min() - 0.3, tables.markers["common"].max() + 0.3)
    figure.legend(handles=entries, loc="outside lower center", ncols=2)
    return figure


def dilution(tables: Tables) -> Figure:
    figure, axes = row_of_panels(2, height=3.3, sharey=True)
    tables = Tables(*(table.assign(size=np.log10(table["capacity"])) for table in tables))
    sizes, shown = np.sort(tables.curves["size"].unique()), ["estimate", "ci_low", "ci_high", "theory"]
    for ax, (label, rows, _) in zip(axes, by_alpha(tables), strict=False):
        entries = []
        for number, size in enumerate(sizes):
            own, look = rows.where(size=size).markers, nth_look(number) | {"linestyle": "none"}
            own = own[shown].div(own["well_mixed"], axis=0).assign(rate=own["rate"] * 1.1 ** (number - 1.5))
            draw_markers(ax, own, "rate", look)
            entries.append(Line2D([], [], label=f"$K = 10^{{{size:g}}}$", **look))
            if not number and len(own):
                rare = {"color": look["color"], "linestyle": ":", "label": "Rare migration, smallest $K$"}
                reference = ax.axhline(own["theory"].iloc[0], **rare)
        large = rows.where(size=sizes[-1]).curves.sort_values("rate")
        ratio = large["theory_large_demes"] / large["well_mixed"]
        entries += [reference, *ax.plot(large["rate"], ratio, color=GREY, label="Theory of large demes")]
        entries.append(ax.axhline(1, label="Well-mixed", **WELL_MIXED))
        ax.set(
            xscale="log", xlabel="Migration rate (the lower of $m_I$ and $m_O$)", xmargin=0.03, title=label
        )
    axes[0].set_ylabel("One mutant's chance / well-mixed")
    figure.legend(handles=entries, loc="outside lower center", ncols=4)
    return figure
