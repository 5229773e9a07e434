"""A sweep on two workers, beside the same on one."""

from collections.abc import Iterator
from time import perf_counter

import dodecarail
from benchmarks.report import EXAMPLES, Row, require


def _seconds(workers: int, inputs: range) -> float:
    began = perf_counter()
    rows = dodecarail.sweep(EXAMPLES / "multiply.rm", {"r1": inputs, "r2": inputs}, workers=workers)
    require(all(row["end.r0"] == row["set.r1"] * row["set.r2"] for row in rows), "a product in the sweep")
    return perf_counter() - began


def sweeps() -> Iterator[Row]:
    _seconds(1, range(200, 201))  # compiles the kernels
    inputs = range(100, 111)
    one, two = map(min, zip(*([_seconds(workers, inputs) for workers in (1, 2)] for _ in range(2))))
    yield Row(f"{len(inputs) ** 2} products, one worker", one, "s")
    yield Row(f"{len(inputs) ** 2} products, two workers", two, "s", one / two, "one worker's speed")
