"""Declares the `demegraph` command and its subcommands. Their docstrings are the text of `--help`.

A subcommand imports the science only once it has work to do, so that `--help` is instant.
"""

import io
import os
import sys
from typing import Any

import click

import demegraph
from demegraph.cli.notices import show_notices
from demegraph.cli.options import (
    NumbersFollow,
    capacity_option,
    engine_option,
    json_option,
    life_cycle_options,
    model_options,
    network_options,
    output_option,
    plot_option,
    seed_option,
    threads_option,
)
from demegraph.model.checks import InputError
from demegraph.output import user_path
from demegraph.pipeline.runtime.launch import copy_example, run_workflow

# Derived: a shell reports 128 plus the number of the signal, and that of Ctrl-C is 2.
INTERRUPTED_STATUS = 130


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(demegraph.__version__, prog_name="demegraph")
@click.pass_context
def cli(context: click.Context) -> None:
    """How likely is a mutant to reach fixation in a population of demes on a graph? (arXiv:2012.06913)

    \b
    Examples:
      demegraph predict ponds.csv --capacity 1e6 --mutant-fitness 1.02 --plot map.png
      demegraph evolve drug.yaml --plot drug.png
      demegraph theory --graph star --alpha 5 --mutant-fitness 1.01
      demegraph simulate ponds.csv --mutant-fitness 0.99 1 1.01 --runs 5000
      demegraph run --cores 2 --config scale=0.02
    """
    # On a busy machine, OpenBLAS's threads wait for each other. It reads this setting when NumPy is imported.
    # The workflow gets the environment as the user set it.
    if context.invoked_subcommand != "run":
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@cli.command(cls=NumbersFollow)
@model_options(default_start="single")
@plot_option("a map of the chance from each deme")
@output_option("the chances from each deme")
@json_option
@click.option(
    "--seconds", default=30.0, show_default=True, help="The most time to compute, for each fitness."
)
@click.option("--runs", type=int, help="In place of the clock, to repeat an answer. 0 allows only theories.")
@seed_option
@network_options
def predict(seconds: float, seed: int, runs: int | None, **options: Any) -> None:
    """What becomes of a new mutant, in any network, with an honest error. Start here.

    By default it starts from ONE MUTANT INDIVIDUAL, where the other commands start from a fully mutant deme.

    FILE is a migration matrix or an edge list (CSV, text, xlsx, npy, MatrixMarket), a graph (GraphML, GML,
    Pajek), a Demes model, or - for standard input. Unless you say otherwise, its numbers are rates for each
    individual, and a matrix's rows are the sources.

    \b
    Examples:
      demegraph predict ponds.csv --capacity 1e7 --plot map.png
      demegraph predict larvae.csv --cells settlement --deme-table reefs.csv --life-cycle wright-fisher
      demegraph predict --graph star --alpha 5 --rate 0.01 --capacity 1000 --dilution 100
    """
    from demegraph.cli import commands
    from demegraph.cli.request import request_from_options

    commands.predict(request_from_options(**options), seconds, seed, runs)


@cli.command(cls=NumbersFollow)
@model_options(default_start="uniform")
@plot_option("the network and its curve")
@json_option
@network_options
def theory(**options: Any) -> None:
    """The theory of rare migration: probability, mean time and classification.

    It is an approximation in which each deme holds one type. By default it starts from one FULLY MUTANT DEME.
    FILE is as for `demegraph predict`.

    \b
    Examples:
      demegraph theory ponds.csv --mutant-fitness 1.01
      demegraph theory ponds.xlsx --mutant-fitness 0.99 1.01 --start "North pond" --json
      demegraph theory --graph star --demes 5 --alpha 5 --plot star.png
    """
    from demegraph.cli import commands
    from demegraph.cli.request import request_from_options

    commands.theory(request_from_options(**options))


@cli.command(cls=NumbersFollow)
@model_options(default_start="uniform")
@plot_option("the network and its curve")
@output_option("every run")
@json_option
@click.option("--runs", default=2000, show_default=True, help="Realizations for each fitness.")
@seed_option
@engine_option("hybrid approximates large logistic demes, and coarse rare migration.")
@threads_option
@click.option("--max-time", type=float, help="The simulated time at which a run is reported as unfinished.")
@network_options
def simulate(runs: int, seed: int, engine: str, threads: int, max_time: float | None, **options: Any) -> None:
    """Simulate individuals until one type is gone, at any rate of migration.

    By default it starts from one FULLY MUTANT DEME. FILE is as for `demegraph predict`.

    \b
    Examples:
      demegraph simulate ponds.csv --mutant-fitness 1.01
      demegraph simulate ponds.csv --mutant-fitness 0.99 1 1.01 --threads 2 --plot ponds.png
      demegraph simulate river.csv --max-time 1e7 --output runs.csv
    """
    from demegraph.cli import commands
    from demegraph.cli.request import request_from_options

    commands.simulate(request_from_options(**options), runs, seed, engine, threads, max_time)


@cli.command(cls=NumbersFollow)
@model_options(default_start="uniform")
@plot_option("the mutant's frequency in each deme")
@output_option("every count")
@click.option("--until", type=float, help="The last time.  [default: about as long as a fixation takes]")
@click.option("--every", type=float, help="The time between two counts.  [default: for up to 200 counts]")
@click.option("--runs", default=100, show_default=True, help="Realizations.")
@seed_option
@engine_option("hybrid approximates large logistic demes.")
@network_options
def trajectories(
    until: float | None, every: float | None, runs: int, seed: int, engine: str, **options: Any
) -> None:
    """Simulate individuals, and count them in every deme as time goes on.

    By default it starts from one FULLY MUTANT DEME. FILE is as for `demegraph predict`.

    \b
    Examples:
      demegraph trajectories ponds.csv --start Marsh --mutant-fitness 1.05 --plot ponds.png
      demegraph trajectories --graph star --demes 4 --rate 0.05 --capacity 1e7 --dilution 100 \\
          --start leaf --mutants 0.1% --mutant-fitness 1.05 --until 80 --output wells.csv
    """
    from demegraph.cli import commands
    from demegraph.cli.request import request_from_options

    commands.trajectories(request_from_options(**options), until, every, runs, seed, engine)


@cli.command(cls=NumbersFollow)
@click.argument("scenario_file", metavar="FILE", type=user_path)
@click.argument("file", metavar="[NETWORK]", required=False)
@plot_option("each genotype's count in a few runs, and the share of runs that have reached the goal")
@output_option("the outcome of every run")
@click.option(
    "--counts", type=user_path, metavar="OUT", help="Save each genotype's counts, as .csv or .parquet."
)
@click.option("--every", type=float, help="The time between two of those counts.")
@json_option
@click.option("--until", type=float, help="The time at which a run is undecided.  [default: 10000]")
@click.option("--runs", type=int, help="Realizations.  [default: 1000]")
@click.option("--seed", type=int, help="The same seed gives the same runs.  [default: 1]")
@click.option(
    "--engine",
    metavar="NAME",
    help="auto picks the fastest exact engine, or the approximation hybrid where that is hopeless.  "
    "[default: auto]",
)
@threads_option
@capacity_option
@life_cycle_options
@network_options
def evolve(**options: Any) -> None:
    """Does a population adapt to a drug or another change, how soon, and where?

    FILE is a scenario in YAML, like this one or the drug.yaml that `demegraph example` writes:

    \b
      graph: clique
      demes: 4
      rate: 1e-3
      capacity: 1e7
      life_cycle: ceiling
      genotypes:
        fitness: {S: 2, R: 1.8}
        mutation: {S -> R: 1e-9}
      changes:
        - {at: 240, fitness: {S: 0.5}}
      goal: {R: 1e7}

    Options prevail over the file. NETWORK takes the place of its network, and is a file as for
    `demegraph predict`.

    \b
    Examples:
      demegraph evolve drug.yaml --plot drug.png
      demegraph evolve drug.yaml --graph star --alpha 5 --json
      demegraph evolve drug.yaml ponds.csv --output runs.csv
    """
    from demegraph.cli import commands
    from demegraph.cli.scenario_file import scenario_request

    commands.evolve(scenario_request(**options))


@cli.command(context_settings={"ignore_unknown_options": True})
@click.argument("snakemake_arguments", nargs=-1, type=click.UNPROCESSED)
def run(snakemake_arguments: tuple[str, ...]) -> None:
    """Run the workflow in this folder. All arguments go to Snakemake.

    It makes the paper's figures, or the studies of your config. A config.yaml in this folder is read too.
    It shows the progress and the results' paths; --verbose shows all that Snakemake prints.

    \b
    Examples:
      demegraph run --cores 2 --config scale=0.01
      demegraph run --cores 2 --configfile study.yaml
      demegraph run --profile slurm --configfile study.yaml
    """
    run_workflow(snakemake_arguments)


@cli.command()
def example() -> None:
    """Copy two made-up networks, a scenario and a study into this folder."""
    written = ", ".join(copy_example())
    click.echo(f"Wrote {written}. Next: demegraph predict ponds.csv --plot ponds.png")


def main() -> None:
    """Run the command. Bad input and Ctrl-C end it with a message, and with no traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A deme's name may have letters that the locale cannot write.
            stream.reconfigure(errors="backslashreplace")
    show_notices()

    try:
        cli(prog_name="demegraph", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except InputError as error:
        sys.exit(f"Error: {error}")
    except MemoryError as error:
        sys.exit(f"Error: {str(error) or 'out of memory'}")
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted.", err=True)
        # `sys.exit` would wait for a thread that is still compiling.
        os._exit(INTERRUPTED_STATUS)
