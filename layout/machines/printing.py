"""What a machine prints. Each print has a cell, and as the locomotive passes that, the sensors are read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from msgspec import Struct

from automaton.space import Space
from automaton.tally import ENDING
from dodecarail_support.digits import from_digits, to_digits
from dodecarail_support.schemas import require, shaped
from layout.circuits.pieces import BLUE
from layout.programs.program import Program
from layout.programs.templates import filled
from layout.registers.values import Sensors

LONGEST_LINE = 1_000_000  # characters: one that never ends is cut into lines of so many


class _Saved(Struct):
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
        saved = shaped(note, _Saved)
        if saved.printed_at is None:
            return cls()
        require(saved.printed_at.isascii() and saved.printed_at.isdigit(), "its last print is at no step")
        return cls(from_digits(saved.printed_at), saved.unheard)


class Printer:
    def __init__(
        self, space: Space, program: Program, jumps: Mapping[int, int], sensors: Mapping[str, Sensors], state: Printed
    ) -> None:
        self.state = state
        self._space = space
        self._sensors = sensors
        prints = dict(program.prints)
        self._templates = {cell: prints[at] for cell, at in jumps.items() if at in prints}
        self.cells = np.array(list(self._templates), np.int32)
        space.watch(ENDING, self.cells)

    def look(self, finished: bool = False) -> None:
        """Read any print that the locomotive is setting out for. Once it has `finished`, so has its last line."""
        space = self._space
        step, text = self.state
        for cell in self.cells[space.state[self.cells] == BLUE].tolist() if step != space.steps else ():
            text += filled(self._templates[cell], lambda name: self._sensors[name].read())
            step = space.steps
        self.state = Printed(step, text + "\n" * (finished and text[-1:] not in ("", "\n")))

    def take_lines(self, finished: bool = False) -> list[str]:
        """`look`, and take all that are complete."""
        self.look(finished)
        return list(iter(self.take_line, None))

    def take_line(self) -> str | None:
        """The first that is complete, which is then the caller's."""
        unheard = self.state.unheard
        line, end, _ = unheard[: LONGEST_LINE + 1].partition("\n")
        if not end and len(line) <= LONGEST_LINE:
            return None
        line = line[:LONGEST_LINE]
        self.state = self.state._replace(unheard=unheard[len(line) + len(end) :])
        return line
