"""What the hybrid engine costs, and where its error has been measured. This file imports no numba."""

from demegraph.model.law import highest_loss
from demegraph.model.scenario import AnyQuestion

# Chosen: in a step, an individual expects at most this many births, and at most this many losses.
EVENTS_IN_A_STEP = 0.25

# Chosen: round values near those of docs/performance.md, in seconds for a step of one genotype.
DEME_SECONDS = 300e-9
EDGE_SECONDS = 40e-9

# Chosen: a deme is taken to hold so many genotypes, unless fewer are named.
TYPICAL_GENOTYPES = 5

# Chosen: steps are shorter while demes grow, or near the goal. That makes about so many times as many.
EXTRA_STEPS = 2
# Chosen: even where nobody dies, the steps are taken to be as short as at this death rate.
LEAST_LOSS = 0.01

# The smallest capacity at which benchmarks/hybrid_error.py finds the engine as good as the exact ones.
SMALLEST_MEASURED_CAPACITY = 1000


def seconds_per_time_unit(question: AnyQuestion) -> float:
    law = question.law
    edges = question.population.edges
    loss = float(highest_loss(law, edges.outflow()).max())
    steps = EXTRA_STEPS * max(loss, LEAST_LOSS) / EVENTS_IN_A_STEP
    genotypes = min(len(law.mutation.total), TYPICAL_GENOTYPES)
    return steps * genotypes * (DEME_SECONDS * edges.demes + EDGE_SECONDS * len(edges.rate))


def doubts(question: AnyQuestion) -> list[str]:
    smallest = float(question.law.epochs.capacity.min())
    if smallest >= SMALLEST_MEASURED_CAPACITY:
        return []
    return [
        f"a deme has a capacity of {smallest:,.0f}, and the error of the hybrid engine is known to be small "
        f"only from {SMALLEST_MEASURED_CAPACITY:,} on; the engine direct is exact"
    ]
