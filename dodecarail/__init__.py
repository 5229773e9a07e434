"""Register machines, run as a cellular automaton in the dodecagrid.

>>> import dodecarail
>>> program = dodecarail.parse_program("loop: dec r1 add done\\nadd: inc r0 loop\\ndone: halt")
>>> machine = dodecarail.compile(program, {"r1": 3})
>>> machine.run()
>>> machine.registers
{'r0': 3, 'r1': 0}

This package is what a user touches. Start reading at `loading`, which makes machines, and `machine`, which runs them.
`cli` and `commands/` are the command line. `sweeping/`, `publishing/`, `pictures/` and `viewer/` each have one job.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dodecarail_support.packages import require_ours

if TYPE_CHECKING:
    from dodecarail.loading import compile, encode, load, translate
    from dodecarail.machine import DerailedError, Machine
    from dodecarail.sweeping import sweep
    from dodecarail.throughput import bench
    from dodecarail_support.errors import InputError, LimitError
    from layout import Railway, parse_program

__all__ = [
    "DerailedError",
    "InputError",
    "LimitError",
    "Machine",
    "Railway",
    "bench",
    "compile",
    "encode",
    "load",
    "parse_program",
    "sweep",
    "translate",
]

_NAMES_BY_MODULE = {
    "dodecarail.loading": ("compile", "encode", "load", "translate"),
    "dodecarail.machine": ("DerailedError", "Machine"),
    "dodecarail.sweeping": ("sweep",),
    "dodecarail.throughput": ("bench",),
    "layout": ("Railway", "parse_program"),
    "dodecarail_support.errors": ("InputError", "LimitError"),
}


def __getattr__(name: str) -> Any:
    """Names are imported on first use, so that `--help` and `neighbours` start without numba."""
    if name == "__version__":
        return import_module("importlib.metadata").version("dodecarail")
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            require_ours("navigation", "automaton", "layout")
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'dodecarail' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
