"""What the words of a config can stand for: a graph, a mixture of starts, or further columns.

The general graphs are in `networks.py`, and the general columns in `predictions.py`. Other code brings more
words as a `Vocabulary`, which it hands to `extensions.add_words`.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.starts import Start, start_from_text
from demegraph.model.strains import Strains

# One value for each key of a series. It is plain JSON, and all that is needed to build a point.
Recipe = dict[str, Any]

# Values by the name of their column.
Columns = dict[str, Any]


class Point(NamedTuple):
    """One question about fixation, and the recipe from which it was built."""

    question: Question
    recipe: Recipe


def _start_as_written(recipe: Recipe, population: Population, strains: Strains) -> Start:
    return start_from_text(population, recipe["start"])


class Graph(NamedTuple):
    """A value of the key `graph`.

    Attributes:
        keys: the keys of a series that apply to this graph, besides `capacity`.
        build: makes the population from a recipe and a capacity.
        start: reads the recipe's `start`.
        theory: the fixation probability, if it is not that of the rare-migration theory.
        well_mixed: the well-mixed fixation probability, if it is not the usual one.
    """

    keys: tuple[str, ...]
    build: Callable[[Recipe, Any], Population]
    start: Callable[[Recipe, Population, Strains], Start] = _start_as_written
    theory: Callable[[Point], float] | None = None
    well_mixed: Callable[[Point], float] | None = None


class Mixture(NamedTuple):
    """A value of the key `start` that stands for a weighted sum of several starts on one graph."""

    graph: str
    starts: tuple[str, ...]
    weight: Callable[[Point], float]


class Extra(NamedTuple):
    """A value of the key `also`, which adds columns to a figure's tables.

    Attributes:
        of_point: gives columns for one point, in the curves and in the markers.
        of_curves: gives columns from the whole DataFrame of a series' curves.
        slow: gives columns for one point of the curves, within a time limit in seconds.
        paper_model_only: whether it needs the logistic life cycle, without `mutants` or `selection`.
    """

    of_point: Callable[[Point], Columns] | None = None
    of_curves: Callable[[Any], Columns] | None = None
    slow: Callable[[Point, float], Columns] | None = None
    paper_model_only: bool = False


class Vocabulary(NamedTuple):
    """More words for a config.

    Attributes:
        module: the module that defines them. Its code, and all that it imports, decides on reruns too.
        graphs: values of `graph`.
        mixtures: values of `start`.
        extras: values of `also`.
        figures: keys of `figures`, each with the series that it cannot be drawn without.
        reports: further values of `only`, each with the figures whose points it needs.
    """

    module: str
    graphs: Mapping[str, Graph]
    mixtures: Mapping[str, Mixture]
    extras: Mapping[str, Extra]
    figures: Mapping[str, tuple[str, ...]]
    reports: Mapping[str, tuple[str, ...]]
