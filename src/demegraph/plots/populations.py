"""The picture of a population: its map."""

from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from demegraph.figures.drawing import doubt_notes
from demegraph.figures.maps import network_map
from demegraph.model.population import Population
from demegraph.plots.canvas import drawn, drawn_on

# Chosen by eye, in inches: the names and arrows of a map are made for about this size.
SIZE = (5.0, 4.2)


def plot(population: Population, ax: Axes | None) -> Axes:
    """Do the work of `Population.plot`."""
    notes = doubt_notes(population.doubts, width=SIZE[0])
    if ax is not None:
        return drawn_on(ax, partial(network_map, population=population), notes)

    def draw(figure: Figure) -> None:
        figure.set_size_inches(SIZE)
        network_map(figure.subplots(), population)

    return drawn(draw, notes, path=None).axes[0]
