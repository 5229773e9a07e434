"""A register machine, whatever notation it was written in."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

from layout.programs.templates import registers_in

if TYPE_CHECKING:  # that package imports this file
    from layout.python.kinds import Kind, Location

MAX_INSTRUCTIONS = 100_000
HOW_TO_SHORTEN = "use loops in place of repeated code"
MEMORY_OPERATIONS = ("load", "store", "call", "return")


class Instruction(NamedTuple):
    """`next` and `zero` are positions in the program; only `dec` can go to `zero`.

    A `call` goes to the position `callee`, and to `next` when that returns.
    """

    label: str
    line: int
    operation: Literal["inc", "dec", "halt", "load", "store", "call", "return"]
    register: str = ""
    next: int = 0
    zero: int = 0
    address: str = ""  # the register that holds the address of a `load` or a `store`
    callee: int = 0

    @property
    def targets(self) -> tuple[int, ...]:
        """A `return` has none of its own: where it may go is among the targets of the calls."""
        if self.operation == "dec":
            return self.next, self.zero
        if self.operation == "call":
            return self.next, self.callee
        return () if self.operation in ("halt", "return") else (self.next,)


@dataclass(frozen=True)
class Program:
    """It starts at its first instruction. `registers` leaves out scratch registers that the user did not write."""

    name: str
    text: str
    instructions: tuple[Instruction, ...]
    registers: tuple[str, ...]
    notation: str = "own"
    values: tuple[tuple[str, int], ...] = ()  # the start values that its text gives
    inputs: tuple[str, ...] | None = None  # the registers that may be set, if not all
    needs: tuple[tuple[str, int], ...] = ()  # the inputs that Python itself could not do without, each with its line
    prints: tuple[tuple[int, str], ...] = ()  # a position, and the template of what is printed on the way to it
    words: tuple[tuple[int, int], ...] = ()  # what the memory starts with: an address, and its word
    places: tuple[tuple[str, Location], ...] = ()  # of Python's top-level names. Each name is a register as well.
    tags: tuple[Kind, ...] = ()  # the kinds that Python boxes, in order of tag
    input: str | None = None  # the lines that Python's input() was compiled with
    may_need: tuple[tuple[str, int], ...] = ()  # as `needs`, but some way through the program sets each of these first

    @cached_property
    def has_memory(self) -> bool:
        return bool(self.words) or any(instruction.operation in MEMORY_OPERATIONS for instruction in self.instructions)

    def reachable(self) -> list[int]:
        """The positions that can be reached from the first, in order."""
        return reached([instruction.targets for instruction in self.instructions])

    def every_register(self) -> tuple[str, ...]:
        """The user's, and the scratch ones that a run can come to."""
        running = (self.instructions[at] for at in self.reachable())
        used = (name for instruction in running for name in (instruction.register, instruction.address))
        shown = (name for _, template in self.prints for name in registers_in(template))
        return in_natural_order(filter(None, [*self.registers, *used, *shown, *self.holders()]))

    def holders(self) -> tuple[str, ...]:
        """The registers that the values of the user's names are read from."""
        holders = {name: location.registers for name, location in self.places}
        return tuple(holder for name in self.registers for holder in holders.get(name, [name]))


def size_of(program: Program) -> int:
    """The instructions that count towards a limit, which halts do not."""
    return sum(instruction.operation != "halt" for instruction in program.instructions)


def fault_at(halt: str) -> str | None:
    """For a halt of a Python program, the fault that it stands for, in words."""
    return halt.replace("-", " ") if "-on-line-" in halt else None


def line_of_fault(halt: str) -> int:
    return int(halt.rpartition("-on-line-")[2])


def reached(targets: list[tuple[int, ...]], start: int = 0) -> list[int]:
    """The positions that these jumps lead to from the start, in order. One past the end is left out."""
    seen = {start}
    todo = [start]
    while todo:
        fresh = {target for target in targets[todo.pop()] if 0 <= target < len(targets)} - seen
        seen |= fresh
        todo += fresh
    return sorted(seen)


def in_natural_order(names: Iterable[str]) -> tuple[str, ...]:
    """Without repeats, and with r2 before r10."""

    def padded(name: str) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)

    return tuple(sorted(set(names), key=lambda name: (padded(name), name)))
