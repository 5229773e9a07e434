"""Where a cell list cuts a row or a tree of blocks off. Its head says so, in comments that other readers pass over:

# cut: r1 after 13 units, at face 1 of 2767...
# cut: block 95 and all behind it, at face 3 of 2525...
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from automaton.blocks.copies import Copies
from automaton.blocks.design import Frame
from automaton.blocks.infinite import InfiniteTree
from automaton.blocks.row import Row
from automaton.blocks.walls import Wall, along
from dodecarail_support.io.text import harmless
from dodecarail_support.kernels.arrays import Indices
from navigation.coordinates.faces import LETTERS
from navigation.coordinates.words import cross, reduce
from navigation.indices.atlas import Atlas

_LONGEST_NAME = 40
_LONGEST_PATH = _LONGEST_NAME - len("node ")
_HEAD = re.compile(r"(?:\W*?#[^\r\n]*+)*+")  # the comments before the first cell
_CUT = re.compile(
    r"# cut: ([^\r\n]{1,200}) (?:after (\d{1,9}) units?|and all behind it), at face ([0-9ab]) of ([0-9ab]+|-)",
    re.IGNORECASE,
)


class Cut(NamedTuple):
    name: str
    units: int | None  # that the list has, if it is a row that is cut
    word: str  # of a cell on the listed side of the wall where they end
    face: int  # that it has in the wall

    def __str__(self) -> str:
        return f"cut: {self.extent}, at face {LETTERS[self.face]} of {self.word or '-'}"

    @property
    def extent(self) -> str:
        name = harmless(self.name[:_LONGEST_NAME])
        if self.units is None:
            return f"{name} and all behind it"
        return f"{name} after {self.units} {'unit' if self.units == 1 else 'units'}"

    def cells(self, atlas: Atlas) -> Indices:
        """Those of the atlas that stand against the wall."""
        return along(atlas, atlas.indices([Wall(self.word, self.face).lowest()], add=False), self.face)


def cut_after(row: Row, units: int, name: str) -> Cut | None:
    """So many must be real. None for a row that no walls divide."""
    if not row.walls:
        return None
    return Cut(name, units, *_before(row.atlas, row.frames[units], row.walls.face))


def cuts_around(copies: Copies, atlas: Atlas, names: Sequence[str]) -> Iterator[Cut]:
    """At each gate from a real block to one that is not. `names` are the rows'."""
    tree = copies.tree
    face = tree.designs[0].face or 0
    for block in copies.frontier():
        if block not in copies.frames:  # it is a node
            continue
        for son in sorted(set(tree.sons_of(block)) - copies.lowest.keys()):
            wall = _before(atlas, copies.frames[block].then(atlas, tree.gate_before(son)), face)
            if son in tree.rows:
                yield Cut(names[tree.rows.index(son)], 0, *wall)
            else:
                yield Cut(f"block {son}", None, *wall)
    if copies.infinite:
        yield from _cuts_among_nodes(copies.infinite, atlas, face)


def _cuts_among_nodes(infinite: InfiniteTree, atlas: Atlas, face: int) -> Iterator[Cut]:
    for path in sorted(infinite.frontier()):
        node = infinite.real[path]
        for son, gate in zip(infinite.sons_of(path), node.design.gates):
            if son not in infinite.real:
                name = f"node {son}" if len(son) <= _LONGEST_PATH else f"a node {len(son)} deep"
                yield Cut(name, None, *_before(atlas, node.frame.then(atlas, gate), face))


def _before(atlas: Atlas, frame: Frame, face: int) -> tuple[str, int]:
    """A cell that stands before a block's wall, and the face that it has in it."""
    face = frame.faces[face]
    return cross(atlas.word(frame.cell), LETTERS[face]), face


def cuts_in(text: str) -> tuple[Cut, ...]:
    head = _HEAD.match(text)
    return tuple(
        Cut(name, int(units) if units else None, reduce(word.lower().strip("-")), LETTERS.index(face.lower()))
        for name, units, face, word in _CUT.findall(head[0] if head else "")
    )
