"""The words that a config may use. The pipeline fills in the general ones, and `paper` adds its own."""

from collections.abc import Callable
from typing import Any, NamedTuple

from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.starts import Start, start_from_text
from demegraph.model.strains import Strains

Recipe = dict[str, Any]  # one value of each key of a series


class Point(NamedTuple):
    question: Question
    recipe: Recipe  # all that is needed to build it again


class Graph(NamedTuple):
    """A value of the key `graph`."""

    keys: tuple[str, ...]  # that apply to it, besides `capacity`
    build: Callable[[Recipe, Any], Population]  # with this capacity
    start: Callable[[Recipe, Population, Strains], Start] = lambda recipe, population, _: start_from_text(
        population, recipe["start"]
    )
    theory: Callable[[Point], float] | None = None  # in place of the rare-migration theory,
    well_mixed: Callable[[Point], float] | None = None  # and of the usual reference


class Mixture(NamedTuple):
    """A value of the key `start` that stands for a weighted sum of several starts on one graph."""

    graph: str
    starts: tuple[str, ...]
    weight: Callable[[Point], float]


class Extra(NamedTuple):
    """A value of the key `also`: more columns for each point, and more from a whole table of curves."""

    of_point: Callable[[Point], dict[str, float]] = lambda point: {}
    of_curves: Callable[[Any], dict[str, Any]] = lambda table: {}
    slow: Callable[[Point, float], dict[str, Any]] | None = None  # within so many seconds; for curves alone
    plain: bool = False  # whether it knows only the paper's model


GRAPHS: dict[str, Graph] = {}
MIXTURES: dict[str, Mixture] = {}
EXTRAS: dict[str, Extra] = {}
FIGURES: dict[str, tuple[str, ...]] = {}  # with the series that each cannot do without
REPORTS: dict[str, tuple[str, ...]] = {}  # further values of `only`, with the figures whose points they need
