"""How an author has numbered the lines that jumps lead to, in a file that does not show the numbers.

Most count the instructions alone. Some count the comments too, or take the numbers from their editor:

    isz b        0   1   1
    jmp 4        1   2   2
                         3
    ; across         3   4
    dec b        2   4   5

A wrong count nearly always strands some line, or jumps past a halt. Those are a reading's *flaws*.
"""

from bisect import bisect_left
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from layout.programs.listing import LineError

_ADVICE = "Number the lines to settle it"


class Numbering(NamedTuple):
    numbers: tuple[int, ...]  # of each instruction
    base: int  # of the first line that is counted
    counted: str = "the instructions alone"

    @classmethod
    def plain(cls, instructions: int, base: int) -> "Numbering":
        return cls(tuple(range(base, base + instructions)), base)

    def __str__(self) -> str:
        return f"{self.counted}, from {self.base}"

    def position(self, number: int) -> int:
        """Of the instruction that a jump leads to, which for a comment is the next. It may lie outside them all."""
        if number < self.base:
            return number - self.base
        return bisect_left(self.numbers, number) + max(0, number - self.numbers[-1] - 1)


class Text(NamedTuple):
    """Lines as an editor numbers them."""

    instructions: Sequence[int]
    filled: Sequence[int]  # all that are not blank
    jumps: Collection[int]  # the numbers that are jumped to
    line: int  # of the first such jump


def with_comments(text: Text, bases: Collection[int], flaws: Callable[[Numbering], int]) -> list[Numbering]:
    """The flawless readings that count more than instructions, and that lead the jumps to different places."""
    places = {line: at for at, line in enumerate(text.filled)}
    ways = {
        "comments too": [places[line] for line in text.instructions],
        "comments and blank lines too": [line - 1 for line in text.instructions],
    }
    found: dict[tuple[int, ...], Numbering] = {}
    for base in bases:
        for counted, offsets in ways.items():
            numbering = Numbering(tuple(base + offset for offset in offsets), base, counted)
            is_into_the_heading = any(base <= jump < numbering.numbers[0] for jump in text.jumps)
            if offsets[-1] >= len(offsets) and not is_into_the_heading and not flaws(numbering):
                found.setdefault(_goals(text, numbering), numbering)
    exact = [each for each in found.values() if not _lands_on_a_comment(text, each)]
    return exact or list(found.values())


def chosen(text: Text, plain: Numbering, is_flawless: bool, others: list[Numbering]) -> tuple[Numbering, str | None]:
    """The usual reading, unless it has flaws and just one of the `others` has none. With any warning."""
    others = [each for each in others if _goals(text, each) != _goals(text, plain)]
    if is_flawless:
        rival = next((each for each in others if each.base == plain.base and not _lands_on_a_comment(text, each)), None)
        return plain, rival and f"this jump has two readings. It counts {plain}, but it may count {rival}. {_ADVICE}"
    if len(others) > 1:
        raise LineError(text.line, f"this jump has two readings: it may count {others[0]}, or {others[1]}. {_ADVICE}")
    if others:
        return others[0], f"the jumps count {others[0]}, since they make no sense if they count {plain.counted}"
    return plain, None


def _goals(text: Text, numbering: Numbering) -> tuple[int, ...]:
    return tuple(min(numbering.position(jump), len(numbering.numbers)) for jump in text.jumps)


def _lands_on_a_comment(text: Text, numbering: Numbering) -> bool:
    own = set(numbering.numbers)
    return any(numbering.base <= jump < numbering.numbers[-1] and jump not in own for jump in text.jumps)
