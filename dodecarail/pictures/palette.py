"""The colours and names of a rule's states."""

from typing import NamedTuple

from automaton.rules.formats import golly
from automaton.rules.table import Table
from dodecarail.pictures.figure import STATES, shortened

_DARK = "#303030"  # Golly's own blank
_PALE = 235  # a colour with no channel below this is lost on white


class Palette(NamedTuple):
    colours: list[str]  # the blank's is the background
    names: list[str]


def palette_of(table: Table) -> Palette:
    """From a rule file's @COLORS and @NAMES, as far as it has them."""
    states = range(len(table.symbols))
    given = golly.colours(table.text, len(states))
    colours = [f"#{bytes(given[state]).hex()}" if state in given else STATES[state] for state in states]
    if 0 not in given and any(min(colour) >= _PALE for colour in given.values()):
        colours[0] = _DARK
    names = golly.names(table.text)
    called = [f" ({shortened(names[state])})" if state in names else "" for state in states]
    return Palette(colours, [f"state {symbol}{name}" for symbol, name in zip(table.symbols, called)])
