"""The words that only the paper's config needs.

These are its reference series, which are no graphs of demes, the doublet's start of Eq. S87, and the columns
of a few figures. `catalogue.add_paper_words` hands them to the pipeline.
"""

from typing import Any

import numpy as np

from demegraph.model import graphs
from demegraph.model.checks import refusal, whole
from demegraph.model.population import Population
from demegraph.model.starts import Start, is_single, whole_size
from demegraph.model.strains import MUTANT, WILD, Strains, advantage, steady_size
from demegraph.paper import atlas
from demegraph.pipeline.predictions import differences
from demegraph.pipeline.vocabulary import Columns, Extra, Graph, Mixture, Point, Recipe
from demegraph.theory.one_deme.moran import log_moran, moran_values
from demegraph.theory.one_deme.values import deme_values
from demegraph.theory.rare import closed_forms

# Chosen: far above the rounding error of a steady size, so that 62.99999999999999 is not cut down to 62.
ROUNDING_ALLOWANCE = 1e-9


def _pooled_population(recipe: Recipe, capacity: Any) -> Population:
    """A single deme with the capacity of all the recipe's demes together."""
    return graphs.clique(1, 0, recipe.get("demes", 1) * capacity)


def _pooled_start(recipe: Recipe, population: Population, strains: Strains) -> Start:
    """The individuals of one mutant deme and of the wild-type demes, all put together."""
    if is_single(recipe["start"]):
        return "single"
    if recipe["start"] != "uniform":
        raise refusal("start", recipe["start"], "'uniform' or 'single' for well-mixed")
    wild_demes = recipe["demes"] - 1
    wild_types = wild_demes * int(whole_size(strains, WILD, recipe["capacity"]))
    mutants = int(whole_size(strains, MUTANT, recipe["capacity"]))
    return [[wild_types, mutants]]


def _one_deme_start(recipe: Recipe, population: Population, strains: Strains) -> Start:
    """One mutant among wild types. As in Fig. S9, the steady size is cut down to a whole number."""
    if not is_single(recipe["start"]):
        raise refusal("start", recipe["start"], "'single' for one-deme")
    size = int(steady_size(strains, WILD, recipe["capacity"]) + ROUNDING_ALLOWANCE)
    whole("the steady size of one-deme", size, 2)
    return [[size - 1, 1]]


def _well_mixed_probability(point: Point) -> float:
    """Eq. S15, from one mutant or from as many as fill one deme."""
    total_capacity = float(point.question.population.capacity[0])
    mutant_capacity = None if is_single(point.recipe["start"]) else point.recipe["capacity"]
    return float(closed_forms.well_mixed(point.question.strains, total_capacity, mutant_capacity))


def _master_equation_probability(point: Point) -> float:
    from demegraph.theory.one_deme.master_equation import fixation_chances  # slow to import

    wild_types, mutants = point.question.placement.seeded[0]
    chances = fixation_chances(point.recipe["capacity"], point.question.strains)
    return float(chances[MUTANT, wild_types, mutants])


def _moran_probability(point: Point) -> Columns:
    """Eq. S7, for one mutant in the first deme."""
    question = point.question
    if point.recipe["graph"] == "one-deme":
        size = question.placement.seeded.sum()
    else:
        size = steady_size(question.strains, WILD, question.population.capacity[0])
    return {"moran": float(np.exp(log_moran(advantage(question.strains), size)))}


def _moran_error(curves: Any) -> Columns:
    return differences(curves["moran"] - curves["theory"], curves["theory"])


def _log_gamma(point: Point) -> Columns:
    """The logarithm of gamma (Eq. 3)."""
    return {"log_gamma": closed_forms.log_gamma(deme_values(point.question))}


def _doublet_weight(point: Point) -> float:
    """The weight that Eq. S87 gives to the deme in which this point starts."""
    population = point.question.population
    weights = closed_forms.doublet_weights(moran_values(point.question.strains, population.capacity))
    start_deme = population.names.index(point.recipe["start"])
    return float(weights[start_deme])


GRAPHS = {
    "well-mixed": Graph(
        keys=("demes",),
        build=_pooled_population,
        start=_pooled_start,
        theory=_well_mixed_probability,
        well_mixed=_well_mixed_probability,
    ),
    "random": Graph(keys=("demes", "case"), build=atlas.random_case),
    "one-deme": Graph(
        keys=(),
        build=_pooled_population,
        start=_one_deme_start,
        theory=_master_equation_probability,
        well_mixed=_well_mixed_probability,
    ),
}
MIXTURES = {"weighted": Mixture(graph="doublet", starts=("small", "large"), weight=_doublet_weight)}
EXTRAS = {
    "moran": Extra(of_point=_moran_probability, of_curves=_moran_error, paper_model_only=True),
    "gamma": Extra(of_point=_log_gamma),
    "theories": Extra(of_point=atlas.theories),
    "duration": Extra(of_point=atlas.duration),
    "held_out": Extra(slow=atlas.held_out),
}
