"""Cutland's unlimited register machine, expanded into inc and dec with one scratch register."""

import re

from dodecarail_support.errors import InputError, quoted
from layout.programs.notations import Statement, numbered_register

SCRATCH = "scratch"  # zero between Cutland's instructions
_OPERANDS = {"Z": "n", "S": "n", "T": "m,n", "J": "m,n,q"}

# A step is "register label" for inc, or "register label label" for dec. Its own label is its index.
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


def expand(line: str, position: int, number: int) -> tuple[list[Statement], list[str]]:
    """The statements for the instruction at this position, counting from 1, and the registers that it names."""
    found = re.fullmatch(r"(?:I?_?(\d+)\s*[:.)]?\s*)?([A-Z]+)\s*\(([^()]*)\)\s*[,;.]?", line.upper())
    if not found or found[2] not in _OPERANDS:
        raise InputError(f"{quoted(line)} is none of Z(n), S(n), T(m,n) and J(m,n,q)")
    if found[1] and int(found[1]) != position:
        raise InputError(f"this is instruction {position}, but it is numbered {found[1]}")
    kind = found[2]
    operands = found[3].replace(",", " ").split()
    names = _OPERANDS[kind].split(",")
    if len(operands) != len(names):
        cause = "missing operand" if len(operands) < len(names) else "too many operands"
        raise InputError(f"{cause}: write {kind}({_OPERANDS[kind]})")
    given = dict(zip(names, operands))
    jump = given.pop("q", "0")
    if not (jump.isascii() and jump.isdigit()):
        raise InputError(f"{quoted(jump)} is not the number of an instruction")
    registers = {name: numbered_register(text) for name, text in given.items()}

    labels = {"0": str(position), "next": str(position + 1), "q": jump}
    steps = _STEPS[f"{kind} same" if registers.get("m") == registers["n"] else kind]
    statements = []
    for index, step in enumerate(steps):
        register, *jumps = step.split()
        label, *targets = (labels.get(name, f"{position}.{name}") for name in (str(index), *jumps))
        name = registers.get(register, SCRATCH)
        statements.append(Statement(label, number, "inc" if len(jumps) == 1 else "dec", name, tuple(targets)))
    return statements, list(registers.values())
