"""Exact motions of the dodecagrid, and the pentagrid of any face's plane."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from dodecarail_support.errors import InputError
from dodecarail_support.io.numbers import whole
from navigation.coordinates import words
from navigation.coordinates.faces import IDENTITY, REFLECTIONS, RING, ROTATIONS, Permutation, permuted, symmetry
from navigation.coordinates.tilings import DODECAGRID, PENTAGRID

_SYMMETRIES = {faces: faces for faces in ROTATIONS + REFLECTIONS}  # from numbers of any type to plain ones


@dataclass(frozen=True)
class Isometry:
    """Carries the base cell to the cell `word`, and its face f to the face `faces[f]` there.

    One that keeps orientation is also a frame: a cell with the paper's numbering of its faces.
    Isometries act on face words, and `a @ b` applies b first.

    >>> step = Isometry("1")  # the reflection in face 1
    >>> turn = Isometry("", symmetry(0, 2))  # takes face 1 to face 2, and 3 to 4
    >>> step("3"), turn("3"), (turn @ step)("3")
    ('13', '4', '24')
    """

    word: str = ""
    faces: Permutation = IDENTITY

    def __post_init__(self) -> None:
        object.__setattr__(self, "word", words.reduce(DODECAGRID.checked(self.word)))
        faces = tuple(self.faces)
        if faces not in _SYMMETRIES:
            raise InputError(f"{faces!s:.60} is not a symmetry of the dodecahedron")
        object.__setattr__(self, "faces", _SYMMETRIES[faces])

    @classmethod
    def frame(cls, word: str, bottom: int = 0, entry: int = 1) -> Isometry:
        """The frame of a cell in which `bottom` is face 0 and `entry` is face 1."""
        bottom = whole(bottom, "a face")
        entry = whole(entry, "a face")
        if bottom not in range(12) or entry not in RING[bottom]:
            raise InputError(f"faces {bottom} and {entry} do not share an edge")
        return cls(word, symmetry(bottom, entry, mirrored=len(DODECAGRID.checked(word)) % 2 == 1))

    @property
    def keeps_orientation(self) -> bool:
        """The rule holds under these isometries, and not under the others."""
        return (self.faces in ROTATIONS) == (len(self.word) % 2 == 0)

    def __call__(self, word: str) -> str:
        more = permuted(DODECAGRID.checked(word), self.faces)
        return words.joined(self.word, more) if self.word else words.reduce(more)

    def __matmul__(self, first: Isometry) -> Isometry:
        product = Isometry("", tuple(self.faces[face] for face in first.faces))
        object.__setattr__(product, "word", self(first.word))  # it is in normal form, and may be long to check
        return product

    def inverse(self) -> Isometry:
        turn = Isometry("", tuple(self.faces.index(face) for face in range(12)))
        return turn @ Isometry(self.word[::-1])


def turned(frame: Isometry, spellings: Iterable[str]) -> list[str]:
    """The words that lead from the frame's cell to the images of these."""
    return [permuted(spelling, frame.faces) for spelling in spellings]


class Plane:
    """The pentagrid in the plane of one face, with Fibonacci coordinates of its own.

    `cell` stands on its central tile. `Plane("0/", 0)` is Π₀.
    """

    def __init__(self, cell: str, face: int) -> None:
        face = whole(face, "a face")
        if face not in range(12):
            raise InputError(f"faces are numbered from 0 to 11, not {face}")
        self._frame = Isometry.frame(DODECAGRID.to_word(cell), face, RING[face][0])
        self._back = self._frame.inverse()

    def cell(self, tile: str, below: bool = False) -> str:
        """The dodecagrid cell that stands on a tile, or hangs below it."""
        word = PENTAGRID.to_word(tile) + ("0" if below else "")
        return DODECAGRID.from_word(self._frame(word))

    def coordinate(self, cell: str) -> str:
        """The foot and rise of any cell, taken from this plane."""
        return DODECAGRID.from_word(self._back(DODECAGRID.to_word(cell)))

    def tile(self, cell: str) -> str:
        """The tile under a cell."""
        return self.coordinate(cell).partition("/")[0]
