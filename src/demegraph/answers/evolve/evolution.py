"""The public `evolve`: it checks a scenario, chooses an engine, simulates, and sums up the runs."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from demegraph.answers.advice import advice_on_hybrid
from demegraph.answers.evolve.result import Evolution, make_result
from demegraph.answers.progress import Progress, progress_messages
from demegraph.answers.simulation import MAX_RUNS, MAX_THREADS
from demegraph.answers.trajectories import HELD_ROWS
from demegraph.engines.common.runner import Interrupted, compiled, realize
from demegraph.engines.registry import choose_engine, run_seconds
from demegraph.model.checks import InputError, refusal, whole
from demegraph.model.genotypes import Change, Genotypes
from demegraph.model.life_cycles import LOGISTIC, LifeCycle
from demegraph.model.population import Population
from demegraph.model.scenario import DEFAULT_UNTIL, Scenario

# Chosen: enough for a chance to be known to about 0.03.
DEFAULT_RUNS = 1000


class InterruptedEvolution(Interrupted):
    """Ctrl-C. `result` is the answer from the first runs, and `runs` is their table, if any have ended."""

    def __init__(self, result: Evolution | None):
        super().__init__(None if result is None else result.runs)
        self.result = result


def evolve(
    population: Population,
    genotypes: Genotypes,
    start: Mapping[str, Any] | None = None,
    changes: Sequence[Change] = (),
    period: float | None = None,
    goal: Mapping[str, float | str] | None = None,
    until: float = DEFAULT_UNTIL,
    runs: int = DEFAULT_RUNS,
    seed: int = 1,
    *,
    life_cycle: LifeCycle = LOGISTIC,
    engine: str = "auto",
    times: ArrayLike | None = None,
    threads: int = 1,
    progress: bool = False,
) -> Evolution:
    """Simulate genotypes that mutate in a changing world, and say whether they adapt, how soon, and where.

    A run ends when it reaches the goal, when everybody has died, or at `until`. All times are in the life
    cycle's unit: time units if it is logistic, and otherwise generations or transfers.

    Args:
        population: the demes, their capacities and the migration between them.
        genotypes: their fitness, death rates, mutations and switches.
        start: a mapping from genotypes to their numbers of individuals at time 0: one count for every deme,
            one for each deme, or a mapping from the names of some demes. By default the first genotype fills
            every deme: to its capacity K, or to its steady size K (1 - g / f) in the logistic life cycle.
        changes: the changes of the world, from the earliest to the latest.
        period: the time after which the changes repeat. Each cycle starts from the values before any change.
        goal: one genotype with the count that it must reach over all demes, as in {"R": 60}, or with its
            share of the living, as in {"R": "50%"}. Without a goal, the question is whether anyone survives.
        until: the time at which a run that has not ended is undecided.
        runs: the number of independent runs.
        seed: each run has a random stream of its own, so its result depends on neither `runs` nor `threads`.
        life_cycle: `Logistic()`, `WrightFisher()`, `SerialDilution(factor)` or `Ceiling()`.
        engine: "auto" picks the fastest exact engine. Only if a run would then take over ten seconds, it
            takes "hybrid", an approximation for large logistic demes, and `method` says so. To insist on
            exact runs, name "direct".
        times: the times, up to `until`, at which to count every genotype in every deme.
        threads: how many runs are simulated at once.
        progress: whether to show a progress bar, if standard error is a terminal.

    Returns:
        An object with the chance of the goal (`probability`, `low`, `high`), the chance of `extinction`, the
        mean waiting `time`, the `deme` in which the goal's genotype was commonest, the `method`, the
        `doubts`, and the tables `runs` and `counts`. `print` shows it as a table, and its `plot()` draws it.

    Raises:
        InputError: if a name is unknown, the changes are out of order or beyond the period, the start does
            not fill a deme of fixed size, no path of mutations leads to the goal, or a limit is exceeded:
            1,000 changes, 20 million values of fitness (epochs x demes x genotypes), or 10 million rows of
            counts.
        KeyboardInterrupt: with the answer from the first runs, or None, as its attribute `result`.

    Example:
        >>> import demegraph as dg
        >>> cultures = dg.clique(4, rate=1e-3, capacity=50)
        >>> genotypes = dg.Genotypes(fitness={"S": 1, "R": 1}, mutation={("S", "R"): 1e-3})
        >>> drug = dg.Change(at=200, fitness={"S": 0})
        >>> result = dg.evolve(cultures, genotypes, start={"S": 5}, changes=[drug], goal={"R": 40}, runs=4000)
        >>> round(result.probability, 1)
        0.4
    """
    scenario = Scenario(population, genotypes, start, changes, period, goal, until, life_cycle)
    return evolve_scenario(scenario, runs, seed, engine, times, threads, progress)


def evolve_scenario(
    scenario: Scenario,
    runs: int = DEFAULT_RUNS,
    seed: int = 1,
    engine: str = "auto",
    times: ArrayLike | None = None,
    threads: int = 1,
    progress: bool = False,
) -> Evolution:
    """Answer a scenario. The other arguments are those of `evolve`."""
    runs = whole("runs", runs, 1, MAX_RUNS)
    seed = whole("seed", seed, 0)
    threads = whole("threads", threads, 1, MAX_THREADS)
    moments = _checked_times(scenario, times, runs)
    engine = choose_engine(engine, scenario)

    expected_seconds = run_seconds(engine, scenario, scenario.until) * runs / threads
    waiting = Progress(runs, expected_seconds, partial(_advice, scenario, engine), surely_ends=True)
    try:
        with progress_messages(waiting.preparing):
            kernel = compiled(scenario, engine)
        with waiting.watching(progress) as report:
            batch = realize(
                scenario,
                engine=engine,
                seed=seed,
                replicates=range(runs),
                max_time=scenario.until,
                threads=threads,
                report=report,
                times=moments,
                kernel=kernel,
            )
    except KeyboardInterrupt as stop:
        result = None
        if isinstance(stop, Interrupted) and len(stop.runs.time) > 0:
            result = make_result(scenario, stop.runs, engine, seed)
        raise InterruptedEvolution(result) from None
    return make_result(scenario, batch, engine, seed)


def _checked_times(scenario: Scenario, times: ArrayLike | None, runs: int) -> np.ndarray:
    if times is None:
        return np.zeros(0)
    try:
        moments = np.unique(np.asarray(times, float))
    except (TypeError, ValueError):
        moments = np.zeros(0)
    if len(moments) == 0 or not 0 <= moments[0] <= moments[-1] <= scenario.until:
        raise refusal("times", times, f"one number or more, from 0 to until ({scenario.until:g})")
    fractional = moments[moments % 1 > 0]
    if scenario.discrete and len(fractional) > 0:
        raise refusal("one of the times", fractional[0], f"a whole number of {scenario.life_cycle.time_unit}")

    rows = runs * len(moments) * scenario.counts.size
    if rows > HELD_ROWS:
        raise InputError(
            f"the counts would have {rows:,} rows (runs x times x demes x genotypes), and at most "
            f"{HELD_ROWS:,} are held in memory. Ask for fewer runs or fewer times"
        )
    return moments


def _advice(scenario: Scenario, engine: str, stalled: bool) -> str:
    """How to get an answer to the same question sooner."""
    ways = ["fewer runs or more threads are faster"]
    if stalled:
        ways = [f"an until below {scenario.until:g} cuts each run short, and leaves more of them undecided"]
    return "; ".join([*advice_on_hybrid(scenario, engine), *ways, "Ctrl-C keeps the runs that have ended"])
