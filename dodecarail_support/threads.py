"""Running a `threaded` kernel several times at once."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numba

T = TypeVar("T")


def cores() -> int:
    """Those that this process may use, or NUMBA_NUM_THREADS."""
    return int(numba.config.NUMBA_NUM_THREADS)


def ranges(start: int, end: int, least: int) -> list[tuple[int, int]]:
    """One for each core, but none shorter than `least` unless it is the only one."""
    count = max(1, min(cores(), (end - start) // least))
    return list(pairwise(start + (end - start) * share // count for share in range(count + 1)))


def side_by_side(function: Callable[..., T], calls: Sequence[tuple[object, ...]]) -> list[T]:
    """No thread outlives it, so the process stays safe to fork."""
    if len(calls) == 1:
        return [function(*calls[0])]
    with ThreadPoolExecutor(len(calls) - 1) as pool:
        others = [pool.submit(function, *call) for call in calls[1:]]
        return [function(*calls[0]), *(other.result() for other in others)]
