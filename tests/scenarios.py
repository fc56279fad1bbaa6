"""Scenarios of `evolve` whose answers are known, for the tests and the benchmarks of every engine."""

import numpy as np
from support import SIGMAS, agrees, cases

import demegraph as dg
from demegraph.model.life_cycles import life_cycle_from_words

REFERENCE = {case["name"]: case for case in cases("evolution")}


def arguments(case):
    """The arguments of `evolve` for a case of tests/data/evolution.json."""
    genotypes = {key: case[key] for key in ("fitness", "death", "mutation", "switching") if key in case}
    return {
        "population": dg.Population(case["migration"], case["capacity"]),
        "genotypes": dg.Genotypes(**genotypes),
        "changes": [dg.Change(**change) for change in case.get("changes", [])],
        "life_cycle": life_cycle_from_words(case["life_cycle"], case.get("dilution")),
        **{key: case[key] for key in ("start", "period", "goal", "until") if key in case},
    }


def share_agrees(hits, expected, expected_error=0.0):
    """Whether a share is within SIGMAS standard errors of a chance."""
    error = np.sqrt(expected * (1 - expected) / len(hits) + expected_error**2)
    return abs(np.mean(hits) - expected) <= SIGMAS * error


def mismatches(result, expected):
    """The names of the expected values that a result misses."""
    outcome = result.runs["outcome"]
    checks = {}
    for name in {"reached", "extinct"} & set(expected):
        checks[name] = share_agrees(outcome == name, expected[name], expected.get("reached_se", 0))
    if "time_if_reached" in expected:
        waits = result.runs["time"][outcome == "reached"]
        checks["time"] = agrees(waits, expected["time_if_reached"], expected["time_if_reached_se"])
    for genotype, by_deme in enumerate(expected.get("mean_counts", [])):
        counts = result.counts["count"].to_numpy().reshape(len(outcome), len(by_deme), -1)
        for deme, mean in enumerate(by_deme):
            checks[f"count of {genotype} in {deme}"] = agrees(counts[:, deme, genotype], mean)
    return [name for name, holds in checks.items() if not holds]


def drug_in_a_clique():
    """Runs of the simulator in Bitbol-Lab/DrugRes_StructPop."""
    scenario = {
        "population": dg.clique(4, 1e-3, 50),
        "genotypes": dg.Genotypes({"S": 1, "R": 1}, mutation={("S", "R"): 1e-3}),
        "start": {"S": 5},
        "changes": [dg.Change(200, fitness={"S": 0})],
        "goal": {"R": 40},
    }
    return scenario, {"reached": 0.412, "reached_se": 0.008}


def staircase():
    """Runs of the simulator in vit-pi/StaircaseModel."""
    up = {(step, step + 1): 1e-3 for step in range(3)}
    down = {(step + 1, step): 1e-4 for step in range(3)}
    fitness = {genotype: [float(deme <= genotype) for deme in range(4)] for genotype in range(4)}
    scenario = {
        "population": dg.line(4, 0.01, 0.01, 200),
        "genotypes": dg.Genotypes(fitness, switching=up | down),
        "start": {0: {0: 100}},
        "goal": {3: 100},
    }
    return scenario, {"time_if_reached": 108.25, "time_if_reached_se": 0.46}


def deteriorating_habitat():
    """Results stored in mtomasini/EvoRescueFragmentation."""
    scenario = {
        "population": dg.clique(4, 0.0025, 5000),
        "genotypes": dg.Genotypes({"W": 2, "M": 1}, mutation={("W", "M"): 5e-5}),
        "changes": [dg.Change(500 + 1200 * k, fitness={"W": {k: 0.1}, "M": {k: 1.02}}) for k in range(4)],
        "goal": {"M": 1000},
        "life_cycle": dg.Ceiling(),
    }
    return scenario, {"reached": 0.399, "reached_se": 0.015}


def _from_file(name, runs):
    case = REFERENCE[name]
    times = [case["until"]] if "mean_counts" in case["expected"] else None
    return arguments(case) | {"times": times}, case["expected"], runs


# The arguments, the expected values, and enough runs to tell a wrong model.
KNOWN = {
    "a pulsed drug": _from_file("tiny demes, a pulsed drug", 100_000),
    "a pulsed drug, with no goal": _from_file("the same with no goal", 100_000),
    "a drug after rare migration": _from_file("a drug after rare migration", 2000),
    "a valley, Wright-Fisher": _from_file("a valley, Wright-Fisher", 5000),
    "a valley, serial dilution": _from_file("a valley, serial dilution", 5000),
    "rescue under a ceiling": _from_file("rescue under a ceiling", 30_000),
    "a drug in a clique": (*drug_in_a_clique(), 4000),
    "a staircase": (*staircase(), 4000),
    "a deteriorating habitat": (*deteriorating_habitat(), 1000),
}
