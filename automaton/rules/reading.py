"""Rules from text: Life-like names, Golly's @TABLE syntax and the paper's rows."""

import re
from functools import cache
from importlib.resources import files
from itertools import product
from math import prod
from pathlib import Path

from automaton.files import StrPath, read_text
from automaton.rules.rule import MAX_ROWS, MAX_STATES, CountRule, Heading, Row, Rule, TableRule
from navigation.errors import InputError, LimitError, likely, quoted
from navigation.grids import GRIDS, Grid, dodecagrid, grid_named, pentagrid
from navigation.text import lines

MAX_BYTES = 4 << 20
_LIFE = re.compile(r"B([0-9ABC,]*)/S([0-9ABC,]*)(V?)")
_SYMMETRIES = {
    **dict.fromkeys(["rotate", "rotation", "rotate5", "rotate60"], "rotate"),
    **dict.fromkeys(["reflect", "rotatereflect", "rotate5reflect", "rotate60reflect", "full"], "reflect"),
    "permute": "permute",
}


@cache
def railway_rule(published_only: bool = False) -> Rule:
    """Margenstern's rule with the ten added rows, or without them."""
    text = (files("automaton.rules") / "railway.txt").read_text(encoding="utf-8")
    if published_only:
        return parse_rule(re.sub(r".*# added.*", "", text), name="published railway")
    return parse_rule(text, name="railway")


def load_rule(source: StrPath, grid: str | None = None) -> Rule:
    """A rule from a Life-like name such as `B2/S12`, from a file, or `railway`."""
    if _LIFE.fullmatch("".join(str(source).upper().split())):
        return parse_rule(str(source), grid)
    if Path(source).exists():
        return parse_rule(read_text(source, MAX_BYTES), grid, str(source))
    if str(source).lower() == "railway":
        return _on_grid(railway_rule(), grid)
    raise InputError(f"the rule {quoted(str(source))} is neither a file nor a Life-like name such as B2/S12")


def parse_rule(text: str, grid: str | None = None, name: str = "rule") -> Rule:
    """A rule from its text. `grid` places a Life-like rule; a table names its own."""
    if life := _LIFE.fullmatch("".join(text.upper().split())):
        return _life(life, grid_named(grid or "dodecagrid"))
    golly = any(re.match(r"@|n_states", line, re.IGNORECASE) for _, line, _ in lines(text))
    return _on_grid(_GollyTable(text, name).rule() if golly else _paper_rows(text, name), grid)


def _on_grid(rule: Rule, grid: str | None) -> Rule:
    if grid and grid_named(grid) is not rule.grid:
        raise InputError(f"the rule {rule.name} is for the {rule.grid}, not the {grid}; choose one with --rule")
    return rule


def _life(match: re.Match[str], grid: Grid) -> Rule:
    if match[3] and grid is not pentagrid:
        raise InputError(f"{match[0]}: V, for the neighbours that share a vertex, needs the pentagrid")
    size = 10 if match[3] else len(grid.letters)
    commas = "," in match[0]
    born, kept = (
        {int(n[:9], 10 if n.isdigit() else 13) for n in (part.split(",") if commas else part) if n}
        for part in match.group(1, 2)
    )
    if max(born | kept, default=0) > size:
        raise InputError(f"{match[0]}: a cell of the {grid} has only {size} neighbours")
    rows = [
        Row(1, (1 << state, *[2] * count, *[1] * (size - count)), int(count in counts))
        for state, counts in enumerate((born, kept))
        for count in range(size + 1)
    ]
    return CountRule(Heading(match[0], match[0], grid, ("0", "1"), size), rows)


def _paper_rows(text: str, name: str) -> Rule:
    spelt: list[tuple[int, str]] = []
    for number, line, _ in lines(text):
        if line.split()[:3] == ["-1", "0", "1"]:  # the heading of the paper's tables
            continue
        row = re.sub(r"^\([^)]*\)|[\s,]|->|→", "", line).upper()
        widths = (len(spelt[0][1]),) if spelt else (7, 14)
        if len(row) not in widths or not (row.isascii() and row.isalnum()):
            counts = " or ".join(str(width - 2) for width in widths)
            raise InputError(f"{name}, line {number}: a row is a state, {counts} neighbours and a new state")
        spelt.append((number, row))
    if not spelt:
        raise InputError(f"{name} has no rows")
    used = {symbol for _, row in spelt for symbol in row}
    if all(symbol.isdigit() for symbol in used):
        symbols = tuple(str(state) for state in range(max(1, int(max(used))) + 1))
    else:
        symbols = ("W", "B", *sorted(used - {"W", "B"}, key=lambda symbol: (symbol != "R", symbol)))
    if len(symbols) > MAX_STATES:
        raise LimitError(f"{name} has more than the limit of {MAX_STATES} states")
    grid = dodecagrid if len(spelt[0][1]) == 14 else pentagrid
    rows = [Row(n, tuple(1 << symbols.index(s) for s in row[:-1]), symbols.index(row[-1])) for n, row in spelt]
    return TableRule(Heading(name, text, grid, symbols, len(grid.letters)), rows, grid._rotations)


class _GollyTable:
    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.states, self.symmetry = 0, ""
        self.grid: Grid | None = None
        self.variables: dict[str, list[int]] = {}
        self.rows: list[Row] = []

    def rule(self) -> Rule:
        inside = True
        for number, line, _ in lines(self.text):
            if line.startswith("@"):
                inside = line.upper().startswith("@TABLE")
            elif inside:
                try:
                    self._read(number, line)
                except InputError as error:
                    raise type(error)(f"{self.name}, line {number}: {error}") from None
        if not (self.states and self.grid and self.symmetry):
            raise InputError(f"{self.name} has no @TABLE with n_states, neighborhood and symmetries")
        grid = self.grid
        heading = Heading(self.name, self.text, grid, tuple(map(str, range(self.states))), len(grid.letters))
        if self.symmetry == "permute":
            return CountRule(heading, self.rows)
        return TableRule(heading, self.rows, grid._rotations + grid._reflections * (self.symmetry == "reflect"))

    def _read(self, number: int, line: str) -> None:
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
            if value not in GRIDS:
                raise InputError(f"the neighborhood must be pentagrid or dodecagrid, not {quoted(value)}")
            self.grid = GRIDS[value]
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
        if not (self.states and self.grid and self.symmetry):
            raise InputError("n_states, neighborhood and symmetries must come before the first transition")
        tokens, width = line.replace(",", " ").split(), len(self.grid.letters) + 2
        if len(tokens) != width and "," not in line:
            tokens = list("".join(tokens))
        if len(tokens) != width:
            raise InputError(f"a transition in the {self.grid} has {width} entries, not {len(tokens)}")
        values = {token: self._values(token) for token in tokens}
        if len(values[tokens[-1]]) > 1 and tokens[-1] not in tokens[:-1]:
            raise InputError(f"the new state {quoted(tokens[-1])} is a variable that is not among the inputs")
        # As in Golly, a variable that appears twice takes the same state in both places.
        bound = [token for token in values if tokens.count(token) > 1]
        if len(self.rows) + prod(len(values[token]) for token in bound) > MAX_ROWS:
            raise LimitError(f"the table has more than {MAX_ROWS:,} rows once it is expanded")
        for choice in product(*(values[token] for token in bound)):
            chosen = values | {token: [value] for token, value in zip(bound, choice)}
            masks = tuple(sum(1 << value for value in chosen[token]) for token in tokens[:-1])
            self.rows.append(Row(number, masks, chosen[tokens[-1]][0]))
