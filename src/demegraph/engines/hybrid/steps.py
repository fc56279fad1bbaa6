"""How long the next step of the hybrid engine may be, and how crowded each deme is during it.

Individuals affect one another only through the *room* in their deme, 1 - N / K, which scales every birth
rate. A step holds the room at the mean that the logistic equation predicts for it. The step is short enough
that an individual probably does nothing in it, and it shortens as the run nears its goal.
"""

import math

import numpy as np

from demegraph.engines.common.census import Census
from demegraph.engines.hybrid.limits import EVENTS_IN_A_STEP
from demegraph.engines.hybrid.tables import Model
from demegraph.jit import inline

# Chosen: the fitness times a step is at most this, so that its exponential cannot overflow.
LARGEST_EXPONENT = 100

# Chosen: a step is expected to close at most this part of the gap to the goal, by growth or by chance. So
# a count very seldom touches the goal and falls back within one step, unseen.
PART_OF_THE_GAP = 0.2

# Chosen: a step may always change the count of the goal's genotype by this part of the goal.
PART_OF_THE_GOAL = 0.005

# The totals of one deme at the start of a step, and then its room during the step.
DEME = np.dtype(
    [
        ("fitness", float),  # summed over its individuals: the rate of births if the room were 1
        ("loss", float),  # the rate of deaths and of emigration
        ("inflow", float),  # the rate of immigration
        ("room", float),
    ]
)


@inline
def mean_growth(exponent: float) -> float:
    """The mean of exp(exponent t) for t from 0 to 1."""
    if exponent == 0:
        return 1.0
    return math.expm1(exponent) / exponent


@inline
def add_up_rates(model: Model, epoch: int, census: Census, demes: np.ndarray) -> None:
    """Fill in each deme's totals, and its room at this moment."""
    epochs = model.law.epochs
    migration = model.migration
    for deme in range(len(demes)):
        demes[deme].inflow = 0.0

    for deme in range(len(demes)):
        migrants = census.size[deme] * epochs.rate_factor[epoch]
        for link in range(migration.first[deme], migration.first[deme + 1]):
            demes[migration.target[link]].inflow += migrants * migration.value[link]

        totals = demes[deme]
        totals.room = max(1 - census.size[deme] / epochs.capacity[epoch, deme], 0.0)
        totals.fitness = 0.0
        totals.loss = migrants * migration.total[deme]
        for slot in range(census.slots[deme]):
            genotype = census.genotype[deme, slot]
            totals.fitness += census.counts[deme, slot] * epochs.fitness[epoch, deme, genotype]
            totals.loss += census.counts[deme, slot] * epochs.death[epoch, deme, genotype]


@inline
def longest_step(model: Model, epoch: int, census: Census, demes: np.ndarray) -> float:
    """The longest step in which no genotype, present or not, expects over EVENTS_IN_A_STEP of one kind."""
    fastest = 0.0  # the highest rate for one individual
    for deme in range(len(demes)):
        totals = demes[deme]
        size = census.size[deme]
        if size == 0 and totals.inflow == 0:
            continue
        capacity = model.law.epochs.capacity[epoch, deme]
        fitness = model.highest_fitness[epoch, deme]
        fastest = max(fastest, model.highest_loss[epoch, deme])
        fastest = max(fastest, totals.inflow / max(size, capacity))
        fastest = max(fastest, fitness * totals.room)
        fastest = max(fastest, fitness * EVENTS_IN_A_STEP / LARGEST_EXPONENT)

        # A deme that shrinks gains room. If it gains r in a unit of time, a step of length t allows an
        # individual up to f r t² further births.
        shrinking = totals.loss - totals.fitness * totals.room - totals.inflow
        stays_overfull = size * (1 - EVENTS_IN_A_STEP) > capacity
        if shrinking > 0 and not stays_overfull:
            fastest = max(fastest, math.sqrt(EVENTS_IN_A_STEP * fitness * shrinking / capacity))
    return EVENTS_IN_A_STEP / fastest


@inline
def longest_step_near_the_goal(
    model: Model, epoch: int, census: Census, demes: np.ndarray, living: float, carriers: float
) -> float:
    """The longest step in which neither growth nor chance is likely to jump far beyond the goal."""
    law = model.law
    gain = 0.0  # the rate at which carriers of the goal's genotype arise
    loss = 0.0  # the rate at which they die or switch
    growth = 0.0  # the net rate at which all the living multiply
    highest_loss = 0.0
    for deme in range(len(demes)):
        totals = demes[deme]
        growth += totals.fitness * totals.room + totals.inflow - totals.loss
        carrier_loss = (
            law.epochs.death[epoch, deme, law.goal.genotype] + law.switching.total[law.goal.genotype]
        )
        highest_loss = max(highest_loss, carrier_loss)
        for slot in range(census.slots[deme]):
            genotype = census.genotype[deme, slot]
            count = census.counts[deme, slot]
            births = count * law.epochs.fitness[epoch, deme, genotype] * totals.room
            gain += births * model.goal_offspring[genotype] + count * model.goal_switching[genotype]
            if genotype == law.goal.genotype:
                loss += count * carrier_loss

    share = law.goal.percent / 100
    needed = max(law.goal.carriers, share * living)
    margin = max(PART_OF_THE_GAP * max(needed - carriers, 1.0), PART_OF_THE_GOAL * needed)

    # In a unit of time the gap closes by `speed` on average, with this variance. The last term stands for a
    # carrier that arises and is lost within the step.
    speed = abs(gain - loss - share * growth)
    variance = gain + loss + 2 * highest_loss
    return min(margin / speed, margin * margin / variance)


@inline
def predict_rooms(model: Model, epoch: int, census: Census, demes: np.ndarray, duration: float) -> None:
    """Replace each deme's room by its mean over the step.

    With the deme's mean fitness f and its net loss l for each individual, dN/dt = f N (1 - N / K) - l N has
    a solution in closed form. Let c be the mean that N / K would have over the step if there were no
    crowding. With crowding, that mean is log(1 + x) / (f t), where x = f t c. Being exact, this is stable
    even where the deme returns to its steady size much faster than a step.
    """
    for deme in range(len(demes)):
        totals = demes[deme]
        size = max(census.size[deme], totals.inflow * duration / 2)  # An empty deme may be filling.
        if size == 0:
            continue
        exponent = (totals.fitness + totals.inflow - totals.loss) / size * duration
        filled = size / model.law.epochs.capacity[epoch, deme] * mean_growth(exponent)
        crowding = totals.fitness / size * duration * filled
        if crowding > 0:
            filled *= math.log1p(crowding) / crowding
        totals.room = max(1 - filled, 0.0)
