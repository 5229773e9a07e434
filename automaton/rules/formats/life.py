"""Life-like names, such as B2/S12."""

import re

from automaton.rules.counting import CountingTable
from automaton.rules.table import Heading, Row, Table
from dodecarail_support.errors import InputError
from navigation.tilings import PENTAGRID, Tiling

_NAME = re.compile(r"B([0-9ABC,]*)/S([0-9ABC,]*)(V?)")
_DEAD, _LIVE = 1, 2  # as masks of states


def recognises(text: str) -> bool:
    return _match(text) is not None


def read(text: str, tiling: Tiling) -> Table:
    match = _match(text)
    assert match
    name, born, kept, vertices = match.group(0, 1, 2, 3)
    if vertices and tiling is not PENTAGRID:
        raise InputError(f"{name}: V, for the neighbours that share a vertex, needs the pentagrid")
    size = 10 if vertices else len(tiling.letters)
    by_state = [_counts(part, commas="," in name) for part in (born, kept)]
    if max(set.union(*by_state), default=0) > size:
        raise InputError(f"{name}: a cell of the {tiling} has only {size} neighbours")
    rows = [
        Row(1, (own, *[_LIVE] * count, *[_DEAD] * (size - count)), int(count in counts))
        for own, counts in zip((_DEAD, _LIVE), by_state)
        for count in range(size + 1)
    ]
    return CountingTable(Heading(name, name, tiling, ("0", "1"), size), rows)


def _match(text: str) -> re.Match[str] | None:
    return _NAME.fullmatch("".join(text.upper().split()))


def _counts(part: str, commas: bool) -> set[int]:
    """Nine digits of a count are enough to refuse it."""
    numerals = part.split(",") if commas else list(part)
    return {int(numeral[:9], 10 if numeral.isdigit() else 13) for numeral in numerals if numeral}
