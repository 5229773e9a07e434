"""A window of history, from the step engine: every change of a cell, and all that the debugger shows beside them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from automaton.blocks import folding
from automaton.driver import Driver
from dodecarail.pictures.memory import memory_of
from dodecarail.pictures.scene import ByPlace
from dodecarail.viewer.header import Header
from dodecarail.viewer.history.timeline import Timeline
from dodecarail.viewer.history.transcript import Gap
from dodecarail.viewer.memory import MemoryLog
from dodecarail.viewer.variables import Variables
from dodecarail_support.errors import LimitError
from dodecarail_support.kernels.arrays import Indices, Int64s, UInt8s
from layout.circuits.pieces import BLUE
from layout.machines.configuration import Configuration

MAX_CHANGES = 4_000_000  # of cells, that a browser is asked to hold
_LONGEST_ROW = 4000  # units that are all given cells: about ten million of them


class Recording(NamedTuple):
    """Times count from the window's start."""

    configuration: Configuration  # at the window's end
    first: int  # the step at which the window starts
    length: int
    times: Int64s
    cells: Indices
    old: UInt8s
    new: UInt8s
    log: Header


class _RecordedArrival(NamedTuple):
    time: int
    instruction: int
    line: int | None  # that it is a part of


def record(configuration: Configuration, start: int, length: int) -> Recording:
    space = configuration.space
    timeline = Timeline(configuration)
    for _ in timeline.seek(space.steps + start):
        pass
    folding.reveal(space, _LONGEST_ROW)
    first = space.steps
    log = _Log(timeline)
    memory = memory_of(configuration)
    memory_log = MemoryLog(memory, configuration.driver.changing()) if memory else None
    cells: list[Indices] = [np.zeros(0, np.int32)]
    old = [np.zeros(0, np.uint8)]
    new = [np.zeros(0, np.uint8)]
    total = 0
    for changing, before in _history(configuration.driver, length):
        total += len(changing)
        if total > MAX_CHANGES:
            fitting = space.steps - first - 1
            raise LimitError(f"a page holds at most {MAX_CHANGES:,} changes of cells: use --length {fitting}")
        cells.append(changing)
        old.append(before)
        new.append(space.state[changing])
        log.notice(changing.tolist())
        if memory_log:
            memory_log.notice(space.steps - first, changing)
    log.listen(finished=configuration.halted)
    times = np.repeat(np.arange(len(cells)), [len(part) for part in cells])
    changes = np.concatenate(cells), np.concatenate(old), np.concatenate(new)
    header = log.header | (memory_log.header if memory_log else {})
    return Recording(configuration, first, space.steps - first, times, *changes, header)


def _history(driver: Driver, length: int) -> Iterator[tuple[Indices, UInt8s]]:
    """A row of a tree may begin meanwhile, folded. Nothing past its first fold has changed yet, so that can move."""
    space = driver.space
    end = space.steps + length
    while True:
        yield from driver.history(end - space.steps)
        folded = (row for row in space.rows if row.folds and row.length(space.state) <= _LONGEST_ROW)
        met = [row for row in folded if np.isin(driver.changing(), row.units[row.in_place]).any()]
        if space.steps == end or not met:
            return
        folding.unfold_row(space, met[0])


class _Log:
    """Lists of what changes beside the cells. Each entry begins with its time, and holds from then on."""

    def __init__(self, timeline: Timeline) -> None:
        self._configuration = configuration = timeline.configuration
        self._space = configuration.space
        self._first = timeline.steps
        self._transcript = timeline.transcript
        self._variables = Variables(configuration)
        self._line_of = [each.line for each in configuration.program.instructions] if configuration.program else []
        self._jumps = ByPlace(self._space, configuration.jumps)
        self._jump_cells: dict[int, int] = {}
        self._sensor_cells: set[int] = set()
        self._edits = -1
        self._instruction = timeline.instruction
        self._line_began = 0 if not timeline.steps else None

        self._instructions: list[_RecordedArrival] = []
        if self._instruction is not None:
            self._instructions.append(_RecordedArrival(0, self._instruction, self._variables.line(self._instruction)))
        self._values = [(0, self._listed())]
        self._printed = [(0, line, isinstance(line, Gap)) for line in self._transcript.lines]
        self._unfinished = [(0, self._transcript.unfinished)]
        self._transcript.listen()

    @property
    def header(self) -> Header:
        return {
            "instructions": self._instructions,
            "variables": self._values,
            "printed": self._printed,
            "unfinished": self._unfinished,
        }

    def notice(self, changed: list[int]) -> None:
        """After each step."""
        if not self._configuration.program:
            return
        if self._edits != self._space.edits:  # more cells are real
            self._edits = self._space.edits
            self._jump_cells = self._jumps.by_cell()
            sensors = self._configuration.sensors.values()
            self._sensor_cells = {cell for own in sensors for cell in own.cells().tolist()}
        has_arrived = self._notice_arrival(changed)
        if has_arrived:
            self.listen()
        last_arrival = self._instructions[-1].time if self._instructions else 0
        is_leaving = self._time == last_arrival + 1
        is_due = has_arrived or is_leaving or not self._sensor_cells.isdisjoint(changed)
        if is_due and (listed := self._listed()) != self._values[-1][1]:
            self._values.append((self._time, listed))

    def listen(self, finished: bool = False) -> None:
        self._printed += [(self._time, line, False) for line in self._transcript.read(finished)]
        if self._transcript.unfinished != self._unfinished[-1][1]:
            self._unfinished.append((self._time, self._transcript.unfinished))

    @property
    def _time(self) -> int:
        return self._space.steps - self._first

    def _notice_arrival(self, changed: list[int]) -> bool:
        jumps = self._jump_cells
        at = next((jumps[cell] for cell in changed if cell in jumps and self._space.state[cell] == BLUE), None)
        if at is None:
            return False
        if self._instruction is not None and self._line_of[at] != self._line_of[self._instruction]:
            self._line_began = self._time
        self._instruction = at
        self._instructions.append(_RecordedArrival(self._time, at, self._line_at(at)))
        return True

    def _line_at(self, instruction: int) -> int | None:
        """The library goes on with the line that has called it. A call or a return of the user's ends a line."""
        if instruction in self._variables.library:
            return self._instructions[-1].line if self._instructions else None
        return None if instruction in self._variables.calling_sequence else self._line_of[instruction]

    def _listed(self) -> Header:
        return self._variables.listed(self._instruction, self._line_began == self._time)
