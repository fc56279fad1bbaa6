"""The atlas of errors: random cases, each theory's value for them, and how often `predict` is right.

A case is a seed, from which a network is drawn. The workflow simulates every case exactly, and the figure
`atlas` compares the theories with those simulations. Changing the order of the random draws in this file
changes every case.
"""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from demegraph.model import graphs
from demegraph.model.checks import refusal
from demegraph.model.population import Edges, Population
from demegraph.pipeline.predictions import predicted
from demegraph.pipeline.vocabulary import Point, Recipe
from demegraph.theory.rare.validity import effective_overlap

# Chosen: the cases from this number on are networks with weak links. Lower ones have rates of one order.
FIRST_WEAK_CASE = 1_000_001
# Chosen: the numbers of demes to draw from. Small networks are listed more often, as they simulate faster.
DEMES = [2, 3, 4, 4, 5, 6, 6, 8, 9, 10, 12, 12, 16, 25, 30]
# Chosen: the seed of predict's simulations, which must share no run with the simulations that judge them.
PREDICTION_SEED = 2**40
# Chosen: no deme has fewer individuals, so that no logistic deme dies out.
SMALLEST_DEME = 25
# Chosen: a typical deme holds at least this multiple of `capacity`, and all demes together at most the next.
LEAST_TYPICAL_SIZE = 0.2
MOST_TOTAL_SIZE = 200
# Chosen: the range of the migrants that reach a deme in a generation, from rare to frequent migration.
MIGRANTS = (1e-3, 100)
# Chosen: migrants fill at most this share of any deme in a generation.
MOST_IMMIGRATION = 0.5
# Chosen: the range of the factor by which deme 0, the centre of a star, draws more migrants than the others.
CENTRE_PULL = (1 / 3, 3)
# Chosen: in this share of the cases, selection differs by deme, between none and twice the average.
VARYING_SELECTION = 1 / 3
# Chosen: a ring has about this many one-way shortcuts from each deme.
SHORTCUTS = 2
# Chosen, for the networks with weak links: the ranges of a typical deme's size over `capacity`, of the
# migrants along an ordinary link in a generation, and of the factor by which a weak link carries fewer.
WEAK_CASE_SIZE = (2, 1000)
WEAK_CASE_MIGRANTS = (0.03, 100)
WEAKENING = (1e-4, 1e-1)
# Chosen: this share of those networks are rows of clusters, and a row has at most so many.
CLUSTERED_SHARE = 1 / 3
MOST_CLUSTERS = 4
# Chosen: this share of the links is weak, besides the bridges between clusters.
WEAK_SHARE = 0.25
# Chosen: an interval counts as narrow if it reaches no further than this from its value, relative to it.
NARROW = 0.1
# Chosen: a duration counts as close within the first factor of the simulated one, and as far off beyond the
# second.
CLOSE_FACTOR = 2
FAR_FACTOR = 5


def random_case(recipe: Recipe, capacity: Any) -> Population:
    """Draw the network of the recipe's `case`, with up to its number of `demes`.

    `capacity` sets the scale of the demes' sizes. The atlas gives the size at which N s is about 1.
    """
    if "case" not in recipe or recipe["demes"] < 2:
        raise refusal("graph", "random", "given a case, which is its seed, and two demes or more")
    rng = np.random.default_rng(recipe["case"])
    demes = int(rng.choice([count for count in DEMES if count <= recipe["demes"]]))
    if recipe["case"] >= FIRST_WEAK_CASE:
        edges, sizes = _weakly_linked_network(rng, demes, capacity)
    else:
        edges, sizes = _evenly_linked_network(rng, demes, capacity)
    selection = rng.uniform(0, 2, demes) if rng.random() < VARYING_SELECTION else 1
    return Population(edges, sizes, selection=selection, per_generation=True)


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _scatter(rng: np.random.Generator, count: int) -> np.ndarray:
    """Draw log-normal factors around 1, whose spread is itself random."""
    return rng.lognormal(0, rng.uniform(), count)


def _sizes(rng: np.random.Generator, demes: int, typical: float) -> np.ndarray:
    return np.maximum(np.round(typical * _scatter(rng, demes)), SMALLEST_DEME)


def _links(rng: np.random.Generator, demes: int) -> np.ndarray:
    """Draw a shape, and returns the matrix that says from which deme to which there is a link."""
    shapes = ("star", "clique", "grid", "river", "ring")
    shape = shapes[rng.integers(len(shapes))]
    if shape == "star":
        return graphs.star(demes, 1, 1).migration > 0
    if shape == "clique":
        return graphs.clique(demes, 1).migration > 0
    if shape == "grid":
        rows = max(row for row in range(1, math.isqrt(demes) + 1) if demes % row == 0)
        return graphs.grid(rows, demes // rows, 1).migration > 0

    links = np.zeros((demes, demes), bool)
    deme = np.arange(demes)
    if shape == "river":  # Each deme joins one of those before it, which makes a branching tree.
        links[deme[1:], rng.integers(deme[1:])] = True
        return links | links.T
    links[deme, (deme + 1) % demes] = True
    links |= rng.random(links.shape) < SHORTCUTS / demes
    np.fill_diagonal(links, False)
    return links


def _evenly_linked_network(rng: np.random.Generator, demes: int, capacity: float) -> tuple[Edges, np.ndarray]:
    """Draw edges and sizes. The rates are lopsided, but mostly within an order of magnitude."""
    source, target = np.nonzero(_links(rng, demes))
    sizes = _sizes(rng, demes, capacity * _log_uniform(rng, LEAST_TYPICAL_SIZE, MOST_TOTAL_SIZE / demes))

    # Migrants tend to move toward the demes with the greater pull.
    pull = np.sqrt(_scatter(rng, demes))
    pull[0] *= _log_uniform(rng, *CENTRE_PULL)
    rate = _scatter(rng, len(source)) * pull[target] / pull[source]

    arrivals = np.bincount(target, rate * sizes[source])
    wanted_factor = _log_uniform(rng, *MIGRANTS) / arrivals.mean()
    largest_factor = MOST_IMMIGRATION / (arrivals / sizes).max()
    rate *= min(wanted_factor, largest_factor)
    return Edges(demes, source, target, rate), sizes


def _bridged_clusters(rng: np.random.Generator, demes: int) -> tuple[np.ndarray, np.ndarray]:
    """Draw a row of cliques. Returns the matrix of the links within them, and that of the bridges."""
    clusters = np.array_split(np.arange(demes), min(int(rng.integers(2, MOST_CLUSTERS + 1)), demes))
    links = np.zeros((demes, demes), bool)
    for cluster in clusters:
        links[np.ix_(cluster, cluster)] = True
    np.fill_diagonal(links, False)

    bridges = np.zeros((demes, demes), bool)
    for left, right in pairwise(clusters):
        bridges[rng.choice(left), rng.choice(right)] = True
    return links, bridges | bridges.T


def _weakly_linked_network(rng: np.random.Generator, demes: int, capacity: float) -> tuple[Edges, np.ndarray]:
    """Draw edges and sizes, where some links carry far fewer migrants than the others.

    Some of the networks are clusters joined by bridges. The others have the usual shapes, among which
    stars and rivers have hubs. The two directions of a link are weakened independently.
    """
    if rng.random() < CLUSTERED_SHARE:
        links, weak = _bridged_clusters(rng, demes)
    else:
        links = _links(rng, demes)
        weak = np.zeros_like(links)
    weak |= links & (rng.random(links.shape) < WEAK_SHARE)
    source, target = np.nonzero(links | weak)
    sizes = _sizes(rng, demes, capacity * _log_uniform(rng, *WEAK_CASE_SIZE))

    migrants = _log_uniform(rng, *WEAK_CASE_MIGRANTS) * _scatter(rng, len(source))
    for edge in np.flatnonzero(weak[source, target]):
        migrants[edge] *= _log_uniform(rng, *WEAKENING)
    immigration = np.bincount(target, migrants) / sizes
    migrants *= min(1, MOST_IMMIGRATION / immigration.max())
    return Edges(demes, source, target, migrants / sizes[source]), sizes


def theories(point: Point) -> dict[str, float]:
    """Return a case's columns: the theory of large demes, and the measures of both theories' errors.

    The column `stress` holds the effective overlap, and keeps the name under which it was first published.
    """
    from demegraph.theory.large import fixation as large_demes_theory  # slow to import

    question = point.question
    columns = dict.fromkeys(("theory_large_demes", "crowding", "displacement"), math.nan)
    fixation = large_demes_theory.selected(question)
    if fixation is not None:
        columns["theory_large_demes"] = float(large_demes_theory.start_shares(question) @ fixation.by_start)
        columns["crowding"] = fixation.crowding
        columns["displacement"] = fixation.displacement
    columns["stress"] = effective_overlap(question)
    return columns


def duration(point: Point) -> dict[str, float]:
    """Return the duration that `predict` gives without simulating, and 1 if it has any doubt or else 0."""
    from demegraph.answers.predict.prediction import predict  # slow to import

    question = point.question
    prediction = predict(
        question.population,
        question.strains,
        question.start,
        life_cycle=question.life_cycle,
        mutants=question.mutants,
        runs=0,
    )
    return {"theory_duration": prediction.time, "duration_in_doubt": float(bool(prediction.doubts))}


def held_out(point: Point, seconds: float) -> dict[str, Any]:
    """Return the columns of `predict` for an even case. The odd cases served to choose its errors."""
    if point.recipe.get("case", 0) % 2 == 1:
        return {}
    return predicted(point, seconds, PREDICTION_SEED)


def holds(rows: Any, value: Any, low: Any, high: Any) -> Any:
    """Tell for each row whether an interval holds the truth, as far as the row's simulation can tell.

    The simulation has a 95% interval of its own, and the two reaches are added in quadrature.
    """
    simulated = rows["estimate"]
    above = simulated > value
    reach = np.where(above, high - value, value - low)
    noise = np.where(above, simulated - rows["ci_low"], rows["ci_high"] - simulated)
    return (simulated - value).abs() <= np.hypot(reach, noise)


def scores(rows: Any) -> dict[str, int]:
    """Count how often `predict` had the probability right, among cases that were also simulated."""
    value = rows["predicted"]
    low = rows["predicted_low"]
    high = rows["predicted_high"]
    sure = rows["predicted_doubts"].isna() | (rows["predicted_doubts"] == "")
    narrow = np.maximum(high - value, value - low) <= NARROW * value
    return {
        "cases": len(rows),
        "without doubt": int(sure.sum()),
        "covered": int((sure & holds(rows, value, low, high)).sum()),
        "narrow": int((sure & narrow).sum()),
    }


def duration_scores(theory: Any, simulated: Any, in_doubt: Any) -> dict[str, int]:
    """Count how often the theory's duration is close to the simulated one. A missing one is not close."""
    factor = np.maximum(theory / simulated, simulated / theory)
    return {
        "cases": len(factor),
        "close": int((factor <= CLOSE_FACTOR).sum()),
        "in doubt": int((in_doubt > 0).sum()),
        "far off without doubt": int(((factor > FAR_FACTOR) & (in_doubt == 0)).sum()),
    }
