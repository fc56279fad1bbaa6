"""Draws the 12 figures of arXiv:2012.06913.

Each figure is a function of its tables: the theory's curves, and the simulated markers. figures.yaml finds
the function by the figure's name and holds its caption, and config.yaml says which series the tables contain.

Sizes of figures are in inches, and sizes of text and markers in points. The positions of insets and legends
are fractions of their panel. All of them were chosen by eye, so that nothing covers the data.
"""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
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

# These are the labels of the probability axes, in the paper's notation.
STAR_LABEL = r"Fixation probability $\Phi_1^\mathrm{star}$"
DOUBLET_LABEL = r"Fixation probability $\Phi_1^\mathrm{doublet}$"
LABEL_OF_START = {"centre": r"Fixation probability $\Phi_{10}$", "leaf": r"Fixation probability $\Phi_{01}$"}
RATIO_LABEL = r"$\Phi_1^\mathrm{star}\,/\,\Phi_1^\mathrm{well\text{-}mixed}$"

# Chosen: Fig. 3 leaves out the darkest ends of its colour map, so that black lines show everywhere. An odd
# number of colours puts the palest one exactly at the ratio 1.
LIGHT_PART_OF_COLOUR_MAP = np.linspace(0.12, 0.88, 255)

# Chosen: enough points for the lines of Fig. 3 to look smooth.
LINE_POINTS = 400


def _demes(tables: Tables) -> int:
    """Return the number of demes in the first row of the curves."""
    return int(tables.curves["demes"].iloc[0])


def _draw_inset(ax: Axes, graph: str, demes: int, box: tuple[float, float, float, float]) -> Axes:
    """Draw a small picture of a graph inside a panel. `box` is its left, bottom, width and height."""
    inset = ax.inset_axes(box)
    draw_named(inset, graph, demes, head=5, fontsize=7.5)
    return inset


def fig1(tables: Tables) -> Figure:
    """Draw the clique, the cycle and the well-mixed population against mutant fitness."""
    figure = Figure(figsize=(5.2, 3.3))
    ax = figure.subplots()
    demes = _demes(tables)

    cycle_entries = probability_panel(ax, tables.where(series="cycle"), well_mixed=False)
    for entry in cycle_entries:
        entry.set_label(f"Cycle, {entry.get_label()}")
    clique_look = {"color": GREY, "marker": "h"} | HOLLOW
    clique_entry = draw_series(ax, tables.where(series="clique"), "Clique", clique_look)
    well_mixed_look = WELL_MIXED | {"marker": "x"}
    well_mixed_entry = draw_series(ax, tables.where(series="well-mixed"), "Well-mixed", well_mixed_look)
    ax.axhline(1 / demes, **NEUTRAL)

    inset_boxes = {"clique": (0.01, 0.52, 0.34, 0.42), "cycle": (0.63, 0.25, 0.34, 0.42)}
    for graph, box in inset_boxes.items():
        inset = _draw_inset(ax, graph, demes, box)
        inset.set_title(graph.capitalize(), pad=0, y=1.0)

    figure.legend(handles=[clique_entry, *cycle_entries, well_mixed_entry], loc="outside right center")
    return figure


def fig2(tables: Tables) -> Figure:
    """Draw (a) the small star with its simulations, and (b) the large star in theory alone."""
    figure, (left, right) = row_of_panels(2, height=3.4, letters="ab")
    _star_panel(left, tables.without("large"))
    _star_panel(right, tables.where(series="large"))
    _draw_inset(left, "star", _demes(tables), box=(0.58, 0.08, 0.42, 0.54))
    return figure


def _star_panel(ax: Axes, tables: Tables) -> None:
    """Draw one panel of Fig. 2, with its legend below it."""
    entries = probability_panel(ax, tables, STAR_LABEL)
    ax.legend(handles=entries, loc="upper center", bbox_to_anchor=(0.5, -0.19), ncols=3, columnspacing=1)
    ax.set_title(f"$D$ = {_demes(tables)}")


def fig3(tables: Tables) -> Figure:
    """Map the star's gain over the well-mixed population, with the lines of the classic update rules."""
    figure = Figure(figsize=(4.2, 3.6))
    ax = figure.subplots()
    curves = tables.curves

    colours = ListedColormap(colormaps["RdBu_r"](LIGHT_PART_OF_COLOUR_MAP))
    largest_effect = (curves["ratio"] - 1).abs().max()
    heatmap(ax, curves, "demes", "ratio", RATIO_LABEL, colours, CenteredNorm(1, largest_effect))

    demes = np.linspace(curves["demes"].min(), curves["demes"].max(), LINE_POINTS)
    ax.plot(demes, demes - 1, "k--", label=r"$\alpha = D-1$ (Birth-death)")
    ax.plot(demes, np.ones_like(demes), "k-", linewidth=0.8, label=r"$\alpha = 1$ (circulation)")
    ax.plot(demes, 1 / (demes - 1), "k:", label=r"$\alpha = 1/(D-1)$ (death-Birth)")
    figure.legend(loc="outside lower center", ncols=2, columnspacing=1)
    return figure


def figS1(tables: Tables) -> Figure:
    """Draw the paper's four graphs, each with one mutant deme."""
    figure, axes = row_of_panels(4, height=2.25, letters="ABCD")
    for ax, graph in zip(axes, ("clique", "cycle", "star", "doublet"), strict=True):
        draw_named(ax, graph, _demes(tables), head=7, fontsize=9)
        ax.set_title(graph.capitalize())

    disc = {"marker": "o", "markersize": 7, "linestyle": ""}
    entries = [
        Line2D([], [], color=MUTANT_COLOUR, label="Mutant deme", **disc),
        Line2D([], [], color=WILD_COLOUR, label="Wild-type deme", **disc),
    ]
    figure.legend(handles=entries, loc="outside lower center", ncols=2)
    return figure


def figS2(tables: Tables) -> Figure:
    """Draw the star over a wide range of alpha, as (A) curves and (B) a map."""
    return _curves_and_heatmap(tables, STAR_LABEL)


def figS3(tables: Tables) -> Figure:
    """Draw the star's curves from (A) a mutant centre and (B) a mutant leaf."""
    figure, axes = row_of_panels(2)
    for ax, start in zip(axes, LABEL_OF_START, strict=True):
        entries = probability_panel(ax, tables.where(start=start), LABEL_OF_START[start])
        ax.legend(handles=entries, loc="lower right", bbox_to_anchor=(1.02, 0))
        ax.set_title(f"Mutant {start}")
    return figure


def figS4(tables: Tables) -> Figure:
    """Map the star's fixation probability from (A) a mutant centre and (B) a mutant leaf."""
    figure, axes = row_of_panels(2, height=2.7)
    for ax, start in zip(axes, LABEL_OF_START, strict=True):
        probability_heatmap(ax, tables.where(start=start).curves, LABEL_OF_START[start])
        ax.set_title(f"Mutant {start}")
    return figure


def figS5(tables: Tables) -> Figure:
    """Compare the star with the fixed-size Birth-death model that is matched to it."""
    return _comparison_with_fixed_size(tables, "Birth-death")


def figS6(tables: Tables) -> Figure:
    """Compare the star with the fixed-size death-Birth model that is matched to it."""
    return _comparison_with_fixed_size(tables, "death-Birth")


def figS7(tables: Tables) -> Figure:
    """Draw the doublet, with its two starts combined by the weights of Eq. S87."""
    figure = Figure(figsize=(3.8, 3.0))
    ax = figure.subplots()
    entries = probability_panel(ax, tables.where(start="weighted"), DOUBLET_LABEL)
    ax.legend(handles=entries, loc="lower right")
    return figure


def figS8(tables: Tables) -> Figure:
    """Draw the doublet over a wide range of alpha, as (A) curves and (B) a map."""
    return _curves_and_heatmap(tables.where(start="weighted"), DOUBLET_LABEL)


def figS9(tables: Tables) -> Figure:
    """Draw (A) one mutant's fixation in one deme, and (B, C) the error of the Moran formula for it."""
    figure, axes = row_of_panels(3, height=2.4, width_ratios=[1.35, 1, 1])
    main, *error_panels = axes
    curves = tables.curves

    main.plot(curves["capacity"], curves["theory"], color="black", label="Master equation")
    main.plot(curves["capacity"], curves["moran"], "--", color=VERMILLION, label="Moran")
    simulation_look = {"color": BLUE, "marker": "o", "label": "Simulation", "markersize": 3}
    draw_markers(main, tables.markers, "capacity", simulation_look)
    main.set(xlabel=AXES["capacity"], ylabel=r"Fixation probability $\rho_M$", ylim=(0, None))
    main.legend(loc="upper right")

    error_look = {"color": "black", "linewidth": 0.9}
    difference_panels(error_panels, [(curves, error_look)], "capacity")

    right_edge = 1.03 * curves["capacity"].max()  # This leaves room for the last marker.
    for ax in axes:
        ax.set_xlim(0, right_edge)
    return figure


def _curves_and_heatmap(tables: Tables, label: str) -> Figure:
    """Draw a curve for each alpha on the left, and the series `heatmap` on the right."""
    figure, (left, right) = row_of_panels(2, height=3.3)
    entries = probability_panel(left, tables.without("heatmap"), label)
    probability_heatmap(right, tables.where(series="heatmap").curves, label)
    figure.legend(handles=entries, loc="outside lower left", ncols=8, columnspacing=0.9, handlelength=1.7)
    return figure


def _comparison_with_fixed_size(tables: Tables, model_name: str) -> Figure:
    """Draw (A) the star beside a fixed-size model, and (B, C) the differences between their simulations."""
    figure = Figure(figsize=(7.0, 3.7))
    axes = list(figure.subplot_mosaic("AB;AC", width_ratios=[1.5, 1]).values())
    letter(axes, "ABC")
    main, *difference_axes = axes

    entries = probability_panel(main, tables.where(series="star"), well_mixed=False)
    differences = []
    for _, rows, look in by_alpha(tables.where(series="fixed-size")):
        draw_markers(main, rows.markers, "mutant_fitness", look | HOLLOW)
        differences.append((rows.markers, look | {"linestyle": "none"}))

    black_disc = {"color": "black", "marker": "o", "linestyle": ""}
    entries.append(Line2D([], [], label="Independent events", **black_disc))
    entries.append(Line2D([], [], label=model_name, **black_disc, **HOLLOW))
    main.legend(handles=entries, loc="lower right")

    difference_panels(difference_axes, differences, "mutant_fitness")
    for ax in difference_axes:
        fitness_axis(ax, tables.curves, ax.get_ylabel())
        ax.set_xlim(main.get_xlim())
    return figure
