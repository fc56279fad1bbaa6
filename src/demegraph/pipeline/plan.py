"""Turns the config into points, merges those that figures share, and cuts their replicates into shards.

A shard's name is a hash of all that it computes. A shard that exists is therefore up to date, whichever
config it was simulated for.
"""

import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from demegraph.engines.common.costs import Cost
from demegraph.engines.registry import engine_hash
from demegraph.fingerprint import HASH_DIGITS, value_hash
from demegraph.model.checks import whole
from demegraph.model.population import Population
from demegraph.output import atomically
from demegraph.pipeline.code_hashes import computing_modules, modules_hash
from demegraph.pipeline.config.loading import PATH_KEYS, as_list, drawings
from demegraph.pipeline.config.schema import Series, Settings
from demegraph.pipeline.extensions import MODULES
from demegraph.pipeline.kinds import simulation_of
from demegraph.pipeline.points import recipes
from demegraph.pipeline.provenance import FORMAT, approximations, network
from demegraph.pipeline.simulations import Simulation
from demegraph.pipeline.vocabulary import Recipe

# Chosen: a point's first shard holds as many runs as a marker of the paper's Fig. 2.
FIRST_SHARD_RUNS = 2000

# Chosen: a generous 100 bytes of a job's memory for each row of its shard.
ROW_MEGABYTES = 100e-6

# Chosen: the rows of a shard then need at most 200 MB.
MAX_SHARD_ROWS = 2_000_000

# Chosen: forty times the jobs of a study that is 1,000 times the paper. Snakemake holds every job in memory.
MAX_SHARDS = 50_000


class PlannedPoint(NamedTuple):
    """A point, the engine that was chosen for it, and its number of replicates."""

    recipe: Recipe
    engine: str
    runs: int

    def simulation(self) -> Simulation:
        return simulation_of(self.recipe, self.engine)


class Shard(NamedTuple):
    """The work of one job: the same range of replicates of some points.

    Attributes:
        points: the points' identities.
        first: the first replicate.
        stop: the replicate after the last.
        seconds: the job's time, by the cost model.
        megabytes: the memory of its engine and its rows.
    """

    points: list[str]
    first: int
    stop: int
    seconds: float
    megabytes: int


class Plan(NamedTuple):
    """All that a config asks to simulate: its points by their identities, and its shards by their names."""

    settings: Settings
    points: dict[str, PlannedPoint]
    shards: dict[str, Shard]


def _all_series(settings: Settings) -> Iterator[tuple[str, str, Series]]:
    """Each series, after the name of its figure and its own name."""
    for figure_name, figure in drawings(settings).items():
        for name, series in figure.items():
            yield figure_name, name, series


def settings_hash(settings: Settings) -> str:
    """A hash that changes with the config, with its graph files, and with any code that computes numbers."""
    file_hashes = []
    for _, _, series in _all_series(settings):
        for key in PATH_KEYS:
            for file in as_list(getattr(series, key)):
                file_hashes.append(hashlib.sha256(Path(file).read_bytes()).hexdigest())
    code = modules_hash(*computing_modules(), *sorted(MODULES))
    return value_hash(settings.model_dump(exclude={"outdir"}), file_hashes, code)


def scaled_runs(runs: int, scale: float) -> int:
    """The number of replicates under the config's `scale`, which leaves at least one."""
    return max(1, round(runs * scale))


def make_plan(settings: Settings) -> Plan:
    """Plan each point once, for the first series that wants the most replicates of it.

    Only the points of one line of a figure can share a shard, so a change to one line leaves the others be.
    """
    points: dict[str, PlannedPoint] = {}
    costs: dict[str, Cost] = {}
    line_of_point: dict[str, str] = {}
    for figure_name, name, series in _all_series(settings):
        if not series.runs:
            continue
        runs = scaled_runs(series.runs, settings.scale)
        for recipe in recipes(series):
            simulation = simulation_of(recipe, settings.engine)
            identity = simulation.identity()
            if identity in points and points[identity].runs >= runs:
                continue
            points[identity] = PlannedPoint(recipe, simulation.engine, runs)
            costs[identity] = simulation.cost()
            line_of_point[identity] = identity
            if simulation.shares_shards:
                line_of_point[identity] = value_hash(figure_name, name, recipe | {series.against: None})

    points_of_line = defaultdict(list)
    for identity, line in line_of_point.items():
        points_of_line[line].append(identity)

    shards: dict[str, Shard] = {}
    for identities in points_of_line.values():
        runs = points[identities[0]].runs
        for shard in _cut(sorted(identities), costs, runs, settings.shard_seconds):
            shards[shard_name(shard, points, settings.seed)] = shard
            whole("the number of shards, which a larger shard_seconds lowers,", len(shards), 1, MAX_SHARDS)
    return Plan(settings, points, shards)


def shard_name(shard: Shard, points: dict[str, PlannedPoint], seed: int) -> str:
    """A hash of all that decides a shard's rows."""
    engine_hashes = [engine_hash(points[identity].engine) for identity in shard.points]
    return value_hash(FORMAT, seed, shard.points, shard.first, shard.stop, engine_hashes)


def _cut(identities: list[str], costs: dict[str, Cost], runs: int, max_seconds: float) -> Iterator[Shard]:
    """Cut the replicates of some points into shards, which double in length until they reach a limit.

    The cuts do not depend on `runs`, so a config with more replicates reuses every full shard.
    """
    seconds_per_replicate = math.fsum(costs[identity].seconds for identity in identities)
    first_is_too_slow = seconds_per_replicate * FIRST_SHARD_RUNS > max_seconds
    first_is_too_large = len(identities) * FIRST_SHARD_RUNS > MAX_SHARD_ROWS
    if len(identities) > 1 and (first_is_too_slow or first_is_too_large):
        for identity in identities:
            yield from _cut([identity], costs, runs, max_seconds)
        return

    max_length = min(max_seconds / seconds_per_replicate, MAX_SHARD_ROWS / len(identities))
    max_length = max(1, int(max_length))
    engine_megabytes = max(costs[identity].megabytes for identity in identities)
    first = 0
    while first < runs:
        # A shard that is as long as all before it doubles the replicates.
        full_length = min(max(first, FIRST_SHARD_RUNS), max_length)
        length = min(full_length, runs - first)
        megabytes = engine_megabytes + length * len(identities) * ROW_MEGABYTES
        yield Shard(identities, first, first + length, seconds_per_replicate * length, math.ceil(megabytes))
        first += length


def parameters(plan: Plan, identities: Iterable[str]) -> dict[str, Any]:
    """The provenance of some points, with their caveats. A graph that came from a file is given in full."""
    points = {}
    networks = {}
    doubts: list[str] = []
    # Many points share one population, and its hash takes long. Equal populations may differ in their doubts.
    network_keys: dict[tuple[Population, tuple[str, ...]], str] = {}
    for identity in identities:
        planned = plan.points[identity]
        simulation = planned.simulation()
        population = simulation.question.population
        entry = planned.recipe | {"engine": planned.engine, "engine_code": engine_hash(planned.engine)}
        own_doubts = simulation.doubts()
        if own_doubts:
            entry["doubts"] = own_doubts
            doubts += own_doubts
        if "file" in planned.recipe or "deme_table" in planned.recipe:
            reading = (population, population.doubts)
            if reading not in network_keys:
                network_keys[reading] = value_hash(network(population))
            entry["network"] = network_keys[reading]
            networks[entry["network"]] = network(population)
        points[identity] = entry
    return {
        "points": points,
        "networks": networks,
        "doubts": list(dict.fromkeys(doubts)),
        "approximations": approximations(entry["engine"] for entry in points.values()),
    }


def _counted(count: int, noun: str) -> str:
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"


def describe(plan: Plan) -> str:
    """The size of a plan, for its log."""
    from demegraph.answers.progress import in_words

    runs = sum(point.runs for point in plan.points.values())
    seconds = sum(shard.seconds for shard in plan.shards.values())
    size = f"{_counted(runs, 'run')} at {_counted(len(plan.points), 'point')}"
    size += f" in {_counted(len(plan.shards), 'shard')}"
    return f"{size}, roughly {in_words(seconds)} of simulation on one core"


def write_plan(plan: Plan, path: Path) -> None:
    content = {
        "settings": plan.settings.model_dump(),
        "points": {identity: point._asdict() for identity, point in plan.points.items()},
        "shards": {name: shard._asdict() for name, shard in plan.shards.items()},
    }
    write_hashed(json.dumps(content), path)


def write_hashed(text: str, path: Path) -> None:
    """Write NAME.HASH.json, and delete the files of that NAME with other hashes.

    A return to an older config then finds its file missing, and so counts as a change.
    """
    name, _, _ = path.name.partition(".")
    any_hash = "[0-9a-f]" * HASH_DIGITS
    for outdated in path.parent.glob(f"{name}.{any_hash}.json"):
        outdated.unlink()
    with atomically(path) as partial:
        partial.write_text(text, encoding="utf-8")


def read_plan(path: Path) -> Plan:
    content = json.loads(path.read_text())
    return Plan(
        settings=Settings.model_validate(content["settings"]),
        points={identity: PlannedPoint(**point) for identity, point in content["points"].items()},
        shards={name: Shard(**shard) for name, shard in content["shards"].items()},
    )
