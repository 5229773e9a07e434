"""Exact motions of the dodecagrid, and the pentagrid of any face's plane."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from navigation import words
from navigation.errors import InputError
from navigation.faces import IDENTITY, LETTERS, REFLECTIONS, RING, ROTATIONS, Permutation, symmetry
from navigation.grids import dodecagrid, pentagrid

_SYMMETRIES = frozenset(ROTATIONS + REFLECTIONS)


@dataclass(frozen=True)
class Isometry:
    """Carries the base cell to the cell `word`, and its face f to the face `faces[f]` there.

    One that keeps orientation is also a frame: a cell with the paper's numbering of its faces.
    Isometries act on face words, and `a @ b` applies b first.
    """

    word: str = ""
    faces: Permutation = IDENTITY

    def __post_init__(self) -> None:
        object.__setattr__(self, "word", words.reduce(dodecagrid._checked(self.word)))
        object.__setattr__(self, "faces", tuple(self.faces))
        if self.faces not in _SYMMETRIES:
            raise InputError(f"{self.faces} is not a symmetry of the dodecahedron")

    @classmethod
    def frame(cls, word: str, bottom: int = 0, entry: int = 1) -> Isometry:
        """The frame of a cell in which `bottom` is face 0 and `entry` is face 1."""
        if bottom not in range(12) or entry not in RING[bottom]:
            raise InputError(f"faces {bottom} and {entry} do not share an edge")
        return cls(word, symmetry(bottom, entry, mirrored=len(dodecagrid._checked(word)) % 2 == 1))

    @property
    def keeps_orientation(self) -> bool:
        """The rule holds under these isometries, and not under the others."""
        return (self.faces in ROTATIONS) == (len(self.word) % 2 == 0)

    def __call__(self, word: str) -> str:
        return words.reduce(self.word + self._turned([dodecagrid._checked(word)])[0])

    def _turned(self, spellings: Iterable[str]) -> list[str]:
        """The words that lead from the cell `word` to the images of these."""
        table = str.maketrans(LETTERS, "".join(LETTERS[face] for face in self.faces))
        return [spelling.translate(table) for spelling in spellings]

    def __matmul__(self, first: Isometry) -> Isometry:
        return Isometry(self(first.word), tuple(self.faces[face] for face in first.faces))

    def inverse(self) -> Isometry:
        turn = Isometry("", tuple(self.faces.index(face) for face in range(12)))
        return turn @ Isometry(self.word[::-1])


class Plane:
    """The pentagrid in the plane of one face, with Fibonacci coordinates of its own.

    `cell` stands on its central tile. `Plane("0/", 0)` is Π₀.
    """

    def __init__(self, cell: str, face: int) -> None:
        if face not in range(12):
            raise InputError(f"faces are numbered from 0 to 11, not {face}")
        self._frame = Isometry.frame(dodecagrid.to_word(cell), face, RING[face][0])
        self._back = self._frame.inverse()

    def cell(self, tile: str, below: bool = False) -> str:
        """The dodecagrid cell that stands on a tile, or hangs below it."""
        return dodecagrid.from_word(self._frame(pentagrid.to_word(tile) + "0" * below))

    def coordinate(self, cell: str) -> str:
        """The foot and rise of any cell, taken from this plane."""
        return dodecagrid.from_word(self._back(dodecagrid.to_word(cell)))

    def tile(self, cell: str) -> str:
        """The tile under a cell."""
        return self.coordinate(cell).partition("/")[0]
