"""The tables behind the shortcuts of `lazy`, against the master equation of one deme."""

import numba
import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm

import demegraph as dg
from demegraph.engines import invasions, resting
from demegraph.engines.random.streams import new_streams, open_stream
from demegraph.engines.resting import Case, shortcut
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD
from demegraph.theory.one_deme.logistic import SHORTCUT_ERROR
from demegraph.theory.one_deme.master_equation import takeover


def generator(capacity, fitness, death):
    size = np.arange(capacity + 1)
    flows = np.diag((fitness * size * (1 - size / capacity))[:-1], 1) + np.diag(death * size[1:], -1)
    return flows - np.diag(flows.sum(axis=1))


@pytest.mark.parametrize("rates", [(2, 1, 0.1), (5, 1, 0.1), (20, 1.01, 0.1), (100, 1, 0.6)])
def test_a_small_deme_that_survives_its_settling_time_has_the_tabled_law_and_hazard(rates):
    found = shortcut(Case(*rates, True))
    after = expm(generator(*rates) * found.settling.min())[1:, 1:]
    distance = np.abs(after / after.sum(axis=1, keepdims=True) - found.law).sum(axis=1) / 2
    assert found.steps > 0 and distance.max() < SHORTCUT_ERROR
    # The mean time to fall from n to n - 1 is a sum of positive terms, so it checks even a tiny hazard.
    up, down = np.diag(generator(*rates), 1), np.diag(generator(*rates), -1)
    falls = [1 / down[-1]]
    for n in range(len(down) - 1, 0, -1):
        falls.insert(0, (1 + up[n] * falls[0]) / down[n - 1])
    assert found.hazard * (found.law @ np.cumsum(falls)) == pytest.approx(1, rel=1e-11)


@numba.njit
def lifetimes(rests, size, wait, stream, scratch):
    open_stream(stream, np.arange(1, 5).astype(np.uint64), 0)
    return [resting.lifetime(rests, rests.laws[0], size, wait, stream, scratch) for _ in range(200_000)]


@pytest.mark.parametrize("size", [1, 4])
def test_a_small_deme_dies_out_at_its_exact_moment(size):
    rests, wait = resting.make_rests([Case(5, 1.0, 0.2, True)]), 300.0
    assert rests.laws["soonest"][0] < wait
    lives = lifetimes(rests, size, wait, new_streams(), np.zeros(resting.SMALL + 2))
    edges = np.geomspace(0.5, wait, 30)
    gone = [expm(generator(5, 1, 0.2) * time)[size, 0] for time in edges]
    expected = np.diff(gone, prepend=0, append=1) * len(lives)
    assert stats.chisquare(np.bincount(np.searchsorted(edges, lives)), expected).pvalue > 1e-4


@pytest.mark.parametrize("invader", [WILD, MUTANT])
@pytest.mark.parametrize("capacity", [8, 30, 100])
def test_an_invasion_table_keeps_the_chance_of_takeover_at_every_checkpoint(capacity, invader):
    pair = Case(capacity, 1.0, 0.1, True), Case(capacity, 1.1, 0.12, True)
    chance = takeover(capacity, dg.Strains(1.1, 1, 0.1, 0.12))[MUTANT]
    start, sizes = shortcut(pair[1 - invader]).law[:-1], np.arange(1, capacity)
    expected = start @ (chance[sizes, 1] if invader == MUTANT else chance[1, sizes]) / start.sum()
    _, _, ((ends, fates), *checkpoints) = invasions.tabulate(pair, invader, 8)
    assert len(checkpoints) == 8 or checkpoints[-1][0].sum() < 1 - invasions.OVER
    for chances, states in checkpoints:
        over = fates["step"] <= states["step"][0]
        assert ends[over].sum() + chances.sum() == pytest.approx(1, abs=SHORTCUT_ERROR, rel=0)
        found = ends[over] @ chance[*fates["count"][over].T] + chances @ chance[*states["count"].T]
        assert found == pytest.approx(expected, abs=SHORTCUT_ERROR, rel=0)


def test_many_kinds_of_deme_get_no_costly_tables():
    def affordable(demes, capacity):
        ring = dg.cycle(demes, 1e-6, 1e-6, capacity)
        ring = dg.Population(ring.migration, capacity, selection=np.linspace(0, 1, demes))
        return resting.distinct_cases(Question(ring, dg.Strains(1.1)))[0][0].affordable

    assert affordable(5, 100) and affordable(500, 20) and not affordable(500, 100)
