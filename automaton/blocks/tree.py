"""Which design each block of a tree has, and where it stands. It never changes, so copies of a world share it.

    BlockTree([hub, letter], design=[0, 1, 1], parent=[-1, 0, 1], gate=[0, 1, 0], rows=0)

has a letter behind the hub's gate 1, and another behind that. It takes some bytes a block, and no coordinate is kept.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import compress, repeat
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from automaton.blocks.design import Design, Frame, Pattern
from automaton.blocks.grammar import Grammar, NodeType, Surroundings
from dodecarail_support.io.schemas import require
from dodecarail_support.kernels.arrays import Indices, Int32s, Int64s
from navigation.coordinates.tilings import DODECAGRID
from navigation.geometry.isometry import Isometry, turned
from navigation.indices.atlas import OUTSIDE, Atlas

A = TypeVar("A", int, Int64s)

ROOT = 0
NONE = -1  # in place of a block, or of a design
MOST_GATES = 3  # so that all that sets a block's surroundings apart fits one word
MOST_DESIGNS = 1000  # likewise
MOST_ROOT_GATES = 256  # the root may be a whole routed circuit; a file has one byte for a gate
_MOST_SON_SLOTS = 60_000_000  # where each block has room for as many sons as the root: a quarter of a gigabyte
_ENTRY_BITS = 32


def address(block: int, entry: int) -> int:
    """Names a cell of a tree, real or not. No index of an atlas is as large."""
    return ((block + 1) << _ENTRY_BITS) | entry


def parts_of(addresses: A) -> tuple[A, A]:
    """Their blocks and entries. An index of an atlas has the block NONE."""
    return (addresses >> _ENTRY_BITS) - 1, addresses & ((1 << _ENTRY_BITS) - 1)


class BlockTree:
    """Parents come before their sons. The root's frame is that of the world.

    The last `rows` blocks are rows. With a `grammar`, one more comes after them: the root of an infinite tree.
    """

    def __init__(
        self,
        designs: Sequence[Design],
        design: ArrayLike,
        parent: ArrayLike,
        gate: ArrayLike,
        rows: int,
        grammar: Grammar | None = None,
    ) -> None:
        self.designs = tuple(designs)
        self.design: Int32s = np.asarray(design, np.int32)
        self.parent: Int32s = np.asarray(parent, np.int32)
        self.gate: Int32s = np.asarray(gate, np.int32)
        self.grammar = grammar
        self.infinite = len(self) - 1 if grammar else NONE
        self.first_row = len(self) - rows - bool(grammar)
        self.rows = range(self.first_row, self.first_row + rows)
        self._require_a_tree()
        self.node_types: list[NodeType] = (
            grammar.node_types(int(self.design[self.parent[-1]]), int(self.gate[-1])) if grammar else []
        )
        most_gates = max(1, *(len(each.gates) for each in designs))
        self.sons: Int32s = np.full((len(self), most_gates), NONE, np.int32)  # (block, gate)
        self.sons[self.parent[1:], self.gate[1:]] = np.arange(1, len(self))
        require(np.count_nonzero(self.sons != NONE) == len(self) - 1, "two blocks stand behind one gate")
        self._frames = {ROOT: Isometry()}

    def __len__(self) -> int:
        return len(self.design)

    def __reduce__(self) -> tuple[Any, ...]:
        return BlockTree, (self.designs, self.design, self.parent, self.gate, len(self.rows), self.grammar)

    def _require_a_tree(self) -> None:
        """And that its blocks cannot run into one another: each lies behind its own wall, and before its sons'."""
        designs = self.designs
        require(0 < self.first_row <= len(self) and 0 < len(designs) <= MOST_DESIGNS, "its blocks have no root")
        require(((self.design >= 0) & (self.design < len(designs))).all(), "a block has no design")
        parents = self.parent[1:]
        is_older = parents < np.minimum(np.arange(1, len(self)), self.first_row)  # and so is no row
        require(self.parent[ROOT] == NONE and (is_older & (parents >= 0)).all(), "its blocks are no tree")
        gates = np.array([len(design.gates) for design in designs])
        in_use = {*np.unique(self.design[1:]).tolist(), *(self.grammar.design if self.grammar else ())}
        if self.grammar:
            self.grammar.require_whole(designs)
            require(self.design[-1] == self.grammar.design[0], "its infinite tree has another design at its root")
        require(all(gates[number] <= MOST_GATES for number in in_use), f"a design has more than {MOST_GATES} gates")
        require(gates.max() <= MOST_ROOT_GATES and gates.max() * len(self) <= _MOST_SON_SLOTS, "it has too many gates")
        parent_gates = gates[self.design[parents]]
        require(((self.gate[1:] >= 0) & (self.gate[1:] < parent_gates)).all(), "a gate is missing")
        require((gates[self.design[self.rows]] == 1).all(), "a row's design has not just one gate")
        face = designs[0].face
        require(face is not None and all(design.face == face for design in designs), "its designs' walls differ")
        assert face is not None
        walled = (designs[number].is_walled(face) for number in in_use)
        require(self.design_of(ROOT).is_walled(face, is_root=True) and all(walled), "a design is not within its walls")

    def design_of(self, block: int) -> Design:
        return self.designs[int(self.design[block])]

    def design_of_type(self, node_type: int) -> Design:
        return self.designs[self.node_types[node_type].surroundings.design]

    def sons_of(self, block: int) -> list[int]:
        return [son for son in self.sons[block].tolist() if son != NONE]

    def way_to(self, block: int) -> list[int]:
        """From the root."""
        way = [block]
        while way[-1] != ROOT:
            way.append(int(self.parent[way[-1]]))
        return way[::-1]

    def gate_before(self, block: int) -> Isometry:
        """Its frame, within that of its parent."""
        return self.design_of(self.parent[block]).gates[int(self.gate[block])]

    def frame(self, block: int) -> Isometry:
        """Its word is as long as the way from the root, so ask for few."""
        if block in self._frames:
            return self._frames[block]
        for each in self.way_to(block):
            if each not in self._frames:
                self._frames[each] = self._frames[int(self.parent[each])] @ self.gate_before(each)
        return self._frames[block]

    def node_frame(self, path: str) -> Isometry:
        """Likewise."""
        frame = self.frame(self.infinite)
        node_type = 0
        for gate in map(int, path):
            frame = frame @ self.design_of_type(node_type).gates[gate]
            node_type = self.node_types[node_type].sons[gate]
        return frame

    def total(self, by_design: ArrayLike, blocks: Indices | slice = slice(None)) -> int:
        """The sum over these blocks of some number for each design. A row counts as one block."""
        return int(np.bincount(self.design[blocks], minlength=len(self.designs)) @ np.asarray(by_design, np.int64))

    def population(self, blocks: Indices | slice, patterns: Mapping[int, Pattern]) -> int:
        """The non-blank cells of these blocks. `patterns` has those among them that are not blank."""
        cells = self.total([design.population for design in self.designs], blocks)
        copies = Counter((self.design_of(block), pattern) for block, pattern in patterns.items())
        return cells + sum(count * design.extra_cells(pattern) for (design, pattern), count in copies.items())

    @cached_property
    def surroundings(self) -> tuple[list[Surroundings], Int32s]:
        """Those that occur, and the number of each block's among them. A row's first unit has the next for its son."""
        designs = np.append(self.design, np.int32(NONE))
        sons = designs[self.sons]
        sons[self.rows, 0] = self.design[self.rows]
        if self.node_types:
            behind = self.node_types[0].surroundings.sons
            sons[self.infinite, : len(behind)] = behind
        columns = [self.design, designs[self.parent], self.gate, *sons.T]
        keys = np.zeros(len(self), np.int64)  # the columns as the digits of one number, which is quick to sort
        for column in columns[: 3 + MOST_GATES]:  # the root is told by its lack of a parent
            keys *= MOST_DESIGNS + 1
            keys += column + 1
        _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
        found = [
            Surroundings(design, parent, gate, tuple(sons[: len(self.designs[design].gates)]))
            for design, parent, gate, *sons in zip(*(column[firsts].tolist() for column in columns))
        ]
        return found, numbers.astype(np.int32)

    def locate(self, word: str) -> tuple[int, str]:
        """The block between whose walls a cell lies, and its word in that block's frame.

        A row is one block, and so is an infinite tree.
        """
        locator = _Locator(word)
        block = ROOT
        while block < self.first_row:
            gate = locator.descend(self.design_of(block), self.sons[block] != NONE)
            if gate == NONE:
                break
            block = int(self.sons[block, gate])
        return block, locator.word

    def locate_node(self, word: str) -> tuple[str, str]:
        """Likewise a node's path, for a word in the frame of the infinite tree's root."""
        locator = _Locator(word)
        path = []
        node_type = 0
        while (gate := locator.descend(self.design_of_type(node_type), repeat(True))) >= 0:
            path.append(str(gate))
            node_type = self.node_types[node_type].sons[gate]
        return "".join(path), locator.word


class _Locator:
    """The way down to one cell. Its atlas has that cell for its base, so that a depth is the distance from it."""

    def __init__(self, word: str) -> None:
        self._atlas = Atlas(DODECAGRID)
        self._frame = Frame(self._atlas.index(word[::-1]))

    def descend(self, design: Design, has_son: Iterable[object]) -> int:
        """Through the gate that has the cell behind its wall. Returns that gate, or NONE."""
        for number, gate in compress(enumerate(design.gates), has_son):
            frame = self._frame.then(self._atlas, gate)
            across = self._atlas.links[frame.cell, frame.faces[design.face or 0]]
            if not OUTSIDE < across < frame.cell:  # so the cell across the wall is the further
                self._frame = frame
                return number
        return NONE

    @property
    def word(self) -> str:
        """Of the cell, in the frame that it has come to."""
        back = Isometry("", self._frame.faces).inverse()
        return turned(back, [self._atlas.word(self._frame.cell)[::-1]])[0]
