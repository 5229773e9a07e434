"""Navigation, and crowded runs under other rules."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from itertools import pairwise
from random import Random
from time import perf_counter

from automaton import World, load_rule
from benchmarks.peers import life_dictionary_step, timed
from benchmarks.report import Row, alone, peak_megabytes, require
from dodecarail_support.facade import inside
from navigation import dodecagrid, pentagrid
from navigation.tilings import TILINGS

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


def _start(name: str, radius: int | None) -> list[str]:
    """One cell, or a random 35% of a ball."""
    if radius is None:
        return [""]
    rng = Random(0)
    return [word for word in TILINGS[name].ball_words(radius) if rng.random() < 0.35]


def _sparse(name: str, rule: str, start: list[str], lead: int, steps: int) -> tuple[float, int, float]:
    World({TILINGS[name].origin: 1}, load_rule("B1/S", name)).run(2)  # loads the kernels
    before, world = peak_megabytes(), World(rule=load_rule(rule, name))
    for at in range(0, len(start), 10_000):
        inside(world).space.paint(start[at : at + 10_000], [1])
    world.run(lead)
    spent = world.seconds
    world.run(steps)
    return world.seconds - spent, world.population, peak_megabytes() - before


def _after(name: str, rule: str, start: list[str], lead: int) -> list[str]:
    """The dictionary stepper is spared the lead."""
    world = World(rule=load_rule(rule, name))
    inside(world).space.paint(start, [1])
    world.run(lead)
    return inside(world).space.atlas.words(inside(world).space.live())


def _plain(name: str, rule: str, start: list[str], steps: int) -> tuple[float, int, float, int]:
    born, kept = ({int(count) for count in part[1:]} for part in rule.split("/"))
    before, live, updates = peak_megabytes(), set(start), 0
    began = perf_counter()
    for _ in range(steps):
        live, count = life_dictionary_step(live, TILINGS[name].letters, born, kept)
        updates += count
    return perf_counter() - began, len(live), peak_megabytes() - before, updates


def crowds() -> Iterator[Row]:
    """Both steppers are credited with the updates that the dictionary makes: the live cells and their neighbours."""
    for name, rule, radius, lead, steps in (
        ("pentagrid", "B2/S12", 14, 4, 3),
        ("dodecagrid", "B2/S12", 7, 4, 1),
        ("pentagrid", "B1/S12", None, 0, 15),
        ("dodecagrid", "B1/S12", None, 0, 7),
    ):
        run = name, rule, _start(name, radius), lead
        seconds, live, memory = min(alone(_sparse, *run, steps) for _ in range(2))
        plain_seconds, plain_live, plain_memory, updates = alone(_plain, name, rule, alone(_after, *run), steps)
        what = f"{name} {rule}, {'a soup of' if radius else 'from one cell to'} {live:,} live"
        require(live == plain_live, what)
        yield Row(what, updates / seconds, "updates/s", plain_seconds / seconds, "dictionary stepper")
        yield Row(what, 1e6 * memory / live, "bytes a live cell", memory / plain_memory, "dictionary stepper")
