"""The binomial inverts its exact law, so it is tested at that law's jumps, with no sampling error."""

import numba
import numpy as np
import pytest
from scipy import special, stats

from demegraph.engines.random import vector_binomial
from demegraph.engines.random.binomial import (
    POISSON_TRIALS,
    SMALL_MEAN,
    binomial,
    normal_quantile,
    quantile_offset,
    search,
)
from demegraph.jit import OPTIONS

# The means at which the method changes, and those just beside them.
SWITCHES = np.outer([float(vector_binomial.EXPANSION_FROM), SMALL_MEAN], [1 - 1e-9, 1, 1 + 1e-9]).ravel()
SIZES = [1, 2, 3, 8, 9, 13, 25, 61, 100, 1000, 10**5, 10**9, 10**12]
MEANS = [1e-12, 1e-5, 0.01, 0.5, 1, 2.7, *SWITCHES, 4.5, 6, 11, 50, 500, 1e4, 1e7]


@numba.njit(**OPTIONS)
def _both_ways(n, p, q, rarer, u, together, alone, scratch):
    vector_binomial.draw_all(n, rarer, u, together, len(alone), scratch)
    for i in range(len(alone)):
        alone[i] = binomial(n[i], p[i], u[i]) if p[i] <= q[i] else n[i] - binomial(n[i], q[i], u[i])


@numba.njit(**OPTIONS)
def _search(n, p, u, count):
    return search(n, p, u, count)


def draw(n, p, u, q=None):
    """Also checks that the vector passes find what the scalar function does."""
    columns = np.broadcast_arrays(n, p, 1 - np.asarray(p) if q is None else q, u)
    n, p, q, u = (np.array(column, float) for column in columns)
    together = np.where(p <= q, 0, n)
    alone = np.zeros(len(n))
    _both_ways(n, p, q, np.minimum(p, q), u, together, alone, vector_binomial.new_scratch())
    assert np.array_equal(together, alone)
    return alone


def law(n, p, most=400):
    """Counts across the whole range, their chances, and the chances of lower and of higher counts."""
    reach = 10.5 * np.sqrt(n * p) + 40
    count = np.arange(max(int(n * p - reach), 0), min(int(n * p + reach), n) + 1)
    ratio = (n - count[:-1]) / count[1:] * p / (1 - p)
    chance = np.append(1, np.cumprod(ratio))
    chance /= chance.sum()
    lower = np.append(0, np.cumsum(chance[:-1]))
    higher = np.append(np.cumsum(chance[:0:-1])[::-1], 0)
    step = len(count) // most + 1
    return [column[::step].astype(float) for column in (count, chance, lower, higher)]


def assert_inverts_the_law(n, p, margin):
    """Each count is drawn from both ends of its interval of uniforms, and from its middle."""
    count, chance, lower, higher = law(n, p)
    for position in margin, 0.003, 0.5, 0.997, 1 - margin:
        u = np.where(lower < higher, lower + position * chance, 1 - (higher + (1 - position) * chance))
        # A uniform has 52 bits, and a small mean's chances are added up from 0.
        resolved = (chance * min(position, 1 - position) > np.where(u < 0.5, 1e-12 * u, 2e-14)) & (
            u > 2.0**-53
        )
        assert np.array_equal(draw(n, p, u[resolved]), count[resolved]), (n, p, position)


def test_the_law_of_these_tests_is_scipys():
    for n, p in (7, 0.5), (1000, 0.004), (10**12, 3e-11), (10**6, 0.3):
        count, chance, _, _ = law(n, p)
        exact = stats.binom(n, p)
        seen = chance > 1e-14
        assert chance[seen] == pytest.approx(exact.pmf(count[seen]), rel=1e-6, abs=0)


@pytest.mark.parametrize("n", SIZES)
def test_every_count_has_its_exact_chance_in_the_tails_and_where_the_method_changes(n):
    for mean in MEANS:
        assert_inverts_the_law(n, min(mean / n, 0.5), 1e-6)


def test_countless_trials_give_the_poisson_law():
    for mean in MEANS:
        assert_inverts_the_law(POISSON_TRIALS, mean / POISSON_TRIALS, 1e-6)
        count, chance, _, _ = law(POISSON_TRIALS, mean / POISSON_TRIALS)
        seen = chance > 1e-14
        assert chance[seen] == pytest.approx(stats.poisson.pmf(count[seen], mean), rel=1e-6, abs=0)


def test_half_of_1e12():
    assert_inverts_the_law(10**12, 0.4375, 1e-3)


@pytest.mark.parametrize("p", [1e-6, 0.1, 0.37, 0.5])
def test_the_expansion_is_cornish_and_fishers(p):
    """The general series, from the cumulants. The two differ only in terms of the order 1 / deviation³."""
    deviation = 300.0
    z = np.linspace(-3, 3, 13)
    q = 1 - p
    scale = np.sqrt(deviation**2 - 1 / 12)
    third = deviation**2 * (q - p) / scale**3
    fourth = deviation**2 * (1 - 6 * p * q) / scale**4
    fifth = deviation**2 * (q - p) * (1 - 12 * p * q) / scale**5
    series = z + third * (z**2 - 1) / 6
    series += fourth * (z**3 - 3 * z) / 24 - third**2 * (2 * z**3 - 5 * z) / 36
    series += fifth * (z**4 - 6 * z**2 + 3) / 120 - third * fourth * (z**4 - 5 * z**2 + 2) / 24
    series += third**3 * (12 * z**4 - 53 * z**2 + 17) / 324
    offset, _ = quantile_offset.py_func(deviation, p, z, float)
    assert offset == pytest.approx(0.5 + scale * series, rel=0, abs=0.2 / deviation**3)


def test_the_expansion_errs_by_less_than_its_bound():
    rng = np.random.default_rng(1)
    worst = 0
    for mean in 4 * 1000 ** rng.random(3000) ** 3:
        n = int(np.ceil(2 * mean * (1 + 10 ** rng.uniform(-3, 3))))
        count, _, lower, higher = law(n, mean / n)
        z = np.where(lower < 0.5, special.ndtri(lower), -special.ndtri(np.append(1, higher[:-1])))
        if count[1] - count[0] == 1:
            used = np.abs(z) < (3.3 if mean < SMALL_MEAN else 8.3)
            deviation = np.sqrt(mean * (1 - mean / n))
            offset, error = quantile_offset.py_func(deviation, mean / n, z[used], float)
            worst = max(worst, np.max(np.abs(mean + offset - count[used]) / error))
    assert 0.3 < worst < 0.8


def test_the_normal_quantile():
    tail = np.geomspace(2.0**-53, 0.5, 2000)
    u = np.append(tail, 1 - tail)
    assert np.abs([normal_quantile.py_func(value) for value in u] - special.ndtri(u)).max() < 5e-14


@pytest.mark.parametrize(("n", "p"), [(70, 0.5), (10**12, 4e-11), (10**9, 0.01)])
def test_the_search_needs_no_good_guess(n, p):
    for count, chance, lower, _ in zip(*law(n, p, most=30), strict=True):
        for guess in (count - 3, count, count + 3) if chance > 1e-12 else ():
            assert _search(float(n), p, lower + chance / 2, np.clip(guess, 0, n)) == count


def test_the_vector_passes_never_differ_from_the_scalar_function():
    rng = np.random.default_rng(1)
    size = 3_000_000
    n = np.floor(1e12 ** rng.random(size) ** 2)
    rare = 0.5 * (0.01 / n) ** rng.random(size)
    p, q = np.where(rng.random(size) < 0.5, [rare, 1 - rare], [1 - rare, rare])
    draw(n, p, rng.random(size), q)


@pytest.mark.parametrize("n", [*range(1, 17), 25, 100, 10**6])
def test_the_vector_pass_is_never_sure_on_the_wrong_side_of_a_jump(n):
    """The polynomials of the sum err most for a mean just below 4 among few trials."""
    mean = np.linspace(0.01, min(n / 2, 8), 800)[:, None, None]
    jumps = stats.binom.cdf(np.arange(min(n, 16))[:, None], n, mean / n)
    distance = np.array([-1e-7, 1e-7])
    p, u = np.broadcast_arrays(mean / n, (jumps + distance).clip(1e-9, 1 - 1e-9))
    assert np.array_equal(draw(n, p.ravel(), u.ravel()), stats.binom.ppf(u, n, p).ravel())


@numba.njit(**OPTIONS)
def _solve(scratch, method):
    vector_binomial._solve(scratch[method], method)


def solved(method, mean, p, u):
    """The scratch record of a method, after it has worked on these laws."""
    scratch = vector_binomial.new_scratch()
    for field, values in ("exact_mean", mean), ("exact_p", p), ("exact_u", u):
        scratch[field][method] = values
    scratch["filled"] = vector_binomial.LANES
    _solve(scratch, method)
    return scratch[method]


def test_the_polynomials_keep_well_within_their_allowances():
    mean = np.linspace(0, 4, vector_binomial.LANES)
    for p in np.linspace(1e-9, 0.5, 300):
        chance_of_zero = solved(vector_binomial.SUM, mean, p, 0.5)["chance_of_zero"]
        assert np.abs(chance_of_zero / (1 - p) ** (mean / p) - 1).max() < vector_binomial.SUM_ERROR / 2

    tail = np.geomspace(vector_binomial.FAR_TAIL, 0.5, 300 * vector_binomial.LANES, dtype=float)
    for u in np.append(tail, 1 - tail).reshape(-1, vector_binomial.LANES):
        z = solved(vector_binomial.EXPANSION, 100, 0.1, u)["z"]
        assert np.abs(z - special.ndtri(u)).max() < vector_binomial.Z_ERROR / 2


@pytest.mark.parametrize("n", [8, 9, 10, 13, 20, 50, 10**6])
def test_the_expansion_gives_no_count_below_0_or_above_n(n):
    tail = np.geomspace(1e-4, 0.05, 500)
    for mean in np.linspace(4, min(n / 2, 8), 20):
        counts = draw(n, mean / n, np.append(tail, 1 - tail))
        assert 0 <= counts.min() <= counts.max() <= n


@pytest.mark.parametrize("total", [0, 1, 63, 64, 65, 144, 145, 208, 209, 1000])
@pytest.mark.parametrize("mean", [0.01, 3, 50])
def test_groups_and_passes_of_any_length_lose_no_draw(total, mean):
    u = np.random.default_rng(total).random(total)
    assert np.array_equal(draw(1000, mean / 1000, u), stats.binom.ppf(u, 1000, mean / 1000))


def test_certain_outcomes_and_the_extreme_uniforms():
    u = np.repeat([2.0**-53, 0.5, 1 - 2.0**-53], 11)
    for n in 1, 1000, 1e12:
        assert np.all(draw(n, 0.0, u) == 0) and np.all(draw(n, 1.0, u) == n)
    assert draw(1e12, 1.0, u, q=1e-20).tolist() == [1e12] * 22 + [1e12 - 1] * 11  # p has no digits left
    for mean in 1, 3.9, 29:
        assert abs(draw(1e12, mean / 1e12, u)[-1] - stats.poisson.isf(1e-15, mean)) < 8
