"""Read a demographic model in the Demes format, for its present-day sizes and migrations.

The format counts time backward, so the present is time 0. Its migration runs forward, and the rate from
`source` to `dest` is the share of `dest` whose parents lived in `source`.
"""

import re
from typing import Any

import numpy as np

from demegraph.model.checks import InputError, some
from demegraph.readers.reading import Network, Reading, damaged, within
from demegraph.readers.tables.matrix import matrix_network

# Chosen: these are low because the library compares each migration with all others, and parses slowly.
MAX_MODEL_BYTES = 1_000_000
MAX_VALUES = 100_000
MAX_MODEL_DEMES = 1_000
MAX_MIGRATIONS = 5_000


def read(text: str, reading: Reading) -> Network:
    """Return the network of the demes that live at present, with their sizes."""
    model = _load(text)
    if reading.cells not in ("rates", "shares"):
        raise InputError(f"the migrations of a Demes model are shares, so do not {reading.ask('cells')}")
    if reading.time_direction == "backward" or reading.columns_are_sources:
        option = "columns_are_sources" if reading.columns_are_sources else "time_direction"
        raise InputError(
            f"the migrations of a Demes model name their own sources, and run forward in time, so do not "
            f"{reading.ask(option)}"
        )
    reading.refuse_turning()
    reading.cells = "shares"
    reading.counts_individuals = True

    living = [deme for deme in model.demes if deme.end_time == 0]
    if not living:
        raise InputError("none of its demes lives until the present (end_time 0)")
    number_of = {deme.name: number for number, deme in enumerate(living)}
    shares = np.zeros((len(living), len(living)))
    for migration in model.migrations:
        if migration.end_time == 0:
            shares[number_of[migration.source], number_of[migration.dest]] = migration.rate

    _report_left_out(model, living, reading)
    sizes = [{"size": deme.epochs[-1].end_size} for deme in living]
    return matrix_network(shares, list(number_of), reading)._replace(nodes=sizes, nodes_hold_sizes=True)


def _load(text: str) -> Any:
    import demes

    within(MAX_MODEL_BYTES, len(text), "bytes of a Demes model")
    is_json = re.match(r'\s*\{\s*"', text)
    with damaged("as a Demes model"):
        _limit_work(text)
        data = demes.loads_asdict(text, format="json" if is_json else "yaml")
        return demes.Graph.fromdict(_unshared(data))


def _unshared(value: Any) -> Any:
    """Copy what a YAML alias shares, since the library empties each part of a model as it reads it."""
    if isinstance(value, dict):
        return {key: _unshared(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_unshared(entry) for entry in value]
    return value


def _limit_work(text: str) -> None:
    """Refuse a model whose few lines stand for millions of values, through aliases, or of migrations."""
    import yaml

    model = yaml.load(text.expandtabs(1), yaml.BaseLoader)
    unvisited = [model]
    values = 0
    while unvisited:
        value = unvisited.pop()
        if isinstance(value, str):
            continue
        values += len(value)
        within(MAX_VALUES, values, "values")
        unvisited.extend(value.values() if isinstance(value, dict) else value)
    within(MAX_MODEL_DEMES, len(model.get("demes", ())), "demes in a Demes model")

    default_group = model.get("defaults", {}).get("migration", {}).get("demes", ())
    migrations = 0
    for migration in model.get("migrations", ()):
        group_size = len(migration.get("demes", default_group))  # All pairs of a group exchange migrants.
        migrations += max(group_size * (group_size - 1), 1)
    within(MAX_MIGRATIONS, migrations, "migrations")


def _report_left_out(model: Any, living: list[Any], reading: Reading) -> None:
    extinct = [deme.name for deme in model.demes if deme.end_time != 0]
    resized = [deme.name for deme in living if _has_changed_size(deme)]
    past_migrations = sum(migration.end_time != 0 for migration in model.migrations)
    selfing = [deme.name for deme in living if deme.epochs[-1].selfing_rate or deme.epochs[-1].cloning_rate]

    left_out = []
    if extinct:
        left_out.append(f"the extinct demes {some(extinct)}")
    if resized:
        left_out.append(f"the earlier sizes of {some(resized)}")
    if past_migrations:
        left_out.append(f"past migrations ({past_migrations})")
    if model.pulses:
        left_out.append(f"pulses ({len(model.pulses)})")
    if any(deme.ancestors for deme in living):
        left_out.append("ancestry")
    if selfing:
        left_out.append(f"selfing and cloning in {some(selfing)}")
    if left_out:
        reading.doubt(f"read the present-day sizes and migrations, and left out {'; '.join(left_out)}")


def _has_changed_size(deme: Any) -> bool:
    present_size = deme.epochs[-1].end_size
    return any(epoch.start_size != present_size or epoch.end_size != present_size for epoch in deme.epochs)
