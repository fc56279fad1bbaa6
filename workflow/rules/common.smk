"""The checked config, and what the rules share. Every job parses this: no numba, pandas or matplotlib here."""

import os
import re
from functools import cache
from pathlib import Path

from snakemake.exceptions import WorkflowError

from demegraph.model.checks import InputError
from demegraph.output import atomically
from demegraph.paper.catalogue import CLAIMS, FIGURES, WITH_OWN_CLAIMS, add_paper_words, drawing_module
from demegraph.pipeline.code_hashes import COMPUTING_JOBS, modules_hash
from demegraph.pipeline.config.layers import command_settings, module_settings
from demegraph.pipeline.config.loading import check_points, drawings, file_name, narrowed
from demegraph.pipeline.plan import read_plan, settings_hash, write_hashed
from demegraph.pipeline.runtime import quiet
from demegraph.pipeline.runtime.launch import prepare_cluster
from demegraph.pipeline.runtime.outdir_lock import lock_outdir
from demegraph.pipeline.runtime.resources import megabytes_per_cpu, shard_request, trajectories_request
from demegraph.pipeline.runtime.workers import run_job


def read_settings():
    is_module = workflow.modifier.base_snakefile is not None
    if is_module:
        return module_settings(Path(workflow.source_path("../../config.yaml")), config)
    prepare_cluster()
    return command_settings(
        paper=Path(workflow.basedir, "config.yaml"),
        files=workflow.overwrite_configfiles,
        entries=workflow.config_settings.config_args or (),
    )


add_paper_words()
try:
    SETTINGS = read_settings()
    if workflow.is_main_process:
        for notice in check_points(SETTINGS):
            quiet.tell(f"Notice: {notice}")
    HASH = settings_hash(SETTINGS)
except InputError as error:
    quiet.tell(f"Error in the config: {error}")
    # Snakemake would wrap any exception in a traceback. It holds no lock yet, so it is safe to leave.
    os._exit(2)

OUT = SETTINGS.outdir
PLAN = f"{OUT}/plan.{HASH}.json"
SUMMARY = f"{OUT}/summary.parquet"

# The series of each figure and each study, by the stem of its files. The wildcard `figure` is such a stem.
DRAWINGS = drawings(SETTINGS)
FIGURE_SETTINGS = {name: f"{OUT}/settings/{name}.{settings_hash(narrowed(SETTINGS, name))}.json" for name in DRAWINGS}
WITH_TRAJECTORIES = [file_name(name) for name, study in SETTINGS.studies.items() if study.trajectories]
WITH_CURVES = [name for name, figure in DRAWINGS.items() if any(not series.scenario for series in figure.values())]
WITH_CLAIMS = [name for name in SETTINGS.figures if name in WITH_OWN_CLAIMS]
WITH_MARKERS = [name for name, figure in DRAWINGS.items() if any(series.runs for series in figure.values())]


wildcard_constraints:
    figure="|".join(map(re.escape, DRAWINGS)),
    shard="[0-9a-f]{16}",
    hash="[0-9a-f]{16}",


def results():
    """The outputs of this run that a user looks at: its figures first, and then its tables."""
    outputs = sorted(str(file) for each in workflow.dag.jobs for file in each.output)
    figures = [file for file in outputs if file.endswith(".png")]
    tables = [file for file in outputs if file.endswith((".csv", ".parquet")) and Path(file).parent.name != "shards"]
    return figures + tables


quiet.expect_results(results)


def job(log, function, *arguments):
    """Run a function, named as "module:function", in a worker that knows the paper's words."""
    run_job(log, "demegraph.paper.catalogue:add_paper_words", function, *arguments)


def plan_file():
    """The plan's path, with the prefix that another workflow may have given this module."""
    return checkpoints.plan.rule.output.plan


def reserve_outdir():
    """Refuse to run while another run writes to the same folder."""
    if not workflow.is_main_process:
        return
    try:
        lock_outdir(Path(plan_file()).parent)
    except InputError as error:
        raise WorkflowError(str(error)) from None


def check_touch():
    """Refuse a --touch that would pass off the results of another config, or of other code, as these."""
    if workflow.touch and not Path(plan_file()).exists():
        raise WorkflowError(
            f"{OUT} has no results of this config and this code that --touch could mark as up to date. "
            "Run without --touch: only the shards that are missing will be simulated"
        )


@cache
def planned_shards():
    return read_plan(Path(plan_file())).shards


def shard_files(wildcards):
    # This makes Snakemake wait for the plan, and then ask again.
    checkpoints.plan.get()
    if workflow.touch and not Path(plan_file()).exists():
        # --touch makes no plan, and Snakemake asks for the shards before `check_touch` can refuse it.
        return []
    return [f"{OUT}/shards/{name}.parquet" for name in planned_shards()]


def default_resources():
    """The user's defaults, each as NAME=VALUE."""
    return getattr(workflow.resource_settings.default_resources, "args", [])


def shard_minutes(wildcards, attempt):
    return shard_request(planned_shards()[wildcards.shard], attempt).minutes


def shard_megabytes(wildcards, attempt):
    return shard_request(planned_shards()[wildcards.shard], attempt).megabytes


def shard_megabytes_per_cpu(wildcards, attempt):
    return megabytes_per_cpu(shard_request(planned_shards()[wildcards.shard], attempt), default_resources())


def trajectories_minutes(wildcards, attempt):
    return trajectories_request(attempt).minutes


def trajectories_megabytes(wildcards, attempt):
    return trajectories_request(attempt).megabytes


def trajectories_megabytes_per_cpu(wildcards, attempt):
    return megabytes_per_cpu(trajectories_request(attempt), default_resources())


def write_settings(settings, path):
    # Snakemake skips the `onstart` of a module, so the outdir may not be reserved yet.
    reserve_outdir()
    write_hashed(settings.model_dump_json(), Path(path))


def write_note(text, path):
    reserve_outdir()
    with atomically(Path(path)) as partial:
        partial.write_text(f"{text}\n")


def settings_of(wildcards):
    return FIGURE_SETTINGS[wildcards.figure]


def tables_of(figure):
    tables = []
    if figure in WITH_CURVES:
        tables.append(f"{OUT}/tables/{figure}_curves.csv")
    if figure in WITH_MARKERS:
        tables.append(f"{OUT}/tables/{figure}_markers.csv")
    return tables


def figure_tables(wildcards):
    return tables_of(wildcards.figure)


def drawing_job(wildcards):
    if wildcards.figure in SETTINGS.figures:
        return "demegraph.paper.drawing_job:draw_figure"
    return "demegraph.figures.jobs:draw_study"


def drawing_code(wildcards):
    if wildcards.figure in SETTINGS.figures:
        return modules_hash("demegraph.paper.drawing_job", drawing_module(wildcards.figure))
    return modules_hash("demegraph.figures.jobs")


def caption(wildcards):
    if wildcards.figure in SETTINGS.figures:
        return FIGURES[wildcards.figure]["caption"]
    if wildcards.figure not in WITH_CURVES:
        return "A study of evolve. Each marker sums up the simulated runs of one scenario."
    return "A study. Lines are the rare-migration theory, and markers are simulated."


def in_report(path, item):
    """File an output under its figure in the report."""
    return report(
        path,
        caption="../report/figure.rst" if item == "figure" else "../report/table.rst",
        category="Figures",
        subcategory="{figure}",
        # With a second label, the report would hide a figure behind a toggle.
        labels={"item": item},
    )
