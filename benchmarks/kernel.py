"""A look inside `lazy`. It runs with an empty cache and the caller's instructions, and prints JSON."""

import json
import re
import sys

import numba
import numpy as np
from numba.extending import intrinsic

from benchmarks.timing import POINT, forget_tables, in_turns, per_run, seconds
from demegraph.engines.lazy import kernel as lazy
from demegraph.engines.lazy import lanes
from demegraph.jit import inline

TALLY = np.zeros(2, np.int64)  # blocks, and steps of lanes that were running
ADDRESS = TALLY.ctypes.data


def speed() -> dict[str, object]:
    compiling = seconds(lambda: POINT.simulate(1, "lazy", max_time=1e-6))
    (assembly,) = lazy._simulate.inspect_asm().values()
    # Only the step converts packed floats to integers, so this finds the width at which the step runs.
    registers = set(re.findall(r"cvttps2dq.*%([xyz])mm", assembly))
    width = max(({"x": 128, "y": 256, "z": 512}[name] for name in registers), default=0)
    if re.search(r"fcvtzs\s+v\d+\.4s", assembly):
        width = 128
    return {"compile": compiling, "width": width} | in_turns({"run": per_run(POINT, "lazy", 2000)})


@intrinsic
def _pointer(context, address):
    return numba.types.CPointer(numba.int64)(address), lambda c, builder, s, a: builder.inttoptr(
        a[0], c.get_value_type(s.return_type)
    )


@inline
def _counted_block(memory):
    tally = _pointer(ADDRESS)
    tally[0] += 1
    for lane in range(lanes.LANES):
        tally[1] += memory.left[lane]
    lanes.run_block(memory)
    for lane in range(lanes.LANES):
        tally[1] -= memory.left[lane]


@numba.njit
def _blocks(memory, count):
    for _ in range(count):
        lanes.run_block(memory[0])


def work(runs: int = 2000) -> dict[str, float]:
    """Counts for each realization, and the bare costs of a step and of the tables."""
    lazy.run_block = _counted_block
    duration = POINT.simulate(runs, "lazy")["time"].mean()
    memory, block = lanes.new_lanes(), lanes.LANES * lanes.BLOCK
    _blocks(memory, 1)

    def tables() -> float:
        forget_tables()
        return seconds(lambda: POINT.simulate(1, "lazy", max_time=1e-6))

    costs = {"step": lambda: seconds(lambda: _blocks(memory, 100_000)) / (100_000 * block), "tables": tables}
    counts = {
        "slots": TALLY[0] * block / runs,
        "steps": TALLY[1] / runs,
        "migrations": duration * 90 * 8 * POINT.rate,
    }
    return counts | in_turns(costs)


if __name__ == "__main__":
    print(json.dumps({"speed": speed, "work": work}[sys.argv[1]]()))
