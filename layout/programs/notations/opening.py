"""A first line of numbers alone, such as 3 4 or (0, 0, 4): the start values, perhaps after the label to start at."""

import re
from typing import NamedTuple

from dodecarail_support.errors import quoted
from dodecarail_support.io.digits import to_digits
from dodecarail_support.io.numbers import parse_count
from layout.programs.labels import Labels
from layout.programs.listing import LineError, Listing, on_line
from layout.programs.notations.registers import give_values
from layout.programs.source import SourceLine, StartValue

_NUMBERS = re.compile(r"([(\[⟨]?)\s*((?:[0-9]++[\s,]*+)++)[)\]⟩]?")
_PAIR = re.compile(r"[(\[]?\s*[+-]?[0-9]++[\s,]++[+-]?[0-9]++\s*[)\]]?,?")


class _Reading(NamedTuple):
    entry: str | None
    values: list[StartValue]


def is_numbers(line: SourceLine) -> bool:
    return bool(_NUMBERS.fullmatch(line.text))


def are_pairs(lines: list[SourceLine]) -> bool:
    """Whether every line is just two numbers, which may have signs."""
    return all(_PAIR.fullmatch(line.text) for line in lines if line.text)


def start_from(line: SourceLine, listing: Listing) -> None:
    """It must have just one reading that gives no value to a register which the program never uses."""
    found = _NUMBERS.fullmatch(line.text)
    assert found
    words = found[2].replace(",", " ").split()
    with on_line(line.number):
        numbers = [parse_count(word) for word in words]
        entry = Labels(statement.label for statement in listing.statements).find(words[0]) if found[1] else None

    def values(given: list[int], first: int) -> list[StartValue]:
        return [StartValue(line.number, f"r{at}", number) for at, number in enumerate(given, first)]

    readings = [_Reading(None, values(numbers, 0)), _Reading(None, values(numbers, 1))]
    if entry is not None and len(numbers) > 1:  # a configuration, as lecture notes write it
        readings.append(_Reading(entry, values(numbers[1:], 0)))
    used = set(listing.registers)
    fitting = [each for each in readings if all(name in used for _, name, value in each.values if value)]
    exact = [each for each in fitting if all(name in used for _, name, _ in each.values)]
    # The others give a zero to a register that is never used. That is too slight a reason to start anywhere else.
    if len(exact) == 1 and any(numbers) and exact[0].entry in (None, listing.statements[0].label):
        fitting = exact
    if len(fitting) != 1 and any(numbers):
        spelt = ", or ".join(map(_spelt, fitting or readings))
        raise LineError(line.number, f"{quoted(line.text)} has two readings: {spelt}. Write one of those in its place")
    listing.entry, given = fitting[0]
    give_values(listing, [value for value in given if value.value], str)
    listing.warnings.append((line.number, f"this is read as {_spelt(fitting[0])}"))


def _spelt(reading: _Reading) -> str:
    entry, values = reading
    text = quoted(" ".join(f"{name} = {to_digits(value)}" for _, name, value in values))
    return text if entry is None else f"{text} with {quoted(f'entry {entry}')}"
