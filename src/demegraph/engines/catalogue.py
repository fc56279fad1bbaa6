"""A record for each engine, and the choice among them. Imports no numba, so a config is checked at once."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from demegraph.engines import costs, matching
from demegraph.fingerprint import code_hash
from demegraph.model.checks import InputError, one_of
from demegraph.model.persistence import persistence
from demegraph.model.question import Question
from demegraph.model.starts import is_counts, whole_demes
from demegraph.model.strains import deaths, fitnesses, peak_rate
from demegraph.theory.one_deme.moran import moran_values

LAZY_ROUNDING = 1e-4  # the most that a rate may be off; see docs/engines.md
SHARED = ("jit.py", "model/starts.py", "model/strains.py", "engines/batch.py", "engines/runner.py")
STREAMS = ("engines/random/streams.py", "engines/random/urns.py")


class Engine(NamedTuple):
    kernel: str  # its module here, whose `prepare(question, *arguments)` returns a Kernel
    sources: tuple[str, ...]  # the files on which its results depend, besides that and the shared ones
    pace: Callable[[Question], float]  # seconds of computing for each unit of simulated time
    check: Callable[[Question], object] = lambda question: None  # raises an InputError if it cannot run that
    tables: Callable[[Question], float] = lambda question: 0  # their size in bytes
    exact: bool = False  # whether it simulates the question's own individuals, so that `auto` may pick it
    approximation: str = ""  # the caveat of an engine that leaves individuals out
    arguments: tuple[object, ...] = ()


def _check_lazy(question: Question) -> None:
    """A step's chances are multiples of 2^-31: that much of the step rate, over the lowest given rate."""
    strains = question.strains
    largest = max(question.population.capacity.max(), question.placement.seeded.sum(axis=1).max())
    if largest * peak_rate(strains) / min(*fitnesses(strains), *deaths(strains)) * 2.0**-31 > LAZY_ROUNDING:
        raise InputError(
            "engine is 'lazy', whose 32-bit steps would round rates too much at this capacity and death "
            "rate; it must be 'auto', 'direct' or 'coarse'"
        )


def _check_coarse(question: Question) -> None:
    moran_values(question.strains, question.population.capacity)
    if is_counts(question.start):
        whole_demes(question.placement)


def _fixed_size(rule: str) -> Engine:
    check = partial(matching.match, rule=rule)
    return Engine("fixed_size", ("engines/matching.py",), costs.fixed_size, check, arguments=(rule,))


ENGINES = {
    "lazy": Engine(
        "lazy",
        ("engines/lanes.py", "engines/random/variates.py", "theory/one_deme/logistic.py"),
        costs.lazy,
        _check_lazy,
        costs.lazy_tables,
        exact=True,
    ),
    "direct": Engine("direct", (), costs.direct, exact=True),
    "coarse": Engine(
        "coarse",
        ("theory/one_deme/moran.py",),
        costs.coarse,
        _check_coarse,
        approximation="coarse engine, an approximation for rare migration",
    ),
    "birth-death": _fixed_size("birth-death"),
    "death-birth": _fixed_size("death-birth"),
}
CHOICES = ("auto", *ENGINES)
APPROXIMATIONS = {name: engine.approximation for name, engine in ENGINES.items() if engine.approximation}


def engine_sources(name: str) -> tuple[str, ...]:
    return (*SHARED, *STREAMS, f"engines/{ENGINES[name].kernel}.py", *ENGINES[name].sources)


def engine_hash(name: str) -> str:
    """Changes with any code on which that engine's results depend."""
    return code_hash(*engine_sources(name))


def _can_run(engine: Engine, question: Question) -> bool:
    try:
        engine.check(question)
    except InputError:
        return False
    return True


def choose_engine(name: str, question: Question, timed: bool) -> str:
    """Resolve `auto`, and raise an InputError if the engine cannot run this question to its end."""
    one_of("engine", name, CHOICES)
    if name == "auto":
        able = [key for key, engine in ENGINES.items() if engine.exact and _can_run(engine, question)]
        name = min(able, key=lambda key: ENGINES[key].pace(question))
    ENGINES[name].check(question)
    if not timed and (reason := persistence(question, whole_demes=name in APPROXIMATIONS)):
        raise InputError(f"{reason}, so a run might never end; set a time limit, max_time (--max-time)")
    return name


def estimate(name: str, question: Question) -> costs.Cost:
    return costs.estimate(question, ENGINES[name].pace, ENGINES[name].tables(question))
