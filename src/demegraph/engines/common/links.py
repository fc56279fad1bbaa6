"""Chooses among the mutations or the switches of a genotype."""

from demegraph.jit import inline
from demegraph.model.law import Transitions


@inline
def follow(links: Transitions, source: int, position: float) -> int:
    """Lay the values of a source's links end to end, and return the target of the one at a position."""
    link = links.first[source]
    while link + 1 < links.first[source + 1] and position >= links.value[link]:
        position -= links.value[link]
        link += 1
    return links.target[link]
