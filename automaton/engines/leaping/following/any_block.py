"""One way to reach the cells and the neighbours of any block, be it one of the finite tree, a unit or a node."""

from __future__ import annotations

from dataclasses import dataclass, field

from automaton.blocks import folding, invariance, random_access
from automaton.blocks.copies import Copies
from automaton.blocks.design import Frame
from automaton.blocks.infinite import InfiniteTree
from automaton.blocks.isolated import IsolatedBlock
from automaton.space import Space
from dodecarail_support.kernels.arrays import Int32s


@dataclass(frozen=True)
class BlockOf:
    space: Space = field(compare=False)
    number: int

    @property
    def _copies(self) -> Copies:
        assert self.space.copies
        return self.space.copies

    @property
    def isolated(self) -> IsolatedBlock:
        return invariance.isolated_block(self._copies.tree, self.space.table, self.number)

    @property
    def cells(self) -> Int32s:
        return self._copies.cells(self.number)

    @property
    def frame(self) -> Frame:
        return self._copies.frames[self.number]

    def parent(self) -> tuple[AnyBlock, int]:
        """With the gate there."""
        tree = self._copies.tree
        return BlockOf(self.space, int(tree.parent[self.number])), int(tree.gate[self.number])

    def sons(self) -> dict[int, AnyBlock]:
        """By gate."""
        tree = self._copies.tree
        return {int(tree.gate[son]): block_at(self.space, son) for son in tree.sons_of(self.number)}

    def make_real(self) -> None:
        """With its sons, so that it is not guarded."""
        random_access.make_real_with_sons(self.space, self.number)


@dataclass(frozen=True)
class UnitOf:
    space: Space = field(compare=False)
    row: int
    index: int  # among the real ones

    @property
    def isolated(self) -> IsolatedBlock:
        return invariance.isolated_unit(self.space.rows[self.row].design, self.space.table)

    @property
    def cells(self) -> Int32s:
        return self.space.rows[self.row].units[self.index]

    @property
    def frame(self) -> Frame:
        return self.space.rows[self.row].frames[self.index]

    def parent(self) -> tuple[AnyBlock, int]:
        if self.index:
            return UnitOf(self.space, self.row, self.index - 1), 0
        assert self.space.copies
        return BlockOf(self.space, self.space.copies.tree.first_row + self.row).parent()

    def sons(self) -> dict[int, AnyBlock]:
        return {0: UnitOf(self.space, self.row, self.index + 1)}

    def make_real(self) -> None:
        """With the next unit, and both at their true coordinates."""
        if copies := self.space.copies:
            random_access.make_real(self.space, copies.tree.first_row + self.row)
        folding.make_real(self.space, self.space.rows[self.row], self.index + 2)


@dataclass(frozen=True)
class NodeOf:
    space: Space = field(compare=False)
    path: str

    @property
    def _infinite(self) -> InfiniteTree:
        assert self.space.infinite
        return self.space.infinite

    @property
    def row(self) -> int:
        """The infinite tree is numbered after the rows."""
        return len(self.space.rows)

    @property
    def isolated(self) -> IsolatedBlock:
        return invariance.isolated_node(self._infinite.tree, self.space.table, self._infinite.real[self.path].node_type)

    @property
    def cells(self) -> Int32s:
        return self._infinite.real[self.path].cells

    @property
    def frame(self) -> Frame:
        return self._infinite.real[self.path].frame

    def parent(self) -> tuple[AnyBlock, int]:
        if self.path:
            return NodeOf(self.space, self.path[:-1]), int(self.path[-1])
        return BlockOf(self.space, self._infinite.tree.infinite).parent()

    def sons(self) -> dict[int, AnyBlock]:
        node_type, _ = self._infinite.nodes.at(self.path)
        gates = range(len(self._infinite.tree.node_types[node_type].sons))
        return {gate: NodeOf(self.space, f"{self.path}{gate}") for gate in gates}

    def make_real(self) -> None:
        random_access.make_node_real_with_sons(self.space, self.path)


AnyBlock = BlockOf | UnitOf | NodeOf


def block_at(space: Space, block: int) -> AnyBlock:
    """A block of the tree or a node, or the first unit of a row."""
    assert space.copies
    if (path := space.copies.path_of(block)) is not None:
        return NodeOf(space, path)
    first_row = space.copies.tree.first_row
    return BlockOf(space, block) if block < first_row else UnitOf(space, block - first_row, 0)


def block_containing(space: Space, cell: int) -> AnyBlock | None:
    """The one that has a cell of the atlas between its walls. None for a loose cell, or a foreign one in a row."""
    rows = range(len(space.rows))
    if space.copies:
        block = block_at(space, int(space.copies.owners(space.atlas)[cell]))
        if not isinstance(block, UnitOf):
            return block
        rows = range(block.row, block.row + 1)
    units = ((row, index, cells) for row in rows for index, cells in enumerate(space.rows[row].units))
    return next((UnitOf(space, row, index) for row, index, cells in units if cell in cells), None)
