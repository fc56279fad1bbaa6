"""Discrete generations: selection, mixing and sampling. docs/generations-engine.md has the argument.

Imports no numba until a kernel is wanted, since the catalogue reads `costs`.
"""

from typing import TYPE_CHECKING

from demegraph.model.population import Population
from demegraph.model.question import Question

if TYPE_CHECKING:
    from demegraph.engines.batch import Kernel

FEW = 4  # sources; in a large graph, a deme with more is a hub


def fits_lanes(population: Population) -> bool:
    """Whether a graph is so small or so dense that it does not pay to look for the demes that may change."""
    demes = population.demes
    return demes <= 16 or (demes <= 256 and len(population.edges.rate) >= demes**2 / 8)


def prepare(question: Question) -> "Kernel":
    """The graph alone chooses the kernel, so that a replicate does not depend on the others."""
    from demegraph.engines.generations.front import prepare as front
    from demegraph.engines.generations.lanes import prepare as lanes

    return (lanes if fits_lanes(question.population) else front)(question)
