"""Where the numbers look unlike what they were taken for, name the option that would fit.

The sums of a matrix tell much. Shares add up to 1 over what arrives in a deme, and chances to settle add
up to at most 1 over what leaves it. Rates for each individual are seldom large or whole numbers.
"""

from collections.abc import Sequence

import numpy as np

from demegraph.model.checks import InputError, refusal, some
from demegraph.model.population import Edges, Population
from demegraph.readers.reading import Assumption, Reading

# Chosen: published shares are rounded, and may miss their sum of 1 by this much.
SUM_TOLERANCE = 0.005
# Chosen: tiny rates add up to nearly 1 both ways, so one way must fit this many times better to count.
BETTER_FIT = 3
# Chosen: a sum of floats may be off by this much, which is far above their rounding error.
FLOAT_TOLERANCE = 1e-12
# Chosen: hardly any individual moves this often along one edge in the time that a division takes.
MAX_PLAUSIBLE_RATE = 20
# Chosen: the rates of this many edges would not all be whole numbers by chance.
MANY_EDGES = 10


def _all_one(sums: np.ndarray) -> bool:
    return bool(np.all(np.abs(sums - 1) <= SUM_TOLERANCE))


def _at_most_one(sums: np.ndarray) -> bool:
    return bool(sums.max() <= 1 + SUM_TOLERANCE)


def _departures_add_up(leaving: np.ndarray, arriving: np.ndarray) -> bool:
    """Tell whether what leaves each deme adds up to 1, and does so far better than what arrives."""
    leaving_error = np.abs(leaving - 1).max()
    arriving_error = np.abs(arriving - 1).max()
    return _all_one(leaving) and arriving_error > BETTER_FIT * leaving_error + FLOAT_TOLERANCE


def _advice_to_turn(reading: Reading) -> str:
    """Say how to swap the sources and the targets."""
    if reading.time_direction == "backward":
        return reading.ask("time_direction", "forward")
    if reading.direction_is_stated and reading.cells == "shares":
        return reading.ask("time_direction", "backward")
    if reading.direction_is_stated:
        return "swap the sources and targets in the file"
    if reading.columns_are_sources:
        return f"do not {reading.ask('columns_are_sources')}"
    return reading.ask("columns_are_sources")


def check_diagonal(cells: Population, diagonal: np.ndarray, reading: Reading) -> None:
    """Compare the sums of a matrix, with its diagonal, to what its cells are said to be."""
    leaving = cells.edges.outflow() + diagonal
    arriving = cells.edges.inflow() + diagonal
    if reading.cells == "settlement":
        _check_settlement(cells.names, diagonal, leaving, arriving, reading)
    elif not diagonal.any() or reading.cells == "volumes":
        return
    elif reading.cells == "shares":
        _check_diagonal_of_shares(leaving, arriving, reading)
    else:
        _ignore_diagonal(cells.names, diagonal, leaving, arriving, reading)


def _check_diagonal_of_shares(leaving: np.ndarray, arriving: np.ndarray, reading: Reading) -> None:
    if _departures_add_up(leaving, arriving):
        raise InputError(
            "as shares, what arrives in each deme must add up to 1, but here what leaves it does; "
            f"{_advice_to_turn(reading)} or, if a cell is the chance to move, {reading.ask('cells', 'rates')}"
        )
    if not _all_one(arriving):
        are_percentages = _all_one(arriving / 100)
        reading.assume(
            "ignored the diagonal, which does not complete the shares to 1: a deme's own are the rest",
            is_doubt=not are_percentages,
        )


def _ignore_diagonal(
    names: Sequence[str], diagonal: np.ndarray, leaving: np.ndarray, arriving: np.ndarray, reading: Reading
) -> None:
    """Say that rates and counts have no use for a diagonal, and what else it suggests that they are."""
    looped = [names[deme] for deme in np.flatnonzero(diagonal).tolist()]
    if reading.as_weights:
        reading.doubt(
            f"ignored the self-loops at {some(looped)}: in this Moran process no offspring replaces its own "
            "parent, and a process in which one can has other probabilities and times"
        )
        return
    text = f"ignored the diagonal (self-loops) at {some(looped)}: staying in a deme is not a migration"
    if_shares = f"if a cell is the share of a deme that came from another, {reading.ask('cells', 'shares')}"

    fits_turned_shares = _departures_add_up(leaving, arriving)
    fits_shares = _all_one(arriving) and not fits_turned_shares
    fits_settlement = diagonal.min() >= 0 and _at_most_one(leaving) and not fits_shares
    if fits_turned_shares:
        text += f". It completes what leaves each deme to 1; {if_shares} and {_advice_to_turn(reading)}"
    if fits_shares:
        text += f". It completes what arrives in each deme to 1; {if_shares}"
    if fits_settlement:
        text += f"; if a cell is the chance to settle, {reading.ask('cells', 'settlement')}"
    all_settle_at_home = bool(fits_settlement and diagonal.all())
    reading.assume(text, is_doubt=fits_shares or fits_turned_shares or all_settle_at_home)


def _check_settlement(
    names: Sequence[str], diagonal: np.ndarray, leaving: np.ndarray, arriving: np.ndarray, reading: Reading
) -> None:
    if diagonal.min() < 0:
        field = f"the chance to settle at home in {names[int(diagonal.argmin())]!r}"
        raise refusal(field, diagonal.min(), "0 or more")
    if not diagonal.any():
        reading.doubt("the diagonal is empty, so no offspring settles at home: migrants fill every deme")
    if not _at_most_one(leaving):
        text = (
            f"the chances to settle from {names[int(leaving.argmax())]!r} add up to {leaving.max():.4g}, "
            "so they were taken as relative weights"
        )
        if _at_most_one(arriving):
            reading.doubt(f"{text}; they fit if you {_advice_to_turn(reading)}")
        else:
            reading.note(text)


def check_arrivals(cells: Population, diagonal: np.ndarray, reading: Reading) -> None:
    """Check that something arrives in each deme, where the arrivals found its next generation."""
    if reading.cells not in ("settlement", "volumes"):
        return
    unreached = [cells.names[deme] for deme in np.flatnonzero(cells.edges.inflow() + diagonal == 0).tolist()]
    if reading.cells == "settlement":
        if unreached:
            reading.note(f"no settler reaches {some(unreached)}; each keeps its own")
        return

    if diagonal.min() < 0:
        field = f"the volume from {cells.names[int(diagonal.argmin())]!r} into itself"
        raise refusal(field, diagonal.min(), "0 or more")
    if unreached:
        advice = (
            "list what each well receives, also from itself; if it holds fresh medium, delete its rows or "
            + reading.ask("largest_component")
        )
        if all(":" in name for name in unreached):
            advice += "; if each new plate takes the place of the old one, delete the columns of plates"
        raise InputError(f"nothing is pipetted into {some(unreached)}, which would stay empty; {advice}")
    if not diagonal.any():
        reading.doubt(
            "no well is pipetted into itself, so each was taken to be founded by the others alone; if the "
            "wells keep some of their own culture, list those volumes too"
        )


def check_shares(shares: Edges, names: Sequence[str], reading: Reading) -> None:
    """Refuse shares by which more than all of a deme came from elsewhere."""
    immigrants = shares.inflow()
    if _at_most_one(immigrants):
        return
    if _at_most_one(shares.outflow()):
        settlement = reading.ask("cells", "settlement")
        advice = f"{_advice_to_turn(reading)} or, if they are chances to settle, {settlement}"
    else:
        advice = f"if they are numbers of migrants, {reading.ask('cells', 'counts')}"
        if immigrants.max() <= 100 and reading.rate_factor is None:
            advice += f"; if percentages, {reading.ask('rate_factor', '0.01')}"
    raise InputError(
        f"the shares of {names[int(immigrants.argmax())]!r} that came from elsewhere add up to "
        f"{immigrants.max():.4g}, above 1; {advice}"
    )


def check_rates(population: Population, reading: Reading) -> list[Assumption]:
    """Doubt final rates that look like counts of migrants, or like marks for links."""
    if reading.as_weights:  # Any positive numbers can be weights.
        return []
    edges = population.edges
    sizes = reading.ask("deme_table", "a table of the demes' sizes")
    if_counts = f"if the cells are numbers of migrants, {reading.ask('cells', 'counts')} and {sizes}"

    fastest = edges.rate.argmax()
    if edges.rate[fastest] > MAX_PLAUSIBLE_RATE:
        source = population.names[edges.source[fastest]]
        target = population.names[edges.target[fastest]]
        advice = if_counts if reading.cells == "rates" else "check the sizes of the demes"
        text = (
            f"the rate from {source!r} to {target!r} is {edges.rate[fastest]:,.6g}, which can hardly be one "
            f"for each individual; {advice}; if the unit of time is the cause, {reading.ask('rate_factor')}"
        )
    elif reading.cells != "rates":
        return []
    elif len(edges.rate) > 1 and np.all(edges.rate == 1):
        text = f"every edge has the rate 1; if that only marks a link, {reading.ask('rate', 'its rate')}"
    elif len(edges.rate) >= MANY_EDGES and np.all(edges.rate % 1 == 0):
        text = f"took whole numbers as rates for each individual; {if_counts}"
    else:
        return []
    if reading.cells == "rates":
        text += f"; if they are weights for the Moran process, {reading.ask('as_weights')}"
    return [Assumption(text, is_doubt=True)]
