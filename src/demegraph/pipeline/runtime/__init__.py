"""Starts Snakemake, and runs the workflow's jobs."""
