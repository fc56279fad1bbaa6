"""Hashes of the code behind each output of the workflow, which decide what an edit makes it redo.

The code is found by following imports from a job's module. Shards go by `engines.registry.engine_hash`.
"""

from functools import cache

from demegraph.engines.registry import ENGINES
from demegraph.fingerprint import PACKAGE, source_files, text_hash

COMPUTING_JOBS = "demegraph.pipeline.runtime.jobs"
METHODS_OF_PREDICT = "answers/predict/methods"


def computing_modules() -> list[str]:
    """The modules from which imports lead to all the code that computes numbers.

    Engines and the methods of `predict` are loaded by their names, so no import leads to them.
    """
    engines = [engine.module for engine in ENGINES.values()]
    package = "demegraph." + METHODS_OF_PREDICT.replace("/", ".")
    methods = [f"{package}.{file.stem}" for file in sorted((PACKAGE / METHODS_OF_PREDICT).glob("[!_]*.py"))]
    return [COMPUTING_JOBS, *engines, *methods]


@cache
def modules_hash(*modules: str) -> str:
    """A hash of some modules, of all that they import, and of the style sheets beside any of them."""
    files = source_files(*modules)
    folders = {file.parent for file in files}
    # No import leads to a style sheet.
    style_sheets = [sheet for sheet in sorted(PACKAGE.rglob("*.mplstyle")) if sheet.parent in folders]
    return text_hash([*files, *style_sheets])
