"""One deme without the Moran approximation: the master equation of births and deaths, as a sparse solve."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from demegraph.model.checks import whole
from demegraph.model.strains import MUTANT, WILD, Strains, deaths, fitnesses, local_fitness, steady_size
from demegraph.theory.one_deme.logistic import rest
from demegraph.theory.one_deme.moran import DemeValues

MAX_CAPACITY = 1000  # half a million states


def fixation_chances(capacity: int, strains: Strains) -> np.ndarray:
    """By [type, wild types, mutants], up to K + 1 in all: the chance that the type outlives the other."""
    top = whole("capacity, for the master equation,", capacity, 1, MAX_CAPACITY) + 1
    wild, mutant = np.nonzero(np.add.outer(np.arange(top + 1), np.arange(top + 1)) <= top)
    wild, mutant = wild[(wild > 0) & (mutant > 0)], mutant[(wild > 0) & (mutant > 0)]
    state = np.arange(len(wild))
    number = np.full((top + 1, top + 1), -1)
    number[wild, mutant] = state
    room = np.maximum(1 - (wild + mutant) / capacity, 0)
    rate = np.array(
        [
            strains.wild_fitness * wild * room,
            strains.mutant_fitness * mutant * room,
            strains.wild_death * wild,
            strains.mutant_death * mutant,
        ]
    )
    after = number[[wild + 1, wild, wild - 1, wild], [mutant, mutant + 1, mutant, mutant - 1]]
    inside = after >= 0
    rows, columns = np.append(state, np.nonzero(inside)[1]), np.append(state, after[inside])
    matrix = coo_array((np.append(rate.sum(axis=0), -rate[inside]), (rows, columns))).tocsc()
    # Diagonal pivots keep the factors' signs, so even a tiny probability comes out with all its digits.
    solver = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    chance = np.zeros((2, top + 1, top + 1))
    chance[WILD, 1:, 0] = chance[MUTANT, 0, 1:] = 1
    chance[WILD, wild, mutant] = solver.solve(strains.mutant_death * (mutant == 1))
    chance[MUTANT, wild, mutant] = solver.solve(strains.wild_death * (wild == 1))
    return chance


@lru_cache(maxsize=1024)
def _one_capacity(capacity: int, strains: Strains) -> np.ndarray:
    chance = fixation_chances(capacity, strains)
    wild, mutant = (
        rest(capacity, *rates).law for rates in zip(fitnesses(strains), deaths(strains), strict=True)
    )
    size = np.arange(1, capacity + 1)
    invasion = [np.sum(mutant * chance[WILD, 1, size]), np.sum(wild * chance[MUTANT, size, 1])]
    return np.array([[np.sum(wild * size), np.sum(mutant * size)], np.log(np.maximum(invasion, 1e-300))])


def exact_values(strains: Strains, capacity: np.ndarray, selection: np.ndarray) -> DemeValues:
    """The mean size of a settled deme, and the chance that one more individual takes such a deme over."""
    for kind in (WILD, MUTANT):
        steady_size(strains, kind, capacity, selection)
    local = (replace(strains, mutant_fitness=fitness) for fitness in local_fitness(strains, selection))
    return DemeValues(*np.stack(list(map(_one_capacity, capacity.tolist(), local)), axis=-1))
