"""How kernels are compiled by numba, and cached on the disk.

A *kernel* is a compiled function that Python calls, and its *steps* are small functions that are compiled
into it. Kernels allocate nothing, so they run without numba's reference counting. No rounding that decides
anything is left to the compiler, so a result does not depend on the processor.
"""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import binding
from numba.core.caching import FunctionCache
from platformdirs import user_cache_dir

from demegraph.fingerprint import source_files, text_hash, value_hash

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # one element of a structured array, whose fields numba reads as attributes
Index = Any  # an integer of a width that the kernel has chosen, which mypy would not take for an int

OPTIONS = {
    "_nrt": False,  # no reference counting
    "error_model": "numpy",  # a division by 0 gives infinity, and needs no test
    "no_cfunc_wrapper": True,  # nothing calls a kernel from C, so that wrapper would only cost compilation
}


@cache
def cache_folder(module: str) -> Path | None:
    """A folder for the kernels of a module on this kind of processor, or None where nothing can be written.

    numba alone would miss a change to a step in another file. It also has no lock, so two kinds of processor
    that shared a folder could overwrite each other's machine code.
    """
    code = text_hash(source_files(module, __name__))
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("demegraph")
    folder = Path(root, f"{code}-{_target_hash()}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def _target_hash() -> str:
    """A hash of all that decides the machine code besides the source: numba, its settings, the processor."""
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    settings = []
    for name, value in sorted(os.environ.items()):
        # The place of the cache and the number of threads change no code.
        if name.startswith("NUMBA_") and not name.startswith(("NUMBA_CACHE", "NUMBA_NUM_")):
            settings.append([name, value])
    return value_hash(numba.__version__, binding.get_host_cpu_name(), features, settings)


class _Cache(FunctionCache):
    """numba's cache, in which a full disk or a damaged file costs a compilation and nothing else."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # Unpickling a damaged file may raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def _cache_for(function: Callable[..., Any]) -> _Cache | None:
    """The cache of a kernel, in our folder for it. numba takes the folder from a global setting."""
    folder = cache_folder(function.__module__)
    if folder is None:
        return None
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        stored = _Cache(function)
    except RuntimeError:  # numba found no folder that it can write to.
        return None
    finally:
        numba.config.CACHE_DIR = users_folder
    # Where numba cannot write to our folder, it picks one of its own, which may hold stale code.
    return stored if Path(stored.cache_path).is_relative_to(folder) else None


def indices(values: np.ndarray) -> np.ndarray:
    """Indices as unsigned integers, so that a kernel spends nothing on testing whether they are negative."""
    return values.astype(np.uint32)


def inline(function: Function) -> Function:
    """Mark a step of a kernel."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)(function)


def fused(function: Function) -> Function:
    """Mark a step whose rounding decides nothing, so that it may multiply and add in one instruction."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, fastmath={"contract"}, **OPTIONS)(function)


def kernel(function: Function) -> Function:
    """Mark a kernel. It is cached on the disk, and releases the GIL so that threads can run it at once."""
    compiled = numba.njit(nogil=True, **OPTIONS)(function)
    stored = _cache_for(function)
    if stored is not None:
        compiled._cache = stored
    return compiled
