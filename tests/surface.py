"""All that a program can rely on. `python tests/surface.py FOLDER` prints it as JSON, to record a release."""

import inspect
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd

import demegraph as dg
from demegraph.cli.main import cli
from demegraph.pipeline.config import schema

STUDY = """studies:
  a: {graph: [star, well-mixed], capacity: 30, rate: 1.0e-3, mutant_fitness: 1.1, runs: 5,
      also: [time, exact_demes, moran, overlap, ratio]}
  b: {graph: doublet, start: weighted, capacity: 30, rate: 1.0e-3, mutant_fitness: 1.1, runs: 5}
  c: {graph: line, demes: 3, capacity: 1e4, rate: 0.01, dilution: 100, start: 0, mutants: 1%,
      mutant_fitness: 1.05, runs: 5, also: predict, trajectories: {until: 5, runs: 2}}
"""


def signatures():
    """Each parameter with its place, if it has one, and its default."""
    for name in dg.__all__:
        yield name
        if not name.endswith(("Error", "Warning")):
            for place, each in enumerate(inspect.signature(getattr(dg, name)).parameters.values()):
                default = "" if each.default is each.empty else f"={each.default!r}"
                yield f"{name}({'*' if each.kind == each.KEYWORD_ONLY else place}: {each.name}{default})"


def surface(folder):
    def run(line):
        words = [sys.executable, "-m", "demegraph", *line.split()]
        return subprocess.run(words, cwd=folder, check=True, capture_output=True).stdout

    run("example")
    (folder / "config.yaml").write_text(STUDY)
    run("run --cores 1")
    theory = json.loads(run("theory ponds.csv --json"))
    simulated = json.loads(run("simulate ponds.csv --json --runs 5 --output results/runs.parquet"))
    predicted = json.loads(run("predict ponds.csv --json --capacity 1e5 --output results/demes.parquet"))
    run("trajectories ponds.csv --until 5 --runs 2 --output results/counts.parquet")

    results = folder / "results"
    patterns = ("shards/*", "sum*", "runs*", "demes*", "counts*", "trajectories/*")
    stored = {pattern: dg.read_results(next(results.glob(pattern))) for pattern in patterns}

    star = dg.star(3, 1e-6, 1e-6)
    strains = dg.Strains(1.01)
    prediction = dg.predict(star, strains, runs=0)
    values = star, strains, dg.classify(star), dg.SerialDilution()
    return {
        "signatures": list(signatures()),
        "attributes": [name for value in values for name in dir(value) if name[0] != "_"],
        "attributes of a prediction": [name for name in dir(prediction) if name[0] != "_"],
        "columns of by_deme": [prediction.by_deme.index.name, *prediction.by_deme],
        "flags": [
            f"{name} {word}" for name, each in cli.commands.items() for p in each.params for word in p.opts
        ],
        "config keys": [
            f"{each.__name__}.{key}"
            for each in (schema.Settings, schema.Defaults, schema.Series, schema.Trajectories)
            for key in each.model_fields
        ],
        "theory's keys": list(theory),
        "simulate's keys": list(simulated),
        "predict's keys": list(predicted),
        "summarize's keys": list(dg.summarize(dg.simulate(star, strains, runs=1))),
        "trajectories' columns": list(dg.trajectories(star, strains, [0], runs=1)),
        "simulate's columns": list(dg.simulate(star, strains, runs=1)),
        "files": sorted(f"{path.parent.name}/{path.name}" for path in results.glob("[ft]*/*")),
        **{f"columns of {name}": list(table) for name, table in stored.items()},
        **{f"provenance of {name}": list(table.attrs) for name, table in stored.items()},
        **{f"columns of {path.name}": list(pd.read_csv(path)) for path in sorted(results.glob("tables/*"))},
    }


if __name__ == "__main__":
    print(json.dumps(surface(Path(sys.argv[1])), indent=0))
