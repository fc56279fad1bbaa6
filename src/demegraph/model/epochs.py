"""From genotypes and a list of changes to the values that hold in each epoch."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from demegraph.model.checks import InputError, refusal, some, whole
from demegraph.model.genotypes import DEFAULT_DEATH, ByDeme, Change, Frozen, Genotypes, check_known
from demegraph.model.law import NO_PERIOD, Epochs
from demegraph.model.life_cycles import LOGISTIC, MAX_BOTTLENECK, LifeCycle, has_fixed_sizes, mixing, moving
from demegraph.model.population import Population

# Chosen: enough for one change in each deme of a large habitat. Pulses need only two, with a period.
MAX_CHANGES = 1000

# Chosen: the most epochs x demes x genotypes. The tables of fitness and death then take 320 MB.
MAX_CELLS = 20_000_000


def make_epochs(
    population: Population,
    genotypes: Genotypes,
    changes: Sequence[Change],
    period: float | None,
    life_cycle: LifeCycle,
) -> Epochs:
    """Apply the changes in turn. Those that come at the same time open a single epoch."""
    _check_changes(changes, period, life_cycle)
    begin = sorted({0.0, *(change.at for change in changes)})
    shape = len(begin), population.demes, len(genotypes.names)
    _check_size(*shape)

    epochs = Epochs(
        begin=np.array(begin),
        fitness=np.full(shape, np.nan),
        death=np.full(shape, DEFAULT_DEATH),
        capacity=np.tile(population.capacity.astype(float), (len(begin), 1)),
        rate_factor=np.ones(len(begin)),
        period=NO_PERIOD if period is None else period,
    )
    fill_by_genotype(epochs.fitness[0], "fitness", genotypes.fitness, population, genotypes)
    fill_by_genotype(epochs.death[0], "death", genotypes.death, population, genotypes)
    _check_complete(epochs.fitness[0], population, genotypes)

    epoch = 0
    for change in changes:
        if change.at > begin[epoch]:
            epoch += 1
            for table in epochs.fitness, epochs.death, epochs.capacity, epochs.rate_factor:
                table[epoch] = table[epoch - 1]
        try:
            _apply(change, epochs, epoch, population, genotypes)
        except InputError as error:
            raise InputError(f"the change at {change.at:g}: {error}") from None

    if life_cycle != LOGISTIC:
        _check_generations(epochs, population, life_cycle)

    # Nobody is born without room. A fitness of 0 says so too, and spares the kernels a division by 0.
    epochs.fitness[epochs.capacity == 0] = 0
    epochs.capacity[epochs.capacity == 0] = 1
    return epochs


def fill_by_genotype(
    table: np.ndarray, name: str, values: Any, population: Population, genotypes: Genotypes
) -> None:
    """Write values into a table by deme and genotype. What they do not name stays as it is."""
    if not isinstance(values, Frozen):
        table[:] = values
        return
    column_of = {genotype: column for column, genotype in enumerate(genotypes.names)}
    for genotype, value in values.items():
        check_known(name, genotype, column_of)
        _fill_by_deme(table[:, column_of[genotype]], f"the {name} of {genotype!r}", value, population)


def _fill_by_deme(column: np.ndarray, name: str, value: ByDeme, population: Population) -> None:
    """Write a value into an array by deme. The demes that it does not name stay as they are."""
    if isinstance(value, Frozen):
        row_of = {deme: row for row, deme in enumerate(population.names)}
        for deme, number in value.items():
            if deme not in row_of:
                raise InputError(
                    f"{name} names the deme {deme!r}; it must be one of {some(population.names)}"
                )
            column[row_of[deme]] = number
    elif isinstance(value, tuple) and len(value) != population.demes:
        raise InputError(
            f"{name} is a list of {len(value):,}; it must be one value, or a list of {population.demes:,} "
            "with a value for each deme"
        )
    else:
        column[:] = value


def _apply(change: Change, epochs: Epochs, epoch: int, population: Population, genotypes: Genotypes) -> None:
    if change.fitness is not None:
        fill_by_genotype(epochs.fitness[epoch], "fitness", change.fitness, population, genotypes)
    if change.death is not None:
        fill_by_genotype(epochs.death[epoch], "death", change.death, population, genotypes)
    if change.capacity is not None:
        _fill_by_deme(epochs.capacity[epoch], "capacity", change.capacity, population)
    if change.rate_factor is not None:
        epochs.rate_factor[epoch] = change.rate_factor


def _check_changes(changes: Sequence[Change], period: float | None, life_cycle: LifeCycle) -> None:
    whole("the number of changes", len(changes), 0, MAX_CHANGES)
    for earlier, later in pairwise(changes):
        if later.at < earlier.at:
            raise InputError(
                f"the changes are out of order: the one at {later.at:g} follows the one at {earlier.at:g}; "
                "they must be listed from the earliest to the latest"
            )
    if period is not None:
        if not changes:
            raise refusal("period", period, "left out, since there are no changes to repeat")
        if changes[-1].at >= period:
            raise InputError(
                f"the change at {changes[-1].at:g} is beyond the period of {period:g}; it must come before "
                "the period ends, when the values from before any change return by themselves"
            )
    if life_cycle == LOGISTIC:
        return
    for change in changes:
        if change.at % 1:
            raise refusal("the time of a change", change.at, f"a whole number of {life_cycle.time_unit}")
        if change.death is not None:
            raise InputError(
                f"the change at {change.at:g} sets death rates, which only the logistic life cycle has; "
                "in discrete generations, change the fitness"
            )


def _check_size(epochs: int, demes: int, genotypes: int) -> None:
    cells = epochs * demes * genotypes
    if cells > MAX_CELLS:
        raise InputError(
            f"{genotypes:,} genotypes in {demes:,} demes, in {epochs:,} epochs between changes, need "
            f"{cells:,} values of fitness; the limit is {MAX_CELLS:,}. Name fewer genotypes, demes or changes"
        )


def _check_complete(fitness: np.ndarray, population: Population, genotypes: Genotypes) -> None:
    """A mapping from deme names must give a genotype's first fitness in every deme."""
    for genotype, column in zip(genotypes.names, fitness.T, strict=True):
        missing = [population.names[deme] for deme in np.flatnonzero(np.isnan(column))]
        if missing:
            raise InputError(
                f"the fitness of {genotype!r} leaves out {some(missing)}; it must name every deme"
            )


def _check_generations(epochs: Epochs, population: Population, life_cycle: LifeCycle) -> None:
    """Refuse the sizes and the migration that discrete generations cannot have."""
    whole("capacity, in discrete generations,", int(epochs.capacity.max()), 0, MAX_BOTTLENECK)
    if not has_fixed_sizes(life_cycle):
        moving(population, epochs.rate_factor.max())
        return
    mixing(population, epochs.rate_factor.max())
    if epochs.capacity.min() == 0:
        allowed = "1 or more in demes of fixed size; under the life cycle ceiling, a deme can be lost"
        raise refusal("the capacity after a change", 0, allowed)
