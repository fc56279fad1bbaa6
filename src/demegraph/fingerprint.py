"""Hashes of parameters and of source code, so that a result is reused only where it is the same."""

import ast
import hashlib
import json
from dataclasses import astuple
from functools import cache
from pathlib import Path

import numpy as np

from demegraph.model.question import Question

PACKAGE = Path(__file__).parent


def _texts(patterns: tuple[str, ...]) -> list[str]:
    paths = sorted({path for pattern in patterns for path in PACKAGE.glob(pattern)})
    return [path.read_text(encoding="utf-8") for path in paths]


@cache
def source_hash(*patterns: str) -> str:
    """A hash of the package's files that match the glob patterns."""
    return value_hash(_texts(patterns))


@cache
def code_hash(*patterns: str) -> str:
    """The same, without their comments, docstrings and formatting."""
    return value_hash([essence(ast.parse(text)) for text in _texts(patterns)])


def essence(node: object) -> object:
    """A syntax tree as lists. Empty fields and empty strings, in which Pythons differ, are left out."""
    if isinstance(node, list):
        return [essence(item) for item in node if not _is_docstring(item)]
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        return ["f", *(essence(part) for part in node.values if getattr(part, "value", None) != "")]
    if isinstance(node, ast.AST):
        fields = ([name, essence(value)] for name, value in ast.iter_fields(node))
        return [type(node).__name__, *sorted(field for field in fields if field[1] not in (None, []))]
    return node


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def kernel_hash() -> str:
    """Changes with any code that numba compiles."""
    return source_hash("jit.py", "model/strains.py", "engines/**/*.py", "theory/**/*.py")


def process_hash(engine: str, question: Question) -> str:
    """A hash of all that defines the random process, however its graph was built and its demes are named."""
    population = question.population
    digest = hashlib.sha256(repr((engine, population.demes, astuple(question.strains))).encode())
    for array in (*population.edges[1:], population.capacity, *question.placement):
        digest.update(np.asarray(array, "<f8").tobytes())
    if question.discrete or np.any(population.selection != 1):  # seeds that predate these keep their runs
        digest.update(repr(question.life_cycle).encode() + population.selection.astype("<f8").tobytes())
    return digest.hexdigest()


def value_hash(*values: object) -> str:
    """A short hash of values that JSON can hold, and of arrays."""
    text = json.dumps(values, default=lambda array: hashlib.sha256(array.tobytes()).hexdigest())
    return hashlib.sha256(text.encode()).hexdigest()[:16]
