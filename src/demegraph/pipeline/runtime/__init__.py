"""Starts Snakemake (`launch`), and hands its jobs (`workers`) to processes that run them (`serving`)."""
