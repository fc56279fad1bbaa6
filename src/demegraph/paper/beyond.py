"""Draws the figures that go beyond the paper, on questions that were too slow for it to simulate.

Each figure is a function of its tables: the theory's curves, and the simulated markers. figures.yaml finds
the function by the figure's name and holds its caption, and examples/beyond.yaml says which series the tables
contain. The atlas has a file of its own.

The paper is arXiv:2012.06913. In its star, alpha is the inward migration rate over the outward one. Its gamma
is the chance that wild types convert a mutant deme, relative to the reverse. "Exact demes" means that the
chance to fix within one deme comes from the master equation, and not from Moran's formula.

Sizes of figures are in inches, and sizes of markers and lines in points. They were chosen by eye, as were the
margins and the positions of the legends.
"""

import numpy as np
import pandas as pd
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
from demegraph.paper.figures import STAR_LABEL

RATE_LABEL = "Migration rate (the lower of $m_I$ and $m_O$)"
RESIDUAL_LABEL = "Simulation \N{MINUS SIGN} theory"

# Each life cycle has a name for legends and a marker.
LIFE_CYCLES = {
    "logistic": ("Logistic", "o"),
    "wright-fisher": ("Wright-Fisher", "s"),
    "serial-dilution": ("Serial dilution", "^"),
}

# These columns hold a marker and the two ends of its 95% interval.
ESTIMATE_COLUMNS = ["estimate", "ci_low", "ci_high"]

# Derived: a normal estimate's 95% interval reaches this many standard errors to either side.
STANDARD_ERRORS_IN_INTERVAL = 1.96

# Chosen: ever larger stars are drawn in grey, dark grey and black. Matplotlib reads these as shades of grey.
SHADES = ("0.6", "0.3", "0.0")

# Chosen: markers that share a migration rate are set apart by this factor, so that each can be seen. The
# dilution figure's four bottlenecks are numbered 0 to 3, so their offsets are centred on 1.5.
MARKER_SPACING = 1.1
MIDDLE_BOTTLENECK = 1.5

# Chosen: the axis of ln(1 / gamma) reaches this far beyond the outermost markers.
GAMMA_MARGIN = 0.3


def _draw_residuals(ax: Axes, tables: Tables, x: str, theory: str) -> None:
    """Draw each marker's distance from the theory in the column `theory`, against the column `x`."""
    for _, rows, look in by_alpha(tables):
        residuals = rows.markers[ESTIMATE_COLUMNS].sub(rows.markers[theory], axis=0)
        residuals[x] = rows.markers[x]
        draw_markers(ax, residuals, x, look)
    ax.axhline(0, color="black", linewidth=0.6, zorder=1)
    ax.set_xmargin(0.04)


def runs_note(tables: Tables) -> str:
    """Say how many runs lie behind each marker."""
    fewest = int(tables.markers["runs"].min())
    most = int(tables.markers["runs"].max())
    if fewest == most:
        return f"{most:,} runs a marker"
    return f"{fewest:,} to {most:,} runs a marker"


def validity(tables: Tables) -> Figure:
    """Draw (A) the star from rare to frequent migration, and (B) the theory's error against the overlap."""
    figure, (left, right) = row_of_panels(2, height=3.2)

    entries = []
    for label, rows, look in by_alpha(tables):
        entries.append(draw_series(left, rows, label, look, "rate"))
    left.axhline(tables.curves["well_mixed"].iloc[0], **WELL_MIXED)
    entries.append(Line2D([], [], label="Well-mixed", **WELL_MIXED))
    left.set(xscale="log", xlabel=RATE_LABEL, ylabel=STAR_LABEL, xmargin=0.04)
    left.set_title(f"$f_M$ = {tables.curves['mutant_fitness'].iloc[0]:g}")

    _draw_residuals(right, tables, "overlap", "theory")
    right.set(xscale="log", xlabel="Fixation time / time between invasions", ylabel=RESIDUAL_LABEL)
    warning_line = right.axvline(tables.markers["overlap_limit"].iloc[0], label="Warning", **NEUTRAL)
    entries.append(warning_line)

    figure.legend(handles=entries, loc="outside lower center", ncols=7, columnspacing=1.2)
    return figure


def _with_times_as_estimates(tables: Tables) -> Tables:
    """Put the mean times to fixation into the columns that the panels draw, in place of probabilities."""
    mean = tables.markers["mean_time_fixed"]
    half_width = STANDARD_ERRORS_IN_INTERVAL * tables.markers["mean_time_fixed_se"]
    curves = tables.curves.assign(theory=tables.curves["theory_time_fixed"])
    markers = tables.markers.assign(estimate=mean, ci_low=mean - half_width, ci_high=mean + half_width)
    return Tables(curves, markers)


def times(tables: Tables) -> Figure:
    """Draw the star's mean time to fixation against (A) alpha and (B) the number of demes."""
    figure, (left, right) = row_of_panels(2, height=3.2, sharey=True)
    tables = _with_times_as_estimates(tables)
    against_alpha = tables.where(series="asymmetry")
    against_demes = tables.where(series="size")

    entries = []
    for number, demes in enumerate(against_alpha.curves["demes"].unique()):
        shade = SHADES[min(number, len(SHADES) - 1)]
        look = nth_look(number) | {"color": shade}
        entries.append(draw_series(left, against_alpha.where(demes=demes), f"$D$ = {demes}", look, "alpha"))
    entries.reverse()  # The largest star has the highest curve, so it comes first.
    left.legend(handles=entries, loc="upper center")

    entries = []
    for label, rows, look in by_alpha(against_demes):
        entries.append(draw_series(right, rows, label, look, "demes"))
    right.legend(handles=entries, loc="lower right")

    time_axes = {"xscale": "log", "yscale": "log", "ylabel": "Mean time to fixation", "xmargin": 0.04}
    left.set(xlabel=AXES["alpha"], **time_axes)
    right.set(xlabel=AXES["demes"], **time_axes)
    simulated_demes = sorted(against_demes.markers["demes"].unique())
    right.set_xticks(simulated_demes, [str(demes) for demes in simulated_demes])
    right.set_xticks([], minor=True)
    return figure


def exact_demes(tables: Tables) -> Figure:
    """Draw the star's residuals from (A) the paper's theory and (B) the theory with exact demes."""
    figure, (left, right) = row_of_panels(2, height=3.1, sharey=True)

    def draw_panel(ax: Axes, theory: str, title: str) -> None:
        _draw_residuals(ax, tables, "mutant_fitness", theory)
        fitness_axis(ax, tables.curves, RESIDUAL_LABEL)
        ax.set_title(title)
        ax.label_outer()

    draw_panel(left, "theory", "Moran approximation (Eq. 4)")
    draw_panel(right, "theory_exact_demes", "Demes from the master equation")

    # If the second theory is right, its distance from the first predicts the residuals on the left.
    entries = []
    for label, rows, look in by_alpha(tables):
        gap = rows.curves["theory_exact_demes"] - rows.curves["theory"]
        line_look = look | {"marker": "none", "linewidth": 0.8}
        left.plot(rows.curves["mutant_fitness"], gap, **line_look)
        entries.append(Line2D([], [], label=label, **look))

    note = f"{runs_note(tables)}; lines: the second theory minus the first"
    figure.legend(handles=entries, loc="outside lower center", ncols=5, title=note)
    return figure


def large_star(tables: Tables) -> Figure:
    """Draw the large star of Fig. 2b, now with simulations."""
    figure = Figure(figsize=(4.2, 3.3))
    ax = figure.subplots()
    entries = probability_panel(ax, tables, STAR_LABEL)
    ax.legend(handles=entries, loc="upper left", bbox_to_anchor=(1, 0.85))
    first_marker = tables.markers.iloc[0]
    ax.set_title(f"$D$ = {first_marker['demes']}, lower rate {first_marker['rate']:g}, {runs_note(tables)}")
    return figure


def universality(tables: Tables) -> Figure:
    """Draw the star in three life cycles, against (A) fitness and (B) gamma, where they coincide."""
    figure, (left, right) = row_of_panels(2, height=3.3, sharey=True)
    # ln(1 / gamma) is the strength of selection between whole demes, and grows with the mutant's fitness.
    curves = tables.curves.assign(strength=-tables.curves["log_gamma"])
    markers = tables.markers.assign(strength=-tables.markers["log_gamma"])
    tables = Tables(curves, markers)

    entries = []
    for label, rows, look in by_alpha(tables):
        line_look = look | {"marker": "none"}
        entries.append(Line2D([], [], label=label, **line_look))
        common_curve = rows.curves.sort_values("strength")
        right.plot(common_curve["strength"], common_curve["theory"], **line_look)
        for life_cycle, (_, marker) in LIFE_CYCLES.items():
            series = rows.where(life_cycle=life_cycle)
            hollow_look = look | {"marker": marker, "markerfacecolor": "white"}
            draw_series(left, series, label, hollow_look | {"linewidth": 0.6})
            draw_markers(right, series.markers, "strength", hollow_look | {"markersize": 3.6})

    key_look = {"color": "black", "linestyle": "none", "markerfacecolor": "white", "markersize": 4}
    for life_cycle, (name, marker) in LIFE_CYCLES.items():
        capacity = tables.where(life_cycle=life_cycle).curves["capacity"].iloc[0]
        entries.append(Line2D([], [], label=f"{name}, $K$ = {capacity:g}", marker=marker, **key_look))

    fitness_axis(left, curves, STAR_LABEL)
    right.axvline(0, **NEUTRAL)
    right.set(xlabel=r"$\ln(1/\gamma) = \ln(N_M \rho_M \,/\, N_W \rho_W)$", ylim=(-0.025, 1.025))
    right.set_xlim(markers["strength"].min() - GAMMA_MARGIN, markers["strength"].max() + GAMMA_MARGIN)
    figure.legend(handles=entries, loc="outside lower center", ncols=2)
    return figure


def dilution(tables: Tables) -> Figure:
    """Draw one mutant's fixation under serial dilution against the migration rate, for two stars."""
    figure, axes = row_of_panels(2, height=3.3, sharey=True)
    bottlenecks = sorted(tables.curves["capacity"].unique())  # Here, the capacity is the bottleneck.

    entries = []
    for ax, (label, rows, _) in zip(axes, by_alpha(tables), strict=False):
        entries = _dilution_panel(ax, rows, bottlenecks)  # Both panels have the same legend.
        ax.set_title(label)
    axes[0].set_ylabel("Fixation probability / well-mixed")
    figure.legend(handles=entries, loc="outside lower center", ncols=4)
    return figure


def _relative_to_well_mixed(markers: pd.DataFrame) -> pd.DataFrame:
    """Divide the markers, their intervals and their theory by the well-mixed probability."""
    return markers[[*ESTIMATE_COLUMNS, "theory"]].div(markers["well_mixed"], axis=0)


def _dilution_panel(ax: Axes, tables: Tables, bottlenecks: list[float]) -> list[Line2D]:
    """Draw one star's markers at every bottleneck, with both theories. Return the entries for a legend."""
    entries = []
    for number, bottleneck in enumerate(bottlenecks):
        markers = tables.where(capacity=bottleneck).markers
        ratios = _relative_to_well_mixed(markers)
        ratios["rate"] = markers["rate"] * MARKER_SPACING ** (number - MIDDLE_BOTTLENECK)
        look = nth_look(number) | {"linestyle": "none"}
        draw_markers(ax, ratios, "rate", look)
        entries.append(Line2D([], [], label=f"$K = 10^{{{np.log10(bottleneck):g}}}$", **look))

    # The theory of rare migration does not depend on the rate, so any one marker gives its level.
    smallest = _relative_to_well_mixed(tables.where(capacity=bottlenecks[0]).markers)
    if not smallest.empty:
        rare_look = {"color": nth_look(0)["color"], "linestyle": ":"}
        level = smallest["theory"].iloc[0]
        entries.append(ax.axhline(level, label="Rare migration, smallest $K$", **rare_look))

    largest = tables.where(capacity=bottlenecks[-1]).curves.sort_values("rate")
    large_deme_ratio = largest["theory_large_demes"] / largest["well_mixed"]
    entries.extend(ax.plot(largest["rate"], large_deme_ratio, color=GREY, label="Theory of large demes"))

    entries.append(ax.axhline(1, label="Well-mixed", **WELL_MIXED))
    ax.set(xscale="log", xlabel=RATE_LABEL, xmargin=0.03)
    return entries
