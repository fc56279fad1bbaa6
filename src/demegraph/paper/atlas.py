"""The atlas of errors: random cases, each theory's value for them, and how often `predict` is right."""

import math
from typing import Any

import numpy as np

from demegraph.model import graphs
from demegraph.model.checks import refusal
from demegraph.model.population import Edges, Population
from demegraph.pipeline.predictions import predicted
from demegraph.pipeline.vocabulary import Point, Recipe
from demegraph.theory.rare.validity import effective_overlap

DEMES = [2, 3, 4, 4, 5, 6, 6, 8, 9, 10, 12, 12, 16, 25, 30]
OWN_SEED = 2**40  # of predict's simulations, which must share no run with those that judge them
SMALLEST = 25  # individuals, so that no logistic deme dies out


def _links(rng: np.random.Generator, demes: int) -> np.ndarray:
    """Which pairs are linked: in a named graph, a branching river, or a ring with one-way shortcuts."""
    rows = max(row for row in range(1, int(demes**0.5) + 1) if demes % row == 0)
    named = graphs.star(demes, 1, 1), graphs.clique(demes, 1), graphs.grid(rows, demes // rows, 1)
    if (kind := rng.integers(5)) < len(named):
        return named[kind].migration > 0
    links, deme = np.zeros((demes, demes), bool), np.arange(demes)
    if kind == 3:
        links[deme[1:], rng.integers(deme[1:])] = True
        return links | links.T
    links[deme, (deme + 1) % demes] = True
    return (links | (rng.random(links.shape) < 2 / demes)) & ~np.eye(demes, dtype=bool)


def random_case(recipe: Recipe, capacity: Any) -> Population:
    """Up to `demes` demes, with 0.001 to 100 migrants each in a generation.

    A typical deme holds a fifth of `capacity` or more, and all together about 200 times as much or less.
    """
    if "case" not in recipe or recipe["demes"] < 2:
        raise refusal("graph", "random", "given a case, which is its seed, and two demes or more")
    rng = np.random.default_rng(recipe["case"])

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def scatter(count: int) -> np.ndarray:
        return rng.lognormal(0, rng.uniform(), count)

    demes = int(rng.choice([count for count in DEMES if count <= recipe["demes"]]))
    source, target = np.nonzero(_links(rng, demes))
    sizes = np.maximum(np.round(capacity * between(0.2, 200 / demes) * scatter(demes)), SMALLEST)
    pull = np.sqrt(scatter(demes)) * np.append(between(1 / 3, 3), np.ones(demes - 1))  # draws migrants
    rate = scatter(len(source)) * pull[target] / pull[source]
    arrivals = np.bincount(target, rate * sizes[source])
    rate *= min(between(1e-3, 100) / arrivals.mean(), 0.5 / (arrivals / sizes).max())
    selection = rng.uniform(0, 2, demes) if rng.random() < 1 / 3 else 1
    return Population(Edges(demes, source, target, rate), sizes, selection=selection, per_generation=True)


def theories(point: Point) -> dict[str, float]:
    """The theory of large demes, and the measures of both theories' errors."""
    from demegraph.theory.large import fixation as large_demes_theory  # slow to import

    question, row = (
        point.question,
        dict.fromkeys(("theory_large_demes", "crowding", "displacement"), math.nan),
    )
    if found := large_demes_theory.selected(question):
        value = float(large_demes_theory.start_shares(question) @ found.by_start)
        row = dict(zip(row, (value, found.crowding, found.displacement), strict=True))
    return row | {"stress": effective_overlap(question)}


def held_out(point: Point, seconds: float) -> dict[str, Any]:
    """`predict` is tried on the even cases, since the odd ones set its errors."""
    return predicted(point, seconds, OWN_SEED) if point.recipe.get("case", 0) % 2 == 0 else {}


def holds(rows: Any, value: Any, low: Any, high: Any) -> Any:
    """Whether an interval holds the truth, as far as the simulation in `rows` can tell.

    The simulation has a 95% interval of its own, and the two reaches are added in quadrature.
    """
    truth, above = rows["estimate"], rows["estimate"] > value
    reach = np.where(above, high - value, value - low)
    noise = np.where(above, truth - rows["ci_low"], rows["ci_high"] - truth)
    return (truth - value).abs() <= np.hypot(reach, noise)


def scores(rows: Any) -> dict[str, int]:
    """Of cases that were both predicted and simulated."""
    value, low, high = (rows[f"predicted{end}"] for end in ("", "_low", "_high"))
    sure = rows["predicted_doubts"].fillna("") == ""
    return {
        "cases": len(rows),
        "without doubt": int(sure.sum()),
        "covered": int((sure & holds(rows, value, low, high)).sum()),
        "narrow": int((sure & (np.maximum(high - value, value - low) <= 0.1 * value)).sum()),
    }
