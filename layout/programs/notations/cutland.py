"""Cutland's unlimited register machine, expanded into inc and dec with one scratch register."""

import math
import re
from typing import NamedTuple

from dodecarail_support.errors import InputError, quoted
from layout.programs.listing import END, SCRATCH, Listing, Statement, on_line, require_small
from layout.programs.notations.numbering import Jumps, LineNumbering, Step
from layout.programs.notations.opening import is_numbers, start_from
from layout.programs.notations.registers import give_values, numbered_register
from layout.programs.source import Source, SourceLine, instruction_lines, two_readings_of_semicolon

_NUMBER = r"(?:[IL]?_?([0-9]{1,9})\s*[:.)]?\s*)?"
_LINE = re.compile(_NUMBER + r"([A-Z]+)\s*(?:[(\[]([^()\[\]]*)[)\]]|((?:[\s,]*R?_?[0-9]++)*+))\s*[,.]?")
SIGN = re.compile(rf"^{_NUMBER}[ZSTJC](\s*[(\[]|\s*R?[0-9]+([\s,]+R?[0-9]+)*[\s,.]*$)", re.IGNORECASE)
_TITLE = re.compile(r"prog(ram)?\b[\w\s.-]*:?", re.IGNORECASE)
_OPERANDS = {"Z": "n", "S": "n", "T": "m,n", "C": "m,n", "J": "m,n,q"}
_HALTS = ("HALT", "STOP", "END", "H")

# A step is "register label" for inc, or "register label label" for dec. Its own label is its index.
# The scratch register s is zero between Cutland's instructions.
_STEPS = {
    "Z": ["n 0 next"],
    "S": ["n next"],
    "T": ["n 0 1", "m 2 4", "n 3", "s 1", "s 5 next", "m 4"],
    # Count m and n down together, then give both their value back from the scratch register.
    "J": [
        *["m 1 3", "n 2 5", "s 0", "n 4 6", "n 9", "m 9"],
        *["s 7 q", "m 8", "n 6"],
        *["s 10 next", "m 11", "n 9"],
    ],
    "T same": ["s next next"],
    "J same": ["s q q"],
}


class _CutlandInstruction(NamedTuple):
    kind: str  # its letter
    operands: dict[str, str]  # by Cutland's letters for them


def read(source: Source) -> Listing:
    lines = instruction_lines(source.lines)
    if len(lines) > 1 and _TITLE.fullmatch(lines[0].text):
        del lines[0]
    numbers = lines.pop(0) if len(lines) > 1 and is_numbers(lines[0]) else None
    opening = _LINE.fullmatch(lines[0].text.upper())
    first_number = opening[1] if opening else None
    first = 0 if first_number and int(first_number) == 0 else 1
    positions = range(first, first + len(lines))
    listing = Listing()
    instructions = []
    for position, line in zip(positions, lines):
        with on_line(line.number):
            instructions.append(_instruction(line, position))
    numbering = LineNumbering.plain(len(lines), first)
    if not first_number:
        numbering = _likeliest(numbering, lines, instructions, source, listing)
    for position, line, (kind, given) in zip(positions, lines, instructions):
        with on_line(line.number):
            jump = first + numbering.position(int(given.pop("q"))) if "q" in given else position
            registers = {name: numbered_register(text) for name, text in given.items()}
        if jump < first and not first_number:
            listing.warnings.append(
                (line.number, "this jumps to 0, which halts; number the lines if they count from 0")
            )
        exits = {name: str(to) if to in positions else END for name, to in (("next", position + 1), ("q", jump))}
        listing.statements += _expanded(kind, registers, exits, position, line.number)
        listing.registers += registers.values()
        require_small(len(listing.statements) - 1, expanded=True)  # one may be a final halt
    give_values(listing, source.values, numbered_register, 0 if "r0" in listing.registers else 1)
    if numbers:
        start_from(numbers, listing)
    return listing


def _likeliest(
    plain: LineNumbering,
    lines: list[SourceLine],
    instructions: list[_CutlandInstruction],
    source: Source,
    listing: Listing,
) -> LineNumbering:
    numbers = {line.number: int(given["q"]) for line, (_, given) in zip(lines, instructions) if "q" in given}
    if not numbers or min(numbers.values()) < plain.base:  # which has a warning of its own
        return plain

    def steps(numbering: LineNumbering) -> list[Step]:
        return [_step(kind, given, at, numbering) for at, (kind, given) in enumerate(instructions)]

    jumps = Jumps(
        [line.number for line in lines], source.non_blank, set(numbers.values()), min(numbers), steps, math.inf
    )
    numbering, warning = jumps.chosen(plain, [plain.base])
    if warning:
        listing.warnings.append((jumps.line, warning))
    return numbering or plain


def _step(kind: str, given: dict[str, str], at: int, numbering: LineNumbering) -> Step:
    if kind in _HALTS:
        return Step(())
    if kind != "J":
        return Step((at + 1,), changed=[given["n"]])
    goal = numbering.position(int(given["q"]))
    return Step((goal,)) if given["m"] == given["n"] else Step((at + 1, goal), tested=[given["m"], given["n"]])


def _instruction(line: SourceLine, position: int) -> _CutlandInstruction:
    found = _LINE.fullmatch(line.text.upper())
    if not found or found[2] not in (*_OPERANDS, *_HALTS):
        raise InputError(f"{quoted(line.text)} is none of Z(n), S(n), T(m,n), J(m,n,q) and HALT")
    if SIGN.match(line.after_semicolon) and _LINE.fullmatch(line.after_semicolon.upper()):
        raise two_readings_of_semicolon(line)
    if found[1] and int(found[1]) != position:
        raise InputError(f"this is instruction {position}, but it is numbered {found[1]}")
    kind = found[2]
    operands = (found[3] or found[4] or "").replace(",", " ").split()
    names = _OPERANDS[kind].split(",") if kind in _OPERANDS else []
    if len(operands) != len(names):
        cause = "missing operand" if len(operands) < len(names) else "too many operands"
        raise InputError(f"{cause}: write {kind}" + (f"({_OPERANDS[kind]})" if names else ""))
    given = dict(zip(names, operands))
    if not re.fullmatch("[0-9]+", given.get("q", "0")):
        raise InputError(f"{quoted(given['q'])} is not the number of an instruction")
    return _CutlandInstruction("T" if kind == "C" else kind, given)


def _expanded(kind: str, registers: dict[str, str], exits: dict[str, str], position: int, line: int) -> list[Statement]:
    if kind in _HALTS:
        return [Statement(str(position), line, "halt")]
    labels = exits | {"0": str(position)}
    statements = []
    is_one_register = registers.get("m") == registers["n"]
    for index, step in enumerate(_STEPS[f"{kind} same" if is_one_register else kind]):
        register, *jumps = step.split()
        label, *targets = (labels.get(name, f"{position}.{name}") for name in (str(index), *jumps))
        name = registers.get(register, SCRATCH)
        statements.append(Statement(label, line, "inc" if len(jumps) == 1 else "dec", name, tuple(targets)))
    return statements
