"""What the product is measured against."""

from collections.abc import Callable, Mapping
from time import perf_counter

import numpy as np

from dodecarail_support.arrays import Int64s
from dodecarail_support.jit import kernel
from layout import Program


def timed(action: Callable[[], object], repeats: int = 1) -> float:
    """The least time of some repeats."""
    times = []
    for _ in range(repeats):
        began = perf_counter()
        action()
        times.append(perf_counter() - began)
    return min(times)


def compiled_interpreter(program: Program, values: Mapping[str, int]) -> tuple[int, float]:
    """The instructions carried out by a numba interpreter, and the seconds that it takes."""
    names = ["", *program.registers]
    rows = [
        (("halt", "inc", "dec").index(i.operation), names.index(i.register), i.next, i.zero)
        for i in program.instructions
    ]
    table, done = np.array(rows), []
    _interpret(np.zeros((1, 4), np.int64), np.zeros(1, np.int64))
    seconds = timed(lambda: done.append(_interpret(table, np.array([values.get(name, 0) for name in names]))))
    return done[0], seconds


@kernel
def _interpret(table: Int64s, registers: Int64s) -> int:
    at = done = 0
    while table[at, 0]:
        done += 1
        if table[at, 0] == 2 and not registers[table[at, 1]]:
            at = table[at, 3]
        else:
            registers[table[at, 1]] += 3 - 2 * table[at, 0]
            at = table[at, 2]
    return done
