"""Bounds on the chance of fixation that hold for any deme sizes, migration and selection by deme.

They are wide, and serve only where no method can be trusted. They are known for discrete generations in a
strongly connected graph; elsewhere the bounds are 0 and 1.

Let pi_j be deme j's share of the ancestry without selection, and X the mean of the mutant's frequencies,
weighted by pi. Let w be the mutant's highest relative number of offspring in any deme, or 1 if that is more,
and a = 2 (w - 1) max(K_j / pi_j). Then the mean of exp(-a X) never falls from one generation to the next:

- Selection raises a frequency x to at most (1 - exp(-t x)) / (1 - exp(-t)), where t = 2 (w - 1).
- A binomial draw from that frequency has a mean exp(-t n) of at least exp(-t K x).
- Migration leaves X unchanged, and only evens out the frequencies, which raises the mean by convexity.

X ends at 0 or 1, so the chance of fixation is at most (1 - exp(-a X)) / (1 - exp(-a)). The same argument for
the wild type gives the lower bound.
"""

import math

import numpy as np

from demegraph.answers.predict.analysis import Analysis
from demegraph.model.life_cycles import has_fixed_sizes, mixing
from demegraph.model.population import Population
from demegraph.model.strains import MUTANT
from demegraph.theory.one_deme.moran import log_moran

# Chosen: the shares of the ancestry take a time in the cube of the demes, which is unnoticed up to here.
MOST_DEMES = 300
# Derived: this is close to the largest float.
LARGEST_EXPONENT = 1e300
# Chosen: the bounds are moved apart by this share, which is far more than their rounding errors.
ROUNDING_MARGIN = 1e-9


def _ancestry_shares(population: Population) -> np.ndarray:
    """Return the stationary distribution of a lineage that is followed back in time.

    This is the elimination of Grassmann, Taksar and Heyman. It never subtracts, so it keeps its digits.
    """
    edges = population.edges
    immigrant_share, _ = mixing(population)
    step = np.zeros((population.demes, population.demes))  # from an individual's deme to its parent's
    step[edges.target, edges.source] = immigrant_share
    for last in range(population.demes - 1, 0, -1):
        step[:last, last] /= step[last, :last].sum()
        step[:last, :last] += np.outer(step[:last, last], step[last, :last])

    shares = np.ones(population.demes)
    for deme in range(1, population.demes):
        shares[deme] = shares[:deme] @ step[:deme, deme]
    return shares / shares.sum()


def proven_bounds(analysis: Analysis) -> tuple[float, float]:
    """Return a lower and an upper bound on the chance of fixation in the deciding demes."""
    question = analysis.question
    population = question.population
    if not has_fixed_sizes(question.life_cycle):
        return 0.0, 1.0
    if not analysis.deciding.connected or population.demes > MOST_DEMES:
        return 0.0, 1.0

    with np.errstate(all="ignore"):  # the checks below catch what overflows
        shares = _ancestry_shares(population)
        size = float(np.max(population.capacity / shares))
        mutant_exponent = 2 * size * np.expm1(max(question.log_growth.max(), 0))
        wild_exponent = 2 * size * np.expm1(max(-question.log_growth.min(), 0))
    if not math.isfinite(size):
        return 0.0, 1.0

    start_frequency = shares * question.placement.seeded[:, MUTANT] / population.capacity
    start_weights = question.placement.weights
    low = 0.0
    high = 1.0
    if wild_exponent < LARGEST_EXPONENT:
        low = float(start_weights @ np.exp(log_moran(-wild_exponent, 1, start_frequency)))
    if mutant_exponent < LARGEST_EXPONENT:
        high = float(start_weights @ np.exp(log_moran(mutant_exponent, 1, start_frequency)))
    return low * (1 - ROUNDING_MARGIN), min(high * (1 + ROUNDING_MARGIN), 1.0)
