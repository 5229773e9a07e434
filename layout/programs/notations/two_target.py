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
from layout.programs.notations.two_target_lines import NEXT, SKIP, ParsedLine, marked_label, readings
from layout.programs.program import reached
from layout.programs.source import Source, SourceLine, instruction_lines, two_readings_of_semicolon

_STOPS = ("halt", "hlt", "end", "stop", "exit", "*")  # as a jump, each halts in any program that has no such label
_LECTURE_STOPS = ("h", "lh", "qh", "done")  # and these are no slip where any missing label halts
_PAIRS = (
    "pairs of numbers have many readings. Here `2 3` adds to r2 and goes to line 3, and `1 -1` takes from r1. "
    "For anything else write inc and dec or, for FRACTRAN, 2/3"
)
_INERT = ("test", "goto", "halt")
_MOST_HINTS = 40  # each takes a search of the labels, and only the first 20 warnings are shown


def read(source: Source) -> Listing:
    lines = instruction_lines(source.lines)
    opening = lines.pop(0) if _opens_with_values(lines) else None
    parsed = _parsed(lines)
    numbers, instructions = _without_lone_labels(lines, parsed)
    listing = Listing(registers=[each.register for each in instructions if each.register], may_be_shuffled=True)
    listing.warnings += _doubts(lines, parsed)
    _JumpResolver(numbers, instructions, source.non_blank, listing).link()

    templates = [template_of(line, each.kind) for line, each in zip(lines, parsed) if each.kind in ("print", "write")]
    prints = [at for at, statement in enumerate(listing.statements) if statement.operation == "print"]
    for at, template in zip(prints, templates):
        listing.statements[at] = listing.statements[at]._replace(template=template)
    name_what_is_printed(listing, any_register)

    give_values(listing, source.values, any_register)
    if opening:
        start_from(opening, listing)
    return listing


def _opens_with_values(lines: list[SourceLine]) -> bool:
    """Numbers alone may be an instruction too, but not beside instructions that have words, or that all have labels."""
    if len(lines) < 2 or not is_numbers(lines[0]) or any(map(is_numbers, lines[1:])):
        return False
    parsed = _parsed(lines[1:])
    are_labelled = all(marked_label(line.text)[0] for line in lines[1:]) and bool(parsed[0].label)
    is_bracketed = lines[0].text[0] in "([⟨"
    return _have_words(parsed) or (are_labelled and is_bracketed)


def _have_words(parsed: list[ParsedLine]) -> bool:
    return any(each.style == "words" and each.register for each in parsed)


def _doubts(lines: list[SourceLine], parsed: list[ParsedLine]) -> list[tuple[int, str]]:
    """Each kind once, at its first line."""
    doubts: dict[str, int] = {_PAIRS: lines[0].number} if are_pairs(lines) else {}
    for line, each in zip(lines, parsed):
        if each.doubt:
            doubts.setdefault(each.doubt, line.number)
        if _reads_as_an_instruction(line, each):
            doubts.setdefault("the comment reads as instructions; put each on a line of its own", line.number)
    return [(number, doubt) for doubt, number in doubts.items()]


def _reads_as_an_instruction(line: SourceLine, parsed: ParsedLine) -> bool:
    """The text after its semicolon. One that says the line again in other words is a true comment."""
    comment = line.after_semicolon
    if not comment:
        return False
    with suppress(InputError):
        following = readings(comment, ())[0]
        if following.style == "words" and following.kind != "nothing":
            does_the_same = following.kind == parsed.kind and following.register == parsed.register
            has_another_word = comment.split()[0].lower() not in line.text.lower().split()
            return parsed.kind != "halt" and not (does_the_same and has_another_word)
    return False


def _parsed(lines: list[SourceLine]) -> list[ParsedLine]:
    """A line that may or may not begin with a label follows the example of those that have one reading."""
    marked = [marked_label(line.text)[0] for line in lines]
    labels = {label.casefold() for label in marked if label}
    choices = []
    size = 0
    for line in lines:
        with on_line(line.number):
            choices.append(readings(line.text, labels))
        first = choices[-1][0]
        if first.kind in ("inc", "dec", "test"):
            size += 1
        require_small(size, expanded=False)
        if line.after_semicolon and _goes_on(line, first, labels):
            raise two_readings_of_semicolon(line)

    # For each line with one reading, whether it has a label that no colon marks.
    unmarked = {bool(each[0].label) and not mark for each, mark in zip(choices, marked) if len(each) == 1}
    for line, each in zip(lines, choices):
        if len(each) > 1 and len(unmarked) != 1:
            word = quoted(str(each[1].label))
            cause = f"{word} has two readings: a label, or a register. Put a colon after each label"
            raise LineError(line.number, cause)
    parsed = [each[-1] if True in unmarked else each[0] for each in choices]
    _require_no_doubtful_numbers(lines, parsed)
    return parsed


def _require_no_doubtful_numbers(lines: list[SourceLine], parsed: list[ParsedLine]) -> None:
    """A line of bare numbers may mean something else beside lines of another style."""
    bare = [(line, each) for line, each in zip(lines, parsed) if each.style == "bare"]
    decrements = [line for line, each in bare if each.kind == "dec"]
    if decrements and any(each.style == "korec" for each in parsed):
        line = decrements[0]
        both = "a test for zero, or a decrement. Write ZM for a decrement, and then P to undo it"
        raise LineError(line.number, f"{quoted(line.text)} has two readings: {both}")
    if bare and _have_words(parsed):  # then the numbers are more likely data
        line, _ = bare[0]
        raise LineError(line.number, f"unknown instruction {quoted(line.text)}: it has no word, unlike the others")


def _goes_on(line: SourceLine, parsed: ParsedLine, labels: set[str]) -> bool:
    """Whether the text after a semicolon could be a further instruction, or the rest of this one."""
    rest = line.after_semicolon
    with suppress(InputError):
        if re.match(r"(else|go\s*to)\b", rest, re.IGNORECASE):
            return parsed.kind != "halt" and bool(readings(f"{line.text} {rest}", labels))
        following = readings(rest, labels)[0]
        return following.kind != "nothing" and (following.style == "lecture" or bool(marked_label(rest)[0]))
    return False


def _without_lone_labels(lines: list[SourceLine], parsed: list[ParsedLine]) -> tuple[list[int], list[ParsedLine]]:
    """A label alone belongs to the line below, or is a halt at the end. Returns the lines' numbers too."""
    if all(each.kind == "nothing" for each in parsed):
        raise LineError(lines[0].number, "missing instruction after the label")
    numbers: list[int] = []
    kept: list[ParsedLine] = []
    for line, each in zip(lines, parsed):
        if kept and kept[-1].kind == "nothing":
            if each.label is None:
                each = each._replace(label=kept.pop().label)
                numbers.pop()
            else:
                kept[-1] = kept[-1]._replace(kind="goto", jumps=(NEXT,))
        numbers.append(line.number)
        kept.append(each)
    if kept[-1].kind == "nothing":
        kept[-1] = kept[-1]._replace(kind="halt")
    return numbers, kept


class _JumpResolver:
    """Finds the position that each jump leads to. Any outside the lines halts."""

    def __init__(
        self, numbers: list[int], lines: list[ParsedLine], non_blank: tuple[int, ...], listing: Listing
    ) -> None:
        self._non_blank = non_blank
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
        self._furthest = len(lines) - 1 if self._has_halt else len(lines)  # without a halt, a jump past the end is one
        self._hints = count()
        self._found: dict[str, int | None] = {}  # the position of the label that each jump spells, if it spells one
        self._counted: dict[LineNumbering | None, list[tuple[int, ...]]] = {}  # the targets under each numbering

    @cached_property
    def _last_number(self) -> int:
        return max((each.number for each in map(numbered, self._written) if each), default=-1)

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
        if jump == NEXT:
            return at + 1
        if jump == SKIP:
            return at + 2
        if jump not in self._found:
            with on_line(self._numbers[at]):
                label = self._labels.find(jump)
            self._found[jump] = None if label is None else self._positions[label.casefold()]
        if (position := self._found[jump]) is not None:
            return position
        parts = numbered(jump)
        return numbering.position(parts.number) if parts and numbering else -1

    def _numbering(self) -> LineNumbering | None:
        """None if every line has a label, or no jump needs to count them."""
        counting = [
            (self._numbers[at], parts)
            for at, line in enumerate(self._lines)
            for jump in line.jumps
            if (parts := numbered(jump)) and parts.letters in ("", "l", "q") and self._target(jump, at, None) < 0
        ]
        if not counting or len(self._written) == len(self._lines):
            return None
        shown = {parts.number - at for label, at in self._positions.items() if (parts := numbered(label))}
        if shown:
            return LineNumbering.plain(len(self._lines), shown.pop()) if len(shown) == 1 else None
        line, (letter, _) = counting[0]
        if self._written:  # as in add r0 2, which may have meant an amount
            self._listing.warnings.append((line, "this number is read as the line to go to, beside labels"))
        numbers = {number for _, (_, number) in counting}
        bases = (0,) if 0 in numbers else (0, 1)
        plain, doubt = self._plain(bases, lettered=letter == "l")
        jumps = Jumps(self._numbers, self._non_blank, numbers, line, self._steps, self._furthest)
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
        if any(each.kind == "test" for each in self._lines):
            base = 1  # as the paper computers count
        elif lettered and self._lecture:
            base = 0  # as lecture notes do, from L0
        elif flaws[0] != flaws[1]:
            base = flaws.index(min(flaws))
        else:
            return None, None
        return plain[base], f"the lines were counted from {base}; number them if that is wrong"

    def _steps(self, numbering: LineNumbering) -> list[Step]:
        steps = []
        for line, targets in zip(self._lines, self._targets(numbering)):
            tested = [line.register] if len(set(targets)) > 1 else []
            changed = [] if line.kind in _INERT else [line.register]
            steps.append(Step(targets, tested, changed))
        return steps

    def _flaws(self, numbering: LineNumbering) -> int:
        targets = self._targets(numbering)
        astray = sum(target > self._furthest for jumps in targets for target in jumps)
        stranded = len(targets) - len(reached(targets))
        return astray + stranded

    def _note_missing(self, jump: str, line: int, target: int) -> None:
        if jump in (NEXT, SKIP) or jump.casefold() in _STOPS:
            return
        if not self._lecture and target < 0:
            raise LineError(line, f"unknown label {quoted(jump)}{likely(jump, self._written)}")
        parts = numbered(jump)
        past_the_end = parts is not None and parts.number > self._last_number and not self._has_halt
        if not past_the_end and jump.casefold() not in _LECTURE_STOPS:
            is_hinted = not parts and next(self._hints) < _MOST_HINTS
            near = nearest(jump, self._written) if is_hinted else None
            hint = f"; {quoted(near)} is near" if near else ""
            self._listing.warnings.append((line, f"{quoted(jump)} is no label, so it halts{hint}"))
