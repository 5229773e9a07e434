"""A register machine, whatever notation it was written in."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

MAX_INSTRUCTIONS = 1000


class Instruction(NamedTuple):
    """`next` and `zero` are positions in the program; only `dec` can go to `zero`."""

    label: str
    line: int
    operation: Literal["inc", "dec", "halt"]
    register: str = ""
    next: int = 0
    zero: int = 0

    @property
    def targets(self) -> tuple[int, ...]:
        return {"inc": (self.next,), "dec": (self.next, self.zero), "halt": ()}[self.operation]


@dataclass(frozen=True)
class Program:
    """It starts at its first instruction. `registers` leaves out scratch registers that the user did not write."""

    name: str
    text: str
    instructions: tuple[Instruction, ...]
    registers: tuple[str, ...]

    def reachable(self) -> list[int]:
        """The positions that can be reached from the first, in order."""
        seen = {0}
        todo = [0]
        while todo:
            fresh = set(self.instructions[todo.pop()].targets) - seen
            seen |= fresh
            todo += fresh
        return sorted(seen)


def in_natural_order(names: Iterable[str]) -> tuple[str, ...]:
    """Without repeats, and with r2 before r10."""
    return tuple(sorted(set(names), key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(20), name), name)))
