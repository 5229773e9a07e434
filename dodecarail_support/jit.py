"""Typed numba decorators, so that every kernel is compiled in the same way.

A kernel must mean the same in plain Python, under NUMBA_DISABLE_JIT=1. So it widens a narrow integer with `i64`
before any sum that could leave its type, and it never overflows: numba treats that as undefined.
"""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from dodecarail_support.kernel_cache import folder_for
from dodecarail_support.notices import say_once

F = TypeVar("F", bound=Callable[..., Any])

# Widening an argument also has a helper compiled once, and not for every kind of integer.
i64 = cast(Callable[[Any], int], np.int64)
# An unsigned index spares numba's test for a negative one. Never add a signed number to it: that gives a float.
u32 = cast(Callable[[Any], int], np.uint32)
u64 = cast(Callable[[Any], int], np.uint64)

_COMMON = {"_nrt": False, "error_model": "numpy"}  # kernels allocate nothing, so they need no reference counts
_INTERNAL = _COMMON | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # no entry for Python: less to compile
_KERNELS: set[object] = set()


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep it between runs."""
    folder = folder_for(Path(function.__code__.co_filename).resolve())
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")  # numba reads it now, and not again for this function
    try:
        compiled = numba.njit(cache=folder is not None, **_COMMON)(function)
    finally:
        numba.config.CACHE_DIR = usual
    _KERNELS.add(compiled)
    return cast(F, compiled)


def helper(function: F) -> F:
    """Compile a function that only kernels call."""
    return cast(F, numba.njit(**_INTERNAL)(function))


def inline(function: F) -> F:
    """A helper that is merged into its callers, for the hottest loops."""
    return cast(F, numba.njit(forceinline=True, **_INTERNAL)(function))


class _Herald(event.Listener):  # type: ignore[misc]
    """Explains the wait when a kernel is not in the cache."""

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] in _KERNELS:
            say_once(logging.INFO, "compiling kernels; this first run waits up to half a minute for them")

    def on_end(self, ended: Any) -> None:
        """Required of a listener."""


event.register("numba:compile", _Herald())
