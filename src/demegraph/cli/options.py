"""The options that the commands share."""

import re
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import click
from click.core import ParameterSource

from demegraph.output import user_path
from demegraph.readers.options import DEFAULT_CAPACITY, OPTIONS

Command = Callable[..., None]
NUMBERS = re.compile(r"[-+]?\.?\d[-+.,\deE]*")
SEVERAL = ("--mutant-fitness", "--capacity", "--selection")
GRAPHS = ("clique", "cycle", "star", "doublet", "line", "grid")
LIFE_CYCLES = ("logistic", "wright-fisher", "serial-dilution")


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
    ambiguous = r"-?\d+,\d+" if option.name != "capacity" else r".*,0\d*.*"  # as in 1,01 and 1,000
    if any(re.fullmatch(ambiguous, word) for word in words):
        raise click.BadParameter("write decimals with a point, no thousands mark, and spaces between values")
    try:
        return [float(part) for part in parts or words]
    except ValueError:
        raise click.BadParameter(f"{' '.join(words)!r}; it must be one number or several") from None


def _selection(ctx: click.Context, option: click.Parameter, words: tuple[str, ...]) -> Any:
    """Numbers, or NAME=NUMBER for some demes."""
    if not any("=" in word for word in words):
        return _numbers(ctx, option, words)
    try:
        return {name: float(value) for name, value in (word.rsplit("=", 1) for word in words)}
    except ValueError:
        raise click.BadParameter(f"{' '.join(words)!r}; each must be NAME=NUMBER, or all numbers") from None


def _all(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: reduce(lambda inner, option: option(inner), reversed(options), command)


_option = partial(click.option, show_default=True)


def _several(name: str, default: str, metavar: str, help: str) -> Any:
    return _option(name, multiple=True, default=[default], callback=_numbers, metavar=metavar, help=help)


def model_options(start: str, plot: str, output: str | None = None) -> Callable[[Command], Command]:
    """With the default start, and what `--plot` and `--output` hold."""
    return _all(
        click.argument("file", required=False),
        _several("--mutant-fitness", "1.01", "F [F ...]", "The mutant's fitness: one value or several."),
        _several("--capacity", "100", "K [K ...]", "Of a deme: one for all, or one for each in order."),
        _option("--life-cycle", type=click.Choice(LIFE_CYCLES), help="How demes renew.  [default: logistic]"),
        _option("--dilution", type=float, help="Serial dilution by this factor, with bottlenecks of K."),
        _option(
            "--start",
            default=start,
            help="A deme's name or number, uniform (a deme drawn by size) or single (one mutant, likewise).",
        ),
        _option(
            "--mutants",
            metavar="N",
            help="In the start deme: a count, or a share such as 0.1%.  [default: all]",
        ),
        _option(
            "--selection",
            multiple=True,
            callback=_selection,
            metavar="S [S ...]",
            help="Scales the mutant's advantage in each deme, in order; or NAME=S, repeated.  [default: 1]",
        ),
        _option("--wild-fitness", default=1.0, help="The wild type's highest division rate."),
        _option("--wild-death", default=0.1, help="The wild type's death rate."),
        _option("--mutant-death", type=float, help="The mutant's death rate.  [default: the wild type's]"),
        _option("--plot", type=user_path, metavar="OUT", help=f"Draw {plot}, as .png, .pdf or .svg."),
        *[_option("--output", type=user_path, metavar="OUT", help=f"Save {output}, as .csv or .parquet.")]
        * bool(output),
    )


json_option = _option(
    "--json", "as_json", is_flag=True, help="Print an object, or a list for several values."
)
seed_option = _option("--seed", default=1, help="The same seed gives the same runs.")


def _flag(name: str, option: Any) -> Callable[[Command], Command]:
    form = click.Choice(option.choices) if option.choices else {"number": float}.get(option.kind)
    settings: Any = {"is_flag": True} if option.kind == "flag" else {"type": form, "default": option.default}
    if option.kind == "path":
        settings["metavar"] = "FILE"
    return click.option(f"--{name.replace('_', '-')}", help=option.help, **settings)


network_options = _all(
    _option(
        "--graph", type=click.Choice(GRAPHS), help="In place of FILE. --rate is its lower rate, or 1e-6."
    ),
    _option("--demes", type=int, help="Of a named graph.  [default: 5]"),
    _option(
        "--alpha",
        type=click.FloatRange(1e-100, 1e100),
        metavar="A",
        help="The ratio of a named graph's two rates, such as inward / outward.  [default: 1]",
    ),
    _option("--rows", type=click.IntRange(1), metavar="N", help="Of a grid.  [default: 1]"),
    *(_flag(*each) for each in OPTIONS.items()),
)
