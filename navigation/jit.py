"""Typed numba decorators, so that every kernel is compiled in the same way."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

F = TypeVar("F", bound=Callable[..., Any])

# Widens an argument, so that a helper is compiled once and not for every kind of integer.
i64 = cast(Callable[[Any], int], np.int64)


def kernel(function: F) -> F:
    """Compile a function that allocates no arrays. It then pays for no reference counts."""
    return cast(F, njit(cache=True, _nrt=False, error_model="numpy")(function))


def helper(function: F) -> F:
    """The same, for a function that only kernels call. Leaving out Python's entry shortens compiling."""
    return cast(F, njit(_nrt=False, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function))


def inline(function: F) -> F:
    """A helper that is merged into its callers, for the hottest loops."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(F, njit(_nrt=False, error_model="numpy", **options)(function))
