"""The fixed-size model that corresponds to a population: Eqs. S78 to S81, extended to any graph.

A fixed-size model has no migration rates. It has a weight w_ij for an offspring from deme i to replace an
individual of deme j, and a self-loop w_ii. Under Birth-death the weights out of a deme add up to 1, and under
death-Birth the weights into it do.

The weights are matched so that, along each edge, migrations stand to divisions as they do in the population.
There a wild type migrates at the rate m_ij, and in a steady deme it divides at the rate f (1 - N/K) = g. So
w_ij is m_ij / g times the sum of the weights out of deme i. This file imports no numba.
"""

from typing import NamedTuple

import numpy as np

from demegraph.model.checks import InputError, refusal
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.starts import Placement, is_counts, whole_size
from demegraph.model.strains import WILD, Strains

BIRTH_DEATH = "birth-death"
DEATH_BIRTH = "death-birth"


class MatchedModel(NamedTuple):
    edge_weight: np.ndarray  # w_ij, by edge
    self_weight: np.ndarray  # w_ii, by deme
    size: int  # the size of every deme, which is that of a steady wild-type one
    placement: Placement  # the start, in demes of that size


def match(question: Question, rule: str) -> MatchedModel:
    """The model under the rule BIRTH_DEATH or DEATH_BIRTH. Raises an InputError if none corresponds."""
    edge_weight, self_weight = replacement_weights(question.population, question.strains, rule)
    if np.any(question.population.selection != 1):
        raise InputError(f"the {rule} engine has no selection by deme; leave that out, or use 'auto'")
    size = int(whole_size(question.strains, WILD, question.population.capacity)[0])

    placement = question.placement
    if is_counts(question.start):
        if np.any(placement.resident.sum(axis=1) != size):
            allowed = f"pairs that add up to the fixed size of a deme ({size})"
            raise refusal("start", placement.resident.tolist(), allowed)
    elif not question.partial:
        # A wholly mutant deme would have the mutant's own steady size. Here it gets the fixed one.
        placement = placement._replace(seeded=size * np.sign(placement.seeded))
    return MatchedModel(edge_weight, self_weight, size, placement)


def replacement_weights(population: Population, strains: Strains, rule: str) -> tuple[np.ndarray, np.ndarray]:
    """The weight w_ij of each edge, and the self-loop w_ii of each deme."""
    if np.ptp(population.capacity) > 0:
        allowed = f"the same in all demes for the {rule} engine"
        raise refusal("capacity", population.capacity.tolist(), allowed)
    if strains.mutant_death != strains.wild_death:
        raise refusal("mutant_death", strains.mutant_death, f"equal to wild_death for the {rule} engine")

    # The shares of a deme's offspring that take each edge, and the share that stays.
    edges = population.edges
    edge_share = edges.rate / strains.wild_death
    self_share = 1 - edges.outflow() / strains.wild_death
    if self_share.min() < 0 or (rule == DEATH_BIRTH and self_share.min() == 0):
        raise InputError(
            f"the migration out of {population.names[self_share.argmin()]!r} is {edges.outflow().max():g}; "
            f"it must be below the division rate ({strains.wild_death:g}) for the {rule} engine"
        )
    if rule == BIRTH_DEATH:
        return edge_share, self_share

    # Under death-Birth, the demes divide at unequal rates. Solve for those that give each deme as many
    # offspring as it has deaths, so that the weights into it add up to 1.
    from scipy.sparse import coo_array, diags_array, linalg  # slow to import

    from_others = coo_array((edge_share, (edges.target, edges.source)), shape=(edges.demes, edges.demes))
    arrivals = from_others + diags_array(self_share)
    divisions = np.atleast_1d(linalg.spsolve(arrivals.tocsc(), np.ones(edges.demes)))
    if not np.all(divisions > 0):
        raise InputError("migration is too frequent for any death-birth model to match it; it must be rarer")
    return edge_share * divisions[edges.source], self_share * divisions
