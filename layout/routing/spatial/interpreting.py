"""Routing with the kernels run as plain Python, which for a tiny circuit is quicker than compiling them first.

A kernel means the same either way, so the cells are the same.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FunctionType
from typing import Any, TypeVar, cast

from numba.extending import is_jitted

F = TypeVar("F", bound=Callable[..., Any])

_REQUESTED = threading.Event()
_GLOBALS: dict[str, dict[str, Any]] = {}  # by module: a copy of its globals, with plain functions for its kernels


@contextmanager
def interpreting_once() -> Iterator[None]:
    """Asks it of the first routing within the block. Any later one compiles, since it may be one of many."""
    _REQUESTED.set()
    try:
        yield
    finally:
        _REQUESTED.clear()


def take_request() -> bool:
    """Whether the routing that is about to start should be interpreted."""
    requested = _REQUESTED.is_set()
    _REQUESTED.clear()
    return requested


def as_python(kernel: F) -> F:
    """The kernel as a plain function, whose helpers are plain too. Anything else is returned as it is."""
    if not is_jitted(kernel):
        return kernel
    function = cast(Any, kernel).py_func
    module = function.__module__
    if module not in _GLOBALS:
        _GLOBALS[module] = {}  # first of all, since the module's other kernels will refer to it
        _GLOBALS[module].update({name: as_python(value) for name, value in function.__globals__.items()})
    return cast(F, FunctionType(function.__code__, _GLOBALS[module], argdefs=function.__defaults__))
