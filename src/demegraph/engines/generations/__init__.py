"""The exact engine for discrete generations: the Wright-Fisher and serial-dilution life cycles.

A generation has three steps. Selection changes the mutant's frequency in each deme from x to
w x / (1 - x + w x). Mixing fills a share of each deme with the offspring of its sources. Sampling draws the
deme's next number of mutants from the binomial law. engines/plain.py states just that, for any number
of genotypes, and is the file to read first.

Two kernels follow the same law faster: `lanes` for small graphs, and `front` for large ones. This file loads
them, and numba, only when one is wanted, because the registry of engines imports `costs` from this folder.
"""

from typing import TYPE_CHECKING

from demegraph.engines.generations.shape import fits_lanes
from demegraph.model.question import Question

if TYPE_CHECKING:
    from demegraph.engines.common.batch import Kernel


def prepare(question: Question) -> "Kernel":
    """Build the tables of the kernel that suits the graph, and return the function that runs a batch.

    The kernels use their random numbers differently. So the graph alone chooses between them, and a run does
    not depend on how many others are asked for.
    """
    from demegraph.engines.generations.front import prepare as prepare_front
    from demegraph.engines.generations.lanes import prepare as prepare_lanes

    if fits_lanes(question.population):
        return prepare_lanes(question)
    return prepare_front(question)
