"""A timeline, moved by the program's own instructions and lines."""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable
from typing import NamedTuple

from dodecarail.viewer.history.statements import statement_lines
from dodecarail.viewer.history.timeline import Coroutine, MoveCoroutine, Timeline
from dodecarail.viewer.variables import Variables
from dodecarail_support.errors import InputError
from layout.machines.watching import position_of

Positions = frozenset[int]  # of instructions
Mover = Callable[[Positions], MoveCoroutine]  # it runs or plays until one of these


class Start(NamedTuple):
    """Where a page opens: `steps` after so many arrivals at a label."""

    until: str | None = None
    times: int = 1
    steps: int = 0


class Debugger:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._program = program = timeline.configuration.program
        self._line_of = [each.line for each in program.instructions] if program else []
        lines: dict[int, set[int]] = defaultdict(set)
        for at in timeline.everywhere:
            lines[self._line_of[at]].add(at)
        self._lines = {line: frozenset(own) for line, own in lines.items()}
        self.variables = Variables(timeline.configuration)
        self._visible = timeline.everywhere - self.variables.library
        self._statements = frozenset(statement_lines(program) if program else ())
        self._line_began = 0  # the last step at which the locomotive is known to have come from another line

    @property
    def is_at_line_start(self) -> bool:
        return self._line_began == self._timeline.steps

    def go_to_start(self, start: Start) -> Coroutine:
        """A label that the program lacks is refused at once."""
        goal = None if start.until is None else position_of(self._program, start.until)
        return self._starting(goal, start)

    def next_instruction(self) -> Coroutine:
        yield from self._go(self._timeline.arrive, self._timeline.everywhere)

    def next_line(self) -> Coroutine:
        """If the whole program is on one line, the next instruction will do."""
        timeline = self._timeline
        if timeline.instruction is not None and len(self._lines.keys() - {0}) > 1:
            line = yield from self._line_under_way(timeline.arrive)
            yield from self._leave(timeline.arrive, line)
        else:
            yield from self.next_instruction()

    def reach_line(self, line: int) -> Coroutine:
        if line not in self._lines:
            raise InputError("the machine never comes to that line")
        yield from self._until(self._timeline.arrive, self._lines[line])

    def play(self, speed: int | None, breakpoints: Iterable[int] = ()) -> Coroutine:
        marked = frozenset(at for line in breakpoints for at in self._lines.get(line, ()))
        if marked:
            yield from self._until(lambda stops: self._timeline.play(speed, stops), marked)
        else:
            yield from self._timeline.play(speed)

    def _starting(self, goal: int | None, start: Start) -> Coroutine:
        timeline = self._timeline
        if goal is not None:
            is_there = timeline.steps == 0 and goal == 0  # which counts as an arrival
            yield from timeline.arrive([goal], start.times - 1 if is_there else start.times)
        yield from timeline.seek(timeline.steps + start.steps)

    def _until(self, move: Mover, goals: Positions) -> Coroutine:
        """The line under way is left first, or a run to it would end within the same turn."""
        timeline = self._timeline
        if timeline.instruction is None:
            yield from self._go(move, timeline.everywhere)
            if timeline.instruction in goals:
                return
        line = yield from self._line_under_way(move)
        if line is None and timeline.instruction in goals:
            return
        if line in self._statements and self._lines[line] <= goals:
            yield from self._leave(move, line)
            if timeline.instruction in goals:
                return
        yield from self._go(move, goals)

    def _line_under_way(self, move: Mover) -> Generator[bool, None, int | None]:
        """The library's stack cannot be read as it calls or returns, so it goes on a little. It keeps to the line.

        None if it has come out of the library meanwhile, and so has begun a line.
        """
        timeline = self._timeline
        if timeline.instruction not in self.variables.library:
            return None if timeline.instruction is None else self._line_of[timeline.instruction]
        while (at := timeline.instruction) is not None and at in self.variables.library and not timeline.ending:
            if line := self.variables.line(at):
                return line
            yield from self._go(move, timeline.everywhere)
        return None

    def _leave(self, move: Mover, line: int | None) -> Coroutine:
        """Over calls of the library. A call of the user's, or a return, begins a line anew, even if it is this one."""
        if line is None and self._timeline.instruction not in self.variables.calling_sequence:
            return
        if line:
            yield from self._go(move, self._visible - self._lines.get(line, frozenset()))
        if not line or self._timeline.instruction in self.variables.calling_sequence:
            yield from self._go(move, self._visible - self.variables.calling_sequence)

    def _go(self, move: Mover, stops: Positions) -> Coroutine:
        """The stops are whole lines. So a move that ends on another line than it began on ends at that one's start."""
        timeline = self._timeline
        before = timeline.instruction
        has_arrived = yield from move(stops)
        after = timeline.instruction
        if has_arrived and before is not None and after is not None and self._line_of[before] != self._line_of[after]:
            self._line_began = timeline.steps
