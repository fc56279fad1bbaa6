"""Which questions `lazy` can run, and what they cost. This file imports no numba.

common/costs.py describes the cost model. No script fits the constants here, and none of them affects the law
of a run. Only `auto`, the size of shards and the expected wait depend on them.
"""

import numpy as np

from demegraph.engines.common.costs import Traffic, share_mixed_by_start, stability, traffic
from demegraph.engines.lazy.rate_bound import MAX_STEP_RATE_OVER_LOWEST, event_rate_bound, peak_rate
from demegraph.model.checks import InputError
from demegraph.model.question import Question
from demegraph.model.strains import deaths, fitnesses
from demegraph.theory.one_deme.values import capacities_of_kinds

# Chosen: round figures in seconds. The table "Where the time goes" in docs/performance.md measures a step,
# and the rest of the time for each migration. No benchmark measures a visit to a lane alone.
STEP_SECONDS = 0.7e-9  # one step of one lane
LANE_VISIT_SECONDS = 100e-9  # to put a deme in a lane and take it out again
CANDIDATE_SECONDS = 100e-9  # a candidate migration, with the shortcuts of its two demes

# Chosen: above this barrier, a deme's extinction is taken to be too rare to matter. exp(-35) is 6e-16.
SAFE_BARRIER = 35

# Derived: the same as MAX_SMALL_CAPACITY in resting.py, which cannot be imported without numba.
MAX_SMALL_CAPACITY = 128

# Chosen: a settling time, in units of 1 / (f - g), for a deme with a safe barrier and for a small deme. The
# first gives 39 time units at the paper's values, where the kernel computes about 36.
SETTLING_IF_SAFE = 35
SETTLING_IF_SMALL = 100

# Chosen: these imitate the limits on a table of invasions in invasions.py, without computing any law.
TABLE_WORK = 1e9  # the most for its steps times K²
TABLE_STEPS = 4e4  # the most steps
TABLE_SHARE_OF_WAIT = 0.3  # the share of the mean wait between two observations that it covers
TABLE_LEAST_GENERATIONS = 4  # no shorter table is made

# Chosen: floors that keep a division finite, for a deme that does not grow or that no migration touches.
LEAST_GROWTH = 1e-9
LEAST_RATE = 1e-300

# Chosen: round figures for the bytes of one kind of deme. Its alias tables cover some multiple of sqrt(K)
# sizes. The arrays over all K sizes are kept only for the kinds that fit into the cache of resting.py.
BYTES_PER_ROOT_OF_CAPACITY = 2000
BYTES_PER_CACHED_SIZE = 100
CACHED_KINDS = 64

# Derived: `state.Demes` has 45 bytes for each deme in each of 64 lanes, which is 2,880, rounded up.
BYTES_PER_DEME = 2900


def check(question: Question) -> None:
    """Raise an InputError if the 32-bit steps would round some rate too much.

    A rate is a step's chance times the step rate, so its rounding error grows with the size of the deme.
    """
    strains = question.strains
    largest_deme = max(question.population.capacity.max(), question.placement.seeded.sum(axis=1).max())
    step_rate = largest_deme * peak_rate(question).max()
    lowest_rate = min(*fitnesses(strains), *deaths(strains))
    if step_rate / lowest_rate > MAX_STEP_RATE_OVER_LOWEST:
        raise InputError(
            "engine is 'lazy', whose 32-bit steps would round rates too much at this capacity and death "
            "rate; it must be 'auto', 'direct' or 'coarse'"
        )


def seconds_per_time_unit(question: Question) -> float:
    """The seconds for each unit of simulated time: those of steps, of visits to lanes, and of migrations.

    A deme is stepped while it is observed too often to settle, or is mixed beyond the reach of a table.
    """
    flows = traffic(question)
    observation_rate = flows.leaving + flows.arriving
    unsettled = _chance_unsettled(question, observation_rate)
    invaded = _share_invaded(question, flows, unsettled)

    # The waits that end before a deme has settled are the short ones. Their share of the time is therefore
    # about the square of their share of the waits.
    share_stepped = np.minimum(unsettled**2 + invaded + share_mixed_by_start(question), 1)
    stepping = STEP_SECONDS * share_stepped * event_rate_bound(question).rate
    visiting = LANE_VISIT_SECONDS * observation_rate * unsettled
    migrating = CANDIDATE_SECONDS * flows.leaving
    return float(np.sum(stepping + visiting + migrating))


def _chance_unsettled(question: Question, observation_rate: np.ndarray) -> np.ndarray:
    """For each deme, the chance that an observation comes before it has settled since the last one."""
    growth, barrier = stability(question)
    is_safe = barrier > SAFE_BARRIER
    can_settle = (growth > 0) & (is_safe | (question.population.capacity <= MAX_SMALL_CAPACITY))
    settling = np.where(is_safe, SETTLING_IF_SAFE, SETTLING_IF_SMALL)
    observations_while_settling = observation_rate * settling / np.maximum(growth, LEAST_GROWTH)
    return np.where(can_settle, -np.expm1(-observations_while_settling), 1)


def _share_invaded(question: Question, flows: Traffic, unsettled: np.ndarray) -> np.ndarray:
    """For each deme, the share of the time for which an invasion has to be stepped.

    A neutral lineage outlasts t generations with a chance of about 1 / t, up to t = N. So the part of its
    life beyond a table of T generations averages log(N / T). Half of the migrants are taken to be invaders.
    """
    population = question.population
    step_rate = population.capacity * peak_rate(question)
    table_steps = np.minimum(TABLE_WORK / population.capacity**2.0, TABLE_STEPS)
    useful_time = TABLE_SHARE_OF_WAIT / np.maximum(flows.leaving + flows.arriving, LEAST_RATE)
    table_generations = np.minimum(table_steps / step_rate, useful_time) / question.generation

    # A table serves only an invader that finds its deme settled.
    skipped = (1 - unsettled) * np.minimum(table_generations, flows.size / 2)
    skipped = np.where(table_generations > TABLE_LEAST_GENERATIONS, skipped, 0)
    return flows.arriving * question.generation * np.log((flows.size + 1) / (skipped + 1)) / 2


def table_bytes(question: Question) -> float:
    """The memory for the long-run laws of all kinds of deme, and for the demes of all lanes."""
    population = question.population
    capacities = capacities_of_kinds(population.capacity, population.selection)
    alias_tables = BYTES_PER_ROOT_OF_CAPACITY * np.sqrt(capacities).sum()
    cached_laws = BYTES_PER_CACHED_SIZE * capacities[-CACHED_KINDS:].sum()  # those of the largest demes
    return float(alias_tables + cached_laws + BYTES_PER_DEME * population.demes)
