"""The `demegraph` command. It imports the science only once it has work to do, so `--help` is instant."""

import io
import logging
import os
import sys
import warnings
from typing import Any

import click

import demegraph
from demegraph.cli.options import NumbersFollow, json_option, model_options, network_options, seed_option
from demegraph.model.checks import DemegraphWarning, InputError
from demegraph.pipeline.runtime.launch import run_workflow


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(demegraph.__version__, prog_name="demegraph")
def cli() -> None:
    """How likely is a mutant to take over a population of demes on a graph? (arXiv:2012.06913)

    \b
    Examples:
      demegraph predict ponds.csv --capacity 1e6 --mutant-fitness 1.02 --plot map.png
      demegraph theory --graph star --alpha 5 --mutant-fitness 1.01
      demegraph simulate ponds.csv --mutant-fitness 0.99 1 1.01 --runs 5000
      demegraph run --cores 2 --config scale=0.02
    """


question_command = cli.command(cls=NumbersFollow)


def _answer(command: str, options: dict[str, Any], *arguments: Any) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on a busy machine, its threads wait for each other
    from demegraph.cli import commands, request

    getattr(commands, command)(request.ask(**options), *arguments)


@question_command
@model_options("single", "a map of the chance from each deme", "the chances from each deme")
@json_option
@click.option(
    "--seconds", default=30.0, show_default=True, help="The most time to compute, for each fitness."
)
@click.option("--runs", type=int, help="In place of the clock, to repeat an answer. 0 allows only theories.")
@seed_option
@network_options
def predict(seconds: float, seed: int, runs: int | None, **options: Any) -> None:
    """What becomes of a new mutant, in any network, with an honest error. Start here.

    FILE is a migration matrix or an edge list (CSV, text, xlsx, npy, MatrixMarket), a graph (GraphML, GML,
    Pajek), a Demes model, or - for standard input. Unless you say otherwise, its numbers are rates for each
    individual, and a matrix's rows are the sources.

    \b
    Examples:
      demegraph predict ponds.csv --capacity 1e7 --plot map.png
      demegraph predict larvae.csv --cells settlement --deme-table reefs.csv --life-cycle wright-fisher
      demegraph predict --graph star --alpha 5 --rate 0.01 --capacity 1000 --dilution 100
    """
    _answer("predict", options, seconds, seed, runs)


@question_command
@model_options("uniform", "the network and its curve")
@json_option
@network_options
def theory(**options: Any) -> None:
    """The exact answer for rare migration: probability, mean time and classification.

    FILE is as for `demegraph predict`.

    \b
    Examples:
      demegraph theory ponds.csv --mutant-fitness 1.01
      demegraph theory ponds.xlsx --mutant-fitness 0.99 1.01 --start "North pond" --json
      demegraph theory --graph star --demes 5 --alpha 5 --plot star.png
    """
    _answer("theory", options)


@question_command
@model_options("uniform", "the network and its curve", "every run")
@json_option
@click.option("--runs", default=2000, show_default=True, help="Realizations for each fitness.")
@seed_option
@click.option(
    "--engine",
    metavar="NAME",
    default="auto",
    show_default=True,
    help="auto picks the fastest exact engine. coarse is the rare-migration approximation.",
)
@click.option("--threads", default=1, show_default=True, help="They change the speed, and no result.")
@click.option("--max-time", type=float, help="The simulated time at which a run is reported as unfinished.")
@network_options
def simulate(**options: Any) -> None:
    """Simulate individuals until one type is gone, at any rate of migration.

    FILE is as for `demegraph predict`.

    \b
    Examples:
      demegraph simulate ponds.csv --mutant-fitness 1.01
      demegraph simulate ponds.csv --mutant-fitness 0.99 1 1.01 --threads 2 --plot ponds.png
      demegraph simulate river.csv --max-time 1e7 --output runs.csv
    """
    settings = {key: options.pop(key) for key in ("runs", "seed", "engine", "threads", "max_time")}
    _answer("simulate", options, settings)


@question_command
@model_options("uniform", "the mutant's frequency in each deme", "every count")
@click.option("--until", type=float, help="The last time.  [default: about as long as a takeover]")
@click.option("--every", type=float, help="The time between two counts.  [default: for up to 200 counts]")
@click.option("--runs", default=100, show_default=True, help="Realizations.")
@seed_option
@network_options
def trajectories(until: float | None, every: float | None, runs: int, seed: int, **options: Any) -> None:
    """Simulate individuals, and count them in every deme as time goes on.

    FILE is as for `demegraph predict`.

    \b
    Examples:
      demegraph trajectories ponds.csv --start Marsh --mutant-fitness 1.05 --plot ponds.png
      demegraph trajectories --graph star --demes 4 --rate 0.05 --capacity 1e7 --dilution 100 \\
          --start leaf --mutants 0.1% --mutant-fitness 1.05 --until 80 --output wells.csv
    """
    _answer("trajectories", options, until, every, runs, seed)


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
    """Copy two made-up networks and a study into this folder."""
    from demegraph.pipeline.runtime.launch import copy_example

    click.echo(f"Wrote {', '.join(copy_example())}. Next: demegraph predict ponds.csv --plot ponds.png")


def _notice(text: str) -> None:
    from tqdm import tqdm

    from demegraph.cli.printing import printable

    tqdm.write(f"Notice: {printable(text)}", sys.stderr)  # above the progress bar
    sys.stderr.flush()


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _notice(record.getMessage())


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # for a deme's name that the locale cannot write
    shown: set[str] = set()

    def notice(message: Warning | str, *_: Any, **__: Any) -> None:
        kind = str(message).split(": '")[0]
        if kind not in shown:  # once, though each fitness has its own figures
            shown.add(kind)
            _notice(str(message))

    logging.getLogger("demegraph").addHandler(_Notices())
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
