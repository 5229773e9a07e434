"""Which design each block of a tree has, and where it stands. It never changes, so copies of a world share it.

    BlockTree([hub, letter], design=[0, 1, 1], parent=[-1, 0, 1], gate=[0, 1, 0], rows=0)

has a letter behind the hub's gate 1, and another behind that. It takes some bytes a block, and no coordinate is kept.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from automaton.blocks.design import Design, Frame
from dodecarail_support.arrays import Indices, Int32s, Int64s
from dodecarail_support.schemas import require
from navigation.atlas import Atlas
from navigation.isometry import Isometry, turned
from navigation.tilings import DODECAGRID

A = TypeVar("A", int, Int64s)

ROOT = 0
NONE = -1  # in place of a block, or of a design
MOST_GATES = 3  # so that all that sets a block's surroundings apart fits one word
MOST_DESIGNS = 1000  # likewise
_ENTRY_BITS = 32


def address(block: int, entry: int) -> int:
    """Names a cell of a tree, real or not. No index of an atlas is as large."""
    return block + 1 << _ENTRY_BITS | entry


def parts_of(addresses: A) -> tuple[A, A]:
    """Their blocks and entries. An index of an atlas has the block NONE."""
    return (addresses >> _ENTRY_BITS) - 1, addresses & (1 << _ENTRY_BITS) - 1


class Surroundings(NamedTuple):
    """A block's design, and those of its neighbours."""

    design: int
    parent: int
    gate: int  # of the parent
    sons: tuple[int, ...]  # by gate


class BlockTree:
    """Parents come before their sons. The root's frame is that of the world. The last `rows` blocks are rows."""

    def __init__(
        self, designs: Sequence[Design], design: ArrayLike, parent: ArrayLike, gate: ArrayLike, rows: int
    ) -> None:
        self.designs = tuple(designs)
        self.design: Int32s = np.asarray(design, np.int32)
        self.parent: Int32s = np.asarray(parent, np.int32)
        self.gate: Int32s = np.asarray(gate, np.int32)
        self.first_row = len(self.design) - rows
        self._require_a_tree()
        self.sons: Int32s = np.full((len(self), max(len(each.gates) for each in designs) or 1), NONE, np.int32)
        self.sons[self.parent[1:], self.gate[1:]] = np.arange(1, len(self))
        require(np.count_nonzero(self.sons != NONE) == len(self) - 1, "two blocks stand behind one gate")
        self._frames = {ROOT: Isometry()}

    def __len__(self) -> int:
        return len(self.design)

    def __reduce__(self) -> tuple[Any, ...]:
        return BlockTree, (self.designs, self.design, self.parent, self.gate, len(self) - self.first_row)

    def _require_a_tree(self) -> None:
        """And that its blocks cannot run into one another: each lies behind its own wall, and before its sons'."""
        designs = self.designs
        require(0 < self.first_row <= len(self) and 0 < len(designs) <= MOST_DESIGNS, "its blocks have no root")
        require(((self.design >= 0) & (self.design < len(designs))).all(), "a block has no design")
        older = self.parent[1:] < np.minimum(np.arange(1, len(self)), self.first_row)
        require(self.parent[ROOT] == NONE and (older & (self.parent[1:] >= 0)).all(), "its blocks are no tree")
        gates = np.array([len(design.gates) for design in designs])
        require(gates.max() <= MOST_GATES, f"a design has more than {MOST_GATES} gates")
        require(
            ((self.gate[1:] >= 0) & (self.gate[1:] < gates[self.design[self.parent[1:]]])).all(), "a gate is missing"
        )
        require((gates[self.design[self.first_row :]] == 1).all(), "a row's design has not just one gate")
        face = designs[0].face
        require(face is not None and all(design.face == face for design in designs), "its designs' walls differ")
        assert face is not None
        walled = (designs[number].is_walled(face) for number in np.unique(self.design[1:]))
        require(self.design_of(ROOT).is_walled(face, is_root=True) and all(walled), "a design is not within its walls")

    def design_of(self, block: int) -> Design:
        return self.designs[int(self.design[block])]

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
        for each in self.way_to(block) if block not in self._frames else ():
            if each not in self._frames:
                self._frames[each] = self._frames[int(self.parent[each])] @ self.gate_before(each)
        return self._frames[block]

    def total(self, by_design: ArrayLike, blocks: Indices | slice = slice(None)) -> int:
        """The sum over these blocks of some number for each design. A row counts as one block."""
        return int(np.bincount(self.design[blocks], minlength=len(self.designs)) @ np.asarray(by_design, np.int64))

    @cached_property
    def surroundings(self) -> tuple[list[Surroundings], Int32s]:
        """Those that occur, and the number of each block's among them. A row's first unit has the next for its son."""
        designs = np.append(self.design, np.int32(NONE))
        sons = designs[self.sons]
        sons[self.first_row :, 0] = self.design[self.first_row :]
        columns = [self.design, designs[self.parent], self.gate, *sons.T]
        keys = np.zeros(len(self), np.int64)
        for column in columns:
            keys *= MOST_DESIGNS + 1
            keys += column + 1
        _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
        found = [
            Surroundings(design, parent, gate, tuple(sons[: len(self.designs[design].gates)]))
            for design, parent, gate, *sons in zip(*(column[firsts].tolist() for column in columns))
        ]
        return found, numbers.astype(np.int32)

    def locate(self, word: str) -> tuple[int, str]:
        """The block between whose walls a cell lies, and its word in that block's frame. A row is one block."""
        atlas = Atlas(DODECAGRID)  # around the cell itself, so that a depth is the distance from it
        block = ROOT
        frame = Frame(atlas.index(word[::-1]))
        while behind := self._son_before(atlas, block, frame):
            block, frame = behind
        back = Isometry("", frame.faces).inverse()
        return block, turned(back, [atlas.word(frame.cell)[::-1]])[0]

    def _son_before(self, atlas: Atlas, block: int, frame: Frame) -> tuple[int, Frame] | None:
        """The son, with its frame, that has the atlas's base cell behind its wall."""
        for son in self.sons_of(block):
            cell, faces = found = frame.then(atlas, self.gate_before(son))
            across = atlas.links[cell, faces[self.design_of(son).face or 0]]
            if not 0 < across < cell:  # so the cell across the wall is the further
                return son, found
        return None
