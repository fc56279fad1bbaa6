"""Which scenarios `resting` can run, and what they cost. This file imports no numba.

common/costs.py describes the cost model. None of the constants here affects the law of a run.
"""

import numpy as np

from demegraph.engines.lazy.costs import (
    BYTES_PER_ROOT_OF_CAPACITY,
    LEAST_GROWTH,
    SETTLING_IF_SAFE,
)
from demegraph.engines.lazy.rate_bound import MAX_STEP_RATE_OVER_LOWEST
from demegraph.engines.resting.memory import affordable_runs, bytes_of_one_run
from demegraph.engines.resting.rates import candidate_bounds, distinct_rates
from demegraph.model.checks import InputError
from demegraph.model.law import NO_GENOTYPE, NO_PERIOD, peak_event_rate
from demegraph.model.scenario import Scenario

# Chosen: round figures in seconds, with which `auto` picks well in `python -m benchmarks no_cliff`.
LANE_STEP_SECONDS = 1e-9  # one step of one lane
SINGLE_STEP_SECONDS = 12e-9  # one step of steps.py
CANDIDATE_SECONDS = 50e-9  # to draw a candidate and decide it
UPDATE_SECONDS = 100e-9  # to bring a deme up to date, apart from its steps

# Chosen: the share of a run for which the goal is within reach, unless a single deme can reach it.
SHARE_WATCHED_FOR_A_COUNT = 0.02
SHARE_WATCHED_FOR_A_SHARE = 0.3

# Chosen: the most epochs x demes x genotypes, so that finding the distinct ones takes under a second.
MAX_CELLS = 2_000_000

# Chosen: the largest capacity. The arrays of all cached long-run laws then stay under 200 MB.
MAX_CAPACITY = 100_000

# Chosen: the long-run law of a case costs about as much as its capacity plus this many sizes, and all laws
# together may have this many. They then take some seconds.
SIZES_OF_OVERHEAD = 500
MAX_SIZES = 2e7

# Derived: the same as LANES in lazy/lanes.py, which cannot be imported without numba.
MOST_RUNS_AT_ONCE = 64


def check(scenario: Scenario) -> None:
    """Raise an InputError if the long-run laws of the demes would take too much time or memory."""
    epochs = scenario.law.epochs
    advice = "it must be 'auto', 'direct' or 'hybrid'"
    if epochs.fitness.size > MAX_CELLS:
        raise InputError(
            f"engine is 'resting', which takes at most {MAX_CELLS:,} values of fitness (epochs x demes x "
            f"genotypes), and this scenario has {epochs.fitness.size:,}; {advice}"
        )

    if epochs.capacity.max() > MAX_CAPACITY:
        raise InputError(
            f"engine is 'resting', which takes capacities of up to {MAX_CAPACITY:,}, and this scenario has "
            f"one of {epochs.capacity.max():,.0f}; {advice}"
        )

    capacities = _capacities_of_cases(scenario)
    if np.sum(capacities + SIZES_OF_OVERHEAD) > MAX_SIZES:
        raise InputError(
            f"engine is 'resting', whose tables would take too long for {len(capacities):,} combinations of "
            f"capacity, fitness and death rate, with capacities of up to {capacities.max():,.0f}; {advice}"
        )


def _capacities_of_cases(scenario: Scenario) -> np.ndarray:
    rows, _ = distinct_rates(scenario.law)
    return rows[:, 0]


def table_bytes(scenario: Scenario) -> float:
    """The memory for the long-run laws, and for the runs in progress."""
    laws = BYTES_PER_ROOT_OF_CAPACITY * np.sqrt(_capacities_of_cases(scenario)).sum()
    return float(laws + min(MOST_RUNS_AT_ONCE, affordable_runs(scenario)) * bytes_of_one_run(scenario))


def seconds_per_time_unit(scenario: Scenario) -> float:
    """The seconds for each unit of simulated time in the busiest epoch, if all demes are full.

    All arrays are by epoch and deme.
    """
    epochs = scenario.law.epochs
    edges = scenario.population.edges
    bounds = candidate_bounds(scenario)
    leaving = np.outer(epochs.rate_factor, np.bincount(edges.source, bounds.migration, edges.demes))
    arriving = np.outer(epochs.rate_factor, np.bincount(edges.target, bounds.migration, edges.demes))
    newcomers = arriving + bounds.mutation + bounds.switching
    observations = leaving + newcomers
    if epochs.period != NO_PERIOD:
        observations += len(epochs.begin) / epochs.period

    # As in `lazy`, the share of the time in waits that are too short to settle is the square of their share.
    growth = np.maximum((epochs.fitness - epochs.death).max(axis=2), LEAST_GROWTH)
    unsettled = -np.expm1(-observations * SETTLING_IF_SAFE / growth)
    mixed = _share_mixed(scenario, newcomers)
    share_in_lanes = np.minimum(unsettled**2 + mixed, 1)
    share_in_single_steps = _share_watched(scenario, mixed)
    if scenario.counts.shape[1] > 2:
        share_in_single_steps = np.maximum(share_in_single_steps, mixed**2 / 2)

    steps = epochs.capacity * peak_event_rate(epochs.fitness, epochs.death).max(axis=2)
    rates = np.concatenate([epochs.fitness, epochs.death], axis=2)
    lowest_rate = rates.min(axis=2, where=rates > 0, initial=np.inf)
    suits_a_lane = steps <= MAX_STEP_RATE_OVER_LOWEST * lowest_rate
    lane_seconds = np.where(suits_a_lane, LANE_STEP_SECONDS, SINGLE_STEP_SECONDS)
    stepping = steps * np.minimum(
        lane_seconds * share_in_lanes + SINGLE_STEP_SECONDS * share_in_single_steps, SINGLE_STEP_SECONDS
    )
    observing = CANDIDATE_SECONDS * newcomers + UPDATE_SECONDS * observations
    return float(np.sum(stepping + observing, axis=1).max())


def _share_mixed(scenario: Scenario, newcomers: np.ndarray) -> np.ndarray:
    """The share of the time for which a deme is mixed, if a quarter of its candidates bring a new genotype.

    A neutral lineage in a deme of K lasts for about log(K) generations.
    """
    epochs = scenario.law.epochs
    generation = 1 / np.maximum(epochs.death.mean(axis=2), 1 / scenario.until)
    return -np.expm1(-newcomers / 4 * generation * np.log1p(epochs.capacity))


def _share_watched(scenario: Scenario, mixed: np.ndarray) -> np.ndarray:
    """The share of the time for which a deme is watched."""
    goal = scenario.law.goal
    if goal.genotype == NO_GENOTYPE:
        return np.zeros_like(mixed)
    if goal.percent > 0:
        return np.full_like(mixed, SHARE_WATCHED_FOR_A_SHARE)

    # Where carriers keep arriving, they are in enough demes to reach a count that is small beside all places.
    places = scenario.law.epochs.capacity.sum(axis=1, keepdims=True)
    return np.where(mixed * places > goal.carriers, mixed / 2, SHARE_WATCHED_FOR_A_COUNT)
