"""Which demes decide whether a mutant fixes.

In a strongly connected graph, all do. Otherwise the graph has a source, a group of demes that no migrant
enters. Whichever type takes the source goes on to take all that lies downstream, so the theories need only be
solved for the source, which is strongly connected.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from demegraph.answers.variants import variant
from demegraph.model.question import Question
from demegraph.model.structure import components, restrict
from demegraph.theory.persistence import alternation, drained, is_shut_out, source_demes, suggested_limit


class DecidingPart(NamedTuple):
    """The demes that decide a fixation, and the question that is put to the methods about them."""

    question: Question  # about these demes alone
    demes: np.ndarray  # which they are, as a mask of the whole graph
    start_share: float = 1.0  # the chance that the mutants start in them; 0 if no fixation is possible
    error: float = 0.0  # the relative error that comes from leaving out the other demes
    connected: bool = True  # whether they are strongly connected and all last, as the theories need

    @property
    def is_whole_graph(self) -> bool:
        return bool(self.demes.all())


def whole_graph(question: Question, *, connected: bool, start_share: float = 1.0) -> DecidingPart:
    """Return the record for a question from which no deme is left out."""
    every_deme = np.ones(question.population.demes, bool)
    return DecidingPart(question, every_deme, start_share=start_share, connected=connected)


def deciding_part(question: Question) -> DecidingPart:
    """Find the demes that decide this question."""
    if alternation(question):
        return whole_graph(question, connected=True, start_share=0.0)

    groups = components(question.population)
    if groups.connected:
        return whole_graph(question, connected=not drained(question).any())

    lasting_sources = source_demes(question, suggested_limit(question), individuals=True)
    if len(lasting_sources) > 0 and is_shut_out(question, lasting_sources):
        return whole_graph(question, connected=True, start_share=0.0)
    if question.is_moran:
        # Under birth-death, the offspring that leave the source change who replaces whom within it.
        return whole_graph(question, connected=False)
    if len(groups.sources) > 1 or len(lasting_sources) == 0:
        # A source that dies out is no obstacle, and only a simulation of the whole graph can follow that.
        return whole_graph(question, connected=False)
    return _source_alone(question, groups.upstream)


def _source_alone(question: Question, in_source: np.ndarray) -> DecidingPart:
    """Restrict the question to the graph's only source, whose demes the mask `in_source` marks."""
    source = restrict(question.population, in_source)
    strains = question.strains
    error = 0.0
    if not question.discrete:
        # Those who leave the source never come back, as if they had died. A death rate is the same in all
        # demes, so it takes the mean loss, and the differences between demes count as an error.
        all_emigration = question.population.edges.outflow()[in_source]
        loss_rate = np.maximum(all_emigration - source.edges.outflow(), 0)
        mean_loss = float(loss_rate.mean())
        strains = replace(
            strains,
            wild_death=strains.wild_death + mean_loss,
            mutant_death=strains.mutant_death + mean_loss,
        )
        error = float(np.ptp(loss_rate)) * question.generation

    start_weights = question.placement.weights[in_source]
    start = question.start
    if start not in ("single", "uniform"):
        start = int(start_weights.argmax())  # the start deme's number within the source

    restricted = variant(question, population=source, strains=strains, start=start)
    if restricted is None:  # with those losses, the source's demes cannot hold the start
        return whole_graph(question, connected=False)
    return DecidingPart(restricted, in_source, float(start_weights.sum()), error)
