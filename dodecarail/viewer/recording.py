"""A window of history, from the step engine: every change of a cell, and of a register's value."""

from typing import NamedTuple

import numpy as np

from dodecarail.machine import Machine
from navigation.arrays import Ints
from navigation.errors import LimitError

MAX_CHANGES = 4_000_000
_LEAD = 20_000  # steps recorded before the window, to learn which instruction it opens in


class Recording(NamedTuple):
    """Times count from the window's start, so those of the lead are negative or zero."""

    machine: Machine  # at the window's end
    began: int  # the step at which the lead starts
    first: int  # the step at which the window starts
    length: int
    times: Ints
    cells: Ints
    old: Ints
    new: Ints
    values: list[tuple[int, str, str]]  # a time, a register, and its value from then on


def record(machine: Machine, start: int, length: int) -> Recording:
    world, space = machine.world, machine.world._space
    first = world.steps + start
    world.run(max(0, start - _LEAD * bool(machine._program)))
    began, size, total = world.steps, 0, 0
    values = [(began, name, value) for name, value in machine.registers.items()]
    cells, old, new = [np.zeros(0, np.int32)], [np.zeros(0, np.uint8)], [np.zeros(0, np.uint8)]
    for changing, before in world._history(first + length - began):
        total += len(changing)
        if total > MAX_CHANGES:
            raise LimitError(
                f"a page holds at most {MAX_CHANGES:,} changes of cells: use --length {max(0, world.steps - first - 1)}"
            )
        cells.append(changing)
        old.append(before)
        new.append(space.state[changing])
        if size != len(space.atlas) and machine._program:  # the registers have grown
            size = len(space.atlas)
            holders = {
                cell: name for name in machine._program.registers for cell in machine._sensors[name].cells().tolist()
            }
        for name in {holders[cell] for cell in changing.tolist() if cell in holders} if size else ():
            if (value := machine._sensors[name].read()) is not None:
                values.append((world.steps, name, value))
    first = min(first, world.steps)
    times = np.repeat(np.arange(len(cells)) + (began - first), [len(part) for part in cells])
    timeline = [(step - first, name, str(value)) for step, name, value in values]
    changes = np.concatenate(cells), np.concatenate(old), np.concatenate(new)
    return Recording(machine, began, first, world.steps - first, times, *changes, timeline)
