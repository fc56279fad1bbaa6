"""The Birth-death (Eqs. S70, S71) and death-Birth (Eqs. S72, S73) models, exactly.

Both run in continuous time, which changes no probability: each wild type divides (Birth-death), or each
individual dies (death-Birth), at the wild type's death rate. Demes are then independent between
migrations, and only the replacements that change a mixed deme are simulated.

A parent is chosen by rejection: an individual is drawn without regard to fitness, and is accepted with
its fitness over the larger fitness. Under death-Birth the draw is repeated until one is accepted, and a
replacement counts as a migration from the first draw that falls outside the victim's deme.
"""

import math
from typing import NamedTuple

import numpy as np

from demegraph.engines.batch import Batch, Kernel, Origin, begin, finish, give_up, make_origin, populate
from demegraph.engines.matching import match
from demegraph.engines.random.streams import Stream, exponential, new_streams, uniform
from demegraph.engines.random.urns import Urns, draw, make_urns
from demegraph.jit import indices, inline, kernel
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD, fitnesses


class Model(NamedTuple):
    death_first: bool
    size: int
    fitness: tuple[float, float]  # over the larger of the two
    pace: float  # draws of a parent for each individual and unit of time, repeats not counted
    stay: np.ndarray  # w_ii
    source: np.ndarray
    target: np.ndarray
    candidates: Urns  # the edges, weighted by w_ij
    candidate_rate: float
    parents: Urns  # for each deme, w_ki over all k
    parent_deme: np.ndarray
    origin: Origin


def prepare(question: Question, rule: str) -> Kernel:
    (demes, source, target, _), strains = question.population.edges, question.strains
    weight, stay, size, placement = match(question, rule)
    wild, mutant = (fitness / max(fitnesses(strains)) for fitness in fitnesses(strains))
    death_first = rule == "death-birth"
    pace = strains.wild_death if death_first else strains.wild_death / wild
    into = np.append(target, np.arange(demes))
    order = np.argsort(into, kind="stable")
    model = Model(
        death_first=death_first,
        size=size,
        fitness=(wild, mutant),
        pace=pace,
        stay=stay,
        source=indices(source),
        target=indices(target),
        candidates=make_urns(weight),
        candidate_rate=pace * size * math.fsum(weight) / (min(wild, mutant) if death_first else 1),
        parents=make_urns(np.append(weight, stay)[order], np.bincount(into)),
        parent_deme=indices(np.append(source, np.arange(demes))[order]),
        origin=make_origin(placement),
    )
    return lambda batch: _simulate(model, batch, np.zeros((demes, 2), np.int64), new_streams())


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


@kernel
def _simulate(model: Model, batch: Batch, counts: np.ndarray, stream: Stream) -> None:
    everyone = model.size * len(counts)
    for row in range(len(batch.time)):
        _, mutants = populate(model.origin, begin(batch, row, model.origin.deme, stream), counts)
        now = last_change = 0.0
        while 0 < mutants < everyone and now < batch.max_time:
            until = min(now + exponential(stream) / model.candidate_rate, batch.max_time)
            for deme in range(len(counts)):
                if 0 < counts[deme, MUTANT] < model.size:
                    after, time = _drift(model, batch, deme, counts[deme, MUTANT], now, until, stream)
                    mutants += after - counts[deme, MUTANT]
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
