name: Tests and figures

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
    inputs:
      publish:
        description: Publish the manual. In the repository's settings, the source of Pages must be GitHub Actions.
        type: boolean
        default: false

permissions:
  contents: read

# Only `publish` waits for another job, so a failure elsewhere never costs the figures.
jobs:
  manual:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with: {python-version: "3.11", cache: pip, cache-dependency-path: requirements.lock}
      - run: make docs
      - uses: actions/upload-pages-artifact@v5
        with: {path: site}

  publish:
    if: ${{ inputs.publish }}
    needs: manual
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    permissions: {pages: write, id-token: write}
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5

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
