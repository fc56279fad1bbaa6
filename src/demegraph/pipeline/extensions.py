"""Lets a package that imports the pipeline, such as `paper`, register new names for use in configs.

The names may stand for graphs, mixtures of starts, further columns, figures and reports.
"""

from demegraph.pipeline.networks import GRAPHS
from demegraph.pipeline.predictions import EXTRAS
from demegraph.pipeline.vocabulary import Mixture, Vocabulary

# The pipeline itself defines the general GRAPHS, and the EXTRAS, which are columns that the key `also` adds.
# The other three kinds start empty.
MIXTURES: dict[str, Mixture] = {}  # values of `start` that average several starts on one graph
FIGURES: dict[str, tuple[str, ...]] = {}  # each named figure, with the series that it needs
REPORTS: dict[str, tuple[str, ...]] = {}  # values of `only`, each with the figures whose points it needs

# The modules whose words were added.
MODULES: set[str] = set()


def add_words(vocabulary: Vocabulary) -> None:
    """Let every config in this process use some more names. Adding them again changes nothing."""
    GRAPHS.update(vocabulary.graphs)
    MIXTURES.update(vocabulary.mixtures)
    EXTRAS.update(vocabulary.extras)
    FIGURES.update(vocabulary.figures)
    REPORTS.update(vocabulary.reports)
    MODULES.add(vocabulary.module)
