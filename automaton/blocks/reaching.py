"""Cells by their true coordinates, however far along an infinite row they lie."""

from automaton.blocks import folding
from automaton.blocks.likeness import past_the_foreign
from automaton.blocks.row import BLANK_UNIT, Pattern, Row
from automaton.space import Space
from dodecarail_support.digits import brief
from dodecarail_support.errors import LimitError

_AHEAD = 3  # units to make real from that of a changed cell on: its own, its neighbour, and one that may be guarded


def colour_at(space: Space, word: str) -> int:
    """In a row with slabs, it makes no cell."""
    for row in space.rows:
        if row.slabs is None:
            _extend_past(space, row, len(word))
        elif row.slabs.wall(row.in_place).has_behind(word):
            unit, local = row.slabs.locate(word)
            entry = int(row.entries([local])[0])
            if entry >= 0:
                return int(row.colours(_pattern_at(space, row, unit))[entry])
            if row.folds:  # the real cell there belongs further out
                return 0
    return int(space.state[space.atlas.indices([word], add=False)[0]])


def paint(space: Space, word: str, state: int) -> None:
    for row in space.rows:
        if row.slabs is None:
            _extend_past(space, row, len(word))
        elif (unit := row.slabs.locate(word)[0]) >= 0:
            folding.make_real(space, row, unit + _AHEAD)
    space.paint([word], [state])


def true_word(space: Space, word: str) -> str:
    """Of the cell that a real one stands for. That is the same cell, unless it lies past a fold."""
    for row in space.rows:
        if row.folds and row.slabs and row.slabs.wall(row.in_place).has_behind(word):
            index, local = row.slabs.locate(word)
            unit = row.position(index)
            if unit * len(row.blank) > space.atlas.limit:
                raise LimitError(f"this cell lies {brief(unit, 18)} units along a row, too far out to name or paint")
            return row.slabs.frame(unit)(local)
    return word


def surround_foreign_cells(space: Space) -> None:
    """For cells that were there before the rows: make real every unit that one of them could touch."""
    if not space.rows:
        return
    deepest = int(space.atlas.depth[space.live()].max(initial=0)) if not all(r.slabs for r in space.rows) else 0
    for row in space.rows:
        if row.slabs is None:
            _extend_past(space, row, deepest)
            continue
        start = max(row.in_place - _AHEAD, row.slabs.locate("")[0] + 1)
        past = past_the_foreign(space, row, row.slabs, start)
        if past > start:
            folding.make_real(space, row, past - 1 + _AHEAD)


def _pattern_at(space: Space, row: Row, unit: int) -> Pattern:
    for pattern, count in folding.contents(space, row):
        if unit < count:
            return pattern
        unit -= count
    return BLANK_UNIT


def _extend_past(space: Space, row: Row, depth: int) -> None:
    """Until its last two units lead away from the base cell, and are too deep to touch a cell of this depth."""
    while len(row.blank):
        space.extend(row, 2)
        before, last = (int(space.atlas.depth[cells].min()) for cells in row.units[-2:])
        if depth + 1 < before < last:
            return
        space.extend(row, len(row.units) + 1)
