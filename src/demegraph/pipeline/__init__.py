"""The steps of the workflow, from a config to its tables. Nothing here draws, or knows the paper.

A config holds series (`config/`). A series stands for many points, each of them one question (`points.py`).
The plan cuts the points' runs into shards (`plan.py`), a job simulates each shard (`shards.py`), and the
summary reduces the shards to one row for each point (`summary.py`). A figure's tables join those rows with
the theory (`tables.py`). `runtime/` starts Snakemake and runs its jobs.
"""
