"""The `demegraph` command. It imports the science only once it has work to do, so `--help` is instant."""

import io
import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import demegraph
from demegraph.cli.launch import run_workflow
from demegraph.cli.options import NumbersFollow, model_options, reading_options
from demegraph.model.checks import DemegraphWarning, InputError


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(demegraph.__version__, prog_name="demegraph")
def cli() -> None:
    """How likely is a mutant to take over a population of demes on a graph? (arXiv:2012.06913)

    \b
    Examples:
      demegraph theory ponds.csv --mutant-fitness 1.01 --plot ponds.png
      demegraph simulate ponds.csv --mutant-fitness 0.99 1 1.01 --runs 5000
      demegraph run --cores 2 --config scale=0.02
    """


def file_command(function: Callable[..., None]) -> click.Command:
    return cli.command(cls=NumbersFollow)(click.argument("file")(model_options(function)))


@file_command
@reading_options
def theory(**options: Any) -> None:
    """The exact answer for rare migration: probability, mean time and classification.

    FILE is a migration matrix or an edge list (CSV, TSV, text, xlsx, npy), or a graph (GraphML, GML).
    Rates are per individual, and a matrix's rows are the sources.

    \b
    Examples:
      demegraph theory ponds.csv --mutant-fitness 1.01
      demegraph theory ponds.xlsx --mutant-fitness 0.99 1.01 --start "North pond" --json
      demegraph theory ponds.csv --capacity 100,200,150,400 --plot ponds.png
    """
    from demegraph.cli import commands

    commands.theory(commands.ask(**options))


@file_command
@click.option("--runs", default=2000, show_default=True, help="Realizations for each fitness.")
@click.option("--seed", default=1, show_default=True, help="The same seed gives the same runs.")
@click.option(
    "--engine",
    metavar="NAME",
    default="auto",
    show_default=True,
    help="auto picks the fastest exact engine. coarse is the rare-migration approximation.",
)
@click.option("--threads", default=1, show_default=True, help="They change the speed, and no result.")
@click.option("--max-time", type=float, help="The simulated time at which a run is reported as unfinished.")
@click.option("--output", type=Path, metavar="OUT", help="Save every run, as .csv or .parquet.")
@reading_options
def simulate(
    runs: int,
    seed: int,
    engine: str,
    threads: int,
    max_time: float | None,
    output: Path | None,
    **options: Any,
) -> None:
    """Simulate individuals, at any rate of migration.

    FILE is as for `demegraph theory`.

    \b
    Examples:
      demegraph simulate ponds.csv --mutant-fitness 1.01
      demegraph simulate ponds.csv --mutant-fitness 0.99 1 1.01 --threads 2 --plot ponds.png
      demegraph simulate river.csv --max-time 1e7 --output runs.csv
    """
    from demegraph.cli import commands

    settings = {"runs": runs, "seed": seed, "engine": engine, "threads": threads, "max_time": max_time}
    commands.simulate(commands.ask(**options), settings, output)


@cli.command(context_settings={"ignore_unknown_options": True})
@click.argument("snakemake_arguments", nargs=-1, type=click.UNPROCESSED)
def run(snakemake_arguments: tuple[str, ...]) -> None:
    """Run the workflow in this folder. All arguments go to Snakemake.

    It makes the paper's figures, or the studies of your config. A config.yaml in this folder is read too.

    \b
    Examples:
      demegraph run --cores 2 --config scale=0.01
      demegraph run --cores 2 --configfile study.yaml
      demegraph run --profile slurm --configfile study.yaml
    """
    run_workflow(snakemake_arguments)


@cli.command()
def example() -> None:
    """Copy the example network (ponds.csv) and study (study.yaml) into this folder."""
    from demegraph.cli.launch import copy_example

    click.echo(f"Wrote {' and '.join(copy_example())}. Next: demegraph run --cores 2 --configfile study.yaml")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # for a deme's name that the locale cannot write
    shown: set[str] = set()

    def notice(message: Warning | str, *_: Any, **__: Any) -> None:
        if (
            kind := str(message).split(": '")[0]
        ) not in shown:  # once, though each fitness has its own figures
            shown.add(kind)
            click.echo(f"Notice: {message}", err=True)

    warnings.showwarning = notice
    warnings.simplefilter("always", DemegraphWarning)
    try:
        cli(prog_name="demegraph", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except (InputError, MemoryError) as error:
        sys.exit(f"Error: {error or 'out of memory'}")
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted.", err=True)
        os._exit(130)  # at once, even if a thread is still compiling
