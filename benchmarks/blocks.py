"""Every block of the bus is routed again from its netlist, and must then do the work of the one that is shipped."""

from collections.abc import Iterator
from time import perf_counter
from unittest.mock import patch

import dodecarail
from benchmarks.programs import interpret
from benchmarks.report import Row, require
from layout.bus import stamping
from layout.bus.floorplan import floorplan_for
from layout.bus.netlists import DESIGNS
from layout.routing.blocks import route_bus_block
from layout.routing.routed import CongestionError
from layout.shipped import Shipped

_SEEDS = (2, 8, 32)  # placements to try, until one can be routed. A shipped block is the best of far more.
_RING = 12  # registers that a value is handed round: enough for each fork of the bus to occur on both sides
_PROGRAM = "\n".join(
    f"take{at}: dec r{at} give{at} take{at + 1}\ngive{at}: inc r{at + 1} take{at}" for at in range(_RING)
)


def rerouted() -> Iterator[Row]:
    program = dodecarail.parse_program(f"{_PROGRAM}\ntake{_RING}: halt")
    require(set(floorplan_for(program).blocks.designs) == set(DESIGNS), "the program leaves a design unused")
    again = {}
    for name in DESIGNS:
        began = perf_counter()
        again[name] = _routed(name)
        rails = again[name].circuit.track_cells
        ratio = rails / stamping.block_named(name).circuit.track_cells
        yield Row(f"{name}, routed in {perf_counter() - began:.0f} s", rails, "rails", ratio, "the shipped block")
    with patch.object(stamping, "block_named", again.__getitem__):
        machine = dodecarail.compile(program, {"r0": 3}, layout="blocks", cache=False)
    require(machine.size != dodecarail.compile(program, layout="blocks").size, "the shipped blocks were stamped")
    machine.run()
    expected = interpret(program, {"r0": 3})
    require(expected is not None and machine.registers == expected.registers, "a machine of the new blocks")
    yield Row("steps to the right answer, in a machine of all these", machine.steps, "")


def _routed(name: str) -> Shipped:
    for seeds in _SEEDS[:-1]:
        try:
            return route_bus_block(DESIGNS[name](), seeds)
        except CongestionError:
            continue
    return route_bus_block(DESIGNS[name](), _SEEDS[-1])
