"""Where the numbers look unlike what they were taken for, name the option that would fit."""

from collections.abc import Sequence

import numpy as np

from demegraph.model.checks import InputError, refusal, some
from demegraph.model.population import Edges, Population
from demegraph.readers.reading import Reading

ROUNDING = 0.005  # by which published shares may miss their sum of 1
HARDLY = 20  # moves of each individual along one edge, in the time that a division takes
MANY = 10  # edges, whose rates would not all be whole numbers by chance


def _is_one(sums: np.ndarray) -> bool:
    return bool(np.all(np.abs(sums - 1) <= ROUNDING))


def _turn(reading: Reading) -> str:
    """The advice to swap sources and targets."""
    if reading.direction_is_stated:
        return "swap the sources and targets in the file"
    return "do not " * reading.columns_are_sources + reading.ask("columns_are_sources")


def check_diagonal(cells: Population, diagonal: np.ndarray, reading: Reading) -> None:
    """The sums of a matrix tell what it holds, and which way round."""
    leaving, arriving = cells.edges.outflow() + diagonal, cells.edges.inflow() + diagonal
    stay = [cells.names[at] for at in np.flatnonzero(diagonal)]
    # Tiny rates add up to 1 either way, so the better fit must be better by far.
    backward, forward = (np.abs(sums - 1).max() for sums in (arriving, leaving))
    is_forward = _is_one(leaving) and backward > 3 * forward + 1e-12
    if reading.cells == "settlement":
        _check_settlement(cells, diagonal, leaving, arriving, reading)
    elif reading.cells == "shares" and stay and is_forward:
        raise InputError(
            "as shares, what arrives in each deme must add up to 1, but here what leaves it does; "
            f"{_turn(reading)} or, if a cell is the chance to move, {reading.ask('cells', 'rates')}"
        )
    elif reading.cells == "shares" and stay and not _is_one(arriving):
        reading.note(
            "ignored the diagonal, which does not complete the shares to 1: a deme's own are the rest"
        )
    elif reading.cells != "shares" and stay:
        notice = f"ignored the diagonal (self-loops) at {some(stay)}: staying in a deme is not a migration"
        shares = f"if a cell is the share of a deme that came from another, {reading.ask('cells', 'shares')}"
        if is_forward:
            notice += f". It completes what leaves each deme to 1; {shares} and {_turn(reading)}"
        elif _is_one(arriving):
            notice += f". It completes what arrives in each deme to 1; {shares}"
        if diagonal.min() >= 0 and leaving.max() <= 1 + ROUNDING and (is_forward or not _is_one(arriving)):
            notice += f"; if a cell is the chance to settle, {reading.ask('cells', 'settlement')}"
        reading.note(notice)


def _check_settlement(
    cells: Population, diagonal: np.ndarray, leaving: np.ndarray, arriving: np.ndarray, reading: Reading
) -> None:
    if diagonal.min() < 0:
        field = f"the chance to settle at home in {cells.names[diagonal.argmin()]!r}"
        raise refusal(field, diagonal.min(), "0 or more")
    if not diagonal.any():
        reading.note("the diagonal is empty, so no offspring settles at home: migrants fill every deme")
    if leaving.max() > 1 + ROUNDING:
        advice = f"; they fit if you {_turn(reading)}" if arriving.max() <= 1 + ROUNDING else ""
        reading.note(
            f"the chances to settle from {cells.names[leaving.argmax()]!r} add up to {leaving.max():.4g}, "
            f"so they were taken as relative weights{advice}"
        )


def check_shares(shares: Edges, names: Sequence[str], reading: Reading) -> None:
    if (most := shares.inflow().max()) <= 1 + ROUNDING:
        return
    if shares.outflow().max() <= 1 + ROUNDING:
        advice = f"{_turn(reading)} or, if they are chances to settle, {reading.ask('cells', 'settlement')}"
    else:
        advice = f"if they are numbers of migrants, {reading.ask('cells', 'counts')}"
        if most <= 100 and reading.rate_factor is None:
            advice += f"; if percentages, {reading.ask('rate_factor', '0.01')}"
    name = names[int(shares.inflow().argmax())]
    raise InputError(
        f"the shares of {name!r} that came from elsewhere add up to {most:.4g}, above 1; {advice}"
    )


def about_rates(cells: Edges, population: Population, reading: Reading) -> list[str]:
    rates, as_written = population.edges.rate, reading.cells == "rates"
    top, count = rates.argmax(), len(rates)
    counts = f"if the cells are numbers of migrants, {reading.ask('cells', 'counts')} and " + reading.ask(
        "deme_table", "a table of the demes' sizes"
    )
    if rates[top] > HARDLY:
        source, target = (population.names[ends[top]] for ends in (cells.source, cells.target))
        advice = counts if reading.cells == "rates" else "check the sizes of the demes"
        return [
            f"the rate from {source!r} to {target!r} is {rates[top]:,.6g}, which can hardly be one for each "
            f"individual; {advice}; if the unit of time is the cause, {reading.ask('rate_factor')}"
        ]
    if as_written and count > 1 and np.all(rates == 1):
        return [f"every edge has the rate 1; if that only marks a link, {reading.ask('rate', 'its rate')}"]
    if as_written and count >= MANY and np.all(rates % 1 == 0):
        return [f"took whole numbers as rates for each individual; {counts}"]
    return []
