"""A window of history, from the step engine: every change of a cell, and of a register's value."""

from typing import NamedTuple

import numpy as np

from automaton.rows import folding
from dodecarail_support.arrays import Indices, Int64s, UInt8s
from dodecarail_support.digits import plain
from dodecarail_support.errors import LimitError
from layout.machines.configuration import Configuration

MAX_CHANGES = 4_000_000
_LONGEST_ROW = 4000  # units that are all given cells: about ten million of them
_LEAD = 20_000  # steps recorded before the window, to learn which instruction it opens in


class Recording(NamedTuple):
    """Times count from the window's start, so those of the lead are negative or zero."""

    configuration: Configuration  # at the window's end
    began: int  # the step at which the lead starts
    first: int  # the step at which the window starts
    length: int
    times: Int64s
    cells: Indices
    old: UInt8s
    new: UInt8s
    values: list[tuple[int, str, str]]  # a time, a register, and its value from then on
    printed: list[tuple[int, str]]  # a time, and the line that is complete then


def record(configuration: Configuration, start: int, length: int) -> Recording:
    space = configuration.space
    first = space.steps + start
    configuration.driver.run(max(0, start - _LEAD * bool(configuration.program)))
    folding.reveal(space, _LONGEST_ROW)
    if any(row.folds for row in space.rows):  # the lead could run into one
        configuration.driver.run(first - space.steps)
        folding.reveal(space, _LONGEST_ROW)
    began = space.steps
    watch = _Watch(configuration)
    cells: list[Indices] = [np.zeros(0, np.int32)]
    old = [np.zeros(0, np.uint8)]
    new = [np.zeros(0, np.uint8)]
    total = 0
    for changing, before in configuration.driver.history(first + length - began):
        total += len(changing)
        if total > MAX_CHANGES:
            fitting = max(0, space.steps - first - 1)
            raise LimitError(f"a page holds at most {MAX_CHANGES:,} changes of cells: use --length {fitting}")
        cells.append(changing)
        old.append(before)
        new.append(space.state[changing])
        watch.notice(changing)
    watch.listen(finished=configuration.halted)
    first = min(first, space.steps)
    times = np.repeat(np.arange(len(cells)) + (began - first), [len(part) for part in cells])
    timeline = [(step - first, name, plain(value)) for step, name, value in watch.values]
    changes = np.concatenate(cells), np.concatenate(old), np.concatenate(new)
    return Recording(
        configuration,
        began,
        first,
        space.steps - first,
        times,
        *changes,
        timeline,
        [(step - first, line) for step, line in watch.printed],
    )


class _Watch:
    """Reads a register again whenever one of its sensors changes, and what is printed."""

    def __init__(self, configuration: Configuration) -> None:
        self._space = configuration.space
        self._sensors = {name: configuration.sensors[name] for name in configuration.register_names}
        self._holders: dict[int, str] = {}
        self._edits = -1
        self.values = [(self._space.steps, name, value) for name, value in configuration.registers.items()]
        self.printed: list[tuple[int, str]] = []
        self._printer = configuration.printer
        self.listen()

    def listen(self, finished: bool = False) -> None:
        if self._printer:
            self.printed += [(self._space.steps, line) for line in self._printer.take_lines(finished)]

    def notice(self, changed: Indices) -> None:
        self.listen()
        if not self._sensors:
            return
        if self._edits != self._space.edits:  # the registers have grown
            self._edits = self._space.edits
            self._holders = {cell: name for name, own in self._sensors.items() for cell in own.cells().tolist()}
        for name in sorted({self._holders[cell] for cell in changed.tolist() if cell in self._holders}):
            if (value := self._sensors[name].read()) is not None:
                self.values.append((self._space.steps, name, value))
