"""What a machine prints. Each print has a cell, and as the locomotive passes that, the sensors are read."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from msgspec import Struct

from automaton.engines import less
from automaton.peeks import Peek
from automaton.space import Space
from automaton.tally import ENDING
from dodecarail_support.interrupts import held
from dodecarail_support.io.digits import from_digits, to_digits
from dodecarail_support.io.schemas import require, shaped
from layout.circuits.pieces import BLUE
from layout.programs.program import Program
from layout.programs.templates import filled
from layout.registers.values import Sensors

LONGEST_LINE = 1_000_000  # characters: one that never ends is cut into lines of so many


class _SavedPrinter(Struct):
    printed_at: str | None = None
    unheard: str = ""


class Printed(NamedTuple):
    """All that must be saved of a printer, so that no line is lost or doubled."""

    step: int | None = None  # of the last print that has been read
    unheard: str = ""  # text that has not been handed on, such as an unfinished line

    def to_note(self) -> dict[str, str]:
        return {} if self.step is None else {"printed_at": to_digits(self.step), "unheard": self.unheard}

    @classmethod
    def from_note(cls, note: dict[str, Any]) -> Printed:
        saved = shaped(note, _SavedPrinter)
        if saved.printed_at is None:
            return cls()
        require(saved.printed_at.isascii() and saved.printed_at.isdigit(), "its last print is at no step")
        return cls(from_digits(saved.printed_at), saved.unheard)


class Printer:
    def __init__(
        self, space: Space, program: Program, jumps: Mapping[int, int], sensors: Mapping[str, Sensors], state: Printed
    ) -> None:
        self.lines: deque[str] = deque()  # that are complete. One stays here until it has been heard.
        self._unfinished = ""
        self.state = state
        self._space = space
        self._sensors = sensors
        prints = dict(program.prints)
        self._templates = {cell: prints[at] for cell, at in jumps.items() if at in prints}
        self.cells = np.array(list(self._templates), np.int64)
        space.watch(ENDING, self.cells)

    @property
    def state(self) -> Printed:
        return Printed(self._step, "\n".join([*self.lines, self._unfinished]))

    @state.setter
    def state(self, state: Printed) -> None:
        self._step = state.step
        self.lines.clear()
        self._unfinished = ""
        self.add(state.unheard)

    def look(self, finished: bool = False) -> None:
        """Read any print that the locomotive is setting out for. Once it has `finished`, so has its last line."""
        space = self._space
        cells = space.showing(self.cells, BLUE) if self._step != space.steps else []
        if not cells and not finished:
            return
        text = "".join(map(self.text_at, cells))
        with held():
            if cells:
                self._step = space.steps
            self.add(text)
            if finished and self._unfinished:
                self.add("\n")

    def take_lines(self, finished: bool = False) -> list[str]:
        """`look`, and take all that are complete."""
        self.look(finished)
        lines = list(self.lines)
        self.lines.clear()
        return lines

    def text_at(self, cell: int, peek: Peek | None = None) -> str:
        """What this cell's print says, by the sensors."""
        return filled(self._templates[cell], lambda name: self._sensors[name].read(peek))

    @property
    def room(self) -> int:
        """The characters that can be added before a line is cut."""
        return LONGEST_LINE - len(self._unfinished)

    def add(self, text: str) -> None:
        if not text:
            return
        lines = (self._unfinished + text).split("\n")
        pieces = (line[at : at + LONGEST_LINE] for line in lines for at in range(0, len(line) or 1, LONGEST_LINE))
        *complete, self._unfinished = pieces
        self.lines.extend(complete)


class ReadingAhead:
    """It reads prints as the run goes past them, until one would end more than so many `lines`."""

    def __init__(self, printer: Printer, lines: int | None) -> None:
        self._printer = printer
        self._lines = lines
        self._room = printer.room  # a line that is cut ends too

    def read(self, peek: Peek) -> str | None:
        cell, colour = peek.passed()
        text = self._printer.text_at(cell, peek) if colour == BLUE else ""
        self._room -= len(text)
        self._lines = less(self._lines, text.count("\n"))
        is_past_the_last_line = self._lines is not None and self._lines < 0
        return None if self._room < 0 or is_past_the_last_line else text

    def keep(self, notes: list[str]) -> None:
        self._printer.add("".join(notes))
