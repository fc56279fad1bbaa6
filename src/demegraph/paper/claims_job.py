"""The workflow's jobs that check the paper's claims, and those of the figures of `evolve`."""

from pathlib import Path

import pandas as pd

from demegraph.model.checks import InputError
from demegraph.output import atomically, write_csv
from demegraph.paper.claims import evolution
from demegraph.paper.claims.table import claims_table, table_of
from demegraph.paper.claims.verdicts import FAILS
from demegraph.pipeline.provenance import read_results

PAGE_HEAD = (
    "<!doctype html><meta charset=utf-8>"
    "<style>table{font:13px sans-serif;border-collapse:collapse}td,th{padding:4px}</style>"
)


def check_claims(summary_file: str, table_file: str, page_file: str) -> None:
    """Write the verdicts twice, because Snakemake's report shows a page but only offers a CSV to download."""
    table = claims_table(read_results(summary_file))
    write_csv(table, Path(table_file))
    with atomically(Path(page_file)) as partial:
        partial.write_text(PAGE_HEAD + table.to_html(index=False), "utf-8")


def check_figure_claims(figure: str, markers_file: str, table_file: str) -> None:
    """Write the verdicts on one figure of `evolve`. Raises an InputError if a claim fails."""
    claims = getattr(evolution, figure)(pd.read_csv(markers_file))
    for claim in claims:
        expected, measured, verdict = claim.outcome
        if verdict == FAILS:
            raise InputError(
                f"a claim of {figure} fails: {claim.claim}. Expected {expected}; found {measured}"
            )
    write_csv(table_of(claims), Path(table_file))
