"""In a graph that is not strongly connected, a takeover is decided in the one part that nobody can enter."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from demegraph.model.checks import InputError
from demegraph.model.question import Question
from demegraph.model.structure import components, restrict
from demegraph.theory.persistence import alternation, drained, is_shut_out, source_demes, suggested_limit


class Decisive(NamedTuple):
    """The question on which the takeover depends."""

    question: Question
    demes: np.ndarray  # a mask of the whole graph
    share: float = 1.0  # the chance to start there; 0 if no takeover is possible
    error: float = 0.0  # that comes from leaving out the rest
    connected: bool = True  # as the theories need


def decisive(question: Question) -> Decisive:
    population, weights = question.population, question.placement.weights
    parts, everywhere = components(population), np.ones(population.demes, bool)
    if alternation(question):
        return Decisive(question, everywhere, share=0.0)
    if parts.connected:
        return Decisive(question, everywhere, connected=not drained(question).any())
    safe = source_demes(question, suggested_limit(question), individuals=True)
    if len(safe) and is_shut_out(question, safe):
        return Decisive(question, everywhere, share=0.0)
    if len(parts.sources) > 1 or not len(safe):  # a source may die out, and is then no obstacle
        return Decisive(question, everywhere, connected=False)
    source, strains, error = restrict(population, parts.upstream), question.strains, 0.0
    if not question.discrete:  # those who leave it never come back, as if they had died
        leak = np.maximum(population.edges.outflow()[parts.upstream] - source.edges.outflow(), 0)
        mean, error = float(leak.mean()), float(np.ptp(leak)) * question.generation
        strains = replace(
            strains, wild_death=strains.wild_death + mean, mutant_death=strains.mutant_death + mean
        )
    drawn = question.start in ("single", "uniform")
    start = question.start if drawn else int(weights[parts.upstream].argmax())
    try:
        own = replace(question, population=source, strains=strains, start=start)
    except InputError:
        return Decisive(question, everywhere, connected=False)
    return Decisive(own, parts.upstream, float(weights[parts.upstream].sum()), error)
