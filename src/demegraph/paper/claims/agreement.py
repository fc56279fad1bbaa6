"""Checks the claims that simulations agree with the theory, by applying `drift.py` to each series."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from demegraph.engines.registry import ENGINES
from demegraph.paper.claims.drift import banded, departures
from demegraph.paper.claims.verdicts import FAILS, HOLDS, INCONCLUSIVE, Claim, Outcome

# Derived: the information about a common shift of the log odds is the sum of runs p (1 - p) over the markers.
# We chose to ask for a standard error of 0.05, which takes 1 / 0.05^2.
REQUIRED_INFORMATION = 400

# The other engines are no evidence for the theory. One of them even simulates the theory's own chain.
EXACT_ENGINES = tuple(name for name, engine in ENGINES.items() if engine.exact)


class SimulatedClaim(NamedTuple):
    """A claim about simulations, with the graph, the starts and the engines of the markers that test it."""

    claim: str
    where: str
    graph: str
    starts: Sequence[str] = ("uniform",)
    engines: Sequence[str] = EXACT_ENGINES


SIMULATED_CLAIMS = (
    SimulatedClaim("The simulated clique follows Eq. 2", "Fig. 1", "clique"),
    SimulatedClaim("The simulated cycle follows Eq. 2", "Fig. 1", "cycle"),
    SimulatedClaim("The simulated well-mixed population follows Eq. S15", "Fig. 1", "well-mixed"),
    SimulatedClaim("The simulated star follows Eq. 4", "Fig. 2a", "star"),
    SimulatedClaim("From the centre, the simulated star follows Eq. S34", "Fig. S3A", "star", ["centre"]),
    SimulatedClaim("From a leaf, the simulated star follows Eq. S36", "Fig. S3B", "star", ["leaf"]),
    SimulatedClaim(
        "The matched Birth-death star follows Eq. 4 too", "Fig. S5", "star", engines=["birth-death"]
    ),
    SimulatedClaim(
        "The matched death-Birth star follows Eq. 4 too", "Fig. S6", "star", engines=["death-birth"]
    ),
    SimulatedClaim(
        "The simulated doublet follows Eqs. S84 and S85", "Fig. S7", "doublet", ["small", "large"]
    ),
    SimulatedClaim("One simulated deme follows the master equation", "Fig. S9", "one-deme", ["single"]),
)


def claims(summary: pd.DataFrame) -> Iterator[Claim]:
    """Check each claim on those rows of the workflow's summary that bear on it."""
    markers = banded(summary)
    for simulated in SIMULATED_CLAIMS:
        is_evidence = (
            (markers["graph"] == simulated.graph)
            & markers["start"].isin(simulated.starts)
            & markers["engine"].isin(simulated.engines)
        )
        yield Claim(simulated.claim, simulated.where, _judge_agreement(markers[is_evidence]))


def _judge_agreement(markers: pd.DataFrame) -> Outcome:
    """Judge one series. It only holds if it has enough runs that a departure would have shown."""
    expected = "no departure beyond sampling and the known approximation (p above 1e-4)"
    if markers.empty:
        return Outcome(expected, "not simulated with the paper's parameters", INCONCLUSIVE)

    theory = markers["theory"]
    mean_gap = (markers["estimate"] - theory).abs().mean()
    measured = f"{len(markers)} markers, mean gap {mean_gap:.2g}"

    reasons = departures(markers)
    if reasons:
        return Outcome(expected, f"{measured}; {reasons[0]}", FAILS)

    information = (markers["runs"] * theory * (1 - theory)).sum()
    if information < REQUIRED_INFORMATION:
        return Outcome(expected, f"{measured}; too few replicates", INCONCLUSIVE)
    return Outcome(expected, measured, HOLDS)
