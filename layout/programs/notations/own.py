"""Our own notation, read to the letter: any word is a label, and any name a register."""

import re

from layout.programs.listing import Listing, Opcode, Statement, require_small
from layout.programs.names import NAME
from layout.programs.notations.prints import name_what_is_printed, template_of
from layout.programs.notations.registers import give_values
from layout.programs.source import Source, SourceLine

_NAME = re.compile(NAME)
# Each with its count of operands.
_OPERATIONS: dict[str, tuple[Opcode, int]] = {"inc": ("inc", 2), "dec": ("dec", 3), "halt": ("halt", 0)}


def read(source: Source) -> Listing | None:
    """None unless every line is exactly in this notation, and every jump finds its label."""
    statements = []
    for line in source.lines:
        statement = statement_of(line)
        if statement:
            statements.append(statement)
        elif line.text:
            return None
    labels = {statement.label.casefold() for statement in statements}
    goals = {jump.casefold() for statement in statements for jump in statement.jumps}
    if len(labels) < len(statements) or not goals <= labels:
        return None
    # A line that was put out of use with a comment's mark would read as a label that nothing leads to.
    if any(label.startswith(("%", ";", "//")) for label in labels - goals):
        return None
    return listing_of(statements, source)


def listing_of(statements: list[Statement], source: Source) -> Listing:
    """Every jump must find its label, in some case."""
    require_small(sum(statement.operation != "halt" for statement in statements), expanded=False)
    labels = {statement.label.casefold(): statement.label for statement in statements}
    if not {jump for each in statements for jump in each.jumps} <= set(labels.values()):  # some are in another case
        statements = [each._replace(jumps=tuple(labels[to.casefold()] for to in each.jumps)) for each in statements]
    registers = [name for each in statements for name in (each.register, each.address) if name]
    listing = Listing(statements, registers, may_be_shuffled=True, words=source.words)
    name_what_is_printed(listing, str.casefold)
    give_values(listing, source.values, str.casefold)
    return listing


def statement_of(line: SourceLine) -> Statement | None:
    label, _, rest = line.whole.partition(":")
    word, *operands = rest.replace(",", " ").split() or [""]
    if line.quoted is not None and len(label.split()) == len(operands) == 1:
        return Statement(label.strip(), line.number, "print", jumps=(operands[0],), template=template_of(line, word))
    if word.lower() not in _OPERATIONS:
        return None
    operation, count = _OPERATIONS[word.lower()]
    if len(label.split()) != 1 or len(operands) != count or (operands and not _NAME.fullmatch(operands[0])):
        return None
    register = operands[0].casefold() if operands else ""
    return Statement(label.strip(), line.number, operation, register, tuple(operands[1:]))
