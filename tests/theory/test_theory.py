"""The closed forms, and one deme."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm
from support import DATA, probability, random_population

import demegraph as dg
from demegraph.model.strains import MUTANT
from demegraph.theory.one_deme.logistic import SHORTCUT_ERROR, rest
from demegraph.theory.one_deme.master_equation import fixation_chances
from demegraph.theory.one_deme.moran import log_moran, moran_values
from demegraph.theory.rare import closed_forms


def closed_form(row):
    strains = dg.Strains(row.mutant_fitness)
    rates = (row.alpha * 1e-9, 1e-9)
    if row.graph == "well-mixed":
        return dg.well_mixed_probability(dg.clique(row.demes, 1e-9), strains, "uniform")
    if row.graph == "clique":
        return probability(dg.clique(row.demes, 1e-9), strains, "uniform")
    if row.graph == "star":
        return probability(dg.star(row.demes, *rates), strains, 1 if row.start == "leaf" else row.start)
    both = [probability(dg.doublet(*rates), strains, start) for start in ("small", "large")]
    weights = closed_forms.doublet_weights(moran_values(strains, [100, 400]))
    return {"small": both[0], "large": both[1], "Eq. S87": weights @ both}[row.start]


def test_closed_forms_match_80_digit_arithmetic():
    table = pd.read_csv(DATA / "closed_forms.csv")
    computed = [closed_form(row) for row in table.itertuples()]
    assert computed == pytest.approx(table["probability"].tolist(), rel=1e-9, abs=1e-307)


@pytest.mark.parametrize(
    "row", list(pd.read_csv(DATA / "one_deme.csv").itertuples()), ids=lambda row: row.capacity
)
def test_one_deme(row):
    chance = fixation_chances(row.capacity, dg.Strains(1.1))[:, row.wild, row.mutants]
    assert chance[MUTANT] == pytest.approx(row.master_equation, abs=2e-10)
    assert chance.sum() == pytest.approx(1, abs=1e-12)
    assert np.exp(log_moran(np.log(1.1), row.wild + 1)) == pytest.approx(row.moran, rel=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_properties_of_random_stars(seed):
    rng = np.random.default_rng(seed)
    demes = int(rng.integers(2, 900))
    capacity = int(rng.integers(20, 500))
    alpha = 10 ** rng.uniform(-3, 3)
    star = dg.star(demes, alpha, 1, capacity)
    neutral = dg.Strains(1)
    assert probability(star, neutral, "uniform") == pytest.approx(1 / demes, rel=1e-10)
    grid = [dg.Strains(1 + s) for s in np.sort(rng.uniform(-0.5 / demes, 5, 6)) / capacity]
    assert np.all(np.diff([probability(star, strains, "uniform") for strains in grid]) > 0)
    for strains in grid:
        clique = closed_forms.clique(demes, closed_forms.log_gamma(moran_values(strains, [capacity])))
        assert probability(dg.star(demes, 1, 1, capacity), strains, "uniform") == pytest.approx(
            clique, rel=1e-9
        )


def test_selection_on_death_favours_the_longer_lived():
    on_birth = dg.Strains(1.25, mutant_death=0.1)
    on_death = dg.Strains(1, mutant_death=0.08)
    assert np.allclose(moran_values(on_birth, 100), moran_values(on_death, 100), rtol=1e-12, atol=0)


def test_exact_demes_lower_the_clique_from_0_5957_to_0_591():
    clique = dg.clique(5, 1e-6)
    strains = dg.Strains(1.01)
    assert dg.fixation_probability(clique, strains) == pytest.approx(0.5957, abs=5e-5)
    assert dg.fixation_probability(clique, strains, exact_demes=True) == pytest.approx(0.591, abs=5e-4)


def test_exact_demes_keep_neutral_demes_summing_to_one():
    population = random_population(np.random.default_rng(0), 3)
    assert sum(probability(population, dg.Strains(1), deme, True) for deme in range(3)) == pytest.approx(1)


@pytest.mark.parametrize(("capacity", "fitness", "death"), [(100, 1, 0.1), (30, 1.2, 0.1), (150, 1, 0.4)])
def test_a_settled_deme_is_within_the_stated_distance_of_its_law(capacity, fitness, death):
    size = np.arange(capacity + 1)
    generator = np.diag((fitness * size * (1 - size / capacity))[:-1], 1) + np.diag(death * size[1:], -1)
    generator -= np.diag(generator.sum(axis=1))
    law, settling, hazard = rest(capacity, fitness, death)
    safe = np.flatnonzero(np.isfinite(settling))
    assert 5 < safe[0] < law.argmax() and safe[-1] == capacity - 1
    for start in (safe[0], law.argmax(), safe[-1]):
        after = expm(generator * settling[start])[start + 1]
        assert np.abs(after - np.append(0, law)).sum() / 2 < SHORTCUT_ERROR
    early = expm(generator * settling[law.argmax()] / 2)[law.argmax() + 1]
    assert np.abs(early - np.append(0, law)).sum() / 2 > SHORTCUT_ERROR  # half the time would not do
    assert hazard == pytest.approx(death * law[0] * (1 - death / fitness), rel=0.02)


@pytest.mark.parametrize(
    ("capacity", "fitness", "death"), [(1, 1, 0.1), (10, 1, 0.1), (100, 1, 0.8), (50, 1, 2)]
)
def test_a_deme_that_may_die_out_never_settles(capacity, fitness, death):
    assert np.isinf(rest(capacity, fitness, death).settling).all()
