"""A prediction: the network coloured by the chance from each deme, beside the chance against fitness."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from demegraph.figures.populations import MAX_NAMES, draw_population
from demegraph.figures.style import AXES, BLUE, GREEN, VERMILLION, WELL_MIXED, plain
from demegraph.model.population import Population

DECADES = 3  # of a logarithmic scale of colours, at most


def _coloured_by(by_deme: pd.DataFrame) -> str:
    """The chance to establish where a takeover is ruled out, or unknown, from many demes."""
    telling = (by_deme > 0).mean()
    return "establishment" if telling["takeover"] < 0.9 * telling["establishment"] else "takeover"


def _map(ax: Axes, population: Population, answer: pd.Series, seeds: str) -> None:
    column = _coloured_by(answer["by_deme"])
    values = answer["by_deme"][column].to_numpy()
    positive = values[values > 1e-300] if np.any(values > 1e-300) else np.ones(1)
    top, wide = positive.max(), positive.max() > 10 * np.quantile(positive, 0.25)
    floor = max(positive.min(), top / 10**DECADES) if wide else 0
    scale = ScalarMappable(LogNorm(floor, top) if wide else Normalize(0, top), "viridis")
    colours = scale.to_rgba(np.maximum(values, floor))
    colours[np.isnan(values)] = 1
    places = draw_population(ax, population, list(colours), values)
    label = f"Chance that {seeds} from here will {'take over' if column == 'takeover' else 'establish'}"
    label += "\n(white: not known)" * bool(np.isnan(values).any())
    extend = "min" if np.any(values < floor) else "neither"
    ticks = None if wide else MaxNLocator(4)
    bar = {"location": "bottom", "shrink": 0.8, "aspect": 32, "extend": extend, "ticks": ticks}
    ax.figure.colorbar(scale, ax=ax, label=label, **bar)
    marks = {"Best": ("o", values >= top * (1 - 1e-9))} if population.demes > MAX_NAMES else {}
    if column == "establishment":
        marks["Can take over"] = "s", answer["by_deme"]["takeover"].to_numpy() > 0
    for name, (marker, demes) in marks.items():
        if 0 < demes.sum() <= 3:
            names = ", ".join(population.names[deme] for deme in np.flatnonzero(demes))
            ring = {"markersize": 9, "markerfacecolor": "none", "markeredgewidth": 1.1, "color": VERMILLION}
            ax.plot(*places[demes].T, marker, label=f"{name}: {plain(names, 22)}", zorder=4, **ring)
            ax.legend(loc="best", handletextpad=0.2)


def _curve(ax: Axes, curve: pd.DataFrame, answers: pd.DataFrame) -> None:
    x, trusted = curve["mutant_fitness"], curve["trusted"].to_numpy(bool)
    if curve["probability"].notna().any():
        label = "Takeover, by theory" + " (dotted: in doubt)" * (not trusted.all())
        ax.plot(x, curve["probability"].where(trusted), color=BLUE, label=label, zorder=2.4)
        ax.plot(x, curve["probability"], color=BLUE, linestyle=":")
        ax.fill_between(x, curve["low"], curve["high"], where=trusted, color=BLUE, alpha=0.2, linewidth=0)
    if _coloured_by(answers["by_deme"].iloc[0]) == "establishment":
        ax.plot(x, curve["establishment"], color=GREEN, label="Establishment, by theory")
        ax.plot(answers["mutant_fitness"], answers["establishment"], "o", color=GREEN, zorder=3)
    ax.plot(x, curve["well_mixed"], label="Takeover if well mixed", zorder=2.5, **WELL_MIXED)
    value = answers["probability"].astype(float)
    reach = [(value - answers["low"]).clip(lower=0), (answers["high"] - value).clip(lower=0)]
    simulated = "simulated" if answers["runs"].all() else "predicted"
    look = {"color": VERMILLION, "marker": "o", "linestyle": "none", "zorder": 3, "clip_on": False}
    ax.errorbar(answers["mutant_fitness"], value, reach, label=f"Your mutant, {simulated}", **look)
    ax.set(xlabel=AXES["mutant_fitness"], ylabel="Chance", xmargin=0.02)
    ax.locator_params(axis="x", nbins=5)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16))


def chance_map(
    population: Population, curve: pd.DataFrame, answers: pd.DataFrame, title: str, seeds: str
) -> Figure:
    """The map shows the fittest mutant. `seeds` says what starts in a deme."""
    answers = answers.sort_values("mutant_fitness", ascending=False)
    figure = Figure(figsize=(7.0, 4.3))
    left, right = (part.subplots() for part in figure.subfigures(1, 2, width_ratios=[1.5, 1]))
    _map(left, population, answers.iloc[0], seeds)
    left.set_title(f"{plain(title)}, $f_M$ = {answers['mutant_fitness'].iloc[0]:g}")
    _curve(right, curve, answers)
    return figure
