"""How many steps a second the step engine takes here, beside the floor of one dependent load a step."""

from contextlib import suppress
from time import perf_counter

import numpy as np

from automaton.driver import Choice, Driver
from dodecarail import loading
from dodecarail.machine import Machine
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.facade import inside
from dodecarail_support.kernels.arrays import UInt32s
from dodecarail_support.kernels.jit import kernel, u32, work_clock
from layout.programs.reading import parse_program

SECONDS = 3.0  # of stepping: long enough that a register's growth is a small part
_MOST_WALL = 4  # times that, for a machine so short that starting it again takes most of the time
_RING = 1024  # entries, which fit the processor's first cache
_LOADS = 50_000_000  # about a tenth of a second
_ADDER = "r1 = 10^12\nloop: dec r1 move done\nmove: inc r0 loop\ndone: halt"  # it steps for months


class _TimeUpError(Exception):
    pass


def bench(machine: Machine | None = None, seconds: float = SECONDS) -> dict[str, float]:
    """Step copies of a machine, or of a binary adder, for about so long. The machine itself does not move.

    A copy that halts, or fills its limit of cells, is followed by another. `runs` is how many there were.
    """
    if not seconds > 0:
        raise InputError("the seconds must be above 0")
    original = inside(machine or loading.compile(parse_program(_ADDER, "adder"))).driver
    steps = runs = 0
    spent = 0.0
    began = work_clock()
    while spent < seconds and (not runs or work_clock() - began < _MOST_WALL * seconds):
        with original.lock:
            copy = original.copy()
        first = copy.space.steps
        _step(copy, seconds - spent)
        if copy.space.steps == first:
            raise InputError("there is nothing to measure: it takes no step")
        steps += copy.space.steps - first
        spent += copy.seconds
        runs += 1
    return {
        "steps": steps,
        "seconds": spent,
        "runs": runs,
        "steps_per_second": steps / spent,
        "ns_per_step": 1e9 * spent / steps,
        "ns_per_load": 1e9 * _load_seconds(),
    }


def _step(driver: Driver, seconds: float) -> None:
    def watch_the_time() -> None:
        if driver.seconds >= seconds:
            raise _TimeUpError

    with suppress(_TimeUpError, LimitError):
        driver.run(None, Choice("step"), watch_the_time)


def _load_seconds() -> float:
    """For a load whose address the last one gave. Each step depends on the one before, so none can be quicker."""
    order = np.random.default_rng(0).permutation(_RING)
    ring = np.empty(_RING, np.uint32)
    ring[order] = np.roll(order, 1)
    times = []
    for _ in range(4):  # the first compiles it
        began = perf_counter()
        _chase(ring, _LOADS)
        times.append(perf_counter() - began)
    return min(times) / _LOADS


@kernel
def _chase(ring: UInt32s, loads: int) -> int:
    at = u32(0)
    for _ in range(loads):
        at = ring[at]
    return at
