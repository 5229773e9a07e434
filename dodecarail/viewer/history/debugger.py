"""A timeline, moved by the program's own instructions and lines."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from dodecarail.viewer.history.statements import statement_lines
from dodecarail.viewer.history.timeline import Job, Move, Timeline
from dodecarail_support.errors import InputError
from layout.machines.watching import position_of

Positions = frozenset[int]  # of instructions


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
        self._statements = frozenset(statement_lines(program) if program else ())
        self._line_began = 0  # the last step at which the locomotive is known to have come from another line

    @property
    def is_at_line_start(self) -> bool:
        return self._line_began == self._timeline.steps

    def go_to_start(self, start: Start) -> Job:
        """A label that the program lacks is refused at once."""
        goal = None if start.until is None else position_of(self._program, start.until)
        return self._starting(goal, start)

    def next_instruction(self) -> Job:
        yield from self._go(self._timeline.arrive, self._timeline.everywhere)

    def next_line(self) -> Job:
        """If the whole program is on one line, the next instruction will do."""
        timeline = self._timeline
        if timeline.instruction is not None and len(self._lines.keys() - {0}) > 1:
            yield from self._go(timeline.arrive, timeline.everywhere - self._lines[self._line_of[timeline.instruction]])
        else:
            yield from self.next_instruction()

    def reach_line(self, line: int) -> Job:
        if line not in self._lines:
            raise InputError("the machine never comes to that line")
        yield from self._until(self._timeline.arrive, self._lines[line])

    def play(self, speed: int | None, breakpoints: Iterable[int] = ()) -> Job:
        marked = frozenset(at for line in breakpoints for at in self._lines.get(line, ()))
        if marked:
            yield from self._until(lambda stops: self._timeline.play(speed, stops), marked)
        else:
            yield from self._timeline.play(speed)

    def _starting(self, goal: int | None, start: Start) -> Job:
        timeline = self._timeline
        if goal is not None:
            yield from timeline.arrive([goal], start.times - (not timeline.steps and goal == 0))  # time 0 counts
        yield from timeline.seek(timeline.steps + start.steps)

    def _until(self, move: Callable[[Positions], Move], goals: Positions) -> Job:
        """The line under way is left first, or a run to it would end within the same turn."""
        timeline = self._timeline
        if timeline.instruction is None:
            yield from self._go(move, timeline.everywhere)
            if timeline.instruction in goals:
                return
        at = timeline.instruction
        if at is not None and at in goals and self._line_of[at] in self._statements:
            yield from self._go(move, timeline.everywhere - self._lines[self._line_of[at]])
            if timeline.instruction in goals:
                return
        yield from self._go(move, goals)

    def _go(self, move: Callable[[Positions], Move], stops: Positions) -> Job:
        """The stops are whole lines. So a move that ends on another line than it began on ends at that one's start."""
        timeline = self._timeline
        before = timeline.instruction
        has_arrived = yield from move(stops)
        after = timeline.instruction
        if has_arrived and before is not None and after is not None and self._line_of[before] != self._line_of[after]:
            self._line_began = timeline.steps
