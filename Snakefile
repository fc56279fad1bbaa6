"""Regenerates the figures of arXiv:2012.06913, or runs the studies of a config. See docs/workflow.md.

config -> plan -> shards -> summary -> markers -> figures
config -> curves -------------------------------> figures
"""

from snakemake.utils import min_version

min_version("9.10")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/plan.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/theory.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/trajectories.smk"


onstart:
    check_touch()
    reserve_outdir()
    quiet.jobs_begin()


rule all:
    default_target: True
    localrule: True
    input:
        PLAN,
        FIGURE_SETTINGS.values(),
        expand(f"{OUT}/figures/{{figure}}.{{kind}}", figure=DRAWINGS, kind=["pdf", "png"]),
        expand(f"{OUT}/figures/{{figure}}_trajectories.png", figure=WITH_TRAJECTORIES),
        expand(f"{OUT}/tables/{{figure}}_claims.csv", figure=WITH_CLAIMS),
        [SUMMARY] if WITH_MARKERS else [],
        [f"{OUT}/claims.csv"] if CLAIMS in SETTINGS.only else [],
