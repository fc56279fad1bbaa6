"""Tests whether simulated markers leave their theoretical curves by more than can be explained.

The formulas are approximations, so with enough runs even a perfect simulator would be seen to differ from
them. Each marker therefore gets a band of log odds around its curve, in which its true probability may lie
anywhere. Three tests then look for evidence against the bands: a common shift in fitness, too much scatter,
and one stray marker. They use exact binomial tails or bounds, so they are valid at any number of runs.

docs/reproduction.md gives the basis of the band's width.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc, chdtrc, expit, log_expit, logit, logsumexp

from demegraph.paper.catalogue import add_paper_words
from demegraph.paper.claims.parameters import CAPACITY, DEATH, DEMES, DOUBLET_CAPACITIES, RATE
from demegraph.pipeline.points import build
from demegraph.pipeline.predictions import theory
from demegraph.theory.rare.validity import overlap

# Chosen: how often the three tests together may fail a correct simulator. Each gets a third of this.
FALSE_ALARM_RATE = 1e-4
NUMBER_OF_TESTS = 3

# Chosen: the relative error that is allowed in the selection coefficient. At K = 100 the master equation
# weakens selection by up to 1.8%, and the death-Birth model strengthens it by 2%.
SELECTION_ERROR = 0.025

# Chosen: the error that is allowed in the log odds because a deme's mean and starting sizes are not quite
# K (1 - g/f). These move the log odds by up to 0.006. tests/paper/test_drift.py checks both allowances.
SIZE_ERROR = 0.01

# Chosen: the errors in the mutant's fitness that the first test looks for, with four in each decade.
FITNESS_SHIFTS = np.geomspace(2e-5, 2e-2, 13)

# Chosen: the step in fitness with which the slope of a curve is taken.
FITNESS_STEP = 1e-6

# Chosen: probabilities are kept between these two, so that their logarithms and log odds stay finite.
LOWEST_PROBABILITY = 1e-300
HIGHEST_PROBABILITY = 1 - 1e-12

# Chosen: the graphs, starts and ranges of the paper's figures, for which the band has been checked.
EQUAL_DEME_GRAPHS = ("clique", "cycle", "star", "well-mixed")
WHOLE_DEME_STARTS = ("uniform", "centre", "leaf", "small", "large")
ALPHA_RANGE = (1 / 8, 8)
FITNESS_RANGE = (0.9, 1.1)


def drift(summary: pd.DataFrame) -> list[str]:
    """Return the reasons why the markers of a summary do not fit their curves. None means that they fit."""
    markers = banded(summary)
    if markers.empty:
        return ["no marker has the paper's parameters, so none was checked"]
    return departures(markers)


# Which markers can be judged.


def _has_paper_graph(rows: pd.DataFrame) -> pd.Series:
    """Say for each marker whether its graph, its deme sizes and its start occur in the paper."""
    graph = rows["graph"]
    capacity = rows["capacity"]  # This is the mean capacity where the demes differ.
    has_equal_demes = graph.isin(EQUAL_DEME_GRAPHS) & (rows["demes"] == DEMES) & (capacity == CAPACITY)
    is_doublet = (graph == "doublet") & (capacity == np.mean(DOUBLET_CAPACITIES))
    is_one_deme = (graph == "one-deme") & (capacity <= CAPACITY)
    starts_from_whole_deme = rows["start"].isin(WHOLE_DEME_STARTS)
    return ((has_equal_demes | is_doublet) & starts_from_whole_deme) | is_one_deme


def _has_paper_migration(rows: pd.DataFrame) -> pd.Series:
    """Say for each marker whether its migration is as rare and as symmetric as the paper's, or more so.

    A missing value means that the graph has no such parameter, as a well-mixed population has no rate.
    """
    return (
        rows["mean_rate"].isna()
        & (rows["rate_factor"].fillna(1) == 1)
        & (rows["rate"].fillna(0) <= RATE)
        & rows["alpha"].fillna(1).between(*ALPHA_RANGE)
    )


def _has_paper_strains(rows: pd.DataFrame) -> pd.Series:
    """Say for each marker whether its fitnesses and death rates are those of the paper."""
    return (
        rows["mutant_fitness"].between(*FITNESS_RANGE)
        & (rows["wild_fitness"] == 1)
        & (rows["wild_death"] == DEATH)
        & (rows["mutant_death"] == DEATH)
    )


def _points_with_other_capacities(summary: pd.DataFrame) -> list[str]:
    """Return the points that have unequal demes other than the paper's doublet.

    A row shows only the mean capacity, so this needs the recipes that the summary's provenance holds.
    """
    points = []
    for point, recipe in summary.attrs.get("points", {}).items():
        capacities = recipe.get("capacities")
        if capacities is not None and tuple(capacities) != DOUBLET_CAPACITIES:
            points.append(point)
    return points


def _markers_with_known_band(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the finished markers that have a curve, and the paper's parameters or milder ones."""
    rows = pd.DataFrame(summary)  # This drops the provenance, which pandas would copy at every step.
    can_be_judged = (
        _has_paper_graph(rows)
        & _has_paper_migration(rows)
        & _has_paper_strains(rows)
        & ~rows["point"].isin(_points_with_other_capacities(summary))
        & rows["theory"].notna()
        & rows["theory_applies"]
        & (rows["unfinished"] == 0)
    )
    return rows[can_be_judged]


# The band of each marker.


class Band(NamedTuple):
    """How fast a curve's log odds grow with mutant fitness, and how far from them the truth may lie."""

    slope: float
    half_width: float


def _log_odds(probability: Any) -> Any:
    """Return log(p / (1 - p)) for a number or an array. The result is finite even at 0 and 1."""
    return logit(np.clip(probability, LOWEST_PROBABILITY, HIGHEST_PROBABILITY))


def _band(labels: dict[str, Any]) -> Band:
    """Rebuild a marker's point from the labels of its row, and work out its band."""
    recipe = {key: value for key, value in labels.items() if not pd.isna(value)}
    recipe["capacity"] = int(labels["capacity"])
    recipe["capacities"] = list(DOUBLET_CAPACITIES) if labels["graph"] == "doublet" else None

    fitness = labels["mutant_fitness"]
    point = build(recipe)
    fitter_point = build(recipe | {"mutant_fitness": fitness + FITNESS_STEP})
    slope = (_log_odds(theory(fitter_point)) - _log_odds(theory(point))) / FITNESS_STEP

    if labels["graph"] == "one-deme":  # Its curve is the master equation, which is exact.
        return Band(slope, half_width=0.0)
    selection_error = SELECTION_ERROR * abs(slope * (fitness - 1))
    migration_error = overlap(point.question).max()  # Migration is not infinitely rare.
    return Band(slope, half_width=selection_error + SIZE_ERROR + migration_error)


def banded(summary: pd.DataFrame) -> pd.DataFrame:
    """Return the markers that can be judged, with their bands.

    The new columns are `low` and `high`, the ends of the band in log odds, and `slope`, the derivative of the
    curve's log odds by mutant fitness.
    """
    add_paper_words()  # Some markers belong to the paper's reference series.
    markers = _markers_with_known_band(summary)
    label_columns = markers.loc[:, "graph":"mutant_death"]
    bands = [_band(labels) for labels in label_columns.to_dict("records")]
    slope = np.array([band.slope for band in bands])
    half_width = np.array([band.half_width for band in bands])
    curve = _log_odds(markers["theory"].to_numpy(float))
    return markers.assign(slope=slope, low=curve - half_width, high=curve + half_width)


# The three tests.


def _p_value_of_shift(markers: pd.DataFrame, shifts: np.ndarray) -> float:
    """Return the p-value of the bands against the idea that every mutant's fitness is off by one amount.

    For each shift we take the likelihood ratio of the shifted curves to the nearest values inside the bands.
    If the bands are right, the mean of these ratios has an expectation of at most 1. By Markov's inequality,
    its inverse is then a p-value.
    """
    fixed = markers["fixed"].to_numpy(float)
    lost = markers["runs"].to_numpy(float) - fixed
    low = markers["low"].to_numpy(float)
    high = markers["high"].to_numpy(float)

    # These arrays have a row for each shift and a column for each marker. Where a shift leaves a marker
    # inside its band, the two log odds are equal and the marker gives no evidence.
    shifted = (low + high) / 2 + np.outer(shifts, markers["slope"].to_numpy(float))
    nearest_in_band = np.clip(shifted, low, high)
    log_ratio = fixed * (log_expit(shifted) - log_expit(nearest_in_band))
    log_ratio += lost * (log_expit(-shifted) - log_expit(-nearest_in_band))

    log_mean_ratio = logsumexp(log_ratio.sum(axis=1)) - np.log(len(shifts))
    return float(np.exp(min(-log_mean_ratio, 0)))


def _p_values_of_markers(markers: pd.DataFrame) -> np.ndarray:
    """Return each marker's two-sided binomial p-value, against the end of its band that suits it best."""
    fixed = markers["fixed"].to_numpy(int)
    runs = markers["runs"].to_numpy(int)
    so_few_or_fewer = bdtr(fixed, runs, expit(markers["low"].to_numpy(float)))
    so_many_or_more = bdtrc(fixed - 1, runs, expit(markers["high"].to_numpy(float)))
    return np.clip(2 * np.minimum(so_few_or_fewer, so_many_or_more), LOWEST_PROBABILITY, 1)


def departures(markers: pd.DataFrame) -> list[str]:
    """Run the three tests on markers from `banded`, and return a reason for each test that they fail."""
    # A common shift may go either way, so the p-value of each direction is doubled.
    p_fitter = 2 * _p_value_of_shift(markers, FITNESS_SHIFTS)
    p_less_fit = 2 * _p_value_of_shift(markers, -FITNESS_SHIFTS)

    # Fisher's method combines n p-values into a chi-squared statistic with 2 n degrees of freedom.
    p_values = _p_values_of_markers(markers)
    p_scatter = chdtrc(2 * len(p_values), -2 * np.log(p_values).sum())

    # The worst marker's p-value is multiplied by the number of markers, which is Bonferroni's correction.
    p_stray = len(p_values) * p_values.min()
    worst = markers.iloc[p_values.argmin()]
    stray_marker = (
        f"a marker of the {worst['graph']} at mutant fitness {worst['mutant_fitness']:g} is at "
        f"{worst['estimate']:.3g} and its curve at {worst['theory']:.3g}"
    )

    p_value_of_reason = {
        "the mutant is fitter than the curves say": p_fitter,
        "the mutant is less fit than the curves say": p_less_fit,
        "the markers scatter too widely about their curves": p_scatter,
        stray_marker: p_stray,
    }
    reasons = []
    for reason, p_value in p_value_of_reason.items():
        if np.isnan(p_value) or p_value <= FALSE_ALARM_RATE / NUMBER_OF_TESTS:
            reasons.append(reason)
    return reasons
