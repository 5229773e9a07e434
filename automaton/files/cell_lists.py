"""Cell lists: one non-blank cell a line, as its face word and its state."""

from collections.abc import Sequence

import numpy as np

from automaton.blocks import window
from automaton.files import long_lists
from automaton.files.cuts import cut_after, cuts_in
from automaton.rules.table import Table
from automaton.space import Space
from dodecarail_support.digits import brief
from dodecarail_support.errors import InputError, LimitError, quoted
from dodecarail_support.files import StrPath, read_text, write_atomically
from dodecarail_support.text import harmless, lines
from navigation.arrays import atlases, text
from navigation.tilings import DODECAGRID

MAX_BYTES = 512 << 20
SPARE_UNITS = 8
_LEFT_OUT = (
    "Left out: the time, any program, and each infinite row past its cut. A run that comes to a cut stops there."
)


def read(path: StrPath, table: Table, max_cells: int) -> Space:
    content = read_text(path, MAX_BYTES)
    space = _parsed(content, path, table, max_cells)
    if table.tiling is DODECAGRID:
        space.cuts = cuts_in(content)
    return space


def _parsed(content: str, path: StrPath, table: Table, max_cells: int) -> Space:
    if content.count("\n") > text.FEW and (parsed := long_lists.parse(content, table)):
        words, states = parsed
        space = Space(table, max_cells)
        cells = space.atlas.reached(words)
        space.write(cells, states)
        if np.array_equal(space.state[cells], states):
            return space
    return _read_by_line(content, path, table, max_cells)


def _read_by_line(content: str, path: StrPath, table: Table, max_cells: int) -> Space:
    numbers = []
    words = []
    states = []
    for number, line, _ in lines(content):
        try:  # rather than `located`, which would cost more than reading the line
            fields = line.split()
            if len(fields) != 2:
                raise InputError(f"a line is a face word and a state, not {quoted(line)}")
            words.append(table.tiling.checked(fields[0]))
            states.append(table.state(fields[1]))
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        numbers.append(number)
    space = Space(table, max_cells)
    cells = space.paint(words, states)
    overpainted = np.flatnonzero(space.state[cells] != np.array(states, np.uint8))
    if len(overpainted):
        first = overpainted[0]
        last = np.flatnonzero(cells == cells[first])[-1]
        raise InputError(f"{path}, line {numbers[last]}: this cell has another state on line {numbers[first]}")
    return space


def write(space: Space, path: StrPath, units: int | None, names: Sequence[str] = ()) -> None:
    """With `units` of each row, or those in use and some to spare. `names` are the rows'."""
    try:
        window.make_all_real(space)
        used = space.used_units()
        if units is not None and units < max(used, default=0):
            raise InputError(f"{max(used)} units are in use, and --units {units} would lose some")
        content = spelt(space, [count + SPARE_UNITS if units is None else units for count in used], names)
    except InputError as error:
        advice = "; use .drail" * isinstance(error, LimitError)
        raise type(error)(f"{path} was not written: {error}{advice}") from None
    write_atomically(path, content)


def spelt(space: Space, units: Sequence[int], names: Sequence[str] = (), remarks: Sequence[str] = ()) -> bytes:
    """The list of a space without folds, with so many units of each row. The `remarks` go into its head."""
    state = space.cut(units)
    live = np.flatnonzero(state)
    _require_within_limit(len(live), int(space.atlas.depth[live].sum(dtype=np.int64)))
    head = "".join(f"# {harmless(line)}\n" for line in [*_left_out(space, units, names), *remarks]).encode()
    if len(live) > text.FEW:
        order, words = atlases.normal_forms(space.atlas, live)
        return head + long_lists.spell(words, state[order], space.table)
    rows = sorted(zip(space.atlas.depth[live].tolist(), space.atlas.words(live), state[live].tolist()))
    symbols = space.table.symbols
    return head + "".join(f"{word or '-'} {symbols[value]}\n" for _, word, value in rows).encode()


def require_listable(space: Space) -> None:
    """Quickly refuse rows whose units in use are too many for a list, folded or not."""
    cells = letters = 0
    for row in space.rows:
        marked = row.blank != 0
        first, second = (int(space.atlas.depth[unit[marked]].sum(dtype=np.int64)) for unit in row.units[:2])
        units = row.length(space.state)
        cells += units * int(marked.sum())
        letters += units * first + units * (units - 1) // 2 * (second - first)  # each is deeper by as much
    _require_within_limit(cells, letters)


def _require_within_limit(cells: int, letters: int) -> None:
    size = letters + long_lists.LINE_BYTES * cells
    if size > MAX_BYTES:
        need = f"at least {brief(cells, 18)} cells in {brief(size >> 20, 18)} MiB"
        raise LimitError(f"a cell list would have {need}, past the limit of {MAX_BYTES >> 20} MiB")


def _left_out(space: Space, units: Sequence[int], names: Sequence[str]) -> list[str]:
    if not space.rows and not space.cuts:
        return []
    names = names or [f"background {number}" for number in range(len(space.rows))]
    cuts = [*space.cuts, *map(cut_after, space.rows, units, names)]
    return [_LEFT_OUT, *(str(cut) for cut in cuts if cut)]
