"""One line of each notation, read into a statement whose jumps are still labels."""

import re
from collections.abc import Callable
from typing import Literal, NamedTuple

from dodecarail_support.errors import InputError, likely, quoted

Operation = Literal["inc", "dec", "halt"]


class Statement(NamedTuple):
    label: str
    line: int
    operation: Operation
    register: str = ""
    jumps: tuple[str, ...] = ()


class Notation(NamedTuple):
    sign: re.Pattern[str]  # what gives a line of it away
    read: Callable[[str], Statement] | None  # None for Cutland's, whose lines expand into several
    missing_label_halts: bool = False


def numbered_register(text: str) -> str:
    number = re.fullmatch(r"r?_?\{?0*(\d+)\}?", text, re.IGNORECASE | re.ASCII)
    if not number:
        raise InputError(f"{quoted(text)} is not a register: registers are numbered from 0")
    return f"r{number[1]}"


def _named_register(text: str) -> str:
    if not re.fullmatch(r"\w[\w.'-]*", text):
        raise InputError(f"{quoted(text)} is not a register's name: use letters, digits and _")
    return text.casefold()


def _statement(
    label: str, fields: list[str], operations: dict[str, Operation], register: Callable[[str], str]
) -> Statement:
    """`fields` are an operation and its operands."""
    if not fields:
        raise InputError(f"missing instruction after the label {quoted(label)}")
    word, *operands = fields
    if word.lower() not in operations:
        raise InputError(f"unknown instruction {quoted(word)}{likely(word, operations) or _known(operations)}")
    operation = operations[word.lower()]
    wanted = ["a register", "the next label", "the label for zero"][: {"inc": 2, "dec": 3, "halt": 0}[operation]]
    if len(operands) < len(wanted):
        raise InputError(f"missing operand: {word} needs {', '.join(wanted)}; {wanted[len(operands)]} is missing")
    if len(operands) > len(wanted):
        raise InputError(f"too many operands for {word}: {quoted(operands[len(wanted)])}; a comment begins with #")
    return Statement(label, 0, operation, register(operands[0]) if operands else "", tuple(operands[1:]))


def _known(operations: dict[str, Operation]) -> str:
    return f"; the instructions are {', '.join(operations)}"


def _labelled(line: str, example: str) -> tuple[str, str]:
    label, colon, rest = line.partition(":")
    if not colon or len(label.split()) != 1:
        raise InputError(f"a line begins with a label and a colon, as in {example!r}, but this is {quoted(line)}")
    return label.strip(), rest.strip()


def _own(line: str) -> Statement:
    label, rest = _labelled(line, "loop: inc r0 loop")
    return _statement(
        label, rest.replace(",", " ").split(), {"inc": "inc", "dec": "dec", "halt": "halt"}, _named_register
    )


def _lecture(line: str) -> Statement:
    label, rest = _labelled(line, "L0: R1- -> L1, L2")
    fields = rest.rstrip(";.").split()
    # A typeset sign may come before the register's number or after it.
    shape = r"r\s*(?:\^?([+-])\s*_?(\d+)|_?\{?(\d+)\}?\s*\^?\{?([+-])\}?)\s*(?:[-=]+\s*>(.*))?"
    if found := re.fullmatch(shape, rest.rstrip(";."), re.IGNORECASE):
        number = found[2] or found[3]
        sign = found[1] or found[4]
        fields = [f"R{sign}", number, *(found[5] or "").replace(",", " ").split()]
    elif rest[:1] in ("r", "R"):
        raise InputError(f"{quoted(rest)} is none of 'R1+ -> L1', 'R1- -> L1, L2' and 'HALT'")
    return _statement(label, fields, {"r+": "inc", "r-": "dec", "halt": "halt"}, numbered_register)


def _rodrego(line: str) -> Statement:
    label, *fields = line.replace(",", " ").replace(":", " ").split() or [line]
    if not label.rstrip(".").isalnum() or label.lower() in ("inc", "deb", "end"):
        raise InputError(f"a line begins with its number, as in '1 DEB 2 2 3', but this is {quoted(line)}")
    return _statement(label.rstrip("."), fields, {"inc": "inc", "deb": "dec", "end": "halt"}, numbered_register)


def _p_system(line: str) -> Statement:
    label, rest = _labelled(line, "l0: (SUB(1), l1, l2)")
    fields = re.sub(r"[(),]", " ", rest.rstrip(",;.")).split()
    if len(fields) == 4 and fields[0].lower() == "add" and fields[2].casefold() != fields.pop().casefold():
        raise InputError("an ADD with two different labels is nondeterministic, and a railway cannot choose")
    return _statement(label, fields, {"add": "inc", "sub": "dec", "halt": "halt"}, numbered_register)


def _sign(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


OWN = Notation(_sign(r":\s*(inc|dec)\s"), _own)
NOTATIONS = (  # the first wins a tie
    OWN,
    Notation(_sign(r":\s*r[\s\d_{}^]*[+-]|[-=]\s*>"), _lecture, missing_label_halts=True),
    Notation(_sign(r"^\d+\.?[\s,]+(inc|deb|end)\b|^\w+\s*:?\s+deb\s"), _rodrego),
    Notation(_sign(r"\b(add|sub)\s*\("), _p_system),
    Notation(_sign(r"(^|[\s\d:.)])[zstj]\s*\("), None, missing_label_halts=True),
)
