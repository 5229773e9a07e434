"""An assembler for `inc`, `dec` and `halt`. They are written in sequence, with labels and gotos, and then linked."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from dodecarail_support.errors import LimitError
from layout.programs.labels import unused
from layout.programs.program import HOW_TO_SHORTEN, MAX_INSTRUCTIONS, Instruction, reached

# Room for the longest program, if each instruction is an access or counts in a serial register.
MAX_LOWERED = 5 * MAX_INSTRUCTIONS
FAULT = "internal-fault"


class Label:
    """A point in the code. It may be jumped to before it is placed."""

    __slots__ = ("at",)
    at: int  # the number of its statement


class _AssemblyLine(NamedTuple):
    operation: Literal["inc", "dec", "halt", "goto"]
    register: str
    jumps: tuple[Label, ...]
    name: str
    line: int


class Linked(NamedTuple):
    instructions: tuple[Instruction, ...]
    entries: dict[int, int]  # by an entry point's position, its key


class Assembler:
    def __init__(self, program_name: str, user_labels: Iterable[str]) -> None:
        self._program_name = program_name
        self._taken = {label.casefold() for label in user_labels}
        self._statements: list[_AssemblyLine] = []
        self._entries: dict[int, int] = {}  # by a statement's number, the key
        self._size = 0
        self._name = ""
        self._line = 0
        self.fault = self.here()  # for an outcome that only damage to the cells can bring about
        self.halt(unused(FAULT, self._taken))

    def section(self, name: str, line: int = 0) -> None:
        """What follows is labelled after this name, and comes of this line of the user's."""
        self._name = name
        self._line = line

    def place(self, label: Label) -> Label:
        label.at = len(self._statements)
        return label

    def here(self) -> Label:
        return self.place(Label())

    def entry(self, label: Label, key: int) -> None:
        """Place an entry point: a label that has a position to itself, and the section's own name.

        The instruction that follows may be shared, or be the top of a loop. So `link` puts a copy of it here.
        """
        onward = Label()
        self.place(label)
        self._entries[label.at] = key
        self._statements.append(_AssemblyLine("goto", "", (onward,), self._name, self._line))
        self.place(onward)

    def inc(self, register: str) -> None:
        onward = Label()
        self._add("inc", register, onward)
        self.place(onward)

    def dec(self, register: str, *, zero: Label | None = None, above: Label | None = None) -> None:
        """An outcome that is given no label goes on to what follows."""
        onward = Label()
        self._add("dec", register, above or onward, zero or onward)
        self.place(onward)

    def goto(self, label: Label) -> None:
        self._statements.append(_AssemblyLine("goto", "", (label,), "", 0))

    def halt(self, name: str) -> None:
        self._statements.append(_AssemblyLine("halt", "", (), name, self._line))

    def link(self) -> Linked:
        """It starts at the first entry point, and leaves out what cannot be reached."""
        statements = self._statements
        for at in self._entries:
            goto = statements[at]
            statements[at] = statements[self._arrival(goto.jumps[0])]._replace(name=goto.name, line=goto.line)
        targets = [() if each.operation == "goto" else tuple(map(self._arrival, each.jumps)) for each in statements]
        start = next(iter(self._entries))
        kept = sorted(reached(targets, start), key=lambda at: at != start)
        positions = {at: position for position, at in enumerate(kept)}
        instructions = []
        for position, at in enumerate(kept):
            operation, register, _, name, line = statements[at]
            assert operation != "goto"
            is_named = operation == "halt" or at in self._entries
            label = name if is_named else unused(f"{name}@{position}", self._taken)
            onward, zero = (*(positions[to] for to in targets[at]), 0, 0)[:2]
            instructions.append(Instruction(label, line, operation, register, onward, zero))
        entries = {positions[at]: key for at, key in self._entries.items() if at in positions}
        return Linked(tuple(instructions), entries)

    def _arrival(self, label: Label) -> int:
        """The statement that a jump comes to, past any gotos."""
        while self._statements[label.at].operation == "goto":
            label = self._statements[label.at].jumps[0]
        return label.at

    def _add(self, operation: Literal["inc", "dec"], register: str, *jumps: Label) -> None:
        self._size += 1
        if self._size > MAX_LOWERED:
            raise LimitError(
                f"{self._program_name} has more than the limit of {MAX_LOWERED:,} instructions, once its loads, stores "
                f"and calls are expanded into inc and dec; {HOW_TO_SHORTEN}, and load and store through a few registers"
            )
        self._statements.append(_AssemblyLine(operation, register, jumps, self._name, self._line))
