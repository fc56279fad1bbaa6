"""The cost model of `generations`. It reads the parameters alone, and imports no numba.

Quiet generations are free, so the rate of migration matters little. Whether the mutants take over by one
sweep or by many invasions, each deme is mixed for a few times log(K) / s generations, with s at least 1 / N.
"""

import math

import numpy as np

from demegraph.engines.common.costs import Cost
from demegraph.engines.generations.shape import FEW, fits_lanes, migrants
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT

RUN = 1e-7  # seconds, to start and end one
LANE_SITE = 8e-9  # for a generation of one deme
LANE_LINK = 0.4e-9
FRONT_SITE = 12e-9
FRONT_LINK = 1.5e-9  # to a hub
FRONT_GENERATION = 70e-9


def pace(question: Question) -> float:
    """Seconds for a generation in which every deme is mixed, which is about the most that one costs."""
    edges = question.population.edges
    if fits_lanes(question.population):
        return LANE_SITE * (edges.demes + 1) + LANE_LINK * len(edges.rate)
    sources = np.bincount(edges.target)
    return FRONT_GENERATION + FRONT_SITE * edges.demes + FRONT_LINK * float(sources[sources > FEW].sum())


def _chance(gain: float, mutants: float, total: float) -> float:
    """Kimura's, of a takeover."""
    rise = math.expm1(-2 * abs(gain) * mutants) / math.expm1(-2 * abs(gain) * total)
    return rise * math.exp(2 * min(gain, 0) * (total - mutants))


def estimate(question: Question) -> Cost:
    """Too low where the types coexist. A run then costs up to the pace times its time limit."""
    edges, size = question.population.edges, question.population.capacity.astype(float)
    weights, resident, seeded = question.placement
    demes, total, gains = edges.demes, math.fsum(size), question.log_growth.clip(-1, 1)
    mutants = math.fsum(weights * (seeded - resident)[:, MUTANT]) + math.fsum(resident[:, MUTANT])
    gain = math.fsum(size * gains) / total or 1e-3 / total
    if mutants > total / 2:  # follow the rarer type
        mutants, gain = total - mutants, -gain
    strength = max(abs(gain), math.fsum(size * np.abs(gains)) / total / 4, 1 / total)

    # Generations for which a deme is mixed, in a run that takes over, and in one that does not.
    won, deme_size = _chance(gain, mutants, total), total / demes
    takeover = 2.5 * math.log(2 + deme_size) / strength
    scaled = mutants * strength + 1e-9
    loss = 1 + 1.5 * math.log1p(scaled) * (1 + math.log1p(1 / scaled)) / strength

    # The share of the demes that is mixed at one time.
    arriving = migrants(question.population)
    invasions = arriving * math.log(2 + deme_size)
    together = min(1, 1 / demes + invasions / math.log(1 + demes))
    winning, losing = won * takeover / together, (1 - won) * loss
    if not fits_lanes(question.population):  # only those demes are visited, and their neighbours
        degree, arrivals = np.bincount(edges.source, minlength=demes), edges.inflow() + 1e-300
        around = 1 + math.fsum(degree * arrivals) / math.fsum(arrivals)  # a deme that is invaded
        rim = 2 * demes ** (1 - 2 / max(degree.mean(), 2))  # of the demes that the mutants hold
        spread = max(1 + mutants / deme_size, min(arriving / deme_size * loss, 1) * math.sqrt(loss))
        winning *= min(1, together + (around + rim + FRONT_GENERATION / FRONT_SITE) / demes)
        losing *= min(1, (around * spread + FRONT_GENERATION / FRONT_SITE) / demes)
    return Cost(RUN + pace(question) * (winning + losing), 500 + 150 * len(edges.rate) / 1e6)
