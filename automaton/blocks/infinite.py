"""The state of an infinite tree in one space: the cells of its real nodes, and the patterns of all the others."""

from __future__ import annotations

from copy import copy
from typing import NamedTuple

import numpy as np

from automaton.blocks.design import Design, Frame, Pattern
from automaton.blocks.nodes import ABSENT, ROOT_NODE, Nodes, PackedNodes
from automaton.blocks.tree import BlockTree
from dodecarail_support.kernels.arrays import Int32s, UInt8s


class RealNode(NamedTuple):
    block: int  # a number past those of the tree's own blocks, which it has until it is let go
    node_type: int
    design: Design
    frame: Frame
    cells: Int32s  # by entry

    def pattern(self, state: UInt8s) -> Pattern:
        return self.design.pattern(state[self.cells])


class InfiniteTree:
    """A real node's parent is real. For a real node, `nodes` may be out of date."""

    def __init__(self, tree: BlockTree) -> None:
        self.tree = tree
        self.nodes = Nodes(tree.node_types)
        self.real: dict[str, RealNode] = {}  # by path, parents first
        self.paths: dict[int, str] = {}  # of the same, by their numbers as blocks

    def copy(self) -> InfiniteTree:
        twin = copy(self)
        twin.nodes = self.nodes.copy()
        twin.real = dict(self.real)
        twin.paths = dict(self.paths)
        return twin

    def clear(self) -> None:
        """Forget which nodes are real."""
        self.real = {}
        self.paths = {}

    def add(self, path: str, node_type: int, frame: Frame, cells: Int32s) -> int:
        """Returns its number as a block."""
        block = self.tree.infinite + len(self.real)
        self.real[path] = RealNode(block, node_type, self.tree.design_of_type(node_type), frame, cells)
        self.paths[block] = path
        return block

    def sons_of(self, path: str) -> list[str]:
        """Of a real node."""
        return [f"{path}{gate}" for gate in range(len(self.real[path].design.gates))]

    def frontier(self) -> list[str]:
        """The real nodes with a son that is not real."""
        return [path for path in self.real if not all(son in self.real for son in self.sons_of(path))]

    def all_cells(self) -> Int32s:
        return np.concatenate([np.zeros(0, np.int32), *(node.cells for node in self.real.values())])

    def value_ids_of_the_real(self) -> dict[str, int]:
        """As `nodes` has them."""
        numbers: dict[str, int] = {}
        value_ids = {}
        for path, node in self.real.items():
            number = self.nodes.sons.item(numbers[path[:-1]], int(path[-1])) if path else ROOT_NODE
            numbers[path] = number
            value_ids[path] = node.node_type if number == ABSENT else self.nodes.value_id.item(number)
        return value_ids

    def changed(self, state: UInt8s) -> dict[str, Pattern]:
        """The real nodes for which `nodes` is out of date."""
        changed = {}
        for path, value_id in self.value_ids_of_the_real().items():
            _, noted = self.nodes.values[value_id]
            pattern = self.real[path].pattern(state)
            if pattern != noted:
                changed[path] = pattern
        return changed

    def nodes_now(self, state: UInt8s) -> Nodes:
        """To be read, and not kept. The real nodes are as their cells show."""
        changed = self.changed(state)
        nodes = self.nodes.copy() if changed else self.nodes  # an engine may be relying on its own, with no locomotive
        for path, pattern in changed.items():
            nodes.put(path, pattern)
        return nodes


def population_of(tree: BlockTree, packed: PackedNodes) -> int:
    """The non-blank cells of the listed nodes."""
    cells = 0
    for (node_type, pattern), count in packed.census(tree.node_types).items():
        cells += count * tree.design_of_type(node_type).population_of(pattern)
    return cells
