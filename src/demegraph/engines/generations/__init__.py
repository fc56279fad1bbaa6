"""Discrete generations: selection, mixing and sampling. docs/generations-engine.md has the argument.

Imports no numba until a kernel is wanted, since the catalogue reads `costs`.
"""

from typing import TYPE_CHECKING

from demegraph.engines.generations.shape import fits_lanes
from demegraph.model.question import Question

if TYPE_CHECKING:
    from demegraph.engines.common.batch import Kernel


def prepare(question: Question) -> "Kernel":
    """The graph alone chooses the kernel, so that a replicate does not depend on the others."""
    from demegraph.engines.generations.front import prepare as front
    from demegraph.engines.generations.lanes import prepare as lanes

    return (lanes if fits_lanes(question.population) else front)(question)
