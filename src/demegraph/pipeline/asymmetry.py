"""The theory of a star or a doublet for all values of alpha at once. A heatmap has thousands of points."""

import numpy as np

from demegraph.model.starts import start_weights
from demegraph.model.strains import NoSteadyState
from demegraph.model.structure import as_star
from demegraph.pipeline.vocabulary import Point
from demegraph.theory.one_deme.values import deme_values, first_step
from demegraph.theory.rare import closed_forms


def theory_by_alpha(point: Point, alphas: list[float]) -> list[float] | None:
    """For the points that differ from this one only in alpha. None where they have no closed form."""
    question, graph, alpha = point.question, point.recipe["graph"], np.array(alphas)
    population = question.population
    if graph != "doublet" and not (graph == "star" and population.demes > 2 and as_star(population)):
        return None
    try:
        values, weights = (
            deme_values(question),
            start_weights(population, question.start) * first_step(question),
        )
    except NoSteadyState:
        return None
    if graph == "doublet":
        first, others = closed_forms.doublet(alpha, values)
    else:
        first, others = closed_forms.star(population.demes, alpha, closed_forms.log_gamma(values))
    return np.minimum(weights[0] * first + weights[1:].sum() * others, 1).tolist()
