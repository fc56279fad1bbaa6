"""How long a fixation lasts, given that it happens, and by when the runs of a simulation have ended.

All of these times are approximations. docs/theory.md gives their measured errors.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from demegraph.model.question import Question
from demegraph.model.starts import is_counts
from demegraph.model.strains import MUTANT, WILD
from demegraph.model.structure import adjacency
from demegraph.theory.failures import TheoryFailed
from demegraph.theory.large.establishment import establishment, growth_rate, residents
from demegraph.theory.large.fixation import establishment_by_start
from demegraph.theory.large.front import (
    LEAST_RATE,
    LUCK,
    Front,
    evenly_drawn,
    front_of,
    sampled_durations,
    time_per_offspring_variance,
)
from demegraph.theory.large.setbacks import setbacks
from demegraph.theory.one_deme.values import wild_sizes
from demegraph.theory.rare.chains import QUICK, within_reach
from demegraph.theory.rare.fixation import mean_time

# Chosen: an advantage counts as at most this much in a generation, since even the strongest sweep takes some.
STRONGEST_GAIN = 2.0
# Chosen: a duration is in doubt once an effect that it leaves out could change it by this factor.
DOUBTFUL_FACTOR = 2.5
# Chosen: selection outweighs drift once the individuals' chances of establishment add up to this.
DECISIVE_LINES = 3.0
# Chosen: a longer time comes from a rate that stands in for 0.
LONGEST = 1e100
# Chosen: the time by which runs have ended is this quantile of the durations, times a margin for their error.
ENDED_SHARE = 0.9
ENDED_MARGIN = 1.3
# Derived: that quantile of an exponential wait, in units of its mean.
ENDED_WAITS = -math.log(1 - ENDED_SHARE)
# Chosen: a quantile over the start demes is taken from so many of them.
START_SAMPLES = 100

_ADVICE = "`demegraph simulate` measures it"


class Duration(NamedTuple):
    """The mean time to fixation, or NaN where the theory cannot tell, and any reason to distrust it."""

    time: float
    doubt: str = ""


UNKNOWN = Duration(math.nan)


def sweep_duration(question: Question, chance: np.ndarray, start_weights: np.ndarray) -> Duration:
    """Return the duration of a beneficial mutant's sweep, at any rate of migration.

    `chance` is the chance of establishment in each deme. `start_weights` is proportional to the chance that
    a fixation started in each deme.
    """
    start_weights = np.nan_to_num(start_weights)
    if not np.any(start_weights > 0) or not np.any(chance > 0):
        return UNKNOWN
    try:
        size = residents(question)
        if not size @ chance > 1:  # Drift decides, and there is no sweep.
            return UNKNOWN
        decline = _wild_decline(question)
        front = front_of(question, size, chance, _growth(question, size, decline))
        unhindered = float(sampled_durations(front, start_weights).mean())
        if not unhindered < LONGEST:
            return UNKNOWN
        corrections = setbacks(front, start_weights, unhindered)
    except TheoryFailed:
        return UNKNOWN

    time = unhindered + corrections.swamping
    if not time < LONGEST:
        return UNKNOWN
    if decline <= 0:
        reason = "may be far off, because the wild type holds its own in some demes"
    elif size @ chance < DECISIVE_LINES:
        reason = "may be far too long, because drift is about as strong as selection"
    elif time - corrections.ousting < time / DOUBTFUL_FACTOR:
        reason = "may be far too long, because mutants that wait at a weak link are often ousted"
    elif corrections.swamping > unhindered * (DOUBTFUL_FACTOR - 1):
        reason = "may be far off, because the mutants must pass demes that wild-type migrants swamp"
    elif corrections.unresolved > time * (DOUBTFUL_FACTOR - 1):
        reason = "may be far too short, because wild-type migrants swamp some demes"
    else:
        return Duration(time)
    return Duration(time, f"the duration of a fixation {reason}; {_ADVICE}")


def chain_duration(question: Question) -> Duration:
    """Return the duration under rare migration, or NaN where the chain would take long to solve.

    The chain counts only the waits for successful migrants. Added to them are the fixations within demes that
    must follow one another: that in the start deme, and those along the way to the farthest deme.
    """
    if question.population.demes > QUICK:
        return UNKNOWN
    try:
        waits = within_reach(mean_time, question, "fixation")
    except TheoryFailed:
        return UNKNOWN
    time = waits + _fixations_within_demes(question)
    return Duration(time) if time > 0 else UNKNOWN


def time_to_end(question: Question) -> float:
    """Return a time by which about nine runs in ten have ended, even among those in which the mutant fixes.

    Where both types can persist, it is the time in which each has spread as far as it can.
    """
    try:
        time = _end_of_sweep(question)
    except TheoryFailed:
        time = math.nan
    if not time < LONGEST:
        time = _end_by_local_selection(question)
    return ENDED_MARGIN * time


def _selection_rates(question: Question) -> np.ndarray:
    """Return the mutant's growth rate in each deme on its own, which is negative where it is deleterious."""
    gain = question.advantage_at(question.population.selection)
    return np.clip(gain, -STRONGEST_GAIN, STRONGEST_GAIN) / question.generation


def _wild_decline(question: Question) -> float:
    """Return the rate at which the last wild types decline, in the demes that suit them best."""
    rates = _selection_rates(question)
    if np.ptp(question.population.selection) == 0:
        return float(rates[0])
    return min(-growth_rate(question, WILD), float(rates.max()))


def _drift_rate(question: Question, size: np.ndarray) -> float:
    """Return the rate at which drift alone would remove a type from one mixed population."""
    return 1 / (max(float(size.sum()), 1) * time_per_offspring_variance(question))


def _growth(question: Question, size: np.ndarray, wild_decline: float) -> np.ndarray:
    """Return the rate at which the mutant gains in each deme.

    Where selection is weak, migrants from the other demes still replace the wild type, at least at the rate
    of its slowest decline. Failing that, drift does.
    """
    return np.maximum(_selection_rates(question), max(wild_decline, _drift_rate(question, size)))


def _half_fixation(question: Question, count: np.ndarray) -> np.ndarray:
    """Return each deme's time for a type that will fix to grow from nothing to `count` individuals.

    A whole fixation is such a rise to the deme's size, and a decline of the other type that lasts as long.
    Given that it happens, it lasts as long for a deleterious type as for a beneficial one (Maruyama and
    Kimura, 1974), and never longer than for a neutral one.
    """
    drift_time = count * time_per_offspring_variance(question)
    rate = np.maximum(np.abs(_selection_rates(question)), LEAST_RATE)
    return np.minimum(np.log1p(LUCK * drift_time * rate) / rate, drift_time / 2)


def _fixations_within_demes(question: Question) -> float:
    """Return the mean time that the chain leaves out by taking every fixation in a deme as instant."""
    edges = question.population.edges
    demes = edges.demes
    size = wild_sizes(question)
    half = _half_fixation(question, size)
    head_start = _half_fixation(question, np.minimum(question.placement.seeded[:, MUTANT], size))

    # A deme sends migrants at about its full rate from the time that it is half taken.
    rises = csgraph.dijkstra(adjacency(edges, half[edges.target]))
    last_decline = np.tile(half, (demes, 1))
    if not question.partial:
        np.fill_diagonal(last_decline, 0)
    by_start = half - head_start if question.partial else np.zeros(demes)
    by_start += (rises + last_decline).max(axis=1)

    weights = question.placement.weights * np.isfinite(by_start)
    if not weights.any():
        return math.nan
    return float(np.average(np.nan_to_num(by_start, posinf=0), weights=weights))


def _start_weights(question: Question) -> np.ndarray:
    """Return weights for the deme from which the mutants spread. Given counts, they follow the mutants."""
    counts = question.placement.seeded[:, MUTANT].astype(float)
    if is_counts(question.start) and counts.any():
        return counts
    return question.placement.weights


def _late_duration(front: Front, start_weights: np.ndarray) -> float:
    """Return the time within which most fronts have cleared all the demes that they can reach."""
    durations = sampled_durations(front, start_weights, whole_graph=False)
    return float(np.quantile(durations, ENDED_SHARE, method="higher"))


def _end_of_sweep(question: Question) -> float:
    """Return the time by which most sweeps have ended, or NaN unless the mutant is clearly beneficial."""
    if _selection_rates(question).max() <= 0:
        return math.nan
    size = residents(question)
    chance = establishment(question)
    start_weights = _start_weights(question) * establishment_by_start(question, chance)
    if size @ chance < DECISIVE_LINES or not start_weights.any():
        return math.nan
    decline = _wild_decline(question)
    if decline <= 0:
        return math.nan
    front = front_of(question, size, chance, _growth(question, size, decline))
    time = _late_duration(front, start_weights)
    swamping = setbacks(front, start_weights, time).swamping
    if swamping < LONGEST:  # Otherwise some deme cannot be reached at all.
        time += ENDED_WAITS * swamping
    return time


def _end_by_local_selection(question: Question) -> float:
    """Return the time by which most runs have ended, from each deme's own selection, whichever its sign.

    This solves no equation, so it also serves where the theory of large demes fails.
    """
    demes, source, target, rate = question.population.edges
    size = question.population.capacity.astype(float)
    start_weights = _start_weights(question)
    signed_rates = _selection_rates(question)
    strength = np.abs(signed_rates)

    # A deme without selection of its own follows its migrants.
    immigration = np.bincount(target, rate * size[source], demes) / size
    growth = np.maximum(strength, np.minimum(immigration, strength.max()))
    growth = np.maximum(growth, _drift_rate(question, size))
    chance = -np.expm1(-growth * time_per_offspring_variance(question))
    front = front_of(question, size, chance, growth)

    starts = evenly_drawn(start_weights, START_SAMPLES)
    stays_put = signed_rates.max() <= 0 and np.all((size * chance)[starts] >= DECISIVE_LINES)
    if stays_put and not is_counts(question.start):
        return _end_of_loss(question, front, starts)
    by_drift = _end_of_drift(question, front, int(start_weights.argmax()))
    if size @ strength * time_per_offspring_variance(question) < DECISIVE_LINES:
        return by_drift
    return min(_late_duration(front, start_weights), by_drift)


def _end_of_loss(question: Question, front: Front, starts: np.ndarray) -> float:
    """Return the time by which a deleterious mutant, which never leaves its deme, is mostly lost."""
    time = 2 * np.log1p(ENDED_WAITS * LUCK * front.size * front.chance) / front.growth
    if not question.partial:  # A fully mutant deme first waits for a wild founder, if any can come.
        founders = np.bincount(front.edges.target, front.founding, front.edges.demes)
        time[founders > 0] += ENDED_WAITS / founders[founders > 0]
    return float(np.quantile(time[starts], ENDED_SHARE, method="higher"))


def _end_of_drift(question: Question, front: Front, origin: int) -> float:
    """Return the time by which drift alone has ended most runs.

    A neutral fixation lasts about as long as the ancestors of all individuals take to meet. They must find
    each other's deme, across the graph by a random walk, and then coalesce as in one mixed population.
    """
    demes = front.edges.demes
    time = 1 / _drift_rate(question, front.size)
    if len(front.edges.rate) > 0:
        steps = adjacency(front.edges, 1 / front.immigration)
        distance = csgraph.dijkstra(steps, indices=origin)
        hops = csgraph.dijkstra(steps, indices=origin, unweighted=True)
        reached = np.isfinite(distance)
        # A random walk crosses n edges in about n^2 / 2 steps, and finds one deme of D in about D steps.
        time += float((distance[reached] * hops[reached]).max()) / 2
        time += demes / (front.immigration.sum() / demes)
    return ENDED_WAITS * time
