"""Fixation in one logistic deme, without the Moran approximation.

The state of the deme is its number of wild types and its number of mutants. The chance that a type fixes from
a state is the average of that chance over the four states that one birth or death leads to, weighted by their
rates. These equations, one for each mixed state, are solved together as a sparse linear system.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from demegraph.model.checks import whole
from demegraph.model.strains import MUTANT, WILD, Strains, local_fitness, steady_size
from demegraph.theory.one_deme.logistic import rest
from demegraph.theory.one_deme.moran import SMALLEST_CHANCE, DemeValues

# Chosen: a deme has about K² / 2 states, so this allows half a million.
MAX_CAPACITY = 1000

# Chosen: each entry is four numbers, so many kinds of deme can be kept.
CACHED_DEMES = 1024

NOT_MIXED = -1  # in place of the number of a state that is not among the unknowns


def fixation_chances(capacity: int, strains: Strains) -> np.ndarray:
    """The chance that each type outlives the other, indexed by [type, wild types, mutants].

    The deme may hold up to K + 1 individuals, since a migrant can enter a full one.
    """
    largest = whole("capacity, for the master equation,", capacity, 1, MAX_CAPACITY) + 1

    # List the mixed states, and number them.
    wild_grid, mutant_grid = np.indices((largest + 1, largest + 1))
    is_mixed = (wild_grid > 0) & (mutant_grid > 0) & (wild_grid + mutant_grid <= largest)
    wild, mutant = np.nonzero(is_mixed)
    states = np.arange(len(wild))
    state_at = np.full(is_mixed.shape, NOT_MIXED)
    state_at[wild, mutant] = states

    # The four events, by event and state: the rate of each, and the state that it leads to.
    room = np.maximum(1 - (wild + mutant) / capacity, 0)
    rates = np.array(
        [
            strains.wild_fitness * wild * room,
            strains.mutant_fitness * mutant * room,
            strains.wild_death * wild,
            strains.mutant_death * mutant,
        ]
    )
    next_states = np.array(
        [
            state_at[wild + 1, mutant],
            state_at[wild, mutant + 1],
            state_at[wild - 1, mutant],
            state_at[wild, mutant - 1],
        ]
    )

    # A state's row has its total rate on the diagonal, and minus the rate to each mixed neighbour.
    stays_mixed = next_states != NOT_MIXED
    _, from_states = np.nonzero(stays_mixed)
    rows = np.append(states, from_states)
    columns = np.append(states, next_states[stays_mixed])
    entries = np.append(rates.sum(axis=0), -rates[stays_mixed])
    matrix = coo_array((entries, (rows, columns))).tocsc()

    # Diagonal pivots keep the factors' signs, so even a tiny probability comes out with all its digits.
    solver = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})

    # The right-hand side is the rate at which the last individual of the other type dies.
    chance = np.zeros((2, largest + 1, largest + 1))
    chance[WILD, 1:, 0] = 1
    chance[MUTANT, 0, 1:] = 1
    chance[WILD, wild, mutant] = solver.solve(np.where(mutant == 1, strains.mutant_death, 0.0))
    chance[MUTANT, wild, mutant] = solver.solve(np.where(wild == 1, strains.wild_death, 0.0))
    return chance


@lru_cache(maxsize=CACHED_DEMES)
def _values_of_one_deme(capacity: int, strains: Strains) -> DemeValues:
    """The values of a single deme, by type. Both are averages over the long-run law of the residents."""
    chance = fixation_chances(capacity, strains)
    wild_law = rest(capacity, strains.wild_fitness, strains.wild_death).law
    mutant_law = rest(capacity, strains.mutant_fitness, strains.mutant_death).law
    size = np.arange(1, capacity + 1)
    mean_size = np.array([np.sum(wild_law * size), np.sum(mutant_law * size)])
    wild_invades = np.sum(mutant_law * chance[WILD, 1, size])
    mutant_invades = np.sum(wild_law * chance[MUTANT, size, 1])
    log_invasion = np.log(np.maximum([wild_invades, mutant_invades], SMALLEST_CHANCE))
    return DemeValues(mean_size, log_invasion)


def exact_values(strains: Strains, capacity: np.ndarray, selection: np.ndarray) -> DemeValues:
    """The mean size of each settled deme, and the chance that one invader of the other type fixes in it."""
    for kind in (WILD, MUTANT):
        steady_size(strains, kind, capacity, selection)  # raises NoSteadyState if the type cannot fill a deme

    size = np.zeros((2, len(capacity)))
    log_invasion = np.zeros((2, len(capacity)))
    mutant_fitness = local_fitness(strains, selection)
    for deme in range(len(capacity)):
        local_strains = replace(strains, mutant_fitness=mutant_fitness[deme])
        values = _values_of_one_deme(int(capacity[deme]), local_strains)
        size[:, deme] = values.size
        log_invasion[:, deme] = values.log_invasion
    return DemeValues(size, log_invasion)
