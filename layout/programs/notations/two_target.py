"""The two-target family: lecture notes, RodRego, P systems, decjz, and the paper-and-marbles computers.

`two_target_lines` reads each line. Here is what only the whole file can tell: whether its lines begin with labels,
from where they are counted, and what a jump to a missing label means.
"""

import re
from contextlib import suppress
from functools import cached_property
from itertools import count

from dodecarail_support.errors import InputError, likely, nearest, quoted
from layout.programs.labels import Labels, numbered, unused
from layout.programs.listing import END, LineError, Listing, Statement, on_line, require_small
from layout.programs.notations.numbering import Jumps, LineNumbering, Step
from layout.programs.notations.opening import are_pairs, is_numbers, start_from
from layout.programs.notations.prints import name_what_is_printed, template_of
from layout.programs.notations.registers import any_register, give_values
from layout.programs.notations.two_target_lines import NEXT, SKIP, Line, marked_label, readings
from layout.programs.program import reached
from layout.programs.source import Source, SourceLine, instruction_rows, two_readings_of_aside

_STOPS = ("halt", "hlt", "end", "stop", "exit", "*")  # as a jump, each halts in any program that has no such label
_LECTURE_STOPS = ("h", "lh", "qh", "done")  # and these are no slip where any missing label halts
_PAIRS = (
    "pairs of numbers have many readings. Here `2 3` adds to r2 and goes to line 3, and `1 -1` takes from r1. "
    "For anything else write inc and dec or, for FRACTRAN, 2/3"
)
_INERT = ("test", "goto", "halt")
_MOST_HINTS = 40  # each takes a search of the labels, and only the first 20 warnings are shown


def read(source: Source) -> Listing:
    rows = instruction_rows(source.rows)
    opening = rows.pop(0) if _opens_with_values(rows) else None
    written = _lines(rows)
    numbers, lines = _without_lone_labels(rows, written)
    listing = Listing(registers=[line.register for line in lines if line.register], may_be_shuffled=True)
    listing.warnings += _doubts(rows, written)
    _Linker(numbers, lines, source.filled, listing).link()
    templates = iter(
        [template_of(row, line.kind) for row, line in zip(rows, written) if line.kind in ("print", "write")]
    )
    listing.statements = [
        each._replace(template=next(templates)) if each.operation == "print" else each for each in listing.statements
    ]
    name_what_is_printed(listing, any_register)
    give_values(listing, source.values, any_register)
    if opening:
        start_from(opening, listing)
    return listing


def _opens_with_values(rows: list[SourceLine]) -> bool:
    """Numbers alone may be an instruction too, but not beside instructions that have words, or that all have labels."""
    if len(rows) < 2 or not is_numbers(rows[0]) or any(map(is_numbers, rows[1:])):
        return False
    lines = _lines(rows[1:])
    labelled = all(marked_label(row.text)[0] for row in rows[1:]) and lines[0].label
    has_words = any(line.style == "words" and line.register for line in lines)
    return has_words or (bool(labelled) and rows[0].text[0] in "([⟨")


def _doubts(rows: list[SourceLine], lines: list[Line]) -> list[tuple[int, str]]:
    """Each kind once, at its first line."""
    doubts: dict[str, int] = {_PAIRS: rows[0].line} if are_pairs(rows) else {}
    for row, line in zip(rows, lines):
        if line.doubt:
            doubts.setdefault(line.doubt, row.line)
        if _reads_as_an_instruction(row, line):
            doubts.setdefault("the comment reads as instructions; put each on a line of its own", row.line)
    return [(number, doubt) for doubt, number in doubts.items()]


def _reads_as_an_instruction(row: SourceLine, line: Line) -> bool:
    """The text after its semicolon. One that says the line again in other words is a true comment."""
    if not row.aside:
        return False
    with suppress(InputError):
        following = readings(row.aside, ())[0]
        if following.style == "words" and following.kind != "nothing":
            explains = following[1:3] == line[1:3] and row.aside.split()[0].lower() not in row.text.lower().split()
            return line.kind != "halt" and not explains
    return False


def _lines(rows: list[SourceLine]) -> list[Line]:
    """A line that may or may not begin with a label follows the example of those that have one reading."""
    marked = [marked_label(row.text)[0] for row in rows]
    labels = {label.casefold() for label in marked if label}
    choices = []
    size = 0
    for row in rows:
        with on_line(row.line):
            choices.append(readings(row.text, labels))
        size += choices[-1][0].kind in ("inc", "dec", "test")
        require_small(size, expanded=False)
        if row.aside and _goes_on(row, choices[-1][0], labels):
            raise two_readings_of_aside(row)
    habits = {bool(lines[0].label) and not mark for lines, mark in zip(choices, marked) if len(lines) == 1}
    for row, lines in zip(rows, choices):
        if len(lines) > 1 and len(habits) != 1:
            first = quoted(str(lines[1].label))
            raise LineError(row.line, f"{first} has two readings: a label, or a register. Put a colon after each label")
    picked = [lines[-1 if True in habits else 0] for lines in choices]
    if any(line.style == "korec" for line in picked):
        for row in (row for row, line in zip(rows, picked) if line.style == "bare" and line.kind == "dec"):
            readings_of_it = "a test for zero, or a decrement. Write ZM for a decrement, and then P to undo it"
            raise LineError(row.line, f"{quoted(row.text)} has two readings: {readings_of_it}")
    if any(line.style == "words" and line.register for line in picked):  # then bare numbers are more likely data
        for row in (row for row, line in zip(rows, picked) if line.style == "bare"):
            raise LineError(row.line, f"unknown instruction {quoted(row.text)}: it has no word, unlike the others")
    return picked


def _goes_on(row: SourceLine, line: Line, labels: set[str]) -> bool:
    """Whether the text after a semicolon could be a further instruction, or the rest of this one."""
    with suppress(InputError):
        if re.match(r"(else|go\s*to)\b", row.aside, re.IGNORECASE):
            return line.kind != "halt" and bool(readings(f"{row.text} {row.aside}", labels))
        following = readings(row.aside, labels)[0]
        return following.kind != "nothing" and (following.style == "lecture" or bool(marked_label(row.aside)[0]))
    return False


def _without_lone_labels(rows: list[SourceLine], lines: list[Line]) -> tuple[list[int], list[Line]]:
    """A label alone belongs to the line below, or is a halt at the end. Returns the lines' numbers too."""
    if all(line.kind == "nothing" for line in lines):
        raise LineError(rows[0].line, "missing instruction after the label")
    numbers: list[int] = []
    kept: list[Line] = []
    for row, line in zip(rows, lines):
        if kept and kept[-1].kind == "nothing":
            if line.label is None:
                line = line._replace(label=kept.pop().label)
                numbers.pop()
            else:
                kept[-1] = kept[-1]._replace(kind="goto", jumps=(NEXT,))
        numbers.append(row.line)
        kept.append(line)
    if kept[-1].kind == "nothing":
        kept[-1] = kept[-1]._replace(kind="halt")
    return numbers, kept


class _Linker:
    """Finds the position that each jump leads to. Any outside the lines halts."""

    def __init__(self, numbers: list[int], lines: list[Line], filled: tuple[int, ...], listing: Listing) -> None:
        self._filled = filled
        self._numbers = numbers
        self._lines = lines
        self._listing = listing
        self._positions: dict[str, int] = {}
        for at, line in enumerate(lines):
            first = self._positions.setdefault(line.label.casefold(), at) if line.label else at
            if first != at:
                cause = f"the label {quoted(str(line.label))} is repeated; it is first used on line {numbers[first]}"
                raise LineError(numbers[at], cause)
        self._written = [line.label for line in lines if line.label]
        self._labels = Labels(self._written)
        self._lecture = any(line.style == "lecture" for line in lines)
        self._has_halt = any(line.kind == "halt" for line in lines)
        self._hints = count()
        self._found: dict[str, int | None] = {}  # the position of the label that each jump spells, if it spells one
        self._counted: dict[LineNumbering | None, list[tuple[int, ...]]] = {}  # the targets under each numbering

    @cached_property
    def _last_number(self) -> int:
        return max((each[1] for each in map(numbered, self._written) if each), default=-1)

    def link(self) -> None:
        numbering = self._numbering()
        names = [line.label or self._name(at, numbering) for at, line in enumerate(self._lines)]
        taken = {name.casefold() for name in names}
        for at, (name, line, targets) in enumerate(zip(names, self._lines, self._targets(numbering))):
            number = self._numbers[at]
            for jump, target in zip(line.jumps, targets):
                if not 0 <= target < len(names):
                    self._note_missing(jump, number, target)
            jumps = tuple(names[target] if 0 <= target < len(names) else END for target in targets)
            assert line.kind != "nothing"
            if line.kind == "test":  # take one, and give it back
                back = unused(f"{name}.1", taken)
                self._listing.statements.append(Statement(name, number, "dec", line.register, (back, jumps[1])))
                self._listing.statements.append(Statement(back, number, "inc", line.register, jumps[:1]))
            else:
                operation = "print" if line.kind == "write" else line.kind
                self._listing.statements.append(Statement(name, number, operation, line.register, jumps))

    def _name(self, at: int, numbering: LineNumbering | None) -> str:
        return unused(str(numbering.numbers[at]) if numbering else f"line{self._numbers[at]}", self._positions)

    def _targets(self, numbering: LineNumbering | None) -> list[tuple[int, ...]]:
        """With a `numbering`, if jumps may count lines."""
        if numbering not in self._counted:
            self._counted[numbering] = [
                tuple(self._target(jump, at, numbering) for jump in line.jumps) for at, line in enumerate(self._lines)
            ]
        return self._counted[numbering]

    def _target(self, jump: str, at: int, numbering: LineNumbering | None) -> int:
        if jump in (NEXT, SKIP):
            return at + 1 + (jump == SKIP)
        if jump not in self._found:
            with on_line(self._numbers[at]):
                label = self._labels.find(jump)
            self._found[jump] = None if label is None else self._positions[label.casefold()]
        if (position := self._found[jump]) is not None:
            return position
        parts = numbered(jump)
        return numbering.position(parts[1]) if parts and numbering else -1

    def _numbering(self) -> LineNumbering | None:
        """None if every line has a label, or no jump needs to count them."""
        counting = [
            (self._numbers[at], parts)
            for at, line in enumerate(self._lines)
            for jump in line.jumps
            if (parts := numbered(jump)) and parts[0] in ("", "l", "q") and self._target(jump, at, None) < 0
        ]
        if not counting or len(self._written) == len(self._lines):
            return None
        shown = {parts[1] - at for label, at in self._positions.items() if (parts := numbered(label))}
        if shown:
            return LineNumbering.plain(len(self._lines), shown.pop()) if len(shown) == 1 else None
        line, (letter, _) = counting[0]
        if self._written:  # as in add r0 2, which may have meant an amount
            self._listing.warnings.append((line, "this number is read as the line to go to, beside labels"))
        numbers = {number for _, (_, number) in counting}
        bases = (0,) if 0 in numbers else (0, 1)
        plain, doubt = self._plain(bases, lettered=letter == "l")
        jumps = Jumps(self._numbers, self._filled, numbers, line, self._steps, len(self._lines) - self._has_halt)
        numbering, warning = jumps.chosen(plain, bases)
        if not numbering:
            raise LineError(line, "this jump has two readings: the lines may count from 0, or from 1. Number them")
        if warning := warning or doubt:
            self._listing.warnings.append((line, warning))
        return numbering

    def _plain(self, bases: tuple[int, ...], lettered: bool) -> tuple[LineNumbering | None, str | None]:
        """The likelier count of the instructions alone, if one is. With any doubt."""
        plain = [LineNumbering.plain(len(self._lines), base) for base in bases]
        flaws = [self._flaws(each) for each in plain]
        if len(plain) == 1 or flaws.count(0) == 1:
            return plain[flaws.index(min(flaws))], None
        usual = 1 if any(each.kind == "test" for each in self._lines) else 0 if lettered and self._lecture else None
        if usual is None and flaws[0] == flaws[1]:
            return None, None
        base = flaws.index(min(flaws)) if usual is None else usual
        return plain[base], f"the lines were counted from {base}; number them if that is wrong"

    def _steps(self, numbering: LineNumbering) -> list[Step]:
        return [
            Step(targets, [line.register] * (len(set(targets)) > 1), [line.register] * (line.kind not in _INERT))
            for line, targets in zip(self._lines, self._targets(numbering))
        ]

    def _flaws(self, numbering: LineNumbering) -> int:
        targets = self._targets(numbering)
        last = len(targets) - self._has_halt
        astray = sum(target > last for jumps in targets for target in jumps)
        return astray + len(targets) - len(reached(targets))

    def _note_missing(self, jump: str, line: int, target: int) -> None:
        if jump in (NEXT, SKIP) or jump.casefold() in _STOPS:
            return
        if not self._lecture and target < 0:
            raise LineError(line, f"unknown label {quoted(jump)}{likely(jump, self._written)}")
        parts = numbered(jump)
        past_the_end = parts is not None and parts[1] > self._last_number and not self._has_halt
        if not past_the_end and jump.casefold() not in _LECTURE_STOPS:
            is_hinted = not parts and next(self._hints) < _MOST_HINTS
            near = nearest(jump, self._written) if is_hinted else None
            hint = f"; {quoted(near)} is near" if near else ""
            self._listing.warnings.append((line, f"{quoted(jump)} is no label, so it halts{hint}"))
