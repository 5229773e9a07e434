"""What every notation is read into, and how that becomes a program's instructions."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from dodecarail_support.errors import InputError, LimitError
from layout.programs.labels import unused
from layout.programs.program import HOW_TO_SHORTEN, MAX_INSTRUCTIONS, Instruction
from layout.programs.templates import registers_in

if TYPE_CHECKING:  # that package imports this file
    from layout.python.kinds import Kind, Location

END = "(end)"  # a jump there halts
SCRATCH = "scratch"

Opcode = Literal["inc", "dec", "halt", "goto", "print", "load", "store", "call", "return"]


class Statement(NamedTuple):
    """Each jump is exactly some statement's label, or END. A call's second jump is its callee."""

    label: str
    line: int
    operation: Opcode
    register: str = ""
    jumps: tuple[str, ...] = ()
    template: str = ""  # of a print
    address: str = ""  # of a load or a store


@dataclass
class Listing:
    statements: list[Statement] = field(default_factory=list)
    registers: list[str] = field(default_factory=list)  # those that the user wrote
    warnings: list[tuple[int, str]] = field(default_factory=list)  # each with its line
    values: dict[str, int] = field(default_factory=dict)
    inputs: tuple[str, ...] | None = None
    needs: dict[str, int] = field(default_factory=dict)  # as in `Program`, and so for the next
    may_need: dict[str, int] = field(default_factory=dict)
    entry: str | None = None  # the label that its text starts it at, other than by a line "entry"
    may_be_shuffled: bool = False  # so that the first line need not be meant as the start
    words: dict[int, int] = field(default_factory=dict)  # as in `Program`, and so for the rest
    places: dict[str, Location] = field(default_factory=dict)
    tags: tuple[Kind, ...] = ()


class Assembled(NamedTuple):
    """As in `Program`."""

    instructions: tuple[Instruction, ...]
    prints: tuple[tuple[int, str], ...]


class LineError(InputError):
    """A fault on one line. The reader adds the file's name, and the notation that it assumed."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


@contextmanager
def on_line(line: int) -> Iterator[None]:
    try:
        yield
    except (LineError, LimitError):
        raise
    except InputError as error:
        raise LineError(line, str(error)) from None


def require_small(size: int, expanded: bool) -> None:
    if size > MAX_INSTRUCTIONS:
        how = ", once it is expanded into inc and dec" if expanded else ""
        raise LimitError(f"it has more than the limit of {MAX_INSTRUCTIONS:,} instructions{how}; {HOW_TO_SHORTEN}")


def assembled(statements: list[Statement], start: str) -> Assembled:
    """With the start first, positions in place of labels, and every goto followed through.

    A print needs a track of its own for the locomotive to pass, so it becomes a decrement of nothing.
    """
    by_label = {statement.label: statement for statement in statements}
    by_label.setdefault(END, Statement(END, 0, "halt"))
    names = {name for each in statements for name in (each.register, each.address)}
    names.update(name for each in statements if each.template for name in registers_in(each.template))
    spare = unused(SCRATCH, {name.casefold() for name in names})
    _follow_gotos(by_label, spare)

    def arrival(label: str) -> str:
        statement = by_label[label]
        return statement.jumps[0] if statement.operation == "goto" else label

    kept = [by_label[statement.label] for statement in statements if by_label[statement.label].operation != "goto"]
    first = arrival(start)
    wanted = {first, *(arrival(jump) for statement in kept for jump in statement.jumps)}
    if END in wanted and by_label[END] not in kept:
        kept.append(by_label[END])
    kept.sort(key=lambda statement: statement.label != first)
    require_small(sum(statement.operation != "halt" for statement in kept), expanded=True)
    positions = {statement.label: at for at, statement in enumerate(kept)}
    instructions = []
    for label, line, operation, register, jumps, _, address in kept:
        assert operation != "goto"
        targets = [positions[arrival(to)] for to in jumps]
        if operation == "print":
            instructions.append(Instruction(label, line, "dec", spare, targets[0], targets[0]))
        elif operation == "call":
            instructions.append(Instruction(label, line, "call", next=targets[0], callee=targets[1]))
        else:
            onward, zero = (*targets, 0, 0)[:2]
            instructions.append(Instruction(label, line, operation, register, onward, zero, address))
    prints = ((at, each.template) for at, each in enumerate(kept) if each.operation == "print")
    return Assembled(tuple(instructions), tuple(prints))


def _follow_gotos(by_label: dict[str, Statement], spare: str) -> None:
    """Afterwards no goto leads to a goto. A ring of them becomes a decrement of nothing, which can be run."""
    for label in [label for label, statement in by_label.items() if statement.operation == "goto"]:
        chain: dict[str, None] = {}  # an ordered set
        while by_label[label].operation == "goto" and label not in chain:
            chain[label] = None
            label = by_label[label].jumps[0]
        for link in chain:
            by_label[link] = by_label[link]._replace(jumps=(label,))
        if label in chain:
            by_label[label] = by_label[label]._replace(operation="dec", register=spare, jumps=(label, label))
