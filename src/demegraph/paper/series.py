"""The paper's reference series, which are no graphs of demes, and the doublet's start of Eq. S87."""

from typing import Any

import numpy as np

from demegraph.model import graphs
from demegraph.model.checks import refusal, whole
from demegraph.model.population import Population
from demegraph.model.starts import Start, is_single, whole_size
from demegraph.model.strains import MUTANT, WILD, Strains, advantage, steady_size
from demegraph.paper import atlas
from demegraph.pipeline.predictions import differences
from demegraph.pipeline.vocabulary import Extra, Graph, Mixture, Point, Recipe
from demegraph.theory.one_deme.moran import log_moran, moran_values
from demegraph.theory.one_deme.values import deme_values
from demegraph.theory.rare import closed_forms


def _pool(recipe: Recipe, capacity: Any) -> Population:
    return graphs.clique(1, 0, recipe.get("demes", 1) * capacity)


def _pooled_start(recipe: Recipe, population: Population, strains: Strains) -> Start:
    """The individuals of the demes, all put together."""
    if is_single(recipe["start"]):
        return "single"
    if recipe["start"] != "uniform":
        raise refusal("start", recipe["start"], "'uniform' or 'single' for well-mixed")
    wild, mutant = (int(whole_size(strains, kind, recipe["capacity"])) for kind in (WILD, MUTANT))
    return [[(recipe["demes"] - 1) * wild, mutant]]


def _one_deme_start(recipe: Recipe, population: Population, strains: Strains) -> Start:
    """As in Fig. S9, the steady size is cut down to a whole number."""
    if not is_single(recipe["start"]):
        raise refusal("start", recipe["start"], "'single' for one-deme")
    size = int(steady_size(strains, WILD, recipe["capacity"]) + 1e-9)
    return [[whole("the steady size of one-deme", size, 2) - 1, 1]]


def _eq_s15(point: Point) -> float:
    question, recipe = point
    filled = None if is_single(recipe["start"]) else recipe["capacity"]
    return float(closed_forms.well_mixed(question.strains, float(question.population.capacity[0]), filled))


def _master_equation(point: Point) -> float:
    from demegraph.theory.one_deme.master_equation import fixation_chances  # slow to import

    wild, mutant = point.question.placement.seeded[0]
    return float(fixation_chances(point.recipe["capacity"], point.question.strains)[MUTANT, wild, mutant])


def _moran(point: Point) -> dict[str, float]:
    question, strains = point.question, point.question.strains
    cut, steady = question.placement.seeded.sum(), steady_size(strains, WILD, question.population.capacity[0])
    size = cut if point.recipe["graph"] == "one-deme" else steady
    return {"moran": float(np.exp(log_moran(advantage(strains), size)))}


def _doublet_weight(point: Point) -> float:
    population = point.question.population
    weights = closed_forms.doublet_weights(moran_values(point.question.strains, population.capacity))
    return float(weights[population.names.index(point.recipe["start"])])


GRAPHS = {
    "well-mixed": Graph(("demes",), _pool, _pooled_start, _eq_s15, _eq_s15),
    "random": Graph(("demes", "case"), atlas.random_case),
    "one-deme": Graph((), _pool, _one_deme_start, _master_equation, _eq_s15),
}
MIXTURES = {"weighted": Mixture("doublet", ("small", "large"), _doublet_weight)}
EXTRAS = {
    "moran": Extra(
        _moran, lambda rows: differences(rows["moran"] - rows["theory"], rows["theory"]), plain=True
    ),
    "gamma": Extra(lambda point: {"log_gamma": closed_forms.log_gamma(deme_values(point.question))}),
    "theories": Extra(atlas.theories),
    "held_out": Extra(slow=atlas.held_out),
}
