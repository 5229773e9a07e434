"""The paper's transitions, such as `W WBBWWBBBWWWW B`. They hold in all rotations.

They have no mark of their own, so this reader gets whatever no other recognises.
"""

import re

from automaton.rules.ordered import OrderedTable
from automaton.rules.table import MAX_STATES, Heading, Table, Transition
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.io.text import lines
from navigation.coordinates.tilings import TILINGS

_BY_WIDTH = {len(tiling.letters) + 2: tiling for tiling in TILINGS.values()}
_DECORATION = re.compile(r"^\([^)]*\)|[\s,]|->|→")  # a transition's number, and whatever parts its states


def read(text: str, name: str) -> Table:
    spelt = _bare_lines(text, name)
    symbols = _symbols({symbol for _, written in spelt for symbol in written})
    if len(symbols) > MAX_STATES:
        raise LimitError(f"{name} has more than the limit of {MAX_STATES} states")
    transitions = []
    for number, written in spelt:
        *context, new = map(symbols.index, written)
        transitions.append(Transition(number, tuple(1 << state for state in context), new))
    _, first = spelt[0]
    tiling = _BY_WIDTH[len(first)]
    return OrderedTable(Heading(name, text, tiling, symbols, len(tiling.letters)), transitions, tiling.rotations)


def _bare_lines(text: str, name: str) -> list[tuple[int, str]]:
    """The number and the bare states of each transition."""
    spelt: list[tuple[int, str]] = []
    widths = sorted(_BY_WIDTH)
    for number, line, _ in lines(text):
        if line.split()[:3] == ["-1", "0", "1"]:  # the heading of the paper's tables
            continue
        written = _DECORATION.sub("", line).upper()
        if len(written) not in widths or not (written.isascii() and written.isalnum()):
            counts = " or ".join(str(width - 2) for width in widths)
            raise InputError(f"{name}, line {number}: a row is a state, {counts} neighbours and a new state")
        spelt.append((number, written))
        widths = [len(written)]
    if not spelt:
        raise InputError(f"{name} has no rows")
    return spelt


def _symbols(used: set[str]) -> tuple[str, ...]:
    if all(symbol.isdigit() for symbol in used):
        return tuple(str(state) for state in range(max(1, int(max(used))) + 1))
    return ("W", "B", *sorted(used - {"W", "B"}, key=lambda symbol: (symbol != "R", symbol)))
