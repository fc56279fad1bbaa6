"""Advice leads to the same question or says how it differs, and a model is not mistaken for another."""

import warnings

import pytest

import demegraph as dg
from demegraph.answers.advice import advice_on_slow_runs
from demegraph.model.question import Question

STAR = dg.star(3, 1e-3, 3e-3, 10**6)


@pytest.mark.parametrize(("start", "typed"), [("uniform", "uniform"), (1, "'leaf 1'"), ("centre", "centre")])
def test_the_advice_to_predict_names_the_same_start(start, typed):
    advice = advice_on_slow_runs(Question(STAR, dg.Strains(1.01), start), "direct", stalled=True, timed=False)
    assert f"`demegraph predict --start {typed}`" in advice


def test_predict_is_not_advised_for_what_it_cannot_answer():
    counts = Question(STAR, dg.Strains(1.01), [[9, 1], [10, 0], [10, 0]])
    assert "predict" not in advice_on_slow_runs(counts, "direct", stalled=True, timed=False)
    assert "predict" not in advice_on_slow_runs(
        Question(STAR, dg.Strains(1.01)), "direct", stalled=True, timed=True
    )


def test_hybrid_is_advised_only_where_it_is_much_faster():
    large = Question(STAR, dg.Strains(1.01))
    advice = advice_on_slow_runs(large, "direct", stalled=False, timed=False)
    assert "--engine hybrid, an approximation" in advice and "wright-fisher" not in advice
    assert "hybrid" not in advice_on_slow_runs(large, "hybrid", stalled=False, timed=False)

    small = Question(dg.star(3, 1e-3, 3e-3, 100), dg.Strains(1.01))
    assert "hybrid" not in advice_on_slow_runs(small, "direct", stalled=False, timed=False)
    discrete = Question(STAR, dg.Strains(1.01), life_cycle=dg.WrightFisher())
    assert "hybrid" not in advice_on_slow_runs(discrete, "generations", stalled=False, timed=False)


@pytest.mark.parametrize("engine", ["birth-death", "death-birth"])
def test_fixed_size_engines_say_that_tiny_demes_are_not_the_classic_process(engine):
    strains = dg.Strains(1.5, wild_death=0.5, mutant_death=0.5)
    with pytest.warns(dg.DemegraphWarning, match="hold 1 each. It is not the classic Moran process"):
        dg.simulate(dg.star(4, 0.01, 0.01, 2), strains, runs=2, engine=engine)
    with warnings.catch_warnings():
        warnings.simplefilter("error", dg.DemegraphWarning)
        dg.simulate(dg.star(4, 0.01, 0.01, 40), strains, runs=2, engine=engine)


def test_summarize_refuses_what_is_no_table_of_runs():
    runs = dg.simulate(dg.star(3, 0.01, 0.03, 10), dg.Strains(1.1), runs=2, life_cycle=dg.WrightFisher())
    with pytest.raises(dg.InputError, match="no rows"):
        dg.summarize(runs[:0])
    with pytest.raises(dg.InputError, match="columns fixed, time and finished"):
        dg.summarize(runs[["run"]])
