"""The spatial router's state: the occupancy and the search behind plain methods, on tracks that grow from a port."""

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Floats, Int32s, UInt8s, UInt16s, widened
from layout.circuits.pieces import BLANK, BLUE, HALF_TURN, RED, Piece
from layout.routing.elements import HEADROOM, exit_mask
from layout.routing.spatial import hyperboloid, occupancy, search
from layout.routing.spatial.interpreting import F, as_python, take_request
from navigation.coordinates.faces import LETTERS
from navigation.coordinates.tilings import DODECAGRID
from navigation.coordinates.words import reduce
from navigation.geometry.isometry import Isometry
from navigation.indices.atlas import Atlas

_ESCAPE_WEIGHT, _ESCAPE_BUDGET = 3, 2000  # nearly any way out will do, so that search is greedy and small
_CELLS_A_TRY = 4  # that a search adds to the atlas, on average; it stops if they run out
_CELLS_A_RAIL = 40  # that laying adds at most: its milestones, and what lies under them
_FIRST_PENALTY, _PENALTY_GROWTH = 8, 3  # a cell that did not fit first costs a short detour, and soon any
_MOST_PENALTY = 20_000  # so that it fits the marks
_MOST_INTERPRETED = 20_000  # rails tried, which take longer in plain Python than the kernels take to compile


@dataclass
class PartialTrack:
    """A track in the making. Cell i lies between faces i and i + 1, so one with cells has a way out."""

    rail: int
    exits: int  # the mask of faces by which the track may leave the port's rail
    cells: list[int] = field(default_factory=list)
    faces: list[int] = field(default_factory=list)

    @property
    def tip(self) -> int:
        return self.cells[-1] if self.cells else self.rail

    def head(self) -> tuple[int, int]:
        """Its last rail, and the mask of the faces by which it may go on."""
        exits = 1 << self.faces[-1] if self.cells else self.exits
        return self.tip, exits

    def absorb(self, other: "PartialTrack") -> None:
        """Take over the cells of the track that this one has met."""
        if other.faces:
            self.faces = self.faces[:-1] + other.faces[::-1]
        self.cells += other.cells[::-1]
        other.cells = []
        other.faces = []


class SearchOptions(NamedTuple):
    """As in `search.SpatialQuery`."""

    distance_weight: float
    angle_weight: float
    max_depth: int
    budget: int


class RippedUp(NamedTuple):
    """What `put_back` needs to restore a track."""

    cells: list[int]
    faces: list[int]
    milestones: UInt16s


@cache
def _spelt_out(
    colours: tuple[tuple[str, int], ...], rails: tuple[str, ...], mechanism: tuple[str, ...]
) -> tuple[list[str], UInt8s, UInt8s]:
    """Every cell whose colour a piece settles, with its state and its kind in the occupancy."""
    blanks = {reduce(word + face): BLANK for word in mechanism for face in LETTERS}
    states = blanks | dict(colours) | dict.fromkeys(rails, BLANK)
    kinds = states | dict.fromkeys(mechanism, RED) | dict.fromkeys(rails, occupancy.RAIL)
    return list(states), np.array([*states.values()], np.uint8), np.array([*kinds.values()], np.uint8)


class SpatialState:
    def __init__(self, max_cells: int, most_budget: int) -> None:
        self.atlas = Atlas(DODECAGRID, max_cells)
        self.spent = 0  # rails that all searches have tried
        self._interpreted = take_request()
        self._occupancy = occupancy.empty()
        self._work = search.workspace(max(most_budget, _ESCAPE_BUDGET))
        self._pinned: list[tuple[Int32s, UInt8s]] = []
        self._penalised: list[int] = []

    def _runnable(self, kernel: F) -> F:
        return as_python(kernel) if self._interpreted and self.spent < _MOST_INTERPRETED else kernel

    def _make_room(self, cells: int) -> None:
        while len(self.atlas) + cells + 2 * HEADROOM > self.atlas.capacity:
            self.atlas.enlarge()
        if len(self._occupancy.marks) < self.atlas.capacity:
            marks = widened(self._occupancy.marks[: len(self.atlas)], self.atlas.capacity)
            self._occupancy = self._occupancy._replace(marks=marks)
            self._work = self._work._replace(seen=np.zeros((self.atlas.capacity, 2), np.uint16))

    def wall(self, frame: Isometry) -> Floats:
        """Keep everything away from the plane of a gate's face 1, and return its normal. Walls come first of all."""
        cell, behind = self.atlas.images(frame, ["", "1"]).tolist()
        self._make_room(0)
        self._occupancy.marks[cell, occupancy.WALLS] |= 1 << frame.faces[1]
        normal: Floats = np.diff(self.positions([cell, behind]), axis=0)[0]
        return normal

    def pin(self, piece: Piece, frame: Isometry, real: bool = True) -> list[PartialTrack]:
        """Put a piece down, and return an empty track for each port. One that is not `real` belongs to a neighbour."""
        words, states, kinds = _spelt_out(tuple(piece.states.items()), piece.rails, piece.mechanism)
        cells = self.atlas.images(frame, words)
        self._make_room(0)
        self._runnable(occupancy.pin)(self.atlas.arrays, self._occupancy, cells, kinds)
        self._pinned.append((cells, states if real else np.zeros_like(states)))
        return [PartialTrack(int(cells[words.index(rail)]), exit_mask(frame, faces)) for rail, faces in piece.ports]

    def gate(self, near: Piece, far: Piece, frame: Isometry) -> list[PartialTrack]:
        self.pin(far, frame @ HALF_TURN, real=False)
        return self.pin(near, frame)

    def positions(self, cells: list[int]) -> Floats:
        """On the hyperboloid."""
        points = np.empty((len(cells), 4))
        self._runnable(hyperboloid.centres)(self.atlas.arrays, np.array(cells, np.int64), self._work.motions[0], points)
        return points

    def depth(self, cell: int) -> int:
        return int(self.atlas.arrays.depth[cell])

    # Each search returns faces that begin with the first track's way out, or none.

    def escape(self, track: PartialTrack, depth: int) -> list[int]:
        options = SearchOptions(_ESCAPE_WEIGHT, 0, depth, _ESCAPE_BUDGET)
        return self._search(search.ESCAPE, (track, track), np.ones((2, 4)), 0, options)

    def approach(self, track: PartialTrack, target: Floats, angle: float, options: SearchOptions) -> list[int]:
        return self._search(search.APPROACH, (track, track), np.array([target, target]), angle, options)

    def meet(self, a: PartialTrack, b: PartialTrack, options: SearchOptions) -> list[int]:
        """Here the angle's weight is for the whole gap, which suits near and far ends alike."""
        targets = self.positions([b.tip, a.tip])
        klein = targets[:, 1:] / targets[:, :1]
        gap = float(np.linalg.norm(klein[0] - klein[1]) + 4 / targets[:, 0].min())  # and a few cells to turn in
        faces = self._search(search.MEET, (a, b), targets, 0, options._replace(angle_weight=options.angle_weight / gap))
        return faces if len(a.cells) + len(faces) + len(b.cells) > 2 else []  # the locomotive needs two cells

    def _search(
        self, goal: int, tracks: tuple[PartialTrack, PartialTrack], targets: Floats, near: float, options: SearchOptions
    ) -> list[int]:
        distance_weight, angle_weight, max_depth, budget = options
        self._make_room(_CELLS_A_TRY * budget)
        heads = np.array([track.head() for track in tracks], np.int64)
        query = search.SpatialQuery(
            goal, heads, targets, float(distance_weight), float(angle_weight), float(near), max_depth, budget
        )
        length, spent = self._runnable(search.search)(self.atlas.arrays, self._occupancy, self._work, query)
        self.spent += spent
        faces: list[int] = self._work.path[:length].tolist()
        return faces

    def lay(self, track: PartialTrack, faces: list[int]) -> bool:
        """Lengthen a track along faces that begin with its way out. If only some fit, penalise where it stuck."""
        self._make_room(_CELLS_A_RAIL * len(faces))
        cells, tried = np.zeros((2, len(faces)), np.int64)
        laid, furthest = self._runnable(occupancy.lay)(
            self.atlas.arrays, self._occupancy, track.tip, np.array(faces, np.int64), cells, tried, self._work.pairs
        )
        if laid:
            track.faces[len(track.cells) :] = faces[: laid + 1]
            track.cells += cells[:laid].tolist()
        if laid < len(faces) - 1:
            for cell in cells[max(0, furthest - 1) : furthest + 1].tolist():
                penalty = _PENALTY_GROWTH * int(self._occupancy.marks[cell, occupancy.PENALTY]) + _FIRST_PENALTY
                self._occupancy.marks[cell, occupancy.PENALTY] = min(penalty, _MOST_PENALTY)
                self._penalised.append(cell)
        return laid == len(faces) - 1

    def clear_penalties(self) -> None:
        self._occupancy.marks[self._penalised, occupancy.PENALTY] = 0
        self._penalised = []

    def truncate(self, track: PartialTrack, keep: int = 0) -> None:
        """Rip up all but the first cells of a track."""
        keep = max(0, keep)
        if keep < len(track.cells):
            self._runnable(occupancy.rip_up)(self.atlas.arrays, self._occupancy, np.array(track.cells[keep:], np.int64))
            track.cells = track.cells[:keep]
            track.faces = track.faces[: keep + 1] if keep else []

    def rip_up(self, track: PartialTrack) -> RippedUp:
        old = RippedUp(list(track.cells), list(track.faces), self._occupancy.marks[track.cells, occupancy.FILLED])
        self.truncate(track)
        return old

    def left_safe(self, old: RippedUp) -> bool:
        """Whether a ripped-up track's cells are safe as bystanders. Other tracks may have kept their milestones."""
        return not self._runnable(occupancy.any_fires)(self._occupancy, np.array(old.cells, np.int64))

    def put_back(self, track: PartialTrack, old: RippedUp) -> None:
        """Restore a track exactly. Nothing else may have been laid since it was ripped up."""
        self.truncate(track)
        self._runnable(occupancy.restore)(
            self.atlas.arrays, self._occupancy, np.array(old.cells, np.int64), old.milestones
        )
        track.cells = list(old.cells)
        track.faces = list(old.faces)

    def states(self) -> UInt8s:
        """The colour of every cell of the atlas."""
        what = self._occupancy.marks[: len(self.atlas), occupancy.WHAT]
        states = np.where(what == BLUE, what, 0).astype(np.uint8)
        for cells, colours in self._pinned:
            states[cells] = colours
        return states
