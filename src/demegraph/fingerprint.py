"""Hashes of parameters and of source code, so that a result is reused only where it would be the same.

Nothing here is listed by hand. The code behind a result is found by following imports, and the parameters
of a random process are found from the fields of its dataclasses.
"""

import ast
import dataclasses
import hashlib
import json
import re
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from demegraph.model.population import Population
from demegraph.model.question import Question
from demegraph.model.scenario import AnyQuestion, Scenario
from demegraph.model.strains import Strains

PACKAGE = Path(__file__).parent

# Chosen: 64 bits, so that two of a million hashes agree by chance less than once in ten million studies.
HASH_DIGITS = 16

# Every import of the package's own code has this form, which tests/test_project.py checks against Python's
# own parser. The pattern is many times faster than that parser, and each start of a kernel waits for it.
IMPORT = re.compile(r"^ *from (demegraph[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

# The fields that only describe a population to its reader. They have no effect on a run.
DESCRIPTIVE_FIELDS: dict[type, set[str]] = {Population: {"names", "positions", "provenance", "doubts"}}

# A scenario has turned these fields into `counts` and `law`, which do not depend on names. A later `until`
# only prolongs the same runs, like a time limit, so it is no part of the process.
RESOLVED_FIELDS: dict[type, set[str]] = {
    Scenario: {"population", "genotypes", "start", "changes", "period", "goal", "until"}
}

# The fields that `_released_bytes` covers. A question has already turned `start` and `mutants` into its
# placement, and `per_generation` into its rates.
RELEASED_FIELDS: dict[type, set[str]] = {
    Question: {"population", "strains", "start", "life_cycle", "mutants", "placement"},
    Population: {"capacity", "edges", "selection", "per_generation"},
    Strains: {"mutant_fitness", "wild_fitness", "wild_death", "mutant_death"},
}


def value_hash(*values: object) -> str:
    """A short hash of values that JSON can hold, and of arrays."""
    text = json.dumps(values, default=lambda array: hashlib.sha256(array.tobytes()).hexdigest())
    return hashlib.sha256(text.encode()).hexdigest()[:HASH_DIGITS]


def _file_of(module: str) -> Path | None:
    """The file of one of the package's modules, or None if there is no such module."""
    package, *parts = module.split(".")
    if package != "demegraph" or not parts:
        return None
    stem = PACKAGE.joinpath(*parts)
    for path in stem.with_suffix(".py"), stem / "__init__.py":
        # Some file systems ignore case, and would take the class Question for the module question.
        if path.is_file() and parts[-1] == parts[-1].lower():
            return path
    return None


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@cache
def _imported_modules(path: Path) -> frozenset[str]:
    """The package's modules that a file imports, also inside its functions."""
    modules = set()
    for parent, names in IMPORT.findall(_text(path)):
        names = re.sub(r"#.*| as \w+", "", names)
        for name in re.findall(r"\w+", names):
            child = f"{parent}.{name}"
            modules.add(child if _file_of(child) else parent)
    return frozenset(modules)


def source_files(*modules: str, without: Collection[str] = ()) -> list[Path]:
    """The files of some modules, and of all that they import from the package, directly or not.

    Args:
        modules: full names, such as "demegraph.engines.direct".
        without: modules that are neither listed nor followed.
    """
    files = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        path = _file_of(module)
        if path is None or path in files or module in without:
            continue
        files.add(path)
        waiting.extend(_imported_modules(path))
    return sorted(files)


def text_hash(files: Iterable[Path]) -> str:
    """A hash of some files of the package. Any edit changes it."""
    return value_hash([_text(path) for path in files])


@cache
def source_hash(*patterns: str) -> str:
    """A hash of the package's files that match the glob patterns. Any edit changes it."""
    return text_hash(sorted({path for pattern in patterns for path in PACKAGE.glob(pattern)}))


def code_hash(files: Iterable[Path]) -> str:
    """A hash of some Python files that ignores their comments, docstrings and formatting."""
    return value_hash([_file_code_hash(path) for path in files])


@cache
def _file_code_hash(path: Path) -> str:
    return value_hash(essence(ast.parse(_text(path))))


def essence(node: object) -> object:
    """A syntax tree as nested lists, without its docstrings.

    Versions of Python differ in the empty fields and empty strings of their trees, so those are left out.
    """
    if isinstance(node, list):
        return [essence(item) for item in node if not _is_docstring(item)]
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        parts = [part for part in node.values if getattr(part, "value", None) != ""]
        return ["f", *map(essence, parts)]
    if isinstance(node, ast.AST):
        fields = [[name, essence(value)] for name, value in ast.iter_fields(node)]
        filled = [field for field in fields if field[1] not in (None, [])]
        return [type(node).__name__, *sorted(filled)]
    return node


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def process_hash(engine: str, question: AnyQuestion) -> str:
    """A hash of all that defines the random process, however its graph was built and its demes are named.

    It keys the random streams, so it must stay the same for every question that a release could ask. A field
    that is added later is hashed without further ado, whenever it differs from its default.
    """
    digest = hashlib.sha256()
    if isinstance(question, Question):
        digest.update(b"".join(_released_bytes(engine, question)))
        values: list[Any] = [question, question.population, question.strains]
    else:
        digest.update(value_hash(engine, _plain(question.population.edges)).encode())
        digest.update(value_hash(_plain(question.population.capacity)).encode())
        values = [question, question.population]
    for value in values:
        for name, content in _later_fields(value):
            digest.update(value_hash(name, _plain(content)).encode())
    return digest.hexdigest()


def _released_bytes(engine: str, question: Question) -> Iterator[bytes]:
    """What the releases 644a605 and 5c48971 hashed, in their order."""
    population = question.population
    strains = question.strains
    rates = (strains.mutant_fitness, strains.wild_fitness, strains.wild_death, strains.mutant_death)
    yield repr((engine, population.demes, rates)).encode()

    edges = population.edges
    for array in edges.source, edges.target, edges.rate, population.capacity, *question.placement:
        yield np.asarray(array, "<f8").tobytes()

    # The first release had neither other life cycles nor selection by deme.
    if question.life_cycle.name != "logistic" or np.any(population.selection != 1):
        yield repr(question.life_cycle).encode()
        yield population.selection.astype("<f8").tobytes()


def _later_fields(value: Any) -> Iterator[tuple[str, Any]]:
    """The fields of a dataclass that no table above lists, and that differ from their defaults."""
    covered: set[str] = set()
    for kind in type(value).__mro__:
        for table in RELEASED_FIELDS, RESOLVED_FIELDS, DESCRIPTIVE_FIELDS:
            covered |= table.get(kind, set())
    for field in dataclasses.fields(value):
        content = getattr(value, field.name)
        if field.name not in covered and value_hash(_plain(content)) != _default_hash(field):
            yield field.name, content


def _default_hash(field: dataclasses.Field) -> str | None:
    if field.default is dataclasses.MISSING:
        return None
    return value_hash(_plain(field.default))


def _plain(value: Any) -> Any:
    """Any value of the model, in a form that `value_hash` takes."""
    if dataclasses.is_dataclass(value):
        fields = {field.name: _plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
        return [type(value).__name__, fields]
    if isinstance(value, np.ndarray):
        return [value.shape, np.asarray(value, "<f8")]
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value
