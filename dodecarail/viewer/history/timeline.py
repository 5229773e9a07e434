"""One machine's history, with the user's strokes of paint in it. Any step is reached from an earlier one by the engine.

Say that there are bookmarks at steps 0 and 400, a stroke at 600, and that the present is 900. To seek step 700, it
restores the bookmark of 400, runs to 600, paints the stroke again, and runs on to 700.

Whatever takes time is a coroutine: a generator that yields after each chunk of the engine's work. The machine then
stands at a complete step, so a coroutine may be dropped at any yield.
"""

from collections.abc import Callable, Collection, Generator, Iterator
from itertools import pairwise
from time import monotonic, monotonic_ns
from typing import NamedTuple

import numpy as np

from automaton.blocks import random_access
from automaton.bookmarks import Bookmark
from automaton.engines import Stop
from automaton.rules.reading import require_consistent
from automaton.tally import AWAITED
from dodecarail.viewer.header import ending_of
from dodecarail.viewer.history.past import Moment, Past
from dodecarail.viewer.history.transcript import Transcript
from dodecarail_support.errors import InputError, LimitError
from layout.machines.configuration import Configuration
from navigation.coordinates.words import reduce

Coroutine = Iterator[bool]  # it yields whether it has nothing to do just now
MoveCoroutine = Generator[bool, None, bool]  # and returns whether it has arrived at an instruction it was to stop at

_MOST_PAINT = 10_000_000  # letters, in the words of all painted cells
_BOOKMARK_SECONDS = 0.25  # of work between two: about what going back costs, beside starting the engine
_BYTES_A_SECOND = 8 << 20  # of bookmarks, at most: making those of a large memory then takes a fifth of the time
_NEAR = 32  # steps before a backward goal that each get a bookmark, since one step back is seldom the last
_MOST_NEAR_BYTES = 1 << 20  # of each of those: a large memory's take seconds to make
_TRACED = 6  # instructions to stop at one by one, which shows how long they take
_SECOND = 10**9  # nanoseconds
_LONGEST_TICK = _SECOND // 4  # of play that can be owed: an engine that lags does not race to catch up


class EndlessError(RuntimeError):
    """A coroutine with no last step would go on for ever."""


class _Stroke(NamedTuple):
    step: int
    cells: list[tuple[str, int]]  # a true word, and its new state


class Timeline:
    def __init__(self, configuration: Configuration) -> None:
        require_consistent(configuration.space.table)
        self.configuration = configuration
        self._driver = configuration.driver
        self._space = space = configuration.space
        self.transcript = Transcript(configuration)
        self.everywhere = frozenset(configuration.jumps.values())  # the instructions that a run can come to
        self._jumps = np.array(list(configuration.jumps), np.int64)
        self._goals = np.array(list(configuration.jumps.values()), np.int64)  # the instruction of each
        self.first = space.steps
        self._first_count = space.tally.counted
        self.instruction = 0 if configuration.program and not space.steps else None  # under way, if that is known
        self.ending: str | None = None  # why it cannot go on
        self.goal = 0  # of the last way forward from a bookmark
        self._strokes: list[_Stroke] = []
        self._painted = 0  # how many of those the cells show
        self._worked = 0.0  # seconds, since the last bookmark
        self._base = space.state[: len(space.atlas)].copy()
        self._await(self.everywhere)
        self._notice()
        self._past = Past(self._moment())
        if configuration.blueprint and space.steps:
            self._look_for_the_end()

    @property
    def steps(self) -> int:
        return self._space.steps

    @property
    def is_behind(self) -> bool:
        """Whether it is on its way from a bookmark, at a step that nobody has asked for."""
        return self.steps < self.goal and not self.ending

    @property
    def can_undo(self) -> bool:
        return bool(self._strokes)

    def stay(self) -> None:
        """Give up the way from a bookmark."""
        self.goal = 0

    def play(self, speed: int | None, stops: Collection[int] = ()) -> MoveCoroutine:
        """At so many steps a second, or as fast as the engine can, until it sets out for one of these instructions."""
        self.transcript.listen()
        if speed is None:
            return (yield from self._race(stops))
        then = monotonic_ns()
        owed = 0  # billionths of a step
        while not self.ending:
            now = monotonic_ns()
            steps, owed = divmod(owed + speed * min(now - then, _LONGEST_TICK), _SECOND)
            then = now
            if (yield from self._follow(self.steps + steps, stops)):
                return True
            yield True
        return False

    def seek(self, step: int) -> Coroutine:
        step = max(step, self.first)
        self.transcript.listen(is_jump=True)
        self.goal = step if self.is_behind else 0
        if step < self.steps:
            self._go_back(step, lambda moment: moment.cells.steps <= step)
            yield from self._reach(max(self.steps, step - _NEAR))
            while self.steps < step and not self.ending:
                if self._past.last_size <= _MOST_NEAR_BYTES:
                    self._bookmark()
                yield from self._follow(self.steps + 1)
        elif step > self.steps:
            yield from self._reach(step)
            self._look_for_the_end()

    def arrive(self, positions: Collection[int] | None = None, times: int = 1) -> MoveCoroutine:
        """Until the locomotive sets out for one of these instructions, or for any."""
        if not self.everywhere:
            raise InputError("these cells have no instructions to stop at")
        self.transcript.listen(is_jump=times != 1)
        return (yield from self._run(None, self.everywhere if positions is None else positions, times))

    def paint(self, words: list[str], state: int, joined: bool) -> None:
        """These are real cells. The strokes of later steps are forgotten."""
        if sum(len(word) + 1 for stroke in self._strokes for word, _ in stroke.cells) > _MOST_PAINT:
            raise LimitError("no more paint can be kept; download the machine, and open that")
        table = self._space.table
        if state not in range(len(table.symbols)):
            raise InputError(f"this rule's states are numbered 0 to {len(table.symbols) - 1}")
        fresh = [random_access.true_word(self._space, reduce(table.tiling.checked(word))) for word in words]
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

    def undo(self) -> Coroutine:
        """Take the last stroke away. If the cells show it, go back to the step at which it was made."""
        if not self._strokes:
            return
        stroke = self._strokes.pop()
        if self._painted > len(self._strokes):
            self.transcript.listen(is_jump=True)
            kept = len(self._strokes)
            self._go_back(stroke.step, lambda moment: moment.strokes <= kept and moment.cells.steps <= stroke.step)
            yield from self._reach(stroke.step)

    def _reach(self, step: int) -> Coroutine:
        """Exactly, and with the instruction known: if need be, by going over the last of the way again."""
        yield from self._follow(step)
        count = self._space.tally.counted
        is_lost = self.instruction is None and not self.ending
        if not is_lost or not count or count == self._first_count:  # the last has no arrival to go back to
            return
        if self.transcript.is_leaping:  # an engine that counts arrivals stops at each print
            return
        self._go_back(max(self.steps, self.goal), lambda moment: (moment.cells.counted or 0) < count)
        self.transcript.listen()
        yield from self._run(step, self.everywhere, count - (self._space.tally.counted or 0))
        yield from self._run(step)

    def _race(self, stops: Collection[int]) -> MoveCoroutine:
        """Each chunk goes on to the start of an instruction, where a frame has a line to show, and every value."""
        while not self.ending:
            if self._chunk(None, stops or None, 1) == 0:
                return True
            if self.instruction is not None or not self.everywhere:
                yield False
                continue
            has_arrived = yield from self._run(None, self.everywhere)
            if has_arrived and self.instruction in stops:
                return True
        return False

    def _follow(self, end: int, stops: Collection[int] = ()) -> MoveCoroutine:
        """Leap over all but the last few instructions, so as to know which one is under way at the end."""
        while self.everywhere and self.steps < end and not self.ending:
            arrivals = [self.steps]
            while len(arrivals) <= _TRACED and self.steps < end and not self.ending:
                has_arrived = yield from self._run(end, self.everywhere)
                if has_arrived and self.instruction in stops:
                    return True
                arrivals.append(self.steps)
            longest = max(after - before for before, after in pairwise(arrivals))
            near_the_end = max(self.steps, end - 2 * longest)
            if (yield from self._run(near_the_end, stops or None)):
                return True
        return (yield from self._run(end))

    def _run(self, end: int | None, positions: Collection[int] | None = None, times: int = 1) -> MoveCoroutine:
        """Up to a step, or to so many arrivals at these instructions."""
        while self.steps != end and times and not self.ending:
            times = self._chunk(end, positions, times)
            yield False
        return not times

    def _chunk(self, end: int | None, positions: Collection[int] | None, times: int) -> int:
        """Returns the arrivals that are still to come. Strokes are painted as their steps come."""
        tally = self._space.tally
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
            if tally.counted != counted or (counted is None and positions != self.everywhere):
                self.instruction = None
        self._notice()
        has_painted = self._paint_again()
        if stop is Stop.STILL and not has_painted:
            self._end()
        self._worked += monotonic() - began
        if self._worked > max(_BOOKMARK_SECONDS, self._past.last_size / _BYTES_A_SECOND):
            self._bookmark()
        if stop is Stop.ENDLESS:
            event = "halt" if positions is None else "come there"
            raise EndlessError(f"it is proved never to {event}")
        return times

    def _awaited(self, limit: int | None, positions: Collection[int] | None, times: int) -> int | None:
        """For the tally. An engine stops at a print only while it awaits something."""
        if positions is not None:
            self._await(positions)
            return times
        if not self.transcript.is_listening:
            return None
        if limit is not None:  # more arrivals than can come, which spares the step engine a new wiring
            return limit - self.steps + 1
        self._await(())
        return 1

    def _await(self, positions: Collection[int]) -> None:
        if positions is self.everywhere:
            self._space.watch(AWAITED, self._jumps)
        else:
            self._space.watch(AWAITED, self._jumps[np.isin(self._goals, list(positions))])

    def _notice(self) -> None:
        """Read what the cells show just now: the instruction that is beginning, and what it prints."""
        if (arriving := self.configuration.arriving) is not None:
            self.instruction = arriving
        self.transcript.read()

    def _look_for_the_end(self) -> None:
        if not self.ending and self._driver.still:
            self._end()

    def _end(self) -> None:
        self.ending = ending_of(self.configuration)
        if program := self.configuration.program:
            labels = {instruction.label: at for at, instruction in enumerate(program.instructions)}
            self.instruction = labels.get(self.configuration.halt or "", self.instruction)
        self.transcript.read(finished=True)

    def _paint_again(self) -> bool:
        """The strokes of this step. Returns whether there are any."""
        due = [stroke for stroke in self._strokes[self._painted :] if stroke.step == self.steps]
        for word, state in (cell for stroke in due for cell in stroke.cells):
            self._driver.paint(word, state)
        self._painted += len(due)
        return bool(due)

    def _moment(self) -> Moment:
        return Moment(Bookmark.of(self._space, self._base), self._painted, self.instruction, self.transcript.state())

    def _bookmark(self) -> None:
        self._past.add(self._moment())
        self._worked = 0

    def _go_back(self, goal: int, is_early_enough: Callable[[Moment], bool]) -> None:
        self.goal = goal
        moment = self._past.back_to(is_early_enough)
        moment.cells.restore(self._driver)
        self._painted = moment.strokes
        self.instruction = moment.instruction
        self.ending = None
        self._worked = 0
        self.transcript.restore(moment.transcript)
        self._paint_again()
