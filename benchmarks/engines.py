"""The step and leap engines on the railway, beside their peers."""

from collections.abc import Iterator
from copy import deepcopy

import numpy as np

import dodecarail
from benchmarks import golly, peers
from benchmarks.keyed import keyed_seconds
from benchmarks.report import EXAMPLES, Row, require
from dodecarail_support.facade import inside
from layout import read_program

_U22 = EXAMPLES / "korec_u22.rm"
_VALUES = {"r1": 419, "r2": 300}
_KEYED_STEPS = 300_000  # about a second of them, in which no register has to grow


def stepping() -> Iterator[Row]:
    machine = dodecarail.compile(_U22, _VALUES)
    figures = dodecarail.bench(machine)
    step = figures["ns_per_step"]
    space = inside(machine).space
    keyed, states = keyed_seconds(space, _KEYED_STEPS)
    machine.run(_KEYED_STEPS, engine="step")
    require(np.array_equal(states, space.state[: len(space.atlas)]), "the keyed stepper's cells")
    yield Row("one dependent load", figures["ns_per_load"], "ns")
    yield Row("step engine, U22", step, "ns", step / figures["ns_per_load"], "one dependent load")
    yield Row("numba stepper keyed by coordinate, U22", 1e9 * keyed, "ns", 1e9 * keyed / step, "the step engine's time")


def leaping() -> Iterator[Row]:
    blank = dodecarail.compile(_U22)
    program = read_program(_U22)
    for name, values, r0 in (("U22(419, 300)", _VALUES, 0), ("U22's successor of 0", {"r1": 6246719}, 1)):
        machine = deepcopy(blank)
        machine.set(values)
        machine.run()
        require(machine.halted and machine.registers["r0"] == r0, name)
        seconds = machine.world.seconds
        instructions, direct = peers.compiled_interpreter(program, values)
        yield Row(f"{name}: length", machine.steps, "steps", machine.steps / instructions, "its instructions")
        yield Row(f"{name}: leap engine", machine.steps / seconds, "steps/s")
        yield Row(f"{name}: leap engine", seconds, "s", seconds / direct, "compiled interpreter's time")
    for name, (generations, seconds) in golly.hashlife().items():
        yield Row(
            f"Golly's Hashlife, other work: {name}, {generations:,} generations", generations / seconds, "steps/s"
        )
