"""Cell lists: one non-blank cell a line, as its face word and its state."""

import numpy as np

from automaton.files import StrPath, read_text, write_atomically
from automaton.rules.rule import Rule
from automaton.space import MAX_CELLS
from automaton.world import World
from navigation.errors import InputError, LimitError, quoted
from navigation.text import lines

MAX_BYTES = 512 << 20
SPARE_UNITS = 8


def read_cells(path: StrPath, rule: Rule | None = None, *, max_cells: int = MAX_CELLS) -> World:
    """The world that a cell list describes, at time 0. The rule is the railway's unless given."""
    world = World(rule=rule, max_cells=max_cells)
    rule, space = world.rule, world._space
    numbers, words, states = [], [], []
    for number, line, _ in lines(read_text(path, MAX_BYTES)):
        try:
            fields = line.split()
            if len(fields) != 2:
                raise InputError(f"a line is a face word and a state, not {quoted(line)}")
            words.append(rule.grid._checked(fields[0]))
            states.append(rule._state(fields[1]))
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        numbers.append(number)
    cells = space.paint(words, states)
    for at in np.flatnonzero(space.state[cells] != np.array(states, np.uint8))[:1]:
        other = numbers[np.flatnonzero(cells == cells[at])[-1]]
        raise InputError(f"{path}, line {other}: this cell has another state on line {numbers[at]}")
    return world


def write_cells(world: World, path: StrPath, units: int | None = None) -> None:
    """Write the non-blank cells, with `units` of each background, or those in use and eight more."""
    space = world._space
    used = [row.used(space.state) for row in space.rows]
    if units is not None and units < max(used, default=0):
        raise InputError(f"{path} was not written: {max(used)} units are in use, and --units {units} would lose some")
    world._engine = None  # the rows may grow
    state = space.cut([count + SPARE_UNITS if units is None else units for count in used])
    live = np.flatnonzero(state)
    if space.atlas.depth[live].sum(dtype=np.int64) + 4 * len(live) > MAX_BYTES:
        raise LimitError(f"{path} would pass the limit of {MAX_BYTES >> 20} MiB for a cell list; use .drail")
    rows = sorted(zip(space.atlas.depth[live].tolist(), space.atlas.words(live), state[live].tolist()))
    symbols = world.rule.symbols
    write_atomically(path, "".join(f"{word or '-'} {symbols[value]}\n" for _, word, value in rows).encode())
