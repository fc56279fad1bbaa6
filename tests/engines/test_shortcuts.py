"""The tables behind the shortcuts of `lazy`, against the master equation of one deme."""

import numba
import numpy as np
import pytest
from scipy import sparse, stats
from scipy.linalg import expm

import demegraph as dg
from demegraph.engines.lazy import chebyshev, invasion_tables, invasions, resting
from demegraph.engines.lazy.rate_bound import event_rate_bound
from demegraph.engines.lazy.resting import Case, shortcut
from demegraph.engines.random.streams import new_streams, open_stream
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD
from demegraph.theory.one_deme.logistic import SHORTCUT_ERROR
from demegraph.theory.one_deme.master_equation import fixation_chances


def generator(capacity, fitness, death):
    size = np.arange(capacity + 1)
    flows = np.diag((fitness * size * (1 - size / capacity))[:-1], 1) + np.diag(death * size[1:], -1)
    return flows - np.diag(flows.sum(axis=1))


@pytest.mark.parametrize("rates", [(2, 1, 0.1), (5, 1, 0.1), (20, 1.01, 0.1), (100, 1, 0.6)])
def test_a_small_deme_that_survives_its_settling_time_has_the_tabled_law_and_hazard(rates):
    rest = shortcut(Case(*rates, True))
    after = expm(generator(*rates) * rest.settling.min())[1:, 1:]
    distance = np.abs(after / after.sum(axis=1, keepdims=True) - rest.law).sum(axis=1) / 2
    assert rest.steps > 0 and distance.max() < SHORTCUT_ERROR
    # The mean time to fall from n to n - 1 is a sum of positive terms, so it checks even a tiny hazard.
    up = np.diag(generator(*rates), 1)
    down = np.diag(generator(*rates), -1)
    falls = [1 / down[-1]]
    for n in range(len(down) - 1, 0, -1):
        falls.insert(0, (1 + up[n] * falls[0]) / down[n - 1])
    assert rest.hazard * (rest.law @ np.cumsum(falls)) == pytest.approx(1, rel=1e-11)


@numba.njit
def lifetimes(rests, size, wait, stream, scratch):
    open_stream(stream, np.arange(1, 5).astype(np.uint64), 0)
    return [resting.lifetime(rests, rests.laws[0], size, wait, stream, scratch) for _ in range(200_000)]


@pytest.mark.parametrize("size", [1, 4])
def test_a_small_deme_dies_out_at_its_exact_moment(size):
    rests = resting.make_rests([Case(5, 1.0, 0.2, True)])
    wait = 300.0
    assert rests.laws["shortest_settling"][0] < wait
    lives = lifetimes(rests, size, wait, new_streams(), np.zeros(resting.MAX_SMALL_CAPACITY + 2))
    edges = np.geomspace(0.5, wait, 30)
    gone = [expm(generator(5, 1, 0.2) * time)[size, 0] for time in edges]
    expected = np.diff(gone, prepend=0, append=1) * len(lives)
    assert stats.chisquare(np.bincount(np.searchsorted(edges, lives)), expected).pvalue > 1e-4


@pytest.mark.parametrize("invader", [WILD, MUTANT])
@pytest.mark.parametrize("capacity", [8, 30, 100])
def test_an_invasion_table_keeps_the_chance_of_fixation_at_every_checkpoint(capacity, invader):
    pair = Case(capacity, 1.0, 0.1, True), Case(capacity, 1.1, 0.12, True)
    chance = fixation_chances(capacity, dg.Strains(1.1, 1, 0.1, 0.12))[MUTANT]
    start = shortcut(pair[1 - invader]).law[:-1]
    sizes = np.arange(1, capacity)
    expected = start @ (chance[sizes, 1] if invader == MUTANT else chance[1, sizes]) / start.sum()
    table = invasion_tables.tabulate(pair, invader, 4)
    groups = invasions.group_chances(table)
    assert len(table.checkpoints) == 4 or groups[-1] <= 1 - invasion_tables.ENOUGH_ENDED
    assert sum(groups) == pytest.approx(1, abs=SHORTCUT_ERROR, rel=0)

    def fixation(fates):
        return fates.chances @ chance[fates.rows[:, WILD], fates.rows[:, MUTANT]]

    by_ended = 0
    for checkpoint in table.checkpoints:
        by_ended += fixation(checkpoint.repelled) + fixation(checkpoint.other_ends)
        assert by_ended + fixation(checkpoint.ongoing) == pytest.approx(expected, abs=SHORTCUT_ERROR, rel=0)
        assert not checkpoint.repelled.rows[:, invader].any()


def invasion_step(pair, rate):
    """One step among all counts by type, written from the model alone. A deme of one type is left out."""
    capacity = pair[0].capacity
    counts = np.indices((capacity + 1,) * 2).reshape(2, -1)
    (mixed,) = np.nonzero((counts.min(axis=0) > 0) & (counts.sum(axis=0) <= capacity))
    room = 1 - counts.sum(axis=0) / capacity
    shape = (counts.shape[1], counts.shape[1])
    flows = 0
    for case, count, one in zip(pair, counts, (capacity + 1, 1), strict=True):
        for change, speed in (one, case.fitness * room), (-one, case.death):
            flows += sparse.csr_array(((count * speed)[mixed] / rate, (mixed + change, mixed)), shape)
    stay = np.isin(np.arange(shape[0]), mixed) - flows.sum(axis=0)
    return (flows + sparse.diags_array(stay)).tocsr()


def distance_from_single_steps(capacity, fitness, deaths, invader):
    """Of a table from the master equation, summed over all its ends and the states of its last checkpoint."""
    pair = Case(capacity, 1.0, deaths[WILD], True), Case(capacity, fitness, deaths[MUTANT], True)
    table = invasion_tables.tabulate.__wrapped__(pair, invader, 4)
    assert len(table.checkpoints) >= 2
    ongoing = table.checkpoints[-1].ongoing
    steps = ongoing.rows[0, invasion_tables.STEP]

    residents = shortcut(pair[1 - invader]).law[:-1]
    law = np.zeros((capacity + 1, capacity + 1))  # by wild types and mutants
    law[1, 1:-1] = residents / residents.sum()
    if invader == MUTANT:
        law = law.T
    step = invasion_step(pair, table.step_rate)
    expected = np.zeros((steps + 1, 2))  # the chance to end, by step and by the type that is left
    for number in range(1, steps + 1):
        law = (step @ law.ravel()).reshape(law.shape)
        expected[number] = law[:, 0].sum(), law[0].sum()

    tabled = np.zeros_like(expected)
    for checkpoint in table.checkpoints:
        for fates in checkpoint.repelled, checkpoint.other_ends:
            survivor = np.where(fates.rows[:, WILD] == 0, MUTANT, WILD)
            np.add.at(tabled, (fates.rows[:, invasion_tables.STEP], survivor), fates.chances)
    law[ongoing.rows[:, WILD], ongoing.rows[:, MUTANT]] -= ongoing.chances
    return np.abs(tabled - expected).sum() + np.abs(law[1:, 1:]).sum()


STEEP = 120, 1, (0.3, 0.02)


@pytest.mark.parametrize("invader", [WILD, MUTANT])
@pytest.mark.parametrize(
    "rates",
    [(100, 1.01, (0.1, 0.1)), (100, 10, (0.1, 0.1)), (60, 1, (0.1, 0.3)), (12, 1.1, (0.1, 0.1)), STEEP],
)
def test_an_invasion_table_is_the_master_equation_taken_step_by_step(rates, invader):
    assert distance_from_single_steps(*rates, invader) < SHORTCUT_ERROR


def test_a_steep_invasion_would_lose_digits_if_it_were_not_carried_in_shorter_stretches(monkeypatch):
    monkeypatch.setattr(chebyshev, "MAX_GROWTH", np.inf)
    monkeypatch.setattr(invasion_tables, "MAX_LOST_CHANCE", np.inf)  # which would notice, and end the table
    assert distance_from_single_steps(*STEEP, MUTANT) > SHORTCUT_ERROR


@pytest.mark.parametrize("strains", [(1.01,), (3, 1, 0.01, 0.02), (0.2, 1, 0.1, 0.3), (1.5, 1, 0.6, 0.05)])
def test_no_deme_above_its_floor_has_more_events_than_its_bound(strains):
    population = dg.Population(np.zeros((4, 4)), [1, 20, 100, 1000], selection=[1, 0.5, 1, -0.2])
    strains = dg.Strains(*strains)
    question = Question(population, strains, [[1, 0]] * 4)
    for capacity, fitness, floor, rate in zip(
        population.capacity, question.fitness.T, *event_rate_bound(question), strict=True
    ):
        size = np.arange(floor, capacity + 1)[:, None]
        events = size * (fitness * (1 - size / capacity) + [strains.wild_death, strains.mutant_death])
        assert events.max() <= rate * (1 + 1e-12)


def test_many_kinds_of_deme_get_no_costly_tables():
    def affordable(demes, capacity):
        ring = dg.cycle(demes, 1e-6, 1e-6, capacity)
        ring = dg.Population(ring.migration, capacity, selection=np.linspace(0, 1, demes))
        return resting.distinct_cases(Question(ring, dg.Strains(1.1)))[0][0].affordable

    assert affordable(5, 100) and affordable(500, 20) and not affordable(500, 100)
