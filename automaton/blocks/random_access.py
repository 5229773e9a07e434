"""Cells by their true coordinates, however deep in a tree or far along a row they lie."""

from itertools import islice

import numpy as np

from automaton.blocks import folding
from automaton.blocks.design import BLANK, Design, Frame, Pattern
from automaton.blocks.invariance import past_the_foreign
from automaton.blocks.row import Row
from automaton.blocks.tree import ROOT
from automaton.space import Space
from dodecarail_support.errors import CellLimitError, LimitError
from dodecarail_support.interrupts import held
from dodecarail_support.io.digits import brief
from navigation.indices.atlas import BASE

_AHEAD = 3  # units to make real from that of a changed cell on: its own, its neighbour, and one that may be guarded


class TooDeepError(CellLimitError):
    """A node cannot be real, so no engine can stop in it."""


def make_real(space: Space, block: int) -> None:
    """A block of the tree, with all on the way to it. A row gets cells for its first and last units in use."""
    copies = space.copies
    assert copies
    tree = copies.tree
    missing = []
    while block not in copies.lowest and block >= ROOT:
        missing.append(block)
        block = int(tree.parent[block])
    for block in reversed(missing):
        design = tree.design_of(block)
        frame = Frame()
        lowest = BASE
        if block != ROOT:
            frame = copies.frames[int(tree.parent[block])].then(space.atlas, tree.gate_before(block))
            lowest = design.lowest_behind(space.atlas, frame)
        with held(), space.rearranging():
            if block < tree.first_row:
                cells = design.add_to(space.atlas, frame)
                space.write(cells, copies.colours(space.state, block))
                copies.add(block, frame, cells)
            elif block == tree.infinite:
                _add_node(space, "", frame)
            else:
                _begin(space, space.rows[block - tree.first_row], frame)
            copies.lowest[block] = lowest


def make_real_with_sons(space: Space, block: int) -> None:
    """So that it is not guarded, and may change."""
    assert space.copies
    if (path := space.copies.path_of(block)) is not None:
        make_node_real_with_sons(space, path)
        return
    for each in (block, *space.copies.tree.sons_of(block)):
        make_real(space, each)


def make_node_real(space: Space, path: str) -> None:
    """With all on the way to it."""
    infinite = space.infinite
    assert infinite
    make_real(space, infinite.tree.infinite)
    if path in infinite.real:
        return
    depth = len(path)
    while path[:depth] not in infinite.real:
        depth -= 1
    cells = 0
    for _, value_id in islice(infinite.nodes.along(path), depth + 1, None):
        node_type, _ = infinite.nodes.values[value_id]
        cells += len(infinite.tree.design_of_type(node_type).blank)
    if len(space.atlas) + cells > space.atlas.limit:
        need = f"a block that is {len(path):,} deep in the memory takes {cells:,} cells for the way to it"
        raise TooDeepError(f"{need}, and the limit is {space.atlas.limit:,}")
    for at in range(depth, len(path)):
        parent = infinite.real[path[:at]]
        gate = parent.design.gates[int(path[at])]
        _add_node(space, path[: at + 1], parent.frame.then(space.atlas, gate))


def make_node_real_with_sons(space: Space, path: str) -> None:
    assert space.infinite
    make_node_real(space, path)
    for son in space.infinite.sons_of(path):
        make_node_real(space, son)


def _add_node(space: Space, path: str, frame: Frame) -> None:
    assert space.copies and space.infinite
    node_type, pattern = space.infinite.nodes.at(path)
    design = space.copies.tree.design_of_type(node_type)
    cells = design.add_to(space.atlas, frame)
    with held(), space.rearranging():
        space.write(cells, design.colours(pattern))
        block = space.infinite.add(path, node_type, frame, cells)
        space.copies.lowest[block] = design.lowest_behind(space.atlas, frame)


def _begin(space: Space, row: Row, frame: Frame) -> None:
    runs = row.kept
    row.frames = [frame]
    row.kept = []
    try:
        folding.write(space, row, 0, folding.plan(runs).slots)
    except LimitError:
        space.write(np.concatenate([np.zeros(0, np.int32), *row.units]), 0)
        row.keep(runs)
        raise


def colour_at(space: Space, word: str) -> int:
    """It makes no cell, but in a row without walls."""
    rows = space.rows
    if copies := space.copies:
        block, local = copies.tree.locate(word)
        rows = _rows_at(space, block)
        if copies.infinite and block == copies.tree.infinite:
            path, local = copies.tree.locate_node(local)
            if path not in copies.infinite.real:
                node_type, pattern = copies.infinite.nodes.at(path)
                return _colour_in(copies.tree.design_of_type(node_type), pattern, local)
        elif not rows and block not in copies.frames:
            return _colour_in(copies.tree.design_of(block), copies.pattern(space.state, block), local)
    for row in rows:
        if row.walls is None:
            _extend_past(space, row, len(word))
        elif row.walls.wall(row.in_place).has_behind(word):
            unit, local = row.walls.locate(word)
            entry = int(row.design.entries([local])[0])
            if entry >= 0:
                return int(row.design.colours(_pattern_at(space, row, unit))[entry])
            if row.folds:  # the real cell there belongs further out
                return 0
    return int(space.state[space.atlas.indices([word], add=False)[0]])


def _colour_in(design: Design, pattern: Pattern, word: str) -> int:
    entry = design.entries([word])[0]
    return int(design.colours(pattern)[entry]) if entry >= 0 else 0


def paint(space: Space, word: str, state: int) -> None:
    rows = space.rows
    if space.copies:
        tree = space.copies.tree
        block, local = tree.locate(word)
        make_real_with_sons(space, block)
        if block == tree.infinite:
            make_node_real_with_sons(space, tree.locate_node(local)[0])
        rows = _rows_at(space, block)
    for row in rows:
        if row.walls is None:
            _extend_past(space, row, len(word))
        elif (unit := row.walls.locate(word)[0]) >= 0:
            folding.make_real(space, row, unit + _AHEAD)
    space.paint([word], [state])


def true_word(space: Space, word: str) -> str:
    """Of the cell that a real one stands for. That is the same cell, unless it lies past a fold."""
    for row in space.rows:
        if row.folds and row.walls and row.walls.wall(row.in_place).has_behind(word):
            index, local = row.walls.locate(word)
            unit = row.position(index)
            if unit * len(row.blank) > space.atlas.limit:
                raise LimitError(f"this cell lies {brief(unit, 18)} units along a row, too far out to name or paint")
            return row.walls.frame(unit)(local)
    return word


def surround_foreign_cells(space: Space) -> None:
    """For cells that were there before the rows: make real every unit that one of them could touch."""
    if not space.rows or space.copies:
        return
    has_walls = all(row.walls for row in space.rows)
    deepest = 0 if has_walls else int(space.atlas.depth[space.live()].max(initial=0))
    for row in space.rows:
        if row.walls is None:
            _extend_past(space, row, deepest)
            continue
        start = max(row.in_place - _AHEAD, row.walls.locate("")[0] + 1)
        past = past_the_foreign(space, row, row.walls, start)
        if past > start:
            folding.make_real(space, row, past - 1 + _AHEAD)


def _rows_at(space: Space, block: int) -> list[Row]:
    """The row that a block of the tree is, if it is one."""
    assert space.copies
    rows = space.copies.tree.rows
    return [space.rows[rows.index(block)]] if block in rows else []


def _pattern_at(space: Space, row: Row, unit: int) -> Pattern:
    for pattern, count in folding.contents(space, row):
        if unit < count:
            return pattern
        unit -= count
    return BLANK


def _extend_past(space: Space, row: Row, depth: int) -> None:
    """Until its last two units lead away from the base cell, and are too deep to touch a cell of this depth."""
    while len(row.blank):
        space.extend(row, 2)
        before, last = (int(space.atlas.depth[cells].min()) for cells in row.units[-2:])
        if depth + 1 < before < last:
            return
        space.extend(row, len(row.units) + 1)
