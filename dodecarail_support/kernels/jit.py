"""Typed numba decorators, so that every kernel is compiled in the same way.

A kernel must mean the same in plain Python, under NUMBA_DISABLE_JIT=1. So it widens a narrow integer with `i64`
before any sum that could leave its type, and it never overflows: numba treats that as undefined.
"""

import logging
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError

from dodecarail_support.interrupts import held
from dodecarail_support.io.files import waiting_for
from dodecarail_support.kernels.cache import folder_for, forget, stand_in_for, warn_of_unwritable
from dodecarail_support.notices import say_once

F = TypeVar("F", bound=Callable[..., Any])

# Widening an argument also has a helper compiled once, and not for every kind of integer.
i64 = cast(Callable[[Any], int], np.int64)
# An unsigned index spares numba's test for a negative one. Never add a signed number to it: that gives a float.
u32 = cast(Callable[[Any], int], np.uint32)
u64 = cast(Callable[[Any], int], np.uint64)

_COMMON = {"_nrt": False, "error_model": "numpy"}  # kernels allocate nothing, so they need no reference counts
_INTERNAL = _COMMON | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # no entry for Python: less to compile
_KERNELS: dict[object, Path | None] = {}  # with the folder of each
_REPAIRS = 2  # of the cache: a damaged file, and then no room for the new one
_WAITED = threading.local()


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep it between runs."""
    return _cached(function, nogil=False)


def threaded(function: F) -> F:
    """A kernel that lets other threads run."""
    return _cached(function, nogil=True)


def _cached(function: F, nogil: bool) -> F:
    compiled = numba.njit(nogil=nogil, **_COMMON)(function)
    if compiled is not function:  # as it is under NUMBA_DISABLE_JIT
        _cache_in(folder_for(Path(function.__code__.co_filename).resolve()), compiled)
        compiled.compile = partial(_compile_locked, compiled, compiled.compile)
    return cast(F, compiled)


def _cache_in(folder: Path | None, compiled: Any) -> None:
    _KERNELS[compiled] = folder
    if folder:
        usual = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)  # numba reads it now, and not again for this function
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = usual


def _compile_locked(compiled: Any, compile_: Callable[[Any], Any], signature: Any) -> Any:
    """If another process is compiling this kernel, wait, and load it. numba would swallow a Ctrl-C meanwhile."""
    began = work_clock()
    folder = _KERNELS[compiled]
    lock_file = folder / f"{compiled.__name__}.lock" if folder else None
    try:
        # Always in this order, or two threads could hold one lock each.
        with global_compiler_lock, waiting_for(lock_file), held():
            return _compile_repairing_cache(compiled, partial(compile_, signature))
    finally:
        _WAITED.seconds = perf_counter() - began


def _compile_repairing_cache(compiled: Any, compile_: Callable[[], Any]) -> Any:
    """A damaged file raises whatever unpickling it happens to. A true fault of the kernel is raised again."""
    folder = _KERNELS[compiled]
    for _ in range(_REPAIRS if folder else 0):
        known = len(compiled.signatures)
        try:
            return compile_()
        except NumbaError:
            raise
        except Exception as error:
            assert folder
            if len(compiled.signatures) > known:  # so only the saving has failed
                warn_of_unwritable(folder, error)
            elif not forget(folder, compiled.__name__):
                _cache_in(stand_in_for(folder), compiled)
    return compile_()


def work_clock() -> float:
    """Seconds, on a clock that stands still while this thread compiles or loads a kernel."""
    return perf_counter() - float(getattr(_WAITED, "seconds", 0))


def can_keep(function: Any) -> bool:
    """Whether a kernel has a folder in the cache."""
    return _KERNELS.get(function) is not None


def is_ready(function: Any) -> bool:
    """Whether a kernel can be called without a long wait."""
    if function not in _KERNELS or function.signatures:
        return True
    folder = _KERNELS[function]
    return folder is not None and any(folder.rglob(f"*.{function.__name__}-*.nbc"))


def helper(function: F) -> F:
    """Compile a function that only kernels call."""
    return _internal(function, forceinline=False)


def inline(function: F) -> F:
    """A helper that is merged into its callers, for the hottest loops."""
    return _internal(function, forceinline=True)


def _internal(function: F, forceinline: bool) -> F:
    """It is compiled once for all the constants that it is called with, and not for each."""
    compiled = numba.njit(forceinline=forceinline, **_INTERNAL)(function)
    if compiled is not function:
        compile_ = compiled.compile
        compiled.compile = lambda types: compile_(tuple(map(numba.types.unliteral, types)))
    return cast(F, compiled)


def announce_compiling() -> None:
    say_once(logging.INFO, "compiling kernels that no run has needed yet; that takes some seconds, and they are kept")


class _CompileListener(event.Listener):  # type: ignore[misc]
    """Explains the wait when a kernel is not in the cache."""

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] in _KERNELS:
            announce_compiling()

    def on_end(self, ended: Any) -> None:
        """Required of a listener."""


event.register("numba:compile", _CompileListener())
