"""Whether a graph amplifies or suppresses selection, when migration is rare.

A single mutant's fixation probability is compared with that in the clique of as many demes and the same total
capacity, at fitnesses on both sides of neutrality. The signs of the differences give the graph's kind.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from demegraph.model.checks import refusal
from demegraph.model.life_cycles import LOGISTIC, LifeCycle, relative_fitness
from demegraph.model.population import Population, rebuilt
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, Strains
from demegraph.model.structure import components, is_circulation
from demegraph.theory.moran_estimates import clique_probability
from demegraph.theory.one_deme.moran import DemeValues, moran_values
from demegraph.theory.one_deme.values import wild_sizes
from demegraph.theory.one_deme.wright_fisher import log_fixation
from demegraph.theory.rare import closed_forms, moran_process
from demegraph.theory.rare.chains import CAN_ELIMINATE
from demegraph.theory.rare.fixation import RESOLVED, probability

# How a mutant fares on the graph, compared with the clique.
FIXES_MORE = 1
TOO_CLOSE = 0
FIXES_LESS = -1

# Chosen: chances that differ by less than this share are a tie, since the solvers are no more accurate.
TIE = 1e-9
# Chosen: a large graph's chain is first solved to this relative tolerance, which often settles the sign.
FIRST_TOLERANCE = 0.1
# Chosen: the next tolerance is this share of the gap seen so far, and 2 to 100 times finer than the last.
SHARE_OF_GAP = 0.7
LEAST_REFINEMENT = 2
MOST_REFINEMENT = 100
# Chosen: refinement stops here, well below a tie.
FINEST_TOLERANCE = TIE / 10

# Chosen: the default fitnesses start at this N |s| of the whole population, which is nearly neutral.
WEAKEST_SELECTION = 0.1
# Chosen: they end at this N |s| of one deme, beyond which the fitter type wins nearly every contest.
STRONGEST_SELECTION = 8
# Chosen: there are so many on each side of neutrality, and fewer from the size at which a solve is slow.
FITNESSES_PER_SIDE = 8
FITNESSES_PER_SIDE_IF_SLOW = 4
SLOW_DEMES = 20


class Classification(NamedTuple):
    """What `classify` found.

    Attributes:
        kind: "circulation", "amplifier", "suppressor", "transient amplifier" or "neither".
        lowest_fitness: the lowest mutant fitness that was compared.
        highest_fitness: the highest. The kind is known to hold only between the two.
    """

    kind: str
    lowest_fitness: float
    highest_fitness: float


def classify(
    population: Population,
    mutant_fitness: Sequence[float] | None = None,
    *,
    wild_fitness: float = 1.0,
    death: float = 0.1,
    progress: bool = False,
    life_cycle: LifeCycle = LOGISTIC,
) -> Classification:
    """Compare the fate of a single mutant with its fate in the clique, if migration is rare.

    An amplifier favours beneficial mutants and hinders deleterious ones more than the clique does, and a
    suppressor does both less. A transient amplifier amplifies up to some fitness above the wild type's, and
    suppresses beyond it. A circulation, in which every deme sends as many migrants as it receives, behaves
    like the clique. The kind is a property of the graph, so selection by deme plays no part.

    For the Moran process, the reference is the clique under the same rule. A circulation is then a graph
    whose nodes are all replaced equally often under birth-death, and only the clique under death-birth.

    Args:
        population: the demes and the migration between them.
        mutant_fitness: the fitnesses to compare at, on both sides of `wild_fitness`. By default they reach
            from near neutrality to a selection coefficient of 8 / N either way, for the mean deme size N.
        wild_fitness: the wild type's fitness, which is its division rate in an empty deme, per unit of time.
        death: the death rate of both types, per unit of time.
        progress: whether to show a progress bar, if standard error is a terminal.
        life_cycle: `Logistic()`, `WrightFisher()`, `SerialDilution(factor)` or `Moran(rule)`.

    Returns:
        A named tuple. Its `kind` is "circulation", "amplifier", "suppressor", "transient amplifier" or
        "neither", and was seen to hold from `lowest_fitness` to `highest_fitness`.

    Raises:
        InputError: if an argument is invalid, or the graph has more than 24 demes and no symmetry that the
            theory can use.

    Example:
        >>> import demegraph as dg
        >>> dg.classify(dg.star(5, 5e-6, 1e-6)).kind
        'transient amplifier'
        >>> dg.classify(dg.star(5, 1e-6, 5e-6)).kind
        'suppressor'
    """
    if np.any(population.selection != 1):
        population = rebuilt(population, selection=1)
    neutral = Question(population, Strains(wild_fitness, wild_fitness, death, death), "single", life_cycle)

    given = _default_fitnesses(neutral) if mutant_fitness is None else np.atleast_1d(mutant_fitness)
    fitnesses = sorted(Strains(fitness).mutant_fitness for fitness in given)  # Strains checks each value
    if not fitnesses or not min(fitnesses) < wild_fitness < max(fitnesses):
        raise refusal("mutant_fitness", fitnesses, f"values on both sides of wild_fitness ({wild_fitness})")
    if _is_like_the_clique(neutral):
        return Classification("circulation", min(fitnesses), max(fitnesses))

    deleterious: list[int] = []
    beneficial: list[int] = []
    for fitness in tqdm(fitnesses, "classifying", delay=1, leave=False, disable=None if progress else True):
        if fitness == wild_fitness:
            continue
        strains = replace(neutral.strains, mutant_fitness=fitness)
        comparison = _compare_with_clique(replace(neutral, strains=strains))
        if comparison == TOO_CLOSE:
            continue
        if fitness > wild_fitness:
            beneficial.append(comparison)
        else:
            deleterious.append(comparison)
    return Classification(_kind(deleterious, beneficial), min(fitnesses), max(fitnesses))


def _is_like_the_clique(question: Question) -> bool:
    """Whether a theorem says that the graph has the clique's fixation probability at every fitness."""
    if question.is_moran:
        return moran_process.is_like_the_clique(question)
    return components(question.population).connected and is_circulation(question.population)


def _kind(deleterious: list[int], beneficial: list[int]) -> str:
    """Name the pattern of the comparisons with the clique, which are in order of rising fitness."""
    if not beneficial:
        return "neither"
    if FIXES_MORE not in deleterious and FIXES_MORE in beneficial:
        if FIXES_LESS not in beneficial:
            return "amplifier"
        after_the_turn = beneficial[beneficial.index(FIXES_LESS) :]
        if FIXES_MORE not in after_the_turn:
            return "transient amplifier"
    if FIXES_LESS not in deleterious and FIXES_MORE not in beneficial:
        return "suppressor"
    return "neither"


def _default_fitnesses(neutral: Question) -> np.ndarray:
    """Return fitnesses on both sides of neutrality, spaced evenly in the logarithm of |s|."""
    sizes = wild_sizes(neutral)
    strains = neutral.strains
    count = FITNESSES_PER_SIDE if len(sizes) < SLOW_DEMES else FITNESSES_PER_SIDE_IF_SLOW
    weakest = WEAKEST_SELECTION / sizes.sum()
    strongest = min(STRONGEST_SELECTION / sizes.mean(), 1)
    advantages = np.geomspace(weakest, strongest, count)
    fitnesses = strains.wild_fitness * relative_fitness(
        neutral.life_cycle, np.append(-advantages, advantages)
    )

    # Keep only the mutants that can live in every deme.
    if neutral.discrete:
        return fitnesses[fitnesses > 0]
    smallest_mutant_deme = neutral.population.capacity.min() * (1 - strains.wild_death / fitnesses)
    return fitnesses[smallest_mutant_deme >= 1]


def _probability_in_clique(question: Question) -> float:
    """Return a single mutant's fixation probability in the clique whose demes have the mean capacity."""
    if question.is_moran:
        return clique_probability(question)
    size = question.population.capacity.mean()
    if question.discrete:
        # Generations need a whole size, so the chances are interpolated between the nearest two.
        nearest_sizes = np.floor(size) + np.arange(2)
        advantage = question.log_growth[0]  # the same in all demes
        log_wild_invades = np.interp(size, nearest_sizes, log_fixation(-advantage, nearest_sizes))
        log_mutant_invades = np.interp(size, nearest_sizes, log_fixation(advantage, nearest_sizes))
        values = DemeValues(np.full((2, 1), size), np.array([[log_wild_invades], [log_mutant_invades]]))
    else:
        values = moran_values(question.strains, [size])
    fixes_in_its_deme = np.exp(values.log_invasion[MUTANT, 0])
    spreads_to_all = closed_forms.clique(question.population.demes, closed_forms.log_gamma(values))
    return fixes_in_its_deme * spreads_to_all


def _compare_with_clique(question: Question) -> int:
    """Return FIXES_MORE, FIXES_LESS or TOO_CLOSE.

    Only the sign of the difference matters, so a large chain is solved no further than it takes to be sure.
    """
    reference = _probability_in_clique(question)
    tolerance = FIRST_TOLERANCE if question.population.demes > CAN_ELIMINATE else 0.0
    while True:
        chance = probability(question, tolerance=tolerance)
        gap = abs(chance - reference)
        uncertainty = tolerance * chance + max(TIE * reference, RESOLVED)
        if gap > uncertainty:
            return FIXES_MORE if chance > reference else FIXES_LESS
        if tolerance < FINEST_TOLERANCE or chance <= RESOLVED:
            return TOO_CLOSE
        wanted_tolerance = SHARE_OF_GAP * gap / chance
        tolerance = np.clip(wanted_tolerance, tolerance / MOST_REFINEMENT, tolerance / LEAST_REFINEMENT)
