"""The yard: the board and the search behind plain methods, on tracks that grow from a port."""

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Floats, Int32s, UInt8s, UInt16s
from layout.circuits.pieces import BLANK, BLUE, HALF_TURN, RED, Piece
from layout.routing.spatial import hyperboloid, occupancy, search
from navigation.coordinates.faces import LETTERS
from navigation.coordinates.tilings import DODECAGRID
from navigation.coordinates.words import reduce
from navigation.geometry.isometry import Isometry
from navigation.indices.atlas import Atlas, widened

_ESCAPE_PULL, _ESCAPE_BUDGET = 3, 2000  # nearly any way out will do, so that search is greedy and small
_CELLS_A_TRY = 4  # that a search adds to the atlas, on average; it stops if they run out
_CELLS_A_RAIL = 40  # that laying adds at most: its milestones, and what lies under them
_FIRST_PENALTY, _PENALTY_GROWTH = 8, 3  # a misfit first costs a short detour, and soon any
_MOST_PENALTY = 20_000  # so that it fits the marks


@dataclass
class Stem:
    """A track in the making. Cell i lies between faces i and i + 1, so a stem with cells has a way out."""

    rail: int
    exits: int  # the mask of faces by which the track may leave the port's rail
    cells: list[int] = field(default_factory=list)
    faces: list[int] = field(default_factory=list)

    @property
    def tip(self) -> int:
        return self.cells[-1] if self.cells else self.rail

    def head(self) -> tuple[int, int]:
        return self.tip, 1 << self.faces[-1] if self.cells else self.exits

    def absorb(self, other: "Stem") -> None:
        """Take over the cells of the stem that this one has met."""
        if other.faces:
            self.faces = self.faces[:-1] + other.faces[::-1]
        self.cells += other.cells[::-1]
        other.cells = []
        other.faces = []


class Weights(NamedTuple):
    """As in `search.Query`."""

    pull: float
    sweep: float
    ceiling: int
    budget: int


class RippedUp(NamedTuple):
    """A stem that has been taken up."""

    cells: list[int]
    faces: list[int]
    milestones: UInt16s


@cache
def _spelt_out(
    colours: tuple[tuple[str, int], ...], rails: tuple[str, ...], mechanism: tuple[str, ...]
) -> tuple[list[str], UInt8s, UInt8s]:
    """Every cell that a piece claims, with its state and its kind on the board."""
    blanks = {reduce(word + face): BLANK for word in mechanism for face in LETTERS}
    states = blanks | dict(colours) | dict.fromkeys(rails, BLANK)
    kinds = states | dict.fromkeys(mechanism, RED) | dict.fromkeys(rails, occupancy.RAIL)
    return list(states), np.array([*states.values()], np.uint8), np.array([*kinds.values()], np.uint8)


class SpatialState:
    def __init__(self, max_cells: int, most_budget: int) -> None:
        self.atlas = Atlas(DODECAGRID, max_cells)
        self.spent = 0
        self._board = occupancy.empty_board()
        self._work = search.workspace(max(most_budget, _ESCAPE_BUDGET))
        self._pinned: list[tuple[Int32s, UInt8s]] = []
        self._penalised: list[int] = []

    def _room(self, cells: int) -> None:
        while len(self.atlas) + cells + 2 * search.HEADROOM > self.atlas.capacity:
            self.atlas.enlarge()
        if len(self._board.marks) < self.atlas.capacity:
            self._board = self._board._replace(marks=widened(self._board.marks[: len(self.atlas)], self.atlas.capacity))
            self._work = self._work._replace(seen=np.zeros((self.atlas.capacity, 2), np.uint16))

    def wall(self, frame: Isometry) -> Floats:
        """Keep everything away from the plane of a gate's face 1, and return its normal. Walls come first of all."""
        cell, behind = self.atlas.images(frame, ["", "1"]).tolist()
        self._room(0)
        self._board.marks[cell, occupancy.WALLS] |= 1 << frame.faces[1]
        normal: Floats = np.diff(self.positions([cell, behind]), axis=0)[0]
        return normal

    def pin(self, piece: Piece, frame: Isometry, real: bool = True) -> list[Stem]:
        """Put a piece down, and return a stem for each port. One that is not `real` belongs to a neighbour."""
        words, states, kinds = _spelt_out(tuple(piece.states.items()), piece.rails, piece.mechanism)
        cells = self.atlas.images(frame, words)
        self._room(0)
        occupancy.pin(self.atlas.arrays, self._board, cells, kinds)
        self._pinned.append((cells, states if real else np.zeros_like(states)))
        return [
            Stem(int(cells[words.index(rail)]), sum(1 << frame.faces[int(face, 12)] for face in faces))
            for rail, faces in piece.ports
        ]

    def gate(self, near: Piece, far: Piece, frame: Isometry) -> list[Stem]:
        self.pin(far, frame @ HALF_TURN, real=False)
        return self.pin(near, frame)

    def positions(self, cells: list[int]) -> Floats:
        """On the hyperboloid."""
        points = np.empty((len(cells), 4))
        hyperboloid.centres(self.atlas.arrays, np.array(cells, np.int64), self._work.motions[0], points)
        return points

    def depth(self, cell: int) -> int:
        return int(self.atlas.arrays.depth[cell])

    # Each search returns faces that begin with the first stem's way out, or none.

    def escape(self, stem: Stem, depth: int) -> list[int]:
        weights = Weights(_ESCAPE_PULL, 0, depth, _ESCAPE_BUDGET)
        return self._search(search.ESCAPE, (stem, stem), np.ones((2, 4)), 0, weights)

    def approach(self, stem: Stem, target: Floats, angle: float, weights: Weights) -> list[int]:
        return self._search(search.APPROACH, (stem, stem), np.array([target, target]), angle, weights)

    def meet(self, a: Stem, b: Stem, weights: Weights) -> list[int]:
        """Here the sweep is for the whole gap, which suits near and far ends alike."""
        targets = self.positions([b.tip, a.tip])
        klein = targets[:, 1:] / targets[:, :1]
        gap = float(np.linalg.norm(klein[0] - klein[1]) + 4 / targets[:, 0].min())  # and a few cells to turn in
        faces = self._search(search.MEET, (a, b), targets, 0, weights._replace(sweep=weights.sweep / gap))
        return faces if len(a.cells) + len(faces) + len(b.cells) > 2 else []  # the locomotive needs two cells

    def _search(self, aim: int, stems: tuple[Stem, Stem], targets: Floats, near: float, weights: Weights) -> list[int]:
        pull, sweep, ceiling, budget = weights
        self._room(_CELLS_A_TRY * budget)
        heads = np.array([stem.head() for stem in stems], np.int64)
        query = search.Query(aim, heads, targets, float(pull), float(sweep), float(near), ceiling, budget)
        length, spent = search.search(self.atlas.arrays, self._board, self._work, query)
        self.spent += spent
        faces: list[int] = self._work.path[:length].tolist()
        return faces

    def lay(self, stem: Stem, faces: list[int]) -> bool:
        """Lengthen a stem along faces that begin with its way out. If only some fit, the first misfit is penalised."""
        self._room(_CELLS_A_RAIL * len(faces))
        cells, tried = np.zeros((2, len(faces)), np.int64)
        laid, furthest = occupancy.lay(
            self.atlas.arrays, self._board, stem.tip, np.array(faces, np.int64), cells, tried, self._work.pairs
        )
        if laid:
            stem.faces[len(stem.cells) :] = faces[: laid + 1]
            stem.cells += cells[:laid].tolist()
        if laid < len(faces) - 1:
            for cell in cells[max(0, furthest - 1) : furthest + 1].tolist():
                penalty = _PENALTY_GROWTH * int(self._board.marks[cell, occupancy.PENALTY]) + _FIRST_PENALTY
                self._board.marks[cell, occupancy.PENALTY] = min(penalty, _MOST_PENALTY)
                self._penalised.append(cell)
        return laid == len(faces) - 1

    def forgive(self) -> None:
        self._board.marks[self._penalised, occupancy.PENALTY] = 0
        self._penalised = []

    def cut(self, stem: Stem, keep: int = 0) -> None:
        """Lift all but the first cells of a stem."""
        keep = max(0, keep)
        if keep < len(stem.cells):
            occupancy.lift(self.atlas.arrays, self._board, np.array(stem.cells[keep:], np.int64))
            del stem.cells[keep:], stem.faces[keep + 1 if keep else 0 :]

    def take_up(self, stem: Stem) -> RippedUp:
        """Lift a whole stem, and return what `put_back` needs."""
        memory = RippedUp(list(stem.cells), list(stem.faces), self._board.marks[stem.cells, occupancy.FILLED])
        self.cut(stem)
        return memory

    def left_safe(self, memory: RippedUp) -> bool:
        """Whether a lifted stem's cells are safe as bystanders. Other tracks may have kept their milestones."""
        return not occupancy.any_fires(self._board, np.array(memory.cells, np.int64))

    def put_back(self, stem: Stem, memory: RippedUp) -> None:
        """Restore a stem exactly. Nothing else may have been laid since it was taken up."""
        self.cut(stem)
        occupancy.restore(self.atlas.arrays, self._board, np.array(memory.cells, np.int64), memory.milestones)
        stem.cells = list(memory.cells)
        stem.faces = list(memory.faces)

    def states(self) -> UInt8s:
        """The colour of every cell of the atlas."""
        what = self._board.marks[: len(self.atlas), occupancy.WHAT]
        states = np.where(what == BLUE, what, 0).astype(np.uint8)
        for cells, colours in self._pinned:
            states[cells] = colours
        return states
