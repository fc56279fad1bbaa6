"""The panels from which figures are composed. Each function draws some rows of a figure's tables on axes.

Throughout, a curve is a theory and a marker is a simulation.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from demegraph.figures.style import AXES, NEUTRAL, PAGE_WIDTH, WELL_MIXED, Look, alpha_look, dashes

PROBABILITY = r"Fixation probability $\Phi_1$"

# Chosen: an axis of probabilities reaches a little beyond 0 and 1, so that markers there are whole.
PROBABILITY_LIMITS = (-0.025, 1.025)
# Chosen: an axis of differences starts this share of the largest difference below 0.
DIFFERENCE_MARGIN = 0.04
# Chosen: it ends at this multiple of the largest difference at most, and a wider interval runs off the top.
DIFFERENCE_HEADROOM = 1.8


class Tables(NamedTuple):
    """The rows of a figure's theories and of its simulations. `markers` is empty if nothing is simulated."""

    curves: pd.DataFrame
    markers: pd.DataFrame

    def where(self, **labels: object) -> "Tables":
        """Select the rows that have these values. Raises a KeyError if no curve has them."""
        curves = _rows_with(self.curves, labels)
        if curves.empty:
            raise KeyError(labels)
        return Tables(curves, _rows_with(self.markers, labels))

    def without(self, series: str) -> "Tables":
        """Leave out the rows of one series."""
        curves = self.curves[self.curves["series"] != series]
        markers = self.markers[self.markers["series"] != series]
        return Tables(curves, markers)


def _rows_with(table: pd.DataFrame, labels: dict[str, object]) -> pd.DataFrame:
    """Select the rows that have the given value in each of the given columns."""
    matches = table[list(labels)] == pd.Series(labels)
    return table[matches.all(axis=1)]


def row_of_panels(
    count: int, height: float = 2.9, letters: str = "ABC", **grid: Any
) -> tuple[Figure, list[Axes]]:
    """Make a figure of the page's width, `height` inches high, with lettered panels side by side."""
    figure = Figure(figsize=(PAGE_WIDTH, height))
    axes = list(figure.subplots(1, count, **grid))
    letter(axes, letters)
    return figure, axes


def letter(axes: list[Axes], letters: str) -> None:
    """Write a letter above each panel. A lower-case one is put in brackets."""
    for ax, name in zip(axes, letters, strict=False):
        title = name if name.isupper() else f"({name})"
        ax.set_title(title, loc="left", fontweight="bold", fontsize=10)


def by_alpha(tables: Tables) -> Iterator[tuple[str, Tables, Look]]:
    """Yield the label, the rows and the look of each migration asymmetry, from the highest down."""
    uses_of_colour: Counter[str] = Counter()
    alphas = tables.curves["alpha"].dropna().unique()
    for alpha in sorted(alphas, reverse=True):
        look = alpha_look(alpha)
        look["linestyle"] = dashes(uses_of_colour[look["color"]])
        uses_of_colour[look["color"]] += 1
        yield rf"$\alpha$ = {alpha:g}", tables.where(alpha=alpha), look


def error_bars(estimate: pd.Series, low: pd.Series, high: pd.Series) -> list[pd.Series]:
    """Give the lengths of intervals below and above their estimates. Matplotlib refuses negative ones."""
    below = (estimate - low).clip(lower=0)
    above = (high - estimate).clip(lower=0)
    return [below, above]


def draw_markers(ax: Axes, rows: pd.DataFrame, x: str, look: Look) -> None:
    """Draw estimates with their 95% intervals against the column `x`."""
    if len(rows) == 0:
        return
    bars = error_bars(rows["estimate"], rows["ci_low"], rows["ci_high"])
    unjoined = look | {"linestyle": "none"}
    ax.errorbar(rows[x], rows["estimate"], bars, elinewidth=0.7, zorder=3, **unjoined)


def draw_series(ax: Axes, tables: Tables, label: str, look: Look, x: str = "mutant_fitness") -> Line2D:
    """Draw a curve with its markers against the column `x`, and return their entry for a legend."""
    curve = tables.curves.sort_values(x)
    # A curve of one point would be invisible, so it is drawn as a dash.
    curve_marker = "_" if len(curve) == 1 else "none"
    curve_look = look | {"marker": curve_marker, "markersize": 16}
    ax.plot(curve[x], curve["theory"], **curve_look)
    draw_markers(ax, tables.markers, x, look)

    if len(tables.markers) == 0:
        look = look | {"marker": "none"}
    return Line2D([], [], label=label, **look)


def draw_well_mixed(ax: Axes, curves: pd.DataFrame, x: str = "mutant_fitness") -> Line2D:
    """Draw the well-mixed reference, and return its entry for a legend."""
    reference = curves.drop_duplicates(x).sort_values(x)
    ax.plot(reference[x], reference["well_mixed"], zorder=2.5, **WELL_MIXED)
    return Line2D([], [], label="Well-mixed", **WELL_MIXED)


def fitness_axis(ax: Axes, rows: pd.DataFrame, ylabel: str) -> None:
    """Label a panel whose x is the mutant's fitness, and mark the wild type's fitness by a vertical line."""
    ax.axvline(rows["wild_fitness"].iloc[0], **NEUTRAL)
    ax.set(xlabel=AXES["mutant_fitness"], ylabel=ylabel)


def probability_panel(
    ax: Axes, tables: Tables, ylabel: str = PROBABILITY, well_mixed: bool = True
) -> list[Line2D]:
    """Draw a curve with markers for each alpha against mutant fitness, and return the legend's entries."""
    entries = []
    for label, rows, look in by_alpha(tables):
        entries.append(draw_series(ax, rows, label, look))
    if well_mixed:
        entries.append(draw_well_mixed(ax, tables.curves))
    fitness_axis(ax, tables.curves, ylabel)
    ax.set_ylim(PROBABILITY_LIMITS)
    return entries


def heatmap(
    ax: Axes, rows: pd.DataFrame, x: str, value: str, label: str, cmap: str | Colormap, norm: Normalize
) -> None:
    """Draw the column `value` in colours, against the column `x` and alpha. `label` is for the colour bar."""
    grid = rows.pivot_table(values=value, index="alpha", columns=x)
    alphas = grid.index
    ax.set_yscale("log")
    mesh = ax.pcolormesh(grid.columns, alphas, grid, shading="gouraud", cmap=cmap, norm=norm, rasterized=True)
    ax.set(xlabel=AXES[x], ylabel=AXES["alpha"], ylim=(alphas.min(), alphas.max()))
    ax.spines[:].set_visible(True)
    ax.figure.colorbar(mesh, ax=ax, label=label)


def probability_heatmap(ax: Axes, rows: pd.DataFrame, label: str = PROBABILITY) -> None:
    """Draw the theory's fixation probability in colours, against mutant fitness and alpha."""
    heatmap(ax, rows, "mutant_fitness", "theory", label, "viridis", Normalize(0, 1))
    neutral_on_dark = NEUTRAL | {"color": "white", "linewidth": 0.8, "zorder": 2}
    ax.axvline(rows["wild_fitness"].iloc[0], **neutral_on_dark)


def difference_panels(axes: list[Axes], groups: list[tuple[pd.DataFrame, Look]], x: str) -> None:
    """Draw absolute differences on the first panel and relative ones on the second, for each group."""
    for ax, kind in zip(axes, ("absolute", "relative"), strict=True):
        column = f"{kind}_difference"
        largest = 0.0
        for rows, look in groups:
            intervals = rows.get(f"{column}_ci")
            ax.errorbar(rows[x], rows[column], intervals, elinewidth=0.4, capsize=0, **look)
            largest = max(largest, rows[column].fillna(0).max())
        if largest == 0:
            largest = 1.0

        ax.set(xlabel=AXES[x], ylabel=f"{kind.capitalize()} difference")
        _, automatic_top = ax.get_ylim()
        ax.set_ylim(-DIFFERENCE_MARGIN * largest, min(automatic_top, DIFFERENCE_HEADROOM * largest))
