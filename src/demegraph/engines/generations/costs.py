"""How long a run of `generations` takes to compute, from the parameters alone. It imports no numba.

A workflow cuts its shards by this estimate. It is rough, and no run depends on it.

Generations in which nothing changes are skipped, so the rate of migration matters little. What costs time is
a deme that is mixed, which means that it holds both types. Whether the mutants fix in one sweep or by many
invasions, each deme is mixed for a few times log(K) / s generations, for demes of size K and a selection
coefficient s. Under weaker selection than 1 / N, for N individuals in all, drift sets the time instead.
"""

import math
from typing import NamedTuple

import numpy as np

from demegraph.engines.common.costs import Cost
from demegraph.engines.generations.shape import MAX_DIRECT_SOURCES, fits_lanes, migrants_per_deme
from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT

# Chosen: round numbers of seconds, of the order that benchmarks/generations.py measures on one core.
RUN_SECONDS = 1e-7  # to start and end a run
LANES_DEME_SECONDS = 8e-9  # for one generation, like the next four
LANES_LINK_SECONDS = 0.4e-9
FRONT_DEME_SECONDS = 12e-9
FRONT_HUB_LINK_SECONDS = 1.5e-9
FRONT_GENERATION_SECONDS = 70e-9  # whatever the number of demes

# Chosen: round allowances for the memory of a job, with its compilation.
BASE_MEGABYTES = 500
BYTES_PER_LINK = 150

# Chosen: the factors of the durations in `_mixed_generations`. On a star, tests/engines/test_generations.py
# finds the estimate within a factor of 4 of the generations that runs take.
FIXATION_FACTOR = 2.5
LOSS_FACTOR = 1.5
# Chosen: where the demes select in opposite directions, this share of their mean |s| still counts.
OPPOSED_SELECTION_SHARE = 1 / 4

# Chosen: these only keep the formulas from dividing 0 by 0.
NEUTRAL_STRENGTH = 1e-3  # the N s that stands in for 0
LEAST_SCALED_COUNT = 1e-9
LEAST_INFLOW = 1e-300


class RarerType(NamedTuple):
    """The type that is in the minority at the start. Its fate decides how long a run lasts."""

    individuals: float
    fixation_probability: float
    strength: float  # the |s| that sets how fast its frequency changes; at least 1 / N


def seconds_per_time_unit(question: Question) -> float:
    """Return the seconds for a generation in which every deme is mixed, about the most that one costs."""
    edges = question.population.edges
    if fits_lanes(question.population):
        # The run's clock costs about as much as one more deme.
        return LANES_DEME_SECONDS * (edges.demes + 1) + LANES_LINK_SECONDS * len(edges.rate)
    sources = np.bincount(edges.target)
    hub_links = float(sources[sources > MAX_DIRECT_SOURCES].sum())
    return FRONT_GENERATION_SECONDS + FRONT_DEME_SECONDS * edges.demes + FRONT_HUB_LINK_SECONDS * hub_links


def _kimura(selection: float, count: float, total: float) -> float:
    """Return Kimura's fixation probability of `count` among `total`, in a form that cannot overflow."""
    if_beneficial = math.expm1(-2 * abs(selection) * count) / math.expm1(-2 * abs(selection) * total)
    return if_beneficial * math.exp(2 * min(selection, 0) * (total - count))


def _rarer_type(question: Question) -> RarerType:
    """Describe the rarer type as if the whole population were one deme."""
    size = question.population.capacity.astype(float)
    total = math.fsum(size)
    weights, resident, seeded = question.placement
    count = math.fsum(weights * (seeded - resident)[:, MUTANT]) + math.fsum(resident[:, MUTANT])

    local_selection = question.log_growth.clip(-1, 1)
    selection = math.fsum(size * local_selection) / total
    if selection == 0:
        selection = NEUTRAL_STRENGTH / total
    if count > total / 2:
        count = total - count
        selection = -selection

    mean_local_strength = math.fsum(size * np.abs(local_selection)) / total
    strength = max(abs(selection), mean_local_strength * OPPOSED_SELECTION_SHARE, 1 / total)
    return RarerType(count, _kimura(selection, count, total), strength)


def _mixed_generations(rarer: RarerType, deme_size: float) -> tuple[float, float]:
    """Return the generations for which a deme is mixed if the rarer type fixes, and if it is lost."""
    if_fixed = FIXATION_FACTOR * math.log(2 + deme_size) / rarer.strength
    # For x = count * s, this is about count * log(1 / x) while x is small, and log(x) / s once it is large.
    scaled = rarer.individuals * rarer.strength + LEAST_SCALED_COUNT
    if_lost = 1 + LOSS_FACTOR * math.log1p(scaled) * (1 + math.log1p(1 / scaled)) / rarer.strength
    return if_fixed, if_lost


def _visited_shares(
    population: Population, rarer: RarerType, deme_size: float, mixed_share: float, loss_generations: float
) -> tuple[float, float]:
    """Return the share of the demes that `front` visits in a generation, on the way to fixation and to loss.

    It visits the mixed demes, their targets, and the boundary of the region that the rarer type holds.
    """
    edges = population.edges
    demes = edges.demes
    overhead = FRONT_GENERATION_SECONDS / FRONT_DEME_SECONDS  # counted in demes
    targets = np.bincount(edges.source, minlength=demes)
    inflow = edges.inflow() + LEAST_INFLOW

    # A deme is invaded in proportion to its inflow, and is then visited together with its targets.
    neighbourhood = 1 + math.fsum(targets * inflow) / math.fsum(inflow)
    # On a lattice of d dimensions, a deme has 2 d targets, and a region of D demes a boundary of D^(1 - 1/d).
    boundary = 2 * demes ** (1 - 2 / max(targets.mean(), 2))
    if_fixed = mixed_share + (neighbourhood + boundary + overhead) / demes

    # A type that is lost reaches the demes in which it starts, or as many as a random walk does meanwhile.
    migration_chance = min(migrants_per_deme(population) / deme_size * loss_generations, 1)
    reached = max(1 + rarer.individuals / deme_size, migration_chance * math.sqrt(loss_generations))
    if_lost = (neighbourhood * reached + overhead) / demes
    return min(1, if_fixed), min(1, if_lost)


def estimate(question: Question) -> Cost:
    """Estimate the seconds for one run, and the memory for a job.

    The estimate is too low where the types coexist. A run then costs a generation's seconds for each
    generation up to its time limit.
    """
    population = question.population
    demes = population.demes
    deme_size = math.fsum(population.capacity.astype(float)) / demes
    rarer = _rarer_type(question)
    fixation_generations, loss_generations = _mixed_generations(rarer, deme_size)

    # The more invasions a deme starts during its own sweep, the more demes are mixed at one time.
    invasions = migrants_per_deme(population) * math.log(2 + deme_size)
    mixed_share = min(1, 1 / demes + invasions / math.log(1 + demes))

    # These count generations of the whole graph, weighted by the chance of each outcome.
    to_fixation = rarer.fixation_probability * fixation_generations / mixed_share
    to_loss = (1 - rarer.fixation_probability) * loss_generations
    if not fits_lanes(population):
        if_fixed, if_lost = _visited_shares(population, rarer, deme_size, mixed_share, loss_generations)
        to_fixation *= if_fixed
        to_loss *= if_lost

    seconds = RUN_SECONDS + seconds_per_time_unit(question) * (to_fixation + to_loss)
    megabytes = BASE_MEGABYTES + BYTES_PER_LINK * len(population.edges.rate) / 1e6
    return Cost(seconds, megabytes)
