"""A row of the table, and a way to measure in a process of its own."""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")
ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
CAMBRIDGE = ROOT / "layout" / "universal" / "cambridge.rm"


class Row(NamedTuple):
    what: str
    value: float
    unit: str
    ratio: float | None = None
    peer: str = ""  # what the ratio is to


def alone(function: Callable[..., T], *arguments: object) -> T:
    """In a fresh process, so that `peak_megabytes` belongs to this measurement."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # getrusage would include the parent's peak on Linux
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    import resource  # which Windows lacks, and the tests import this file

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def require(right: bool, what: str) -> None:
    """A time is worth nothing with a wrong result."""
    if not right:
        raise RuntimeError(f"wrong result: {what}")
