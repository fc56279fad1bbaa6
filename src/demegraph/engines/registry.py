"""A record for each engine, and the choice among them. Imports no numba, so a config is checked at once."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from demegraph.engines.common import costs
from demegraph.engines.fixed_size import matching
from demegraph.engines.generations import costs as generation_costs
from demegraph.fingerprint import code_hash, source_files, value_hash
from demegraph.model.checks import InputError, one_of, refusal
from demegraph.model.question import Question
from demegraph.model.starts import is_counts, whole_demes
from demegraph.model.strains import deaths, fitnesses, peak_rate
from demegraph.theory.one_deme.values import deme_values
from demegraph.theory.persistence import is_shut_out, persistence, source_demes, suggested_limit

LAZY_ROUNDING = 1e-4  # the most that a rate may be off; see docs/engines.md


class Engine(NamedTuple):
    kernel: str  # its module here, whose `prepare(question, *arguments)` returns a Kernel
    seconds_per_time_unit: Callable[[Question], float]  # seconds of computing for each unit of simulated time
    check: Callable[[Question], object] = lambda question: None  # raises an InputError if it cannot run that
    tables: Callable[[Question], float] = lambda question: 0  # their size in bytes
    cost: Callable[[Question], costs.Cost] | None = None  # where the pace and the tables do not give it
    discrete: bool | None = False  # whether it is for discrete generations; None for any life cycle
    exact: bool = False  # whether it simulates the question's own individuals, so that `auto` may pick it
    approximation: str = ""  # the caveat of an engine that leaves individuals out
    arguments: tuple[object, ...] = ()


def _check_lazy(question: Question) -> None:
    """A step's chances are multiples of 2^-31: that much of the step rate, over the lowest given rate."""
    strains = question.strains
    largest = max(question.population.capacity.max(), question.placement.seeded.sum(axis=1).max())
    peak = peak_rate(strains, selection=question.population.selection).max()
    if largest * peak / min(*fitnesses(strains), *deaths(strains)) * 2.0**-31 > LAZY_ROUNDING:
        raise InputError(
            "engine is 'lazy', whose 32-bit steps would round rates too much at this capacity and death "
            "rate; it must be 'auto', 'direct' or 'coarse'"
        )


def _check_coarse(question: Question) -> None:
    deme_values(question)
    if is_counts(question.start):
        whole_demes(question.placement)


def _fixed_size(rule: str) -> Engine:
    check = partial(matching.match, rule=rule)
    return Engine(
        "fixed_size.kernel",
        costs.fixed_size,
        check,
        arguments=(rule,),
    )


ENGINES = {
    "lazy": Engine(
        "lazy.kernel",
        costs.lazy,
        _check_lazy,
        costs.lazy_tables,
        exact=True,
    ),
    "direct": Engine("direct", costs.direct, exact=True),
    "generations": Engine(
        "generations",
        generation_costs.pace,
        cost=generation_costs.estimate,
        discrete=True,
        exact=True,
    ),
    "coarse": Engine(
        "coarse",
        costs.coarse,
        _check_coarse,
        cost=costs.estimate_coarse,
        discrete=None,
        approximation="coarse engine, an approximation for rare migration",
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
    kernel = f"demegraph.engines.{ENGINES[name].kernel}"
    return source_files(kernel, "demegraph.engines.common.runner", without=[__name__])


@cache
def engine_hash(name: str) -> str:
    """Changes with any code on which that engine's results depend, and with what its record tells it."""
    engine = ENGINES[name]
    return value_hash(code_hash(engine_sources(name)), engine.arguments, engine.exact)


def _refusal(name: str, question: Question) -> InputError | None:
    try:
        ENGINES[name].check(question)
    except InputError as error:
        return error
    return None


def choose_engine(name: str, question: Question, timed: bool) -> str:
    """Resolve `auto`, and raise an InputError if the engine cannot run this question to its end."""
    one_of("engine", name, CHOICES)
    fitting = [key for key, engine in ENGINES.items() if engine.discrete in (None, question.discrete)]
    if name == "auto":
        exact = (key for key in fitting if ENGINES[key].exact)
        name = min(
            exact,
            key=lambda key: (bool(_refusal(key, question)), ENGINES[key].seconds_per_time_unit(question)),
        )
    if name not in fitting:
        allowed = ", ".join(map(repr, ["auto", *fitting]))
        raise refusal("engine", name, f"an engine of the {question.life_cycle.name} life cycle: {allowed}")
    ENGINES[name].check(question)
    if not timed and (reason := persistence(question, whole_demes=name in APPROXIMATIONS)):
        raise InputError(
            f"{reason}, so a run might never end; set a time limit, max_time, such as "
            f"--max-time {suggested_limit(question):g}"
        )
    return name


def cannot_fix(name: str, question: Question, max_time: float | None) -> bool:
    if max_time is None:
        return False
    safe = source_demes(question, max_time, individuals=ENGINES[name].exact)
    return len(safe) > 0 and is_shut_out(question, safe)


def run_seconds(name: str, question: Question, max_time: float | None) -> float:
    """Roughly what one run costs."""
    return min(
        estimate(name, question).seconds,
        ENGINES[name].seconds_per_time_unit(question) * (max_time or np.inf) or np.inf,
    )


def estimate(name: str, question: Question) -> costs.Cost:
    engine = ENGINES[name]
    return (
        engine.cost(question)
        if engine.cost
        else costs.estimate(question, engine.seconds_per_time_unit, engine.tables(question))
    )
