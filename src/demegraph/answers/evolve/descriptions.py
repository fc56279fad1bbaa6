"""A scenario and its answer in words."""

import math
from typing import TYPE_CHECKING

import numpy as np

from demegraph.answers.descriptions import printable
from demegraph.model.scenario import Scenario

if TYPE_CHECKING:
    from demegraph.answers.evolve.result import Evolution

# Chosen: so many demes or genotypes fit on a line.
MOST_LISTED = 4


def goal_in_words(scenario: Scenario) -> str:
    """Such as "60 R", "50% R", or "survival" where there is no goal."""
    if scenario.goal is None:
        return "survival"
    goal = scenario.law.goal
    name = scenario.genotypes.names[goal.genotype]
    if goal.percent > 0:
        return f"{goal.percent:g}% {name}"
    return f"{goal.carriers:,.0f} {name}"


def start_in_words(scenario: Scenario) -> str:
    """Such as "360 S and 1 R, in 4 demes"."""
    totals = scenario.counts.sum(axis=0)
    present = np.flatnonzero(totals)
    counts = [
        f"{totals[genotype]:,} {scenario.genotypes.names[genotype]}" for genotype in present[:MOST_LISTED]
    ]
    if len(present) > MOST_LISTED:
        counts.append(f"{len(present) - MOST_LISTED:,} more genotypes")

    occupied = np.flatnonzero(scenario.counts.any(axis=1))
    demes = scenario.population.demes
    if demes == 1:
        place = "in a single deme"
    elif len(occupied) == 1:
        place = f"in the deme {scenario.population.names[occupied[0]]!r}"
    elif len(occupied) < demes:
        place = f"over {len(occupied):,} of the {demes:,} demes"
    else:
        place = f"over all {demes:,} demes"
    return f"{' and '.join(counts)}, {place}"


def evolution_lines(result: "Evolution", scenario: Scenario) -> list[str]:
    """The answer as a table of two columns."""
    unit = scenario.life_cycle.time_unit
    limit = f"{_time(scenario.until, digits=12)} {unit}"
    chance = _with_interval(result.probability, result.low, result.high)
    rows = {"Start": start_in_words(scenario)}
    if scenario.goal is None:
        rows["Chance of survival"] = f"{chance}, for {limit}"
    else:
        rows["Goal"] = f"{goal_in_words(scenario)}, within {limit}"
        rows["Chance of the goal"] = chance
    rows["Chance of extinction"] = _with_interval(
        result.extinction, result.extinction_low, result.extinction_high
    )

    if scenario.goal is not None:
        rows["Undecided"] = f"{result.undecided:,} of {len(result.runs):,} runs"
    if math.isfinite(result.time):
        mean = f"{_time(result.time)} {unit} on average"
        if math.isfinite(result.time_se):
            mean += f" (standard error {_time(result.time_se, digits=2)})"
        rows["Waiting time"] = mean
        rows["  in 90% of those runs"] = f"{_time(result.time_low)} to {_time(result.time_high)}"
        if scenario.population.demes > 1:
            rows["Commonest in"] = _demes_in_words(result)
    rows["Method"] = result.method
    rows["Doubts"] = result.doubts[0] if result.doubts else "none"

    width = max(map(len, rows))
    lines = [f"{label.ljust(width)}  {text}" for label, text in rows.items()]
    for doubt in result.doubts[1:]:
        lines.append(f"{' ' * width}  {doubt}")
    return [printable(line) for line in lines]


def _with_interval(share: float, low: float, high: float) -> str:
    return f"{share:.3g} (95% interval {low:.3g} to {high:.3g})"


def _time(value: float, digits: int = 4) -> str:
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.12g}"


def _demes_in_words(result: "Evolution") -> str:
    shares = result.by_deme[result.by_deme > 0].sort_values(ascending=False, kind="stable")
    listed = []
    for name, share in shares.head(MOST_LISTED).items():
        deme = f"deme {name}" if str(name).isdigit() else name  # A bare number would read as a count.
        listed.append(f"{deme} ({share:.1%})")
    if len(shares) > MOST_LISTED:
        listed.append(f"{len(shares) - MOST_LISTED:,} more demes")
    return ", ".join(listed)
