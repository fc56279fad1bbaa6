"""Hashes of source code, so that nothing computed by other code is ever reused. Imports no numba."""

import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent

_SHARED = ["jit.py", "model/starts.py", "model/strains.py"] + [
    f"engines/{name}.py" for name in ("batch", "runner", "streams", "urns")
]
_OWN = {
    "direct": ["engines/direct.py"],
    "lazy": ["engines/lazy.py", "engines/lanes.py", "engines/variates.py", "theory/logistic.py"],
    "coarse": ["engines/coarse.py", "theory/one_deme.py"],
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


def engine_hash(engine: str) -> str:
    """Changes with any code on which that engine's results depend."""
    return source_hash(*_SHARED, *_OWN[engine])
