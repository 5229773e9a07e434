"""Translation invariance: when one copy may stand for another. Every condition is here, and a test breaks each.

Take two units far apart in one register, both holding a 1. They have the same colours, and see the same colours across
their walls. So a locomotive that enters either does the same, and it is enough to step one of them once. Paint a cell
beside the track of one, and that is no longer so: that unit must be stepped on its own cells.

The rule reads only a cell and its neighbours, and holds under every gate's isometry. So a block does what an isolated
copy of its design does, for as long as it has the same colours and sees the same across its walls. A block is *regular*
if:

1. It lies between walls that do not meet, and nothing but its own descendants lies behind them.
2. No foreign cell lies between those walls. So its pattern is all that can set it apart.
3. It sees the isolated copy's halo across each wall, and each cell of that halo has an entry beside it.
4. Its pattern leaves every collar as the design has it, and is still. So no neighbour can tell it from a blank one.

A regular block need not be real, and its moves are the isolated copy's. Any other is real, and is learnt from its own
cells, as a part of the *top*. So is its parent, and thus a regular block has regular sons. Only a unit far along a row
may be left out of the top: then neither it nor the units beside it have any moves. A node of an infinite tree is never
in the top: while any is not regular, nothing is proved. And a root that is a whole circuit always is.

A locomotive's way across a wall is the same for all blocks of two designs if:

5. Until it has left the wall, it keeps to the rails of two collars, which face each other. So the rule reads only the
   collars. Where one side is the top, its boundary may change only opposite those rails, and no variable may lie on
   that boundary or beside its cells that may change.

A *fold* is one real unit that stands for many units of a row, of which 1 and 2 hold. No engine lets a cell of it
change. That is exact if:

6. No cell touches two walls, and no cell but an entry has enough neighbours among the entries ever to change.
7. It is not the row's first unit, whose wall faces something else.
8. Its first and last units have the pattern that it shows. Then the real units on both sides see their true
   neighbours, and a cell of the fold is about to change just when a true one is.
9. The units within it are still beside one another.
"""

from collections.abc import Iterable, Mapping
from itertools import accumulate, pairwise

import numpy as np

from automaton.blocks import folding
from automaton.blocks.design import BLANK, Design, Frame, Pattern
from automaton.blocks.folding import Span
from automaton.blocks.grammar import Surroundings
from automaton.blocks.isolated import OWN_WALL, Halo, IsolatedBlock, halo_of, isolate
from automaton.blocks.nodes import NodeValue
from automaton.blocks.row import Row, Run
from automaton.blocks.tree import NONE, BlockTree
from automaton.blocks.walls import RowWalls, along, in_the_way
from automaton.rules.table import Table
from automaton.space import Space
from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.io.schemas import require
from dodecarail_support.kernels.arrays import Bools, Indices, UInt8s
from navigation.geometry.isometry import Isometry
from navigation.indices.atlas import BASE, Atlas

_HUB_GATES = 2  # a root with more is a whole circuit, which has too many states for moves
_MOST_PAIRS = 2000  # of neighbouring patterns in a file's folds, at some milliseconds each; a register has four


def _isolated(tree: BlockTree, table: Table, surroundings: Surroundings) -> IsolatedBlock:
    """For the blocks that have these, among regular neighbours."""
    design, parent, gate, sons = surroundings
    halos = [None if son == NONE else halo_of(tree.designs[son], OWN_WALL) for son in sons]
    own = None if parent == NONE else halo_of(tree.designs[parent], gate)
    return isolate(tree.designs[design], table, (*halos, own))


def isolated_block(tree: BlockTree, table: Table, block: int) -> IsolatedBlock:
    every, numbers = tree.surroundings
    return _isolated(tree, table, every[numbers[block]])


def isolated_node(tree: BlockTree, table: Table, node_type: int) -> IsolatedBlock:
    return _isolated(tree, table, tree.node_types[node_type].surroundings)


def isolated_unit(design: Design, table: Table) -> IsolatedBlock:
    """For a unit between two others."""
    return isolate(design, table, (halo_of(design, OWN_WALL), halo_of(design, 0)))


def is_regular(isolated: IsolatedBlock, pattern: Pattern) -> bool:
    """Condition 4, and the second half of 3."""
    return isolated.fits and not any(isolated.in_a_collar[entry] for entry, _ in pattern) and isolated.is_still(pattern)


def sees_the_halo(isolated: IsolatedBlock, atlas: Atlas, state: UInt8s, cells: Indices, frame: Frame) -> bool:
    """Condition 3, for the wall of a real block whose parent is not regular."""
    face, entries = isolated.design.boundaries[OWN_WALL]
    across = atlas.links[cells[list(entries.values())], frame.faces[face]]
    seen: Halo = tuple(sorted((name, colour) for name, colour in zip(entries, state[across].tolist()) if colour))
    before_the_wall = np.count_nonzero(state[facing(atlas, frame, face)])  # also where the block has no entry
    return seen == isolated.halos[OWN_WALL] and len(seen) == before_the_wall


def closed_boundary(
    isolated: IsolatedBlock, atlas: Atlas, cells: Indices, frame: Frame, is_variable: Bools
) -> Indices | None:
    """Condition 5, for the top before the wall of a real block: its cells that must not change, or None if it fails."""
    face, _ = isolated.design.boundaries[OWN_WALL]
    boundary = facing(atlas, frame, face)
    rails = cells[isolated.collars[OWN_WALL].crossing - BASE]
    is_open = np.isin(atlas.links[boundary, frame.faces[face]], rails)
    beside_the_open = atlas.links[boundary[is_open]]
    if is_variable[boundary].any() or is_variable[beside_the_open].any() or is_variable[cells].any():
        return None
    return boundary[~is_open]


def facing(atlas: Atlas, frame: Frame, face: int) -> Indices:
    """The cells of the atlas that stand before the wall of a real block, against it."""
    return along(atlas, atlas.links[[frame.cell], frame.faces[face]], frame.faces[face])


def blocks_to_keep_real(tree: BlockTree, table: Table, patterns: Mapping[int, Pattern]) -> list[int]:
    """Those that must be real, by conditions 3 and 4. So must one where a locomotive has stopped, to be seen."""
    every, numbers = tree.surroundings
    by_number = [None if _is_a_circuit(each) else _isolated(tree, table, each) for each in every]
    is_sound = np.array([isolated and is_regular(isolated, BLANK) for isolated in by_number], np.bool_)
    found: list[int] = np.flatnonzero(~is_sound[numbers]).tolist()
    verdicts: dict[tuple[IsolatedBlock, Pattern], bool] = {}
    for block, pattern in patterns.items():
        if isolated := by_number[numbers[block]]:
            if (isolated, pattern) not in verdicts:
                verdicts[isolated, pattern] = _must_be_real(isolated, pattern)
            if verdicts[isolated, pattern]:
                found.append(block)
    for row in tree.rows:
        if isolated_block(tree, table, row).halos != isolated_unit(tree.design_of(row), table).halos:
            found.append(row)
    return found


def units_to_keep_real(row: Row, table: Table, runs: list[Run]) -> list[Span]:
    """Those of a tree's row that must be real, for the same reasons as blocks."""
    isolated = isolated_unit(row.design, table)
    require(is_regular(isolated, BLANK) and may_be_folded(row.design, table), "a row's units do not fit one another")
    ends = accumulate(count for _, count in runs)
    return [(end - count, end) for (pattern, count), end in zip(runs, ends) if _must_be_real(isolated, pattern)]


def _is_a_circuit(surroundings: Surroundings) -> bool:
    return surroundings.parent == NONE and len(surroundings.sons) > _HUB_GATES


def nodes_stay_real(tree: BlockTree, table: Table, values: Iterable[NodeValue]) -> list[bool]:
    """For each of these values, whether a node that has it must be real."""
    require_sound_nodes(tree, table)
    return [_must_be_real(isolated_node(tree, table, node_type), pattern) for node_type, pattern in values]


def require_sound_nodes(tree: BlockTree, table: Table) -> None:
    for node_type in range(len(tree.node_types)):
        isolated = isolated_node(tree, table, node_type)
        require(is_regular(isolated, BLANK), "the blank blocks of an infinite tree are not still")


def _must_be_real(isolated: IsolatedBlock, pattern: Pattern) -> bool:
    may_hold_a_locomotive = not all(isolated.design.blank[entry] for entry, _ in pattern)
    return not is_regular(isolated, pattern) or may_hold_a_locomotive


def may_be_folded(design: Design, table: Table) -> bool:
    """Condition 6."""
    return design.face is not None and not design.is_thin and design.most_neighbours < table.birth


def clear_from(space: Space) -> list[int] | None:
    """Conditions 1, 2 and 6: the unit of each row from which they hold, or None if some row has none.

    It may make more units real. A tree has seen to all but 2 as it was made.
    """
    if space.copies:
        has_foreign = len(space.foreign_cells()) > 0
        return [
            past_the_foreign(space, row, row.walls, 0) if has_foreign and row.begun and row.walls else 0
            for row in space.rows
        ]
    first_walls = []
    firsts = []
    for row in space.rows:
        if row.walls is None or not may_be_folded(row.design, space.table):
            return None
        start = row.walls.locate("")[0] + 1  # cells are sought behind a wall only with the base cell in front of it
        first_walls.append(row.walls.wall(start))
        firsts.append(past_the_foreign(space, row, row.walls, start))
    if any(in_the_way(first_walls)):
        return None
    try:
        for row, first in zip(space.rows, firsts):
            space.extend(row, first + 1)
    except InputError:  # it runs into the foreign cells, or past the limit
        return None
    return firsts


def past_the_foreign(space: Space, row: Row, walls: RowWalls, unit: int) -> int:
    """The first unit from this one on with no foreign cell behind its wall."""
    behind = walls.wall(unit).cells_behind(space.atlas)
    live = behind[space.state[behind] != 0]
    entries = np.concatenate([live[:0], *row.units[unit:]])
    others = live[~np.isin(live, entries, kind="table")]
    foreign = space.atlas.words(others) if len(others) else []
    while foreign:
        unit = walls.locate(foreign[-1])[0] + 1
        foreign = list(filter(walls.wall(unit).has_behind, foreign))
    return unit


def adopt_folds(space: Space) -> None:
    """The conditions for folds that a file claims. Those that the engines make meet them as they are made."""
    if not any(row.folds for row in space.rows):
        return
    firsts = clear_from(space)
    require(firsts is not None, "it has folds, but no walls part its rows into units")
    for row, first in zip(space.rows, firsts or ()):
        for index, runs in row.folds.items():
            require(index > 0, "a fold stands for the first unit of its row")
            require(index >= first - 1, "a fold lies among foreign cells")  # its own unit is where it seems to be
            require(runs[0][0] == row.pattern(space.state, index), "a fold does not begin with the unit that it shows")
        if row.folds:
            _require_still(space, row)
            folding.refold(space, row)


def _require_still(space: Space, row: Row) -> None:
    """Condition 9. Each pair is tried on two units, where just the cells that see no third are looked at."""
    pairs = {pair for runs in row.folds.values() for pair in _neighbours(runs)}
    if len(pairs) > _MOST_PAIRS:
        raise LimitError(f"a row's folds have more than {_MOST_PAIRS:,} different pairs of neighbouring units")
    trial = Space(space.table)
    two = trial.add_row(row.design, Isometry())
    trial.extend(two, 2)
    boundary = list(row.design.boundaries[OWN_WALL].entries.values())
    unseen = np.concatenate([two.units[0][boundary], np.delete(two.units[1], boundary)])
    cells = np.setdiff1d(np.arange(BASE, len(trial.atlas)), unseen)
    for pair in pairs:
        for unit, pattern in zip(two.units, pair):
            trial.write(unit, row.design.colours(pattern))
        require(not space.table.changes[trial.contexts(cells)].any(), "the units of a fold are not still")


def _neighbours(runs: list[Run]) -> set[tuple[Pattern, Pattern]]:
    within = {(pattern, pattern) for pattern, count in runs if count > 1}
    return within | set(pairwise(pattern for pattern, _ in runs))
