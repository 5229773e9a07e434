"""A Golly rule file: its @TABLE, and the @COLORS and @NAMES that pictures use."""

import re
from collections.abc import Iterator
from itertools import product, takewhile
from math import prod

from automaton.rules.counting import CountingTable
from automaton.rules.ordered import OrderedTable
from automaton.rules.table import MAX_STATES, MAX_TRANSITIONS, Heading, Table, Transition
from dodecarail_support.errors import InputError, LimitError, likely, located, quoted
from dodecarail_support.io.text import lines
from navigation.coordinates.tilings import TILINGS, Tiling

_SYMMETRIES = {
    **dict.fromkeys(["rotate", "rotation", "rotate5", "rotate60"], "rotate"),
    **dict.fromkeys(["reflect", "rotatereflect", "rotate5reflect", "rotate60reflect", "full"], "reflect"),
    "permute": "permute",
}


def recognises(text: str) -> bool:
    return any(re.match(r"@|n_states", line, re.IGNORECASE) for _, line, _ in lines(text))


def read(text: str, name: str, saved: bool = False) -> Table:
    """A `saved` machine's rule must open as it was run, even with a short transition or a second n_states."""
    section = _Section(saved)
    opening = list(_lines_of(text, ""))  # prose, unless it sets n_states itself
    is_table = any(re.match(r"n_states\s*[:=]", line, re.IGNORECASE) for _, line in opening)
    for number, line in [*(opening if is_table else ()), *_lines_of(text, "@TABLE")]:
        with located(f"{name}, line {number}"):
            section.read(number, line)
    tiling = section.tiling
    if not (section.states and tiling and section.symmetry):
        raise InputError(f"{name} has no @TABLE with n_states, neighborhood and symmetries")
    heading = Heading(name, text, tiling, tuple(map(str, range(section.states))), len(tiling.letters))
    if section.symmetry == "permute":
        return CountingTable(heading, section.transitions)
    mirrors = tiling.reflections if section.symmetry == "reflect" else ()
    return OrderedTable(heading, section.transitions, tiling.rotations + mirrors)


def colours(text: str, states: int) -> dict[int, tuple[int, ...]]:
    """Red, green and blue by state. Six numbers are a gradient over the non-blank states. Other lines are prose."""
    found = {}
    for _, line in _lines_of(text, "@COLORS"):
        words = takewhile(re.compile("[0-9]{1,3}").fullmatch, line.replace(",", " ").split())
        numbers = [min(int(word), 255) for word in words]
        if len(numbers) == 6:
            for state in range(1, states):
                share = (state - 1) / max(1, states - 2)
                found[state] = tuple(round(a + share * (b - a)) for a, b in zip(numbers, numbers[3:]))
        elif len(numbers) >= 4 and numbers[0] < states:
            found[numbers[0]] = tuple(numbers[1:4])
    return found


def names(text: str) -> dict[int, str]:
    matches = (re.fullmatch(r"([0-9]{1,3})[\s:,]+(.+)", line) for _, line in _lines_of(text, "@NAMES"))
    return {int(match[1]): match[2] for match in matches if match}


def _lines_of(text: str, wanted: str) -> Iterator[tuple[int, str]]:
    """Those of one section. What comes before the first has no name."""
    inside = not wanted
    for number, line, _ in lines(text):
        if line.startswith("@"):
            inside = bool(wanted) and line.upper().startswith(wanted)
        elif inside:
            yield number, line


class _Section:
    """What the lines so far have said."""

    def __init__(self, saved: bool) -> None:
        self.saved = saved
        self.states = 0
        self.symmetry = ""
        self.tiling: Tiling | None = None
        self.variables: dict[str, list[int]] = {}
        self.transitions: list[Transition] = []

    def read(self, number: int, line: str) -> None:
        if variable := re.fullmatch(r"var\s+([^\s=,{}]+)\s*=\s*\{?([^{}]+)\}?", line, re.IGNORECASE):
            values = [value for token in variable[2].replace(",", " ").split() for value in self._values(token)]
            if not values:
                raise InputError(f"the variable {quoted(variable[1])} has no states")
            self.variables[variable[1]] = list(dict.fromkeys(values))
        elif setting := re.fullmatch(r"([^\W\d]\w*)\s*[:=]\s*(.*)", line.lower()):
            if self.transitions:
                raise InputError("settings come before the transitions")
            self._set(setting[1], setting[2])
        else:
            self._transition(number, line)

    def _set(self, key: str, value: str) -> None:
        if key == "n_states":
            if self.states and not self.saved:
                raise InputError("n_states is given a second time")
            if value.lstrip("0") not in map(str, range(2, MAX_STATES + 1)):
                raise InputError(f"n_states must be from 2 to {MAX_STATES}, not {quoted(value)}")
            self.states = int(value)
        elif key in ("neighborhood", "neighbourhood"):
            if value not in TILINGS:
                raise InputError(f"the neighborhood must be pentagrid or dodecagrid, not {quoted(value)}")
            self.tiling = TILINGS[value]
        elif key == "symmetries":
            if value not in _SYMMETRIES:
                raise InputError(
                    f"symmetries must be rotate, reflect or permute, not {quoted(value)}: "
                    "a hyperbolic grid has no fixed directions"
                )
            self.symmetry = _SYMMETRIES[value]
        else:
            raise InputError(f"unknown setting {quoted(key)}{likely(key, ['n_states', 'neighborhood', 'symmetries'])}")

    def _is_entry(self, token: str) -> bool:
        return token in self.variables or (token.lstrip("0") or "0") in map(str, range(self.states))

    def _entries(self, line: str, width: int) -> list[str]:
        """Without any words that follow them. Single characters need nothing between them."""
        tokens = line.replace(",", " ").split()
        joined = "".join(tokens)
        if "," not in line and len(tokens) != width:
            padded = any(re.match("0.", token) for token in tokens)
            is_short = all(map(self._is_entry, tokens)) and (not padded or len(tokens) == width - 1)
            if len(joined) == width and (self.saved or not is_short):
                return list(joined)
            if len(tokens[0]) == width and all(map(self._is_entry, tokens[0])):
                tokens = [*tokens[0], *tokens[1:]]
        has_more = len(tokens) > width and all(map(self._is_entry, tokens[width:]))  # and not just a remark
        if len(tokens) < width or has_more:
            how = "few" if len(tokens) < width else "many"
            raise InputError(f"too {how} entries: a transition in the {self.tiling} has {width}, not {len(tokens)}")
        return tokens[:width]

    def _values(self, token: str) -> list[int]:
        if token in self.variables:
            return self.variables[token]
        if self._is_entry(token):
            return [int(token.lstrip("0") or "0")]
        raise InputError(
            f"{quoted(token)} is neither a state below n_states nor a variable{likely(token, self.variables)}"
        )

    def _transition(self, number: int, line: str) -> None:
        if not (self.states and self.tiling and self.symmetry):
            raise InputError("n_states, neighborhood and symmetries must come before the first transition")
        tokens = self._entries(line, len(self.tiling.letters) + 2)
        values = {token: self._values(token) for token in tokens}
        if len(values[tokens[-1]]) > 1 and tokens[-1] not in tokens[:-1]:
            raise InputError(f"the new state {quoted(tokens[-1])} is a variable that is not among the inputs")
        # As in Golly, a variable that appears twice takes the same state both times. Each goes through its
        # states in their declared order, and the first in the alphabet changes fastest.
        bound = sorted((token for token in values if tokens.count(token) > 1), reverse=True)
        images = 1 if self.symmetry == "permute" else len(self.tiling.rotations)
        choices = prod(len(values[token]) for token in bound)
        if images * (len(self.transitions) + choices) > MAX_TRANSITIONS:
            raise LimitError(f"the table has more than {MAX_TRANSITIONS:,} rows once it is expanded")
        for choice in product(*(values[token] for token in bound)):
            chosen = values | {token: [value] for token, value in zip(bound, choice)}
            masks = tuple(sum(1 << value for value in chosen[token]) for token in tokens[:-1])
            self.transitions.append(Transition(number, masks, chosen[tokens[-1]][0]))
