"""The structure of a migration graph: which demes can reach which, and whether it has a special shape.

A shape such as a star is recognised from the edges alone. A star that was read from a file therefore gets
the same closed formulas as one that `star` built.
"""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from demegraph.model.checks import some
from demegraph.model.population import Edges, Population, rebuilt

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Chosen: values whose relative difference is below this count as equal. It is some 500 roundings of a float.
ROUNDING = 1e-13
# Chosen: in a circulation, a deme's inflow and outflow differ by less than this share of the weakest edge.
WEAKEST_EDGE_ROUNDING = 1e-11
# Chosen: a notice lists this many groups of source demes, and this many demes of each.
MAX_LISTED = 4
# Chosen: the structure is remembered for this many populations, since many questions share one.
CACHED_POPULATIONS = 8


class Components(NamedTuple):
    """The strongly connected components, which are the largest groups of demes that all reach each other.

    Attributes:
        label: For each deme, the number of its component, counted from 0.
        sources: The numbers of the components that no migrant from outside can enter.
    """

    label: np.ndarray
    sources: np.ndarray

    @property
    def connected(self) -> bool:
        """Whether migrants can get from every deme to every other."""
        return not self.label.any()

    @property
    def upstream(self) -> np.ndarray:
        """For each deme, whether it is a source deme, which is one in a source component."""
        return np.isin(self.label, self.sources)


class Star(NamedTuple):
    """The number of a star's centre, the rate from each leaf to it, and the rate from it to each leaf."""

    centre: int
    inward: float
    outward: float


def adjacency(edges: Edges, weights: np.ndarray | None = None) -> "csr_array":
    """Build the sparse matrix that `scipy.sparse.csgraph` takes. By default each edge has the weight 1."""
    from scipy.sparse import csr_array  # SciPy is slow to import, and the Snakefile never needs it.

    if weights is None:
        weights = np.ones(len(edges.source))
    # The graph routines of SciPy 1.14 refuse indices of 64 bits.
    source = edges.source.astype(np.int32)
    target = edges.target.astype(np.int32)
    return csr_array((weights, (source, target)), shape=(edges.demes, edges.demes))


@lru_cache(maxsize=CACHED_POPULATIONS)
def components(population: Population) -> Components:
    """Find the strongly connected components, and those among them that are sources."""
    from scipy.sparse import csgraph  # SciPy is slow to import, and the Snakefile never needs it.

    edges = population.edges
    count, label = csgraph.connected_components(adjacency(edges), connection="strong")
    crosses = label[edges.source] != label[edges.target]
    entered = label[edges.target[crosses]]
    return Components(label, sources=np.setdiff1d(np.arange(count), entered))


def unreachable(population: Population) -> list[str]:
    """Give a notice that names the demes which some migrants can never reach, or no notice if none exist."""
    groups = components(population)
    if groups.connected:
        return []
    names = np.array(population.names)

    if len(groups.sources) == 1:
        source_demes = names[groups.upstream].tolist()
        other_demes = names[~groups.upstream].tolist()
        survival = "that deme lasts" if len(source_demes) == 1 else "those demes last"
        return [
            f"{some(source_demes)} cannot be reached from {some(other_demes)}; "
            f"no mutant can reach fixation from the latter while {survival}"
        ]

    listed = []
    for source in groups.sources[:MAX_LISTED]:
        members = names[groups.label == source].tolist()
        listed.append(some(members, MAX_LISTED))
    sources = ", nor ".join(listed)
    if len(groups.sources) > MAX_LISTED:
        sources += f" and {len(groups.sources) - MAX_LISTED:,} more groups"
    return [
        f"no migrant from elsewhere can reach {sources}, "
        "so the mutants of a single deme cannot reach fixation while they last"
    ]


def one_sided_edge(edges: Edges) -> int:
    """Find the first edge whose way back is missing or has another rate, or edge 0 if there is none.

    Such an edge shows a user in which direction their file was read.
    """
    # The edges are sorted by source and then by target, so these keys ascend and can be searched.
    key = edges.source * edges.demes + edges.target
    reverse_key = edges.target * edges.demes + edges.source
    reverse_edge = np.minimum(np.searchsorted(key, reverse_key), len(key) - 1)
    has_no_way_back = key[reverse_edge] != reverse_key
    has_other_rate = edges.rate[reverse_edge] != edges.rate
    return int(np.argmax(has_no_way_back | has_other_rate))


def example_edge(population: Population) -> str:
    """Describe one edge, in the words of the file that it came from if there was one."""
    if population.provenance:
        return population.provenance
    edges = population.edges
    if len(edges.rate) == 0:
        return "no migration at all"
    edge = one_sided_edge(edges)
    source = population.names[edges.source[edge]]
    target = population.names[edges.target[edge]]
    return f"{source} -> {target} at {edges.rate[edge]:g} per individual"


def restrict(population: Population, keep: np.ndarray) -> Population:
    """Build the population of the demes for which `keep` is true, with the edges between them."""
    edges = population.edges
    is_inside = keep[edges.source] & keep[edges.target]
    new_number = np.cumsum(keep) - 1
    inner_edges = Edges(
        demes=int(keep.sum()),
        source=new_number[edges.source[is_inside]],
        target=new_number[edges.target[is_inside]],
        rate=edges.rate[is_inside],
    )
    return rebuilt(
        population,
        migration=inner_edges,
        capacity=population.capacity[keep],
        names=np.array(population.names, object)[keep],
        selection=population.selection[keep],
        positions=None if population.positions is None else population.positions[keep],
    )


def all_equal(values: np.ndarray) -> bool:
    """Whether some positive values are all the same, but for rounding."""
    return bool(np.ptp(values) <= ROUNDING * values.max())


def alike(population: Population) -> bool:
    """Whether all demes have the same capacity and the same selection."""
    return all_equal(population.capacity) and bool(np.ptp(population.selection) == 0)


def is_circulation(population: Population) -> bool:
    """Whether the demes are alike, and each has as much migration in as out (Eq. S56 of the paper)."""
    if not alike(population):
        return False
    edges = population.edges
    outflow = edges.outflow()
    # An imbalance must be small against the weakest edge too, since that may be all that links two regions.
    weakest_rate = edges.rate.min(initial=np.inf)
    tolerance = np.minimum(ROUNDING * outflow, WEAKEST_EDGE_ROUNDING * weakest_rate)
    is_balanced = bool(np.all(np.abs(edges.inflow() - outflow) <= tolerance))
    # A symmetric graph is balanced exactly, even where its sums round differently.
    return is_balanced or _is_symmetric(edges)


def _is_symmetric(edges: Edges) -> bool:
    """Whether every edge has a way back at exactly the same rate."""
    by_target = np.lexsort((edges.source, edges.target))
    return (
        np.array_equal(edges.source, edges.target[by_target])
        and np.array_equal(edges.target, edges.source[by_target])
        and np.array_equal(edges.rate, edges.rate[by_target])
    )


@lru_cache(maxsize=CACHED_POPULATIONS)
def as_star(population: Population) -> Star | None:
    """Describe the population as a star, or give None if it is not one.

    A star's demes are alike. It has one rate from every leaf to the centre, and one rate back.
    """
    edges = population.edges
    leaves = edges.demes - 1
    if leaves < 1 or len(edges.rate) != 2 * leaves or not alike(population):
        return None
    centre = int(np.bincount(edges.source).argmax())
    inward = edges.rate[edges.target == centre]
    outward = edges.rate[edges.source == centre]
    if len(inward) != leaves or len(outward) != leaves:
        return None
    if not all_equal(inward) or not all_equal(outward):
        return None
    return Star(centre, float(inward[0]), float(outward[0]))


def is_clique(population: Population) -> bool:
    """Whether there are several demes, all alike, and each sends migrants to every other at one rate."""
    edges = population.edges
    is_complete = edges.demes > 1 and len(edges.rate) == edges.demes * (edges.demes - 1)
    return is_complete and all_equal(edges.rate) and alike(population)


def is_cycle(population: Population) -> bool:
    """Whether the demes are alike and form one ring, with one rate in each direction, in any numbering."""
    edges = population.edges
    neighbours = np.bincount(edges.source, minlength=edges.demes)
    if np.any(neighbours != 2) or not components(population).connected:
        return False
    unweighted = edges._replace(rate=np.ones(len(edges.rate)))
    if not _is_symmetric(unweighted):
        return False
    # Each deme must have the same two rates. In a circulation, the higher ones all point the same way round.
    rates_by_deme = edges.rate.reshape(edges.demes, 2)
    lower_rates = rates_by_deme.min(axis=1)
    higher_rates = rates_by_deme.max(axis=1)
    return all_equal(lower_rates) and all_equal(higher_rates) and is_circulation(population)
