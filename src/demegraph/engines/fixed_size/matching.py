"""The fixed-size model that matches a population: Eqs. S78 to S81, for any graph. Imports no numba."""

import numpy as np

from demegraph.model.checks import InputError, refusal
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.starts import Placement, is_counts, whole_size
from demegraph.model.strains import WILD, Strains


def replacement_weights(population: Population, strains: Strains, rule: str) -> tuple[np.ndarray, np.ndarray]:
    """w_ij for each edge, and the self-loop w_ii of each deme.

    Along each edge, migrations are to divisions as in the population, where a wild type divides at the
    rate f (1 - N/K) = g. A deme's rows add up to 1 for Birth-death, and its columns for death-Birth.
    """
    if np.ptp(population.capacity):
        raise refusal(
            "capacity", population.capacity.tolist(), f"the same in all demes for the {rule} engine"
        )
    if strains.mutant_death != strains.wild_death:
        raise refusal("mutant_death", strains.mutant_death, f"equal to wild_death for the {rule} engine")
    edges = population.edges
    ratio, stay = edges.rate / strains.wild_death, 1 - edges.outflow() / strains.wild_death
    if stay.min() < 0 or (rule == "death-birth" and stay.min() == 0):
        raise InputError(
            f"the migration out of {population.names[stay.argmin()]!r} is {edges.outflow().max():g}; "
            f"it must be below the division rate ({strains.wild_death:g}) for the {rule} engine"
        )
    if rule == "birth-death":
        return ratio, stay
    from scipy.sparse import coo_array, diags_array, linalg

    arrivals = coo_array((ratio, (edges.target, edges.source)), shape=(edges.demes,) * 2) + diags_array(stay)
    divisions = np.atleast_1d(linalg.spsolve(arrivals.tocsc(), np.ones(edges.demes)))
    if not np.all(divisions > 0):
        raise InputError("migration is too frequent for any death-birth model to match it; it must be rarer")
    return ratio * divisions[edges.source], stay * divisions


def _check_selection(question: Question, rule: str) -> None:
    if np.any(question.population.selection != 1):
        raise InputError(f"the {rule} engine has no selection by deme; leave that out, or use 'auto'")


def match(question: Question, rule: str) -> tuple[np.ndarray, np.ndarray, int, Placement]:
    """Those weights, the size of every deme, which is that of a wild-type one, and the start at that size."""
    weights, placement = replacement_weights(question.population, question.strains, rule), question.placement
    _check_selection(question, rule)
    size = int(whole_size(question.strains, WILD, question.population.capacity)[0])
    if is_counts(question.start):
        if np.any(placement.resident.sum(axis=1) != size):
            allowed = f"pairs that add up to the fixed size of a deme ({size})"
            raise refusal("start", placement.resident.tolist(), allowed)
    elif not question.partial:
        placement = placement._replace(seeded=size * np.sign(placement.seeded))
    return *weights, size, placement
