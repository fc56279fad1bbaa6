"""The workflow's job that checks the paper's claims."""

from pathlib import Path

from demegraph.output import atomically, write_csv
from demegraph.paper.claims.table import claims_table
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
