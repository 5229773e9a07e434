"""A program's text as lines without comments. The lines that give start values or an entry are set apart."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from dodecarail_support.errors import InputError, LimitError, quoted
from dodecarail_support.io.numbers import parse_count
from dodecarail_support.io.text import lines as numbered_lines
from dodecarail_support.io.text import split_lines
from layout.programs.listing import LineError, on_line
from layout.programs.names import NAME
from layout.programs.start_words import StartWords

MAX_LINE = 1000  # characters, which bounds the time that a regular expression takes
_PLAIN = str.maketrans(
    {"−": "-", "–": "-", "—": "-", "‐": "-", "⁄": "/"} | dict.fromkeys("×·⋅", "*") | dict.fromkeys("→⟶⇒➝➔", "->")
)
_COMMENT = re.compile(r"%|;|//")
_FACTOR = r"[0-9][0-9_]*+(?:e[0-9]++|(?:\s*(?:\^|\*\*)\s*[0-9]++)++)?"
_VALUE = rf"{_FACTOR}(?:\s*\*\s*{_FACTOR})*+"
_POWER = re.compile("(?<=[0-9])[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_PRINT = re.compile(
    r"""(\s*+(?:[^\s:#]++\s*+:\s*+|[^\s:#]++\s++)?(?:print|write))\s*+["“]((?:[^"”\\]|\\.)*+)["”]""", re.IGNORECASE
)
_NAME = rf"(?!(?:inc|dec|deb|add|sub)\b)(?>{NAME})"
_KEYWORD = r"(?:init|initial|inputs?|registers?|start|let|set)"
_NAMED = re.compile(rf"(?:{_KEYWORD}\b\s*:?\s*)?(?:{_NAME}\s*:?=\s*{_VALUE}[\s,;]*+)++", re.IGNORECASE)
_SPACED = re.compile(rf"(?:init|input|set)\s+(?:(?![0-9]){_NAME}[\s,]+{_VALUE}[\s,;]*+)++", re.IGNORECASE)
_PAIR = re.compile(rf"({_NAME})(?:\s*:?=\s*|[\s,]+)({_VALUE})", re.IGNORECASE)
_IN_ORDER = re.compile(rf"(?:registers|inputs?)\s*[:=\s]\s*[\[(]?((?:{_VALUE}[\s,]*+)++)[\])]?", re.IGNORECASE)
_WORDS = re.compile(rf"\[\s*({_VALUE})\s*\]\s*:?=\s*((?:{_VALUE}[\s,]*+)++)", re.IGNORECASE)
_ENTRY = re.compile(r"entry\s+(?!(?:end|halt)\b)([^\s:]+)", re.IGNORECASE)
_MAY_BE_HEADING = re.compile(rf"\s*+(?:{_KEYWORD}|entry)|[^=]*+=", re.IGNORECASE)  # spares most lines the tests above


class SourceLine(NamedTuple):
    number: int
    whole: str  # up to a #, since our own notation allows the other marks in a label
    text: str  # up to any comment
    after_semicolon: str  # up to the next comment; some writers put a semicolon between instructions
    quoted: str | None = None  # the text of a print, which has been taken out of the others


class StartValue(NamedTuple):
    line: int
    register: str | int  # its name, or its position in a list
    value: int


class Source(NamedTuple):
    lines: list[SourceLine]
    values: list[StartValue]
    entry: str | None
    non_blank: tuple[int, ...]  # the numbers of the lines that are not blank
    words: dict[int, int]  # that the memory starts with


def source_of(text: str) -> Source:
    lines: list[SourceLine] = []
    values: list[StartValue] = []
    start = StartWords()
    entry = None
    text, quotes = _without_quotes(text)
    for number, raw, _ in numbered_lines(text):
        line = _source_line(number, _plain(raw), quotes.get(number))
        if not _MAY_BE_HEADING.match(line.whole):
            lines.append(line)
            continue
        with on_line(number):
            if given := _values(line):
                if not re.match("init|input|registers", line.text, re.IGNORECASE):
                    _require_at_the_top(line, lines)
                values += given
            elif found := _WORDS.fullmatch(line.text):
                _require_at_the_top(line, lines)
                for address, word in enumerate(_numbers(found[2]), parse_count(found[1])):
                    start.add(address, word)
            elif found := _ENTRY.fullmatch(line.text):
                entry = found[1]
            else:
                lines.append(line)
    non_blank = tuple(number for number, raw in enumerate(split_lines(text), 1) if raw.strip())
    return Source(lines, values, entry, non_blank, start.words)


def _require_at_the_top(line: SourceLine, lines_before: list[SourceLine]) -> None:
    if any(each.text for each in lines_before):
        raise InputError(
            f"{quoted(line.text)} has two readings: a start value, or an assignment at this point. "
            "Start values go before the first instruction"
        )


def _without_quotes(text: str) -> tuple[str, dict[int, str]]:
    """What a print says is kept from the rules for comments and spelling. It is returned by its line."""
    lines = split_lines(text)
    quotes = {}
    for at, line in enumerate(lines):
        if found := _PRINT.match(line):
            quotes[at + 1] = found[2]
            lines[at] = f"{found[1]} {line[found.end() :]}"
    return "\n".join(lines), quotes


def instruction_lines(lines: list[SourceLine]) -> list[SourceLine]:
    """For a notation of one instruction a line."""
    kept = [line for line in lines if line.text]
    for line in kept:
        if len(line.text) > MAX_LINE:
            raise LimitError(
                f"line {line.number} has more than the {MAX_LINE:,} characters that an instruction may have"
            )
    return kept


def two_readings_of_semicolon(line: SourceLine) -> LineError:
    return LineError(
        line.number,
        f"{quoted(line.after_semicolon)} has two readings: a comment, or more of the program. "
        "Put # before a comment, and each instruction on a line of its own, without a semicolon inside it",
    )


def _plain(raw: str) -> str:
    if raw.isascii():
        return raw
    raw = _POWER.sub(r"^\g<0>", raw)  # or 2³ would become 23
    return unicodedata.normalize("NFKC", raw).translate(_PLAIN)


def _source_line(number: int, whole: str, quote: str | None) -> SourceLine:
    mark = _COMMENT.search(whole)
    if not mark:
        return SourceLine(number, whole, whole, "", quote)
    after_semicolon = _COMMENT.split(whole[mark.end() :], 1)[0].strip() if mark[0] == ";" else ""
    return SourceLine(number, whole, whole[: mark.start()].strip(), after_semicolon, quote)


def _numbers(text: str) -> Iterator[int]:
    if re.fullmatch(r"\d{1,3}(,\d{3})+", text.strip()):
        raise InputError(f"{quoted(text)} has two readings: one number, or several. Part values with spaces")
    return map(parse_count, re.findall(_VALUE, text, re.IGNORECASE))


def _values(line: SourceLine) -> list[StartValue]:
    if found := _IN_ORDER.fullmatch(line.text):
        return [StartValue(line.number, at, value) for at, value in enumerate(_numbers(found[1]))]
    for text in (line.whole, line.text):  # a semicolon may part them
        if _NAMED.fullmatch(text) or _SPACED.fullmatch(text):
            pairs = _PAIR.findall(re.sub(rf"^{_KEYWORD}\b(?!\s*:?=)\s*:?", "", text, flags=re.IGNORECASE))
            return [StartValue(line.number, name, parse_count(value)) for name, value in pairs]
    return []
