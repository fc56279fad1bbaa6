"""The theory of a star or a doublet for all values of alpha at once.

A heatmap has thousands of points. What happens within a deme does not depend on alpha, so it is computed
once, and the closed forms then take alpha as an array.
"""

import numpy as np

from demegraph.model.starts import start_weights
from demegraph.model.strains import NoSteadyState
from demegraph.model.structure import as_star
from demegraph.pipeline.vocabulary import Point
from demegraph.theory.one_deme.values import deme_values, first_step
from demegraph.theory.rare import closed_forms


def _has_closed_form(point: Point) -> bool:
    population = point.question.population
    if point.recipe["graph"] == "star":
        return population.demes > 2 and bool(as_star(population))
    return point.recipe["graph"] == "doublet"


def theory_by_alpha(point: Point, alphas: list[float]) -> list[float] | None:
    """The fixation probability of this point with each of the alphas, or None if it has no closed form."""
    if not _has_closed_form(point):
        return None
    question = point.question
    population = question.population
    if question.is_moran:
        return None
    try:
        values = deme_values(question)
        # For each deme, the chance that it becomes the first mutant deme.
        weights = start_weights(population, question.start) * first_step(question)
    except NoSteadyState:
        return None

    # Deme 0 is the doublet's small deme, or the star's centre. The other demes are all alike.
    alpha = np.array(alphas)
    if point.recipe["graph"] == "doublet":
        from_first, from_other = closed_forms.doublet(alpha, values)
    else:
        from_first, from_other = closed_forms.star(population.demes, alpha, closed_forms.log_gamma(values))
    probability = weights[0] * from_first + weights[1:].sum() * from_other
    return np.minimum(probability, 1).tolist()
