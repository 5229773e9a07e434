"""Which blocks of a tree are real. They are made so when they are wanted, and let go when they are too many.

Whatever is not real is still: see `invariance`. So a real block with a son that is not real is guarded, as a row's last
unit is, and more are made real before a step would change it.
"""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from automaton.blocks import folding, invariance, random_access
from automaton.blocks.design import BLANK, Pattern
from automaton.blocks.nodes import Nodes, PackedNodes
from automaton.blocks.row import Run
from automaton.blocks.tree import ROOT, BlockTree
from automaton.space import Space
from dodecarail_support.errors import LimitError
from dodecarail_support.interrupts import held
from dodecarail_support.kernels.arrays import Indices

ROOM = 2_000_000  # real cells that are kept: a tenth of a gigabyte, which the step engine wires in under half a second
_GROWTH = 150_000  # cells: an engine that comes to a guard is wired again, so it gets many blocks at once
_CELLS_A_STEP = 16  # several times as many as a run through new forks makes real
_NEAR_THE_LIMIT = 0.7  # past half of it, blocks are made real one at a time
_UNITS_SHOWN = 8  # about, of a row that has just begun


class Contents(NamedTuple):
    """All the colours of a space with a tree, whichever cells are real."""

    tree: BlockTree
    patterns: dict[int, Pattern]  # of the blocks that are not blank
    rows: list[list[Run]]
    foreign: dict[str, int]  # the non-blank cells that are no entry of any block
    nodes: PackedNodes | None = None  # of an infinite tree. Without them it is left as it is, and so is blank at first.

    @classmethod
    def of(cls, space: Space) -> "Contents":
        nodes = space.infinite.nodes_now(space.state).packed() if space.infinite else None
        return cls.of_the_rest(space)._replace(nodes=nodes)

    @classmethod
    def of_the_rest(cls, space: Space) -> "Contents":
        """Without the nodes."""
        assert space.copies
        foreign = space.foreign_cells()
        words = space.atlas.words(foreign) if len(foreign) else []
        return cls(
            tree=space.copies.tree,
            patterns=space.copies.all_patterns(space.state),
            rows=[folding.contents(space, row) for row in space.rows],
            foreign=dict(zip(words, space.state[foreign].tolist())),
        )


def fill(space: Space, contents: Contents) -> None:
    """Give a space with the same tree these colours. Real cells stay so, and all that is not still becomes real."""
    copies = space.copies
    assert copies
    tree = copies.tree
    space.write(space.foreign_cells(), 0)
    copies.patterns = {}
    for block in {*copies.frames, *contents.patterns}:
        space.recolour(block, contents.patterns.get(block, BLANK))
    # These come first, so that they get the same indices each time that cells are let go.
    for block in (ROOT, *(son for son in tree.sons_of(ROOT) if son < tree.first_row)):
        random_access.make_real(space, block)
    for block, row, runs in zip(tree.rows, space.rows, contents.rows):
        spans = invariance.units_to_keep_real(row, space.table, runs)
        space.require_room(row, sum(end - start for start, end in spans))
        if spans and not row.begun:
            row.keep([])
            random_access.make_real(space, block)
        if row.begun:
            folding.write(space, row, 0, folding.plan(runs, shown=spans).slots)
        else:
            row.keep(runs)
    if contents.nodes:
        nodes = Nodes(tree.node_types)
        nodes.unpack(contents.nodes)
        fill_nodes(space, nodes)
    for block in [ROOT, *invariance.blocks_to_keep_real(tree, space.table, contents.patterns)]:
        random_access.make_real_with_sons(space, block)
    for word, state in contents.foreign.items():
        random_access.paint(space, word, state)


def fill_nodes(space: Space, nodes: Nodes) -> None:
    """Give its infinite tree these colours."""
    infinite = space.infinite
    assert infinite
    infinite.nodes = nodes
    for path, node in infinite.real.items():
        _, pattern = nodes.at(path)
        space.write(node.cells, node.design.colours(pattern))
    for path in nodes.paths(invariance.nodes_stay_real(infinite.tree, space.table, nodes.values)):
        random_access.make_node_real_with_sons(space, path)


def _settle_nodes(space: Space) -> dict[str, Pattern]:
    """Note the patterns of the real nodes that are still, and return those of the others."""
    infinite = space.infinite
    if not infinite:
        return {}
    values = {path: (node.node_type, node.pattern(space.state)) for path, node in infinite.real.items()}
    stay_real = invariance.nodes_stay_real(infinite.tree, space.table, values.values())
    staying = {}
    for (path, (_, pattern)), stays_real in zip(values.items(), stay_real):
        if stays_real:
            staying[path] = pattern
        else:
            infinite.nodes.put(path, pattern)
    return staying


def let_go(space: Space) -> None:
    """Keep only the cells that must be real. They get other indices."""
    assert space.copies
    contents = Contents.of_the_rest(space)
    with held(), space.rearranging():
        staying = _settle_nodes(space)
        space.atlas.clear()
        space.adopt(np.zeros(0, np.uint8))
        space.copies.clear()
        space.copies.generation += 1
        space.copies.let_go_at = space.steps
        for row in space.rows:
            row.keep([])
        fill(space, contents)
        for path, pattern in staying.items():
            assert space.infinite
            random_access.make_node_real_with_sons(space, path)
            node = space.infinite.real[path]
            space.write(node.cells, node.design.colours(pattern))
        space.copies.needed = len(space.atlas)


def trim(space: Space) -> None:
    """Let go, if there are too many cells and most of them are not needed.

    A run may soon want them all again. So it first takes some steps, unless the limit is near.
    """
    copies = space.copies
    cells = len(space.atlas)
    room = min(ROOM, space.atlas.limit // 2)
    if not copies or cells <= max(room, 2 * copies.needed):
        return
    steps = abs(space.steps - copies.let_go_at)
    has_paid_its_way = steps * _CELLS_A_STEP > cells
    is_near_the_limit = cells > _NEAR_THE_LIMIT * space.atlas.limit
    if has_paid_its_way or (steps and is_near_the_limit):
        let_go(space)


def grow(space: Space, changing: Indices) -> None:
    """Make more cells real, wherever one of these is guarded."""
    space.grow(changing)
    folding.open_folds(space, changing)
    copies = space.copies
    if not copies:
        return
    reached = np.intersect1d(copies.owners(space.atlas)[changing], copies.frontier()).tolist()
    for block in reached:
        random_access.make_real_with_sons(space, block)
    _spread(space, reached, min(len(space.atlas) + _GROWTH, space.atlas.limit // 2))


def cells_for_all(space: Space) -> int:
    """About how many the atlas would hold if every block were real, and every row had begun."""
    assert space.copies
    tree = space.copies.tree
    sizes = [len(design.blank) for design in tree.designs]
    return tree.total(sizes) + _UNITS_SHOWN * tree.total(sizes, slice(tree.first_row, tree.rows.stop))


def keep_every_block(space: Space) -> None:
    """Make them all real, and let none go until the atlas has doubled."""
    assert space.copies
    for block in range(len(space.copies.tree)):
        random_access.make_real(space, block)
    space.copies.needed = len(space.atlas)


def make_all_real(space: Space) -> None:
    """Give every block, every unit in use and just the listed nodes their cells, at their true coordinates."""
    if space.copies and space.copies.frontier():
        _require_room(space, cells_for_all(space))
        paths = _listed_nodes(space)
        if space.infinite and space.infinite.real.keys() - paths:
            let_go(space)
        for block in range(len(space.copies.tree)):
            random_access.make_real(space, block)
        for path in paths:
            random_access.make_node_real(space, path)
    folding.unfold(space)


def _listed_nodes(space: Space) -> list[str]:
    """It refuses more than would fit beside the blocks."""
    if not space.infinite:
        return []
    tree = space.infinite.tree
    nodes = space.infinite.nodes_now(space.state)
    census = nodes.packed().census(tree.node_types)
    cells = sum(count * len(tree.design_of_type(node_type).blank) for (node_type, _), count in census.items())
    _require_room(space, cells_for_all(space) + cells)
    return [path for path, _ in nodes.listed()]


def _require_room(space: Space, cells: int) -> None:
    if cells > space.atlas.limit:
        raise LimitError(f"all of its blocks take about {cells:,} cells, and the limit is {space.atlas.limit:,}")


def _spread(space: Space, blocks: Iterable[int], most: int) -> None:
    """Make their descendants real, the nearest first, until the atlas has so many cells."""
    assert space.copies
    todo = deque(blocks)
    while todo and len(space.atlas) < most:
        block = todo.popleft()
        if space.infinite and (path := space.copies.path_of(block)) is not None:
            random_access.make_node_real_with_sons(space, path)
            todo += (space.infinite.real[son].block for son in space.infinite.sons_of(path))
        else:
            random_access.make_real(space, block)
            todo += space.copies.tree.sons_of(block)
