"""How far a population is from the assumptions of the theory of large demes. Its error grows with this.

`theta` holds each deme's exponent for the invading type, and `size` the residents.
"""

import numpy as np
from scipy.sparse import csgraph, csr_array

from demegraph.model.question import Question
from demegraph.model.starts import is_single
from demegraph.model.strains import MUTANT
from demegraph.model.structure import is_circulation
from demegraph.theory.one_deme.values import graininess, turnover_error, wild_sizes


def crowding(question: Question, theta: np.ndarray, size: np.ndarray) -> float:
    strength = float(np.mean(theta * size))
    return (
        _kinship(question, theta, size)
        + _trapped(question, theta, size)
        + turnover_error(question, strength) / 3
    )


def _kinship(question: Question, theta: np.ndarray, size: np.ndarray) -> float:
    """The first term that the theory leaves out, with every sign against it.

    It is the gap between the reproductive value that enters a deme and that which leaves it, times the share
    of the deme that one mutant's relatives come to fill. Where they may fill all of it by drift, a gap on any
    link counts, since whole mutant demes can be swept along a lopsided line.
    """
    edges, theta, size = question.population.edges, np.maximum(theta, 1e-150), np.maximum(size, 1e-150)
    per_generation = edges.rate * (2 if question.discrete else question.generation)  # in the units of theta
    value = per_generation * size[edges.source] * theta[edges.target]
    flows, local = csr_array((value, (edges.source, edges.target)), (edges.demes,) * 2), theta * size
    leaving, arriving = flows.sum(axis=1) / local, flows.sum(axis=0) / local
    skew = 0 if is_circulation(question.population) else abs(flows - flows.T).sum(axis=1) / local
    mobility = np.maximum(np.maximum(leaving, arriving), 1e-300)
    pace = max(float(local @ theta / local.sum()), 1 / size.sum())
    gap = np.abs(leaving - arriving) / pace + np.exp(-local) * (1 + local) * np.minimum(skew / mobility, 1)
    by_deme = gap / (1 + local + size * mobility) + graininess(question) / np.maximum(size, 1)
    at_start = 0 if is_single(question.start) else question.placement.weights @ by_deme
    return float(np.average(by_deme, weights=1 + local) + at_start)


def _trapped(question: Question, theta: np.ndarray, size: np.ndarray) -> float:
    """The share of established mutants that are ousted from a group of demes before any of them gets out.

    Groups hang together by the edges above some flow of migrants. Only one with a narrow way out counts.
    """
    demes, source, target, rate = question.population.edges
    flow, groupings = rate * size[source], []
    for level in np.unique(np.ceil(np.log10(np.maximum(flow, 1e-300)))):
        strong = flow > 10**level
        links = csr_array((flow[strong], (source[strong], target[strong])), shape=(demes, demes))
        groupings.append(csgraph.connected_components(links, connection="strong")[1])
    safe = np.ones(demes)
    for group in groupings * 3:  # a way out may only lead into the next trap
        success = flow * theta[target] * (group[source] != group[target])
        leaving = np.bincount(group[source], success * safe[target], demes) + 1e-300
        excess = np.maximum(np.bincount(group[target], success, demes) - 10 * leaving, 0)
        ousting = excess * np.exp(-np.bincount(group, theta * size, demes))
        safe = np.minimum(safe, (leaving / (leaving + ousting))[group])
    stake = question.placement.weights * -np.expm1(-theta * question.placement.seeded[:, MUTANT])
    return float(stake @ (1 - safe) / max(stake.sum(), 1e-300))


def displacement(question: Question, size: np.ndarray) -> float:
    """How far migration takes the logistic residents from K (1 - g/f), where a simulation starts them."""
    at = slice(None) if is_single(question.start) else question.placement.weights > 0
    start = wild_sizes(question)[at]
    gaps = size[at] - start
    return float((abs(gaps.sum()) if is_single(question.start) else np.abs(gaps).sum()) / start.sum())
