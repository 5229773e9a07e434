"""The paper's rows, such as `W WBBWWBBBWWWW B`. They hold in all rotations.

They have no mark of their own, so this reader gets whatever no other recognises.
"""

import re

from automaton.rules.ordered import OrderedTable
from automaton.rules.table import MAX_STATES, Heading, Table, Transition
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.io.text import lines
from navigation.coordinates.tilings import TILINGS

_BY_WIDTH = {len(tiling.letters) + 2: tiling for tiling in TILINGS.values()}
_DECORATION = re.compile(r"^\([^)]*\)|[\s,]|->|→")  # a row's number, and whatever parts its states


def read(text: str, name: str) -> Table:
    spelt = _rows(text, name)
    symbols = _symbols({symbol for _, row in spelt for symbol in row})
    if len(symbols) > MAX_STATES:
        raise LimitError(f"{name} has more than the limit of {MAX_STATES} states")
    rows = [
        Transition(number, tuple(1 << symbols.index(symbol) for symbol in row[:-1]), symbols.index(row[-1]))
        for number, row in spelt
    ]
    tiling = _BY_WIDTH[len(spelt[0][1])]
    return OrderedTable(Heading(name, text, tiling, symbols, len(tiling.letters)), rows, tiling.rotations)


def _rows(text: str, name: str) -> list[tuple[int, str]]:
    """The number and the bare states of each row."""
    spelt: list[tuple[int, str]] = []
    widths = sorted(_BY_WIDTH)
    for number, line, _ in lines(text):
        if line.split()[:3] == ["-1", "0", "1"]:  # the heading of the paper's tables
            continue
        row = _DECORATION.sub("", line).upper()
        if len(row) not in widths or not (row.isascii() and row.isalnum()):
            counts = " or ".join(str(width - 2) for width in widths)
            raise InputError(f"{name}, line {number}: a row is a state, {counts} neighbours and a new state")
        spelt.append((number, row))
        widths = [len(row)]
    if not spelt:
        raise InputError(f"{name} has no rows")
    return spelt


def _symbols(used: set[str]) -> tuple[str, ...]:
    if all(symbol.isdigit() for symbol in used):
        return tuple(str(state) for state in range(max(1, int(max(used))) + 1))
    return ("W", "B", *sorted(used - {"W", "B"}, key=lambda symbol: (symbol != "R", symbol)))
