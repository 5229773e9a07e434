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
from layout.programs.labels import Labels, numbered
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
_MOST_ROWS = 3 * MAX_INSTRUCTIONS  # with gotos, halts, start values and labels alone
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
    is_python = name.lower().endswith(".py") or _PYTHON.search(text.replace("\r", "\n"))
    return decode_python(data, name) if is_python else text


def parse_program(text: str, name: str = "program", *, entry: str | None = None) -> Program:
    """A program in any of the notations of docs/programs.md, which starts at the label `entry` if one is given.

    `name` is for messages, and makes it Python if it ends in .py. Warnings go to the logger "dodecarail".
    """
    _require_few_rows(text, name)
    with _knowing_courses(text, name):
        if name.lower().endswith(".py") or _PYTHON.search(text.replace("\r", "\n")):
            if entry is not None:
                raise InputError(f"{name} is Python, which always starts at its top, so it takes no entry")
            return parse_python(text, name)
        with _blaming(name, None):
            source = source_of(without_tex(text))
        notation, listing = _read_lines(source, name)
    return _program(text, name, notation, listing, (source.entry or listing.entry) if entry is None else entry)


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
    rows = [row for row in source.rows if row.text]
    programs = minsky.listed(rows) or fractran.listed(rows)
    if not programs:
        return {}
    taken = {row.line for row in source.rows}
    heading = "".join(f"{content}\n" for line, content, _ in lines(without_tex(text)) if line not in taken)
    return {line: heading + program for line, program in programs.items()}


def _require_few_rows(text: str, name: str) -> None:
    """Before any of them is read."""
    if text.count("\n") + text.count("\r") < _MOST_ROWS:
        return
    if sum(row.lstrip()[:1] not in ("", "#", "%", ";", "/") for row in split_lines(text)) > _MOST_ROWS:
        raise LimitError(
            f"{name} has more than {_MOST_ROWS:,} lines of code, for a limit of {MAX_INSTRUCTIONS:,} instructions; "
            f"{HOW_TO_SHORTEN}"
        )


def _read_lines(source: Source, name: str) -> tuple[str, Listing]:
    sample = [row.text[:MAX_LINE] for row in source.rows if row.text][:_SAMPLE]
    if not sample:
        raise InputError(f"{name}, line 1: the program is empty; it needs at least one instruction")
    with _blaming(name, "own"):
        if listing := own.read(source) or (own_memory.read(source) if source.words else None):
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
    if name.lower().endswith(fractran.SUFFIXES) and are_pairs(source.rows):
        with _blaming(name, "fractran"):
            return "fractran", fractran.read_pairs(source)
    votes = {notation: sum(bool(sign.search(row)) for row in sample) for notation, (sign, _) in _NOTATIONS.items()}
    usual = "fractran" if name.lower().endswith(fractran.SUFFIXES) else "two-target"
    notation = max(votes, key=votes.__getitem__) if any(votes.values()) else usual
    with _blaming(name, notation):
        read = _NOTATIONS[notation][1]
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
    try:
        yield
    except InputError as error:
        if not name.lower().endswith(".py") and (refusal := courses.refusal(text)):
            raise InputError(f"{name}: {refusal}. If it is not one: {error}") from None
        raise


@contextmanager
def _blaming(name: str, notation: str | None) -> Iterator[None]:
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
    all_numbered = len(numbers) == len(working) and len({letters for letters, _ in numbers.values()}) == 1
    lowest = min(numbers, key=numbers.__getitem__) if all_numbered else None
    if first.operation == "halt":
        own_number = numbered(first.label)
        if lowest and not (own_number and own_number < numbers[lowest] and own_number[0] == numbers[lowest][0]):
            return lowest
        doubt = f"it starts at a halt, and so does nothing; --entry {lowest or working[0].label} would start it there"
        listing.warnings.append((first.line, doubt))
    elif lowest and lowest != first.label:
        doubt = f"it starts at its first line, {quoted(first.label)}; --entry {lowest} would start it at its lowest"
        listing.warnings.append((first.line, doubt))
    return first.label
