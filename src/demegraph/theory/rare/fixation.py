"""The rare-migration theory on any graph: each deme holds one type, and an invasion takes no time."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from demegraph.model.question import Question
from demegraph.model.starts import start_weights
from demegraph.model.strains import MUTANT, steady_size
from demegraph.model.structure import as_star, components, is_circulation, restrict
from demegraph.theory.one_deme.values import deme_values, first_step, fixation_chance, wild_sizes
from demegraph.theory.rare import closed_forms
from demegraph.theory.rare.chains import Chain, solve

RESOLVED = 1e-250  # the solvers report a smaller probability as 0


def probability_by_start(question: Question, exact_demes: bool = False, tolerance: float = 0.0) -> np.ndarray:
    """The fixation probability from each fully mutant deme, whatever the question's own start."""
    return _by_start(replace(question, start=0, mutants=None), exact_demes, tolerance)


@lru_cache(maxsize=64)
def _by_start(question: Question, exact_demes: bool, tolerance: float) -> np.ndarray:
    population, values = question.population, deme_values(question, exact_demes)
    parts, demes = components(population), population.demes
    if not parts.connected:  # whichever type takes the source takes all that lies downstream
        chance = np.zeros(demes)
        if len(parts.sources) == 1:
            source = restrict(population, parts.upstream)
            chance[parts.upstream] = _by_start(replace(question, population=source), exact_demes, tolerance)
        return chance
    if demes == 2:
        to_second, to_first = population.edges.rate
        return np.array(closed_forms.doublet(to_first / to_second, values))
    if star := as_star(population):
        centre, leaf = closed_forms.star(demes, star.inward / star.outward, closed_forms.log_gamma(values))
        return np.where(np.arange(demes) == star.centre, centre, leaf)
    if is_circulation(population):
        return np.full(demes, closed_forms.clique(demes, closed_forms.log_gamma(values)))
    chance = solve(population, values, lambda chain: chain.chance(fixation=True)[chain.singles], tolerance)
    return np.where(chance > RESOLVED, np.minimum(chance, 1), 0.0)


def _established(question: Question, exact_demes: bool = False) -> np.ndarray:
    """The chance that the process goes through each deme as its first fully mutant one (Eq. S86)."""
    return start_weights(question.population, question.start) * first_step(question, exact_demes)


def probability(question: Question, exact_demes: bool = False, tolerance: float = 0.0) -> float:
    """`fixation_probability` without its warnings. A relative `tolerance` saves time on large graphs."""
    weights = _established(question, exact_demes)
    return min(math.fsum(weights * probability_by_start(question, exact_demes, tolerance)), 1.0)


def mean_time(question: Question, given: str | None) -> float:
    """`absorption_time` without its warnings, and NaN where the given outcome cannot happen."""
    population = question.population
    weights, parts = _established(question), components(population)
    lost_at_once = 1 - math.fsum(weights) if question.partial else 0.0
    if population.demes == 1:
        return math.nan if given == "loss" and not lost_at_once else 0.0
    if given == "fixation" and (len(parts.sources) > 1 or not weights[parts.upstream].any()):
        return math.nan
    if given is None and len(parts.sources) > 1 and weights[parts.upstream].any():
        return math.inf

    def ask(chain: Chain) -> float:
        certain = given is None and len(parts.sources) == 1
        chance = np.ones(chain.states) if certain else chain.chance(fixation=given == "fixation")
        total = math.fsum(weights * chance[chain.singles]) + lost_at_once * (given != "fixation")
        return (
            math.fsum(weights * chain.accumulate(chance)[chain.singles]) / total
            if total > RESOLVED
            else math.nan
        )

    return solve(population, deme_values(question), ask)


def well_mixed_probability(question: Question) -> float:
    """The paper's reference: one deme with the same total size and the same number of mutants."""
    population, sizes = question.population, wild_sizes(question)
    weights = start_weights(population, question.start)
    mixed = np.ptp(population.selection) > 0  # then every individual meets the average
    gain = question.advantage_at(
        np.average(population.selection, weights=sizes) if mixed else population.selection[0]
    )
    at, total = np.flatnonzero(weights), np.sum(sizes)
    count = question.placement.seeded[at, MUTANT]
    if not question.partial and not question.discrete:  # a mutant deme has a size of its own
        count = steady_size(question.strains, MUTANT, population.capacity[at], population.selection[at])
        total = total - sizes[at] + count
    return math.fsum(weights[at] * fixation_chance(question, gain, total, count))
