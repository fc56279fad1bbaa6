"""From a list of edges as they are written, in a table or a graph, to a network.

An edge may be listed only once, unless the user asks for a sum. Edges that are listed twice often mean
that the file holds several networks, such as one for each season, and those must not be mixed unasked.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from demegraph.model.checks import InputError, some
from demegraph.model.population import MAX_DEMES, Edges
from demegraph.readers.reading import Network, Reading, SeveralNetworks, within
from demegraph.readers.tables import headers
from demegraph.readers.tables.cells import as_rates
from demegraph.readers.tables.picking import advice_to_pick

Pair = tuple[int, int]  # These are the numbers of a source and a target.


class Link(NamedTuple):
    """An edge as it is written."""

    source: str
    target: str
    rate: str
    both_ways: bool = False


def check_one_network(links: list[Link], columns: Mapping[str, Sequence[str]], reading: Reading) -> None:
    """Refuse or doubt edges that another of their columns or attributes divides into several networks."""
    if not columns:
        return
    pairs = [(link.source, link.target) for link in links]
    distinct_pairs = len(set(pairs))

    for name, cells in columns.items():
        values = list(dict.fromkeys(cells))
        if len(values) < 2:
            continue
        distinct_with_value = len(set(zip(pairs, cells, strict=True)))
        explains_repeats = distinct_with_value > distinct_pairs
        several = f"it holds a network for each {name!r} ({some(values)})"
        advice = advice_to_pick(name, values, reading)

        counts_the_edges = len(values) == len(links) > 2 and not explains_repeats
        if headers.divides_networks(name) and (name == "relation" or not counts_the_edges):
            # A year may be just a note on each edge, but a relation of Pajek's is always a network.
            if (explains_repeats or name == "relation") and not reading.sum_parallel:
                raise SeveralNetworks(f"{several}; {advice}")
            reading.doubt(f"{several}, and they were merged; {advice} or, to merge them, remove {name!r}")
            return

        # Under any other name, the column must explain every repeat, and must not just number the edges.
        is_category = distinct_with_value == len(links) and 2 * len(values) <= len(links)
        if explains_repeats and is_category and not reading.sum_parallel:
            raise SeveralNetworks(
                f"{several}; {advice} or, only if they are parts of one network, "
                + reading.ask("sum_parallel")
            )


def edge_network(
    names: list[str], links: list[Link], place: Callable[[int], str], reading: Reading, says_direction: bool
) -> Network:
    """Return the network of edges between known demes.

    Args:
        names: The demes, in their order.
        links: The edges.
        place: Says where in the file an edge is, given its position in `links`.
        reading: The options and the record of assumptions.
        says_direction: Whether the file tells directed edges from undirected ones.
    """
    within(MAX_DEMES, len(names), "demes")
    rates = _rates(links, place, reading)
    rate_of = _rate_by_pair(names, links, rates, place, reading)

    repeats = len(links) - len({(link.source, link.target) for link in links})
    if repeats and reading.cells == "volumes":
        reading.note(f"added up the volumes of transfers between the same wells ({repeats:,} more rows)")
    undirected = sum(link.both_ways for link in links)
    if undirected:
        noun = "edge" if undirected == 1 else "edges"
        reading.note(f"read {undirected:,} undirected {noun} as migration both ways, at the same rate")
    elif reading.cells == "distances":
        pass  # A distance holds both ways.
    elif not says_direction and len(rate_of) > 1 and not _any_runs_back(rate_of):
        reading.doubt(f"read each edge as one-way, and none runs back; if all do, {reading.ask('both_ways')}")

    source, target = np.array(list(rate_of), dtype=np.int64).reshape(-1, 2).T
    return Network(names, Edges(len(names), source, target, np.array(list(rate_of.values()))))


def _rates(links: list[Link], place: Callable[[int], str], reading: Reading) -> list[float]:
    def described(position: int) -> str:
        link = links[position]
        return f"the rate from {link.source!r} to {link.target!r} ({place(position)})"

    rates = as_rates([link.rate for link in links], described, reading)
    if reading.ignores_numbers:  # An edge without a number is then an edge like the others.
        rates = np.nan_to_num(rates, nan=1)
    rates = reading.weights(rates)
    for gap in np.flatnonzero(np.isnan(rates)).tolist():
        # A loop counts only where what stays in a deme is weighed against what arrives.
        if links[gap].source != links[gap].target or reading.cells == "volumes":
            raise InputError(f"{described(gap)} is missing; it must be a number, and 0 for no migration")
        if reading.cells == "settlement":
            reading.doubt(f"{described(gap)} is missing, so no offspring was taken to settle at home there")
    return rates.tolist()


def _rate_by_pair(
    names: list[str], links: list[Link], rates: list[float], place: Callable[[int], str], reading: Reading
) -> dict[Pair, float]:
    number_of = {name: number for number, name in enumerate(names)}
    first_listed: dict[Pair, int] = {}
    rate_of: dict[Pair, float] = defaultdict(float)

    for position, link in enumerate(links):
        source = number_of[link.source]
        target = number_of[link.target]
        both_ways = link.both_ways or reading.both_ways
        pairs = [(source, target)]
        if both_ways and source != target:
            pairs.append((target, source))

        for pair in pairs:
            first = first_listed.setdefault(pair, position)
            is_further_volume = reading.cells == "volumes" and links[first].source == link.source
            if first == position or reading.sum_parallel or is_further_volume:
                rate_of[pair] += rates[position]
                continue
            is_same_way_back = links[first].source != link.source and rates[first] == rates[position]
            if not (reading.both_ways and is_same_way_back):
                noun = "undirected edge" if both_ways else "edge"
                advice = "keep one"
                if reading.cells != "distances":
                    advice += f" or, to add them up, {reading.ask('sum_parallel')}"
                raise InputError(
                    f"the {noun} from {link.source!r} to {link.target!r} is listed twice, in {place(first)} "
                    f"and {place(position)}; {advice}"
                )
    return rate_of


def _any_runs_back(rate_of: Mapping[Pair, float]) -> bool:
    return any(source != target and (target, source) in rate_of for source, target in rate_of)
