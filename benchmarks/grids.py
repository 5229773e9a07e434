"""Navigation, and crowded runs under other rules."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from itertools import pairwise
from random import Random

from automaton import World, load_rule
from benchmarks.peers import life_dictionary_step, timed
from benchmarks.report import Row, alone, peak_megabytes, require
from navigation import dodecagrid, pentagrid
from navigation.grids import GRIDS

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


def _hard_cells(length: int) -> dict[str, str]:
    rng, half = Random(0), length // 2
    mixed = "1" + "".join(rng.choices(["0", "01"], k=length))[: length - 1]
    return {
        "random digits": f"3:{mixed}",
        "long carry": "3:" + "10" * half,
        "left edge": "1:1" + "0" * (length - 1),
        "right edge": "5:1" + "01" * half,
        "random foot": f"3:{mixed}/6",
        "foot at an edge": "5:1" + "01" * half + "/",
        "rise of commuting letters": "0/" + ("0617" * length)[:length],
        "rise along a line": "0/b1" + "68" * half,
    }


def neighbours() -> Iterator[Row]:
    for name in _hard_cells(10):
        times = []
        for length in _LENGTHS:
            cell = _hard_cells(length)[name]
            grid = dodecagrid if "/" in cell else pentagrid
            times.append(timed(partial(grid.neighbours, cell), 9 + 20_000 // length))
        worst = max(longer / shorter for shorter, longer in pairwise(times))
        yield Row(f"{grid}, {name}: 10 digits", 1e6 * times[0], "µs")
        yield Row(f"{grid}, {name}: 100,000 digits", 1e6 * times[-1], "µs", worst, "a tenth of the length, at worst")


def _grown(name: str, steps: int) -> tuple[float, int, float, int]:
    grid, rule = GRIDS[name], load_rule("B1/S12", name)
    World({grid.origin: 1}, rule).run(2)
    before, world = peak_megabytes(), World({grid.origin: 1}, rule)
    world.run(steps)
    return world.seconds, world.population, 1e6 * (peak_megabytes() - before), len(world._space.atlas)


def _grown_plainly(name: str, steps: int) -> tuple[float, int, float, int]:
    live, updates, before = {""}, [], peak_megabytes()

    def run() -> None:
        nonlocal live
        for _ in range(steps):
            live, count = life_dictionary_step(live, GRIDS[name].letters, {1}, {1, 2})
            updates.append(count)

    return timed(run), len(live), 1e6 * (peak_megabytes() - before), sum(updates)


def crowds() -> Iterator[Row]:
    """B1/S12 from one cell. Both steppers are credited with the updates that the dictionary makes."""
    for name, steps in (("pentagrid", 14), ("dodecagrid", 7)):
        seconds, live, memory, _ = min(alone(_grown, name, steps) for _ in range(3))
        plain_seconds, plain_live, plain_memory, updates = alone(_grown_plainly, name, steps)
        require(live == plain_live, f"the crowd in the {name}")
        yield Row(f"{name}, to {live:,} live cells", updates / seconds, "updates/s", plain_seconds / seconds, "dictionary stepper")
        yield Row(f"{name}, peak memory", memory / live, "bytes a live cell", memory / plain_memory, "dictionary stepper")
