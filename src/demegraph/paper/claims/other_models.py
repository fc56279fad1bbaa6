"""Checks the claims about the fixed-size models, and about the Moran process as a stand-in for one deme."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from demegraph.model import graphs
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, Strains
from demegraph.paper.claims import exact_chains, printed
from demegraph.paper.claims.parameters import CAPACITY, DEATH, DEMES, RATE
from demegraph.paper.claims.verdicts import Claim, Outcome, judge, judge_close, judge_equal, judge_misprint
from demegraph.theory.one_deme.master_equation import fixation_chances
from demegraph.theory.rare.fixation import probability

# Chosen: a clique small enough to solve the chain of all its individuals, which has 125 states.
SMALL_CLIQUE_DEMES = 3
SMALL_DEME_SIZE = 4
# Chosen: offspring go to another deme so seldom that the limit of rare migration holds to nine digits.
MIGRATION_WEIGHT = 1e-13

# arXiv:2012.06913, Fig. S9: the mutant's fitness. The checks of the fixed-size models use it too.
FITNESS = 1.1
# Chosen: the Moran process counts as a good stand-in for a deme if its relative error is below this.
GOOD_APPROXIMATION = 0.05


def claims() -> Iterator[Claim]:
    """Check the claims of this topic, in the order of the table."""
    yield Claim("gamma in the fixed-size Birth-death clique", "Eq. S76", _birth_death_gamma())
    yield Claim(
        "The fixed-size death-Birth clique equals the Birth-death one",
        "after Eq. S76",
        _death_birth_gamma(),
    )
    yield Claim("The Moran process approximates a large deme", "Fig. S9", _one_deme())
    yield Claim("The Moran approximation barely moves the curves", "Figs. 1, 2a", _curves())


def _small_clique(*, death_first: bool) -> np.ndarray:
    """Return the fixation probability from each deme of a fixed-size clique under rare migration."""
    weights = np.full((SMALL_CLIQUE_DEMES, SMALL_CLIQUE_DEMES), MIGRATION_WEIGHT)
    np.fill_diagonal(weights, 1 - (SMALL_CLIQUE_DEMES - 1) * MIGRATION_WEIGHT)
    return exact_chains.fixed_size(weights, SMALL_DEME_SIZE, FITNESS, death_first=death_first)


def _birth_death_gamma() -> Outcome:
    """Find out whether Eq. S76 or its inverse is the gamma that makes Eq. S13 right."""
    mutant_invasion = printed.moran(1 / FITNESS, SMALL_DEME_SIZE)
    wild_invasion = printed.moran(FITNESS, SMALL_DEME_SIZE)
    printed_gamma = FITNESS * mutant_invasion / wild_invasion
    chain = _small_clique(death_first=False)

    def compare_with_chain(gamma: float) -> Outcome:
        formula = printed.moran(gamma, SMALL_CLIQUE_DEMES)
        return judge_equal("Eq. S13 then equals the chain of all individuals", [(formula, chain)])

    return judge_misprint(
        as_printed=compare_with_chain(printed_gamma),
        correction="its inverse",
        corrected=compare_with_chain(1 / printed_gamma),
    )


def _death_birth_gamma() -> Outcome:
    """Compare the death-Birth clique with the Birth-death one, and with a gamma of one more power."""
    birth_death = _small_clique(death_first=False)
    death_birth = _small_clique(death_first=True)
    corrected_gamma = FITNESS ** -(SMALL_DEME_SIZE + 1)
    corrected_formula = printed.moran(corrected_gamma, SMALL_CLIQUE_DEMES)

    expected = f"the two chains agree, at N = {SMALL_DEME_SIZE}"
    return judge_misprint(
        as_printed=judge_equal(expected, [(death_birth, birth_death)]),
        correction="gamma is (1 + s)^-(N + 1), not (1 + s)^-N",
        corrected=judge_equal(expected, [(corrected_formula, death_birth)]),
    )


def _one_deme() -> Outcome:
    """Compare the Moran formula with the master equation of one logistic deme, as the deme grows."""
    error_at_capacity = {}
    for capacity in (10, 30, CAPACITY, 200):
        size = round(capacity * (1 - DEATH))
        # The table is indexed by the type that fixes, the number of wild types, and the number of mutants.
        exact = fixation_chances(capacity, Strains(FITNESS))[MUTANT, size - 1, 1]
        error_at_capacity[capacity] = abs(printed.moran(1 / FITNESS, size) / exact - 1)

    errors = list(error_at_capacity.values())
    always_falls = np.all(np.diff(errors) < 0)
    return judge(
        "its error against the master equation falls over K = 10, 30, 100, 200, and is below 5% from 100",
        ", ".join(f"{100 * error:.2g}%" for error in errors),
        always_falls and error_at_capacity[CAPACITY] < GOOD_APPROXIMATION,
    )


def _curves() -> Outcome:
    """Measure how far the star's curves move when the master equation replaces the Moran formula.

    The star with alpha = 1 also stands for the clique and the cycle, which have the same curve.
    """
    gaps = []
    for fitness, alpha in product((0.98, 0.99, 0.995, 1.005, 1.01, 1.02, 1.04), (0.2, 1, 5)):
        star = graphs.star(DEMES, alpha * RATE, RATE)
        with_master_equation = probability(Question(star, Strains(fitness)), exact_demes=True)
        with_moran = exact_chains.from_each_deme(star, fitness).mean()
        gaps.append(with_master_equation - with_moran)
    return judge_close("within 0.01 of those from the master equation", gaps)
