"""Maps in colour: of a network, and of the chance from each deme beside the chance against fitness.

The table `answers` has a row for each fitness that was asked for, with the attributes of its `Prediction`.
Among them is `by_deme`, whose column `takeover` holds the fixation probability from each deme. The table
`curve` has the same columns from theory alone, for a range of fitnesses.
"""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm, LogNorm, Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from demegraph.figures.panels import error_bars
from demegraph.figures.populations import MAX_NAME_LETTERS, MAX_NAMES, draw_population
from demegraph.figures.style import (
    AXES,
    BLUE,
    GREEN,
    PAGE_WIDTH,
    VERMILLION,
    WELL_MIXED,
    WILD_COLOUR,
    plain,
    start_caption,
    with_fitness,
)
from demegraph.model.population import Population
from demegraph.model.question import Question

# Chosen by eye: the figure's height in inches, and the relative widths of the map and the curve.
HEIGHT = 4.3
WIDTH_RATIOS = (1.5, 1)
# Chosen by eye: a slim colour bar below the map.
COLOUR_BAR: dict[str, Any] = {"location": "bottom", "shrink": 0.8, "aspect": 32}

# Chosen: the map shows fixation if that is possible from this share of the demes where mutants establish.
MIN_SHARE_WITH_FIXATION = 0.9
# Chosen: colours are on a logarithmic scale if the highest chance is this many times the lower quartile.
LOGARITHMIC_RATIO = 10
# Chosen: a logarithmic scale spans at most this many powers of ten.
DECADES = 3
# Chosen: a chance below this, which is close to the smallest normal float, counts as 0.
NEGLIGIBLE = 1e-300
# Chosen: a chance within this share of the highest one ties with it.
TIE = 1e-9
# Chosen: special demes are ringed and named if there are at most this many of them.
MAX_RINGED = 3


def network_map(ax: Axes, population: Population) -> None:
    """Draw a network. If selection differs between its demes, their colours show it."""
    selection = population.selection
    if np.all(selection == selection[0]):
        draw_population(ax, population, [WILD_COLOUR] * population.demes)
        return

    if selection.min() < 0:
        palette = ScalarMappable(CenteredNorm(halfrange=np.abs(selection).max()), "RdBu")
    else:
        palette = ScalarMappable(Normalize(0, selection.max()), "Blues")
    draw_population(ax, population, list(palette.to_rgba(selection)), height=selection)
    ax.figure.colorbar(palette, ax=ax, label="Selection: the factor on the mutant's advantage", **COLOUR_BAR)


def chance_map(
    figure: Figure, question: Question, curve: pd.DataFrame, answers: pd.DataFrame, title: str, start: str
) -> None:
    """Draw a prediction. Where there are several fitnesses, the map is that of the fittest mutant.

    Args:
        figure: An empty figure to draw on.
        question: Any one of the questions, which differ only in the mutant's fitness.
        curve: The theories against fitness. Its column `trusted` is false where they are in doubt.
        answers: The predictions.
        title: The network's name, which may be empty.
        start: The start, in words.
    """
    answers = answers.sort_values("mutant_fitness", ascending=False)
    fittest = answers.iloc[0]
    figure.set_size_inches(PAGE_WIDTH, HEIGHT)
    left, right = figure.subfigures(1, 2, width_ratios=WIDTH_RATIOS)

    map_axes = left.subplots()
    draw_chances(map_axes, question, fittest["by_deme"])
    map_axes.set_title(with_fitness(title, fittest["mutant_fitness"]))

    curve_axes = right.subplots()
    _draw_curve(curve_axes, curve, answers, _shows_establishment(fittest["by_deme"]))
    curve_axes.set_title(start_caption(start))
    if question.is_moran:
        figure.suptitle(f"Moran process, {question.life_cycle.name}")


def _shows_establishment(by_deme: pd.DataFrame) -> bool:
    """Whether to show the chance to establish, because from many demes fixation is ruled out or unknown."""
    share_with_fixation = (by_deme["takeover"] > 0).mean()
    share_with_establishment = (by_deme["establishment"] > 0).mean()
    return bool(share_with_fixation < MIN_SHARE_WITH_FIXATION * share_with_establishment)


def _colour_scale(chances: np.ndarray) -> Normalize:
    """Choose a linear scale from 0, or a logarithmic one if the chances differ widely."""
    positive = chances[chances > NEGLIGIBLE]
    if len(positive) == 0:
        return Normalize(0, 1)
    highest = positive.max()
    lower_quartile = np.quantile(positive, 0.25)
    if highest > LOGARITHMIC_RATIO * lower_quartile:
        return LogNorm(max(positive.min(), highest / 10**DECADES), highest)
    return Normalize(0, highest)


def _founders(question: Question) -> str:
    """Say what starts in each deme of the map."""
    if not question.partial and not question.is_moran:
        return "a fully mutant deme"
    if question.mutants in (None, 1):
        return "one mutant"
    return "the mutants"


def draw_chances(ax: Axes, question: Question, by_deme: pd.DataFrame) -> None:
    """Draw the network, with each deme coloured by the chance of mutants that start there."""
    population = question.population
    fixation = by_deme["takeover"].to_numpy()
    shows_establishment = _shows_establishment(by_deme)
    chances = by_deme["establishment"].to_numpy() if shows_establishment else fixation
    is_unknown = np.isnan(chances)

    scale = _colour_scale(chances)
    palette = ScalarMappable(scale, "viridis")
    colours = palette.to_rgba(np.maximum(chances, scale.vmin))
    colours[is_unknown] = to_rgba("white")
    places = draw_population(ax, population, list(colours), height=chances, are_weights=question.is_moran)

    outcome = "establish" if shows_establishment else "reach fixation"
    label = f"Chance that {_founders(question)} here will {outcome}"
    if is_unknown.any():
        label += "\n(white: not known)"
    ax.figure.colorbar(
        palette,
        ax=ax,
        label=label,
        extend="min" if np.any(chances < scale.vmin) else "neither",
        ticks=None if isinstance(scale, LogNorm) else MaxNLocator(4),
        **COLOUR_BAR,
    )

    if population.demes > MAX_NAMES:
        is_best = chances >= scale.vmax * (1 - TIE)
        _ring_demes(ax, population, places, is_best, "Best", marker="o")
    if shows_establishment:
        _ring_demes(ax, population, places, fixation > 0, "Fixation only from", marker="s")


def _ring_demes(
    ax: Axes, population: Population, places: np.ndarray, is_ringed: np.ndarray, reason: str, marker: str
) -> None:
    """Ring some demes and name them in a legend, if they are few."""
    demes = np.flatnonzero(is_ringed)
    if not 0 < len(demes) <= MAX_RINGED:
        return
    names = ", ".join(population.names[deme] for deme in demes)
    label = f"{reason}: {plain(names, MAX_NAME_LETTERS)}"
    ring = {"markersize": 9, "markerfacecolor": "none", "markeredgewidth": 1.1, "color": VERMILLION}
    x, y = places[demes].T
    ax.plot(x, y, marker, label=label, zorder=4, **ring)
    ax.legend(loc="best", handletextpad=0.2)


def _draw_curve(ax: Axes, curve: pd.DataFrame, answers: pd.DataFrame, shows_establishment: bool) -> None:
    """Draw the theories against fitness, and the predictions as markers."""
    fitness = curve["mutant_fitness"]
    if curve["probability"].notna().any():
        trusted = curve["trusted"].to_numpy(bool)
        label = "Fixation, by theory"
        if not trusted.all():
            label += " (dotted: in doubt)"
        # The solid line covers the dotted one wherever the theory is trusted.
        ax.plot(fitness, curve["probability"].where(trusted), color=BLUE, label=label, zorder=2.4)
        ax.plot(fitness, curve["probability"], color=BLUE, linestyle=":")
        band = {"color": BLUE, "alpha": 0.2, "linewidth": 0}
        ax.fill_between(fitness, curve["low"], curve["high"], where=trusted, **band)
    if shows_establishment:
        ax.plot(fitness, curve["establishment"], color=GREEN, label="Establishment, by theory")
        ax.plot(answers["mutant_fitness"], answers["establishment"], "o", color=GREEN, zorder=3)
    ax.plot(fitness, curve["well_mixed"], label="Fixation if well mixed", zorder=2.5, **WELL_MIXED)

    probability = answers["probability"].astype(float)
    bars = error_bars(probability, answers["low"], answers["high"])
    label = "Your mutant, simulated" if answers["runs"].all() else "Your mutant, predicted"
    look = {"color": VERMILLION, "marker": "o", "linestyle": "none", "zorder": 3, "clip_on": False}
    is_only_a_bound = (probability == 0) & (answers["high"] > 0)
    if is_only_a_bound.all():  # A marker at 0 would claim that the mutant never fixes.
        ax.plot(
            answers["mutant_fitness"], answers["high"], label="Your mutant, at most", **look | {"marker": "v"}
        )
    else:
        ax.errorbar(answers["mutant_fitness"], probability, bars, label=label, **look)

    ax.set(xlabel=AXES["mutant_fitness"], ylabel="Chance", xmargin=0.02)
    ax.locator_params(axis="x", nbins=5)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16))
