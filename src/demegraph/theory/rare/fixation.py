"""The rare-migration theory on any graph: each deme holds one type, and an invasion takes no time."""

import math
from functools import lru_cache

import numpy as np

from demegraph.model.checks import InputError, one_of
from demegraph.model.population import Population
from demegraph.model.starts import Start, is_single, start_weights
from demegraph.model.strains import MUTANT, Strains
from demegraph.model.structure import as_star, components, is_circulation, restrict
from demegraph.theory.one_deme.moran import DemeValues, moran_values
from demegraph.theory.rare import closed_forms
from demegraph.theory.rare.chains import Chain, solve
from demegraph.theory.rare.validity import warn_if_doubtful

RESOLVED = 1e-250  # the solvers report a smaller probability as 0


def deme_values(population: Population, strains: Strains, exact_demes: bool = False) -> DemeValues:
    if not exact_demes:
        return moran_values(strains, population.capacity)
    from demegraph.theory.one_deme.master_equation import exact_values  # slow to import

    return exact_values(strains, population.capacity)


@lru_cache(maxsize=64)
def probability_by_start(population: Population, strains: Strains, exact_demes: bool = False) -> np.ndarray:
    """The fixation probability from each fully mutant deme."""
    values, parts, demes = (
        deme_values(population, strains, exact_demes),
        components(population),
        population.demes,
    )
    if not parts.connected:  # whichever type takes the source takes all that lies downstream
        chance = np.zeros(demes)
        if len(parts.sources) == 1:
            source = restrict(population, parts.upstream)
            chance[parts.upstream] = probability_by_start(source, strains, exact_demes)
        return chance
    if demes == 2:
        to_second, to_first = population.edges.rate
        return np.array(closed_forms.doublet(to_first / to_second, values))
    if star := as_star(population):
        centre, leaf = closed_forms.star(demes, star.inward / star.outward, closed_forms.log_gamma(values))
        return np.where(np.arange(demes) == star.centre, centre, leaf)
    if is_circulation(population):
        return np.full(demes, closed_forms.clique(demes, closed_forms.log_gamma(values)))
    chance = solve(population, values, lambda chain: chain.chance(fixation=True)[chain.singles])
    return np.where(chance > RESOLVED, np.minimum(chance, 1), 0.0)


def _established(
    population: Population, strains: Strains, start: Start, exact_demes: bool = False
) -> np.ndarray:
    """The chance that the process goes through each deme as its first fully mutant one (Eq. S86)."""
    weights = start_weights(population, start)
    if is_single(start):
        return weights * np.exp(deme_values(population, strains, exact_demes).log_invasion[MUTANT])
    return weights


def probability(population: Population, strains: Strains, start: Start, exact_demes: bool = False) -> float:
    """`fixation_probability` without its warnings."""
    weights = _established(population, strains, start, exact_demes)
    return min(math.fsum(weights * probability_by_start(population, strains, exact_demes)), 1.0)


def mean_time(population: Population, strains: Strains, start: Start, given: str | None) -> float:
    """`absorption_time` without its warnings, and NaN where the given outcome cannot happen."""
    weights, parts = _established(population, strains, start), components(population)
    lost_at_once = 1 - math.fsum(weights) if is_single(start) else 0.0
    if population.demes == 1:
        return math.nan if given == "loss" and not lost_at_once else 0.0
    if given == "fixation" and (len(parts.sources) > 1 or not weights[parts.upstream].any()):
        return math.nan
    if given is None and len(parts.sources) > 1 and weights[parts.upstream].any():
        return math.inf

    def question(chain: Chain) -> float:
        certain = given is None and len(parts.sources) == 1
        chance = np.ones(chain.states) if certain else chain.chance(fixation=given == "fixation")
        total = math.fsum(weights * chance[chain.singles]) + lost_at_once * (given != "fixation")
        return (
            math.fsum(weights * chain.accumulate(chance)[chain.singles]) / total
            if total > RESOLVED
            else math.nan
        )

    return solve(population, deme_values(population, strains), question)


def well_mixed_probability(population: Population, strains: Strains, start: Start) -> float:
    """The paper's reference: one deme with the same total size and the same number of mutants."""
    total = float(population.capacity.sum(dtype=float))
    if is_single(start):
        return float(closed_forms.well_mixed(strains, total, None))
    return math.fsum(
        start_weights(population, start) * closed_forms.well_mixed(strains, total, population.capacity)
    )


def fixation_probability(
    population: Population, strains: Strains, start: Start = "uniform", *, exact_demes: bool = False
) -> float:
    """The chance that the mutant takes over, when migration is rare. Warns where that theory does not apply.

    Args:
        start: a deme's number or name (fully mutant), "uniform" (one fully mutant deme, drawn in proportion
            to its size) or "single" (one mutant, placed likewise).
        exact_demes: take each deme's mean size and invasion probabilities from its master equation, and
            not from the paper's Moran approximation. For capacities up to 1,000.
    """
    result = probability(population, strains, start, exact_demes)
    warn_if_doubtful(population, strains)
    return result


def absorption_time(
    population: Population, strains: Strains, start: Start = "uniform", given: str | None = None
) -> float:
    """The mean time until one type is gone, when migration is rare; infinite if both types can persist.

    Args:
        start: as for `fixation_probability`. A single mutant takes its deme, or is lost, at time 0.
        given: "fixation" or "loss", for the mean over the runs with that outcome.
    """
    one_of("given", given, (None, "fixation", "loss"))
    result = mean_time(population, strains, start, given)
    if math.isnan(result):
        raise InputError(
            f"given is {given!r}, but from this start its probability is 0, or below {RESOLVED:g}"
        )
    warn_if_doubtful(population, strains)
    return result
