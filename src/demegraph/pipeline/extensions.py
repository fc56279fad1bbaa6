"""The one way in which code above the pipeline adds words to the config."""

from demegraph.pipeline.networks import GRAPHS
from demegraph.pipeline.predictions import EXTRAS
from demegraph.pipeline.vocabulary import Mixture, Vocabulary

# The pipeline has no words of these kinds itself. `Vocabulary` says what each holds.
MIXTURES: dict[str, Mixture] = {}
FIGURES: dict[str, tuple[str, ...]] = {}
REPORTS: dict[str, tuple[str, ...]] = {}

# The modules whose words were added.
MODULES: set[str] = set()


def add_words(vocabulary: Vocabulary) -> None:
    """Let every config in this process use some more words. A second call changes nothing."""
    GRAPHS.update(vocabulary.graphs)
    MIXTURES.update(vocabulary.mixtures)
    EXTRAS.update(vocabulary.extras)
    FIGURES.update(vocabulary.figures)
    REPORTS.update(vocabulary.reports)
    MODULES.add(vocabulary.module)
