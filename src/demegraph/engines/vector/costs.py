"""How long a generation of `vector` takes to compute, from the parameters alone. It imports no numba.

Every deme pays for every genotype that is present anywhere. So `plain`, in which a deme pays only for its own
genotypes, is faster on a large graph where each of many genotypes is confined to a few demes.
"""

import numpy as np

from demegraph.engines.common.diversity import LINE_GENERATIONS, diversity
from demegraph.model.life_cycles import has_fixed_sizes
from demegraph.model.scenario import Scenario

# Chosen: round numbers of seconds, of the order that benchmarks/evolve_generations.py measures on one core.
GENERATION_SECONDS = 30e-9  # whatever the demes and the genotypes
CELL_SECONDS = 8e-9  # for each deme and slot
EDGE_SECONDS = 0.4e-9  # for each edge and slot
LINK_SECONDS = 1e-9  # for each deme, slot and mutation

# Chosen: however rare newcomers are, sweeps are taken to keep a run busy for this share of its generations.
LEAST_BUSY_SHARE = 0.01


def seconds_per_generation(scenario: Scenario) -> float:
    """Return the seconds for a generation of one run, on average over those that are drawn and waited out."""
    edges = scenario.population.edges
    genotypes = diversity(scenario)
    slots = min(genotypes.in_all_demes + 1, len(scenario.law.mutation.total))
    deme_seconds = CELL_SECONDS + LINK_SECONDS * genotypes.mutations
    seconds = GENERATION_SECONDS + slots * (deme_seconds * edges.demes + EDGE_SECONDS * len(edges.rate))

    has_one_founder = np.count_nonzero(scenario.counts.any(axis=0)) == 1
    if has_fixed_sizes(scenario.life_cycle) and has_one_founder:
        return seconds * min(LEAST_BUSY_SHARE + genotypes.mutants * LINE_GENERATIONS, 1)
    return seconds
