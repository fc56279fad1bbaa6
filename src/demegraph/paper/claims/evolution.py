"""The claims of the three figures of `evolve`, each checked on the figure's table of markers.

Every claim says that one marker is at least, or at most, some multiple of another. Each marker has an
interval that is valid at any number of runs, and the two give an interval for the ratio. The claim holds if
all of that interval agrees with it, and fails if none does. Otherwise it is inconclusive, as in most drafts.

The points and the factors below belong to the series of examples/beyond.yaml. The factors were chosen to lie
well on the safe side of the simulated ratios, and well away from a ratio that would show no effect.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaincinv, gammaincinv

from demegraph.paper.claims.verdicts import FAILS, HOLDS, INCONCLUSIVE, Claim, Outcome

# Chosen: the truth lies beyond one end of a marker's interval with at most this chance.
TAIL = 0.002


class Interval(NamedTuple):
    """An estimate, and the bounds between which the truth lies."""

    value: float
    low: float
    high: float


# This stands for a marker that the table lacks, or that tells nothing.
UNKNOWN = Interval(math.nan, 0.0, math.inf)


def drug_timing(markers: pd.DataFrame) -> list[Claim]:
    """Check that structure helps against a drug that comes between the two waits for a fixation."""
    claims = []
    for graph in "clique", "star":
        structured = _chance(markers, graph=graph, drug_time=1e5)
        mixed = _chance(markers, graph="well-mixed", drug_time=1e5)
        outcome = _at_least(2, structured, mixed, "its survival over the well-mixed one, at the time 100,000")
        claims.append(
            Claim(f"The {graph} survives a late drug more often than one vessel", "drug_timing", outcome)
        )

    structured = _chance(markers, graph="clique", drug_time=1e3)
    mixed = _chance(markers, graph="well-mixed", drug_time=1e3)
    outcome = _at_most(
        2, structured, mixed, "the clique's survival over the well-mixed one, at the time 1,000"
    )
    claims.append(Claim("Structure does not help that much against an early drug", "drug_timing", outcome))
    return claims


def drug_gradient(markers: pd.DataFrame) -> list[Claim]:
    """Check that migration shortens the wait for resistance until it outruns the cost of a mutation."""

    def wait(rate: float) -> Interval:
        return _waiting_time(markers, series="costly", rate=rate)

    below = _at_least(5, wait(0.001), wait(0.01), "the wait at the rate 0.001 over that at 0.01")
    above = _at_most(2.5, wait(0.1), wait(0.4), "the wait at the rate 0.1 over that at 0.4")
    return [
        Claim(
            "Below the cost of 10%, the wait falls almost as fast as migration grows", "drug_gradient", below
        ),
        Claim("Above that cost, more migration gains far less", "drug_gradient", above),
    ]


def habitat_loss(markers: pd.DataFrame) -> list[Claim]:
    """Check that rescue from a harsh decline is likeliest at an intermediate rate of migration."""

    def rescue(rate: float) -> Interval:
        return _chance(markers, late_fitness=0.5, mean_rate=rate)

    helps = _at_least(1.5, rescue(0.2), rescue(0.001), "rescue at the rate 0.2 over that at 0.001")
    harms = _at_least(3, rescue(0.2), rescue(0.8), "rescue at the rate 0.2 over that at 0.8")
    return [
        Claim("Some migration makes rescue from a harsh decline likelier", "habitat_loss", helps),
        Claim("Much migration makes it less likely again", "habitat_loss", harms),
    ]


def _marker(markers: pd.DataFrame, labels: dict[str, object]) -> pd.Series | None:
    """Return the one row that has these values, or None if a changed config has none or several."""
    matches = markers.reindex(columns=list(labels)) == pd.Series(labels)
    rows = markers[matches.all(axis=1)]
    return rows.iloc[0] if len(rows) == 1 else None


def _chance(markers: pd.DataFrame, **labels: object) -> Interval:
    """Return a chance with Clopper and Pearson's interval, whose upper end counts all runs still alive."""
    row = _marker(markers, labels)
    if row is None:
        return UNKNOWN
    successes = round(row["estimate"] * row["runs"])
    extinct = row["extinct"]
    low = 0.0
    high = 1.0
    if successes > 0:
        low = betaincinv(successes, row["runs"] - successes + 1, TAIL)
    if extinct > 0:
        high = betaincinv(row["runs"] - extinct + 1, extinct, 1 - TAIL)
    return Interval(row["estimate"], low, high)


def _waiting_time(markers: pd.DataFrame, **labels: object) -> Interval:
    """Return a mean wait for the goal, with the interval that is exact for exponential waits.

    A wait for several mutations in a row varies less than an exponential one, so the interval is on the safe
    side. If some runs did not reach the goal, the mean of the others tells nothing.
    """
    row = _marker(markers, labels)
    if row is None or row["reached"] < row["runs"]:
        return UNKNOWN
    mean = row["mean_time_reached"]
    total = mean * row["runs"]
    return Interval(mean, total / gammaincinv(row["runs"], 1 - TAIL), total / gammaincinv(row["runs"], TAIL))


def _ratio(first: Interval, second: Interval) -> Interval:
    with np.errstate(divide="ignore", invalid="ignore"):
        return Interval(*np.divide(first, (second.value, second.high, second.low)))


def _at_least(factor: float, first: Interval, second: Interval, meaning: str) -> Outcome:
    ratio = _ratio(first, second)
    return _outcome(f"{meaning} is at least {factor:g}", ratio, ratio.low >= factor, ratio.high < factor)


def _at_most(factor: float, first: Interval, second: Interval, meaning: str) -> Outcome:
    ratio = _ratio(first, second)
    return _outcome(f"{meaning} is at most {factor:g}", ratio, ratio.high <= factor, ratio.low > factor)


def _outcome(expected: str, ratio: Interval, is_shown: bool, is_refuted: bool) -> Outcome:
    measured = f"{ratio.value:.3g} ({ratio.low:.3g} to {ratio.high:.3g})"
    if math.isnan(ratio.value):
        measured = "nothing: the table lacks these points, or too few of their runs reached the goal"
    if is_shown:
        return Outcome(expected, measured, HOLDS)
    if is_refuted:
        return Outcome(expected, measured, FAILS)
    return Outcome(expected, measured, INCONCLUSIVE)
