"""A look inside `lazy`: the width of its vector instructions, and how much work a run takes.

Run it as `python -m benchmarks.kernel speed` or `... work`, in a process of its own with an empty cache of
kernels. It uses the instructions that its environment allows, and prints JSON.
"""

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

# Chosen: enough runs to repay the tables and fill the lanes, and enough blocks for a tenth of a second.
RUNS = 2000
TIMED_BLOCKS = 100_000

# Derived: at the benchmark point, migrants leave along 8 edges, from demes of 90 individuals.
EDGES = 8
DEME_SIZE = 90

# The width of x86's vector registers in bits, by the first letter of their names, and that of ARM's.
X86_BITS = {"x": 128, "y": 256, "z": 512}
ARM_BITS = 128

# `_counted_block` counts in this array. numba would freeze a global array, so it is reached by its address.
TALLY = np.zeros(2, np.int64)
TALLY_ADDRESS = TALLY.ctypes.data
BLOCKS = 0
USEFUL_STEPS = 1  # those of lanes that were running


def speed() -> dict[str, object]:
    """The seconds to compile the kernel, the width of its step in bits, and the seconds for a run."""
    compiling = seconds(_start_one_run)
    running = in_turns({"run": per_run(POINT, "lazy", RUNS)})
    return {"compile": compiling, "width": _vector_width()} | running


def _start_one_run() -> None:
    POINT.simulate(1, "lazy", max_time=1e-6)


def _vector_width() -> int:
    """Only the step converts packed floats to integers, so that instruction shows the step's width."""
    (assembly,) = lazy._simulate.inspect_asm().values()
    if re.search(r"fcvtzs\s+v\d+\.4s", assembly):
        return ARM_BITS
    registers = re.findall(r"cvttps2dq.*%([xyz])mm", assembly)
    return max((X86_BITS[letter] for letter in registers), default=0)


@intrinsic
def _pointer(typing_context, address):
    """Turn an address into a pointer to integers, inside a kernel."""

    def generate(context, builder, signature, arguments):
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return numba.types.CPointer(numba.int64)(address), generate


@inline
def _counted_block(memory):
    """`run_block`, with a tally of the steps that it takes."""
    tally = _pointer(TALLY_ADDRESS)
    tally[BLOCKS] += 1
    for lane in range(lanes.LANES):
        tally[USEFUL_STEPS] += memory.steps_left[lane]
    lanes.run_block(memory)
    for lane in range(lanes.LANES):
        tally[USEFUL_STEPS] -= memory.steps_left[lane]


@numba.njit
def _run_blocks(memory, count):
    for _ in range(count):
        lanes.run_block(memory[0])


def work() -> dict[str, float]:
    """The steps and migrations of an average run, and the bare seconds of a step and of the tables."""
    lazy.run_block = _counted_block  # The kernel has not been compiled yet, so it will call this one.
    duration = POINT.simulate(RUNS, "lazy")["time"].mean()
    steps_in_a_block = lanes.LANES * lanes.BLOCK_STEPS
    counts = {
        "slots": TALLY[BLOCKS] * steps_in_a_block / RUNS,
        "steps": TALLY[USEFUL_STEPS] / RUNS,
        "migrations": duration * DEME_SIZE * EDGES * POINT.rate,
    }

    memory = lanes.new_lanes()
    _run_blocks(memory, 1)

    def step_seconds() -> float:
        return seconds(lambda: _run_blocks(memory, TIMED_BLOCKS)) / (TIMED_BLOCKS * steps_in_a_block)

    def table_seconds() -> float:
        forget_tables()
        return seconds(_start_one_run)

    return counts | in_turns({"step": step_seconds, "tables": table_seconds})


if __name__ == "__main__":
    measure = {"speed": speed, "work": work}[sys.argv[1]]
    print(json.dumps(measure()))
