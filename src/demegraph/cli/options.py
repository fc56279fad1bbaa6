"""The options that `demegraph theory` and `demegraph simulate` share."""

import re
from collections.abc import Callable
from functools import partial, reduce
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from demegraph.readers.options import DEFAULT_CAPACITY, OPTIONS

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
    if option.name == "capacity" and ctx.get_parameter_source("capacity") is ParameterSource.DEFAULT:
        return [DEFAULT_CAPACITY]  # this very object gives way to a table's sizes
    parts = [part for word in words for part in word.split(",") if part.strip()]
    ambiguous = r"\d+,\d+" if option.name == "mutant_fitness" else r".*,0\d*.*"  # as in 1,01 and 1,000
    if any(re.fullmatch(ambiguous, word) for word in words):
        raise click.BadParameter("write decimals with a point, no thousands mark, and spaces between values")
    try:
        return [float(part) for part in parts or words]
    except ValueError:
        raise click.BadParameter(f"{' '.join(words)!r}; it must be one number or several") from None


def _all(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: reduce(lambda inner, option: option(inner), reversed(options), command)


_option = partial(click.option, show_default=True)


def _several(name: str, default: str, metavar: str, help: str) -> Any:
    return _option(name, multiple=True, default=[default], callback=_numbers, metavar=metavar, help=help)


model_options = _all(
    _several(
        "--mutant-fitness", "1.01", "F [F ...]", "The mutant's highest division rate: one value or several."
    ),
    _several(
        "--capacity", "100", "K [K ...]", "Carrying capacity: one for all demes, or one for each in order."
    ),
    _option(
        "--start",
        default="uniform",
        help="A deme's name or number (fully mutant), uniform (a deme drawn by size) or single (one mutant).",
    ),
    _option("--wild-fitness", default=1.0, help="The wild type's highest division rate."),
    _option("--wild-death", default=0.1, help="The wild type's death rate."),
    _option("--mutant-death", type=float, help="The mutant's death rate.  [default: the wild type's]"),
    _option("--json", "as_json", is_flag=True, help="Print an object, or a list of them for several values."),
    _option(
        "--plot", type=Path, metavar="OUT", help="Draw the network and its curve, as .png, .pdf or .svg."
    ),
)


def _flag(name: str, option: Any) -> Callable[[Command], Command]:
    form = click.Choice(option.choices) if option.choices else {"number": float}.get(option.kind)
    settings: Any = {"is_flag": True} if option.kind == "flag" else {"type": form, "default": option.default}
    if option.kind == "path":
        settings["metavar"] = "FILE"
    return click.option(f"--{name.replace('_', '-')}", help=option.help, **settings)


reading_options = _all(*(_flag(*each) for each in OPTIONS.items()))
