"""The @TABLE section of a Golly rule file."""

import re
from itertools import product
from math import prod

from automaton.rules.counting import CountingTable
from automaton.rules.ordered import OrderedTable
from automaton.rules.table import MAX_ROWS, MAX_STATES, Heading, Row, Table
from dodecarail_support.errors import InputError, LimitError, likely, located, quoted
from dodecarail_support.text import lines
from navigation.tilings import TILINGS, Tiling

_SYMMETRIES = {
    **dict.fromkeys(["rotate", "rotation", "rotate5", "rotate60"], "rotate"),
    **dict.fromkeys(["reflect", "rotatereflect", "rotate5reflect", "rotate60reflect", "full"], "reflect"),
    "permute": "permute",
}


def recognises(text: str) -> bool:
    return any(re.match(r"@|n_states", line, re.IGNORECASE) for _, line, _ in lines(text))


def read(text: str, name: str) -> Table:
    section = _Section()
    inside = True
    for number, line, _ in lines(text):
        if line.startswith("@"):
            inside = line.upper().startswith("@TABLE")
        elif inside:
            with located(f"{name}, line {number}"):
                section.read(number, line)
    tiling = section.tiling
    if not (section.states and tiling and section.symmetry):
        raise InputError(f"{name} has no @TABLE with n_states, neighborhood and symmetries")
    heading = Heading(name, text, tiling, tuple(map(str, range(section.states))), len(tiling.letters))
    if section.symmetry == "permute":
        return CountingTable(heading, section.rows)
    mirrors = tiling.reflections if section.symmetry == "reflect" else ()
    return OrderedTable(heading, section.rows, tiling.rotations + mirrors)


class _Section:
    """What the lines so far have said."""

    def __init__(self) -> None:
        self.states = 0
        self.symmetry = ""
        self.tiling: Tiling | None = None
        self.variables: dict[str, list[int]] = {}
        self.rows: list[Row] = []

    def read(self, number: int, line: str) -> None:
        if variable := re.fullmatch(r"var\s+(\w+)\s*=\s*\{?([^{}]+)\}?", line, re.IGNORECASE):
            values = {value for token in variable[2].replace(",", " ").split() for value in self._values(token)}
            if not values:
                raise InputError(f"the variable {quoted(variable[1])} has no states")
            self.variables[variable[1]] = sorted(values)
        elif setting := re.fullmatch(r"(\w+)\s*[:=]\s*(.*)", line.lower()):
            if self.rows:
                raise InputError("settings come before the transitions")
            self._set(setting[1], setting[2])
        else:
            self._transition(number, line)

    def _set(self, key: str, value: str) -> None:
        if key == "n_states":
            if value not in map(str, range(2, MAX_STATES + 1)):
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

    def _values(self, token: str) -> list[int]:
        if token in self.variables:
            return self.variables[token]
        if token in map(str, range(self.states)):
            return [int(token)]
        raise InputError(
            f"{quoted(token)} is neither a state below n_states nor a variable{likely(token, self.variables)}"
        )

    def _transition(self, number: int, line: str) -> None:
        if not (self.states and self.tiling and self.symmetry):
            raise InputError("n_states, neighborhood and symmetries must come before the first transition")
        tokens = line.replace(",", " ").split()
        width = len(self.tiling.letters) + 2
        if len(tokens) != width and "," not in line:
            tokens = list("".join(tokens))
        if len(tokens) != width:
            raise InputError(f"a transition in the {self.tiling} has {width} entries, not {len(tokens)}")
        values = {token: self._values(token) for token in tokens}
        if len(values[tokens[-1]]) > 1 and tokens[-1] not in tokens[:-1]:
            raise InputError(f"the new state {quoted(tokens[-1])} is a variable that is not among the inputs")
        # As in Golly, a variable that appears twice takes the same state in both places.
        bound = [token for token in values if tokens.count(token) > 1]
        images = 1 if self.symmetry == "permute" else len(self.tiling.rotations)
        if images * (len(self.rows) + prod(len(values[token]) for token in bound)) > MAX_ROWS:
            raise LimitError(f"the table has more than {MAX_ROWS:,} rows once it is expanded")
        for choice in product(*(values[token] for token in bound)):
            chosen = values | {token: [value] for token, value in zip(bound, choice)}
            masks = tuple(sum(1 << value for value in chosen[token]) for token in tokens[:-1])
            self.rows.append(Row(number, masks, chosen[tokens[-1]][0]))
