"""From the numbers in a file to rates for each individual: what they mean, trimmed and scaled."""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np

from demegraph.model.checks import DemegraphWarning, InputError, positive, some, tidy
from demegraph.model.population import Capacity, Edges, Population, rebuilt
from demegraph.model.structure import components, one_sided_edge, restrict
from demegraph.readers import doubts
from demegraph.readers.deme_table import Demes, demes_of
from demegraph.readers.options import DEFAULT_CAPACITY
from demegraph.readers.reading import Network, Reading


class Source(NamedTuple):
    """All that the files say. It gives a population for each capacity and scaling."""

    cells: Population  # its "rates" are the file's numbers
    diagonal: np.ndarray
    demes: Demes
    everyone: list[str]  # before any were left out
    reading: Reading

    def as_asked(self, capacity: Capacity | None) -> Population:
        return self.population(capacity, self.reading.rate, self.reading.mean_rate, self.reading.rate_factor)

    def population(
        self,
        capacity: Capacity | None,
        rate: float | None,
        mean_rate: float | None,
        rate_factor: float | None,
    ) -> Population:
        """Notices wait until here, so that a refusal comes alone."""
        reading, names, notices = self.reading, self.cells.names, list(self.reading.notices)
        if capacity is None:
            capacity = DEFAULT_CAPACITY
        if self.demes.sizes is not None and capacity is DEFAULT_CAPACITY:
            capacity = self.demes.sizes
        elif self.demes.sizes is not None:
            notices.append("did not use the sizes that were read, since capacity (--capacity) is set")
        elif reading.cells == "counts" and capacity is DEFAULT_CAPACITY:
            advice = reading.ask("deme_table", "a table of the demes' sizes")
            notices.append(f"divided the counts by the default capacity of {capacity}; {advice}")
        written = rebuilt(self.cells, capacity=self._kept(capacity))
        cells = written.edges._replace(rate=written.edges.rate * (rate or 1))
        diagonal = self.diagonal * (rate or 1)
        if reading.cells == "shares" and not mean_rate:
            doubts.check_shares(cells._replace(rate=cells.rate * (rate_factor or 1)), names, reading)
        plain = rebuilt(
            written,
            migration=cells._replace(rate=_rates(cells, diagonal, written.capacity, reading.cells)),
            selection=self.demes.selection,
            positions=self.demes.positions,
            per_generation=reading.cells in ("shares", "settlement"),
        )
        population = scaled(plain, mean_rate, rate_factor)
        if len(cells.rate) == len(population.edges.rate) > 0:
            if reading.cells != "rates" or population is not plain:
                words = _in_both_terms(cells, plain, population, reading.cells)
                population = rebuilt(population, provenance=words)
            if not rate and not mean_rate:
                notices += doubts.about_rates(cells, population, reading)
        for notice in notices:
            warnings.warn(reading.prefix + notice, DemegraphWarning, stacklevel=4)
        return population

    def _kept(self, capacity: Any) -> Any:
        """Capacities may be given for the demes that were left out too."""
        if len(self.everyone) == self.cells.demes:
            return capacity
        if not hasattr(capacity, "items"):
            if np.shape(np.asarray(capacity, object)) != (len(self.everyone),):
                return capacity
            capacity = dict(zip(self.everyone, capacity, strict=True))
        gone = set(self.everyone) - set(self.cells.names)
        return {name: size for name, size in capacity.items() if str(name) not in gone}


def source_of(network: Network, reading: Reading) -> Source:
    demes, source, target, value = network.edges
    loop = source == target
    diagonal = np.bincount(source[loop], np.nan_to_num(value[loop], posinf=0), demes)
    cells = Population(Edges(demes, source[~loop], target[~loop], value[~loop]), 1, network.names)
    doubts.check_diagonal(cells, diagonal, reading)
    if reading.largest_component:
        cells, diagonal = _largest_component(cells, diagonal, reading)
    if reading.cells == "settlement" and (empty := np.flatnonzero(cells.edges.inflow() + diagonal == 0)).size:
        reading.note(f"no settler reaches {some([cells.names[at] for at in empty])}; each keeps its own")
    return Source(cells, diagonal, demes_of(network, cells.names, reading), network.names, reading)


def _largest_component(
    cells: Population, diagonal: np.ndarray, reading: Reading
) -> tuple[Population, np.ndarray]:
    label = components(cells).label
    sizes = np.bincount(label)
    keep = label == label[sizes[label].argmax()]
    if keep.all():
        return cells, diagonal
    if keep.sum() == 1:
        advice = f"; if its edges run both ways, {reading.ask('both_ways')}" * bool(len(cells.edges.rate))
        raise InputError(f"no two demes can reach each other, so there is no largest component{advice}")
    gone = [name for name, kept in zip(cells.names, keep, strict=True) if not kept]
    ties = int(np.sum(sizes == sizes.max()))
    reading.note(
        f"kept the {keep.sum():,} of {cells.demes:,} demes that can all reach each other"
        + f" (the first of {ties:,} such groups of that size)" * (ties > 1)
        + f", and left out {some(gone)}"
    )
    return restrict(cells, keep), diagonal[keep]


def _rates(cells: Edges, diagonal: np.ndarray, capacity: np.ndarray, meaning: str) -> np.ndarray:
    here, there = capacity[cells.source], capacity[cells.target]
    if meaning == "counts":
        return cells.rate / here
    if meaning == "shares":
        return cells.rate * (there / here)
    if meaning == "settlement":
        settlers = cells._replace(rate=cells.rate * here).inflow() + diagonal * capacity
        return cells.rate * there / settlers[cells.target]
    return cells.rate


def scaled(population: Population, mean_rate: float | None, rate_factor: float | None) -> Population:
    """Scale the rates so that the mean individual emigrates at `mean_rate`, and then by `rate_factor`."""
    edges, sizes = population.edges, population.capacity
    factor = 1 if rate_factor is None else positive("rate_factor", rate_factor)
    if mean_rate is not None and len(edges.rate):
        factor *= positive("mean_rate", mean_rate) * sizes.sum() / math.fsum(sizes * edges.outflow())
    if factor == 1:
        return population
    distinct, which = np.unique(edges.rate, return_inverse=True)
    rates = np.array([tidy(rate * factor) for rate in distinct.tolist()])[which]
    return rebuilt(population, migration=edges._replace(rate=rates), provenance=None)


def _in_both_terms(cells: Edges, plain: Population, population: Population, meaning: str) -> str:
    edge = one_sided_edge(cells)
    here, there, cell = cells.source[edge], cells.target[edge], cells.rate[edge]
    source, target, rate = plain.names[here], plain.names[there], population.edges.rate[edge]
    theirs = {
        "rates": f"{cell:g}",
        "counts": f"{cell:,.10g} migrants, of {plain.capacity[here]:,} in {source}",
        "shares": f"a share of {cell:g} of {target} came from {source}",
        "settlement": f"an offspring of {source} settles in {target} with chance {cell:g}",
    }[meaning]
    factor = f"; times {rate / plain.edges.rate[edge]:.6g}" * (population is not plain)
    unit = "per individual" + " and generation" * plain.per_generation
    return f"{source} -> {target} at {rate:g} {unit} (read: {theirs}{factor})"
