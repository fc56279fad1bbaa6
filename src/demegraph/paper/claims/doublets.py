"""Checks the claims about the doublet, which is a small deme linked to a large one.

The large deme is D - 1 times as large as the small one, so the doublet holds as many individuals as a graph
of D demes. Alpha is the migration rate into the small deme divided by the rate into the large one.
"""

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from demegraph.model import graphs
from demegraph.model.strains import Strains
from demegraph.paper.claims import exact_chains, printed
from demegraph.paper.claims.parameters import (
    CAPACITY,
    CURVE_FITNESSES,
    DEMES,
    DOUBLET_CAPACITIES,
    FITNESSES,
    RATE,
    TOTAL_CAPACITY,
    paper_setting,
)
from demegraph.paper.claims.verdicts import (
    Claim,
    Comparison,
    Outcome,
    judge_all,
    judge_close,
    judge_equal,
    judge_misprint,
)
from demegraph.theory.one_deme.moran import moran_values
from demegraph.theory.rare import closed_forms

# arXiv:2012.06913, Fig. S7: the lowest, the middle and the highest asymmetry.
ALPHAS = (0.125, 1, 8)

# Chosen: a capacity and two fitnesses at which selection is moderate, as the paper's three regimes assume.
# N |s| is 18, which is far above 1, and N s^2 is 0.004, which is far below it.
LARGE_CAPACITY = 100_000
DELETERIOUS = 0.9998
BENEFICIAL = 1.0002

# Chosen: these stand for an alpha of 0 and of infinity.
TINY_ALPHA = 1e-20
HUGE_ALPHA = 1e20


def claims() -> Iterator[Claim]:
    """Check the claims of this topic, in the order of the table."""
    yield Claim("The doublet's formulas", "Eqs. S84, S85, S87", _formulas())
    yield Claim("m_S is the rate from the small deme to the large one", "before Eq. S82", _direction())
    yield Claim("The doublet's curves start from a deme picked by size", "Figs. S7, S8, captions", _start())
    yield Claim("The doublet has three regimes of alpha, for moderate effects", "after Eq. S91", _regimes())
    yield Claim("At small alpha, the doublet favours fit mutants if D > 1", "after Eq. S89", _least_demes())
    yield Claim("The doublet's limits at small and large alpha", "Eqs. S92, S93", _limits())
    yield Claim("With equal flows, the doublet is close to well-mixed", "Fig. S7", _equal_flows())


def _from_each_deme(alpha: float, fitness: float) -> np.ndarray:
    """Return the chain's fixation probabilities from a mutant small deme and from a mutant large one."""
    population = graphs.doublet(alpha * RATE, RATE, DOUBLET_CAPACITIES)
    return exact_chains.from_each_deme(population, fitness)


def _formulas() -> Outcome:
    """Compare the formulas for the two starts, and their weighted sum, with the chain."""
    comparisons: list[Comparison] = []
    for alpha, fitness in product(ALPHAS, FITNESSES):
        values = moran_values(Strains(fitness), DOUBLET_CAPACITIES)
        by_start = closed_forms.doublet(alpha, values)
        comparisons.append((by_start, _from_each_deme(alpha, fitness)))

        as_drawn = closed_forms.doublet_weights(values) @ by_start
        as_printed = printed.doublet(paper_setting(DEMES, alpha, fitness))
        comparisons.append(([as_drawn, as_printed], exact_chains.doublet(DEMES, alpha, fitness)))
    return judge_equal("as printed and as drawn, equal the full chain", comparisons)


def _direction() -> Outcome:
    """Find out in which direction m_S must lead for Eq. S87 to be right, where alpha = m_S / m_L is 4."""
    alpha = 4

    def compare_with_chain(into_small: float, into_large: float) -> Outcome:
        comparisons = []
        for fitness in FITNESSES:
            formula = printed.doublet(paper_setting(DEMES, alpha, fitness))
            chain = exact_chains.doublet(DEMES, into_small / into_large, fitness)
            comparisons.append((formula, chain))
        return judge_equal("Eq. S87 then equals the chain", comparisons)

    return judge_misprint(
        as_printed=compare_with_chain(into_small=1, into_large=alpha),
        correction="the rate into the small deme",
        corrected=compare_with_chain(into_small=alpha, into_large=1),
    )


def _start() -> Outcome:
    """Find out which start Eq. S87 describes: a mutant deme picked by size, or one mutant individual."""
    share_of_capacity = np.array(DOUBLET_CAPACITIES) / TOTAL_CAPACITY
    with_whole_deme = []
    with_individual = []
    for alpha, fitness in product(ALPHAS, FITNESSES):
        formula = printed.doublet(paper_setting(DEMES, alpha, fitness))
        with_whole_deme.append((formula, _from_each_deme(alpha, fitness) @ share_of_capacity))
        with_individual.append((formula, exact_chains.doublet(DEMES, alpha, fitness)))

    expected = "Eq. S87 equals the chain from that start"
    return judge_misprint(
        as_printed=judge_equal(expected, with_whole_deme),
        correction="one mutant's chance, over its chance in the small deme",
        corrected=judge_equal(expected, with_individual),
    )


def _exceeds_clique(demes: int, alpha: float, fitness: float) -> bool:
    """Say whether a mutant fixes more often in a doublet of large demes than in the matching clique."""
    in_doublet = exact_chains.doublet(demes, alpha, fitness, LARGE_CAPACITY)
    in_clique = exact_chains.clique(demes, fitness, LARGE_CAPACITY)
    return in_doublet > in_clique


def _regimes() -> Outcome:
    """Try values of alpha 20% to either side of both boundaries, and two that lie far outside them."""
    cases = []
    for demes in (3, DEMES):
        lower = 1 / (demes - 1) ** 2
        upper = 1 / (demes - 1)
        for alpha in (0.2 * lower, 0.8 * lower, 1.2 * lower, 0.8 * upper, 1.2 * upper, 5 * upper):
            should_help_deleterious = alpha < lower or alpha > upper
            should_help_beneficial = alpha < upper
            deleterious_agrees = _exceeds_clique(demes, alpha, DELETERIOUS) == should_help_deleterious
            beneficial_agrees = _exceeds_clique(demes, alpha, BENEFICIAL) == should_help_beneficial
            cases.append(deleterious_agrees and beneficial_agrees)
    return judge_all(
        "against the clique: helps all mutants below 1/(D - 1)^2, amplifies up to 1/(D - 1), then suppresses",
        cases,
    )


def _least_demes() -> Outcome:
    """Find the least D at which a small alpha helps beneficial mutants. At D = 2 the two demes are equal."""

    def helps_beneficial(deme_counts: Iterable[int]) -> Outcome:
        cases = [_exceeds_clique(demes, 0.5 / (demes - 1), BENEFICIAL) for demes in deme_counts]
        return judge_all("fixes more often than in the clique, at alpha = 0.5/(D - 1), for D = 2 to 5", cases)

    return judge_misprint(
        as_printed=helps_beneficial([2, 3, 4, 5]),
        correction="D > 2",
        corrected=helps_beneficial([3, 4, 5]),
    )


def _limits() -> Outcome:
    """Check the two limits of one-way migration, where only a mutant in the source deme can fix."""
    large = DEMES - 1  # This is the large deme's capacity, in units of the small one's.
    comparisons = []
    for fitness in FITNESSES:
        setting = paper_setting(DEMES, 1, fitness)
        small_is_source = 1 / DEMES
        large_is_source = large / DEMES * printed.invasion(setting, large) / printed.invasion(setting)
        comparisons.append((small_is_source, exact_chains.doublet(DEMES, TINY_ALPHA, fitness)))
        comparisons.append((large_is_source, exact_chains.doublet(DEMES, HUGE_ALPHA, fitness)))
    return judge_equal("equal the chain at alpha = 1e-20 and 1e20", comparisons)


def _equal_flows() -> Outcome:
    """Measure the gap to the well-mixed curve where the two demes send each other equally many migrants."""
    alpha = 1 / (DEMES - 1)
    gaps = []
    for fitness in CURVE_FITNESSES:
        well_mixed = float(closed_forms.well_mixed(Strains(fitness), TOTAL_CAPACITY, CAPACITY))
        gaps.append(exact_chains.doublet(DEMES, alpha, fitness) - well_mixed)
    return judge_close("probabilities within 0.01, at alpha = 1/(D - 1)", gaps)
