"""How an author has numbered the lines that jumps lead to, in a file that does not show the numbers.

Most count the instructions alone. Some count the comments too, or take the numbers from their editor. The three
columns count in those three ways:

    isz b        0   0   1
    jmp 4        1   1   2
                         3
    ; across         2   4
    dec b        2   3   5

A wrong count nearly always leaves a program that nobody would write. Some are broken: they cannot halt, or have a
loop that cannot end, or jump past their halt. Others are just odd: they strand a line, or jump to the very next one.
"""

from bisect import bisect_left
from collections.abc import Callable, Collection, Sequence
from itertools import islice
from typing import NamedTuple

from layout.programs.listing import LineError
from layout.programs.program import reached

_ADVICE = "Number the lines to settle it"
_MOST_LOOPS = 100  # that are looked into, which keeps a long file quick
_MOST_LOOKED_AT = 1_000_000  # instructions, if each of those loops is as long as the file: half a second


class LineNumbering(NamedTuple):
    numbers: tuple[int, ...]  # of each instruction
    base: int  # of the first line that is counted
    counted: str = "the instructions alone"

    @classmethod
    def plain(cls, instructions: int, base: int) -> "LineNumbering":
        return cls(tuple(range(base, base + instructions)), base)

    def __str__(self) -> str:
        return f"{self.counted}, from {self.base}"

    def position(self, number: int) -> int:
        """Of the instruction that a jump leads to, which for a comment is the next. It may lie outside them all."""
        if number < self.base:
            return number - self.base
        return bisect_left(self.numbers, number) + max(0, number - self.numbers[-1] - 1)


class Step(NamedTuple):
    """What an instruction does, under some numbering."""

    targets: tuple[int, ...]
    tested: Collection[str] = ()
    changed: Collection[str] = ()


class Jumps(NamedTuple):
    """A file whose jumps are numbers. Its lines are as an editor numbers them."""

    instructions: Sequence[int]  # the line of each
    non_blank: Sequence[int]  # the lines that are not blank
    numbers: Collection[int]  # that are jumped to
    line: int  # of the first such jump
    steps: Callable[[LineNumbering], list[Step]]
    furthest: float  # the last position that it makes sense to jump to

    def chosen(self, plain: LineNumbering | None, bases: Collection[int]) -> tuple[LineNumbering | None, str | None]:
        """The plain reading, unless there is none, or it is broken and just one other is sound. With any warning."""
        others = [each for each in self._with_comments(bases) if not plain or self._goals(each) != self._goals(plain)]
        if not others:
            return plain, None
        if plain and not self._is_broken(plain):
            close = (each for each in others if each.base == plain.base and not self._lands_on_a_comment(each))
            rival = others[0] if self._is_odd(plain) else next(close, None)
            if not rival:
                return plain, None
            return plain, f"this jump has two readings. It counts {plain}, but may count {rival}. {_ADVICE}"
        if len(others) > 1:
            raise LineError(
                self.line, f"this jump has two readings: it may count {others[0]}, or {others[1]}. {_ADVICE}"
            )
        return others[0], f"the jumps count {others[0]}, since they make no sense if they count the instructions alone"

    def _with_comments(self, bases: Collection[int]) -> list[LineNumbering]:
        """The sound readings that count more than instructions, and that lead the jumps to different instructions."""
        counts = {line: at for at, line in enumerate(self.non_blank)}
        ways = {
            "comments too": [counts[line] for line in self.instructions],
            "comments and blank lines too": [line - 1 for line in self.instructions],
        }
        found: dict[tuple[int, ...], LineNumbering] = {}
        for base in bases:
            for counted, offsets in ways.items():
                numbering = LineNumbering(tuple(base + offset for offset in offsets), base, counted)
                is_into_the_heading = any(base <= number < numbering.numbers[0] for number in self.numbers)
                if offsets[-1] < len(offsets) or is_into_the_heading:
                    continue
                if not self._is_broken(numbering) and not self._is_odd(numbering):
                    found.setdefault(self._goals(numbering), numbering)
        return [each for each in found.values() if not self._lands_on_a_comment(each)] or list(found.values())

    def _goals(self, numbering: LineNumbering) -> tuple[int, ...]:
        return tuple(min(numbering.position(number), len(numbering.numbers)) for number in self.numbers)

    def _lands_on_a_comment(self, numbering: LineNumbering) -> bool:
        own = set(numbering.numbers)
        return any(numbering.base <= number < numbering.numbers[-1] and number not in own for number in self.numbers)

    def _is_odd(self, numbering: LineNumbering) -> bool:
        steps = self.steps(numbering)
        idle = (not step.changed and set(step.targets) == {at + 1} for at, step in enumerate(steps))
        return len(reached([step.targets for step in steps])) < len(steps) or any(idle)

    def _is_broken(self, numbering: LineNumbering) -> bool:
        steps = self.steps(numbering)
        met = {at: steps[at] for at in reached([step.targets for step in steps])}
        targets = {target for step in met.values() for target in step.targets}
        can_halt = bool(targets - met.keys()) or not all(step.targets for step in met.values())
        loops = (range(to, at + 1) for at, step in met.items() for to in step.targets if 0 <= to <= at)
        most = min(_MOST_LOOPS, _MOST_LOOKED_AT // len(steps))
        is_stuck = any(_cannot_end(loop, met) for loop in islice(loops, most))
        return not can_halt or is_stuck or max(targets, default=0) > self.furthest


def _cannot_end(loop: range, met: dict[int, Step]) -> bool:
    """It changes nothing that it tests, and does not jump out to any code that might."""
    body = [met[at] for at in loop if at in met]
    tested = {name for step in body for name in step.tested}
    jumps_out = any(target not in loop for step in body if not step.tested for target in step.targets)
    return not jumps_out and not any(name in tested for step in body for name in step.changed)
