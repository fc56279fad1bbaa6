"""A series of `evolve` in a config: which keys it may have, and what its figure is drawn against."""

from typing import Any

from demegraph.model.checks import InputError, refusal, some
from demegraph.pipeline.config.scenarios import SCENARIO_KEYS, check_keys, plain_words
from demegraph.pipeline.config.schema import NETWORK_AXES, Series
from demegraph.pipeline.config.sweeps import find_sweeps, sweeps_called
from demegraph.pipeline.points import STRAIN_SWEEPS

# Chosen: as many as `evolve` itself makes by default.
DEFAULT_RUNS = 1000

# The value of `against` in a series that sets none. No sweep can have this name.
ANY_AXIS = "*"

# The keys that a series of `evolve` cannot have, each with what to do instead.
REFUSED_KEYS = {
    **dict.fromkeys(STRAIN_SWEEPS, "each genotype has its own fitness and death"),
    **dict.fromkeys(["curve", "also", "seconds", "compare_with"], "it has no theory to compare with"),
    **dict.fromkeys(["trajectories", "times"], "demegraph evolve counts the genotypes against time"),
    "mutants": "start gives the number of each genotype",
    "selection": "a genotype's fitness can have a value for each deme",
    "max_time": "its runs end at until",
    "seed": "the seed stands at the top of the config, beside studies",
    "scenario": "the genotypes, the changes and the goal stand beside graph and runs",
    "threads": "--cores says how many jobs run at once",
}


def is_evolution(series: dict[str, Any]) -> bool:
    """Whether a series, as it was typed, has genotypes. A lone `fitness: 1.1` is a misspelt key instead."""
    if isinstance(series.get("fitness"), dict):
        return True
    return any(
        series.get(key) is not None for key in ("genotypes", "mutation", "changes", "goal", "scenario")
    )


def with_scenario_gathered(series: dict[str, Any]) -> dict[str, Any]:
    """A series of `evolve` as it was typed, with the words of its scenario moved under `scenario`."""
    for key, advice in REFUSED_KEYS.items():
        if series.get(key) is not None:
            raise refusal(key, series[key], f"left out of a study of evolve: {advice}")
    others = {key: value for key, value in series.items() if key not in (*SCENARIO_KEYS, *REFUSED_KEYS)}
    other_keys = [key for key in Series.model_fields if key not in ("start", *REFUSED_KEYS)]
    check_keys("it", others, [*SCENARIO_KEYS, *other_keys])

    gathered = {"against": ANY_AXIS} | others | {"scenario": plain_words(series)}
    if gathered.get("runs") is None:
        gathered["runs"] = DEFAULT_RUNS
    return gathered


def horizontal_axis(series: Series) -> str | None:
    """The column against which a series of `evolve` is drawn, or None if it sweeps no number.

    By default this is the one with the most values. Of several such, a sweep of the scenario comes first.
    """
    sweeps = find_sweeps(series.scenario or {})
    lengths = {name: len(sweep.levels) for name, sweep in sweeps.items()}
    for key in NETWORK_AXES:
        values = getattr(series, key) or ()
        if len(values) > 1:
            lengths[key] = len(values)
    axes = list(lengths)
    if series.against == ANY_AXIS:
        return max(axes, key=lambda axis: lengths[axis], default=None)
    if series.against in axes:
        return series.against

    matches = sweeps_called(series.against, sweeps)
    if len(matches) > 1:
        raise InputError(f"against is {series.against!r}, which could mean {some(matches)}; it must name one")
    if not matches:
        allowed = f"one of the numbers that are swept: {some(axes)}" if axes else "left out: nothing is swept"
        raise refusal("against", series.against, allowed)
    return matches[0]
