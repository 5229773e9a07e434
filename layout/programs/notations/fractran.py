"""Conway's FRACTRAN. The registers are the exponents of the primes, and the count of moves.

The fraction 3/10 decrements p2 and p5, increments p3, and starts again at the first fraction. If p5 is zero, it gives
p2 its 1 back, and the next fraction is tried.
"""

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
from layout.programs.source import MAX_LINE, Source, SourceLine, StartValue, two_readings_of_semicolon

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

    lines: list[SourceLine]  # with just its own part of their text
    after: str  # the rest of its last line


def listed(lines: list[SourceLine]) -> dict[int, str]:
    """Each program by its line, if these are a list of several."""
    lists = _lists(lines) if lines and SIGN.match(lines[0].text) else []
    texts = {each.lines[0].number: "\n".join(line.text for line in each.lines) + each.after for each in lists}
    whole = {line.number for each in lists for line in each.lines} == {line.number for line in lines}
    return texts if len(texts) == len(lists) > 1 and whole else {}


def read(source: Source) -> Listing:
    listing = Listing(registers=["p2", MOVES])
    lines, start = _without_start([each for each in source.lines if each.text])
    fractions = _fractions(_one_program(lines), listing)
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
    exponents = [each for value in (*source.values, *start) for each in _exponents(value)]
    give_values(listing, exponents, register_named)
    return listing


def read_pairs(source: Source) -> Listing:
    """Lines such as `7 2`, in a file whose name says that they are fractions."""
    lines = [line._replace(text="/".join(line.text.replace(",", " ").split())) for line in source.lines if line.text]
    listing = read(source._replace(lines=lines))
    listing.warnings.append((lines[0].number, f"each pair of numbers is read as a fraction, such as {lines[0].text}"))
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
    is_prime = re.fullmatch(r"p[1-9][0-9]{0,9}", name) and _factors(int(name[1:])) == {name: 1}
    if not is_prime and name != MOVES:
        raise InputError(f"{quoted(text)} is not a register: they are p2, p3, p5 and so on, and {MOVES}")
    return name


def _without_start(lines: list[SourceLine]) -> tuple[list[SourceLine], list[StartValue]]:
    """A whole number before the list is the start. As its first fraction, it would be used for ever."""
    text = _plain(lines[0].text)
    found = _LEADING.match(text)
    if not found or re.match(r"\w+\s*=", lines[0].text) or (len(lines) == 1 and found.end() == len(text)):
        return lines, []
    with on_line(lines[0].number):
        start = StartValue(lines[0].number, 0, parse_count(found[1]))
    return [lines[0]._replace(text=text[found.end() :]), *lines[1:]], [start]


def _lists(lines: list[SourceLine]) -> list[_List]:
    """Round brackets or braces about a single fraction are only its own."""
    lists = []
    depth = 0
    parts: list[SourceLine] = []
    for line in lines:
        text = _plain(line.text)
        start = 0
        for bracket in _BRACKET.finditer(text):
            opens = bracket[0] in "[({"
            if opens and not depth:
                start = bracket.start()
            depth += 1 if opens else -1
            if not depth and not opens:
                parts.append(line._replace(text=text[start : bracket.end()]))
                if bracket[0] == "]" or sum(part.text.count("/") for part in parts) > 1:
                    lists.append(_List(parts, text[bracket.end() : bracket.end() + MAX_LINE]))
                parts = []
        if depth > 0:
            parts.append(line._replace(text=text[start:]))
    return lists


def _one_program(lines: list[SourceLine]) -> list[SourceLine]:
    """Without the count that lists of busy beavers give after the brackets."""
    lists = _lists(lines)
    if len(lists) > 1:
        raise LineError(lists[1].lines[0].number, "a file holds one program; `sweep` runs a list of them, one a line")
    if not lists:
        return lines
    own, after = lists[0]
    rest = [after, *(line.text for line in lines if line.number > own[-1].number)]
    if not _COUNT.fullmatch(" ".join(rest)):
        return lines
    last = next(line for line in lines if line.number == own[-1].number)
    return [
        *(line for line in lines if line.number < last.number),
        last._replace(text=_plain(last.text).removesuffix(after)),
    ]


def _plain(text: str) -> str:
    """Without a name, TeX's products and powers, or spaces within a product."""
    text = re.sub(r"^\w+\s*=", "", text)
    text = re.sub(r"\^\{(\d+)\}", r"^\1", text)
    text = re.sub(r"(?i)\\(cdot|times)", "*", text)
    return "".join(part.strip() for part in re.split(r"([*^])", text))


def _fractions(lines: list[SourceLine], listing: Listing) -> list[tuple[int, Fraction]]:
    fractions = []
    for line in lines:
        if SIGN.match(line.after_semicolon):
            raise two_readings_of_semicolon(line)
        text = _plain(line.text)
        unbracketed = re.sub(r"[,()\[\]{}]", " ", text)
        items = "/".join(part.strip() for part in unbracketed.split("/")).split()
        for at, item in enumerate(items):
            found = re.fullmatch(rf"({_PRODUCT})(?:/({_PRODUCT}))?", item) if len(item) <= MAX_LINE else None
            with on_line(line.number):
                parts = [parse_count(part) for part in found.groups("1")] if found else [0]
            if not found or not all(parts):
                raise LineError(line.number, f"{quoted(item)} is not a fraction of whole numbers above 0")
            if max(parts) > 10**MAX_LINE:
                raise LimitError(f"line {line.number} has a number of more than {MAX_LINE:,} digits")
            lacks_slash = not found[2]
            ends_a_list = 0 < at == len(items) - 1
            if lacks_slash and not ends_a_list:
                readings = f"the fraction {item}/1, or the start n = {item}"
                advice = "Write one of those, and each fraction with its slash"
                raise LineError(line.number, f"{quoted(item)} has two readings: {readings}. {advice}")
            if lacks_slash and (line is not lines[-1] or ("," in text and not re.search(r",\s*[0-9]+\W*$", text))):
                doubt = f"{quoted(item)} is read as the fraction {item}/1; if it is a count, put the list in brackets"
                listing.warnings.append((line.number, doubt))
            fractions.append((line.number, Fraction(*parts)))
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
