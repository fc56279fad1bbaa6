"""The Birth-death (Eqs. S70, S71) and death-Birth (Eqs. S72, S73) models, simulated exactly.

In both, an offspring replaces one individual, so every deme keeps its size. Under Birth-death a parent is
chosen by fitness, and its offspring picks a deme by the weights w_ij. Under death-Birth any individual dies,
and a parent is chosen by its fitness times w_ij.

The idea that makes the kernel exact: the models can run in continuous time without a change to any
probability. Each wild type then divides (Birth-death), or each individual dies (death-Birth), at the wild
type's death rate. In continuous time the demes are independent between migrations. So the kernel draws the
time of the next migration, and brings each mixed deme up to it with only the replacements that change it.
While the run cannot end, their times do not matter either, and a deme leaps there in a few draws (leaps.py).

A parent is chosen by rejection, which needs no sum of fitnesses over demes. An individual is drawn without
regard to fitness, and is accepted with its fitness over the larger fitness. Under Birth-death a rejection
means that nothing happens. Under death-Birth the draw is repeated until one is accepted, and a replacement
counts as a migration from the first draw that falls outside the dead individual's deme.
"""

import numpy as np

from demegraph.engines.common.batch import Batch, Kernel, begin, finish, give_up, populate
from demegraph.engines.fixed_size.leaps import leap
from demegraph.engines.fixed_size.state import NO_WALK, Model, make_model
from demegraph.engines.random.alias_tables import draw
from demegraph.engines.random.streams import Stream, exponential, new_streams, uniform
from demegraph.jit import inline, kernel
from demegraph.model.question import Question
from demegraph.model.strains import MUTANT, WILD


def prepare(question: Question, rule: str) -> Kernel:
    """Return the function that simulates a batch of replicates, under "birth-death" or "death-birth"."""
    model = make_model(question, rule)

    def simulate(batch: Batch) -> None:
        # Each call has its own working memory, since several threads may call at once.
        counts = np.zeros((question.population.demes, 2), np.int64)
        _simulate(model, batch, counts, new_streams())

    return simulate


@kernel
def _simulate(model: Model, batch: Batch, counts: np.ndarray, stream: Stream) -> None:
    """Fill in the batch. Only the mutants' column of `counts` is kept up, since the size gives the rest."""
    total_size = model.size * len(counts)
    for row in range(len(batch.time)):
        start_deme = begin(batch, row, model.origin.deme, stream)
        _, mutants = populate(model.origin, start_deme, counts)
        now = 0.0
        last_change = 0.0
        while 0 < mutants < total_size and now < batch.max_time:
            until = min(now + exponential(stream) / model.candidate_rate, batch.max_time)

            # Bring every mixed deme up to the next candidate migration.
            may_leap = _each_type_holds_a_deme(model, counts)
            for deme in range(len(counts)):
                before = counts[deme, MUTANT]
                if 0 < before < model.size:
                    walk = model.walk_of[deme]
                    if may_leap and walk != NO_WALK:
                        after = leap(model.leaps, walk, before, until - now, stream)
                        changed_at = now  # The true time is not needed, since the run goes on.
                    else:
                        after, changed_at = _drift(model, batch, deme, before, now, until, stream)
                    counts[deme, MUTANT] = after
                    mutants += after - before
                    last_change = max(last_change, changed_at)
            if batch.stop[0]:
                return
            now = until

            if 0 < mutants < total_size and now < batch.max_time:
                target, change = _migrate(model, counts, stream)
                counts[target, MUTANT] += change
                mutants += change
                last_change = now
        if 0 < mutants < total_size:
            give_up(batch, row, counts[:, MUTANT])
        else:
            finish(batch, row, last_change, mutants > 0)


@inline
def _each_type_holds_a_deme(model: Model, counts: np.ndarray) -> bool:
    """Whether some deme is all wild and another all mutant, so that the run lasts to the next migration."""
    has_wild_deme = False
    has_mutant_deme = False
    for deme in range(len(counts)):
        has_wild_deme |= counts[deme, MUTANT] == 0
        has_mutant_deme |= counts[deme, MUTANT] == model.size
    return has_wild_deme & has_mutant_deme


@inline
def _chance_of_no_repeat(model: Model, deme: int, mutants: int) -> float:
    """The chance that a draw of a parent is not repeated within the deme: it is accepted, or falls outside.

    One over this is the mean number of such draws for each death. Under Birth-death no draw is repeated.
    """
    if not model.death_first:
        return 1.0
    mean_fitness = model.fitness[WILD] + (model.fitness[MUTANT] - model.fitness[WILD]) / model.size * mutants
    return 1 - model.self_weight[deme] * (1 - mean_fitness)


@inline
def _drift(
    model: Model, batch: Batch, deme: int, mutants: int, time: float, until: float, stream: Stream
) -> tuple[int, float]:
    """Simulate the replacements within a mixed deme, until it holds one type or the time is `until`.

    Returns its number of mutants, and the time of its last change.
    """
    summed_fitness = model.fitness[WILD] + model.fitness[MUTANT]
    rate_per_pair = model.draw_rate * model.self_weight[deme] * summed_fitness / model.size
    chance_of_gain = model.fitness[MUTANT] / summed_fitness
    while 0 < mutants < model.size and not batch.stop[0]:
        rate = rate_per_pair * mutants * (model.size - mutants)  # A pair is one mutant and one wild type.
        next_change = time + exponential(stream) * _chance_of_no_repeat(model, deme, mutants) / rate
        if next_change >= until:
            break
        time = next_change
        # This adds 1 or -1 without a branch, which the processor would mispredict half of the time.
        mutants += 2 * (uniform(stream) < chance_of_gain) - 1
    return mutants, time


@inline
def _migrate(model: Model, counts: np.ndarray, stream: Stream) -> tuple[int, int]:
    """Resolve a candidate migration. Returns its target deme, and the change in that deme's mutants."""
    edge = draw(model.candidates, 0, stream)
    source = model.source[edge]
    target = model.target[edge]
    if model.death_first:
        # Candidates come as if every death needed the most draws that it can on average, which is one over
        # the lower fitness. This thins them to the number of draws that the target needs at present.
        acceptance = min(model.fitness) / _chance_of_no_repeat(model, target, counts[target, MUTANT])
        if uniform(stream) > acceptance:
            return target, 0
    while True:
        parent = _draw_type(model, counts, source, stream)
        if uniform(stream) < model.fitness[parent]:
            replaced = _draw_type(model, counts, target, stream)
            return target, parent - replaced  # WILD is 0 and MUTANT is 1.
        if not model.death_first:
            return target, 0
        source = model.parent_deme[draw(model.parents, target, stream)]


@inline
def _draw_type(model: Model, counts: np.ndarray, deme: int, stream: Stream) -> int:
    """The type of a random individual of a deme."""
    return MUTANT if uniform(stream) * model.size < counts[deme, MUTANT] else WILD
