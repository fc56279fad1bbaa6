"""The checked config, and what the rules share. Every job parses this: no numba, pandas or matplotlib here."""

import math
import os
import re
import sys
from functools import cache
from pathlib import Path

from demegraph.pipeline.runtime.launch import prepare_cluster
from demegraph.pipeline.config.layers import command_settings, module_settings
from demegraph.pipeline.runtime.workers import run_job
from demegraph.pipeline.code_hashes import COMPUTING_JOBS, modules_hash
from demegraph.model.checks import InputError
from demegraph.paper.catalogue import CLAIMS, FIGURES, add_paper_words, drawing_module
from demegraph.pipeline.config.loading import check_points, drawings, file_name, narrowed
from demegraph.pipeline.plan import read_plan, settings_hash, write_hashed

JOB_MEGABYTES = 400  # besides the shard's own: on a cluster, two more Snakemakes and srun stand above it

add_paper_words()

try:
    if workflow.modifier.base_snakefile is None:  # not a module
        prepare_cluster()
        SETTINGS = command_settings(
            Path(workflow.basedir, "config.yaml"),
            workflow.overwrite_configfiles,
            workflow.config_settings.config_args or (),
        )
    else:
        SETTINGS = module_settings(Path(workflow.source_path("../../config.yaml")), config)
    if workflow.is_main_process:
        for notice in check_points(SETTINGS):
            print(f"Notice: {notice}", file=sys.stderr)
    HASH = settings_hash(SETTINGS)
except InputError as error:
    print(f"Error in the config: {error}", file=sys.stderr, flush=True)
    os._exit(2)  # Snakemake would wrap any exception in a traceback; it holds no lock yet

OUT = SETTINGS.outdir
PLAN = f"{OUT}/plan.{HASH}.json"
SUMMARY = f"{OUT}/summary.parquet"
DRAWINGS = drawings(SETTINGS)
FIGURE_SETTINGS = {name: f"{OUT}/settings/{name}.{settings_hash(narrowed(SETTINGS, name))}.json" for name in DRAWINGS}
RECORDED = [file_name(name) for name, study in SETTINGS.studies.items() if study.trajectories]
SIMULATED = [name for name, figure in DRAWINGS.items() if any(series.runs for series in figure.values())]


wildcard_constraints:
    figure="|".join(map(re.escape, DRAWINGS)),
    shard="[0-9a-f]{16}",
    hash="[0-9a-f]{16}",


def job(log, function, *arguments):
    """Run a function, named as "module:function", in a worker that knows the paper's words."""
    run_job(log, "demegraph.paper.catalogue:add_paper_words", function, *arguments)


def drawing_job(wildcards):
    if wildcards.figure in SETTINGS.figures:
        return "demegraph.paper.drawing_job:draw_figure"
    return "demegraph.figures.jobs:draw_study"


def drawing_code(wildcards):
    if wildcards.figure in SETTINGS.figures:
        return modules_hash("demegraph.paper.drawing_job", drawing_module(wildcards.figure))
    return modules_hash("demegraph.figures.jobs")


def plan_file():
    """With the prefix that another workflow may have given this module."""
    return checkpoints.plan.rule.output.plan


@cache
def planned_shards():
    return read_plan(Path(plan_file())).shards


def shard_files(wildcards):
    checkpoints.plan.get()
    return [f"{OUT}/shards/{name}.parquet" for name in planned_shards()]


def shard_minutes(wildcards, attempt):
    """Ten times the cost model's estimate, which is rough, and three times more at each retry."""
    return math.ceil(5 + planned_shards()[wildcards.shard].seconds / 6) * 3 ** (attempt - 1)


def shard_megabytes(wildcards, attempt):
    return (JOB_MEGABYTES + planned_shards()[wildcards.shard].megabytes) * 2 ** (attempt - 1)


def write_settings(settings, path):
    write_hashed(settings.model_dump_json(), Path(path))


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
