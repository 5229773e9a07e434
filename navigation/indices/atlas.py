"""Dense indices for the cells in use, with exact neighbours at any depth and no hashing.

An atlas is closed downward: with each cell it holds every neighbour that is nearer the base cell,
linked both ways. Three facts follow, and the engines and the router lean on all of them.

- A neighbour is in the atlas exactly when its link is set, so a face word is its own look-up key.
- Lower neighbours have lower indices.
- A cell outside has at most three neighbours inside (two in the pentagrid): its lower ones.

Faces 1 and 2 share an edge, so the cell "12" has the lower neighbours "1" and "2". Asking for it adds them both, and
then either spelling follows the links to the same index:

>>> from navigation.coordinates.tilings import PENTAGRID
>>> atlas = Atlas(PENTAGRID)
>>> atlas.index("12"), atlas.index("21")
(4, 4)
>>> [atlas.word(cell) for cell in range(BASE, len(atlas))]
['', '1', '2', '12']
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dodecarail_support.errors import CellLimitError
from dodecarail_support.kernels.arrays import Bools, Indices, Int8s, Int32s, Int64s, UInt8s, widened
from dodecarail_support.kernels.jit import helper, i64, inline, kernel, u64
from navigation.arrays.spelling import FaceWords
from navigation.coordinates import words
from navigation.coordinates.tilings import Tiling
from navigation.geometry.isometry import Isometry, turned

OUTSIDE = 0  # stands for every cell that has no index yet
BASE = 1
MAX_CELLS = 2**31 - 2  # links are 32 bits wide
_FIRST_CAPACITY = 4096  # cells: small, since many an atlas serves for one look-up
_LETTER_COST = 1000  # about how many letters can be copied while one is found
_GROWTH = 16  # so large because capacity costs no memory until it is used, while each enlargement copies


class AtlasArrays(NamedTuple):
    """An atlas as kernels see it. Faces are positions in the tiling's letters."""

    links: Int32s  # (capacity, faces)
    depth: Int32s  # (capacity,) distance from the base cell
    size: Int64s  # (1,) indices in use
    commuting: Int64s  # (faces, k) the faces that share an edge with each


class Tree(NamedTuple):
    """A set of cells in space linear in its size: entry i lies through `face[i]` of entry `parent[i]`.

    Entry 0 is the root, and parents come first.
    """

    parent: Int32s
    face: UInt8s


class Atlas:
    def __init__(self, tiling: Tiling, limit: int = MAX_CELLS) -> None:
        self.tiling = tiling
        self.limit = min(limit, MAX_CELLS)
        letters = tiling.letters
        rings = [[letters.index(b) for b in words.COMMUTING[a] if b in letters] for a in letters]
        capacity = min(_FIRST_CAPACITY, max(self.limit, 1) + 1)
        self.arrays = AtlasArrays(
            links=np.zeros((capacity, len(letters)), np.int32),
            depth=np.zeros(capacity, np.int32),
            size=np.array([BASE + 1], np.int64),
            commuting=np.array(rings, np.int64),
        )

    def __len__(self) -> int:
        """One more than the highest index."""
        return int(self.arrays.size[0])

    def copy(self) -> "Atlas":
        """With the same indices, but without the unused capacity, which would take real memory."""
        twin = Atlas(self.tiling, self.limit)
        twin.arrays = AtlasArrays(self.links.copy(), self.depth.copy(), self.arrays.size.copy(), self.arrays.commuting)
        return twin

    @property
    def capacity(self) -> int:
        return len(self.arrays.depth)

    @property
    def links(self) -> Int32s:
        return self.arrays.links[: len(self)]

    @property
    def depth(self) -> Int32s:
        return self.arrays.depth[: len(self)]

    def enlarge(self, least: int = 0) -> None:
        if self.capacity > self.limit:
            raise CellLimitError(f"more than the limit of {self.limit:,} cells would be held in memory")
        capacity = min(max(least, _GROWTH * self.capacity), self.limit + 1)
        self.arrays = self.arrays._replace(links=widened(self.links, capacity), depth=widened(self.depth, capacity))

    def shrink(self, count: int) -> None:
        """Forget the cells added since it had this length."""
        if count < len(self):
            _shrink(self.arrays, count)

    def clear(self) -> None:
        """Forget all but the base cell. The arrays are new ones, so that the old ones' memory is given back."""
        links, depth = (np.zeros(each.shape, each.dtype) for each in (self.arrays.links, self.arrays.depth))
        self.arrays = self.arrays._replace(links=links, depth=depth, size=np.array([BASE + 1], np.int64))

    def indices(self, spellings: Sequence[str], start: int = BASE, add: bool = True) -> Int32s:
        """The cells at the ends of these words from `start`. Without `add`, a missing one is OUTSIDE."""
        return self.reached(FaceWords.of(spellings, self.tiling), start, add)

    def reached(self, ways: FaceWords, start: int = BASE, add: bool = True) -> Int32s:
        """The same for words in an array."""
        found = np.zeros(ways.size, np.int32)
        done = 0
        while (done := _walk(self.arrays, start, ways.faces, ways.ends, found, done, add)) < len(found):
            self.enlarge()
        return found

    def index(self, word: str, start: int = BASE) -> int:
        return int(self.indices([word], start)[0])

    def images(self, frame: Isometry, spellings: Sequence[str]) -> Int32s:
        """The cells to which an isometry carries these words."""
        return self.indices(turned(frame, spellings), self.index(frame.word))

    def graft(self, tree: Tree, root: int = BASE, faces: Sequence[int] | None = None) -> Int32s:
        """The indices of a tree's cells, with its root at `root` and its faces renumbered by `faces`."""
        face = tree.face if faces is None else np.array(faces, np.uint8)[tree.face]
        return self._grown(Tree(tree.parent, face), np.full(len(face), root, np.int32), 1)

    def beside(self, cells: Indices, faces: Indices) -> Int32s:
        """The neighbour of each cell through its own one of these faces."""
        count = len(cells)
        # A forest whose first half is the cells, and whose second half is a son for each.
        forest = Tree(np.tile(np.arange(count, dtype=np.int32), 2), np.tile(faces.astype(np.uint8), 2))
        found = self._grown(forest, np.tile(cells.astype(np.int32), 2), count)
        return found[count:]

    def _grown(self, tree: Tree, found: Int32s, done: int) -> Int32s:
        """Fills in the entries from `done` on."""
        while (done := _graft(self.arrays, tree.parent, tree.face, found, done)) < len(found):
            self.enlarge()
        return found

    def tree(self, cells: Indices) -> tuple[Tree, Indices]:
        """A tree from the base cell that holds these cells, and the sorted indices of all its entries."""
        down = np.full(len(self), -1, np.int8)  # for each cell of the tree, the face that leads to its parent
        down[cells] = down[BASE] = 0
        _descend(self.links, down)
        kept = np.flatnonzero(down >= 0)
        parent = np.searchsorted(kept, self.links[kept, down[kept]]).astype(np.int32)
        parent[0] = 0
        return Tree(parent, down[kept].astype(np.uint8)), kept

    def above(self, cell: int) -> Indices:
        """The cells that have a shortest way from the base cell through this one, itself among them."""
        found = np.zeros(len(self), np.bool_)
        found[cell] = cell != OUTSIDE
        _ascend(self.links, found, cell)
        return np.flatnonzero(found)

    def regions(self, lowest: Indices) -> Int32s:
        """For each cell, the number of the last of these cells that it is `above`, counted from 1; or else 0."""
        found = np.zeros(len(self), np.int32)
        found[lowest] = np.arange(1, len(lowest) + 1)
        _inherit(self.links, found)
        return found

    def word(self, cell: int) -> str:
        """The normal form of one cell's face word."""
        letters = []
        while cell != BASE:
            links = self.arrays.links[cell].tolist()
            face = next(face for face, other in enumerate(links) if OUTSIDE < other < cell)
            letters.append(self.tiling.letters[face])
            cell = links[face]
        return words.reduce("".join(reversed(letters)))

    def words(self, cells: Indices) -> list[str]:
        """The same for many cells."""
        tree, kept = self.tree(cells)
        if _LETTER_COST * self.depth[cells].sum(dtype=np.int64) < self.depth[kept].sum(dtype=np.int64):
            return [self.word(int(cell)) for cell in cells]  # the words below a far cell take the square of its depth
        spelt = [""]
        for parent, face in zip(tree.parent[1:].tolist(), tree.face[1:].tolist()):
            spelt.append(words.cross(spelt[parent], self.tiling.letters[face]))
        return [spelt[entry] for entry in np.searchsorted(kept, cells).tolist()]

    def coordinate(self, cell: int) -> str:
        return self.tiling.from_word(self.word(cell))


@inline
def reach(atlas: AtlasArrays, cell: int, face: int) -> int:
    """The neighbour through a face, added if need be; OUTSIDE when the atlas is full."""
    other = i64(atlas.links[cell, face])
    return other if other else _add(atlas, i64(cell), i64(face))


@inline
def _append(atlas: AtlasArrays, cell: int, face: int) -> int:
    """Add a missing neighbour, linked to this cell alone; OUTSIDE when the atlas is full."""
    new = i64(atlas.size[0])
    if new == len(atlas.links):
        return OUTSIDE
    atlas.size[0] = new + 1
    atlas.depth[u64(new)] = atlas.depth[u64(cell)] + 1
    atlas.links[u64(cell), u64(face)] = new
    atlas.links[u64(new), u64(face)] = cell
    return new


@helper
def _add(atlas: AtlasArrays, cell: int, face: int) -> int:
    # The new cell's other lower neighbours lie through the same face of our own lower neighbours, and
    # must come first. While we go down for them, each unset link remembers the way back, negated.
    links = atlas.links
    while True:
        missing = OUTSIDE
        for other in atlas.commuting[face]:
            lower = links[cell, other]
            if OUTSIDE < lower < cell and links[lower, face] == OUTSIDE:
                missing = lower
        if missing:
            links[missing, face] = -cell
            cell = missing
            continue
        back = -links[cell, face]
        new = _append(atlas, cell, face)
        if new == OUTSIDE:  # the atlas is full, so wipe the way back
            while cell:
                back = -links[cell, face]
                links[cell, face] = OUTSIDE
                cell = back
            return OUTSIDE
        for other in atlas.commuting[face]:  # close the ring of four cells around each edge that leads down
            lower = links[cell, other]
            if OUTSIDE < lower < cell:
                beside = links[lower, face]
                links[beside, other] = new
                links[new, other] = beside
        if not back:
            return new
        cell = back


@helper
def rewind(atlas: AtlasArrays, count: int) -> None:
    """Forget the cells added since the atlas had this count."""
    for cell in range(count, atlas.size[0]):
        for face in range(atlas.links.shape[1]):
            atlas.links[atlas.links[cell, face], face] = OUTSIDE
            atlas.links[cell, face] = OUTSIDE
    atlas.size[0] = count


@kernel
def _shrink(atlas: AtlasArrays, count: int) -> None:
    rewind(atlas, count)


@kernel
def _walk(atlas: AtlasArrays, start: int, faces: UInt8s, ends: Int64s, found: Int32s, done: int, add: bool) -> int:
    """Word i is `faces[ends[i] : ends[i + 1]]`. Returns how many are done: fewer than all if the atlas is full."""
    for word in range(done, len(found)):
        cell = start
        for at in range(ends[word], ends[word + 1]):
            cell = reach(atlas, i64(cell), i64(faces[at])) if add else atlas.links[cell, faces[at]]
            if add and cell == OUTSIDE:
                return word
        found[word] = cell
    return len(found)


@kernel
def _graft(atlas: AtlasArrays, parent: Int32s, face: UInt8s, found: Int32s, done: int) -> int:
    for entry in range(done, len(found)):
        found[entry] = reach(atlas, i64(found[parent[entry]]), i64(face[entry]))
        if found[entry] == OUTSIDE:
            return entry
    return len(found)


@kernel
def _ascend(links: Int32s, found: Bools, lowest: int) -> None:
    """Mark all that is above a marked cell. One pass will do, since higher neighbours have higher indices."""
    for cell in range(lowest, len(found)):
        if found[cell]:
            for other in links[cell]:
                if other > cell:
                    found[other] = True


@kernel
def _inherit(links: Int32s, found: Int32s) -> None:
    """Give each cell the greatest number at or below it."""
    for cell in range(BASE, len(found)):
        for other in links[cell]:
            if OUTSIDE < other < cell:
                found[cell] = max(found[cell], found[other])


@kernel
def _descend(links: Int32s, down: Int8s) -> None:
    """Give each marked cell its lowest-numbered way down, and mark the cell there."""
    for cell in range(len(down) - 1, BASE, -1):
        if down[cell] >= 0:
            face = 0
            while not OUTSIDE < links[cell, face] < cell:
                face += 1
            down[cell] = face
            down[links[cell, face]] = 0
