"""The 12 figures of arXiv:2012.06913."""

from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import CenteredNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from demegraph.figures.networks import draw_named
from demegraph.figures.panels import (
    Tables,
    by_alpha,
    difference_panels,
    draw_markers,
    draw_series,
    fitness_axis,
    heatmap,
    letter,
    probability_heatmap,
    probability_panel,
    row_of_panels,
)
from demegraph.figures.style import (
    AXES,
    BLUE,
    GREY,
    HOLLOW,
    MUTANT_COLOUR,
    NEUTRAL,
    VERMILLION,
    WELL_MIXED,
    WILD_COLOUR,
)

STAR = r"Fixation probability $\Phi_1^\mathrm{star}$"
DOUBLET = r"Fixation probability $\Phi_1^\mathrm{doublet}$"
STARTS = {"centre": r"Fixation probability $\Phi_{10}$", "leaf": r"Fixation probability $\Phi_{01}$"}


def _demes(tables: Tables) -> int:
    return int(tables.curves["demes"].iloc[0])


def fig1(tables: Tables) -> Figure:
    figure = Figure(figsize=(5.2, 3.3))
    ax = figure.subplots()
    cycles = probability_panel(ax, tables.where(series="cycle"), well_mixed=False)
    for entry in cycles:
        entry.set_label(f"Cycle, {entry.get_label()}")
    clique = draw_series(ax, tables.where(series="clique"), "Clique", {"color": GREY, "marker": "h"} | HOLLOW)
    mixed = draw_series(ax, tables.where(series="well-mixed"), "Well-mixed", WELL_MIXED | {"marker": "x"})
    ax.axhline(1 / _demes(tables), **NEUTRAL)
    for kind, corner in ("clique", (0.01, 0.52)), ("cycle", (0.63, 0.25)):
        inset = ax.inset_axes((*corner, 0.34, 0.42))
        draw_named(inset, kind, _demes(tables), head=5, fontsize=7.5)
        inset.set_title(kind.capitalize(), pad=0, y=1.0)
    figure.legend(handles=[clique, *cycles, mixed], loc="outside right center")
    return figure


def fig2(tables: Tables) -> Figure:
    figure, axes = row_of_panels(2, height=3.4, letters="ab")
    for ax, rows in zip(axes, (tables.without("large"), tables.where(series="large")), strict=True):
        entries = probability_panel(ax, rows, STAR)
        ax.legend(handles=entries, loc="upper center", bbox_to_anchor=(0.5, -0.19), ncols=3, columnspacing=1)
        ax.set_title(f"$D$ = {_demes(rows)}")
    draw_named(axes[0].inset_axes((0.58, 0.08, 0.42, 0.54)), "star", _demes(tables), head=5, fontsize=7.5)
    return figure


def fig3(tables: Tables) -> Figure:
    figure = Figure(figsize=(4.2, 3.6))
    ax, ratio = figure.subplots(), tables.curves["ratio"]
    colours = ListedColormap(
        colormaps["RdBu_r"](np.linspace(0.12, 0.88, 255))
    )  # light enough for black lines
    label = r"$\Phi_1^\mathrm{star}\,/\,\Phi_1^\mathrm{well\text{-}mixed}$"
    heatmap(ax, tables.curves, "demes", "ratio", label, colours, CenteredNorm(1, (ratio - 1).abs().max()))
    demes = np.linspace(tables.curves["demes"].min(), tables.curves["demes"].max(), 400)
    ax.plot(demes, demes - 1, "k--", label=r"$\alpha = D-1$ (Birth-death)")
    ax.plot(demes, np.ones_like(demes), "k-", linewidth=0.8, label=r"$\alpha = 1$ (circulation)")
    ax.plot(demes, 1 / (demes - 1), "k:", label=r"$\alpha = 1/(D-1)$ (death-Birth)")
    figure.legend(loc="outside lower center", ncols=2, columnspacing=1)
    return figure


def figS1(tables: Tables) -> Figure:
    figure, axes = row_of_panels(4, height=2.25, letters="ABCD")
    for ax, kind in zip(axes, ("clique", "cycle", "star", "doublet"), strict=True):
        draw_named(ax, kind, _demes(tables), head=7, fontsize=9)
        ax.set_title(kind.capitalize())
    types = ("Mutant deme", MUTANT_COLOUR), ("Wild-type deme", WILD_COLOUR)
    discs = [
        Line2D([], [], marker="o", markersize=7, linestyle="", color=colour, label=name)
        for name, colour in types
    ]
    figure.legend(handles=discs, loc="outside lower center", ncols=2)
    return figure


def _curves_and_heatmap(tables: Tables, label: str) -> Figure:
    figure, (left, right) = row_of_panels(2, height=3.3)
    entries = probability_panel(left, tables.without("heatmap"), label)
    probability_heatmap(right, tables.where(series="heatmap").curves, label)
    figure.legend(handles=entries, loc="outside lower left", ncols=8, columnspacing=0.9, handlelength=1.7)
    return figure


def figS3(tables: Tables) -> Figure:
    figure, axes = row_of_panels(2)
    for ax, (start, label) in zip(axes, STARTS.items(), strict=True):
        entries = probability_panel(ax, tables.where(start=start), label)
        ax.legend(handles=entries, loc="lower right", bbox_to_anchor=(1.02, 0))
        ax.set_title(f"Mutant {start}")
    return figure


def figS4(tables: Tables) -> Figure:
    figure, axes = row_of_panels(2, height=2.7)
    for ax, (start, label) in zip(axes, STARTS.items(), strict=True):
        probability_heatmap(ax, tables.where(start=start).curves, label)
        ax.set_title(f"Mutant {start}")
    return figure


def _fixed_size(tables: Tables, model: str) -> Figure:
    figure = Figure(figsize=(7.0, 3.7))
    axes = list(figure.subplot_mosaic("AB;AC", width_ratios=[1.5, 1]).values())
    letter(axes, "ABC")
    entries = probability_panel(axes[0], tables.where(series="star"), well_mixed=False)
    groups = [(rows.markers, look) for _, rows, look in by_alpha(tables.where(series="fixed-size"))]
    for rows, look in groups:
        draw_markers(axes[0], rows, "mutant_fitness", look | HOLLOW)
    key = partial(Line2D, [], [], color="black", marker="o", linestyle="")
    entries += [key(label="Independent events"), key(label=model, **HOLLOW)]
    axes[0].legend(handles=entries, loc="lower right")
    difference_panels(
        axes[1:], [(rows, look | {"linestyle": "none"}) for rows, look in groups], "mutant_fitness"
    )
    for ax in axes[1:]:
        fitness_axis(ax, tables.curves, ax.get_ylabel())
        ax.set_xlim(axes[0].get_xlim())
    return figure


def figS7(tables: Tables) -> Figure:
    figure = Figure(figsize=(3.8, 3.0))
    ax = figure.subplots()
    entries = probability_panel(ax, tables.where(start="weighted"), DOUBLET)
    ax.legend(handles=entries, loc="lower right")
    return figure


def figS9(tables: Tables) -> Figure:
    figure, axes = row_of_panels(3, height=2.4, width_ratios=[1.35, 1, 1])
    curves, simulated = tables.curves, {"color": BLUE, "marker": "o", "label": "Simulation"}
    axes[0].plot(curves["capacity"], curves["theory"], color="black", label="Master equation")
    axes[0].plot(curves["capacity"], curves["moran"], "--", color=VERMILLION, label="Moran")
    draw_markers(axes[0], tables.markers, "capacity", simulated | {"markersize": 3})
    axes[0].set(xlabel=AXES["capacity"], ylabel=r"Fixation probability $\rho_M$", ylim=(0, None))
    axes[0].legend(loc="upper right")
    difference_panels(axes[1:], [(curves, {"color": "black", "linewidth": 0.9})], "capacity")
    for ax in axes:
        ax.set_xlim(0, 1.03 * curves["capacity"].max())
    return figure


def figS8(tables: Tables) -> Figure:
    return _curves_and_heatmap(tables.where(start="weighted"), DOUBLET)


figS2 = partial(_curves_and_heatmap, label=STAR)
figS5 = partial(_fixed_size, model="Birth-death")
figS6 = partial(_fixed_size, model="death-Birth")
