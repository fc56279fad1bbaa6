"""How kernels are compiled and cached.

Kernels allocate nothing, so they run without numba's reference counting, and no rounding that counts is
left to the compiler, so that a result does not depend on the processor.
"""

import os
import re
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

OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def cache_folder(module: str) -> Path | None:
    """A folder for the kernels of a module on this kind of processor, or None where nothing can be written.

    numba alone would miss a change to a callee in another file. It also has no lock, so two kinds of
    processor that shared a folder could overwrite each other's machine code.
    """
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    overrides = sorted(item for item in os.environ.items() if re.match("NUMBA_(?!CACHE|NUM_)", item[0]))
    target = repr((numba.__version__, binding.get_host_cpu_name(), features, overrides))
    name = f"{text_hash(source_files(module, __name__))}-{value_hash(target)}"
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("demegraph")) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class _Cache(FunctionCache):
    """A full disk or a damaged file costs a compilation, and nothing else."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # unpickling may raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def indices(values: np.ndarray) -> np.ndarray:
    """Unsigned, so that a kernel spends nothing on testing for negative indices."""
    return values.astype(np.uint32)


def inline(function: Function) -> Function:
    """A step of a kernel."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)(function)


def fused(function: Function) -> Function:
    """A step whose rounding decides nothing, so that it may multiply and add in one instruction."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, fastmath={"contract"}, **OPTIONS)(function)


def kernel(function: Function) -> Function:
    """An entry point: cached on disk, and free of the GIL."""
    compiled = numba.njit(nogil=True, **OPTIONS)(function)
    folder, users_own = cache_folder(function.__module__), numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = str(folder)
        # Where numba cannot write to that folder, it raises, or picks one that may hold stale code.
        with suppress(RuntimeError):
            if folder and Path((stored := _Cache(function)).cache_path).is_relative_to(folder):
                compiled._cache = stored
    finally:
        numba.config.CACHE_DIR = users_own
    return compiled
