"""The checked config, and what the rules share. Every job parses this: no numba, pandas or matplotlib here."""

import math
import os
import re
import shlex
import sys
from functools import cache
from pathlib import Path

from demegraph.fingerprint import source_hash
from demegraph.model.checks import InputError
from demegraph.paper.catalogue import CLAIMS, FIGURES
from demegraph.pipeline.config import check_points, drawings, load_config, narrowed, read_yaml
from demegraph.pipeline.plan import read_plan, settings_hash

# The paper's config lies under one in the working folder, which lies under --configfile and --config.
CONFIGS = dict.fromkeys(folder.resolve() / "config.yaml" for folder in (Path(workflow.basedir), Path()))
GIVEN = [Path(path) for path in workflow.overwrite_configfiles or ()]
try:
    for path in GIVEN:  # Snakemake has merged these already, but lets a repeated key through
        read_yaml(path)
    SETTINGS = load_config(
        [*(read_yaml(path) for path in CONFIGS if path.exists()), config],
        folders=[path.parent for path in GIVEN],
    )
    if workflow.is_main_process:
        for notice in check_points(SETTINGS):
            print(f"Notice: {notice}", file=sys.stderr)
except InputError as error:
    print(f"Error in the config: {error}", file=sys.stderr, flush=True)
    os._exit(2)  # Snakemake would wrap any exception in a traceback; it holds no lock yet

OUT = Path(SETTINGS.outdir).as_posix()
PLAN = f"{OUT}/plan.{settings_hash(SETTINGS)}.json"
SUMMARY = f"{OUT}/summary.parquet"
DRAWINGS = drawings(SETTINGS)
FIGURE_SETTINGS = {name: f"{OUT}/settings/{name}.{settings_hash(narrowed(SETTINGS, name))}.json" for name in DRAWINGS}
SIMULATED = [name for name, figure in DRAWINGS.items() if any(series.runs for series in figure.values())]
JOB = f"OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 {shlex.quote(sys.executable)} -m demegraph.cli.jobs"
LOGGED = " 2>&1 | tee {log:q}"


wildcard_constraints:
    figure="|".join(map(re.escape, DRAWINGS)),
    shard="[0-9a-f]{16}",
    hash="[0-9a-f]{16}",


@cache
def planned_shards():
    return read_plan(Path(PLAN)).shards


def shard_files(wildcards):
    checkpoints.plan.get()
    return [f"{OUT}/shards/{name}.parquet" for name in planned_shards()]


def shard_minutes(wildcards, attempt):
    """Ten times the cost model's estimate, which is rough, and three times more at each retry."""
    return math.ceil(5 + planned_shards()[wildcards.shard].seconds / 6) * 3 ** (attempt - 1)


def shard_megabytes(wildcards, attempt):
    return planned_shards()[wildcards.shard].megabytes * 2 ** (attempt - 1)


def settings_of(wildcards):
    return FIGURE_SETTINGS[wildcards.figure]


def figure_tables(wildcards):
    kinds = ["curves", "markers"] if wildcards.figure in SIMULATED else ["curves"]
    return [f"{OUT}/tables/{wildcards.figure}_{kind}.csv" for kind in kinds]


def caption(wildcards):
    if wildcards.figure in SETTINGS.figures:
        return FIGURES[wildcards.figure]["caption"]
    return "A study. Lines are the rare-migration theory, and markers are simulated."


def in_report(path, item):
    """File an output under its figure in the report."""
    return report(
        path,
        caption="../report/figure.rst" if item == "figure" else "../report/table.rst",
        category="Figures",
        subcategory="{figure}",
        labels={"item": item},  # with a second label, the report would hide a figure behind a toggle
    )
