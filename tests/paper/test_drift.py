"""The drift check passes the right model at any number of runs, and trips on a slightly wrong one."""

from dataclasses import asdict, replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from demegraph import Strains, simulate
from demegraph.answers.tally import Tally
from demegraph.paper.catalogue import add_paper_words
from demegraph.paper.claims.drift import banded, departures, drift
from demegraph.pipeline.points import build, identity_of, labels
from demegraph.pipeline.predictions import theory, theory_applies
from demegraph.theory.one_deme.master_equation import fixation_chances
from demegraph.theory.one_deme.moran import log_moran
from demegraph.theory.rare.fixation import probability

add_paper_words()


def point(graph, fitness, start="uniform", **more):
    recipe = {"graph": graph, "start": start, **asdict(Strains(fitness))}
    if graph in ("clique", "cycle", "star", "doublet"):
        recipe |= {"rate": 1e-6, "rate_factor": 1}
    if graph != "one-deme":
        recipe |= {"capacities": [100, 400]} if graph == "doublet" else {"demes": 5, "capacity": 100}
    return build(recipe | more)


def summarize(points, runs, engine="lazy", birth_error=0.0):
    """A summary of real simulations, in which the mutant may divide faster than its label says."""
    rows = []
    for seed, each in enumerate(points):
        strains = replace(
            each.question.strains, mutant_fitness=each.question.strains.mutant_fitness * (1 + birth_error)
        )
        tally = Tally().add(
            simulate(each.question.population, strains, each.question.start, runs, seed, engine)
        )
        expected = {"theory": theory(each), "theory_applies": theory_applies(each)}
        rows.append(
            {"point": identity_of(each, engine), "engine": engine} | labels(each) | tally.columns() | expected
        )
    return pd.DataFrame(rows)


NEAR_NEUTRAL = [*(point("well-mixed", f) for f in (0.998, 1, 1.002)), point("star", 1.002, "leaf", alpha=2)]


def test_the_right_model_passes():
    assert drift(summarize(NEAR_NEUTRAL, 4000)) == []


def test_a_birth_rate_that_is_wrong_by_a_thousandth_trips_it():
    """The log likelihood ratio is about 50 +- 10 at this size, and must exceed 14."""
    assert "the mutant is fitter than the curves say" in drift(
        summarize(NEAR_NEUTRAL, 4000, birth_error=1e-3)
    )


@pytest.fixture(scope="module")
def exact():
    """Markers of each kind, with their probability when no deme is approximated by the Moran process."""
    grid = (0.9, 0.97, 0.99, 0.995, 1, 1.005, 1.01, 1.03, 1.06, 1.1)
    stars = product(grid, ("centre", "leaf"), (0.125, 1, 8))
    doublets = product((0.99, 1, 1.03), ("small", "large"), (0.125, 1))
    points = [point("star", f, start, alpha=alpha) for f, start, alpha in stars]
    points += [point("doublet", f, start, alpha=alpha) for f, start, alpha in doublets]
    truth = [probability(each.question, exact_demes=True) for each in points]
    mixed = point("well-mixed", 0.995)
    truth.append(fixation_chances(500, mixed.question.strains)[(1, *mixed.question.start[0])])
    return banded(summarize([*points, mixed], 1).assign(truth=truth))


def drawn(markers, chance, runs, seed):
    fixed = np.random.default_rng(seed).binomial(runs, chance)
    return markers.assign(runs=runs, fixed=fixed, estimate=fixed / runs)


def test_the_bands_hold_the_master_equation(exact):
    assert len(exact) == 73
    assert logit(exact["truth"]).between(exact["low"], exact["high"]).all()


@pytest.mark.parametrize("extra", [0, 1], ids=["birth-death", "death-birth"])
def test_the_bands_hold_the_fixed_size_models(exact, extra):
    cliques = exact.query("graph == 'star' and alpha == 1")
    chance = np.exp(log_moran((90 + extra) * np.log(cliques["mutant_fitness"]), 5))
    assert np.all((cliques["low"] < logit(chance)) & (logit(chance) < cliques["high"]))


@pytest.mark.parametrize("runs", [1, 10, 2000, 200_000, 10**9])
def test_a_correct_simulator_is_quiet_at_any_size(exact, runs):
    assert not any(departures(drawn(exact, exact["truth"], runs, seed)) for seed in range(20))


def test_each_kind_of_departure_is_named(exact):
    def reasons(change, runs):
        return " ".join(departures(drawn(exact, expit(logit(exact["truth"]) + change), runs, 0)))

    assert "less fit" in reasons(-1e-3 * exact["slope"], 10_000)
    assert "scatter" in reasons(0.4 * (-1) ** np.arange(len(exact)), 2000)
    assert "the well-mixed at mutant fitness 0.995" in reasons(exact["graph"] == "well-mixed", 2000)


def test_it_says_so_if_there_is_nothing_to_check():
    assert "none was checked" in drift(summarize([point("clique", 1.01, rate=1e-2)], 1))[0]
