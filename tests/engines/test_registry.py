"""A new engine is one file and one line."""

import re
import sys

import pytest
from support import ROOT

import demegraph as dg
from demegraph import engines
from demegraph.engines import registry


@pytest.fixture
def toy_engine(tmp_path, monkeypatch):
    """The engine that docs/contributing.md shows."""
    page = (ROOT / "docs/contributing.md").read_text()
    (source,) = re.findall(r"```py\n(.*?def prepare.*?)```", page, re.DOTALL)
    (tmp_path / "coin.py").write_text(source)
    monkeypatch.setattr(engines, "__path__", [*engines.__path__, str(tmp_path)])
    monkeypatch.setitem(registry.ENGINES, "coin", registry.Engine("coin"))
    monkeypatch.setattr(registry, "CHOICES", (*registry.CHOICES, "coin"))
    yield
    sys.modules.pop("demegraph.engines.coin", None)


def test_the_toy_engine_of_the_manual_works_with_seeds_and_threads(toy_engine):
    question = dg.star(3, 1e-3, 3e-3), dg.Strains(1.1)
    runs = dg.simulate(*question, runs=200, engine="coin")
    assert set(runs["engine"]) == {"coin"} and runs["finished"].all()
    assert 0.35 < runs["fixed"].mean() < 0.65
    assert runs.equals(dg.simulate(*question, runs=200, engine="coin", threads=3))
    assert not runs.equals(dg.simulate(*question, runs=200, engine="coin", seed=2))


def test_auto_leaves_an_engine_alone_unless_it_is_marked_exact(toy_engine):
    assert dg.simulate(dg.star(3, 1e-3, 3e-3, 20), dg.Strains(1.1), runs=1)["engine"][0] != "coin"
