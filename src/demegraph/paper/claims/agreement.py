"""Claims that simulation agrees with theory, by the criterion of the drift check."""

from collections.abc import Iterator

import pandas as pd

from demegraph.engines.registry import ENGINES
from demegraph.paper.claims.drift import banded, departures
from demegraph.paper.claims.verdicts import Claim, Outcome

ENOUGH = 400  # the sum of runs x p (1 - p), at which the markers together fix the log odds to 0.05
OURS = [name for name, engine in ENGINES.items() if engine.exact]  # the theory's own chain is no evidence
SERIES = (  # the claim, where, and the markers' graph, starts and engines
    ("The simulated clique follows Eq. 2", "Fig. 1", "clique", ["uniform"], OURS),
    ("The simulated cycle follows Eq. 2", "Fig. 1", "cycle", ["uniform"], OURS),
    ("The simulated well-mixed population follows Eq. S15", "Fig. 1", "well-mixed", ["uniform"], OURS),
    ("The simulated star follows Eq. 4", "Fig. 2a", "star", ["uniform"], OURS),
    ("From the centre, the simulated star follows Eq. S34", "Fig. S3A", "star", ["centre"], OURS),
    ("From a leaf, the simulated star follows Eq. S36", "Fig. S3B", "star", ["leaf"], OURS),
    ("The matched Birth-death star follows Eq. 4 too", "Fig. S5", "star", ["uniform"], ["birth-death"]),
    ("The matched death-Birth star follows Eq. 4 too", "Fig. S6", "star", ["uniform"], ["death-birth"]),
    ("The simulated doublet follows Eqs. S84 and S85", "Fig. S7", "doublet", ["small", "large"], OURS),
    ("One simulated deme follows the master equation", "Fig. S9", "one-deme", ["single"], OURS),
)


def _agrees(markers: pd.DataFrame) -> Outcome:
    expected = "no departure beyond sampling and the known approximation (p above 1e-4)"
    if markers.empty:
        return Outcome(expected, "not simulated with the paper's parameters", "inconclusive")
    curve = markers["theory"]
    measured = f"{len(markers)} markers, mean gap {(markers['estimate'] - curve).abs().mean():.2g}"
    if reasons := departures(markers):
        return Outcome(expected, f"{measured}; {reasons[0]}", "fails")
    if (markers["runs"] * curve * (1 - curve)).sum() < ENOUGH:
        return Outcome(expected, f"{measured}; too few replicates", "inconclusive")
    return Outcome(expected, measured, "holds")


def claims(summary: pd.DataFrame) -> Iterator[Claim]:
    markers = banded(summary)
    for claim, where, graph, starts, engines in SERIES:
        chosen = (markers["graph"] == graph) & markers["start"].isin(starts) & markers["engine"].isin(engines)
        yield Claim(claim, where, _agrees(markers[chosen]))
