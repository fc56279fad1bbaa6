"""From distances to links, by a kernel: the rate falls with distance as `dispersal` says.

The distances come from a file, or from the positions of places. A link gets the kernel's weight, which is 1
at distance 0, and `meaning.py` multiplies that by `rate`. Links whose weight is negligible are left out, so
a large landscape stays sparse. A k-d tree finds the others without looking at every pair of places.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from demegraph.model.checks import InputError, some
from demegraph.model.population import Edges
from demegraph.model.structure import adjacency
from demegraph.readers import labels
from demegraph.readers.geometry import Landscape
from demegraph.readers.reading import Network, Reading

# Chosen: up to this many places, even all pairs are few (90,000), so only a vanishing weight is negligible.
FEW_PLACES = 300
NEGLIGIBLE_AMONG_FEW = 1e-12
# Chosen: on an evenly settled plane, links below this weight carry 0.1% of the migrants, or less.
NEGLIGIBLE_AMONG_MANY = 1e-4
# Chosen: this many links are read in less than 1 GB. Beyond that, the longest are left out too.
MAX_LINKS = 6_000_000
# Chosen: the neighbours of this many places, counted at this many distances, estimate the number of links.
SAMPLED_PLACES = 1000
SAMPLED_DISTANCES = 60
# Chosen: to lose more than the first share of all migrants with the links that are left out is a doubt,
# and to lose more than the second is an error.
DOUBTED_LOSS = 0.01
REFUSED_LOSS = 0.25
# Chosen: a dispersal distance of this many times the longest distance suggests a wrong unit.
WIDE_DISPERSAL = 10
# Chosen: a distance that exceeds a radius by less than this share does so only by rounding.
ROUNDING = 1e-9


class Kernel(NamedTuple):
    """How migration falls with distance. Distances are in units of `dispersal_distance` here."""

    weight: Callable[[np.ndarray], np.ndarray]
    distance: Callable[[float], float]  # This is the longest distance that has at least the given weight.


KERNELS = {
    "exponential": Kernel(lambda distance: np.exp(-distance), lambda weight: math.log(1 / weight)),
    "gaussian": Kernel(
        lambda distance: np.exp(-(distance**2) / 2), lambda weight: math.sqrt(2 * math.log(1 / weight))
    ),
    "radius": Kernel(np.ones_like, lambda weight: 1 + ROUNDING),
}


class Dispersal:
    """The kernel that the options ask for, with distances in the unit of the file."""

    def __init__(self, reading: Reading):
        assert reading.dispersal is not None and reading.dispersal_distance is not None
        self.name = reading.dispersal
        self.kernel = KERNELS[reading.dispersal]
        self.scale = reading.dispersal_distance
        self.unit = reading.distance_unit

    def weight(self, distances: np.ndarray) -> np.ndarray:
        return self.kernel.weight(distances / self.scale)

    def reach(self, demes: int) -> float:
        """Return the distance beyond which a link is negligible."""
        negligible = NEGLIGIBLE_AMONG_FEW if demes <= FEW_PLACES else NEGLIGIBLE_AMONG_MANY
        return self.scale * self.kernel.distance(negligible)

    def with_unit(self, distance: float) -> str:
        return f"{distance:,.6g} {self.unit}".strip()

    def describe(self, weight: float) -> str:
        """Say how a link came by its weight."""
        if self.name == "radius":
            return f"at most {self.with_unit(self.scale)} apart"
        distance = self.scale * self.kernel.distance(weight)
        return (
            f"{self.with_unit(distance)} apart, with {self.name} dispersal over {self.with_unit(self.scale)}"
        )


def links_between_places(names: Sequence[str], landscape: Landscape, reading: Reading) -> Edges:
    """Return the links between places, each with its weight."""
    from scipy.spatial import KDTree  # SciPy is slow to import, and most files do not need it.

    dispersal = Dispersal(reading)
    tree = KDTree(landscape.points)
    all_pairs = len(names) * (len(names) - 1)
    reach = dispersal.reach(len(names))
    if all_pairs > MAX_LINKS:
        reach = _affordable_reach(tree, landscape, reach, reading)

    pairs = tree.query_pairs(landscape.straight(reach), output_type="ndarray")
    if len(pairs) == 0:
        straight_lines, _ = tree.query(landscape.points, k=2)  # The nearest point to each is itself.
        _refuse_lone_demes(float(landscape.distance(straight_lines[:, 1].min())), reading)

    # One number for each link, source * demes + target, sorts them in place and in little memory.
    first, second = pairs.T
    keys = np.concatenate([first * len(names) + second, second * len(names) + first])
    del pairs, first, second
    keys.sort()
    source, target = np.divmod(keys, len(names))
    del keys
    distances = landscape.between(source, target)

    links = Edges(len(names), source, target, dispersal.weight(distances))
    _report(links, names, reading, reach, left_out=all_pairs - len(source), longest=distances.max())
    return links


def network_of_distances(network: Network, reading: Reading) -> Network:
    """Turn a network whose numbers are distances into one whose numbers are weights."""
    reading.distance_unit = labels.unit_of_length(reading.label)
    dispersal = Dispersal(reading)
    demes, source, target, distances = network.edges
    is_loop = source == target
    if np.nan_to_num(distances[is_loop]).any():
        reading.doubt("some demes lie at a distance from themselves, so its numbers may be no distances")
    listed = Edges(demes, source[~is_loop], target[~is_loop], distances[~is_loop])
    if len(listed.rate) == 0:
        raise InputError("it holds no distance between two demes")

    _, source, target, distances = _in_both_directions(listed, network.names, reading)
    reach = dispersal.reach(demes)
    is_near = distances <= reach
    if not is_near.any():
        _refuse_lone_demes(distances.min(), reading)
    links = Edges(demes, source[is_near], target[is_near], dispersal.weight(distances[is_near]))
    _report(links, network.names, reading, reach, left_out=int(np.sum(~is_near)), longest=distances.max())
    return network._replace(edges=links)


def _in_both_directions(listed: Edges, names: Sequence[str], reading: Reading) -> Edges:
    """Mirror a list that has each pair once. One that has ways back is taken to have all that exist."""
    demes, source, target, distances = listed
    has_way_back = np.isin(target * demes + source, source * demes + target)
    if not has_way_back.any():
        return Edges(demes, np.append(source, target), np.append(target, source), np.tile(distances, 2))
    if not has_way_back.all():
        edge = has_way_back.argmin()
        reading.doubt(
            f"some distances are given one way only, as from {names[source[edge]]!r} to "
            f"{names[target[edge]]!r}, so no migrant comes back; if they do, {reading.ask('both_ways')}"
        )
    return listed


def _affordable_reach(tree: Any, landscape: Landscape, reach: float, reading: Reading) -> float:
    """Shorten the reach until the links fit into the memory, and say what share of the migrants is lost."""
    dispersal = Dispersal(reading)
    sample = type(tree)(landscape.points[:: tree.n // SAMPLED_PLACES])
    distances = np.linspace(0, min(reach, landscape.diameter()), SAMPLED_DISTANCES + 1)
    neighbours = sample.count_neighbors(tree, landscape.straight(distances)) / sample.n - 1
    fits = neighbours * tree.n <= MAX_LINKS
    if fits.all():
        return reach

    # Each ring between two distances sends migrants by its places, times the weight at its middle.
    middles = (distances[:-1] + distances[1:]) / 2
    migrants = np.diff(neighbours, prepend=0) * dispersal.weight(np.append(0, middles))
    lost = migrants[~fits].sum() / migrants.sum()
    advice = f"{reading.ask('dispersal_distance', 'less')}, or merge neighbouring places"
    if lost > REFUSED_LOSS:
        raise InputError(
            f"dispersal over {dispersal.with_unit(dispersal.scale)} links each place to about "
            f"{neighbours[-1]:,.0f} others, but {tree.n:,} places can have {MAX_LINKS:,} links in all; "
            f"check its unit, {advice}"
        )
    reading.assume(
        f"kept only the shortest links, at most {MAX_LINKS:,}, which leaves out about {100 * lost:.2g}% of "
        f"the migrants; to keep more, {advice}",
        is_doubt=lost > DOUBTED_LOSS,
    )
    return float(distances[fits][-1])


def _unit_advice(reading: Reading) -> str:
    unit = reading.distance_unit or "the unit of the file"
    return f"dispersal_distance (--dispersal-distance) must be in {unit}"


def _refuse_lone_demes(shortest: float, reading: Reading) -> None:
    dispersal = Dispersal(reading)
    raise InputError(
        f"{dispersal.name} dispersal over {dispersal.with_unit(dispersal.scale)} leaves every place alone, "
        f"since the nearest two are {dispersal.with_unit(shortest)} apart; {_unit_advice(reading)}"
    )


def _report(
    links: Edges, names: Sequence[str], reading: Reading, reach: float, left_out: int, longest: float
) -> None:
    """Say which links were left out, and doubt a dispersal distance that does not fit the distances."""
    dispersal = Dispersal(reading)
    if not left_out:
        if dispersal.scale > WIDE_DISPERSAL * longest:
            reading.doubt(
                f"dispersal over {dispersal.with_unit(dispersal.scale)} makes distance all but irrelevant, "
                f"since the longest is {dispersal.with_unit(longest)}; {_unit_advice(reading)}"
            )
        return

    cut_off = _outside_largest_group(links, names)
    if dispersal.name == "radius":  # Its links end where the user has said.
        text = f"linked the places that are at most {dispersal.with_unit(dispersal.scale)} apart"
        is_doubt = len(cut_off) > len(names) / 2
    else:
        text = (
            f"left out the links longer than {dispersal.with_unit(reach)}, whose rates are below "
            f"{dispersal.weight(np.array(reach)):.2g} of that at distance 0"
        )
        is_doubt = bool(cut_off)
    if cut_off and not reading.largest_component:
        reading.assume(
            f"{text}, which cuts off {some(cut_off, 3)}; {_unit_advice(reading)} and, if it is, "
            + reading.ask("largest_component"),
            is_doubt,
        )
    elif dispersal.name != "radius":
        reading.note(text)


def _outside_largest_group(links: Edges, names: Sequence[str]) -> list[str]:
    from scipy.sparse import csgraph

    _, group = csgraph.connected_components(adjacency(links), connection="strong")
    largest = np.bincount(group).argmax()
    return [names[deme] for deme in np.flatnonzero(group != largest).tolist()]
