"""Where a cell list cuts an infinite row off. Its head says so, in comments that any other reader passes over:

# cut: r1 after 13 units, at face 1 of 2767...
"""

import re
from typing import NamedTuple

import numpy as np

from automaton.blocks.row import Row
from automaton.blocks.walls import Wall
from dodecarail_support.arrays import Indices
from dodecarail_support.text import harmless
from navigation.atlas import OUTSIDE, Atlas
from navigation.faces import LETTERS, RING
from navigation.words import cross, reduce

_HEAD = re.compile(r"(?:\W*?#[^\r\n]*+)*+")  # the comments before the first cell
_CUT = re.compile(r"# cut: ([^\r\n]{1,200}) after (\d{1,9}) units?, at face ([0-9ab]) of ([0-9ab]+|-)", re.IGNORECASE)


class Cut(NamedTuple):
    name: str
    units: int  # that the list has
    word: str  # of a cell on the listed side of the wall where they end
    face: int  # that it has in the wall

    def __str__(self) -> str:
        return f"cut: {self.extent}, at face {LETTERS[self.face]} of {self.word or '-'}"

    @property
    def extent(self) -> str:
        return f"{harmless(self.name[:40])} after {self.units} unit{'s' * (self.units != 1)}"

    def cells(self, atlas: Atlas) -> Indices:
        """Those of the atlas that stand against the wall."""
        found = atlas.indices([Wall(self.word, self.face).lowest()], add=False)
        while len(more := np.union1d(found, atlas.links[found][:, RING[self.face]])) > len(found):
            found = more
        return np.setdiff1d(found, [OUTSIDE])


def cut_after(row: Row, units: int, name: str) -> Cut | None:
    """So many must be real. None for a row that no walls divide."""
    if not row.slabs:
        return None
    cell, faces = row.frames[units]
    face = faces[row.slabs.face]
    return Cut(name, units, cross(row.atlas.word(cell), LETTERS[face]), face)


def cuts_in(text: str) -> tuple[Cut, ...]:
    head = _HEAD.match(text)
    return tuple(
        Cut(name, int(units), reduce(word.lower().strip("-")), LETTERS.index(face.lower()))
        for name, units, face, word in _CUT.findall(head[0] if head else "")
    )
