"""Which demes last, and whether both types can persist, so that a run would never end.

A run ends when one type is gone. Three things can prevent that: the graph keeps the types apart, groups of
lineages take turns in the demes and never meet, or each type grows back whenever it is rare. `persistence`
looks for all three, and says which it has found.

The theory of large demes and SciPy are slow to import, so the functions that need them import them.
"""

import math

import numpy as np

from demegraph.model.checks import some
from demegraph.model.life_cycles import SLACK, mixing
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD, deaths
from demegraph.model.structure import adjacency, components, restrict, unreachable
from demegraph.theory.moran_estimates import rough_steps

# Chosen: nobody waits for an invasion that succeeds once in exp(15) tries, or 3 million, or less often.
HOPELESS = 15
# Chosen: a deme whose mean lifetime is this many times a time limit is taken not to die out before it.
SAFE_LIFETIMES = 1e9
# Chosen: a deme that starts below this share of its capacity may die out before it has filled up.
SETTLED_SHARE = 0.25
# Chosen: the formula for a deme's lifetime holds for a high barrier to extinction, and not below this one.
LEAST_BARRIER = 0.5
# Chosen: a deme that starts empty or small will fill up, so selection acts on at least this share of its
# capacity.
FILLED_SHARE = 0.5
# Chosen: N s is cut off here, so that an infinite advantage and an infinite cost can be added.
LARGEST_STRENGTH = 1e30
# Chosen: a suggested time limit is at least this many times the time by which most runs have ended.
LIMIT_MARGIN = 3


def log_lifetime(question: Question) -> np.ndarray:
    """Return the log of the mean time for which a deme survives, by type and deme.

    With the birth rate f and the death rate g, a large logistic deme lasts for
    sqrt(2 pi / K) f / (f - g)^2 exp(K (log(f / g) - 1 + g / f)). The exponent is the barrier to extinction.
    Without a barrier, the deme lasts until the last of K individuals has died, which takes log(K) / g.
    """
    edges = question.population.edges
    capacity = question.population.capacity.astype(float)
    if question.discrete:
        return np.full((2, len(capacity)), np.inf)

    # Emigration counts as death, as far as arrivals do not make up for it.
    migrants = edges._replace(rate=capacity[edges.source] * edges.rate)
    net_emigration = np.maximum(edges.outflow() - migrants.inflow() / capacity, 0)
    death = np.add.outer(deaths(question.strains), net_emigration)
    birth = question.fitness
    with np.errstate(all="ignore"):  # The values for demes that cannot grow are not used.
        barrier = capacity * (np.log(birth / death) - 1 + death / birth)
        log_prefactor = np.log(np.sqrt(2 * np.pi / capacity) * birth / (birth - death) ** 2)
        with_barrier = barrier + log_prefactor
    without_barrier = np.log(np.log1p(capacity) / death)
    return np.where((birth > death) & (barrier > LEAST_BARRIER), with_barrier, without_barrier)


def drained(question: Question) -> np.ndarray:
    """Tell for each deme whether emigration empties it, whichever type it holds."""
    growth = question.fitness - np.array(deaths(question.strains))[:, None]
    best_growth = growth.max(axis=0)
    if question.discrete or np.all(question.population.edges.outflow() < best_growth):
        return np.zeros(question.population.demes, bool)
    from demegraph.theory.large.establishment import residents

    is_empty = (residents(question, WILD) == 0) & (residents(question, MUTANT) == 0)
    return is_empty & (best_growth > 0)


def structure_notices(question: Question) -> list[str]:
    """Return notices on lasting demes that cannot be reached, and on lineages that never meet."""
    notices = []
    lasting = ~drained(question)
    if lasting.any():
        notices.extend(unreachable(restrict(question.population, lasting)))
    taking_turns = alternation(question)
    if taking_turns is not None:
        notices.append(taking_turns)
    return notices


def source_demes(question: Question, max_time: float, individuals: bool) -> np.ndarray:
    """Return a row (deme, group) for each source deme whose group lasts until `max_time`, sorted by group.

    A group is a strongly connected component that no migrant enters. A connected graph has no rows. Groups
    can die out only in a simulation of `individuals`, and not in one of whole demes.
    """
    groups = components(question.population)
    if groups.connected:
        is_listed = np.zeros(question.population.demes, bool)
    elif individuals:
        safe_groups = groups.label[_outlasts(question, max_time)]
        is_listed = groups.upstream & np.isin(groups.label, safe_groups)
    else:
        is_listed = groups.upstream
    demes = np.flatnonzero(is_listed)
    demes = demes[np.argsort(groups.label[demes], kind="stable")]
    return np.column_stack([demes, groups.label[demes]])


def _outlasts(question: Question, max_time: float) -> np.ndarray:
    """Tell for each deme whether its wild types are all but sure to be alive at `max_time`."""
    first_size = question.placement.resident.sum(axis=1)
    is_settled = first_size >= SETTLED_SHARE * question.population.capacity
    is_long_lived = log_lifetime(question)[WILD] > math.log(max_time) + math.log(SAFE_LIFETIMES)
    return is_settled & is_long_lived


def _present_at_start(question: Question) -> np.ndarray:
    """Tell by deme and type whether that type is there at time 0, for some choice of the start deme."""
    weights, resident, seeded = question.placement
    can_be_start = weights > 0
    other_starts = can_be_start.sum() - can_be_start
    as_start = (seeded > 0) & can_be_start[:, None]
    otherwise = (resident > 0) & (other_starts > 0)[:, None]
    return as_start | otherwise


def is_shut_out(question: Question, source_demes: np.ndarray) -> bool:
    """Tell whether some group of `source_demes` is left without mutants, wherever they start."""
    demes, group = source_demes.T
    weights, resident, seeded = question.placement
    without_mutants = np.setdiff1d(group, group[resident[demes, MUTANT] > 0])
    if len(without_mutants) > 1:  # The start brings mutants to only one of them.
        return True
    can_be_seeded = group[(weights[demes] > 0) & (seeded[demes, MUTANT] > 0)]
    return not np.isin(without_mutants, can_be_seeded).all()


def persistence(question: Question, whole_demes: bool) -> str | None:
    """Say why both types can persist, or return None if one of them will be lost.

    `whole_demes` asks about the rare-migration chain, in which every deme holds one type and none empties.
    """
    return _separation(question, whole_demes) or alternation(question) or coexistence(question)


def _selection_strength(question: Question) -> np.ndarray:
    """Return minus the log of the odds that a wild-type migrant has against a mutant one, in each deme.

    This is N s, or 2 N s in discrete generations. It is negative where the mutant is deleterious.
    """
    population = question.population
    size = np.maximum(question.placement.resident.sum(axis=1), FILLED_SHARE * population.capacity)
    strength = size * question.advantage_at(population.selection)
    if question.discrete:
        strength = 2 * strength
    return np.clip(strength, -LARGEST_STRENGTH, LARGEST_STRENGTH)


def _separation(question: Question, whole_demes: bool) -> str | None:
    """Say how a graph that is not strongly connected keeps the types apart, if it does."""
    population = question.population
    present = _present_at_start(question)
    strength = _selection_strength(question)

    lasting = ~drained(question)
    if lasting.any() and not lasting.all() and not whole_demes:
        # Those who leave a deme that empties may arrive anywhere.
        present = present[lasting] | present[~lasting].any(axis=0)
        population = restrict(population, lasting)
        strength = strength[lasting]

    groups = components(population)
    if groups.connected:
        return None
    # This tells, by type and group, whether the group holds that type.
    holds = np.array([np.bincount(groups.label, present[:, kind]) > 0 for kind in (WILD, MUTANT)])
    in_sources = holds[:, groups.sources]
    both_in_sources = in_sources.any(axis=1).all()
    occupied_sources = in_sources.any(axis=0).sum()
    if both_in_sources and occupied_sources > 1:
        sources = _some_names(population, groups.upstream)
        return f"both types can persist, because {sources} cannot all be reached from one another"

    # A refuge is a group downstream, which the fitter type defends against the other type's migrants.
    for fitter, other, sign in (MUTANT, WILD, 1), (WILD, MUTANT, -1):
        is_refuge = holds[fitter] & (np.bincount(groups.label, sign * strength) > HOPELESS)
        is_refuge[groups.sources] = False
        if whole_demes:
            # The chain waits for one deme at no cost, but not for several that rescue each other.
            is_refuge &= np.bincount(groups.label) > 1
        if in_sources[other].any() and is_refuge.any():
            refuges = _some_names(population, is_refuge[groups.label])
            return f"the fitter type can hold out in {refuges} almost for ever, and cannot spread upstream"
    return None


def _some_names(population: Population, is_named: np.ndarray) -> str:
    """List the first few of the demes in a mask, for a message."""
    return some([population.names[deme] for deme in np.flatnonzero(is_named)])


def alternation(question: Question) -> str | None:
    """Say so if the lineages fall into groups that take turns in the source demes.

    That happens in discrete generations, if no source deme keeps any of its own offspring and the lengths of
    all loops among those demes have a common divisor. The divisor is the period of the graph.
    """
    if question.is_moran:  # Its generations overlap.
        return None
    if not question.discrete:
        return None
    _, staying_share = mixing(question.population)
    if staying_share.min() > SLACK:
        return None
    groups = components(question.population)
    if len(groups.sources) > 1 or staying_share[groups.upstream].max() > SLACK:
        return None
    from scipy.sparse import csgraph

    # An edge that does not lead one step further from a fixed deme closes a loop, or opens a detour.
    edges = question.population.edges
    steps = csgraph.dijkstra(adjacency(edges), indices=groups.upstream.argmax(), unweighted=True)
    steps = steps.astype(np.int64)
    detours = steps[edges.source] + 1 - steps[edges.target]
    period = np.gcd.reduce(detours[groups.upstream[edges.target]])
    if period == 1:
        return None
    return f"migrants fill the demes whole, so {period} groups of lineages take turns in them and never meet"


def coexistence(question: Question) -> str | None:
    """Say so if each type is favoured somewhere, and grows back whenever it is rare."""
    if question.is_moran:  # The test below needs large demes.
        return None
    population = question.population
    advantage = question.advantage_at(population.selection)
    if not advantage.min() < 0 < advantage.max():
        return None
    if not _present_at_start(question).any(axis=0).all():
        return None
    from demegraph.theory.large.establishment import establishment

    # A type is lost against selection with a chance of about exp(-sum of N u).
    barriers = [population.capacity @ establishment(question, kind) for kind in (WILD, MUTANT)]
    if min(barriers) <= HOPELESS:
        return None
    best = population.names[advantage.argmax()]
    worst = population.names[advantage.argmin()]
    return (
        f"the two types can coexist, since the mutant is beneficial in {best!r} and deleterious in {worst!r}"
    )


def rough_duration(question: Question) -> float:
    """Return a time by which most runs have ended, even among those in which the mutant fixes."""
    if question.is_moran:
        return rough_steps(question)
    from demegraph.theory.duration import time_to_end

    return time_to_end(question)


def suggested_limit(question: Question) -> float:
    """Return a power of ten that serves as a time limit, since nearly all runs that can end do so before."""
    return 10.0 ** math.ceil(math.log10(LIMIT_MARGIN * rough_duration(question)))
