"""Hashes of parameters and of source code, so that a result is reused only where it is the same."""

import hashlib
import json
from dataclasses import astuple
from functools import cache
from pathlib import Path

import numpy as np

from demegraph.model.population import Population
from demegraph.model.starts import Start, place
from demegraph.model.strains import Strains

PACKAGE = Path(__file__).parent

_SHARED = ["jit.py", "fingerprint.py", "model/starts.py", "model/strains.py"] + [
    f"engines/{name}.py" for name in ("batch", "runner", "random/streams", "random/urns")
]
_OWN = {
    "direct": ["engines/direct.py"],
    "lazy": [
        "engines/lazy.py",
        "engines/lanes.py",
        "engines/random/variates.py",
        "theory/one_deme/logistic.py",
    ],
    "coarse": ["engines/coarse.py", "theory/one_deme/moran.py"],
    "birth-death": ["engines/fixed_size.py", "engines/matching.py"],
    "death-birth": ["engines/fixed_size.py", "engines/matching.py"],
}


@cache
def source_hash(*patterns: str) -> str:
    """A hash of the package's files that match the glob patterns."""
    digest = hashlib.sha256()
    for path in sorted({path for pattern in patterns for path in PACKAGE.glob(pattern)}):
        digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:16]


def kernel_hash() -> str:
    """Changes with any code that numba compiles."""
    return source_hash("jit.py", "model/strains.py", "engines/**/*.py", "theory/**/*.py")


def engine_hash(engine: str) -> str:
    """Changes with any code on which that engine's results depend."""
    return source_hash(*_SHARED, *_OWN[engine])


def process_hash(engine: str, population: Population, strains: Strains, start: Start) -> str:
    """A hash of all that defines the random process, however its graph was built and its demes are named."""
    digest = hashlib.sha256(repr((engine, population.demes, astuple(strains))).encode())
    for array in (*population.edges[1:], population.capacity, *place(population, strains, start)):
        digest.update(np.asarray(array, "<f8").tobytes())
    return digest.hexdigest()


def value_hash(*values: object) -> str:
    """A short hash of values that JSON can hold."""
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:16]
