"""Turns the options that describe a network into a population. It knows nothing about the mutant.

A network is either a file or a named graph. An option that does not apply to it is refused, since ignoring it
would answer another question than the user meant.
"""

import json
from collections.abc import Collection
from typing import Any

from demegraph.cli.options import flag_of
from demegraph.model.checks import InputError, refusal, whole
from demegraph.model.population import MAX_CAPACITY, Population
from demegraph.readers.files import read_graph
from demegraph.readers.options import OPTIONS, Options

# The options that only a named graph takes.
SHAPE_OPTIONS = ("demes", "alpha", "rows")
# Chosen: by default a named graph has the paper's five demes and rare migration, the same in both directions.
NAMED_DEFAULTS = {"demes": 5, "alpha": 1.0, "rate": 1e-6}


def population_from_options(
    file: str | None, graph: str | None, capacity: float | list[float] | None, **options: Any
) -> Population:
    """Read or build the network.

    Args:
        file: The path of a file, "-" for standard input, or None for a named graph.
        graph: The name of a graph, or None for a file.
        capacity: One capacity, one for each deme, or None if it is not given.
        **options: The values of all the other `network_options`.
    """
    if graph is not None and file is None:
        return _named_graph(graph, capacity, options)
    if file is not None and graph is None:
        _refuse_others(options, allowed=OPTIONS, reason="it applies only to a --graph")
        reading = {name: options[name] for name in OPTIONS}
        return read_graph(file, capacity, **reading)
    raise InputError("give either a FILE with your network, or a named graph such as --graph star")


def is_given(name: str, value: object) -> bool:
    """Whether an option has another value than its default."""
    if name not in OPTIONS:
        return value is not None
    return bool(value != OPTIONS[name].default)


def _refuse_others(options: dict[str, Any], allowed: Collection[str], reason: str) -> None:
    """Refuse any option that is given, and is not among the allowed ones."""
    for name, value in options.items():
        if name not in allowed and is_given(name, value):
            raise refusal(flag_of(name), value, f"left out, since {reason}")


def _named_graph(graph: str, capacity: float | list[float] | None, options: dict[str, Any]) -> Population:
    """Build a named graph from a recipe, in the same way as a study does."""
    # This import is slow, and a file does not need it.
    from demegraph.pipeline.networks import GRAPHS, population_of

    # The rates are checked as they would be for a file.
    Options(**{name: options[name] for name in OPTIONS})
    _refuse_others(options, allowed=GRAPHS[graph].keys, reason=f"it does not apply to --graph {graph}")
    if options["mean_rate"] is not None and options["rate"] is not None:
        raise refusal("--rate", options["rate"], "left out, since --mean-rate is set")

    recipe: dict[str, Any] = {"graph": graph, **NAMED_DEFAULTS}
    for name, value in options.items():
        if is_given(name, value):
            recipe[name] = value
    if isinstance(capacity, list | dict):
        recipe["capacities"] = capacity
    elif capacity is not None:
        recipe["capacity"] = whole("capacity", capacity, 1, MAX_CAPACITY)
    return population_of(json.dumps(recipe))
