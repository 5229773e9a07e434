"""What a machine has printed by the present step: the lines of `run --steps`, with a mark wherever some are missing."""

from collections import deque
from typing import NamedTuple

from dodecarail.pictures.figure import shortened
from dodecarail_support.io.text import harmless_line
from layout.machines.configuration import Configuration
from layout.machines.printing import Printed

LINES = 1000  # that are kept. A jump reads as many prints, which takes a second or two, and leaps over any more.
_LONGEST_LINE = 300  # characters


class Gap(str):
    """It stands for missing lines. A program that prints the same words makes no gap."""


LEAPT = Gap("⋯ any lines here were leapt over ⋯")
EARLIER = Gap("⋯ earlier lines are not kept ⋯")


class TranscriptState(NamedTuple):
    """A transcript as it was."""

    lines: tuple[str, ...] = ()
    printer: Printed = Printed()
    is_cut: bool = False


class Transcript:
    def __init__(self, configuration: Configuration) -> None:
        self._space = configuration.space
        self._printer = printer = configuration.printer
        prints = configuration.program.prints if configuration.program else ()
        self._prints_whole_lines = all(template.endswith("\n") for _, template in prints)
        self._prints_left: int | None = None
        self._is_leaping = False
        state = printer.state if printer else Printed()
        self.restore(TranscriptState(() if state.step is None else (EARLIER,), state))

    @property
    def lines(self) -> list[str]:
        return list(self._lines)

    @property
    def unfinished(self) -> str:
        """The line that is not yet ended, which `run` would not have shown."""
        return _shown(self._printer.state.unheard) if self._printer and not self._is_cut else ""

    @property
    def is_listening(self) -> bool:
        """Whether the engine must stop at each print."""
        return bool(self._printer) and not self._is_leaping

    @property
    def is_leaping(self) -> bool:
        return self._is_leaping

    def listen(self, is_jump: bool = False) -> None:
        """A new move begins."""
        self._prints_left = LINES if is_jump else None
        self._is_leaping = False

    def read(self, finished: bool = False) -> list[str]:
        """Any print that the locomotive is setting out for. Returns the lines that this adds."""
        printer = self._printer
        if not printer:
            return []
        before = printer.state.step
        printer.look(finished)
        if printer.state.step != before and self._prints_left is not None:
            self._is_leaping = not self._prints_left
            self._prints_left = max(0, self._prints_left - 1)
        if self._is_leaping:
            printer.state = Printed(self._space.steps)
            self._is_cut = not self._prints_whole_lines
            added: list[str] = [] if self._lines and self._lines[-1] is LEAPT else [LEAPT]
        else:
            added = list(map(_shown, printer.take_lines()))
            if added and self._is_cut:  # its beginning may lie in the gap
                self._is_cut = False
                del added[0]
        self._add(added)
        return added

    def state(self) -> TranscriptState:
        return TranscriptState(tuple(self._lines), self._printer.state if self._printer else Printed(), self._is_cut)

    def restore(self, state: TranscriptState) -> None:
        self._lines = deque(state.lines)
        self._count = _count(state.lines)
        self._is_cut = state.is_cut
        if self._printer:
            self._printer.state = state.printer

    def _add(self, added: list[str]) -> None:
        lines = self._lines
        lines.extend(added)
        self._count += _count(added)
        if self._count > LINES:
            while self._count > LINES or isinstance(lines[0], Gap):
                self._count -= _count([lines.popleft()])
            lines.appendleft(EARLIER)


def gaps_in(lines: list[str]) -> list[int]:
    return [at for at, line in enumerate(lines) if isinstance(line, Gap)]


def _count(lines: list[str] | tuple[str, ...]) -> int:
    return sum(not isinstance(line, Gap) for line in lines)


def _shown(line: str) -> str:
    return harmless_line(shortened(line, _LONGEST_LINE))
