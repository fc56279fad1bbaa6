"""How a point that asks whether a mutant fixes is simulated and summarized.

The Snakefile imports this file, so whatever needs numba or pandas is imported where it is used.
"""

from typing import Any

from demegraph.engines.registry import cannot_fix
from demegraph.model.question import Question
from demegraph.pipeline.points import build, engine_of, identity_of, labels
from demegraph.pipeline.predictions import theory, theory_applies
from demegraph.pipeline.simulations import Column, RunTally, Simulation
from demegraph.pipeline.vocabulary import Columns, Recipe


class FixationSimulation(Simulation):
    """Runs that end when the mutant has fixed or is lost, or at the recipe's `max_time`."""

    question: Question
    tallied_columns = ("fixed", "time", "finished")
    result_columns = (
        *("runs", "fixed", "unfinished", "undecided"),
        *("estimate", "ci_low", "ci_high"),
        *("times_cut_short", "mean_time", "mean_time_se", "mean_time_fixed", "mean_time_fixed_se"),
        *("theory", "theory_applies"),
    )
    shares_shards = True

    def __init__(self, recipe: Recipe, default_engine: str):
        self.point = build(recipe)
        self.question = self.point.question
        self.engine = engine_of(self.point, default_engine)
        self.max_time = recipe.get("max_time")

    def identity(self) -> str:
        return identity_of(self.point, self.engine)

    def run(self, seed: int, replicates: range) -> dict[str, Column]:
        from demegraph.engines.common.batch import BLOCKED, FIXED, UNDECIDED
        from demegraph.engines.common.runner import realize

        batch = realize(
            self.question, engine=self.engine, seed=seed, replicates=replicates, max_time=self.max_time
        )
        is_decided = batch.outcome != UNDECIDED
        return {
            "fixed": Column(batch.outcome == FIXED, known=is_decided),
            "time": Column(batch.time),
            # A blocked run reached the time limit with mutants that could no longer fix.
            "finished": Column(is_decided & (batch.outcome != BLOCKED)),
            "start_deme": Column(batch.start_deme),
        }

    def new_tally(self) -> RunTally:
        from demegraph.answers.tally import Tally

        return Tally()

    def labels(self) -> Columns:
        return labels(self.point)

    def results(self, tally: Any) -> Columns:
        measured = tally.columns(cannot_fix(self.engine, self.question, self.max_time))
        expected = {"theory": theory(self.point), "theory_applies": theory_applies(self.point)}
        return measured | expected
