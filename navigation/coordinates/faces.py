"""The faces of a dodecahedron, and its symmetries derived from the paper's table of them."""

from functools import cache

LETTERS = "0123456789ab"

Permutation = tuple[int, ...]

# The faces around each face, clockwise from outside (Margenstern's table).
RING = (
    (1, 5, 4, 3, 2),
    (0, 2, 7, 6, 5),
    (0, 3, 8, 7, 1),
    (0, 4, 9, 8, 2),
    (0, 5, 10, 9, 3),
    (0, 1, 6, 10, 4),
    (1, 7, 11, 10, 5),
    (1, 2, 8, 11, 6),
    (2, 3, 9, 11, 7),
    (3, 4, 10, 11, 8),
    (4, 5, 6, 11, 9),
    (6, 7, 8, 9, 10),
)


def symmetry(bottom: int, entry: int, mirrored: bool = False) -> Permutation:
    """The images of faces 0 to 11 when face 0 goes to `bottom` and face 1 to `entry`.

    A fifth of a turn about face 0 moves both rings of five along by one:

    >>> symmetry(0, 2)
    (0, 2, 3, 4, 5, 1, 7, 8, 9, 10, 6, 11)
    """
    sense = -1 if mirrored else 1
    images = {0: bottom, 1: entry}
    while len(images) < 12:  # a face and one of its neighbours fix the rest of its ring
        for face in list(images):
            source = RING[face]
            target = RING[images[face]]
            start = next(i for i, other in enumerate(source) if other in images)
            offset = target.index(images[source[start]])
            for turn in range(5):
                images[source[(start + turn) % 5]] = target[(offset + sense * turn) % 5]
    return tuple(images[face] for face in range(12))


ROTATIONS = tuple(symmetry(bottom, entry) for bottom in range(12) for entry in RING[bottom])
IDENTITY = ROTATIONS[0]

# Crossing a face mirrors the numbering, so a cell at odd distance reads its neighbours through this.
MIRROR = symmetry(0, 1, mirrored=True)
REFLECTIONS = tuple(tuple(rotation[face] for face in MIRROR) for rotation in ROTATIONS)


def permuted(word: str, faces: Permutation) -> str:
    """The word with each face f replaced by `faces[f]`."""
    return word.translate(_translation(faces))


@cache
def _translation(faces: Permutation) -> dict[int, int]:
    return str.maketrans(LETTERS, "".join(LETTERS[face] for face in faces))
