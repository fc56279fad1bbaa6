"""From the theory of large demes to a takeover in a finite, strongly connected population.

With the exponent theta_i = -log(1 - u_i), exp(-sum theta_i n_i) keeps its mean while mutants are rare in
every deme. Taken to keep it to the end, it gives the chance of takeover. docs/predict.md has the reasoning.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from demegraph.model.population import rebuilt
from demegraph.model.question import Question
from demegraph.model.starts import is_single
from demegraph.model.strains import MUTANT, WILD
from demegraph.theory.large.crowding import crowding, displacement
from demegraph.theory.large.establishment import establishment, growth_rate, residents
from demegraph.theory.one_deme.values import graininess, turnover_error
from demegraph.theory.one_deme.wright_fisher import log_abs_expm1


class Takeover(NamedTuple):
    by_start: np.ndarray  # the chance, with the start's mutants in each deme
    crowding: float  # how far mutants get in each other's way; the relative error grows with it
    displacement: float  # of the residents from where a simulation starts them, which adds to the error


def exponents(chance: np.ndarray) -> np.ndarray:
    return -np.log1p(-np.minimum(chance, 1 - 1e-16))


def start_shares(question: Question) -> np.ndarray:
    """The chance to start in each deme. One new mutant appears among the residents as they really are."""
    size, weights = residents(question), question.placement.weights
    return size / size.sum() if is_single(question.start) and size.any() else weights


def _seeds(question: Question) -> np.ndarray:
    return question.placement.seeded[:, MUTANT].astype(float)


def establishment_by_start(question: Question, chance: np.ndarray) -> np.ndarray:
    """That at least one of the start's mutants founds a lasting line, given each one's `chance`."""
    return -np.expm1(-exponents(chance) * _seeds(question))


def selected(question: Question) -> Takeover | None:
    """For a type that can invade the other while the other cannot invade it back."""
    useful, costly = establishment(question, MUTANT), establishment(question, WILD)
    if useful.any() == costly.any():
        return None
    size, sign = (residents(question, WILD), 1) if useful.any() else (residents(question, MUTANT), -1)
    theta = exponents(useful + costly)
    total = float(theta @ size)
    with np.errstate(divide="ignore"):
        log_chance = log_abs_expm1(-sign * theta * _seeds(question)) - log_abs_expm1(np.array(-sign * total))
    measure = crowding(question, theta, size)
    if sign < 0:  # an error in the exponent counts as many times over as the exponent is large
        measure += total * (measure + theta.max()) + turnover_error(question, 0) / 3
    return Takeover(np.exp(np.minimum(log_chance, 0)), measure, displacement(question, size))


def neutral(question: Question) -> tuple[np.ndarray, float]:
    """Without selection, each individual's chance is its reproductive value. Also the relative error."""
    plain = replace(question.strains, mutant_fitness=question.strains.wild_fitness)
    plain = replace(plain, mutant_death=plain.wild_death)
    question = replace(question, strains=plain)
    size, edges = residents(question), question.population.edges
    # The values are the chances to establish in the limit of no advantage. Two small ones show the error.
    doubled = replace(plain, mutant_fitness=2 * plain.wild_fitness)
    slowest = (edges.outflow()[edges.source] * question.generation).min(initial=1) / edges.demes**2
    values = []
    for advantage in 1e-3 * slowest, 1e-4 * slowest:
        faint = Question(rebuilt(question.population, selection=advantage), doubled, 0, question.life_cycle)
        chance = establishment(faint)
        values.append(chance / (chance @ size))
    unsettled = float(np.abs(values[0] - values[1]) @ size)
    varying = 2 * graininess(question) / max(size.min(), 1) + displacement(question, size)
    return np.minimum(values[1] * _seeds(question), 1), varying * (not question.discrete) + unsettled


def duration(question: Question, chance: np.ndarray, origin: int) -> float:
    """Roughly how long a useful mutant takes to rise, to finish off the others, and to reach every deme."""
    edges, size = question.population.edges, residents(question)
    founders = size * chance
    gain = np.abs(question.advantage_at(question.population.selection))
    speed = float(np.average(np.minimum(gain, 2), weights=founders)) / question.generation

    # Where selection varies, the wild type lingers in the demes that suit it best.
    ending = -growth_rate(question, WILD) if np.ptp(question.population.selection) else speed
    ending = max(ending, 1 / (size.sum() * question.generation))  # or else drift ends it

    def sweep(lines: float) -> float:
        return (np.log1p(lines) + np.euler_gamma * lines / (1 + lines)) * (1 / speed + 1 / min(ending, speed))

    # A front crosses an edge once a migrant has established there, and has caught up with the growth behind.
    share = edges.rate * size[edges.source] / np.maximum(size[edges.target], 1e-300)
    slowness = speed / np.maximum(share, 1e-300)
    arrivals = edges._replace(rate=size[edges.source] * edges.rate).inflow()
    wait = 1 / np.maximum(arrivals * np.maximum(chance, 1 / np.maximum(size, 1)), 1e-300)
    delay = np.log1p(slowness + np.sqrt(slowness) / 2) / speed + wait[edges.target]
    delays = csr_array((delay, (edges.source, edges.target)), shape=(edges.demes, edges.demes))
    travel = csgraph.dijkstra(delays, indices=origin)[size > 0].max()
    return float(max(sweep(founders.sum()), sweep(founders[origin]) + travel))
