"""The Birth-death (Eqs. S70, S71) and death-Birth (Eqs. S72, S73) models, exactly.

Both run in continuous time, which changes no probability: each wild type divides (Birth-death), or each
individual dies (death-Birth), at the wild type's death rate. Demes are then independent between
migrations, and only the replacements that change a mixed deme are simulated. While the run cannot end, their
times do not matter either, and a deme leaps to the next migration (leaps.py).

A parent is chosen by rejection: an individual is drawn without regard to fitness, and is accepted with
its fitness over the larger fitness. Under death-Birth the draw is repeated until one is accepted, and a
replacement counts as a migration from the first draw that falls outside the victim's deme.
"""

import math
from typing import NamedTuple

import numpy as np

from demegraph.engines.common.batch import (
    Batch,
    Kernel,
    Origin,
    begin,
    finish,
    give_up,
    make_origin,
    populate,
)
from demegraph.engines.fixed_size.leaps import Leaps, leap, make_leaps
from demegraph.engines.fixed_size.matching import match
from demegraph.engines.random.alias_tables import AliasTables, draw, make_alias_tables
from demegraph.engines.random.streams import Stream, exponential, new_streams, uniform
from demegraph.jit import indices, inline, kernel
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD, fitnesses

NO_WALK = -1
WORK = 2e7  # the most for the number of walks with leaps, times the cube of a deme's size


class Model(NamedTuple):
    death_first: bool
    size: int
    fitness: tuple[float, float]  # over the larger of the two
    pace: float  # draws of a parent for each individual and unit of time, repeats not counted
    stay: np.ndarray  # w_ii
    source: np.ndarray
    target: np.ndarray
    candidates: AliasTables  # the edges, weighted by w_ij
    candidate_rate: float
    parents: AliasTables  # for each deme, w_ki over all k
    parent_deme: np.ndarray
    origin: Origin
    walk_of: np.ndarray  # each deme's place in `leaps`, or NO_WALK
    leaps: Leaps


def prepare(question: Question, rule: str) -> Kernel:
    (demes, source, target, _), strains = question.population.edges, question.strains
    weight, stay, size, placement = match(question, rule)
    wild, mutant = (fitness / max(fitnesses(strains)) for fitness in fitnesses(strains))
    death_first = rule == "death-birth"
    pace = strains.wild_death if death_first else strains.wild_death / wild
    into = np.append(target, np.arange(demes))
    order = np.argsort(into, kind="stable")
    walk_of, stays = _walks(stay, np.bincount(target, weight, demes), size)
    model = Model(
        death_first=death_first,
        size=size,
        fitness=(wild, mutant),
        pace=pace,
        stay=stay,
        source=indices(source),
        target=indices(target),
        candidates=make_alias_tables(weight),
        candidate_rate=pace * size * math.fsum(weight) / (min(wild, mutant) if death_first else 1),
        parents=make_alias_tables(np.append(weight, stay)[order], np.bincount(into)),
        parent_deme=indices(np.append(source, np.arange(demes))[order]),
        origin=make_origin(placement),
        walk_of=walk_of,
        leaps=make_leaps(*_rates(stays, size, (wild, mutant), pace, death_first)),
    )
    return lambda batch: _simulate(model, batch, np.zeros((demes, 2), np.int64), new_streams())


def _walks(stay: np.ndarray, arrivals: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Demes with one w_ii share a walk. Those that most migrants reach get leaps."""
    stays, kind_of = np.unique(stay, return_inverse=True)
    traffic = np.bincount(kind_of, arrivals) * (stays > 0) * (size > 1)
    chosen = np.argsort(-traffic, kind="stable")[: min(int(WORK / size**3), np.count_nonzero(traffic), 32)]
    walk_of = np.full(len(stays), NO_WALK)
    walk_of[chosen] = np.arange(len(chosen))
    return walk_of[kind_of], stays[chosen]


def _rates(
    stays: np.ndarray, size: int, fitness: tuple[float, float], pace: float, death_first: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Those of `_drift`, by walk and mutants: of one more, and of one fewer."""
    stay, mutants = stays[:, None], np.arange(size + 1 if len(stays) else 1)
    accepted = fitness[WILD] + (fitness[MUTANT] - fitness[WILD]) / size * mutants
    pairs = pace * stay * mutants * (size - mutants) / size / (1 - death_first * stay * (1 - accepted))
    return pairs * fitness[MUTANT], pairs * fitness[WILD]


@inline
def _settled(model: Model, deme: int, mutants: int) -> float:
    """The chance that one draw of a parent is the last within the deme: it is accepted, or falls outside."""
    if not model.death_first:
        return 1.0
    accepted = model.fitness[WILD] + (model.fitness[MUTANT] - model.fitness[WILD]) / model.size * mutants
    return 1 - model.stay[deme] * (1 - accepted)


@inline
def _drift(
    model: Model, batch: Batch, deme: int, mutants: int, time: float, until: float, stream: Stream
) -> tuple[int, float]:
    """Run a mixed deme until it holds one type, or until `until`. Returns the time of its last change."""
    both = model.fitness[WILD] + model.fitness[MUTANT]
    pair_rate, gain = model.pace * model.stay[deme] * both / model.size, model.fitness[MUTANT] / both
    while 0 < mutants < model.size and not batch.stop[0]:
        rate = pair_rate * mutants * (model.size - mutants)
        change = time + exponential(stream) * _settled(model, deme, mutants) / rate
        if change >= until:
            break
        time = change
        mutants += 2 * (uniform(stream) < gain) - 1
    return mutants, time


@inline
def _migrate(model: Model, counts: np.ndarray, stream: Stream) -> tuple[int, int]:
    """Resolve a candidate migration into its target deme and the change in that deme's mutants."""
    edge = draw(model.candidates, 0, stream)
    source, target = model.source[edge], model.target[edge]
    chance = min(model.fitness) / _settled(model, target, counts[target, MUTANT])
    if model.death_first and uniform(stream) > chance:
        return target, 0
    while True:
        parent = MUTANT if uniform(stream) * model.size < counts[source, MUTANT] else WILD
        if uniform(stream) < model.fitness[parent]:
            victim = MUTANT if uniform(stream) * model.size < counts[target, MUTANT] else WILD
            return target, parent - victim
        if not model.death_first:
            return target, 0
        source = model.parent_deme[draw(model.parents, target, stream)]


@inline
def _cannot_end(model: Model, counts: np.ndarray) -> bool:
    """Whether each type has a deme of its own, so that the run outlasts the next migration."""
    wild = mutant = False
    for deme in range(len(counts)):
        wild |= counts[deme, MUTANT] == 0
        mutant |= counts[deme, MUTANT] == model.size
    return wild & mutant


@kernel
def _simulate(model: Model, batch: Batch, counts: np.ndarray, stream: Stream) -> None:
    everyone = model.size * len(counts)
    for row in range(len(batch.time)):
        _, mutants = populate(model.origin, begin(batch, row, model.origin.deme, stream), counts)
        now = last_change = 0.0
        while 0 < mutants < everyone and now < batch.max_time:
            until = min(now + exponential(stream) / model.candidate_rate, batch.max_time)
            untimed = _cannot_end(model, counts)
            for deme in range(len(counts)):
                before, walk = counts[deme, MUTANT], model.walk_of[deme]
                if 0 < before < model.size:
                    if untimed and walk != NO_WALK:
                        after, time = leap(model.leaps, walk, before, until - now, stream), now
                    else:
                        after, time = _drift(model, batch, deme, before, now, until, stream)
                    mutants += after - before
                    counts[deme, MUTANT], last_change = after, max(last_change, time)
            if batch.stop[0]:
                return
            now = until
            if 0 < mutants < everyone and now < batch.max_time:
                target, change = _migrate(model, counts, stream)
                counts[target, MUTANT] += change
                mutants, last_change = mutants + change, now
        if 0 < mutants < everyone:
            give_up(batch, row, counts[:, MUTANT])
        else:
            finish(batch, row, last_change, mutants > 0)
