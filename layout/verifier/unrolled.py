"""A tree of blocks with its rows and its infinite tree unrolled: each copy of a design, and what is beside it.

A copy's `Surroundings` are its design and those of its neighbours. All but the first unit of a row have the same.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from automaton.blocks.design import BLANK, Pattern
from automaton.blocks.grammar import Surroundings
from automaton.blocks.tree import NONE, ROOT
from automaton.blocks.walls import RowWalls
from automaton.blocks.window import Contents
from automaton.space import Space
from layout.verifier.clusters import ABOVE
from navigation.geometry.isometry import Isometry

_FARTHEST_NAMED = 5000  # units or nodes out, where a coordinate fills many pages; none so far can be painted


class Copy(NamedTuple):
    """A block of the tree, a unit of a row, or a node of the infinite tree. A parent is less than its sons."""

    block: int
    unit: int = 0
    path: str = ""


class UnrolledTree:
    def __init__(self, space: Space) -> None:
        self.contents = Contents.of_the_rest(space)
        self.tree = self.contents.tree
        self._nodes = space.infinite.nodes_now(space.state) if space.infinite else None
        self._of_blocks, self._numbers = self.tree.surroundings  # those that differ, and each block's among them

    @property
    def all_surroundings(self) -> list[Surroundings]:
        tree = self.tree
        later = map(_later_unit, np.unique(tree.design[tree.rows]).tolist())
        return [*self._of_blocks, *later, *(each.surroundings for each in tree.node_types)]

    def surroundings(self, copy: Copy) -> Surroundings:
        if copy.unit:
            return _later_unit(int(self.tree.design[copy.block]))
        if self._nodes and copy.path:
            number, _ = self._nodes.at(copy.path)
            return self.tree.node_types[number].surroundings
        return self._of_blocks[int(self._numbers[copy.block])]

    def pattern(self, copy: Copy) -> Pattern:
        if copy.block < self.tree.first_row:
            return self.contents.patterns.get(copy.block, BLANK)
        if self._nodes and copy.block == self.tree.infinite:
            _, pattern = self._nodes.at(copy.path)
            return pattern
        end = 0
        for pattern, count in self.contents.rows[copy.block - self.tree.first_row]:
            end += count
            if copy.unit < end:
                return pattern
        return BLANK

    def neighbours(self, copy: Copy) -> dict[int, Copy]:
        """By wall."""
        tree = self.tree
        block, unit, path = copy
        if block == tree.infinite:
            found = {gate: Copy(block, 0, f"{path}{gate}") for gate in range(len(self.surroundings(copy).sons))}
        elif block in tree.rows:
            found = {0: Copy(block, unit + 1)}
        else:
            found = {gate: Copy(son) for gate, son in enumerate(tree.sons[block].tolist()) if son != NONE}
        if unit or path:
            found[ABOVE] = Copy(block, max(0, unit - 1), path[:-1])
        elif block != ROOT:
            found[ABOVE] = Copy(int(tree.parent[block]))
        return found

    def copies_of(self, surroundings: Surroundings) -> Iterator[Copy]:
        """Of a row's later units, and of the nodes, just the first."""
        tree = self.tree
        if surroundings in self._of_blocks:
            blocks = np.flatnonzero(self._numbers == self._of_blocks.index(surroundings))
            yield from map(Copy, blocks.tolist())
        if surroundings == _later_unit(surroundings.design):
            yield from (Copy(row, 1) for row in tree.rows if tree.design[row] == surroundings.design)
        paths = {0: ""}
        for number, node_type in enumerate(tree.node_types):
            if number and node_type.surroundings == surroundings:
                yield Copy(tree.infinite, 0, paths[number])
            for gate, son in enumerate(node_type.sons):
                paths.setdefault(son, f"{paths[number]}{gate}")

    def census(self, units: Sequence[int]) -> tuple[Counter[Surroundings], Counter[Surroundings]]:
        """How many have each of the surroundings: of the blocks, so many units in each row, and the listed nodes.

        Then the same of those that are left out, but stand right behind one of these.
        """
        tree = self.tree
        within = Counter(dict(zip(self._of_blocks, np.bincount(self._numbers[: tree.first_row]).tolist())))
        beyond: Counter[Surroundings] = Counter()
        for row, count in zip(tree.rows, units):
            within[self.surroundings(Copy(row))] += min(count, 1)
            within[self.surroundings(Copy(row, 1))] += max(count - 1, 0)
            beyond[self.surroundings(Copy(row, count))] += 1
        for number, count in self.listed_nodes.items():
            node_type = tree.node_types[number]
            within[node_type.surroundings] += count
            beyond[node_type.surroundings] -= count - 1 if number == 0 else count  # each is a son, but for the root
            for son in node_type.sons:
                beyond[tree.node_types[son].surroundings] += count
        return within, beyond

    @cached_property
    def listed_nodes(self) -> Counter[int]:
        """Those in use and their sons, by the numbers of their types."""
        listed: Counter[int] = Counter()
        if self._nodes:
            for (number, _), count in self._nodes.packed().census(self.tree.node_types).items():
                listed[number] += count
        return listed

    def matching(self, test: Callable[[int, Surroundings, Pattern], bool]) -> Iterator[Copy]:
        """Those that pass a test of their block, surroundings and pattern. A blank one must not."""
        tree = self.tree
        for block, pattern in sorted(self.contents.patterns.items()):
            if test(block, self.surroundings(Copy(block)), pattern):
                yield Copy(block)
        for row, runs in zip(tree.rows, self.contents.rows):
            start = 0
            for pattern, count in runs:
                second = start + min(count, 1)  # from here on, a run's units have the same surroundings
                for first, end in ((start, second), (second, start + count)):
                    if test(row, self.surroundings(Copy(row, first)), pattern):
                        yield from (Copy(row, unit) for unit in range(first, end))
                start += count
        if nodes := self._nodes:
            wanted = [
                test(tree.infinite, tree.node_types[number].surroundings, pattern) for number, pattern in nodes.values
            ]
            yield from (Copy(tree.infinite, 0, path) for path in nodes.paths(wanted))

    def locate(self, word: str) -> tuple[Copy, str]:
        """The one between whose walls a cell lies, and its word in that one's frame."""
        block, local = self.tree.locate(word)
        if block == self.tree.infinite:
            path, local = self.tree.locate_node(local)
            return Copy(block, 0, path), local
        unit, local = self._row_walls(block).locate(local) if block in self.tree.rows else (0, local)
        return Copy(block, unit), local

    def true_word(self, copy: Copy, word: str) -> str | None:
        """Of a cell that has this one in the frame of the copy. None if it is too long to write."""
        if max(copy.unit, len(copy.path)) > _FARTHEST_NAMED:
            return None
        if copy.path:
            return self.tree.node_frame(copy.path)(word)
        if copy.unit:
            word = self._row_walls(copy.block).frame(copy.unit)(word)
        return self.tree.frame(copy.block)(word)

    def _row_walls(self, row: int) -> RowWalls:
        """In the frame of its first unit."""
        design = self.tree.design_of(row)
        return RowWalls(Isometry(), design.gates[0], design.face or 0)


def _later_unit(design: int) -> Surroundings:
    return Surroundings(design, design, 0, (design,))
