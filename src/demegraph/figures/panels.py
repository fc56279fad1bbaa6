"""The panels from which figures are composed. Each takes rows of a figure's tables."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from demegraph.figures.style import AXES, NEUTRAL, WELL_MIXED, alpha_look, dashes

PROBABILITY = r"Fixation probability $\Phi_1$"


class Tables(NamedTuple):
    curves: pd.DataFrame
    markers: pd.DataFrame  # empty where nothing is simulated

    def where(self, **labels: object) -> "Tables":
        found = Tables(*(table[(table[list(labels)] == pd.Series(labels)).all(axis=1)] for table in self))
        if found.curves.empty:
            raise KeyError(labels)
        return found

    def without(self, series: str) -> "Tables":
        return Tables(*(table[table["series"] != series] for table in self))


def row_of_panels(
    count: int, height: float = 2.9, letters: str = "ABC", **grid: Any
) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(7.0, height))
    axes = list(figure.subplots(1, count, **grid))
    letter(axes, letters)
    return figure, axes


def letter(axes: list[Axes], letters: str) -> None:
    for ax, name in zip(axes, letters, strict=False):
        ax.set_title(name if name.isupper() else f"({name})", loc="left", fontweight="bold", fontsize=10)


def by_alpha(tables: Tables) -> Iterator[tuple[str, Tables, dict[str, Any]]]:
    """The label, the rows and the look of each alpha."""
    seen: Counter[str] = Counter()
    for alpha in sorted(tables.curves["alpha"].dropna().unique(), reverse=True):
        look = alpha_look(alpha)
        yield (
            rf"$\alpha$ = {alpha:g}",
            tables.where(alpha=alpha),
            look | {"linestyle": dashes(seen[look["color"]])},
        )
        seen[look["color"]] += 1


def draw_markers(ax: Axes, rows: pd.DataFrame, x: str, look: dict[str, Any]) -> None:
    """Estimates with their 95% intervals."""
    if len(rows):
        reach = [
            (rows["estimate"] - rows["ci_low"]).clip(lower=0),
            (rows["ci_high"] - rows["estimate"]).clip(lower=0),
        ]
        look = look | {"linestyle": "none"}
        ax.errorbar(rows[x], rows["estimate"], reach, elinewidth=0.7, zorder=3, **look)


def draw_series(
    ax: Axes, tables: Tables, label: str, look: dict[str, Any], x: str = "mutant_fitness"
) -> Line2D:
    """A curve with its markers. Returns the entry for a legend."""
    curve = tables.curves.sort_values(x)
    ax.plot(
        curve[x], curve["theory"], **look | {"marker": "_" if len(curve) == 1 else "none", "markersize": 16}
    )
    draw_markers(ax, tables.markers, x, look)
    return Line2D([], [], label=label, **look | ({} if len(tables.markers) else {"marker": "none"}))


def draw_well_mixed(ax: Axes, curves: pd.DataFrame, x: str = "mutant_fitness") -> Line2D:
    reference = curves.drop_duplicates(x).sort_values(x)
    ax.plot(reference[x], reference["well_mixed"], zorder=2.5, **WELL_MIXED)
    return Line2D([], [], label="Well-mixed", **WELL_MIXED)


def fitness_axis(ax: Axes, rows: pd.DataFrame, ylabel: str) -> None:
    """Labels, and the vertical neutral line."""
    ax.axvline(rows["wild_fitness"].iloc[0], **NEUTRAL)
    ax.set(xlabel=AXES["mutant_fitness"], ylabel=ylabel)


def probability_panel(
    ax: Axes, tables: Tables, ylabel: str = PROBABILITY, well_mixed: bool = True
) -> list[Line2D]:
    """A curve with markers for each alpha, against mutant fitness. Returns the entries for a legend."""
    entries = [draw_series(ax, rows, label, look) for label, rows, look in by_alpha(tables)]
    if well_mixed:
        entries.append(draw_well_mixed(ax, tables.curves))
    fitness_axis(ax, tables.curves, ylabel)
    ax.set_ylim(-0.025, 1.025)
    return entries


def heatmap(
    ax: Axes, rows: pd.DataFrame, x: str, value: str, label: str, cmap: str | Colormap, norm: Normalize
) -> None:
    """A value against `x` and alpha."""
    grid = rows.pivot_table(value, "alpha", x)
    ax.set_yscale("log")
    mesh = ax.pcolormesh(
        grid.columns, grid.index, grid, shading="gouraud", cmap=cmap, norm=norm, rasterized=True
    )
    ax.set(xlabel=AXES[x], ylabel=AXES["alpha"], ylim=(grid.index.min(), grid.index.max()))
    ax.spines[:].set_visible(True)
    ax.figure.colorbar(mesh, ax=ax, label=label)


def probability_heatmap(ax: Axes, rows: pd.DataFrame, label: str = PROBABILITY) -> None:
    heatmap(ax, rows, "mutant_fitness", "theory", label, "viridis", Normalize(0, 1))
    ax.axvline(rows["wild_fitness"].iloc[0], **NEUTRAL | {"color": "white", "linewidth": 0.8, "zorder": 2})


def difference_panels(axes: list[Axes], groups: list[tuple[pd.DataFrame, dict[str, Any]]], x: str) -> None:
    """Absolute differences on the first panel, and relative ones on the second."""
    for ax, kind in zip(axes, ("absolute", "relative"), strict=True):
        for rows, look in groups:
            value, reach = rows[f"{kind}_difference"], rows.get(f"{kind}_difference_ci")
            ax.errorbar(rows[x], value, reach, elinewidth=0.4, capsize=0, **look)
        ax.set(xlabel=AXES[x], ylabel=f"{kind.capitalize()} difference")
        top = max((rows[f"{kind}_difference"].fillna(0).max() for rows, _ in groups), default=0) or 1
        ax.set_ylim(-0.04 * top, min(ax.get_ylim()[1], 1.8 * top))  # a very wide interval may run off the top
