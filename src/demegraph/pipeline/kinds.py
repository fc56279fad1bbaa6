"""The one place that decides which kind of question a recipe asks."""

from demegraph.pipeline.evolution_runs import EvolutionSimulation
from demegraph.pipeline.fixation_runs import FixationSimulation
from demegraph.pipeline.simulations import Simulation
from demegraph.pipeline.vocabulary import Recipe


def simulation_of(recipe: Recipe, default_engine: str) -> Simulation:
    """The simulation of a recipe, with the engine that the recipe names or else with the default."""
    if "scenario" in recipe:
        return EvolutionSimulation(recipe, default_engine)
    return FixationSimulation(recipe, default_engine)
