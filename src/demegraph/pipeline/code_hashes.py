"""Hashes of the code behind each output of the workflow, which decide what an edit makes it redo.

The code is found by following imports from a job's module. Shards go by `engines.registry.engine_hash`.
"""

from functools import cache

from demegraph.fingerprint import PACKAGE, source_files, text_hash

COMPUTING_JOBS = "demegraph.pipeline.runtime.jobs"


@cache
def modules_hash(*modules: str) -> str:
    """A hash of some modules, of all that they import, and of the style sheets beside any of them."""
    files = source_files(*modules)
    folders = {file.parent for file in files}
    # No import leads to a style sheet.
    style_sheets = [sheet for sheet in sorted(PACKAGE.rglob("*.mplstyle")) if sheet.parent in folders]
    return text_hash([*files, *style_sheets])
