"""Whether the markers leave their curves by more than sampling and the formulas' approximation explain.

Each marker gets a band of log odds about its curve, in which its true probability may lie anywhere. Three
tests then ask for evidence against the bands. Their tails are binomial, or bounds, at any number of runs.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc, chdtrc, expit, log_expit, logit, logsumexp

from demegraph.paper.catalogue import add_paper_words
from demegraph.pipeline.points import build
from demegraph.pipeline.predictions import theory
from demegraph.theory.rare.validity import overlap

FALSE_ALARM = 1e-4  # for the three tests together
# The band, in the paper's setting; docs/reproduction.md derives it.
SELECTION_ERROR = 0.025  # of the mutant's advantage: the Moran process, and the fixed-size models
SIZE_ERROR = 0.01  # of the log odds: a deme's mean size and starting size are not quite K (1 - g/f)
SHIFTS = np.geomspace(2e-5, 2e-2, 13)  # the errors in mutant fitness that the directional test looks for
DOUBLET = [100, 400]
STARTS = ("uniform", "centre", "leaf", "small", "large")


def _in_setting(summary: pd.DataFrame) -> pd.DataFrame:
    """The finished markers with the paper's parameters or milder ones, for which the band is known."""
    recipes = summary.attrs.get("points", {})
    uneven = [point for point, recipe in recipes.items() if recipe.get("capacities") not in (None, DOUBLET)]
    rows = pd.DataFrame(summary)  # without the provenance, which pandas would copy at every step
    graph, capacity = rows["graph"], rows["capacity"]
    equal = graph.isin(["clique", "cycle", "star", "well-mixed"]) & (rows["demes"] == 5) & (capacity == 100)
    doublet = (graph == "doublet") & (capacity == np.mean(DOUBLET))
    lone = (graph == "one-deme") & (capacity <= 100)
    return rows[
        (((equal | doublet) & rows["start"].isin(STARTS)) | lone)
        & ~rows["point"].isin(uneven)
        & rows["mean_rate"].isna()
        & (rows["rate_factor"].fillna(1) == 1)
        & (rows["rate"].fillna(0) <= 1e-6)
        & rows["alpha"].fillna(1).between(1 / 8, 8)
        & rows["mutant_fitness"].between(0.9, 1.1)
        & (rows[["wild_fitness", "wild_death", "mutant_death"]] == [1, 0.1, 0.1]).all(axis=1)
        & rows["theory"].notna()
        & rows["theory_applies"]
        & (rows["unfinished"] == 0)
    ]


def _log_odds(chance: Any) -> Any:
    return logit(np.clip(chance, 1e-300, 1 - 1e-12))


def _slope_and_allowance(labels: dict[str, Any]) -> tuple[float, float]:
    """How fast the log odds grow with mutant fitness, and how far the approximation may move them."""
    graph, fitness, step = labels["graph"], labels["mutant_fitness"], 1e-6
    recipe = {key: value for key, value in labels.items() if not pd.isna(value)}
    recipe |= {"capacity": int(labels["capacity"]), "capacities": DOUBLET if graph == "doublet" else None}
    point, fitter = (build(recipe | {"mutant_fitness": fitness + shift}) for shift in (0, step))
    slope = (_log_odds(theory(fitter)) - _log_odds(theory(point))) / step
    if graph == "one-deme":  # its curve is the master equation
        return slope, 0.0
    selection = SELECTION_ERROR * abs(slope * (fitness - 1))
    return slope, selection + SIZE_ERROR + overlap(point.question).max()


def banded(summary: pd.DataFrame) -> pd.DataFrame:
    """The markers that can be judged, with `slope`, and the band's `low` and `high` in log odds."""
    add_paper_words()  # Some markers belong to the paper's reference series.
    markers = _in_setting(summary)
    labels = markers.loc[:, "graph":"mutant_death"].to_dict("records")
    slope, allowance = np.reshape(list(map(_slope_and_allowance, labels)), (-1, 2)).T
    curve = _log_odds(markers["theory"].to_numpy(float))
    return markers.assign(slope=slope, low=curve - allowance, high=curve + allowance)


def _chance_of_shift(markers: pd.DataFrame, sign: int) -> float:
    """One over the mean likelihood ratio of the shifts to the bands: a p-value, by Markov's inequality."""
    fixed, runs, slope, low, high = markers[["fixed", "runs", "slope", "low", "high"]].to_numpy(float).T
    shifted = (low + high) / 2 + sign * np.outer(SHIFTS, slope)
    edge = np.clip(shifted, low, high)  # a marker that a shift leaves within its band does not count
    gain = fixed * (log_expit(shifted) - log_expit(edge))
    gain += (runs - fixed) * (log_expit(-shifted) - log_expit(-edge))
    return float(np.exp(min(np.log(len(SHIFTS)) - logsumexp(gain.sum(axis=1)), 0)))


def departures(markers: pd.DataFrame) -> list[str]:
    """The tests that some banded markers fail."""
    fixed, runs = markers[["fixed", "runs"]].to_numpy(int).T
    low, high = expit(markers[["low", "high"]].to_numpy(float).T)
    tail = np.clip(2 * np.minimum(bdtr(fixed, runs, low), bdtrc(fixed - 1, runs, high)), 1e-300, 1)
    worst = markers.iloc[tail.argmin()]
    chances = {
        "the mutant is fitter than the curves say": 2 * _chance_of_shift(markers, 1),
        "the mutant is less fit than the curves say": 2 * _chance_of_shift(markers, -1),
        "the markers scatter too widely about their curves": chdtrc(2 * len(tail), -2 * np.log(tail).sum()),
        f"a marker of the {worst['graph']} at mutant fitness {worst['mutant_fitness']:g} is at "
        f"{worst['estimate']:.3g} and its curve at {worst['theory']:.3g}": len(tail) * tail.min(),
    }
    return [reason for reason, chance in chances.items() if not chance > FALSE_ALARM / 3]


def drift(summary: pd.DataFrame) -> list[str]:
    """The reasons, if any, why the markers of a summary do not fit their curves."""
    markers = banded(summary)
    return (
        departures(markers) if len(markers) else ["no marker has the paper's parameters, so none was checked"]
    )
