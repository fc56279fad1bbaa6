"""Checks that the peers simulate the same model as we do, by comparing fixation probabilities.

The case has small demes and frequent, one-sided migration. Its runs are short enough for the peers to finish,
and a mistake in migration would show.
"""

import numpy as np
import pandas as pd

import demegraph as dg
from benchmarks import peers
from benchmarks.timing import FIRST_LEAF, Table

POPULATION = dg.star(3, inward=0.05, outward=0.01, capacity=15)
FITNESS = 1.05

# Chosen: the peers get as many runs as take them a few seconds, and our engines enough to be the reference.
OUR_RUNS = 100_000
PEER_RUNS = 2000

# Chosen: the peers cannot stop at fixation, so they run for this long, by when nearly every run has ended.
PEER_DURATION = 2000

# Chosen: a correct simulator is this many standard errors off once in 16,000 tries.
ALLOWED_STANDARD_ERRORS = 4


def _fixed_in_peer(peer: str) -> pd.Series:
    """Say for each of a peer's runs whether the mutant fixed. Runs with both types or none are left out."""
    run = peers.exact_runner(peer, POPULATION, FITNESS)
    fixed = []
    for counts in run(PEER_DURATION, PEER_RUNS):
        has_wild_types = any(counts[f"W{deme}"] > 0 for deme in range(POPULATION.demes))
        has_mutants = any(counts[f"M{deme}"] > 0 for deme in range(POPULATION.demes))
        if has_wild_types != has_mutants:
            fixed.append(has_mutants)
    return pd.Series(fixed)


def measure() -> dict[str, Table]:
    """Return each simulator's probability, and stop the benchmarks if one of them differs from `lazy`."""
    outcomes = {}
    for engine in ("lazy", "direct"):
        runs = dg.simulate(POPULATION, dg.Strains(FITNESS), FIRST_LEAF, OUR_RUNS, engine=engine)
        outcomes[engine] = runs["fixed"]
    for peer in peers.PEERS:
        outcomes[peer] = _fixed_in_peer(peer)

    reference = outcomes["lazy"]
    rows = [["Simulator", "Finished runs", "Probability ± standard error"]]
    for simulator, fixed in outcomes.items():
        gap = abs(fixed.mean() - reference.mean())
        if gap > ALLOWED_STANDARD_ERRORS * np.hypot(fixed.sem(), reference.sem()):
            raise SystemExit(f"{simulator} finds {fixed.mean()}, and lazy {reference.mean()}")
        rows.append([simulator, f"{len(fixed):,}", f"{fixed.mean():.4f} ± {fixed.sem():.4f}"])
    return {"agreement": rows}
