"""The engines against the peers and against each other."""

import multiprocessing
import platform
from tempfile import TemporaryDirectory
from typing import Any

import demegraph as dg
from benchmarks import peers
from benchmarks.timing import POINT, Case, Target, apart, direct_pace, in_turns, per_run, seconds, show, times
from demegraph.theory.one_deme.moran import conversion_rates, moran_values

EVENTS = 18  # in a deme of 100 and one unit of time: nine births and nine deaths
INSTRUCTIONS = {
    "all of this processor's": {},
    "AVX2 alone": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2"},
    "no vector": {"NUMBA_LOOP_VECTORIZE": "0", "NUMBA_SLP_VECTORIZE": "0"},
}


def _kernel(question: str, **environment: str) -> Any:
    with TemporaryDirectory() as cache:
        return apart("kernel", question, NUMBA_CACHE_DIR=cache, **environment)


def benchmark_point() -> tuple[list[Target], dict[str, list[list[str]]], float]:
    """The targets, the tables, and rebop's time for one realization."""
    duration = POINT.simulate(20_000, "lazy")["time"].mean()
    wide, narrow = dg.cycle(1000, 1e-6, 1e-6), dg.cycle(5, 1e-6, 1e-6)
    paces = in_turns(
        {peer: peers.pace(peer, POINT) for peer in peers.PEERS}
        | {"direct": direct_pace(POINT.population(), POINT.fitness), "lazy": per_run(POINT, "lazy", 2000)}
        | {"wide": direct_pace(wide, 1.01), "narrow": direct_pace(narrow, 1.01)},
        rounds=5,
    )
    rebop, lazy, faster = paces["rebop"] * duration, paces["lazy"], min(paces[peer] for peer in peers.PEERS)
    sides = [["Simulator", "One realization", "Times rebop's speed", "Vector width", "Compile time"]]
    for name in ("GillesPy2", "rebop", "direct"):
        each = f"{show(paces[name] * duration)}, scaled up from {show(paces[name] / 5 / EVENTS)} an event"
        sides.append([name, each, times(paces["rebop"] / paces[name]), "", ""])
    kernels = {name: _kernel("speed", **flags) for name, flags in INSTRUCTIONS.items() if _can_run(name)}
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
        f"Steps of demes: {work['steps']:,.0f} at {show(work['step'])}": busy,
        f"Idle lanes: {1 - work['steps'] / work['slots']:.0%} of all slots, in a batch of 2,000": idle,
        "The scalar rest: candidates, shortcuts, and entering and leaving lanes": lazy - busy - idle,
        f"The floor: one draw for each of {work['migrations']:,.0f} migrations": work["migrations"]
        * work["draw"],
    }
    profile = [["Part", "Time", "Share"], *([name, show(t), f"{t / lazy:.0%}"] for name, t in parts.items())]

    avx2 = (
        f"; {times(rebop / kernels['AVX2 alone']['run'])} with AVX2 alone" if "AVX2 alone" in kernels else ""
    )
    gain, growth = faster / paces["direct"], paces["wide"] / 200 / paces["narrow"]
    targets = [
        Target(
            "The benchmark point",
            "20,000 times rebop",
            f"{times(rebop / lazy)} times{avx2}",
            rebop / lazy >= 20_000,
        ),
        Target(
            "`direct`, for each event, D = 5", "3 times the faster peer", f"{times(gain)} times", gain >= 3
        ),
        Target(
            "`direct`, cycle of 1,000",
            "at most 3 times the cost at D = 5",
            f"{growth:.2f} times",
            growth <= 3,
        ),
    ]
    return targets, {"point": sides, "profile": profile}, rebop


def _can_run(instructions: str) -> bool:
    return "AVX2" not in instructions or platform.machine() in ("x86_64", "AMD64")


HARD = {
    "Frequent migration, m = 1e-3": (Case(rate=1e-3), 1000),
    "Frequent migration, m = 1e-2": (Case(rate=1e-2), 500),
    "Migration as common as death, m = 0.1": (Case(rate=0.1), 200),
    "Demes too small to settle, K = 15": (Case(capacity=15), 256),
    "The benchmark point, one run at a time": (POINT, 1),
}


def least_gains() -> tuple[list[Target], list[list[str]]]:
    rows, targets = [["Case", "Faster peer", "direct", "lazy", "auto", "auto's gain on the peer"]], []
    for name, (case, runs) in HARD.items():
        sample = case.simulate(runs, "auto")
        sides = {engine: per_run(case, engine, runs) for engine in ("auto", "lazy")}
        sides["direct"] = (
            per_run(case, "direct", runs)
            if case.rate > 1e-4
            else direct_pace(case.population(), case.fitness)
        )
        found = in_turns(sides | {peer: peers.pace(peer, case, 3e6) for peer in peers.PEERS})
        duration = sample["time"].mean()
        peer, direct = (
            min(found[peer] for peer in peers.PEERS) * duration,
            found["direct"] * (1 if case.rate > 1e-4 else duration),
        )
        gain, regret = peer / found["auto"], found["auto"] / min(found["lazy"], direct)
        rows.append([name, show(peer), show(direct), show(found["lazy"]), sample["engine"][0], times(gain)])
        if name.startswith("Frequent"):
            wanted, got = (
                "5 times the faster peer; within 20% of our best",
                f"{times(gain)} times; {regret - 1:+.0%}",
            )
            targets.append(Target(name, wanted, got, gain >= 5 and regret <= 1.2))
    return targets, rows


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


def among_ourselves(runs: int = 10_000) -> list[Target]:
    found = in_turns(
        {engine: per_run(POINT, engine, 2000) for engine in ("lazy", "birth-death", "death-birth")}
        | {"rarer": per_run(Case(rate=1e-12), "lazy", 2000)}
        | {demes: per_run(Case(demes, rate=1e-8, fitness=1.04), "lazy", 1000) for demes in (5, 50)}
        | {"small": _coarse_event(100), "large": _coarse_event(10_000)}
        | {
            f"{n} threads": lambda n=n: seconds(lambda: POINT.simulate(runs, "lazy", threads=n))
            for n in (1, 2)
        }
        | {"processes": lambda: _two_processes(runs)}
    )
    rarer, larger, sparse = (
        found["rarer"] / found["lazy"],
        found[50] / found[5],
        found["large"] / found["small"],
    )
    fixed = [found[engine] / found["lazy"] for engine in ("birth-death", "death-birth")]
    threads, processes = (found["1 threads"] / found[name] for name in ("2 threads", "processes"))
    same = POINT.simulate(500, "lazy").equals(POINT.simulate(500, "lazy", threads=2))
    return [
        Target("Migration at 1e-12 against 1e-6", "no more time", f"{rarer:.2f} times", rarer <= 1),
        Target(
            "A star of 50 against one of 5",
            "at most 30 times the time",
            f"{times(larger)} times",
            larger <= 30,
        ),
        Target(
            "`birth-death`, `death-birth`",
            "at most twice `lazy`",
            f"{fixed[0]:.2f} and {fixed[1]:.2f} times",
            max(fixed) <= 2,
        ),
        Target(
            "`coarse`, for each event, cycle of 10,000",
            "at most 1.5 times the cost at D = 100",
            f"{sparse:.2f} times ({show(found['large'])})",
            sparse <= 1.5,
        ),
        Target(
            "Two threads",
            "90% of the gain of two processes; same results",
            f"{threads:.2f} against {processes:.2f} times",
            same and threads >= 0.9 * processes,
        ),
    ]
