"""How far a population is from the assumptions of the theory of large demes. Its error grows with this.

The theory takes the lines of a rare type to be independent. They are not if a mutant's relatives fill much of
a deme, or if established mutants are caught in a group of demes and ousted from it. The crowding adds up the
relative errors that these effects could cause. It is an estimate, which `errors.large_error` turns into the
stated error, and which the figure `atlas` tests.

Throughout, `exponent` is each deme's theta = -log(1 - u) for the invading type, and `size` its residents N.
Their product is the strength of selection in the deme, which is about N s.
"""

import numpy as np
from scipy.sparse import csgraph

from demegraph.model.population import Edges
from demegraph.model.question import Question
from demegraph.model.starts import is_single
from demegraph.model.strains import MUTANT
from demegraph.model.structure import adjacency, is_circulation
from demegraph.theory.errors import LARGE_DEMES
from demegraph.theory.one_deme.values import size_error_factor, turnover_error, wild_sizes

# Chosen: a divisor is at least the first number, and each factor of one at least the second.
LEAST_DIVISOR = 1e-300
LEAST_FACTOR = 1e-150
# Chosen: a group of demes counts as a trap once it receives this many times the lasting lines that it sends.
TRAP_RATIO = 10
# Chosen: a way out of a trap may only lead into the next one. So many traps in a row are followed.
TRAPS_IN_A_ROW = 3


def crowding(question: Question, exponent: np.ndarray, size: np.ndarray) -> float:
    """Return the crowding, which is 0 where the theory is exact."""
    mean_strength = float(np.mean(exponent * size))
    by_turnover = as_crowding(turnover_error(question, mean_strength))
    return _kinship(question, exponent, size) + _trapped_share(question, exponent, size) + by_turnover


def as_crowding(error: float) -> float:
    """Return the crowding that stands for a relative error which is already known."""
    return error / LARGE_DEMES


def _kinship(question: Question, exponent: np.ndarray, size: np.ndarray) -> float:
    """Return the first term that the theory leaves out, with every sign against it.

    Competition among relatives does no harm where a deme passes on as much reproductive value as it receives.
    So in each deme, the term is the gap between the two, times the share of the deme that one mutant's
    relatives come to fill.
    """
    edges = question.population.edges
    exponent = np.maximum(exponent, LEAST_FACTOR)
    size = np.maximum(size, LEAST_FACTOR)
    strength = exponent * size

    # The exponent is 2 s in discrete generations and s in the logistic life cycle, with s for one generation.
    # Migration is put into the same units.
    migration = edges.rate * (2 if question.discrete else question.generation)
    value_flow = adjacency(edges, migration * size[edges.source] * exponent[edges.target])
    leaving = value_flow.sum(axis=1) / strength
    arriving = value_flow.sum(axis=0) / strength
    mobility = np.maximum(np.maximum(leaving, arriving), LEAST_DIVISOR)

    # The gap acts for as long as the mutant's fate is open, which selection ends, or else drift.
    decision_rate = max(float(strength @ exponent / strength.sum()), 1 / size.sum())
    gap = np.abs(leaving - arriving) / decision_rate

    # Where relatives may fill a whole deme by drift, a gap on any one link counts, since whole mutant demes
    # can be swept along a lopsided line. A circulation is known to be free of that.
    if not is_circulation(question.population):
        link_gaps = abs(value_flow - value_flow.T).sum(axis=1) / strength
        filling_by_drift = np.exp(-strength) * (1 + strength)
        gap = gap + filling_by_drift * np.minimum(link_gaps / mobility, 1)

    # Relatives fill a share of 1 / (1 + N s + N m). Whole individuals add an error of the order 1 / N.
    by_deme = gap / (1 + strength + size * mobility) + size_error_factor(question) / np.maximum(size, 1)
    kinship = np.average(by_deme, weights=1 + strength)
    if not is_single(question.start):  # Mutants that start in one place depend on that deme above all.
        kinship += question.placement.weights @ by_deme
    return float(kinship)


def _groupings(edges: Edges, migrants: np.ndarray) -> list[np.ndarray]:
    """Return each deme's group, for each power of ten. A group hangs together by edges with more migrants."""
    groupings = []
    for power in np.unique(np.ceil(np.log10(np.maximum(migrants, LEAST_DIVISOR)))):
        is_strong = migrants > 10**power
        strong_edges = Edges(
            edges.demes, edges.source[is_strong], edges.target[is_strong], migrants[is_strong]
        )
        _, group = csgraph.connected_components(adjacency(strong_edges), connection="strong")
        groupings.append(group)
    return groupings


def _trapped_share(question: Question, exponent: np.ndarray, size: np.ndarray) -> float:
    """Return the share of established mutants that are ousted from a group of demes before any gets out."""
    edges = question.population.edges
    demes, source, target, rate = edges
    migrants = rate * size[source]
    groupings = _groupings(edges, migrants)

    escape_chance = np.ones(demes)
    for _ in range(TRAPS_IN_A_ROW):
        for group in groupings:
            lasting_lines = np.where(group[source] != group[target], migrants * exponent[target], 0.0)
            escapes = np.bincount(group[source], lasting_lines * escape_chance[target], demes) + LEAST_DIVISOR
            arrivals = np.bincount(group[target], lasting_lines, demes)
            # A wild-type migrant's chance against the mutants is exp(-N s) times a mutant's against it.
            group_strength = np.bincount(group, exponent * size, demes)
            oustings = np.maximum(arrivals - TRAP_RATIO * escapes, 0) * np.exp(-group_strength)
            escape_chance = np.minimum(escape_chance, (escapes / (escapes + oustings))[group])

    placement = question.placement
    established = placement.weights * -np.expm1(-exponent * placement.seeded[:, MUTANT])
    return float(established @ (1 - escape_chance) / max(established.sum(), LEAST_DIVISOR))


def displacement(question: Question, size: np.ndarray) -> float:
    """Return the share by which migration moves the residents from K (1 - g/f), where a simulation starts."""
    first_size = wild_sizes(question)
    if is_single(question.start):  # One mutant is placed among all individuals, so only their total counts.
        return float(abs((size - first_size).sum()) / first_size.sum())
    can_be_start = question.placement.weights > 0
    gaps = np.abs(size - first_size)[can_be_start]
    return float(gaps.sum() / first_size[can_be_start].sum())
