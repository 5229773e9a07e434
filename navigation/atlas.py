"""Dense indices for the cells in use, with exact neighbours at any depth and no hashing.

An atlas is closed downward: with each cell it holds every neighbour that is nearer the base cell,
linked both ways. Three facts follow, and the engines and the router lean on all of them.

- A neighbour is in the atlas exactly when its link is set, so a face word is its own look-up key.
- Lower neighbours have lower indices.
- A cell outside has at most three neighbours inside (two in the pentagrid): its lower ones.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from navigation import words
from navigation.arrays import Ints
from navigation.errors import LimitError
from navigation.grids import Grid
from navigation.isometry import Isometry
from navigation.jit import helper, i64, inline, kernel

OUTSIDE = 0  # stands for every cell that has no index yet
BASE = 1
MAX_CELLS = 2**31 - 2


class Chart(NamedTuple):
    """An atlas as kernels see it. Faces are positions in the grid's letters."""

    links: Ints  # (capacity, faces)
    depth: Ints  # (capacity,) distance from the base cell
    size: Ints  # (1,) indices in use
    commuting: Ints  # (faces, k) the faces that share an edge with each


class Tree(NamedTuple):
    """A set of cells in space linear in its size: entry i lies through `face[i]` of entry `parent[i]`.

    Entry 0 is the root, and parents come first.
    """

    parent: Ints
    face: Ints


def widened(array: Ints, length: int) -> Ints:
    """The array, padded with zeros to at least this length. The padding costs no memory until used."""
    if len(array) >= length:
        return array
    longer = np.zeros((length, *array.shape[1:]), dtype=array.dtype)
    longer[: len(array)] = array
    return longer


class Atlas:
    def __init__(self, grid: Grid, limit: int = MAX_CELLS) -> None:
        self.grid, self.limit = grid, min(limit, MAX_CELLS)
        letters = grid.letters
        rings = [[letters.index(b) for b in words.COMMUTING[a] if b in letters] for a in letters]
        capacity = min(4096, max(self.limit, 1) + 1)
        links, depth = np.zeros((capacity, len(letters)), np.int32), np.zeros(capacity, np.int32)
        self.chart = Chart(links, depth, np.array([BASE + 1], np.int64), np.array(rings, np.int64))

    def __len__(self) -> int:
        """One more than the highest index."""
        return int(self.chart.size[0])

    def __deepcopy__(self, memo: dict[int, object]) -> "Atlas":
        """Without the unused capacity, which would take real memory."""
        twin = Atlas(self.grid, self.limit)
        twin.chart = Chart(self.links.copy(), self.depth.copy(), self.chart.size.copy(), self.chart.commuting)
        return twin

    @property
    def capacity(self) -> int:
        return len(self.chart.depth)

    @property
    def links(self) -> Ints:
        return self.chart.links[: len(self)]

    @property
    def depth(self) -> Ints:
        return self.chart.depth[: len(self)]

    def enlarge(self) -> None:
        if self.capacity > self.limit:
            raise LimitError(f"more than the limit of {self.limit:,} cells would be held in memory")
        capacity = min(16 * self.capacity, self.limit + 1)
        self.chart = self.chart._replace(links=widened(self.links, capacity), depth=widened(self.depth, capacity))

    def indices(self, spellings: Sequence[str], start: int = BASE, add: bool = True) -> Ints:
        """The cells at the ends of these words from `start`. Without `add`, a missing one is OUTSIDE."""
        letters = self.grid.letters
        code = bytes.maketrans(letters.encode(), bytes(range(len(letters))))
        faces = np.frombuffer(bytearray("".join(spellings).encode().translate(code)), np.uint8)
        ends = np.cumsum([0, *map(len, spellings)], dtype=np.int64)
        found, done = np.zeros(len(spellings), np.int32), 0
        while (done := _walk(self.chart, start, faces, ends, found, done, add)) < len(found):
            self.enlarge()
        return found

    def index(self, word: str, start: int = BASE) -> int:
        return int(self.indices([word], start)[0])

    def images(self, frame: Isometry, spellings: Sequence[str]) -> Ints:
        """The cells to which an isometry carries these words."""
        return self.indices(frame._turned(spellings), self.index(frame.word))

    def graft(self, tree: Tree, root: int = BASE, faces: Sequence[int] | None = None) -> Ints:
        """The indices of a tree's cells, with its root at `root` and its faces renumbered by `faces`."""
        turned = np.array(tree.face if faces is None else np.array(faces)[tree.face], np.uint8)
        parent, found, done = np.array(tree.parent, np.int32), np.full(len(turned), root, np.int32), 1
        while (done := _graft(self.chart, parent, turned, found, done)) < len(found):
            self.enlarge()
        return found

    def tree(self, cells: Ints) -> tuple[Tree, Ints]:
        """A tree from the base cell that holds these cells, and the sorted indices of all its entries."""
        down = np.full(len(self), -1, np.int8)
        down[cells] = down[BASE] = 0
        _descend(self.links, down)
        kept = np.flatnonzero(down >= 0)
        parent = np.searchsorted(kept, self.links[kept, down[kept]]).astype(np.int32)
        parent[0] = 0
        return Tree(parent, down[kept].astype(np.uint8)), kept

    def word(self, cell: int) -> str:
        """The normal form of one cell's face word."""
        letters = []
        while cell != BASE:
            row = self.chart.links[cell].tolist()
            face = next(face for face, other in enumerate(row) if OUTSIDE < other < cell)
            letters.append(self.grid.letters[face])
            cell = row[face]
        return words.reduce("".join(reversed(letters)))

    def words(self, cells: Ints) -> list[str]:
        """The same for many cells."""
        tree, kept = self.tree(cells)
        spelt = [""]
        for parent, face in zip(tree.parent[1:].tolist(), tree.face[1:].tolist()):
            spelt.append(words.cross(spelt[parent], self.grid.letters[face]))
        return [spelt[entry] for entry in np.searchsorted(kept, cells).tolist()]

    def coordinate(self, cell: int) -> str:
        return self.grid.from_word(self.word(cell))


@inline
def reach(chart: Chart, cell: int, face: int) -> int:
    """The neighbour through a face, added if need be; OUTSIDE when the atlas is full."""
    other = int(chart.links[cell, face])
    return other if other else _add(chart, i64(cell), i64(face))


@inline
def sprout(chart: Chart, cell: int, face: int) -> int:
    """Add a missing neighbour, linked to this cell alone; OUTSIDE when the atlas is full."""
    new = int(chart.size[0])
    if new == len(chart.links):
        return OUTSIDE
    here, there, through = np.uint64(cell), np.uint64(new), np.uint64(face)
    chart.size[0], chart.depth[there] = new + 1, chart.depth[here] + 1
    chart.links[here, through], chart.links[there, through] = new, cell
    return new


@helper
def _add(chart: Chart, cell: int, face: int) -> int:
    # The new cell's other lower neighbours lie through the same face of our own lower neighbours, and
    # must come first. While we go down for them, each unset link remembers the way back, negated.
    links = chart.links
    while True:
        missing = OUTSIDE
        for other in chart.commuting[face]:
            lower = links[cell, other]
            if OUTSIDE < lower < cell and links[lower, face] == OUTSIDE:
                missing = lower
        if missing:
            links[missing, face] = -cell
            cell = missing
            continue
        back, new = -links[cell, face], sprout(chart, cell, face)
        if new == OUTSIDE:
            while cell:
                back, links[cell, face] = -links[cell, face], OUTSIDE
                cell = back
            return OUTSIDE
        for other in chart.commuting[face]:
            lower = links[cell, other]
            if OUTSIDE < lower < cell:
                beside = links[lower, face]
                links[beside, other], links[new, other] = new, beside
        if not back:
            return new
        cell = back


@helper
def rewind(chart: Chart, count: int) -> None:
    """Forget the cells added since the atlas had this count."""
    for cell in range(count, chart.size[0]):
        for face in range(chart.links.shape[1]):
            chart.links[chart.links[cell, face], face] = OUTSIDE
            chart.links[cell, face] = OUTSIDE
    chart.size[0] = count


@kernel
def _walk(chart: Chart, start: int, faces: Ints, ends: Ints, found: Ints, done: int, add: bool) -> int:
    for word in range(done, len(found)):
        cell = start
        for at in range(ends[word], ends[word + 1]):
            cell = reach(chart, cell, faces[at]) if add else chart.links[cell, faces[at]]
            if add and cell == OUTSIDE:
                return word
        found[word] = cell
    return len(found)


@kernel
def _graft(chart: Chart, parent: Ints, face: Ints, found: Ints, done: int) -> int:
    for entry in range(done, len(found)):
        found[entry] = reach(chart, found[parent[entry]], face[entry])
        if found[entry] == OUTSIDE:
            return entry
    return len(found)


@kernel
def _descend(links: Ints, down: Ints) -> None:
    """Give each marked cell its lowest-numbered way down, and mark the cell there."""
    for cell in range(len(down) - 1, BASE, -1):
        if down[cell] >= 0:
            face = 0
            while not OUTSIDE < links[cell, face] < cell:
                face += 1
            down[cell], down[links[cell, face]] = face, 0
