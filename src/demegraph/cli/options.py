"""The options that the commands share. Each name here is a decorator that adds options to a command.

An option that is not given has the value None wherever the default depends on something else. For example,
the capacity is 100 only if no table gives the demes' sizes. This file must not import NumPy, so that
`--help` is instant.
"""

import re
from collections.abc import Callable
from typing import Any

import click

from demegraph.output import user_path
from demegraph.readers.options import OPTIONS

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

# These repeat the words of the model, whose files would load NumPy. A test keeps them in step.
GRAPHS = ("clique", "cycle", "star", "doublet", "line", "grid")
LIFE_CYCLES = ("logistic", "wright-fisher", "serial-dilution", "ceiling", "birth-death", "death-birth")

OPTIONS_WITH_SEVERAL_NUMBERS = ("--mutant-fitness", "--capacity", "--selection")
# A word that starts like a number, and holds only what numbers and lists of them can hold.
NUMBERS = re.compile(r"[-+]?\.?\d[-+.,\deE]*")
# "1,01" could be two values, or one with a decimal comma.
DECIMAL_COMMA = re.compile(r"-?\d+,\d+")
# Capacities are whole, so "100,200" is taken for two. But "1,000" must have a thousands mark.
THOUSANDS_MARK = re.compile(r".*,0\d*.*")

# Chosen: far beyond any real asymmetry, and still far from making a rate overflow.
ALPHA_RANGE = click.FloatRange(1e-100, 1e100)


class NumbersFollow(click.Command):
    """A command in which several numbers may follow an option, as in `--mutant-fitness 0.99 1 1.01`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Repeat the option before each further number, which is the form that click understands."""
        words: list[str] = []
        for word in args:
            # The last two words are an option and its value, if this word continues a list.
            option = words[-2] if len(words) >= 2 else ""
            if option in OPTIONS_WITH_SEVERAL_NUMBERS and NUMBERS.fullmatch(word):
                words.append(option)
            words.append(word)
        return super().parse_args(ctx, words)


def _numbers(words: tuple[str, ...], ambiguous: re.Pattern[str]) -> list[float]:
    """Read numbers that are separated by spaces or commas. A word that matches `ambiguous` is refused."""
    cells = []
    for word in words:
        if ambiguous.fullmatch(word):
            raise click.BadParameter(
                "write decimals with a point, no thousands mark, and spaces between values"
            )
        cells += [cell for cell in word.split(",") if cell.strip()]

    error = click.BadParameter(f"{' '.join(words)!r}; it must be one number or several")
    if not cells:
        raise error
    try:
        return [float(cell) for cell in cells]
    except ValueError:
        raise error from None


def _one_or_several(numbers: list[float]) -> float | list[float]:
    """A lone number stands for all demes, and a list has a number for each."""
    return numbers[0] if len(numbers) == 1 else numbers


def _read_fitnesses(ctx: click.Context, option: click.Parameter, words: tuple[str, ...]) -> list[float]:
    """Read `--mutant-fitness`."""
    return _numbers(words, DECIMAL_COMMA)


def _read_capacity(ctx: click.Context, option: click.Parameter, words: tuple[str, ...]) -> Any:
    """Read `--capacity` as one number, a list, or None if it is not given."""
    if not words:
        return None
    return _one_or_several(_numbers(words, THOUSANDS_MARK))


def _read_selection(ctx: click.Context, option: click.Parameter, words: tuple[str, ...]) -> Any:
    """Read `--selection` as one number, a list, a mapping from demes' names, or None if it is not given."""
    if not words:
        return None
    if not any("=" in word for word in words):
        return _one_or_several(_numbers(words, DECIMAL_COMMA))

    by_name = {}
    try:
        for word in words:
            name, value = word.rsplit("=", 1)
            by_name[name] = float(value)
    except ValueError:
        raise click.BadParameter(f"{' '.join(words)!r}; each must be NAME=NUMBER, or all numbers") from None
    return by_name


def _combined(*decorators: Decorator) -> Decorator:
    """Join several options into one decorator. The help lists them in this order."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def flag_of(name: str) -> str:
    """Give the flag for a keyword, such as `--deme-table` for `deme_table`."""
    return "--" + name.replace("_", "-")


def _or_none(ctx: click.Context, option: click.Parameter, words: tuple[str, ...]) -> tuple[str, ...] | None:
    """Give None for a repeatable option that was not used, as for any other."""
    return words or None


def _reading_option(name: str) -> Decorator:
    """Make the flag for one of the readers' options, from its declaration in `readers/options.py`."""
    option = OPTIONS[name]
    settings: dict[str, Any] = {"help": option.help}
    if option.kind == "flag":
        return click.option(flag_of(name), is_flag=True, **settings)
    if option.kind == "mapping":
        return click.option(
            flag_of(name), multiple=True, callback=_or_none, metavar="COLUMN=VALUE", **settings
        )

    if option.choices:
        settings["type"] = click.Choice(option.choices)
    elif option.kind == "number":
        settings["type"] = float
    elif option.kind == "whole":
        settings["type"] = int
    elif option.kind == "path":
        settings["metavar"] = "FILE"
    return click.option(flag_of(name), default=option.default, **settings)


# The values of `capacity_option` and `network_options` are what `network.population_from_options` takes.
capacity_option = click.option(
    "--capacity",
    multiple=True,
    callback=_read_capacity,
    metavar="K [K ...]",
    help="Of a deme: one for all, or one for each in order.  [default: the sizes that are read, or 100]",
)
life_cycle_options = _combined(
    click.option(
        "--life-cycle", type=click.Choice(LIFE_CYCLES), help="How demes renew.  [default: logistic]"
    ),
    click.option("--dilution", type=float, help="Serial dilution by this factor, with bottlenecks of K."),
)
network_options = _combined(
    click.option(
        "--graph", type=click.Choice(GRAPHS), help="In place of FILE. --rate is its lower rate, or 1e-6."
    ),
    click.option("--demes", type=int, help="Of a named graph.  [default: 5]"),
    click.option(
        "--alpha",
        type=ALPHA_RANGE,
        metavar="A",
        help="The ratio of a named graph's two rates, such as inward / outward.  [default: 1]",
    ),
    click.option(
        "--rows", type=click.IntRange(1), metavar="N", help="Of a grid. Without it, the demes form one line."
    ),
    *[_reading_option(name) for name in OPTIONS],
)


def model_options(default_start: str) -> Decorator:
    """Add the file, and the options that describe the two types, their life cycle and their start."""
    return _combined(
        click.argument("file", required=False),
        click.option(
            "--mutant-fitness",
            multiple=True,
            default=["1.01"],
            show_default=True,
            callback=_read_fitnesses,
            metavar="F [F ...]",
            help="The mutant's fitness, 1 + s: one value or several.",
        ),
        capacity_option,
        life_cycle_options,
        click.option(
            "--start",
            default=default_start,
            show_default=True,
            help="A deme's name or number (fully mutant), uniform (one fully mutant deme, drawn by size) or "
            "single (one mutant individual, placed by size).",
        ),
        click.option(
            "--mutants",
            metavar="N",
            help="In the start deme: a count, or a share such as 0.1%.  [default: all, or 1 for single]",
        ),
        click.option(
            "--selection",
            multiple=True,
            callback=_read_selection,
            metavar="S [S ...]",
            help="Scales the mutant's advantage in each deme, in order; or NAME=S, repeated.  [default: 1]",
        ),
        click.option(
            "--wild-fitness", default=1.0, show_default=True, help="The wild type's highest division rate."
        ),
        click.option("--wild-death", default=0.1, show_default=True, help="The wild type's death rate."),
        click.option(
            "--mutant-death", type=float, help="The mutant's death rate.  [default: the wild type's]"
        ),
    )


def plot_option(picture: str) -> Decorator:
    """Add `--plot`, whose help says what it draws."""
    return click.option(
        "--plot", type=user_path, metavar="OUT", help=f"Draw {picture}, as .png, .pdf or .svg."
    )


def output_option(rows: str) -> Decorator:
    """Add `--output`, whose help says what it saves."""
    return click.option("--output", type=user_path, metavar="OUT", help=f"Save {rows}, as .csv or .parquet.")


def engine_option(approximations: str) -> Decorator:
    """Add `--engine`, whose help names the approximations that the command offers."""
    text = f"auto picks the fastest exact engine. {approximations}"
    return click.option("--engine", metavar="NAME", default="auto", show_default=True, help=text)


json_option = click.option("--json", "as_json", is_flag=True, help="Print the answer as JSON.")
threads_option = click.option(
    "--threads", default=1, show_default=True, help="They change the speed, and no result."
)
seed_option = click.option("--seed", default=1, show_default=True, help="The same seed gives the same runs.")
