"""The engines against the peers and against each other."""

import multiprocessing
from tempfile import TemporaryDirectory
from typing import Any

from llvmlite import binding

import demegraph as dg
from benchmarks import peers
from benchmarks.timing import (
    INSTRUCTIONS,
    POINT,
    Case,
    apart,
    direct_pace,
    in_turns,
    per_run,
    seconds,
    show,
    times,
)
from demegraph.theory.one_deme.moran import conversion_rates, moran_values

Table = list[list[str]]

EVENTS = 18  # in a deme of 100 and one unit of time: nine births and nine deaths


def _kernel(question: str, **environment: str) -> Any:
    with TemporaryDirectory() as cache:
        return apart("kernel", question, NUMBA_CACHE_DIR=cache, **environment)


def benchmark_point() -> tuple[dict[str, Table], float]:
    """The tables, and rebop's time for one realization."""
    duration = POINT.simulate(20_000, "lazy")["time"].mean()
    paces = in_turns(
        {
            "rebop": peers.seconds_per_time_unit("rebop", POINT, 5e6),
            "GillesPy2": peers.seconds_per_time_unit("GillesPy2", POINT, 2e6),
        }
        | {"direct": direct_pace(POINT.population(), POINT.fitness), "lazy": per_run(POINT, "lazy", 2000)},
        rounds=5,
    )
    rebop, lazy = paces["rebop"] * duration, paces["lazy"]
    sides = [["Simulator", "One realization", "Times rebop's speed", "Vector width", "Compile time"]]
    for name in ("GillesPy2", "rebop", "direct"):
        each = f"{show(paces[name] * duration)}, scaled up from {show(paces[name] / 5 / EVENTS)} an event"
        sides.append([name, each, times(paces["rebop"] / paces[name]), "", ""])
    kernels = {name: _kernel("speed", **flags) for name, flags in INSTRUCTIONS.items() if _differs(name)}
    kernels["all of this processor's"]["run"] = lazy
    for name, kernel in reversed(kernels.items()):
        width = f"{kernel['width']} bits" if kernel["width"] else "not vectorized"
        sides.append(
            [
                f"lazy, {name} instructions",
                show(kernel["run"]),
                times(rebop / kernel["run"]),
                width,
                show(kernel["compile"]),
            ]
        )

    work = _kernel("work")
    busy, idle = work["steps"] * work["step"], (work["slots"] - work["steps"]) * work["step"]
    parts = {
        f"Tables, shared by 2,000 runs: {show(work['tables'])}": work["tables"] / 2000,
        f"Steps of demes: {work['steps']:,.0f} at {show(work['step'])}": busy,
        f"Idle lanes: {1 - work['steps'] / work['slots']:.0%} of all slots": idle,
    }
    rest = f"The scalar rest: {work['migrations']:,.0f} migrations, with their shortcuts and visits to lanes"
    parts[rest] = lazy - sum(parts.values())
    profile = [["Part", "Time", "Share"], *([name, show(t), f"{t / lazy:.0%}"] for name, t in parts.items())]
    return {"point": sides, "profile": profile}, rebop


def _differs(instructions: str) -> bool:
    """AVX2 alone gets a row of its own only on a processor that has more."""
    return "AVX2" not in instructions or bool(binding.get_host_cpu_features().get("avx512f"))


def small_demes(runs: int = 4000) -> Table:
    capacities, rates = (5, 10, 15, 20, 23, 30), (1e-6, 1e-12)
    cases = [Case(capacity=capacity, rate=rate) for capacity in capacities for rate in rates]
    found = in_turns({case: per_run(case, "lazy", runs) for case in cases})
    rows = [["K", "m = 1e-6", "Against K = 30", "m = 1e-12", "Against K = 30"]]
    for capacity in capacities:
        rows.append([str(capacity)])
        for rate in rates:
            own, usual = (found[Case(capacity=each, rate=rate)] for each in (capacity, 30))
            rows[-1] += [show(own), times(own / usual)]
    return rows


HARD = {
    "Frequent migration, m = 1e-3": (Case(rate=1e-3), 500),
    "Frequent migration, m = 1e-2": (Case(rate=1e-2), 256),
    "Migration as common as death, m = 0.1": (Case(rate=0.1), 64),
    "Demes too large for a table of invasions, K = 400": (Case(capacity=400), 192),
    "The benchmark point, one run at a time": (POINT, 1),
}


def least_gains() -> Table:
    rows = [["Case", "rebop", "direct", "lazy", "auto", "auto's gain on rebop"]]
    for name, (case, runs) in HARD.items():
        sample = case.simulate(runs, "auto")
        paces = {
            "rebop": peers.seconds_per_time_unit("rebop", case, 2e6),
            "direct": direct_pace(case.population(), case.fitness),
        }
        found = in_turns(paces | {"lazy": per_run(case, "lazy", runs)})
        found |= {side: found[side] * sample["time"].mean() for side in paces}
        picked = sample["engine"][0]
        rows.append([name, *map(show, found.values()), picked, times(found["rebop"] / found[picked])])
    return rows


def _one_process(barrier: Any, runs: int) -> None:
    POINT.simulate(1, "lazy")
    barrier.wait()
    POINT.simulate(runs, "lazy")
    barrier.wait()


def _two_processes(runs: int) -> float:
    context = multiprocessing.get_context("spawn")
    barrier = context.Barrier(3)
    workers = [context.Process(target=_one_process, args=(barrier, runs // 2)) for _ in range(2)]
    for worker in workers:
        worker.start()
    barrier.wait()
    elapsed = seconds(barrier.wait)
    for worker in workers:
        worker.join()
    return elapsed


def _coarse_event(demes: int) -> Any:
    """On a cycle, the two ends of the mutant arc make events at a constant rate."""
    cycle, strains = dg.cycle(demes, 2e-9, 1e-9), dg.Strains(1.002)
    rate = conversion_rates(cycle.edges, moran_values(strains, cycle.capacity))[:, :2].sum()
    simulate = lambda: dg.simulate(cycle, strains, runs=5_000_000 // demes, engine="coarse")  # noqa: E731
    events = simulate()["time"].sum() * rate
    return lambda: seconds(simulate) / events


def among_ourselves(runs: int = 10_000) -> Table:
    found = in_turns(
        {engine: per_run(POINT, engine, 2000) for engine in ("lazy", "birth-death", "death-birth")}
        | {"rarer": per_run(Case(rate=1e-12), "lazy", 2000)}
        | {demes: per_run(Case(demes, rate=1e-8, fitness=1.04), "lazy", 1000) for demes in (5, 50)}
        | {f"cycle of {demes}": direct_pace(dg.cycle(demes, 1e-6, 1e-6), 1.01) for demes in (5, 1000)}
        | {"small": _coarse_event(100), "large": _coarse_event(10_000)}
        | {
            f"{n} threads": lambda n=n: seconds(lambda: POINT.simulate(runs, "lazy", threads=n))
            for n in (1, 2)
        }
        | {"processes": lambda: _two_processes(runs)}
    )
    ratios = {
        ("`lazy`, m = 1e-12", "m = 1e-6"): found["rarer"] / found["lazy"],
        ("`lazy`, a star of 50", "A star of 5"): found[50] / found[5],
        ("`lazy`, two threads", "One"): found["2 threads"] / found["1 threads"],
        ("`lazy`, two processes", "One"): found["processes"] / found["1 threads"],
        ("`birth-death`", "`lazy`"): found["birth-death"] / found["lazy"],
        ("`death-birth`", "`lazy`"): found["death-birth"] / found["lazy"],
        ("`direct`, an event in a cycle of 1,000", "A cycle of 5"): found["cycle of 1000"]
        / 200
        / found["cycle of 5"],
        ("`coarse`, an event in a cycle of 10,000", "A cycle of 100"): found["large"] / found["small"],
    }
    return [["Work", "Compared with", "Times as long"], *([*pair, f"{r:.2f}"] for pair, r in ratios.items())]
