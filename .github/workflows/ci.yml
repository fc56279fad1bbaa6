name: Tests and figures

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

# No job waits for another, so a failure of one never costs the figures.
jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with: {python-version: "3.11", cache: pip, cache-dependency-path: requirements.lock}
      - name: Let the full-disk test mount a file system of its own
        run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: make test

  slurm:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with: {python-version: "3.11", cache: pip, cache-dependency-path: requirements.lock}
      - run: make .venv/.ready
      - run: sudo make test-slurm

  figures:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with: {python-version: "3.11", cache: pip, cache-dependency-path: requirements.lock}
      - run: make figures
      - run: make check
      - run: make report
      - run: make beyond ARGS="--config scale=0.01"
      - uses: actions/upload-artifact@v6
        if: ${{ !cancelled() }}
        with:
          name: figures-and-report
          path: |
            results/figures/
            results/tables/
            results/claims.csv
            results/summary.parquet
            results/report.html

  lowest-versions:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with: {python-version: "3.11", cache: pip, cache-dependency-path: requirements-lowest.lock}
      - name: Let the full-disk test mount a file system of its own
        run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: make test-lowest
