"""The samplers inside the kernels, against their laws."""

import numba
import numpy as np
import pytest
from scipy import stats

from demegraph.engines.random.alias_tables import draw, make_alias_tables
from demegraph.engines.random.large_poisson import any_poisson
from demegraph.engines.random.streams import exponential, new_streams, open_stream
from demegraph.engines.random.variates import MAX_MEAN, beta, gamma, poisson

LEVEL = 1e-4  # the chance that a test rejects a sampler that is right
KEY = np.arange(1, 5, dtype=np.uint64)


@numba.njit
def sample(sampler, size, stream, *arguments):
    open_stream(stream, KEY, 0)
    return np.array([sampler(stream, *arguments) for _ in range(size)])


@numba.njit
def from_table(stream, tables, table):
    return draw(tables, table, stream)


def fits(values, law, bins):
    """A chi-square test, with bins at the given quantiles."""
    edges = np.unique(law.ppf(bins))
    expected = np.diff(law.cdf(edges), prepend=0, append=1) * len(values)
    observed = np.bincount(np.searchsorted(edges, values), minlength=len(expected))
    return stats.chisquare(observed, expected).pvalue > LEVEL


BINS = [*np.linspace(0.002, 0.998, 400), 0.999, 0.9999, 0.99999]


def test_exponential_with_its_tail():
    values = sample(exponential, 5_000_000, new_streams())
    assert fits(values, stats.expon(), BINS)
    assert not fits(values, stats.expon(scale=1.01), BINS)


@pytest.mark.parametrize("mean", [0.3, 15.9, 16, 150, MAX_MEAN])
def test_poisson(mean):
    assert fits(sample(poisson, 1_000_000, new_streams(), float(mean)), stats.poisson(mean), BINS)


@pytest.mark.parametrize("mean", [3, MAX_MEAN + 1, 1e5, 1e9])
def test_a_poisson_variate_of_any_mean(mean):
    values = sample(any_poisson, 1_000_000, new_streams(), float(mean))
    assert fits(values, stats.poisson(mean), BINS)
    assert not fits(values, stats.poisson(mean + 0.05 * np.sqrt(mean)), BINS)


def test_a_poisson_variate_has_its_lower_tail():
    """Counts more than three deviations below the mean come from an arrival that is too late."""
    values = sample(any_poisson, 3_000_000, new_streams(), 1e4)
    assert fits(values, stats.poisson(1e4), [1e-5, 1e-4, 3e-4, 6e-4, 1e-3, 1.3e-3, 2e-3])


@pytest.mark.parametrize("shape", [1, 2, 40, 16_000])
def test_gamma(shape):
    assert fits(sample(gamma, 1_000_000, new_streams(), float(shape)), stats.gamma(shape), BINS)


@pytest.mark.parametrize(("a", "b"), [(1, 1), (1, 8000), (30, 1), (2, 3), (400, 7000)])
def test_beta(a, b):
    assert fits(sample(beta, 1_000_000, new_streams(), float(a), float(b)), stats.beta(a, b), BINS)


def test_alias_tables_draw_by_weight_and_never_a_weight_of_zero():
    weights = np.array([1, 2, 0, 5, 0.01, 3, 0, 1])
    tables = make_alias_tables(weights, [2, 0, 6])
    counts = np.bincount(sample(from_table, 1_000_000, new_streams(), tables, 2))
    assert not counts[[0, 1, 2, 6]].any()
    share = weights[[3, 4, 5, 7]] / weights[2:].sum()
    assert stats.chisquare(counts[[3, 4, 5, 7]], share * counts.sum()).pvalue > LEVEL
