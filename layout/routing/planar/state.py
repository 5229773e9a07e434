"""The planar router's state: the demand on the cells and the search, behind plain methods."""

from collections.abc import Iterator
from contextlib import contextmanager
from random import Random
from typing import NamedTuple

import numpy as np

from dodecarail_support.kernels.arrays import Bools, Indices, Int32s, Int64s, UInt8s, widened
from layout.circuits.netlist import GATES, Part
from layout.circuits.pieces import BLANK, BLUE, HALF_TURN, RED, Piece, gate, piece_of
from layout.routing.elements import HEADROOM, exit_mask
from layout.routing.planar import bystanders, demand, search
from layout.routing.planar.demand import (
    FREE,
    PIN,
    PIN_BLANK,
    PIN_BLUE,
    PIN_EXIT,
    PIN_MECHANISM,
    PIN_RAIL,
    PIN_RED,
    Demand,
    Route,
)
from layout.routing.planar.milestones import IMPOSSIBLE, assign, tables_for
from layout.routing.routed import CongestionError
from navigation.coordinates.faces import LETTERS
from navigation.coordinates.tilings import DODECAGRID
from navigation.coordinates.words import COMMUTING, reduce
from navigation.geometry.isometry import Isometry
from navigation.indices.atlas import OUTSIDE, Atlas

MAX_CELLS = 25_000_000  # at about 90 bytes each
MOST_REGION = 1_500_000  # cells of one search, which then takes about a second
_WIDENINGS = 4  # after which a region reaches round any part
_CELLS_A_RAIL = 60  # that laying adds at most: its neighbours, and what lies under them


class Terminal(NamedTuple):
    """A port's rail, and a mask of the faces by which its track may leave."""

    rail: int
    exits: int


DEAD_END = Terminal(OUTSIDE, 0)


class Costs(NamedTuple):
    """As in `search.PlanarQuery`."""

    on_plane: int
    off_plane: int
    conflict: int


class SearchRegion(NamedTuple):
    """How far a search looks: around the straight way between its ends, and around some more cells."""

    cells: Indices = np.zeros(0, np.int64)
    radii: Indices = np.zeros(0, np.int64)
    margin: int = 2  # see `search.PlanarQuery`; this much lets a track pass any other
    along: int = 2  # the radius that lets a track move over by one lane
    straight: int = 3  # and that holds the inner lanes

    @classmethod
    def around(cls, cells: Indices) -> "SearchRegion":
        return cls(cells, np.full(len(cells), cls().straight))

    def widened(self, by: int) -> "SearchRegion":
        return SearchRegion(self.cells, self.radii + by, self.margin + by, self.along + by, self.straight + by)


class PlanarState:
    def __init__(self) -> None:
        self.atlas = Atlas(DODECAGRID, MAX_CELLS)
        self.spent = 0  # cells in all regions so far
        self._demand = Demand.empty()
        self._work = search.PlanarWork.with_room(MOST_REGION)
        self._pinned: list[tuple[Int32s, UInt8s]] = []

    @property
    def _marks(self) -> Int32s:
        return self._demand.marks

    def wall(self, frame: Isometry) -> None:
        """Keep everything away from the plane of a gate's face 1. Walls come first of all."""
        face = frame.faces[1]
        sides = COMMUTING[LETTERS[face]]
        lowest = frame.word  # of the cells that touch the wall, which all lie above it
        while lower := [word for letter in sides if len(word := reduce(lowest + letter)) < len(lowest)]:
            lowest = lower[0]
        # Of those cells, only these can lie above one that does not touch it, so they must have their marks.
        self.atlas.indices([lowest + a + b for a in sides for b in sides])
        self._make_room(0)
        self._marks[self.atlas.index(lowest), demand.WALLS] |= 1 << face

    def pin(self, part: Part, frame: Isometry) -> list[Terminal]:
        piece = piece_of(part)
        kinds = _kinds(piece)
        exits = [reduce(rail + face) for rail, faces in piece.ports for face in faces]
        kinds |= {word: PIN_EXIT for word in exits if kinds[word] == PIN_BLANK}
        if part.kind in GATES:  # the other side belongs to a register, but its colours are seen from here
            far = _kinds(gate(part.ports, part.kind == "out"))
            kinds |= {HALF_TURN(word): kind for word, kind in far.items() if kind != PIN_BLANK}
        cells = self.atlas.images(frame, list(kinds))
        self._make_room(0)
        old = self._marks[cells, PIN]
        new = np.array(list(kinds.values()))
        can_be_shared = (old == new) & np.isin(new, (PIN_BLANK, PIN_BLUE))
        if ((old != FREE) & ~can_be_shared).any():
            raise CongestionError("two parts overlap")
        self._marks[cells, PIN] = new
        states = piece.states
        self._pinned.append((self.atlas.images(frame, list(states)), np.array(list(states.values()), np.uint8)))
        return [Terminal(self.atlas.index(frame(rail)), exit_mask(frame, faces)) for rail, faces in piece.ports]

    def straight_way(self, a: Terminal, b: Terminal) -> Int32s:
        """The cells of a shortest path between two ports."""
        word = reduce(self.atlas.word(a.rail)[::-1] + self.atlas.word(b.rail or a.rail))
        return self.atlas.indices([word[:length] for length in range(len(word) + 1)], a.rail)

    def search(self, a: Terminal, b: Terminal, region: SearchRegion, costs: Costs) -> Route | None:
        """The cheapest track, which is not laid yet; None if the region has no way at all."""
        straight = self.straight_way(a, b)
        seeds = np.concatenate([straight, region.cells]).astype(np.int64)
        radii = np.concatenate([np.full(len(straight), region.straight), region.radii]).astype(np.int64)
        order = np.argsort(-radii, kind="stable")
        self._make_room(2 * MOST_REGION)
        demand.catch_up(self.atlas.arrays, self._demand)
        query = search.PlanarQuery(*a, *b, seeds[order], radii[order], region.margin, *costs)
        length, size = search.search(self.atlas.arrays, self._demand, self._work, query)
        self.spent += int(size)
        if not length:
            return None
        rails, conflicts = self.with_milestones(a.rail, self._work.path[:length].copy(), b == DEAD_END)
        return rails if conflicts < IMPOSSIBLE else None

    def route(self, a: Terminal, b: Terminal, region: SearchRegion, costs: Costs) -> Route:
        """The same, in a region that is widened until it has a way."""
        for by in range(_WIDENINGS):
            if rails := self.search(a, b, region.widened(by), costs):
                return rails
        raise CongestionError("a port is buried")

    def with_milestones(
        self, start: int, faces: Int64s, dead_end: bool, as_the_paper: bool = False
    ) -> tuple[Route, int]:
        """The track along these faces from a rail, and how many conflicts it would have."""
        cells = self._follow(start, faces)
        rails = Route(cells, faces, np.zeros_like(cells), dead_end)
        return rails, int(assign(self.atlas.arrays, self._demand, tables_for(len(cells)), rails, as_the_paper))

    def fitting(self, start: int, faces: Int64s) -> Route | None:
        """The same with the paper's milestones, if nothing is in its way."""
        in_the_way = [demand.RAILS, demand.BLUES, demand.BLANKS, PIN, demand.WALLS]
        cells = self._follow(start, faces)
        if self._marks[cells][:, in_the_way].any():
            return None
        rails, conflicts = self.with_milestones(start, faces, False, as_the_paper=True)
        return None if conflicts else rails

    def lay(self, rails: Route) -> None:
        self._make_room(_CELLS_A_RAIL * len(rails.cells))
        demand.add_demand(self.atlas.arrays, self._demand, rails, 1)

    def rip_up(self, rails: Route) -> None:
        demand.add_demand(self.atlas.arrays, self._demand, rails, -1)

    def bar(self, cells: list[int], count: int) -> None:
        """Require cells to be blank, on behalf of no track, or with a count of -1 take that back."""
        np.add.at(self._marks[:, demand.BLANKS], np.array(cells, np.int64), count)

    def add_history(self, cells: Indices, cost: int) -> None:
        self._marks[cells, demand.HISTORY] += cost

    def forget_history(self) -> None:
        self._marks[: len(self.atlas), demand.HISTORY] = 0

    @contextmanager
    def free_of_charge(self, cells: Indices, costs: Costs) -> Iterator[None]:
        self._marks[cells, demand.HISTORY] = -np.where(self.on_plane(cells), costs.on_plane, costs.off_plane)
        yield
        self._marks[cells, demand.HISTORY] = 0

    @contextmanager
    def locked(self, tracks: list[Route]) -> Iterator[None]:
        """Meanwhile, nothing may conflict with these tracks at any cost."""
        for rails in tracks:
            demand.add_demand(self.atlas.arrays, self._demand, rails, demand.LOCKED)
        yield
        for rails in tracks:
            demand.add_demand(self.atlas.arrays, self._demand, rails, -demand.LOCKED)

    def stabilise(self, rails: Route) -> None:
        bystanders.stabilise(self.atlas.arrays, self._demand, bystanders.rule_tables(), rails)

    def conflicting(self, rails: Route) -> Bools:
        """Of each rail of a track that is laid."""
        conflicting = np.zeros(len(rails.cells), np.bool_)
        demand.find_conflicts(self.atlas.arrays, self._demand, rails, conflicting)
        return conflicting

    def firing(self) -> Indices:
        firing = np.zeros(len(self.atlas), np.bool_)
        bystanders.find_firing(self.atlas.arrays, self._demand, bystanders.rule_tables(), firing)
        return np.flatnonzero(firing)

    def fires_near(self, rails: Route) -> bool:
        return bool(bystanders.fires_near(self.atlas.arrays, self._demand, bystanders.rule_tables(), rails.cells))

    def culprit(self, bystander: int, rng: Random) -> int:
        """A neighbour whose going would make it stable: mostly a milestone that few rails need, and seldom a rail."""
        around = self.atlas.links[bystander]
        marks = self._marks[around]
        users = marks[:, demand.BLUES] + 3 * marks[:, demand.RAILS]  # a rail is harder to move than a milestone
        movable = (users > 0) & (marks[:, PIN] < PIN_BLUE)
        if not movable.any():
            raise CongestionError("two parts stand so close that a cell between them fires")
        chances = 1 / users[movable] ** 2
        return int(rng.choices(around[movable].tolist(), chances.tolist())[0])

    def on_plane(self, cells: Indices) -> Bools:
        found: Bools = self._marks[cells, demand.PLANES] == demand.ON_PLANE
        return found

    def feet(self, cells: Indices) -> Indices:
        """For cells of bridges: a cell on Π₀ under each."""
        feet = cells.copy()
        while len(off := np.flatnonzero(~self.on_plane(feet))):
            links = self.atlas.links[feet[off]]
            planes = self._marks[feet[off], demand.PLANES, None]
            own_plane = ((planes >> np.arange(12)) & 1) == 1
            lower = (links > OUTSIDE) & (links < feet[off, None]) & ~own_plane
            feet[off] = links[np.arange(len(off)), lower.argmax(axis=1)]
        return feet

    def states(self) -> UInt8s:
        """The colour of every cell of the atlas."""
        states = np.where(self._marks[: len(self.atlas), demand.BLUES] > 0, BLUE, BLANK).astype(np.uint8)
        for cells, colours in self._pinned:
            states[cells] = colours
        return states

    def _follow(self, start: int, faces: Int64s) -> Int64s:
        cells = np.empty(len(faces) - 1, np.int64)
        self._make_room(_CELLS_A_RAIL * len(faces))
        demand.follow(self.atlas.arrays, self._demand, start, faces, cells)
        return cells

    def _make_room(self, cells: int) -> None:
        while len(self.atlas) + cells + 2 * HEADROOM > self.atlas.capacity:
            self.atlas.enlarge()
        if len(self._marks) < self.atlas.capacity:
            self._demand = self._demand._replace(marks=widened(self._marks[: len(self.atlas)], self.atlas.capacity))


def _kinds(piece: Piece) -> dict[str, int]:
    """Every cell that a piece pins."""
    kinds = {reduce(word + face): PIN_BLANK for word in (*piece.rails, *piece.mechanism) for face in LETTERS}
    kinds |= {word: PIN_RED if state == RED else PIN_BLUE for word, state in piece.states.items()}
    return kinds | dict.fromkeys(piece.mechanism, PIN_MECHANISM) | dict.fromkeys(piece.rails, PIN_RAIL)
