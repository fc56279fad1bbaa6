"""How many runs of `resting` are in progress at once. It affects no result. This file imports no numba."""

from demegraph.model.scenario import Scenario

# Derived: `state.Demes` has 10 bytes for each deme and genotype, and 56 more for each deme.
BYTES_PER_SLOT = 10
BYTES_PER_DEME = 56

# Chosen: fewer runs are in progress at once if their demes would need more memory than this.
MAX_RUN_BYTES = 100e6


def bytes_of_one_run(scenario: Scenario) -> int:
    """The memory for the demes of one run."""
    demes, genotypes = scenario.counts.shape
    return demes * (BYTES_PER_DEME + BYTES_PER_SLOT * genotypes)


def affordable_runs(scenario: Scenario) -> int:
    """How many runs may be in progress at once. There is always at least one."""
    return max(int(MAX_RUN_BYTES / bytes_of_one_run(scenario)), 1)
