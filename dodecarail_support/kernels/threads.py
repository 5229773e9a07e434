"""Running a `threaded` kernel several times at once."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import TypeVar

import numba

T = TypeVar("T")
_RANGES_A_CORE = 6  # ranges differ in cost, so with one each a core would often stand idle


@cache
def cores() -> int:
    """Those that this process may use, within any container's quota, or else NUMBA_NUM_THREADS."""
    if "NUMBA_NUM_THREADS" in os.environ:
        return int(numba.config.NUMBA_NUM_THREADS)
    from loky import cpu_count

    return int(cpu_count())


def ranges(start: int, end: int, least: int) -> list[tuple[int, int]]:
    """A few for each core, but none shorter than `least` unless it is the only one."""
    count = max(1, min(_RANGES_A_CORE * cores(), (end - start) // least))
    return list(pairwise(start + (end - start) * share // count for share in range(count + 1)))


def side_by_side(function: Callable[..., T], calls: Sequence[tuple[object, ...]]) -> list[T]:
    """This thread makes the first call, and each core takes the next when it is free.

    No thread outlives it, so the process stays safe to fork.
    """
    waiting = enumerate(calls[1:], 1)  # shared: the interpreter's lock gives each call to just one thread

    def work() -> dict[int, T]:
        return {number: function(*call) for number, call in waiting}

    with ThreadPoolExecutor(cores()) as pool:
        others = [pool.submit(work) for _ in range(min(cores(), len(calls)) - 1)]
        results = {0: function(*calls[0])} | work()
        for other in others:
            results |= other.result()
    return [results[number] for number in range(len(calls))]
