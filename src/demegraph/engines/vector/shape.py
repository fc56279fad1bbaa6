"""How many runs advance side by side. This changes the speed and the memory, and no run."""

from demegraph.model.scenario import Scenario

# Chosen: the sites at which the rows of a few slots still fit in the fastest caches.
SITES = 256
# Chosen: the lanes that fill two vectors of a common processor, and those beyond which nothing is gained.
FEW_LANES = 8
MANY_LANES = 64
# Chosen: fewer lanes are used if they would have more slots than this in all their sites, or more links.
MOST_CELLS = 2**20


def lanes_for(scenario: Scenario) -> int:
    """Return the number of lanes, if there are enough runs to fill them."""
    lanes = min(max(SITES // scenario.population.demes // FEW_LANES * FEW_LANES, FEW_LANES), MANY_LANES)
    cells = max(scenario.counts.size, len(scenario.law.mutation.target))
    return max(min(lanes, MOST_CELLS // cells), 1)
