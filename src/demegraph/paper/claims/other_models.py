"""Claims about the fixed-size models, and about the Moran process as a stand-in for one deme."""

from collections.abc import Iterator

import numpy as np

from demegraph.model import graphs
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, Strains
from demegraph.paper.claims import printed, routes
from demegraph.paper.claims.verdicts import Claim, Outcome, correct, equal, judge
from demegraph.theory.one_deme.master_equation import fixation_chances
from demegraph.theory.rare.fixation import probability

DEMES, SIZE, FITNESS = 3, 4, 1.1  # small enough to solve the chain of all the individuals
RARE = 1e-13


def claims() -> Iterator[Claim]:
    weights = np.where(np.eye(DEMES), 1 - (DEMES - 1) * RARE, RARE)
    birth_death, death_birth = (routes.fixed_size(weights, SIZE, FITNESS, first) for first in (False, True))
    gamma = FITNESS * printed.moran(1 / FITNESS, SIZE) / printed.moran(FITNESS, SIZE)
    upside_down, upright, steeper = (
        printed.moran(g, DEMES) for g in (gamma, 1 / gamma, FITNESS ** -(SIZE + 1))
    )
    expected = "Eq. S13 then equals the chain of all individuals"
    yield Claim(
        "gamma in the fixed-size Birth-death clique",
        "Eq. S76",
        correct(
            equal(expected, [(upside_down, birth_death)]),
            "its inverse",
            equal(expected, [(upright, birth_death)]),
        ),
    )
    expected = f"the two chains agree, at N = {SIZE}"
    yield Claim(
        "The fixed-size death-Birth clique equals the Birth-death one",
        "after Eq. S76",
        correct(
            equal(expected, [(death_birth, birth_death)]),
            "gamma is (1 + s)^-(N + 1), not (1 + s)^-N",
            equal(expected, [(steeper, death_birth)]),
        ),
    )
    yield Claim("The Moran process approximates a large deme", "Fig. S9", _one_deme())
    yield Claim("The Moran approximation barely moves the curves", "Figs. 1, 2a", _curves())


def _one_deme() -> Outcome:
    gaps = []
    for capacity in (10, 30, 100, 200):
        size = capacity * 9 // 10
        exact = fixation_chances(capacity, Strains(FITNESS))[MUTANT, size - 1, 1]
        gaps.append(abs(printed.moran(1 / FITNESS, size) / exact - 1))
    return judge(
        "its error against the master equation falls over K = 10, 30, 100, 200, and is below 5% from 100",
        ", ".join(f"{100 * gap:.2g}%" for gap in gaps),
        np.diff(gaps).max() < 0 and gaps[2] < 0.05,
    )


def _curves() -> Outcome:
    stars = [graphs.star(5, alpha * routes.RATE, routes.RATE) for alpha in (0.2, 1, 5)]
    gap = max(
        abs(probability(Question(star, Strains(f)), exact_demes=True) - routes.from_each_deme(star, f).mean())
        for f in (0.98, 0.99, 0.995, 1.005, 1.01, 1.02, 1.04)
        for star in stars
    )
    return judge("within 0.01 of those from the master equation", f"at most {gap:.2g}", gap < 0.01)
