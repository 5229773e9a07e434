"""One machine's history, with the user's strokes of paint in it. Any step is reached from an earlier one by the engine.

Whatever takes time is a *job*: a generator that yields after each chunk of the engine's work. The machine then stands
at a complete step, so a job may be dropped at any yield.
"""

from collections import deque
from collections.abc import Callable, Collection, Iterator
from itertools import pairwise
from time import monotonic, monotonic_ns
from typing import NamedTuple

import numpy as np

from automaton.bookmarks import Bookmark
from automaton.engines import Stop
from automaton.rows import reaching
from automaton.rules.reading import require_consistent
from automaton.tally import AWAITED
from dodecarail.pictures.figure import shortened
from dodecarail.viewer.header import ending_of
from dodecarail.viewer.live.past import Moment, Past
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.text import harmless_line
from layout.circuits.pieces import BLUE
from layout.machines.configuration import Configuration
from layout.machines.printing import Printed
from navigation.words import reduce

Job = Iterator[bool]  # whether it has nothing to do just now

LINES = 1000  # that are kept of what is printed. A jump reads as many prints, and leaps over any more.
GAP = "⋯ any lines here were leapt over ⋯"
_LONGEST_LINE = 300  # characters
_MOST_PAINT = 10_000_000  # letters, in the words of all painted cells
_BOOKMARK_SECONDS = 0.25  # of work between two: about what going back costs, beside starting the engine
_NEAR = 32  # steps before a backward goal that each get a bookmark, since one step back is seldom the last
_TRACED = 6  # instructions to stop at one by one, which shows how long they take
_SECOND = 10**9  # nanoseconds
_LONGEST_TICK = _SECOND // 4  # of play that can be owed: an engine that lags does not race to catch up


class EndlessError(RuntimeError):
    """A job with no last step would go on for ever."""


class _Stroke(NamedTuple):
    step: int
    cells: list[tuple[str, int]]  # a true word, and its new state


class Timeline:
    def __init__(self, configuration: Configuration) -> None:
        require_consistent(configuration.space.table)
        self.configuration = configuration
        self._driver = configuration.driver
        self._space = space = configuration.space
        self._printer = configuration.printer
        self._everywhere = frozenset(configuration.jumps.values())
        self._jumps = np.array(list(configuration.jumps), np.int32)
        self.first = space.steps
        self.instruction = 0 if configuration.program and not space.steps else None  # under way, if that is known
        self.ending: str | None = None  # why it cannot go on
        self._lines: deque[str] = deque(maxlen=LINES)
        self._prints_left: int | None = None  # that the job under way is to read
        self._strokes: list[_Stroke] = []
        self._painted = 0  # how many of those the cells show
        self._worked = 0.0  # seconds, since the last bookmark
        self._base = space.state[: len(space.atlas)].copy()
        self._await(self._everywhere)
        self._notice()
        self._past = Past(self._moment())
        if configuration.blueprint and space.steps:
            self._look_for_the_end()

    @property
    def steps(self) -> int:
        return self._space.steps

    @property
    def printed(self) -> list[str]:
        """With any line that is not yet ended."""
        unheard = self._printer.state.unheard if self._printer else ""
        return [*self._lines, *[_shown(unheard)] * bool(unheard)]

    @property
    def can_undo(self) -> bool:
        return bool(self._strokes)

    def play(self, speed: int | None) -> Job:
        """At so many steps a second, or as fast as the engine can."""
        self._prints_left = None
        if speed is None:
            yield from self._run(None)
            return
        then = monotonic_ns()
        owed = 0  # billionths of a step
        while not self.ending:
            now = monotonic_ns()
            steps, owed = divmod(owed + speed * min(now - then, _LONGEST_TICK), _SECOND)
            then = now
            yield from self._follow(self.steps + steps)
            yield True

    def seek(self, step: int) -> Job:
        step = max(step, self.first)
        self._prints_left = LINES
        if step < self.steps:
            self._go_back(lambda moment: moment.cells.steps <= step)
            yield from self._reach(max(self.steps, step - _NEAR))
            while self.steps < step and not self.ending:
                self._bookmark()
                yield from self._follow(self.steps + 1)
        elif step > self.steps:
            yield from self._reach(step)
            self._look_for_the_end()

    def arrive(self, positions: Collection[int] | None = None, times: int = 1) -> Job:
        """Until the locomotive sets out for one of these instructions, or for any."""
        if not self._everywhere:
            raise InputError("these cells have no instructions to stop at")
        self._prints_left = None if times == 1 else LINES
        yield from self._run(None, self._everywhere if positions is None else positions, times)

    def reach_line(self, line: int) -> Job:
        """A line of several instructions is left first, or a run to it would end within the same turn."""
        program = self.configuration.program
        own = {at for at in self._everywhere if program and program.instructions[at].line == line}
        if not own:
            raise InputError("the machine never comes to that line")
        if len(own) > 1 and self.instruction in own:
            yield from self.arrive(self._everywhere - own)
        yield from self.arrive(own)

    def paint(self, words: list[str], state: int, joined: bool) -> None:
        """These are real cells. The strokes of later steps are forgotten."""
        if sum(len(word) + 1 for stroke in self._strokes for word, _ in stroke.cells) > _MOST_PAINT:
            raise LimitError("no more paint can be kept; download the machine, and open that")
        table = self._space.table
        if state not in range(len(table.symbols)):
            raise InputError(f"this rule's states are numbered 0 to {len(table.symbols) - 1}")
        fresh = [reaching.true_word(self._space, reduce(table.tiling.checked(word))) for word in words]
        del self._strokes[self._painted :]
        if not (joined and self._strokes and self._strokes[-1].step == self.steps):
            self._bookmark()
            self._strokes.append(_Stroke(self.steps, []))
            self._painted += 1
        self.ending = None
        # A bookmark that shows just a part of a stroke would lose the rest.
        self._past.back_to(lambda moment: moment.strokes < self._painted)
        for word in fresh:
            self._driver.paint(word, state)
            self._strokes[-1].cells.append((word, state))

    def undo(self) -> Job:
        """Take the last stroke away. If the cells show it, go back to the step at which it was made."""
        if not self._strokes:
            return
        stroke = self._strokes.pop()
        if self._painted > len(self._strokes):
            self._prints_left = LINES
            self._go_back(lambda moment: moment.strokes <= len(self._strokes) and moment.cells.steps <= stroke.step)
            yield from self._reach(stroke.step)

    def _reach(self, step: int) -> Job:
        """Exactly, and with the instruction known: if need be, by going over the last of the way again."""
        yield from self._follow(step)
        count = self._space.tally.counted
        is_lost = self.instruction is None and not self.ending
        if not is_lost or not count or self._prints_left == 0:  # an engine that counts arrivals stops at every print
            return
        step = self.steps
        self._go_back(lambda moment: (moment.cells.counted or 0) < count)
        self._prints_left = None
        yield from self._run(step, self._everywhere, count - (self._space.tally.counted or 0))
        yield from self._run(step)

    def _follow(self, end: int) -> Job:
        """Leap over all but the last few instructions, so as to know which one is under way at the end."""
        while self._everywhere and self.steps < end and not self.ending:
            arrivals = [self.steps]
            while len(arrivals) <= _TRACED and self.steps < end and not self.ending:
                yield from self._run(end, self._everywhere)
                arrivals.append(self.steps)
            longest = max(after - before for before, after in pairwise(arrivals))
            yield from self._run(max(self.steps, end - 2 * longest))
        yield from self._run(end)

    def _run(self, end: int | None, positions: Collection[int] | None = None, times: int = 1) -> Job:
        """Up to a step, or to so many arrivals at these instructions. Strokes are painted as their steps come."""
        tally = self._space.tally
        while self.steps != end and times and not self.ending:
            began = monotonic()
            ahead = [stroke.step for stroke in self._strokes[self._painted : self._painted + 1]]
            limit = min(ahead if end is None else [end, *ahead], default=None)
            tally.awaited = self._awaited(limit, positions, times)
            counted = tally.counted
            try:
                stop = self._driver.advance(limit)
            finally:
                if positions is not None:
                    times = tally.awaited or 0
                tally.awaited = None
                if tally.counted != counted or (counted is None and positions != self._everywhere):
                    self.instruction = None
            self._notice()
            if not self._paint_again() and stop is Stop.STILL:
                self._end()
            self._worked += monotonic() - began
            if self._worked > _BOOKMARK_SECONDS:
                self._bookmark()
            if stop is Stop.ENDLESS:
                raise EndlessError(f"it is proved never to {'halt' if positions is None else 'come there'}")
            yield False

    def _awaited(self, limit: int | None, positions: Collection[int] | None, times: int) -> int | None:
        """For the tally. An engine stops at a print only while it awaits something."""
        if positions is not None:
            self._await(positions)
            return times
        if not self._printer or self._prints_left == 0:
            return None
        if limit is not None:  # more arrivals than can come, which spares the step engine a new wiring
            return limit - self.steps + 1
        self._await(())
        return 1

    def _await(self, positions: Collection[int]) -> None:
        cells = [cell for cell, at in self.configuration.jumps.items() if at in positions]
        self._space.watch(AWAITED, np.array(cells, np.int32))

    def _notice(self) -> None:
        """Read what the cells show just now: the instruction that is beginning, and what it prints."""
        for cell in self._jumps[self._space.state[self._jumps] == BLUE].tolist():
            self.instruction = self.configuration.jumps[cell]
        if not self._printer:
            return
        if self._prints_left == 0:
            self._printer.state = Printed(self.steps)
            self._lines.extend([GAP] * (not self._lines or self._lines[-1] != GAP))
            return
        before = self._printer.state.step
        self._lines.extend(map(_shown, self._printer.take_lines()))
        if self._prints_left and self._printer.state.step != before:
            self._prints_left -= 1

    def _look_for_the_end(self) -> None:
        if not self.ending and self._driver.still:
            self._end()

    def _end(self) -> None:
        self.ending = ending_of(self.configuration)
        if program := self.configuration.program:
            labels = {instruction.label: at for at, instruction in enumerate(program.instructions)}
            self.instruction = labels.get(self.configuration.halt or "", self.instruction)
        if self._printer:
            self._lines.extend(map(_shown, self._printer.take_lines(finished=True)))

    def _paint_again(self) -> bool:
        """The strokes of this step. Returns whether there are any."""
        due = [stroke for stroke in self._strokes[self._painted :] if stroke.step == self.steps]
        for word, state in (cell for stroke in due for cell in stroke.cells):
            self._driver.paint(word, state)
        self._painted += len(due)
        return bool(due)

    def _moment(self) -> Moment:
        printer = self._printer.state if self._printer else Printed()
        return Moment(Bookmark.of(self._space, self._base), self._painted, self.instruction, printer, (*self._lines,))

    def _bookmark(self) -> None:
        self._past.add(self._moment())
        self._worked = 0

    def _go_back(self, is_early_enough: Callable[[Moment], bool]) -> None:
        moment = self._past.back_to(is_early_enough)
        moment.cells.restore(self._driver)
        self._painted = moment.strokes
        self.instruction = moment.instruction
        self.ending = None
        self._worked = 0
        self._lines = deque(moment.lines, LINES)
        if self._printer:
            self._printer.state = moment.printer
        self._paint_again()


def _shown(line: str) -> str:
    return harmless_line(shortened(line, _LONGEST_LINE))
