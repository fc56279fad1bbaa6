"""Fixation probabilities and mean times on any graph, in the rare-migration theory.

The theory is the exact limit of an approximation for rare migration: each deme holds one type, and a migrant
that fixes in a deme does so at once. So a run has two stages. First the mutants fix in the deme in which
they start, or are lost there. Then the set of mutant demes follows the Markov chain of chains.py.

A *source* is a group of demes that all reach each other, and that no other deme reaches. A graph with two
sources cannot be fixed from one deme. With one source, the type that fixes there fixes everywhere.

The classic Moran process has only the second stage, and its chain is in moran_process.py.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from demegraph.model.checks import refusal
from demegraph.model.question import Question
from demegraph.model.starts import start_weights
from demegraph.model.strains import MUTANT, steady_size
from demegraph.model.structure import as_star, components, is_circulation, restrict
from demegraph.theory.moran_estimates import clique_probability
from demegraph.theory.one_deme.values import deme_values, first_step, fixation_chance, wild_sizes
from demegraph.theory.rare import closed_forms, moran_process
from demegraph.theory.rare.chains import Chain, fixation_from_singles, solve

# Chosen: a smaller probability from a solver is reported as 0. The iterative solver keeps its relative
# accuracy only well above `sweeps.TINY`, which is 1e-280.
RESOLVED = 1e-250

# Chosen: enough for a curve of fitnesses to be asked again with another start.
CACHED_QUESTIONS = 64


def probability_by_start(question: Question, exact_demes: bool = False, tolerance: float = 0.0) -> np.ndarray:
    """Return the fixation probability from each deme, once it is fully mutant.

    The question's own start is ignored, so questions that differ only in that share one solve.
    """
    return _by_start(replace(question, start=0, mutants=None), exact_demes, tolerance)


def _resolved(chance: np.ndarray) -> np.ndarray:
    """Keep only what a solver can tell of some probabilities."""
    return np.where(chance > RESOLVED, np.minimum(chance, 1), 0.0)


@lru_cache(maxsize=CACHED_QUESTIONS)
def _by_start(question: Question, exact_demes: bool, tolerance: float) -> np.ndarray:
    """Use a closed form where the graph has one, and otherwise solve the chain."""
    if question.is_moran:
        if exact_demes:
            raise refusal("exact_demes", True, "left out for the Moran process, whose chain is exact already")
        return _resolved(moran_process.probability_by_node(question, tolerance))

    population = question.population
    demes = population.demes
    values = deme_values(question, exact_demes)

    groups = components(population)
    if not groups.connected:
        chance = np.zeros(demes)
        if len(groups.sources) == 1:
            source_only = replace(question, population=restrict(population, groups.upstream))
            chance[groups.upstream] = _by_start(source_only, exact_demes, tolerance)
        return chance

    if demes == 2:
        to_second, to_first = population.edges.rate
        return np.array(closed_forms.doublet(to_first / to_second, values))
    star = as_star(population)
    if star:
        centre, leaf = closed_forms.star(demes, star.inward / star.outward, closed_forms.log_gamma(values))
        return np.where(np.arange(demes) == star.centre, centre, leaf)
    if is_circulation(population):
        return np.full(demes, closed_forms.clique(demes, closed_forms.log_gamma(values)))

    return _resolved(solve(population, values, fixation_from_singles, tolerance))


def _first_mutant_deme(question: Question, exact_demes: bool = False) -> np.ndarray:
    """Return, for each deme, the chance that the mutants start in it and fix in it (Eq. S86)."""
    return start_weights(question.population, question.start) * first_step(question, exact_demes)


def probability(question: Question, exact_demes: bool = False, tolerance: float = 0.0) -> float:
    """Return what `fixation_probability` does, without its warnings.

    A `tolerance` allows that relative error, which saves time on a large graph.
    """
    weights = _first_mutant_deme(question, exact_demes)
    by_start = probability_by_start(question, exact_demes, tolerance)
    return min(math.fsum(weights * by_start), 1.0)


def mean_time(question: Question, given: str | None) -> float:
    """Return what `absorption_time` does, without its warnings, and NaN if the given outcome cannot happen.

    `given` is "fixation", "loss", or None for either. The mean time given an outcome is the expected integral
    over time of that outcome's chance from the current state, divided by its chance at the start.
    """
    population = question.population
    weights = _first_mutant_deme(question)
    lost_at_once = 0.0  # the chance that the mutants never fill a deme, which takes no time in this limit
    if question.partial:
        lost_at_once = 1 - math.fsum(weights)

    if population.demes == 1:
        if given == "loss" and lost_at_once == 0:
            return math.nan
        return 0.0

    groups = components(population)
    has_one_source = len(groups.sources) == 1
    may_fill_a_source_deme = weights[groups.upstream].any()
    if given == "fixation" and not (has_one_source and may_fill_a_source_deme):
        return math.nan
    if given is None and not has_one_source and may_fill_a_source_deme:
        return math.inf  # The two types may each hold a source for ever.

    def time_in(chain: Chain) -> float:
        if given is None and has_one_source:
            chance = np.ones(chain.states)
        else:  # With several sources and the mutants in none, every run ends in loss.
            chance = chain.chance(fixation=given == "fixation")
        outcome_chance = math.fsum(weights * chance[chain.singles])
        if given != "fixation":
            outcome_chance += lost_at_once
        if outcome_chance > RESOLVED:
            return math.fsum(weights * chain.accumulate(chance)[chain.singles]) / outcome_chance
        return math.nan

    if question.is_moran:
        return moran_process.solve(question, time_in)
    return solve(population, deme_values(question), time_in)


def well_mixed_probability(question: Question) -> float:
    """Return the paper's reference: one deme with the same total size and the same number of mutants."""
    if question.is_moran:
        return clique_probability(question)
    population = question.population
    sizes = wild_sizes(question)
    selection = population.selection[0]
    if np.ptp(population.selection) > 0:  # In one deme, every individual meets the average selection.
        selection = np.average(population.selection, weights=sizes)
    advantage = question.advantage_at(selection)

    weights = start_weights(population, question.start)
    starts = np.flatnonzero(weights)
    total = np.sum(sizes)
    mutants = question.placement.seeded[starts, MUTANT]
    if not question.partial and not question.discrete:  # A fully mutant deme has a steady size of its own.
        mutants = steady_size(
            question.strains, MUTANT, population.capacity[starts], population.selection[starts]
        )
        total = total - sizes[starts] + mutants
    return math.fsum(weights[starts] * fixation_chance(question, advantage, total, mutants))
