"""What several test files share."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import yaml
from click.testing import CliRunner

import demegraph as dg
from demegraph.cli.main import cli
from demegraph.model.question import Question
from demegraph.paper.catalogue import add_paper_words
from demegraph.theory.rare import fixation

add_paper_words()  # as the Snakefile and every job do

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
SIGMAS = 4  # of every statistical comparison: a correct engine fails one of them once in 16,000 seeds

NETWORK = [[0, 3e-6, 0, 1e-6], [1e-6, 0, 2e-6, 0], [0, 0, 0, 5e-6], [4e-6, 1e-6, 0, 0]]


def cases(name):
    return json.loads((DATA / f"{name}.json").read_text())


def agrees(sample, expected, expected_error=0.0):
    """Whether a sample's mean is within SIGMAS standard errors of a value."""
    sample = np.asarray(sample, float)
    return abs(sample.mean() - expected) <= SIGMAS * np.hypot(
        sample.std() / np.sqrt(len(sample)), expected_error
    )


def probability(population, strains, start, exact_demes=False):
    """Without the notices of the public function."""
    return fixation.probability(Question(population, strains, start), exact_demes)


def mean_time(population, strains, start, given):
    return fixation.mean_time(Question(population, strains, start), given)


def random_population(rng, demes, decades=1, capacity=None):
    """Strongly connected and asymmetric, with unequal demes unless a capacity is given."""
    links = rng.random((demes, demes)) < 0.3
    links[np.arange(demes), (np.arange(demes) + 1) % demes] = True
    np.fill_diagonal(links, False)
    rates = 10 ** rng.uniform(-7 - decades, -7, (demes, demes))
    return dg.Population(links * rates, capacity or rng.integers(50, 300, demes))


def command(*words, cwd, check=True, env=None, prefix=()):
    """Run `python -m WORDS`."""
    line = [*prefix, sys.executable, "-m", *map(str, words)]
    done = subprocess.run(
        line, cwd=cwd, env=os.environ | (env or {}), capture_output=True, text=True, timeout=1500
    )
    assert "Traceback" not in done.stdout + done.stderr, done.stdout + done.stderr
    assert done.returncode == 0 or not check, done.stdout + done.stderr
    return done


def printed(*words):
    """What `demegraph WORDS` prints when it is run in this process, which saves the time of its imports."""
    return CliRunner().invoke(cli, list(map(str, words)), catch_exceptions=False).stdout


def refused(*words):
    """The message with which `demegraph WORDS` refuses its input, before it prints any answer."""
    done = CliRunner().invoke(cli, list(map(str, words)))
    assert isinstance(done.exception, dg.InputError | SystemExit) and not done.stdout, done.exc_info
    return done.stderr + str(done.exception)


def workflow_words(*arguments, cores=2):
    return ["snakemake", "--snakefile", ROOT / "Snakefile", "--cores", cores, *arguments]


def snakemake(folder, *arguments, cores=2, **options):
    return command(*workflow_words(*arguments, cores=cores), cwd=folder, **options)


def realizations(done):
    """How many were really simulated: each job says so once its kernel has run them."""
    return sum(map(int, re.findall(r"^Simulated (\d+) realizations", done.stdout, re.MULTILINE)))


def small_study(**changes):
    """Two points that take a few milliseconds."""
    own = {"graph": "star", "demes": 3, "capacity": 12, "rate": 1e-2, "alpha": 2, "mutant_fitness": [1, 1.1]}
    return own | {"runs": 300, "engine": "direct"} | changes


def rescue_study(**changes):
    """Three points of `evolve` that take a few milliseconds: two demes decline from some time on."""
    study = {
        "graph": "doublet",
        "capacities": [40, 80],
        "rate": 0.01,
        "alpha": 3,
        "life_cycle": "ceiling",
        "genotypes": {"fitness": {"S": 1.3, "R": 1.2}, "mutation": {"S -> R": 1e-3}},
        "changes": [{"at": [0, 5, 20], "fitness": {"S": 0.7}}],
        "goal": {"R": 30},
        "until": 40,
        "runs": 400,
        "engine": "plain",
    }
    return study | changes


def kill_once(folder, pattern, count):
    """Start the workflow, and SIGKILL all of it as soon as that many results match the pattern."""
    line = [sys.executable, "-m", *map(str, workflow_words())]
    with subprocess.Popen(line, cwd=folder, start_new_session=True, stderr=subprocess.DEVNULL) as run:
        while len(list(folder.glob(f"results/{pattern}"))) < count:
            assert run.poll() is None
            time.sleep(0.002)
        os.killpg(run.pid, signal.SIGKILL)
    snakemake(folder, "--unlock")


def configure(folder, **config):
    folder.mkdir(exist_ok=True)
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return folder


def contents(folder, *patterns):
    """The bytes of the results, by name."""
    patterns = patterns or ("summary.parquet", "tables/*", "figures/*")
    found = {
        str(path.relative_to(folder)): path.read_bytes() for each in patterns for path in folder.glob(each)
    }
    assert found
    return found
