"""Turns the config into points, merges those that figures share, and cuts their replicates into shards."""

import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from demegraph.engines.common.costs import Cost
from demegraph.engines.registry import engine_hash, estimate
from demegraph.fingerprint import value_hash
from demegraph.model.checks import whole
from demegraph.output import atomically
from demegraph.pipeline.code_hashes import COMPUTING_JOBS, modules_hash
from demegraph.pipeline.config.loading import PATHS, drawings
from demegraph.pipeline.config.schema import Settings
from demegraph.pipeline.extensions import MODULES
from demegraph.pipeline.points import build, engine_of, identity_of, recipes
from demegraph.pipeline.provenance import FORMAT, network

FIRST_RUNS = 2000  # of a point, in its first shard
MAX_ROWS = 2_000_000  # in a shard
ROW_MEGABYTES = 100e-6  # in a job's memory
MAX_SHARDS = 50_000


class Planned(NamedTuple):
    recipe: dict[str, Any]
    engine: str
    runs: int


class Shard(NamedTuple):
    points: list[str]
    first: int  # replicate, of each of those points
    stop: int
    seconds: float  # by the cost model
    megabytes: int


class Plan(NamedTuple):
    settings: Settings
    points: dict[str, Planned]  # by identity
    shards: dict[str, Shard]  # by name, which is a hash of what the shard computes


def settings_hash(settings: Settings) -> str:
    """Changes with the config, the graph files and all the code that computes numbers."""
    every = [series for figure in drawings(settings).values() for series in figure.values()]
    named = [getattr(series, key) for series in every for key in PATHS]
    files = [file for each in named if each for file in (each if isinstance(each, list) else [each])]
    contents = [hashlib.sha256(Path(file).read_bytes()).hexdigest() for file in files]
    code = modules_hash(COMPUTING_JOBS, *sorted(MODULES))
    return value_hash(settings.model_dump(exclude={"outdir"}), contents, code)


def make_plan(settings: Settings) -> Plan:
    """A point belongs to the first series that wants the most replicates of it. No shard spans series."""
    points: dict[str, Planned] = {}
    group: dict[str, str] = {}
    cost: dict[str, Cost] = {}
    for figure, all_series in drawings(settings).items():
        for name, series in all_series.items():
            runs = max(1, round(series.runs * settings.scale)) if series.runs else 0
            for recipe in recipes(series) if runs else ():
                point = build(recipe)
                engine = engine_of(point, settings.engine)
                identity = identity_of(point, engine)
                if identity not in points or points[identity].runs < runs:
                    points[identity] = Planned(recipe, engine, runs)
                    group[identity] = value_hash(figure, name, recipe | {series.against: None})
                    cost[identity] = estimate(engine, point.question)

    members = defaultdict(list)
    for identity in points:
        members[group[identity]].append(identity)
    shards: dict[str, Shard] = {}
    for together in members.values():
        for shard in _cut(sorted(together), cost, points[together[0]].runs, settings.shard_seconds):
            shards[shard_name(shard, points, settings.seed)] = shard
            whole("the number of shards, which a larger shard_seconds lowers,", len(shards), 1, MAX_SHARDS)
    return Plan(settings, points, shards)


def shard_name(shard: Shard, points: dict[str, Planned], seed: int) -> str:
    code = [engine_hash(points[identity].engine) for identity in shard.points]
    return value_hash(FORMAT, seed, shard.points, shard.first, shard.stop, code)


def _cut(points: list[str], cost: dict[str, Cost], runs: int, budget: float) -> Iterator[Shard]:
    """The cuts do not depend on `runs`, so more replicates reuse every full shard.

    Shards double in length up to the budget. Points go their own ways if even the first would exceed it.
    """
    per_run = math.fsum(cost[point].seconds for point in points)
    if len(points) > 1 and (per_run * FIRST_RUNS > budget or len(points) * FIRST_RUNS > MAX_ROWS):
        for point in points:
            yield from _cut([point], cost, runs, budget)
        return
    longest = max(1, int(min(budget / per_run, MAX_ROWS / len(points))))
    first = 0
    while first < runs:
        stop = min(runs, first + min(max(first, FIRST_RUNS), longest))
        megabytes = (
            max(cost[point].megabytes for point in points) + (stop - first) * len(points) * ROW_MEGABYTES
        )
        yield Shard(points, first, stop, per_run * (stop - first), math.ceil(megabytes))
        first = stop


def parameters(plan: Plan, identities: Iterable[str]) -> dict[str, Any]:
    """The provenance of some points. A graph that came from a file is given in full."""
    points, networks, key_of = {}, {}, cache(lambda population: value_hash(network(population)))
    for identity in identities:
        recipe, engine, _ = plan.points[identity]
        points[identity] = recipe | {"engine": engine, "engine_code": engine_hash(engine)}
        if "file" in recipe:
            population = build(recipe).question.population
            points[identity]["network"] = key = key_of(population)
            networks[key] = network(population)
    return {"points": points, "networks": networks}


def describe(plan: Plan) -> str:
    runs, hours = (
        sum(point.runs for point in plan.points.values()),
        sum(s.seconds for s in plan.shards.values()) / 3600,
    )
    size = f"{len(plan.points):,} points, {runs:,} realizations, {len(plan.shards):,} shards"
    return f"{size}, about {hours:.2g} core-hours"


def write_plan(plan: Plan, path: Path) -> None:
    content = {
        "settings": plan.settings.model_dump(),
        "points": {identity: point._asdict() for identity, point in plan.points.items()},
        "shards": {name: shard._asdict() for name, shard in plan.shards.items()},
    }
    write_hashed(json.dumps(content), path)


def write_hashed(text: str, path: Path) -> None:
    """Write NAME.HASH.json and delete its namesakes, so that a return to an older config is a change."""
    for outdated in path.parent.glob(f"{path.name.split('.')[0]}.{'[0-9a-f]' * 16}.json"):
        outdated.unlink()
    with atomically(path) as partial:
        partial.write_text(text, encoding="utf-8")


def read_plan(path: Path) -> Plan:
    content = json.loads(path.read_text())
    return Plan(
        Settings.model_validate(content["settings"]),
        {identity: Planned(**point) for identity, point in content["points"].items()},
        {name: Shard(**shard) for name, shard in content["shards"].items()},
    )
