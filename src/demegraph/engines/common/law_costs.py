"""The cost model of the engines that take any number of genotypes. It imports no numba.

Like the rest of the cost model, it reads only the parameters, so it gives the same answer on every machine.
"""

import math

import numpy as np

from demegraph.engines.common.diversity import diversity
from demegraph.model.law import NO_GENOTYPE, NO_PERIOD, highest_loss, peak_event_rate
from demegraph.model.life_cycles import SerialDilution, has_fixed_sizes
from demegraph.model.scenario import AnyQuestion, Scenario

# Chosen: round values near those of docs/performance.md, in seconds. Only their ratios matter to `auto`.
PROPOSAL_SECONDS = 15e-9  # in `direct`
MIGRATION_SECONDS = 50e-9  # in `direct`
GENERATION_SECONDS = 100e-9  # in `plain`, besides its demes and edges
DEME_SECONDS = 20e-9  # in `plain`, for each deme
HELD_SECONDS = 40e-9  # for each genotype that a deme holds
POOLED_SECONDS = 12e-9  # for each genotype that it may receive or give rise to
EDGE_SECONDS = 3e-9  # for each edge, and each genotype that its source holds

# Chosen: a guess at the advantage of a goal's genotype is never below this, in either direction.
WEAKEST_SELECTION = 1e-3


def direct_seconds(question: AnyQuestion) -> float:
    """The seconds that `direct` takes for a unit of simulated time, in its busiest epoch."""
    law = question.law
    emigration = np.outer(law.epochs.rate_factor, question.population.edges.outflow())
    loss = highest_loss(law, question.population.edges.outflow())
    peak = peak_event_rate(law.epochs.fitness.max(axis=2), loss)

    # The first genotype is taken to be the resident.
    fitness = law.epochs.fitness[:, :, 0]
    filled = 1 - law.epochs.death[:, :, 0] / np.maximum(fitness, 1e-300)
    sizes = np.minimum(law.epochs.capacity, _most_individuals(question))
    migrants = np.maximum(sizes * filled.clip(0), 1) * emigration
    return float(np.sum(PROPOSAL_SECONDS * sizes * peak + MIGRATION_SECONDS * migrants, axis=1).max())


def _most_individuals(question: AnyQuestion) -> float:
    """Where only the goal's genotype can grow, a run ends before the population is much larger than this."""
    law = question.law
    can_grow = np.any(law.epochs.fitness > law.epochs.death, axis=(0, 1))
    if law.goal.genotype != NO_GENOTYPE and law.goal.percent == 0:
        can_grow[law.goal.genotype] = False
    if can_grow.any() or law.goal.is_fixation:  # For a fixation, `direct` always pays for full demes.
        return math.inf
    return question.placement.seeded.sum(dtype=float) + law.goal.carriers


def plain_seconds(question: AnyQuestion) -> float:
    """The seconds that `plain` takes for a generation."""
    edges = question.population.edges
    genotypes = diversity(question)
    held = genotypes.in_one_deme
    # Neighbours tend to share their commonest genotype, and to differ in the others.
    sources = len(edges.rate) / edges.demes
    received = min(held + max(held - 1, 0) * sources, genotypes.in_all_demes)
    pooled = min(received * (1 + genotypes.mutations), len(question.law.mutation.total))
    deme_seconds = DEME_SECONDS + (HELD_SECONDS + EDGE_SECONDS * sources) * held + POOLED_SECONDS * pooled
    return GENERATION_SECONDS + deme_seconds * edges.demes


def expected_duration(scenario: Scenario) -> float:
    """Very roughly, the simulated time for which a run lasts.

    It waits for the last change. Then either the founders die out, or the mutations on the way to the goal
    arise and establish one after the other, and the goal's genotype spreads.
    """
    law = scenario.law
    epochs = law.epochs
    if law.goal.genotype == NO_GENOTYPE:
        return scenario.until

    size = max(float(epochs.capacity[-1].sum()), 2)
    generation = 1.0 if scenario.discrete else 1 / max(float(epochs.death[-1].mean()), 1 / scenario.until)
    growth = _growth_in_the_last_epoch(scenario).max(axis=0) * generation
    founders_growth = growth[scenario.counts.any(axis=0)].max()
    selection = min(max(abs(growth[law.goal.genotype] - founders_growth), WEAKEST_SELECTION), 1)
    generations = 2 * math.log(size) / selection

    founders_die_out = founders_growth < 0 and not has_fixed_sizes(scenario.life_cycle)
    steps = scenario.steps_from_the_start()[law.goal.genotype]
    if steps > 0 and (not founders_die_out or epochs.period != NO_PERIOD):
        chances = np.append(law.mutation.value, law.switching.value * generation)
        generations += steps / (size * float(np.median(chances)) * max(selection, 1 / size))
    return min(float(epochs.begin[-1]) + generations * generation, scenario.until)


def _growth_in_the_last_epoch(scenario: Scenario) -> np.ndarray:
    """By deme and genotype, the rate at which a few individuals multiply in an empty deme."""
    fitness = scenario.law.epochs.fitness[-1]
    if not scenario.discrete:
        return fitness - scenario.law.epochs.death[-1]
    if isinstance(scenario.life_cycle, SerialDilution):
        return (fitness - 1) * math.log(scenario.life_cycle.factor)
    return fitness - 1
