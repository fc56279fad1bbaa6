"""Starts Snakemake (`launch`, `quiet`), and hands its jobs (`workers`) to processes (`serving`)."""
