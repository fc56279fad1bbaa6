"""What a reader of an answer of `evolve` must know before trusting it."""

import numpy as np

from demegraph.answers.evolve.tally import EvolutionTally
from demegraph.answers.tally import wilson
from demegraph.engines.registry import ENGINES
from demegraph.model.genotypes import DEFAULT_DEATH
from demegraph.model.life_cycles import SerialDilution, has_fixed_sizes
from demegraph.model.scenario import Scenario

# Chosen: with fewer runs of one kind than this, a share is uncertain by more than a factor of three.
FEW_RUNS = 10


def scenario_doubts(scenario: Scenario, engine: str) -> list[str]:
    """The doubts that are known before any run: parts of the scenario that do not do what they seem to."""
    doubts = [*scenario.population.doubts, *ENGINES[engine].doubts(scenario)]
    epochs = scenario.law.epochs
    if np.any(scenario.population.selection != 1):
        doubts.append(
            "the population's selection by deme is not used, since it belongs to a single mutant; give each "
            "genotype's fitness by deme instead"
        )
    if scenario.discrete and np.any(epochs.death != DEFAULT_DEATH):
        doubts.append("the death rates are not used: in discrete generations every individual lives for one")

    late = [change.at for change in scenario.changes if change.at >= scenario.until]
    if late:
        doubts.append(
            f"the change at {late[0]:g} never acts, since the runs end at until = {scenario.until:g}"
        )

    if has_fixed_sizes(scenario.life_cycle):
        doubts += _fixed_size_doubts(scenario)
    else:
        doubts += _free_size_doubts(scenario)
    return doubts


def _free_size_doubts(scenario: Scenario) -> list[str]:
    """Where demes can shrink, a goal or a fitness may not mean what it would in demes of fixed size."""
    epochs = scenario.law.epochs
    goal = scenario.law.goal
    founders = scenario.counts.any(axis=0)
    doubts = []
    if scenario.discrete and epochs.fitness[0][:, founders].max() == 1:
        doubts.append(
            "under ceiling, fitness is the mean number of offspring, so at a fitness of 1 nothing holds a "
            "deme at its capacity, and it drifts to extinction; a thriving population has more, such as 2"
        )
    if scenario.goal is None:
        return doubts

    # A genotype declines where it has less than one offspring, or divides more slowly than it dies.
    replacement = 1 if scenario.discrete else epochs.death[:, :, founders]
    founders_decline = np.all(epochs.fitness[:, :, founders] < replacement, axis=(1, 2))
    if goal.percent > 0 and founders_decline.any():
        doubts.append(
            "the goal is a share of the living, which the last few individuals of a declining population can "
            "meet just before they die out; to ask about rescue, give the goal as a count"
        )

    most = _most_carriers(scenario)
    if goal.carriers > epochs.capacity.sum(axis=1).max():
        doubts.append("the goal's count is above the capacity of all demes together")
    elif 0 < most < goal.carriers:
        doubts.append(
            f"the goal's count is above the {most:,.0f} at which its genotype settles in the demes where "
            "it can grow, so a run may never reach it; a lower count would tell whether it spreads"
        )
    return doubts


def _most_carriers(scenario: Scenario) -> float:
    """The steady size of the goal's genotype in all the demes where it can grow, in its best epoch."""
    epochs = scenario.law.epochs
    fitness = epochs.fitness[:, :, scenario.law.goal.genotype]
    if scenario.discrete:
        filled_share = (fitness > 1).astype(float)
    else:
        death = epochs.death[:, :, scenario.law.goal.genotype]
        filled_share = np.divide(fitness - death, fitness, out=np.zeros_like(fitness), where=fitness > death)
    return float((epochs.capacity * filled_share).sum(axis=1).max())


def _fixed_size_doubts(scenario: Scenario) -> list[str]:
    """A drug or a question about survival suggests that the user expects demes to shrink."""
    if scenario.goal is not None and scenario.law.epochs.fitness.min() > 0:
        return []
    if isinstance(scenario.life_cycle, SerialDilution):
        behaviour = "every transfer refills each deme, even with cells of fitness 0, which merely do not grow"
    else:
        behaviour = "a deme is refilled as long as one parent of fitness above 0 lives in it or sends to it"
    return [
        f"under {scenario.life_cycle.name}, {behaviour}; for a population that can decline and die out, "
        "use the life cycle ceiling or logistic"
    ]


def outcome_doubts(scenario: Scenario, tally: EvolutionTally) -> list[str]:
    """The doubts that the runs themselves raise."""
    doubts = []
    reached = tally.reached.count
    if scenario.goal is not None and tally.undecided > 0:
        _, highest = wilson(reached + tally.undecided, tally.runs)
        doubts.append(
            f"{tally.undecided:,} of {tally.runs:,} runs were still undecided at until = {scenario.until:g}. "
            "They count as not having reached the goal by then, and the waiting time leaves them out. With "
            f"a later until, the chance could be anywhere up to {highest:.3g}"
        )
    successes = reached if scenario.goal is not None else tally.undecided
    if successes < FEW_RUNS:
        success = "reached the goal" if scenario.goal is not None else "survived"
        few = f"only {successes}"
        if successes == 0:
            few = "none"
        elif successes == tally.runs:
            few = "all"
        doubts.append(
            f"{few} of the {tally.runs:,} runs {success}, so the chance is known only roughly; more runs "
            "would narrow its interval"
        )
    return doubts
