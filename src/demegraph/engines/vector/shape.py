"""How many runs advance side by side. This changes the speed and the memory, and no run."""

from demegraph.model.scenario import Scenario

# Chosen: the sites at which the rows of a few slots still fit in a core's own caches.
SITES = 512
# Chosen: the lanes that fill two vectors of a common processor, and those beyond which nothing is gained.
FEW_LANES = 8
MANY_LANES = 128
# Chosen: fewer lanes are used if they would have more slots than this in all their sites, or more links.
MOST_CELLS = 2**20


def lanes_for(scenario: Scenario) -> int:
    """Return the number of lanes, if there are enough runs to fill them."""
    lanes = SITES // scenario.population.demes
    lanes -= lanes % FEW_LANES  # Whole vectors are the fastest.
    lanes = min(max(lanes, FEW_LANES), MANY_LANES)

    cells_per_lane = max(scenario.counts.size, len(scenario.law.mutation.target))
    affordable = max(MOST_CELLS // cells_per_lane, 1)
    return min(lanes, affordable)
