"""Conway's FRACTRAN. The registers are the exponents of the primes, and the count of moves."""

import re
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from dodecarail_support.errors import InputError, LimitError, quoted
from dodecarail_support.io.digits import brief, to_digits
from dodecarail_support.io.numbers import parse_count
from layout.programs.listing import END, LineError, Listing, Statement, on_line, require_small
from layout.programs.notations.registers import give_values
from layout.programs.source import MAX_LINE, Source, SourceLine, StartValue, two_readings_of_aside

SIGN = re.compile(r"^(\w+\s*=)?([\s\[({0-9,:*^]|\\cdot|\\times)*?[0-9][)}\s]*/[\s(]*[0-9]", re.IGNORECASE)
SUFFIXES = (".fractran", ".frac")
MOVES = "moves"
_LARGEST_TRIED = 10**5  # divisor; so a fraction is factored in a hundredth of a second
_WHOLE_NUMBER = ("n", "start", "input")  # names for the number that a run starts on
_BRACKET = re.compile(r"[\[({]|[\])}]")
_PRODUCT = r"[0-9]++(?:(?:\^|\*\*?)[0-9]++)*+"
_LEADING = re.compile(rf"({_PRODUCT})(?:[\s,:]++(?![\s/])|(?=\[)|$)")
_COUNT = re.compile(r"[\s,:=]*[0-9][0-9,_]*[\s,]*")


class _List(NamedTuple):
    """Fractions in brackets."""

    rows: list[SourceLine]  # with just its own part of their text
    after: str  # the rest of its last line


def listed(rows: list[SourceLine]) -> dict[int, str]:
    """Each program by its line, if these are a list of several."""
    lists = _lists(rows) if rows and SIGN.match(rows[0].text) else []
    texts = {each.rows[0].line: "\n".join(row.text for row in each.rows) + each.after for each in lists}
    whole = {row.line for each in lists for row in each.rows} == {row.line for row in rows}
    return texts if len(texts) == len(lists) > 1 and whole else {}


def read(source: Source) -> Listing:
    listing = Listing(registers=["p2", MOVES])
    rows, start = _without_start([row for row in source.rows if row.text])
    fractions = _fractions(_one_program(rows), listing)
    size = 0
    for number, (line, fraction) in enumerate(fractions, 1):
        with on_line(line):
            taken, given = (_factors(part) for part in (fraction.denominator, fraction.numerator))
        size += taken.total() + given.total()
        require_small(size, expanded=True)
        otherwise = f"f{number + 1}" if number < len(fractions) else END
        listing.statements += _tried(f"f{number}", line, list(taken.elements()), list(given.elements()), otherwise)
        listing.registers += [*taken, *given]
    listing.statements.append(Statement("move", 0, "inc", MOVES, ("f1",)))
    give_values(listing, [each for value in (*source.values, *start) for each in _exponents(value)], register_named)
    return listing


def read_pairs(source: Source) -> Listing:
    """Rows such as `7 2`, in a file whose name says that they are fractions."""
    rows = [row._replace(text="/".join(row.text.replace(",", " ").split())) for row in source.rows if row.text]
    listing = read(source._replace(rows=rows))
    listing.warnings.append((rows[0].line, f"each pair of numbers is read as a fraction, such as {rows[0].text}"))
    return listing


def number_of(registers: Mapping[str, int]) -> tuple[int | None, str]:
    """The number that these exponents make, unless it is too long, and the same as a product."""
    powers = [(int(name[1:]), value) for name, value in registers.items() if name != MOVES and value]
    product = "*".join(f"{prime}^{to_digits(power)}" for prime, power in powers)
    try:
        return parse_count(product or "1"), product
    except LimitError:
        return None, product


def is_whole_number(name: str) -> bool:
    """Whether this names the number that a run starts on."""
    return name.strip().casefold() in _WHOLE_NUMBER


def exponents_of(number: int) -> dict[str, int]:
    if not 0 < number < 10**MAX_LINE:
        raise InputError(f"a run starts on a number from 1 up, of at most {MAX_LINE:,} digits; or give p2 = …")
    return dict(_factors(number)) or {"p2": 0}


def register_named(text: str) -> str:
    name = text.casefold()
    prime = re.fullmatch(r"p[1-9][0-9]{0,9}", name) and _factors(int(name[1:])) == {name: 1}
    if not prime and name != MOVES:
        raise InputError(f"{quoted(text)} is not a register: they are p2, p3, p5 and so on, and {MOVES}")
    return name


def _without_start(rows: list[SourceLine]) -> tuple[list[SourceLine], list[StartValue]]:
    """A whole number before the list is the start. As its first fraction, it would be used for ever."""
    text = _plain(rows[0].text)
    found = _LEADING.match(text)
    if not found or re.match(r"\w+\s*=", rows[0].text) or (len(rows) == 1 and found.end() == len(text)):
        return rows, []
    with on_line(rows[0].line):
        start = StartValue(rows[0].line, 0, parse_count(found[1]))
    return [rows[0]._replace(text=text[found.end() :]), *rows[1:]], [start]


def _lists(rows: list[SourceLine]) -> list[_List]:
    """Round brackets or braces about a single fraction are only its own."""
    lists = []
    depth = 0
    parts: list[SourceLine] = []
    for row in rows:
        text = _plain(row.text)
        start = 0
        for bracket in _BRACKET.finditer(text):
            opens = bracket[0] in "[({"
            start = bracket.start() if opens and not depth else start
            depth += 1 if opens else -1
            if not depth and not opens:
                parts.append(row._replace(text=text[start : bracket.end()]))
                if bracket[0] == "]" or sum(part.text.count("/") for part in parts) > 1:
                    lists.append(_List(parts, text[bracket.end() : bracket.end() + MAX_LINE]))
                parts = []
        if depth > 0:
            parts.append(row._replace(text=text[start:]))
    return lists


def _one_program(rows: list[SourceLine]) -> list[SourceLine]:
    """Without the count that lists of busy beavers give after the brackets."""
    lists = _lists(rows)
    if len(lists) > 1:
        raise LineError(lists[1].rows[0].line, "a file holds one program; `sweep` runs a list of them, one a line")
    if not lists:
        return rows
    own, after = lists[0]
    rest = [after, *(row.text for row in rows if row.line > own[-1].line)]
    if not _COUNT.fullmatch(" ".join(rest)):
        return rows
    last = next(row for row in rows if row.line == own[-1].line)
    return [*(row for row in rows if row.line < last.line), last._replace(text=_plain(last.text).removesuffix(after))]


def _plain(text: str) -> str:
    """Without a name, TeX's products and powers, or spaces within a product."""
    text = re.sub(r"(?i)\\(cdot|times)", "*", re.sub(r"\^\{(\d+)\}", r"^\1", re.sub(r"^\w+\s*=", "", text)))
    return "".join(part.strip() for part in re.split(r"([*^])", text))


def _fractions(rows: list[SourceLine], listing: Listing) -> list[tuple[int, Fraction]]:
    fractions = []
    for row in rows:
        if SIGN.match(row.aside):
            raise two_readings_of_aside(row)
        text = _plain(row.text)
        items = "/".join(part.strip() for part in re.sub(r"[,()\[\]{}]", " ", text).split("/")).split()
        for at, item in enumerate(items):
            found = re.fullmatch(rf"({_PRODUCT})(?:/({_PRODUCT}))?", item) if len(item) <= MAX_LINE else None
            with on_line(row.line):
                parts = [parse_count(part) for part in found.groups("1")] if found else [0]
            if not found or not all(parts):
                raise LineError(row.line, f"{quoted(item)} is not a fraction of whole numbers above 0")
            if max(parts) > 10**MAX_LINE:
                raise LimitError(f"line {row.line} has a number of more than {MAX_LINE:,} digits")
            if not found[2] and not (at and at == len(items) - 1):
                readings = f"the fraction {item}/1, or the start n = {item}"
                advice = "Write one of those, and each fraction with its slash"
                raise LineError(row.line, f"{quoted(item)} has two readings: {readings}. {advice}")
            if not found[2] and (row is not rows[-1] or ("," in text and not re.search(r",\s*[0-9]+\W*$", text))):
                doubt = f"{quoted(item)} is read as the fraction {item}/1; if it is a count, put the list in brackets"
                listing.warnings.append((row.line, doubt))
            fractions.append((row.line, Fraction(*parts)))
            require_small(len(fractions), expanded=True)
    return fractions


def _factors(number: int) -> Counter[str]:
    found: Counter[str] = Counter()
    divisor = 2
    while divisor * divisor <= number:
        if divisor > _LARGEST_TRIED:
            raise LimitError(f"{brief(number)} is too large to factor: its primes are all above {_LARGEST_TRIED:,}")
        while number % divisor == 0:
            found[f"p{divisor}"] += 1
            number //= divisor
        divisor += 1
    if number > 1:
        found[f"p{number}"] += 1
    return found


def _tried(label: str, line: int, taken: list[str], given: list[str], otherwise: str) -> list[Statement]:
    """Take the denominator's primes one by one. If one is missing, put the others back."""
    forward = [label, *(f"{label}.{at}" for at in range(1, len(taken) + len(given))), "move"]
    back = [otherwise, *(f"{label}.back{at}" for at in range(1, len(taken)))]
    if not taken and not given:
        return [Statement(label, line, "goto", jumps=("move",))]
    statements = [Statement(forward[at], line, "dec", p, (forward[at + 1], back[at])) for at, p in enumerate(taken)]
    statements += [Statement(forward[at], line, "inc", p, (forward[at + 1],)) for at, p in enumerate(given, len(taken))]
    return statements + [Statement(back[at + 1], line, "inc", p, (back[at],)) for at, p in enumerate(taken[:-1])]


def _exponents(given: StartValue) -> list[StartValue]:
    line, name, value = given
    if name != 0 and not is_whole_number(str(name)):
        return [StartValue(line, str(name), value)]
    with on_line(line):
        return [StartValue(line, prime, power) for prime, power in exponents_of(value).items()]
