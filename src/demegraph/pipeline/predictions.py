"""The theory's values for a point of the config."""

import math
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from demegraph.model.starts import is_single
from demegraph.model.strains import MUTANT, advantage
from demegraph.pipeline.points import Point
from demegraph.theory.one_deme.master_equation import takeover
from demegraph.theory.one_deme.moran import log_moran, moran_values
from demegraph.theory.rare import closed_forms
from demegraph.theory.rare.chains import OutOfReach
from demegraph.theory.rare.fixation import mean_time, probability, well_mixed_probability
from demegraph.theory.rare.validity import MAX_OVERLAP, doubts, overlap


def _within_reach(compute: Callable[[], float]) -> float:
    try:
        return compute()
    except OutOfReach:
        return math.nan


def _is_lone_deme(point: Point) -> bool:
    return point.recipe["graph"] in ("one-deme", "well-mixed")


def well_mixed(point: Point) -> float:
    """Eq. S15, with the same total size and the same number of mutants."""
    if not _is_lone_deme(point):
        return well_mixed_probability(point.population, point.strains, point.start)
    filled = None if is_single(point.recipe["start"]) else point.recipe["capacity"]
    return float(closed_forms.well_mixed(point.strains, float(point.population.capacity[0]), filled))


def theory(point: Point) -> float:
    """The master equation for one-deme, and otherwise the paper's formulas. NaN for too large a graph."""
    if point.recipe["graph"] == "one-deme":
        wild, mutant = np.ravel(point.start)
        return float(takeover(point.recipe["capacity"], point.strains)[MUTANT, wild, mutant])
    if _is_lone_deme(point):
        return well_mixed(point)
    return _within_reach(partial(probability, point.population, point.strains, point.start))


def theory_applies(point: Point) -> bool:
    return _is_lone_deme(point) or not doubts(point.population, point.strains)


def weight(point: Point) -> float:
    """The factor of a doublet's start in Eq. S87."""
    weights = closed_forms.doublet_weights(moran_values(point.strains, point.population.capacity))
    return float(weights[point.population.names.index(point.recipe["start"])])


def extras(point: Point, also: Iterable[str]) -> dict[str, float]:
    """The columns that a series asks for with `also`, but for those that `tables` derives from others."""
    population, strains, start = point.population, point.strains, point.start
    columns = {}
    if "moran" in also:
        size = (
            np.asarray(start).sum()
            if point.recipe["graph"] == "one-deme"
            else moran_values(strains, population.capacity[0]).size[0]
        )
        columns["moran"] = float(np.exp(log_moran(advantage(strains), size)))
    if "overlap" in also:
        columns |= {"overlap": float(overlap(population, strains).max()), "overlap_limit": MAX_OVERLAP}
    if "time" in also and not _is_lone_deme(point):
        columns["theory_time_fixed"] = _within_reach(
            partial(mean_time, population, strains, start, "fixation")
        )
    if "exact_demes" in also and not _is_lone_deme(point):
        columns["theory_exact_demes"] = _within_reach(partial(probability, population, strains, start, True))
    return columns
