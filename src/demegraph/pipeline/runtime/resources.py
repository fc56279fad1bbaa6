"""The time and the memory that a job asks of a cluster. Each retry asks for more."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from demegraph.pipeline.plan import Shard

# Chosen: room for the two further Snakemakes and the srun that stand above a job on a cluster.
# tests/slurm/test_slurm.py checks that a real job stays within what it asks for.
OVERHEAD_MEGABYTES = 400

# Chosen: time to start and to compile on a busy node.
OVERHEAD_MINUTES = 5

# Chosen: the cost model is rough, and too low for long, thin graphs.
TIME_MARGIN = 10

# Chosen: trajectories have no cost model, so they start from an hour, and from room for their tables.
TRAJECTORIES_MINUTES = 60
TRAJECTORIES_MEGABYTES = 600

# Chosen: the factors by which each retry raises a request.
MEMORY_GROWTH = 2
SHARD_TIME_GROWTH = 3
TRAJECTORIES_TIME_GROWTH = 4


class Request(NamedTuple):
    minutes: int
    megabytes: int


def shard_request(shard: Shard, attempt: int) -> Request:
    """What a shard's job asks for. Snakemake counts the attempts from 1."""
    retries = attempt - 1
    minutes = math.ceil(OVERHEAD_MINUTES + TIME_MARGIN * shard.seconds / 60)
    megabytes = OVERHEAD_MEGABYTES + shard.megabytes
    return Request(minutes * SHARD_TIME_GROWTH**retries, megabytes * MEMORY_GROWTH**retries)


def trajectories_request(attempt: int) -> Request:
    """What the job for a study's trajectories asks for."""
    retries = attempt - 1
    megabytes = OVERHEAD_MEGABYTES + TRAJECTORIES_MEGABYTES
    return Request(
        TRAJECTORIES_MINUTES * TRAJECTORIES_TIME_GROWTH**retries, megabytes * MEMORY_GROWTH**retries
    )


def megabytes_per_cpu(request: Request, default_resources: Iterable[str]) -> int | None:
    """The `mem_mb_per_cpu` of a job with one core, or None unless the user has a default for it.

    Where a job has both, the SLURM plugin submits `mem_mb_per_cpu` and ignores `mem_mb`. A user's default
    would thus replace our request, however small it is, and no retry would raise it.

    Args:
        request: what the job needs.
        default_resources: those of `--default-resources` or of a profile, each as NAME=VALUE.
    """
    for resource in default_resources:
        name, _, value = resource.partition("=")
        if name != "mem_mb_per_cpu":
            continue
        if value.strip().isdecimal():
            return max(int(value), request.megabytes)
        # It is a formula, which only Snakemake can evaluate.
        return request.megabytes
    return None
