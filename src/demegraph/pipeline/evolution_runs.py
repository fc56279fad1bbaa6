"""How a point of a study of `evolve` is simulated and summarized.

The Snakefile imports this file, so whatever needs numba or pandas is imported where it is used.
"""

import math
from typing import Any

from demegraph.engines.registry import choose_engine
from demegraph.fingerprint import process_hash, value_hash
from demegraph.model.scenario import Scenario
from demegraph.pipeline.config.scenarios import evolve_arguments
from demegraph.pipeline.points import life_cycle_of, network_labels, network_of
from demegraph.pipeline.simulations import Column, RunTally, Simulation
from demegraph.pipeline.vocabulary import Columns, Recipe


class EvolutionSimulation(Simulation):
    """Runs that end at the goal, at extinction, or at `until`."""

    question: Scenario
    tallied_columns = ("outcome", "time", "deme")
    result_columns = (
        *("runs", "reached", "extinct", "undecided"),
        *("estimate", "ci_low", "ci_high"),
        *("extinction", "extinction_low", "extinction_high"),
        *("mean_time_reached", "mean_time_reached_se", "time_reached_sd"),
        *("mean_time_extinct", "mean_time_extinct_se"),
        *("commonest_deme", "commonest_deme_share"),
        "outcome_doubts",
    )

    # A scenario's runs are slow, so a further value in a sweep should leave the other values' shards be.
    shares_shards = False

    def __init__(self, recipe: Recipe, default_engine: str):
        self.recipe = recipe
        arguments = evolve_arguments(recipe["scenario"])
        self.question = Scenario(network_of(recipe), life_cycle=life_cycle_of(recipe), **arguments)
        self.engine = choose_engine(recipe.get("engine") or default_engine, self.question)

    def identity(self) -> str:
        # The demes' names have no effect on a run, but a shard holds them.
        scenario = self.question
        return value_hash(process_hash(self.engine, scenario), scenario.until, scenario.population.names)

    def run(self, seed: int, replicates: range) -> dict[str, Column]:
        from demegraph.answers.evolve.tally import OUTCOMES
        from demegraph.engines.common.batch import NO_DEME
        from demegraph.engines.common.runner import realize

        scenario = self.question
        batch = realize(
            scenario, engine=self.engine, seed=seed, replicates=replicates, max_time=scenario.until
        )
        has_deme = batch.goal_deme != NO_DEME
        return {
            "outcome": Column(batch.outcome, words=OUTCOMES),
            "time": Column(batch.time),
            "deme": Column(batch.goal_deme, known=has_deme, words=scenario.population.names),
        }

    def new_tally(self) -> RunTally:
        from demegraph.answers.evolve.tally import EvolutionTally

        return EvolutionTally(self.question)

    def labels(self) -> Columns:
        from demegraph.answers.evolve.descriptions import goal_in_words

        scenario = self.question
        columns = network_labels(self.recipe, scenario.population)
        if "case" in self.recipe:
            columns["case"] = self.recipe["case"]
        columns["life_cycle"] = scenario.life_cycle.name
        columns["dilution"] = getattr(scenario.life_cycle, "factor", math.nan)
        columns["goal"] = goal_in_words(scenario)
        columns["until"] = scenario.until
        return columns | self.recipe["swept"]

    def results(self, tally: Any) -> Columns:
        from demegraph.answers.evolve.doubts import outcome_doubts

        return tally.columns() | {"outcome_doubts": "; ".join(outcome_doubts(self.question, tally))}

    def doubts(self) -> list[str]:
        from demegraph.answers.evolve.doubts import scenario_doubts

        return scenario_doubts(self.question, self.engine)
