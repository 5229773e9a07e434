"""Cell lists: one non-blank cell a line, as its face word and its state.

Short lists take plain Python, which compiles no kernel; long ones take `long_lists`, which is ten times as quick.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from automaton.blocks import depths, window
from automaton.blocks.row import Row
from automaton.files import long_lists
from automaton.files.cuts import Cut, cut_after, cuts_around, cuts_in
from automaton.rules.table import Table
from automaton.space import Space
from dodecarail_support.errors import InputError, LimitError, quoted
from dodecarail_support.io.digits import brief
from dodecarail_support.io.files import StrPath, read_text, write_atomically
from dodecarail_support.io.text import harmless, lines
from navigation.arrays import atlases, text
from navigation.coordinates.tilings import DODECAGRID

MAX_BYTES = 512 << 20
SPARE_UNITS = 8  # blank ones, so that a register in a list has some room to grow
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
        if np.array_equal(space.state[cells], states):  # or else a cell has two states, and the error needs its lines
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
    with _unwritten(path):
        used = [row.length(space.state) for row in space.rows]
        if units is not None and units < max(used, default=0):
            raise InputError(f"{brief(max(used), 18)} units are in use, and --units {units} would lose some")
        listed = [count + SPARE_UNITS if units is None else units for count in used]
        if space.copies:
            _require_within_limit(*_size_of_tree(space, listed, MAX_BYTES))
        window.make_all_real(space)
        content = spelt(space, listed, names)
    write_atomically(path, content)


def require_small_tree(space: Space, path: StrPath) -> None:
    """Before a run, refuse blocks that are too many for `write`. Rows are not counted, since they may yet shrink."""
    if space.copies:
        with _unwritten(path):
            _require_within_limit(*_size_of_tree(space, [0] * len(space.rows), MAX_BYTES))


@contextmanager
def _unwritten(path: StrPath) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        advice = "; use .drail" if isinstance(error, LimitError) else ""
        raise type(error)(f"{path} was not written: {error}{advice}") from None


def spelt(space: Space, units: Sequence[int], names: Sequence[str] = (), remarks: Sequence[str] = ()) -> bytes:
    """The real cells of a space without folds, with so many units of each row. The `remarks` go into its head."""
    state = space.cut(units)
    live = np.flatnonzero(state)
    _require_within_limit(len(live), int(space.atlas.depth[live].sum(dtype=np.int64)))
    head = "".join(f"# {harmless(line)}\n" for line in [*_left_out(space, units, names), *remarks]).encode()
    if len(live) > text.FEW:
        order, words = atlases.normal_forms(space.atlas, live)
        return head + long_lists.spell(words, state[order], space.table)
    cells = sorted(zip(space.atlas.depth[live].tolist(), space.atlas.words(live), state[live].tolist()))
    symbols = space.table.symbols
    return head + "".join(f"{word or '-'} {symbols[value]}\n" for _, word, value in cells).encode()


def is_short(space: Space, most: int) -> bool:
    """Whether all of a space with a tree could be listed in so many bytes."""
    cells, letters = _size_of_tree(space, [row.length(space.state) + 1 for row in space.rows], most)
    return letters + long_lists.LINE_BYTES * cells <= most and window.cells_for_all(space) <= space.atlas.limit


def _size_of_tree(space: Space, units: Sequence[int], most: int) -> tuple[int, int]:
    """Its cells, and their letters. Those are not counted if the list has more than `most` bytes without them."""
    contents = window.Contents.of(space)
    cells = depths.cells_in(contents, units)
    if long_lists.LINE_BYTES * cells > most:
        return cells, 0
    return cells, sum(extent.letters for extent in depths.extents(contents, units))


def require_short_rows(space: Space, rows: Iterable[Row]) -> None:
    """Refuse rows, real or not, whose units in use would be too many for a list wherever they stood."""
    sizes = [(row.length(space.state), row.design.population) for row in rows]
    letters = sum(units * (units - 1) // 2 * cells for units, cells in sizes)  # each lies behind one more wall
    _require_within_limit(sum(units * cells for units, cells in sizes), letters)


def require_listable(space: Space) -> None:
    """Quickly refuse real blocks, and units in use of rows that have begun, that are too many for a list."""
    cells = letters = 0
    if space.copies:
        nodes = [space.infinite.all_cells()] if space.infinite else []
        real = np.concatenate([space.copies.all_cells, *nodes])
        live = np.extract(space.state[real], real)
        cells = len(live)
        letters = int(space.atlas.depth[live].sum(dtype=np.int64))
    for row in space.begun_rows:
        marked = row.blank != 0
        first, second = (int(space.atlas.depth[unit[marked]].sum(dtype=np.int64)) for unit in row.units[:2])
        units = row.length(space.state)
        cells += units * int(marked.sum())
        letters += units * first + units * (units - 1) // 2 * (second - first)  # each is deeper by as much
    _require_within_limit(cells, letters)


def _require_within_limit(cells: int, letters: int) -> None:
    """The message gives no size, since `letters` may be far below the truth."""
    if letters + long_lists.LINE_BYTES * cells > MAX_BYTES:
        need = f"at least {brief(cells, 18)} cells"
        raise LimitError(f"a cell list would have {need}, and pass the limit of {MAX_BYTES >> 20} MiB")


def _left_out(space: Space, units: Sequence[int], names: Sequence[str]) -> list[str]:
    names = names or [f"background {number}" for number in range(len(space.rows))]
    cuts: list[Cut | None] = list(space.cuts)
    cuts += [cut_after(row, count, name) for row, count, name in zip(space.rows, units, names) if row.begun]
    lines = [_LEFT_OUT] if cuts or space.rows else []
    if space.copies and (missing := blocks_left_out(space)):
        lines += [f"Left out: {missing:,} of the machine's {space.copies.tree.first_row:,} blocks, all behind cuts."]
    if space.copies:
        cuts += cuts_around(space.copies, space.atlas, names)
    return [*lines, *(str(cut) for cut in cuts if cut)]


def blocks_left_out(space: Space) -> int:
    """Of a list of the real cells. Rows are not counted."""
    return space.copies.tree.first_row - len(space.copies.frames) if space.copies else 0
