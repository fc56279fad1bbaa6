"""What a migration graph is, whatever built it: connected or not, a circulation, a star."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from demegraph.model.checks import some
from demegraph.model.population import Edges, Population, rebuilt

ROUNDING = 1e-13  # rates that differ by less are taken as equal


class Components(NamedTuple):
    """The strongly connected components. A source is one that no migrant from outside can enter."""

    label: np.ndarray  # of each deme
    sources: np.ndarray  # labels

    @property
    def connected(self) -> bool:
        """Whether migrants can get from every deme to every other."""
        return not self.label.any()

    @property
    def upstream(self) -> np.ndarray:
        """Whether each deme lies in a source."""
        return np.isin(self.label, self.sources)


class Star(NamedTuple):
    centre: int
    inward: float
    outward: float


@lru_cache(maxsize=8)
def components(population: Population) -> Components:
    from scipy.sparse import coo_array, csgraph  # slow to import, and the Snakefile never needs it

    demes, source, target, _ = population.edges
    links = coo_array((np.ones(len(source)), (source, target)), shape=(demes, demes))
    count, label = csgraph.connected_components(links, connection="strong")
    entered = label[target][label[source] != label[target]]
    return Components(label, np.setdiff1d(np.arange(count), entered))


def unreachable(population: Population) -> list[str]:
    """A notice that names the demes which some migrants can never reach, if there are any."""
    parts = components(population)
    if parts.connected:
        return []
    names = np.array(population.names)
    if len(parts.sources) == 1:
        top, rest = names[parts.upstream].tolist(), names[~parts.upstream].tolist()
        return [
            f"{some(top)} cannot be reached from {some(rest)}; no mutant can take over from the latter "
            f"while {'that deme lasts' if len(top) == 1 else 'those demes last'}"
        ]
    groups = [some(names[parts.label == source].tolist(), 4) for source in parts.sources[:4]]
    more = f" and {len(parts.sources) - 4:,} more groups" if len(parts.sources) > 4 else ""
    return [
        f"no migrant from elsewhere can reach {', nor '.join(groups)}{more}, so no single deme can take over "
        "while they last"
    ]


def one_sided_edge(edges: Edges) -> int:
    """If possible one whose way back differs, so that it shows the direction."""
    demes, source, target, rate = edges
    code, reverse = source * demes + target, target * demes + source
    back = np.minimum(np.searchsorted(code, reverse), len(code) - 1)
    return int(np.argmax((code[back] != reverse) | (rate[back] != rate)))


def example_edge(population: Population) -> str:
    """One edge in words."""
    _, source, target, rate = population.edges
    if population.provenance or not len(rate):
        return population.provenance or "no migration at all"
    edge, names = one_sided_edge(population.edges), population.names
    return f"{names[source[edge]]} -> {names[target[edge]]} at {rate[edge]:g} per individual"


def restrict(population: Population, keep: np.ndarray) -> Population:
    """The demes of a mask, with the edges between them."""
    _, source, target, rate = population.edges
    inside, number = keep[source] & keep[target], np.cumsum(keep) - 1
    edges = Edges(int(keep.sum()), number[source[inside]], number[target[inside]], rate[inside])
    names, selection = np.array(population.names, object)[keep], population.selection[keep]
    places = None if population.positions is None else population.positions[keep]
    kept = {
        "capacity": population.capacity[keep],
        "names": names,
        "selection": selection,
        "positions": places,
    }
    return rebuilt(population, migration=edges, **kept)


def all_equal(values: np.ndarray) -> bool:
    return bool(np.ptp(values) <= ROUNDING * values.max())


def alike(population: Population) -> bool:
    """Whether the demes are equal, in capacity and in selection."""
    return all_equal(population.capacity) and not np.ptp(population.selection)


def is_circulation(population: Population) -> bool:
    """Equal demes, each with as much migration in as out (Eq. S56)."""
    edges = population.edges
    # Rounding is judged against the weakest edge too, since that may be all that links two parts.
    outflow = edges.outflow()
    slack = np.minimum(ROUNDING * outflow, 1e-11 * edges.rate.min(initial=np.inf))
    balanced = np.all(np.abs(edges.inflow() - outflow) <= slack)
    return alike(population) and bool(balanced or _is_symmetric(edges))


def _is_symmetric(edges: Edges) -> bool:
    back = np.lexsort((edges.source, edges.target))
    pairs = (edges.source, edges.target), (edges.target, edges.source), (edges.rate, edges.rate)
    return all(np.array_equal(forth, reverse[back]) for forth, reverse in pairs)


@lru_cache(maxsize=8)
def as_star(population: Population) -> Star | None:
    """Equal demes, with one rate from every leaf to the centre and one rate back."""
    demes, source, target, rate = population.edges
    if demes < 2 or len(rate) != 2 * (demes - 1) or not alike(population):
        return None
    centre = int(np.bincount(source).argmax())
    inward, outward = rate[target == centre], rate[source == centre]
    if len(inward) == len(outward) == demes - 1 and all_equal(inward) and all_equal(outward):
        return Star(centre, float(inward[0]), float(outward[0]))
    return None


def is_clique(population: Population) -> bool:
    demes, _, _, rate = population.edges
    return len(rate) == demes * (demes - 1) > 0 and all_equal(rate) and alike(population)


def is_cycle(population: Population) -> bool:
    """One ring of equal demes, with one rate all the way round in each direction, in any numbering."""
    edges = population.edges
    if np.any(np.bincount(edges.source, minlength=edges.demes) != 2) or not components(population).connected:
        return False
    pairs = np.sort(edges.rate.reshape(-1, 2))
    ring = _is_symmetric(edges._replace(rate=np.ones(len(edges.rate))))
    return ring and all_equal(pairs[:, 0]) and all_equal(pairs[:, 1]) and is_circulation(population)
