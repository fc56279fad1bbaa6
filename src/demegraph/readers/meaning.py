"""From the numbers in a file to migration rates for each individual.

Counts, shares and chances to settle become rates only once the demes' sizes are known, and a study may
try many sizes and scalings of one file. So a file is read once, into a `Source`, which then makes a
population for each.
"""

import math
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from demegraph.model.checks import DemegraphWarning, InputError, positive, some, tidy
from demegraph.model.population import STANDARD_CAPACITY, Capacity, Edges, Population, rebuilt
from demegraph.model.structure import components, example_edge, one_sided_edge, restrict
from demegraph.readers import labels, plausibility
from demegraph.readers.deme_table import demes_of
from demegraph.readers.dispersal import Dispersal, network_of_distances
from demegraph.readers.options import is_given
from demegraph.readers.reading import Assumption, Demes, Network, Reading
from demegraph.readers.tables.picking import check_all_used
from demegraph.readers.tables.wells import well_positions

# Derived: a warning passes `population`, `as_asked` and `read_graph` on its way to the caller's line.
CALLER_LEVEL = 4

# These meanings of a cell describe one generation, or one transfer, and not a unit of time.
PER_GENERATION = ("shares", "settlement", "volumes")


class Source(NamedTuple):
    """All that a network's file and its table of demes say."""

    cells: Population  # Its "rates" are the file's numbers, among the demes that are kept.
    diagonal: np.ndarray
    demes: Demes
    all_names: Sequence[str]  # These include the demes that `largest_component` left out.
    reading: Reading

    def as_asked(self, capacity: Capacity | None) -> Population:
        """Return the population, scaled as the options of the reading ask."""
        return self.population(capacity, self.reading.rate, self.reading.mean_rate, self.reading.rate_factor)

    def population(
        self,
        capacity: Capacity | None,
        rate: float | None,
        mean_rate: float | None,
        rate_factor: float | None,
    ) -> Population:
        """Return the population for one capacity and scaling. A capacity of None means that none was given.

        The warnings wait until the end, so that a refusal comes alone.
        """
        reading = self.reading
        assumptions = list(reading.assumptions)
        if not rate and not reading.dispersal:
            assumptions += labels.check_quantity(reading, is_scaled=bool(mean_rate or rate_factor))
        unit_cancels_out = rate or mean_rate or reading.cells in ("settlement", "volumes")
        if not unit_cancels_out:
            assumptions += labels.check_unit(reading, rate_factor)

        sized = rebuilt(self.cells, capacity=self._capacity(capacity, assumptions))
        numbers = _times(sized.edges, rate or 1)
        if reading.cells == "shares" and not mean_rate:
            plausibility.check_shares(_times(numbers, rate_factor or 1), sized.names, reading)

        rates = _rates(numbers, self.diagonal * (rate or 1), sized.capacity, reading.cells)
        unscaled = rebuilt(
            sized,
            migration=numbers._replace(rate=rates),
            selection=1 if self.demes.selection is None else self.demes.selection,
            positions=self.demes.positions,
            per_generation=sized.per_generation or reading.cells in PER_GENERATION,
        )
        # Nobody types the rates of a kernel, and there may be millions of them to round.
        population = scaled(unscaled, mean_rate, rate_factor, rounded=not reading.dispersal)

        provenance = None
        if len(numbers.rate) == len(population.edges.rate) > 0:  # An edge is lost only by underflow.
            is_converted = reading.cells != "rates" or reading.dispersal or population is not unscaled
            if is_converted and not reading.is_named_graph:
                provenance = self._edge_in_both_terms(numbers, unscaled, population)
            if not rate and not mean_rate and not reading.is_named_graph:
                assumptions += plausibility.check_rates(population, reading)
        if provenance is not None:
            population = rebuilt(population, provenance=provenance)
        population = _with_ploidy(population, reading, assumptions)

        for assumption in assumptions:
            warnings.warn(reading.prefix + assumption.text, DemegraphWarning, stacklevel=CALLER_LEVEL)
        doubts = _doubts(assumptions, reading, capacity_is_given=is_given(capacity))
        return rebuilt(population, doubts=doubts) if doubts else population

    def _capacity(self, capacity: Capacity | None, assumptions: list[Assumption]) -> Any:
        """Choose among the caller's capacity, the sizes that were read and the default, in that order."""
        if is_given(capacity):
            if self.demes.sizes is not None:
                text = "did not use the sizes that were read, since capacity (--capacity) is set"
                assumptions.append(Assumption(text))
            return self._of_kept_demes(capacity)

        if self.demes.sizes is not None:
            return self.demes.sizes

        if self.reading.cells == "counts":
            advice = self.reading.ask("deme_table", "a table of the demes' sizes")
            text = f"divided the counts by the default capacity of {STANDARD_CAPACITY}; {advice}"
            assumptions.append(Assumption(text, is_doubt=True))
        return STANDARD_CAPACITY

    def _of_kept_demes(self, capacity: Any) -> Any:
        """Drop the capacities that were given for demes that `largest_component` left out."""
        if hasattr(capacity, "items"):
            by_name = {str(name): size for name, size in capacity.items()}
            if self.demes.names is not None and not set(self.cells.names) <= set(by_name):
                # The table has named the demes of a bare matrix, but the caller knows them by number.
                name_of = {str(number): name for number, name in enumerate(self.all_names)}
                if set(by_name) <= set(name_of):
                    by_name = {name_of[number]: size for number, size in by_name.items()}
        elif np.shape(np.asarray(capacity, object)) == (len(self.all_names),):
            by_name = dict(zip(self.all_names, capacity, strict=True))
        else:
            return capacity
        left_out = set(self.all_names) - set(self.cells.names)
        return {name: size for name, size in by_name.items() if name not in left_out}

    def _edge_in_both_terms(self, numbers: Edges, unscaled: Population, population: Population) -> str:
        """Describe one edge by its rate and as the file has it, so that the user can check the reading."""
        if self.reading.wants_places:  # All their links run both ways alike, and there may be millions.
            edge = int(numbers.rate[: np.searchsorted(numbers.source, numbers.source[0], "right")].argmax())
        else:
            edge = one_sided_edge(numbers)
        source = unscaled.names[numbers.source[edge]]
        target = unscaled.names[numbers.target[edge]]
        source_size = unscaled.capacity[numbers.source[edge]]
        number = numbers.rate[edge]
        rate = population.edges.rate[edge]

        if self.reading.dispersal:
            as_written = Dispersal(self.reading).describe(self.cells.edges.rate[edge])
        elif self.reading.cells == "volumes":
            received = (numbers.inflow() + self.diagonal)[numbers.target[edge]]
            as_written = f"a volume of {number:g}, of the {received:g} that {target} receives"
        else:
            as_written = {
                "rates": f"{number:g}",
                "counts": f"{number:,.10g} migrants, of {source_size:,} in {source}",
                "shares": f"a share of {number:g} of {target} came from {source}",
                "settlement": f"an offspring of {source} settles in {target} with chance {number:g}",
            }[self.reading.cells]
        if population is not unscaled:
            as_written += f"; times {rate / unscaled.edges.rate[edge]:.6g}"
        unit = "per individual and generation" if unscaled.per_generation else "per individual"
        return f"{source} -> {target} at {rate:g} {unit} (read: {as_written})"


def source_of(network: Network, reading: Reading) -> Source:
    """Turn a network the right way round, trim it, and look up its demes."""
    if reading.cells == "distances":
        network = network_of_distances(network, reading)
    demes, source, target, numbers = network.edges
    if reading.time_direction == "backward":
        between = Edges(demes, source=target, target=source, rate=numbers)
    else:
        between = network.edges
    is_loop = source == target
    diagonal = np.bincount(source[is_loop], np.nan_to_num(numbers[is_loop], posinf=0), demes)
    if is_loop.any():
        between = between._replace(rate=np.where(is_loop, 0, numbers))
    cells = Population(between, 1, network.names, per_generation=network.per_generation)

    is_kept = _largest_component(cells, reading) if reading.largest_component else np.full(demes, True)
    kept_names = [name for name, kept in zip(cells.names, is_kept, strict=True) if kept]
    table = demes_of(network, is_kept, reading)
    check_all_used(reading.where, reading)
    if table.names is not None:
        cells = rebuilt(cells, names=table.names)
    all_names = cells.names
    plausibility.check_diagonal(cells, diagonal, reading)

    if not is_kept.all():
        _report_trimming(cells, is_kept, reading)
        cells = restrict(cells, is_kept)
        diagonal = diagonal[is_kept]
    if reading.deme_table is None:  # A name that has a row in the table of demes is surely a deme.
        for name in kept_names:
            if name in network.suspects:
                reading.doubt(network.suspects[name])
    plausibility.check_arrivals(cells, diagonal, reading)
    if table.positions is None:
        table = table._replace(positions=well_positions(cells.names))
    return Source(cells, diagonal, table, all_names, reading)


def scaled(
    population: Population, mean_rate: float | None, rate_factor: float | None, rounded: bool = True
) -> Population:
    """Scale the rates so that the mean individual emigrates at `mean_rate`, and then by `rate_factor`.

    If they are `rounded`, the new rates equal the same rates as a user would type them.
    """
    edges = population.edges
    factor = 1 if rate_factor is None else positive("rate_factor", rate_factor)
    if mean_rate is not None and len(edges.rate):
        emigrants = math.fsum(population.capacity * edges.outflow())
        factor *= positive("mean_rate", mean_rate) * population.capacity.sum() / emigrants
    if factor == 1:
        return population
    if not rounded:
        return rebuilt(population, migration=_times(edges, factor), provenance=None)

    # Rounding a rate is slow, and a large graph often has few distinct rates.
    distinct_rates, rate_of_edge = np.unique(edges.rate, return_inverse=True)
    new_rates = np.array([tidy(rate * factor) for rate in distinct_rates.tolist()])
    return rebuilt(population, migration=edges._replace(rate=new_rates[rate_of_edge]), provenance=None)


def _with_ploidy(population: Population, reading: Reading, assumptions: list[Assumption]) -> Population:
    """Turn individuals into copies of the gene. The rates stay, since a migrant carries all its copies."""
    if reading.ploidy is None and reading.counts_individuals:
        text = (
            "each individual of the Demes model was taken as one copy of the gene, though such models "
            f"usually count diploids; {reading.ask('ploidy', '2, or to 1 for haploids')}"
        )
        assumptions.append(Assumption(text, is_doubt=True))
    if reading.ploidy in (None, 1):
        return population

    text = (
        f"each individual has {reading.ploidy} copies of the gene, so the capacities and the mutants count "
        "copies; fitness is that of a copy, with no dominance"
    )
    assumptions.append(Assumption(text))
    copies = population.capacity * reading.ploidy
    return rebuilt(population, capacity=copies, provenance=f"{example_edge(population)}; {text}")


def _times(edges: Edges, factor: float) -> Edges:
    if factor == 1:
        return edges
    return edges._replace(rate=edges.rate * factor)


def _doubts(assumptions: list[Assumption], reading: Reading, capacity_is_given: bool) -> list[str]:
    """Return the assumptions that could change the answer, each with the name of its file."""
    prefix = f"{reading.file_name}: " if reading.file_name else ""
    doubts = []
    for assumption in assumptions:
        if assumption.is_doubt and not (assumption.about_sizes and capacity_is_given):
            doubts.append(prefix + assumption.text)
    return doubts


def _largest_component(cells: Population, reading: Reading) -> np.ndarray:
    """Return a mask of the largest group of demes that all reach each other, or of the first of several."""
    component = components(cells).label
    size_of_component = np.bincount(component)[component]
    is_kept = component == component[size_of_component.argmax()]
    if is_kept.sum() == 1 and cells.demes > 1:
        message = "no two demes can reach each other, so there is no largest component"
        if len(cells.edges.rate):
            message += f"; if its edges run both ways, {reading.ask('both_ways')}"
        raise InputError(message)
    return is_kept


def _report_trimming(cells: Population, is_kept: np.ndarray, reading: Reading) -> None:
    left_out = [cells.names[deme] for deme in np.flatnonzero(~is_kept)]
    sizes = np.bincount(components(cells).label)
    largest_groups = int(np.sum(sizes == sizes.max()))

    text = f"kept the {is_kept.sum():,} of {cells.demes:,} demes that can all reach each other"
    if largest_groups > 1:
        text += f" (the first of {largest_groups:,} such groups of that size)"
    reading.assume(f"{text}, and left out {some(left_out)}", is_doubt=largest_groups > 1)


def _rates(numbers: Edges, diagonal: np.ndarray, capacity: np.ndarray, meaning: str) -> np.ndarray:
    """Return each edge's rate for one individual of its source. docs/graph-files.md has the formulas."""
    if meaning in ("rates", "distances"):
        return numbers.rate
    source_size = capacity[numbers.source]
    target_size = capacity[numbers.target]
    if meaning == "counts":
        return numbers.rate / source_size
    if meaning == "shares":
        return numbers.rate * (target_size / source_size)
    if meaning == "volumes":
        received = numbers.inflow() + diagonal
        return numbers.rate / received[numbers.target] * (target_size / source_size)

    # All that settle in a deme, its own offspring among them, compete for its places.
    immigrants = numbers._replace(rate=numbers.rate * source_size).inflow()
    settlers = immigrants + diagonal * capacity
    return numbers.rate * target_size / settlers[numbers.target]
