"""The figure of `theory` and `simulate`: a user's network beside its fixation probability against fitness."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from demegraph.figures.panels import Tables, draw_markers, draw_well_mixed, fitness_axis
from demegraph.figures.populations import draw_population
from demegraph.figures.style import (
    BLUE,
    MUTANT_COLOUR,
    PAGE_WIDTH,
    VERMILLION,
    WILD_COLOUR,
    plain,
    start_caption,
)
from demegraph.model.question import Question

# Chosen by eye, in inches.
HEIGHT = 3.4


def portrait(figure: Figure, question: Question, tables: Tables, title: str, start: str) -> None:
    """Draw a network beside its curve.

    Args:
        figure: An empty figure to draw on.
        question: Any one of the questions. A deme in which every run starts has the mutant's colour.
        tables: The theory's curve, and the markers of any simulations.
        title: The network's name.
        start: The start, in words.
    """
    figure.set_size_inches(PAGE_WIDTH, HEIGHT)
    map_axes, curve_axes = figure.subplots(1, 2)

    is_start = question.placement.weights == 1
    colours = [MUTANT_COLOUR if starts_here else WILD_COLOUR for starts_here in is_start]
    draw_population(map_axes, question.population, colours, height=is_start, are_weights=question.is_moran)
    map_axes.set_title(plain(title))

    _draw_curve(curve_axes, tables, "Exact" if question.is_moran else "Rare-migration theory")
    curve_axes.set_title(start_caption(start))
    if question.is_moran:
        figure.suptitle(f"Moran process, {question.life_cycle.name}")


def _draw_curve(ax: Axes, tables: Tables, theory_label: str) -> None:
    """Draw the theory, the simulations and the well-mixed reference, with their legend below."""
    curves = tables.curves
    if curves["theory"].notna().any():  # A large graph is beyond the theory's reach.
        ax.plot(curves["mutant_fitness"], curves["theory"], color=BLUE, label=theory_label)
    simulated = {"color": VERMILLION, "marker": "o", "label": "Simulation"}
    draw_markers(ax, tables.markers, "mutant_fitness", simulated)
    reference = draw_well_mixed(ax, curves)

    fitness_axis(ax, curves, "Fixation probability")
    ax.set_xmargin(0.02)
    entries, _ = ax.get_legend_handles_labels()
    ax.legend(handles=[*entries, reference], loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=2)
