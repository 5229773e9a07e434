"""Navigation."""

import tracemalloc
from collections.abc import Callable, Iterator, Sized
from functools import partial
from importlib.util import find_spec
from itertools import pairwise
from random import Random

import numpy as np

from benchmarks.peers import timed
from benchmarks.report import Row, require
from dodecarail_support.kernels.arrays import Int64s
from navigation import dodecagrid, pentagrid
from navigation.grids import Grid

_LENGTHS = (10, 100, 1000, 10_000, 100_000)


def _kept_bytes(build: Callable[[], object]) -> int:
    tracemalloc.start()
    kept = build()
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    del kept
    return size


def tables() -> Iterator[Row]:
    cells, build = len(pentagrid.table(13)), partial(pentagrid.table, 13)
    rate, size = cells / timed(build, 15), _kept_bytes(build) / cells
    peer: tuple[float | None, float | None] = None, None
    if find_spec("hypertiling"):
        from hypertiling import HyperbolicGraph

        theirs = partial(HyperbolicGraph, 5, 4, 14, kernel="GRC", sector=False)
        count = len(theirs())
        peer = rate / (count / timed(theirs, 15)), size / (_kept_bytes(theirs) / count)
    yield Row(f"pentagrid table, {cells:,} cells", rate, "cells/s", peer[0], "hypertiling" if peer[0] else "")
    yield Row("pentagrid table", size, "bytes a cell", peer[1], "hypertiling" if peer[0] else "")
    cells = len(dodecagrid.table(7))
    yield Row(f"dodecagrid table, {cells:,} cells", cells / timed(partial(dodecagrid.table, 7), 3), "cells/s")


def _scattered_numbers(grid: Grid) -> Int64s:
    """A million, over the ball of radius 13 in the pentagrid and 7 in the dodecagrid."""
    radius = 13 if grid is pentagrid else 7
    return np.random.default_rng(0).integers(sum(map(grid.layer_size, range(radius + 1))), size=10**6)


def arrays() -> Iterator[Row]:
    for grid in (pentagrid, dodecagrid):
        numbers = _scattered_numbers(grid)
        rate = len(numbers) / timed(partial(grid.arrays.neighbours, numbers), 5)
        yield Row(f"{grid}: neighbours of a million scattered numbers", rate, "cells/s")
    numbers = np.arange(len(pentagrid.table(11)))
    ours = timed(partial(pentagrid.arrays.vertices, numbers), 9)
    yield Row(f"the vertices of {len(numbers):,} pentagons", ours, "s")
    if find_spec("hypertiling"):
        from hypertiling import HyperbolicTiling

        # Its kernels whose layers are ours. GR keeps one sector, and works out the rest as they are read.
        whole: dict[str, Callable[[], Sized]] = {
            "GRC": partial(HyperbolicTiling, 5, 4, 12, kernel="GRC", sector=False),
            "GR": lambda: list(HyperbolicTiling(5, 4, 12, kernel="GR")),
        }
        for kernel, build in whole.items():
            require(len(build()) == len(numbers), kernel)
            theirs = timed(build, 3)
            yield Row(f"the same by hypertiling's {kernel}", theirs, "s", theirs / ours, "our time")


def _hard_cells(length: int) -> dict[str, str]:
    rng, half = Random(0), length // 2
    # The last digits decide which way the code takes, so every length has the same ones.
    mixed = "10" + "".join(rng.choices(["0", "01"], k=length))[: length - 2][::-1]
    return {
        "random digits": f"3:{mixed}",
        "long carry": "3:" + "10" * half,
        "left edge": "1:1" + "0" * (length - 1),
        "right edge": "5:1" + "01" * half,
        "random foot": f"3:{mixed}/6",
        "foot at an edge": "5:1" + "01" * half + "/",
        "rise of commuting letters": "0/b" + ("067" * length)[:length],
        "rise to be respelt": "0/b1" + "68" * half,
    }


def neighbours() -> Iterator[Row]:
    for name in _hard_cells(10):
        cells = [_hard_cells(length)[name] for length in _LENGTHS]
        grid = dodecagrid if "/" in cells[0] else pentagrid
        # Batches of about equal work, taken in turn, so that noise falls on every length alike.
        batches = [[cell] * min(1000, _LENGTHS[-1] // length) for cell, length in zip(cells, _LENGTHS)]
        rounds = [
            [timed(partial(list, map(grid.neighbours, batch))) / len(batch) for batch in batches] for _ in range(9)
        ]
        times = [min(column) for column in zip(*rounds)]
        worst = max(longer / shorter for shorter, longer in pairwise(times))
        if name.startswith("random"):
            yield Row(f"{grid}, {name}: 10 digits", 1e6 * times[0], "µs")
        yield Row(f"{grid}, {name}: 100,000 digits", 1e6 * times[-1], "µs", worst, "a tenth of the length, at worst")
