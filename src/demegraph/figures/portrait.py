"""A user's network beside its fixation probability."""

import numpy as np
from matplotlib.figure import Figure

from demegraph.figures.panels import Tables, draw_markers, draw_well_mixed, fitness_axis
from demegraph.figures.populations import draw_population
from demegraph.figures.style import BLUE, MUTANT_COLOUR, VERMILLION, WILD_COLOUR, plain
from demegraph.model.population import Population


def portrait(population: Population, mutants: np.ndarray, tables: Tables, title: str) -> Figure:
    """`mutants` marks the deme of a fixed start."""
    figure = Figure(figsize=(7.0, 3.4))
    left, right = figure.subplots(1, 2)
    draw_population(
        left, population, [MUTANT_COLOUR if mutant else WILD_COLOUR for mutant in mutants], mutants
    )
    left.set_title(plain(title))
    if tables.curves["theory"].notna().any():
        right.plot(
            tables.curves["mutant_fitness"],
            tables.curves["theory"],
            color=BLUE,
            label="Rare-migration theory",
        )
    draw_markers(
        right, tables.markers, "mutant_fitness", {"color": VERMILLION, "marker": "o", "label": "Simulation"}
    )
    reference = draw_well_mixed(right, tables.curves)
    fitness_axis(right, tables.curves, "Fixation probability")
    right.set_xmargin(0.02)
    entries = [*right.get_legend_handles_labels()[0], reference]
    right.legend(handles=entries, loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=2)
    return figure
