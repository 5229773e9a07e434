"""Our own notation with `load`, `store`, `call` and `return`. No other has them, so a slip here is an error."""

import re

from dodecarail_support.errors import likely, nearest, quoted
from layout.programs.listing import LineError, Listing, Opcode, Statement
from layout.programs.names import NAME
from layout.programs.notations import own
from layout.programs.notations.two_target_lines import is_operation
from layout.programs.source import Source, SourceLine, instruction_lines, two_readings_of_semicolon

_FORMS = {
    "inc": "inc REGISTER NEXT",
    "dec": "dec REGISTER NEXT IF_ZERO",
    "halt": "halt",
    "print": 'print "TEXT" NEXT',
    "write": 'write "TEXT" NEXT',
    "load": "load REGISTER [ADDRESS_REGISTER] NEXT",
    "store": "store REGISTER [ADDRESS_REGISTER] NEXT",
    "call": "call ROUTINE NEXT",
    "return": "return",
}
_ACCESS = re.compile(rf"(load|store) ({NAME}) ?\[ ?({NAME}) ?\] ?(\S+)", re.IGNORECASE)
# A sign, an arrow or a colon after the word would make it a register or a label.
_SIGN = re.compile(r"(?:[^\s:]++\s*+:\s*+)?(?:load|store|call)(?:$|[\s,]*+\[|[\s,]++(\w++))", re.IGNORECASE)
_ANY_ACCESS = re.compile(rf"[^:]+: ?(\w+) {NAME} ?\[.*")
_ANY_CALL = re.compile(r"[^:]+: ?(\w+) \w+ \w+")
_ANY_START = re.compile(r"\[[^\]]*\]\s*:?=")
_ANY_RETURN = re.compile(r"[^:]+: ?return")


def read(source: Source) -> Listing | None:
    """None if it is not meant to be in this notation."""
    if source.words or any(map(_uses_memory, source.lines)) or _misspells_memory(source):
        return own.listing_of(_statements(source), source)
    try:
        statements = _statements(source)
    except LineError:
        return None
    # With no call, a return is just a halt, and needs no memory.
    halting = [each._replace(operation="halt") if each.operation == "return" else each for each in statements]
    return own.listing_of(halting, source) if halting != statements else None


def _uses_memory(line: SourceLine) -> bool:
    found = _SIGN.match(line.text)
    # In `load dec r1 a b`, the first word is a label without its colon.
    return found is not None and (":" in found[0] or "[" in line.text or _is_operand(found[1]))


def _misspells_memory(source: Source) -> bool:
    """As `a: lod b [p] c` does, or `a: cal b c` beside a return."""
    texts = [" ".join(line.text.lower().split()) for line in source.lines]
    if _has_near_miss(texts, _ANY_ACCESS, ["load", "store"]):
        return True
    return any(map(_ANY_RETURN.fullmatch, texts)) and _has_near_miss(texts, _ANY_CALL, ["call"])


def _has_near_miss(texts: list[str], form: re.Pattern[str], operations: list[str]) -> bool:
    words = {found[1] for found in map(form.fullmatch, texts) if found}
    return any(nearest(word, operations) for word in words if not is_operation(word))


def _is_operand(word: str | None) -> bool:
    return word is not None and not is_operation(word.lower())


def _statements(source: Source) -> list[Statement]:
    statements = [_statement(line) for line in instruction_lines(source.lines)]
    _require_labels(statements)
    _require_registers(statements)
    return statements


def _statement(line: SourceLine) -> Statement:
    _, _, after_a_label = line.after_semicolon.partition(":")
    if after_a_label.strip().partition(" ")[0].lower() in _FORMS:
        raise two_readings_of_semicolon(line)
    if statement := own.statement_of(line._replace(whole=line.text)):
        return statement
    if _ANY_START.match(line.text):
        raise LineError(
            line.number, f"{quoted(line.text)} is not of the form `[ADDRESS] = WORD ...`, with whole numbers"
        )
    label, colon, rest = line.text.partition(":")
    if not colon or len(label.split()) != 1:
        raise LineError(line.number, f"{quoted(line.text)} needs a label and a colon, as each line with memory does")
    label = label.strip()
    words = rest.replace(",", " ").split()
    if not words:
        raise LineError(line.number, "missing instruction after the label")
    if found := _ACCESS.fullmatch(" ".join(words)):
        operation: Opcode = "load" if found[1].lower() == "load" else "store"
        return Statement(label, line.number, operation, found[2].casefold(), (found[4],), address=found[3].casefold())
    word, *operands = words
    word = word.lower().partition("[")[0]
    if word == "call" and len(operands) == 2:
        callee, onward = operands
        return Statement(label, line.number, "call", jumps=(onward, callee))
    if word == "return" and len(words) == 1:
        return Statement(label, line.number, "return")
    if word in _FORMS:
        raise LineError(line.number, f"{quoted(rest.strip())} is not of the form `{_FORMS[word]}`")
    known = ", ".join(_FORMS)
    raise LineError(line.number, f"unknown instruction {quoted(rest.strip())}; a program with memory may have {known}")


def _require_labels(statements: list[Statement]) -> None:
    lines: dict[str, int] = {}
    for each in statements:
        first = lines.setdefault(each.label.casefold(), each.line)
        if first != each.line:
            raise LineError(each.line, f"the label {quoted(each.label)} is already on line {first}")
    for each in statements:
        for jump in each.jumps:
            if jump.casefold() not in lines:
                raise LineError(each.line, f"there is no label {quoted(jump)}{likely(jump, list(lines))}")


def _require_registers(statements: list[Statement]) -> None:
    """A register may be named 5. But if nothing counts in it, then the number was meant."""
    counted = {each.register for each in statements if not each.address}
    for each in statements:
        for name in (each.register, each.address):
            if name.isdigit() and name not in counted:
                raise LineError(
                    each.line,
                    f"{each.operation} takes registers, and {quoted(name)} is a number. "
                    "Give a register that start value, and name it here",
                )
