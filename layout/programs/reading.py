"""Reading a program: recognise its notation, read each line, and resolve the labels."""

import re
import unicodedata

from dodecarail_support.errors import InputError, LimitError, likely, located, quoted
from dodecarail_support.files import StrPath, read_text
from dodecarail_support.text import lines
from layout.programs import cutland
from layout.programs.notations import NOTATIONS, OWN, Notation, Statement
from layout.programs.program import MAX_INSTRUCTIONS, Instruction, Program, in_natural_order

MAX_BYTES = 1 << 20
MAX_LINE = 1000
_SAMPLE = 50  # lines that vote on the notation
_PLAIN = str.maketrans({"−": "-", "–": "-", "—": "-", "‐": "-"} | dict.fromkeys("→⟶⇒➝➔", "->"))


def read_program(path: StrPath) -> Program:
    return parse_program(read_text(path, MAX_BYTES), str(path))


def parse_program(text: str, name: str = "program") -> Program:
    """A program in any of the notations of docs/programs.md. `name` is for messages."""
    rows = [(number, unicodedata.normalize("NFKC", line).translate(_PLAIN)) for number, line, _ in lines(text)]
    if not rows:
        raise InputError(f"{name}, line 1: the program is empty; it needs at least one instruction")
    for number, line in rows:
        if len(line) > MAX_LINE:
            raise LimitError(f"{name}, line {number}: an instruction has at most {MAX_LINE} characters")
    notation = max(NOTATIONS, key=lambda each: sum(bool(each.sign.search(line)) for _, line in rows[:_SAMPLE]))
    statements, registers = _statements(rows, notation, name)
    return Program(name, text, _resolved(statements, notation, name), in_natural_order(registers))


def _statements(rows: list[tuple[int, str]], notation: Notation, name: str) -> tuple[list[Statement], list[str]]:
    """And the registers that the user wrote."""
    statements: list[Statement] = []
    registers: list[str] = []
    size = 0
    for position, (number, line) in enumerate(rows, 1):
        with located(f"{name}, line {number}"):
            if notation.read is None:
                expansion, named = cutland.expand(line, position, number)
            else:
                expansion = [notation.read(line)._replace(line=number)]
                named = [expansion[0].register]
        statements += expansion
        registers += filter(None, named)
        size += sum(statement.operation != "halt" for statement in expansion)
        if size > MAX_INSTRUCTIONS:
            expanded = ", once it is expanded into inc and dec" if notation.read is None else ""
            raise LimitError(f"{name} has more than the limit of {MAX_INSTRUCTIONS} instructions{expanded}")
    return statements, registers


def _resolved(statements: list[Statement], notation: Notation, name: str) -> tuple[Instruction, ...]:
    """With positions in place of labels."""
    positions: dict[str, int] = {}
    for position, statement in enumerate(statements):
        first = positions.setdefault(label_key(statement.label, notation is OWN), position)
        if first != position:
            raise InputError(
                f"{name}, line {statement.line}: the label {quoted(statement.label)} "
                f"is repeated; it is first used on line {statements[first].line}"
            )
    instructions = []
    missing = len(statements)
    for label, number, operation, register, jumps in statements:
        targets = [positions.get(label_key(jump, notation is OWN), missing) for jump in jumps]
        if missing in targets and not notation.missing_label_halts:
            jump = jumps[targets.index(missing)]
            hint = likely(jump, [statement.label for statement in statements])
            raise InputError(f"{name}, line {number}: unknown label {quoted(jump)}{hint}")
        instructions.append(Instruction(label, number, operation, register, *targets))
    if any(missing in instruction.targets for instruction in instructions):
        instructions.append(Instruction("(end)", 0, "halt"))
    return tuple(instructions)


def label_key(label: str, verbatim: bool) -> str:
    """Case never matters. In borrowed notations, neither do the marks of a subscript nor leading zeros."""
    return label.casefold() if verbatim else re.sub(r"[_{}]|(?<!\d)0+(?=\d)", "", label.casefold())
