"""The options that `demegraph theory` and `demegraph simulate` share."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Command = Callable[..., None]
NUMBERS = re.compile(r"[-+]?\.?\d[-+.,\deE]*")
SEVERAL = ("--mutant-fitness", "--capacity")


class NumbersFollow(click.Command):
    """Lets several numbers follow an option, as in `--mutant-fitness 0.99 1 1.01`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spelt_out: list[str] = []
        for word in args:
            if len(spelt_out) > 1 and spelt_out[-2] in SEVERAL and NUMBERS.fullmatch(word):
                spelt_out.append(spelt_out[-2])
            spelt_out.append(word)
        return super().parse_args(ctx, spelt_out)


def _numbers(ctx: click.Context, option: click.Parameter, words: tuple[str, ...]) -> list[float]:
    parts = [part for word in words for part in word.split(",") if part.strip()]
    ambiguous = r"\d+,\d+" if option.name == "mutant_fitness" else r".*,0\d*.*"  # as in 1,01 and 1,000
    if any(re.fullmatch(ambiguous, word) for word in words):
        raise click.BadParameter("write decimals with a point, no thousands mark, and spaces between values")
    try:
        return [float(part) for part in parts or words]
    except ValueError:
        raise click.BadParameter(f"{' '.join(words)!r}; it must be one number or several") from None


def _all(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _several(name: str, default: str, metavar: str, help: str) -> Any:
    return click.option(
        name,
        multiple=True,
        default=[default],
        callback=_numbers,
        metavar=metavar,
        show_default=True,
        help=help,
    )


model_options = _all(
    _several(
        "--mutant-fitness", "1.01", "F [F ...]", "The mutant's highest division rate: one value or several."
    ),
    _several(
        "--capacity", "100", "K [K ...]", "Carrying capacity: one for all demes, or one for each in order."
    ),
    click.option(
        "--start",
        default="uniform",
        show_default=True,
        help="A deme's name or number (fully mutant), uniform (a deme drawn by size) or single (one mutant).",
    ),
    click.option(
        "--wild-fitness", default=1.0, show_default=True, help="The wild type's highest division rate."
    ),
    click.option("--wild-death", default=0.1, show_default=True, help="The wild type's death rate."),
    click.option("--mutant-death", type=float, help="The mutant's death rate.  [default: the wild type's]"),
    click.option(
        "--json", "as_json", is_flag=True, help="Print an object, or a list of them for several values."
    ),
    click.option(
        "--plot", type=Path, metavar="OUT", help="Draw the network and its curve, as .png, .pdf or .svg."
    ),
)

reading_options = _all(
    click.option("--columns-are-sources", is_flag=True, help="The matrix holds the rate from column to row."),
    click.option(
        "--layout", type=click.Choice(["matrix", "edges"]), help="For a table that could be either."
    ),
    click.option("--encoding", help="Of a text file, such as cp1252."),
    click.option("--separator", help="Between cells: a character, or tab, space, comma or semicolon."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--sheet", help="Of a workbook: its name, or its number from 1."),
    click.option("--rate-column", help="The column or edge attribute that holds the rates."),
)
