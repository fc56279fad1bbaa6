"""A record for each engine, and the choice among them.

An engine is a file or a folder beside this one, whose `prepare(question)` returns a kernel, and an entry in
ENGINES. This file imports no numba and no kernel, so that a config is checked at once.
"""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from demegraph.engines.coarse import costs as coarse_costs
from demegraph.engines.common import costs, law_costs
from demegraph.engines.fixed_size import costs as fixed_size_costs
from demegraph.engines.fixed_size import matching
from demegraph.engines.generations import costs as generation_costs
from demegraph.engines.hybrid import limits as hybrid_limits
from demegraph.engines.lazy import costs as lazy_costs
from demegraph.engines.moran import costs as moran_costs
from demegraph.engines.resting import costs as resting_costs
from demegraph.engines.vector import costs as vector_costs
from demegraph.fingerprint import code_hash, source_files, value_hash
from demegraph.model.checks import InputError, one_of, refusal
from demegraph.model.life_cycles import Ceiling, Logistic, Moran, SerialDilution, WrightFisher
from demegraph.model.question import Question
from demegraph.model.scenario import AnyQuestion, Scenario
from demegraph.theory.persistence import is_shut_out, persistence, source_demes, suggested_limit
from demegraph.theory.rare.validity import doubts as rare_migration_doubts

# Derived: a scenario's kernel keeps about this many bytes for each epoch, deme and genotype.
BYTES_FOR_EACH_CELL = 60

# Chosen: exact runs are hopeless if one takes this long, since the default of 1,000 then takes three hours.
HOPELESS_RUN_SECONDS = 10
# Chosen: an approximation is worth taking, or suggesting, only if it is at least so many times as fast.
WORTHWHILE_GAIN = 10


class Engine(NamedTuple):
    """What an engine can do, and what it costs. Its functions take any of the questions that it supports."""

    kernel: str  # its module in this package, whose `prepare(question, *arguments)` returns a Kernel
    # The seconds of computing for each unit of simulated time.
    seconds_per_time_unit: Callable[[Any], float] = law_costs.direct_seconds
    check: Callable[[Any], object] = lambda question: None  # raises an InputError if it cannot run that
    tables: Callable[[Any], float] = lambda question: 0  # their size in bytes
    cost: Callable[[Any], costs.Cost] | None = None  # of one run, where the two above do not give it
    life_cycles: tuple[type, ...] = (Logistic,)
    questions: tuple[type, ...] = (Question,)  # Question for fixation, and Scenario for `evolve`
    exact: bool = False  # whether it simulates the question's own individuals, so that `auto` may pick it
    approximation: str = ""  # the caveat that is shown wherever an approximate engine's results are
    doubts: Callable[[Any], list[str]] = lambda question: []  # why its approximation may not hold there
    demes_can_die: bool = True  # False if it keeps every deme at a fixed size
    arguments: tuple[object, ...] = ()

    @property
    def module(self) -> str:
        return f"demegraph.engines.{self.kernel}"

    def supports(self, question: AnyQuestion) -> bool:
        return isinstance(question, self.questions) and isinstance(question.life_cycle, self.life_cycles)


def _fixed_size(rule: str) -> Engine:
    check = partial(matching.match, rule=rule)
    return Engine(
        "fixed_size.kernel",
        fixed_size_costs.seconds_per_time_unit,
        check,
        demes_can_die=False,
        arguments=(rule,),
    )


ENGINES = {
    "lazy": Engine(
        "lazy.kernel",
        lazy_costs.seconds_per_time_unit,
        lazy_costs.check,
        lazy_costs.table_bytes,
        exact=True,
    ),
    "resting": Engine(
        "resting.kernel",
        resting_costs.seconds_per_time_unit,
        resting_costs.check,
        resting_costs.table_bytes,
        questions=(Scenario,),
        exact=True,
    ),
    "direct": Engine("direct", law_costs.direct_seconds, questions=(Question, Scenario), exact=True),
    "generations": Engine(
        "generations",
        generation_costs.seconds_per_time_unit,
        cost=generation_costs.estimate,
        life_cycles=(WrightFisher, SerialDilution),
        exact=True,
    ),
    "vector": Engine(
        "vector.kernel",
        vector_costs.seconds_per_generation,
        life_cycles=(WrightFisher, SerialDilution, Ceiling),
        questions=(Scenario,),
        exact=True,
    ),
    "plain": Engine(
        "plain",
        law_costs.plain_seconds,
        life_cycles=(WrightFisher, SerialDilution, Ceiling),
        questions=(Question, Scenario),
        exact=True,
    ),
    "hybrid": Engine(
        "hybrid.kernel",
        hybrid_limits.seconds_per_time_unit,
        questions=(Question, Scenario),
        approximation="hybrid engine, an approximation for large demes",
        doubts=hybrid_limits.doubts,
    ),
    "coarse": Engine(
        "coarse.kernel",
        coarse_costs.seconds_per_time_unit,
        coarse_costs.check,
        cost=coarse_costs.estimate,
        life_cycles=(Logistic, WrightFisher, SerialDilution),
        approximation="coarse engine, an approximation for rare migration",
        doubts=rare_migration_doubts,
        demes_can_die=False,
    ),
    "moran": Engine(
        "moran.kernel",
        moran_costs.seconds_per_time_unit,
        cost=moran_costs.estimate,
        life_cycles=(Moran,),
        exact=True,
    ),
    "birth-death": _fixed_size("birth-death"),
    "death-birth": _fixed_size("death-birth"),
}
CHOICES = ("auto", *ENGINES)
APPROXIMATIONS = {name: engine.approximation for name, engine in ENGINES.items() if engine.approximation}


def engine_sources(name: str) -> list[Path]:
    """The files on which an engine's results depend: all that its kernel and the runner import.

    This registry is left out, so that a new engine or a better cost model makes no stored shard stale.
    """
    return source_files(ENGINES[name].module, "demegraph.engines.common.runner", without=[__name__])


@cache
def engine_hash(name: str) -> str:
    """Changes with any code on which that engine's results depend, and with what its record tells it."""
    engine = ENGINES[name]
    return value_hash(code_hash(engine_sources(name)), engine.arguments, engine.demes_can_die)


def choose_engine(name: str, question: AnyQuestion, timed: bool = True) -> str:
    """Resolve `auto`, and raise an InputError if the engine cannot run this question to its end.

    Args:
        timed: whether the runs have a time limit, as those of a scenario always do.
    """
    one_of("engine", name, CHOICES)
    supporting = [key for key, engine in ENGINES.items() if engine.supports(question)]
    if name == "auto":
        name = _fastest_exact(question)
        if isinstance(question, Scenario) and is_hopeless_without_hybrid(question):
            name = "hybrid"
    if name not in supporting:
        purpose = " that `evolve` can use" if isinstance(question, Scenario) else ""
        choices = ", ".join(map(repr, ["auto", *supporting]))
        allowed = f"an engine of the {question.life_cycle.name} life cycle{purpose}: {choices}"
        raise refusal("engine", name, allowed)
    ENGINES[name].check(question)
    if not timed and isinstance(question, Question):
        _check_that_runs_end(name, question)
    return name


def _fastest_exact(question: AnyQuestion) -> str:
    """`direct`, `plain` and `moran` refuse nothing, so there is always one."""
    exact = [name for name, engine in ENGINES.items() if engine.exact and engine.supports(question)]
    able = [name for name in exact if _can_run(name, question)]
    return min(able, key=lambda name: ENGINES[name].seconds_per_time_unit(question))


def hybrid_gain(question: AnyQuestion) -> float:
    """Roughly how many times as fast as the fastest exact engine `hybrid` is, or 0 if it cannot run this."""
    hybrid = ENGINES["hybrid"]
    if not hybrid.supports(question):
        return 0.0
    exact = ENGINES[_fastest_exact(question)]
    return exact.seconds_per_time_unit(question) / hybrid.seconds_per_time_unit(question)


def is_hopeless_without_hybrid(scenario: Scenario) -> bool:
    """Whether `auto` gives up exactness. The number of runs plays no part, so more runs keep the engine."""
    if hybrid_gain(scenario) < WORTHWHILE_GAIN:
        return False
    return run_seconds(_fastest_exact(scenario), scenario, scenario.until) > HOPELESS_RUN_SECONDS


def _can_run(name: str, question: AnyQuestion) -> bool:
    """An engine's check does nothing but refuse the questions that are beyond it."""
    try:
        ENGINES[name].check(question)
    except InputError:
        return False
    return True


def _check_that_runs_end(name: str, question: Question) -> None:
    reason = persistence(question, whole_demes=name == "coarse")
    if reason:
        raise InputError(
            f"{reason}, so a run might never end; set a time limit, max_time, such as "
            f"--max-time {suggested_limit(question):g}"
        )


def cannot_fix(name: str, question: Question, max_time: float | None) -> bool:
    """Whether the mutant is shut out of some source demes, which are sure to last beyond the time limit."""
    if max_time is None:
        return False
    sources = source_demes(question, max_time, individuals=ENGINES[name].demes_can_die)
    return len(sources) > 0 and is_shut_out(question, sources)


def run_seconds(name: str, question: AnyQuestion, max_time: float | None) -> float:
    """Roughly the seconds that one run takes, if it is given up at `max_time`."""
    seconds = estimate(name, question).seconds
    per_time_unit = ENGINES[name].seconds_per_time_unit(question)
    if max_time is None or per_time_unit == 0:
        return seconds
    return min(seconds, per_time_unit * max_time)


def estimate(name: str, question: AnyQuestion) -> costs.Cost:
    """Roughly the seconds that one run takes, and the memory that a job needs."""
    engine = ENGINES[name]
    if engine.cost:
        return engine.cost(question)
    if isinstance(question, Question):
        return costs.estimate(question, engine.seconds_per_time_unit, engine.tables(question))
    seconds = engine.seconds_per_time_unit(question) * law_costs.expected_duration(question)
    table_bytes = engine.tables(question) + BYTES_FOR_EACH_CELL * question.law.epochs.fitness.size
    return costs.Cost(costs.RUN_OVERHEAD_SECONDS + seconds, costs.JOB_MEGABYTES + table_bytes / 1e6)
