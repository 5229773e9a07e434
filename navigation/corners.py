"""The paper's tree of the dodecagrid: eight corners around a vertex, each spanned by a tree of regions.

A *region* is all that lies within the planes of some *coloured* faces of its leading cell. Without that cell, it splits
into one region behind each white face. Where two white faces share an edge, the cells behind both go to one of them,
and the other's son has one more coloured face. Three kinds of region are enough:

    corner        three faces around a vertex               splits into 2 corners, 6 half-octants and 1 tunnel
    half-octant   a face, and three in a row around it                  1 corner,  6 half-octants and 1 tunnel
    tunnel        a face, and all five around it                                   5 half-octants and 1 tunnel

The vertex is that of the base cell's faces 0, 1 and 2. Everything takes time linear in the coordinate's length.

>>> corner("3:10010/6a"), father("3:10010/6a"), region("3:10010/6a")
(0, '3:10010/6', 'half-octant')
>>> region("0/"), [region(son) for son in sons("0/")].count("half-octant")
('corner', 6)
"""

from functools import cache
from typing import Literal, NamedTuple

from navigation.coordinates.faces import IDENTITY, LETTERS, ROTATIONS, Permutation, permuted
from navigation.coordinates.tilings import DODECAGRID
from navigation.coordinates.words import HeapOfPieces

__all__ = ["corner", "father", "region", "sons"]

Kind = Literal["corner", "half-octant", "tunnel"]

_COLOURED: dict[Kind, str] = {"corner": "012", "half-octant": "0123", "tunnel": "012345"}
# For each white face, the faces around it that are coloured in the son. Of two white faces that share an edge, just one
# lists the other. Those around face 11 yield in a ring: with a first and a last, a fourth kind would be needed.
_SPLITS: dict[Kind, dict[str, str]] = {
    "corner": {
        "3": "028",
        "4": "03",
        "5": "014",
        "6": "15a",
        "7": "126",
        "8": "27",
        "9": "348",
        "a": "459",
        "b": "6789a",
    },
    "half-octant": {"4": "03", "5": "014", "6": "15a", "7": "126", "8": "237", "9": "348", "a": "459", "b": "6789a"},
    "tunnel": {"6": "15a", "7": "126", "8": "237", "9": "348", "a": "459", "b": "6789a"},
}


class _Region(NamedTuple):
    kind: Kind
    faces: Permutation  # the leading cell's faces, in the numbering of the tables above


class _Descent(NamedTuple):
    root: str  # the face word of the corner's leading cell
    path: str
    region: _Region


def corner(cell: str) -> int:
    """From 0 to 7. Bit k is set if the cell lies behind the plane of the base cell's face k."""
    return sum(1 << int(letter) for letter in _descend(cell).root)


def father(cell: str) -> str | None:
    """None for the eight cells at the vertex."""
    root, path, _ = _descend(cell)
    return DODECAGRID.from_word(root + path[:-1]) if path else None


def sons(cell: str) -> list[str]:
    """The neighbours through its white faces."""
    root, path, led = _descend(cell)
    return [DODECAGRID.from_word(root + path + letter) for letter in _split(led)]


def region(cell: str) -> Kind:
    """The kind of region that the cell leads."""
    return _descend(cell).region.kind


def _descend(cell: str) -> _Descent:
    rest = HeapOfPieces(DODECAGRID.spell(cell))
    root = "".join(letter for letter in _COLOURED["corner"] if rest.take(letter))
    led = _Region("corner", IDENTITY)
    path = []
    while firsts := rest.firsts():
        # Just one son has none of the other first letters among its coloured faces.
        split = _split(led)
        letter = next(first for first in firsts if (_coloured(split[first]) & set(firsts)) == {first})
        rest.take(letter)
        path.append(letter)
        led = split[letter]
    return _Descent(root, "".join(path), led)


@cache
def _coloured(led: _Region) -> set[str]:
    return set(permuted(_COLOURED[led.kind], led.faces))


@cache
def _split(led: _Region) -> dict[str, _Region]:
    """The region behind each white face."""
    split = {}
    for white, around in _SPLITS[led.kind].items():
        entry = permuted(white, led.faces)
        split[entry] = _recognised(entry, set(permuted(white + around, led.faces)))
    return split


def _recognised(entry: str, coloured: set[str]) -> _Region:
    """The region with these coloured faces, and with its face 0 toward its father."""
    regions = (_Region(kind, turn) for kind in _COLOURED for turn in ROTATIONS if LETTERS[turn[0]] == entry)
    return next(led for led in regions if _coloured(led) == coloured)
