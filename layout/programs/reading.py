"""Reading a program: recognise its notation, read it into a listing, and choose where it starts."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from dodecarail_support.errors import InputError, LimitError, quoted
from dodecarail_support.io.files import StrPath, read_bytes
from dodecarail_support.io.text import decode, decode_python, lines, split_lines
from dodecarail_support.notices import LOGGER
from layout.programs.labels import Labels, NumberedLabel, numbered
from layout.programs.listing import LineError, Listing, assembled
from layout.programs.notations import courses, cutland, fractran, minsky, own, own_memory, two_target, two_target_lines
from layout.programs.notations.halting_word import with_halts_spelt
from layout.programs.notations.opening import are_pairs
from layout.programs.notations.tex import without_tex
from layout.programs.program import HOW_TO_SHORTEN, MAX_INSTRUCTIONS, Program, in_natural_order
from layout.programs.source import MAX_LINE, Source, source_of

if TYPE_CHECKING:
    from layout.python.compiler import Input

MAX_BYTES = 8 << 20  # 80 for each instruction, with its labels and its comment
_MOST_LINES = 3 * MAX_INSTRUCTIONS  # with gotos, halts, start values and labels alone
_SAMPLE = 50  # lines that vote on the notation
_MOST_WARNINGS = 20
_PYTHON = re.compile(  # for text that has no file's name
    r"""^(def|while|for|if)\ [^#:\n]+:\ *(\#.*)?$            # a block's head,
    | ^print\(                                              # a call of print,
    | ^\w+\ *([-+*%]|//)=(?!>)                              # an augmented assignment,
    | ^\w[\w,\ ]*+=\ *[^\W\d]\w*+\ *($|[-+*%(,]|//)(?!\W*>)  # or one that reads a name""",
    re.MULTILINE | re.VERBOSE,
)
_NOTATIONS = {  # with what gives a line of each away; the first wins a tie
    "fractran": (fractran.SIGN, fractran.read),
    "minsky": (minsky.SIGN, minsky.read),
    "two-target": (two_target_lines.SIGN, two_target.read),
    "cutland": (cutland.SIGN, cutland.read),
}
TITLES = {
    "own": "our own notation",
    "two-target": "the two-target notation",
    "cutland": "Cutland's notation",
    "minsky": "a one-line Minsky machine",
    "fractran": "FRACTRAN",
    "python": "Python",
}


def read_program(path: StrPath, *, entry: str | None = None) -> Program:
    return parse_program(read_source(path), str(path), entry=entry)


def read_source(path: StrPath) -> str:
    data = read_bytes(path, MAX_BYTES)
    name = str(path)
    text = decode(data, name)
    return decode_python(data, name) if _is_python(text, name) else text


def _is_python(text: str, name: str) -> bool:
    return name.lower().endswith(".py") or _PYTHON.search(text.replace("\r", "\n")) is not None


def parse_program(text: str, name: str = "program", *, entry: str | None = None) -> Program:
    """A program in any of the notations of docs/programs.md, which starts at the label `entry` if one is given.

    `name` is for messages, and makes it Python if it ends in .py. Warnings go to the logger "dodecarail".
    """
    _require_few_lines(text, name)
    with _knowing_courses(text, name):
        if _is_python(text, name):
            if entry is not None:
                raise InputError(f"{name} is Python, which always starts at its top, so it takes no entry")
            return parse_python(text, name)
        with _blaming(name, None):
            source = source_of(without_tex(text))
        notation, listing = _read_lines(source, name)
    if entry is None:
        entry = source.entry or listing.entry
    return _program(text, name, notation, listing, entry)


def parse_python(text: str, name: str, given: "Input | None" = None) -> Program:
    from layout.python.compiler import compiled

    with _blaming(name, "python"):
        listing = compiled(text, given).listing
    return replace(_program(text, name, "python", listing, None), input=given.text if given else None)


def _program(text: str, name: str, notation: str, listing: Listing, entry: str | None) -> Program:
    labels = [statement.label for statement in listing.statements]
    start = _usual_start(listing) if entry is None else Labels(labels).require(str(entry), name)
    with _blaming(name, notation):
        instructions, prints = assembled(listing.statements, start)
    for line, warning in sorted(set(listing.warnings))[:_MOST_WARNINGS]:
        LOGGER.warning("%s, line %d: %s", name, line, warning)
    return Program(
        name,
        text,
        instructions,
        in_natural_order(listing.registers),
        notation,
        values=tuple(listing.values.items()),
        inputs=listing.inputs,
        needs=tuple(listing.needs.items()),
        may_need=tuple(listing.may_need.items()),
        prints=prints,
        words=tuple(sorted(listing.words.items())),
        places=tuple(listing.places.items()),
        tags=listing.tags,
    )


def listed(text: str) -> dict[int, str]:
    """If this is a list of several programs, the text of each by its line. Any start values go with them all."""
    try:
        source = source_of(without_tex(text))
    except InputError:
        return {}
    code = [line for line in source.lines if line.text]
    programs = minsky.listed(code) or fractran.listed(code)
    if not programs:
        return {}
    taken = {line.number for line in source.lines}
    heading = "".join(f"{content}\n" for number, content, _ in lines(without_tex(text)) if number not in taken)
    return {number: heading + program for number, program in programs.items()}


def _require_few_lines(text: str, name: str) -> None:
    """Before any of them is read."""
    if text.count("\n") + text.count("\r") < _MOST_LINES:
        return
    if sum(line.lstrip()[:1] not in ("", "#", "%", ";", "/") for line in split_lines(text)) > _MOST_LINES:
        raise LimitError(
            f"{name} has more than {_MOST_LINES:,} lines of code, for a limit of {MAX_INSTRUCTIONS:,} instructions; "
            f"{HOW_TO_SHORTEN}"
        )


def _read_lines(source: Source, name: str) -> tuple[str, Listing]:
    sample = [line.text[:MAX_LINE] for line in source.lines if line.text][:_SAMPLE]
    if not sample:
        raise InputError(f"{name}, line 1: the program is empty; it needs at least one instruction")
    with _blaming(name, "own"):
        listing = own.read(source)
        if not listing and source.words:
            listing = own_memory.read(source)
        if listing:
            return "own", listing
    try:
        return _read_another(source, name, sample)
    except InputError:
        # Memory comes last, since the others may have its words as labels, as registers, or as a halt.
        with _blaming(name, "own"):
            if listing := own_memory.read(source):
                return "own", listing
        raise


def _read_another(source: Source, name: str, sample: list[str]) -> tuple[str, Listing]:
    if name.lower().endswith(fractran.SUFFIXES) and are_pairs(source.lines):
        with _blaming(name, "fractran"):
            return "fractran", fractran.read_pairs(source)
    votes = {notation: sum(bool(sign.search(line)) for line in sample) for notation, (sign, _) in _NOTATIONS.items()}
    usual = "fractran" if name.lower().endswith(fractran.SUFFIXES) else "two-target"
    notation = max(votes, key=votes.__getitem__) if any(votes.values()) else usual
    with _blaming(name, notation):
        _, read = _NOTATIONS[notation]
        try:
            return notation, read(source)
        except LineError:
            spelt = with_halts_spelt(source) if notation in ("two-target", "cutland") else None
            if not spelt:
                raise
        halting, warnings = spelt
        listing = read(halting)
        listing.warnings += warnings
        return notation, listing


@contextmanager
def _knowing_courses(text: str, name: str) -> Iterator[None]:
    """If the text cannot be read, and looks like a LOOP, WHILE or GOTO program, the error says so."""
    try:
        yield
    except InputError as error:
        if not name.lower().endswith(".py") and (refusal := courses.refusal(text)):
            raise InputError(f"{name}: {refusal}. If it is not one: {error}") from None
        raise


@contextmanager
def _blaming(name: str, notation: str | None) -> Iterator[None]:
    """An error gets the file's name, and the notation that was assumed."""
    assumed = f" (read as {TITLES[notation]})" if notation else ""
    try:
        yield
    except LineError as error:
        raise InputError(f"{name}, line {error.line}: {error}{assumed}") from None
    except LimitError as error:
        raise LimitError(f"{name}: {error}{assumed}") from None


def _usual_start(listing: Listing) -> str:
    """The first line, unless it is a halt and the lines' numbers show a better one. Any doubt adds a warning."""
    first = listing.statements[0]
    working = [statement for statement in listing.statements if statement.operation != "halt"]
    if not listing.may_be_shuffled or not working:
        return first.label
    numbers = {statement.label: parts for statement in working if (parts := numbered(statement.label))}
    all_numbered = len(numbers) == len(working) and len({each.letters for each in numbers.values()}) == 1
    lowest = min(numbers, key=numbers.__getitem__) if all_numbered else None
    if first.operation == "halt":
        if lowest and not _comes_before(numbered(first.label), numbers[lowest]):
            return lowest
        doubt = f"it starts at a halt, and so does nothing; --entry {lowest or working[0].label} would start it there"
        listing.warnings.append((first.line, doubt))
    elif lowest and lowest != first.label:
        doubt = f"it starts at its first line, {quoted(first.label)}; --entry {lowest} would start it at its lowest"
        listing.warnings.append((first.line, doubt))
    return first.label


def _comes_before(first: NumberedLabel | None, second: NumberedLabel) -> bool:
    return first is not None and first.letters == second.letters and first.number < second.number
