"""A demographic model in the Demes format: its present-day sizes and migrations."""

import re
from typing import Any

import numpy as np

from demegraph.model.checks import InputError, some
from demegraph.readers.reading import Network, Reading, damaged, within
from demegraph.readers.tables.edge_list import refuse_turning
from demegraph.readers.tables.matrix import matrix_network

# The library compares each migration with all others, and its YAML parser is slow.
MAX_MODEL_BYTES = 1_000_000
MAX_VALUES = 100_000
MAX_MODEL_DEMES = 1_000
MAX_MIGRATIONS = 5_000


def read(text: str, reading: Reading) -> Network:
    import demes

    within(MAX_MODEL_BYTES, len(text), "bytes of a Demes model")
    with damaged("as a Demes model"):
        _limit_work(text)
        model = demes.loads(text, format="json" if re.match(r'\s*\{\s*"', text) else "yaml")
    if reading.cells not in ("rates", "shares"):
        raise InputError(f"the migrations of a Demes model are shares, so do not {reading.ask('cells')}")
    refuse_turning(reading)
    reading.cells = "shares"
    alive = [deme for deme in model.demes if deme.end_time == 0]
    if not alive:
        raise InputError("none of its demes lives until the present (end_time 0)")
    number = {deme.name: at for at, deme in enumerate(alive)}
    shares = np.zeros((len(alive), len(alive)))
    for migration in (present := [each for each in model.migrations if each.end_time == 0]):
        shares[number[migration.source], number[migration.dest]] = migration.rate
    extinct = [deme.name for deme in model.demes if deme.name not in number]
    changed = [deme.name for deme in alive if any(_size_changes(deme, epoch) for epoch in deme.epochs)]
    mating = [deme.name for deme in alive if deme.epochs[-1].selfing_rate or deme.epochs[-1].cloning_rate]
    left_out = {
        f"the extinct demes {some(extinct)}": extinct,
        f"the earlier sizes of {some(changed)}": changed,
        f"past migrations ({len(model.migrations) - len(present)})": len(model.migrations) - len(present),
        f"pulses ({len(model.pulses)})": model.pulses,
        "ancestry": any(deme.ancestors for deme in alive),
        f"selfing and cloning in {some(mating)}": mating,
    }
    if parts := [words for words, found in left_out.items() if found]:
        reading.note(f"read the present-day sizes and migrations, and left out {'; '.join(parts)}")
    sizes = [{"size": deme.epochs[-1].end_size} for deme in alive]
    return matrix_network(shares, list(number), reading)._replace(nodes=sizes, sized=True)


def _size_changes(deme: Any, epoch: Any) -> bool:
    return {epoch.start_size, epoch.end_size} != {deme.epochs[-1].end_size}


def _limit_work(text: str) -> None:
    """A few lines can stand for millions of values through aliases, or for millions of migrations."""
    import yaml

    model = yaml.load(text.expandtabs(1), yaml.BaseLoader)
    waiting, count = [model], 0
    while waiting:
        value = waiting.pop()
        inner = [] if isinstance(value, str) else list(value.values() if isinstance(value, dict) else value)
        within(MAX_VALUES, count := count + len(inner), "values")
        waiting += inner
    within(MAX_MODEL_DEMES, len(model.get("demes", ())), "demes in a Demes model")
    default = model.get("defaults", {}).get("migration", {}).get("demes", ())
    groups = [len(migration.get("demes", default)) for migration in model.get("migrations", ())]
    within(MAX_MIGRATIONS, sum(max(size * (size - 1), 1) for size in groups), "migrations")
