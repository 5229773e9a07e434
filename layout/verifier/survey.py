"""Recovering a railway from its cells. Whether a track works is asked of the rule itself.

Take a blank cell with the four milestones of a straight element. Add a blue neighbour at its entry to its context, and
the rule turns it blue: so that face opens to a locomotive's front. If the cell across that face opens to it too, the
two are joined. A track is a chain of joined cells.

`Survey` finds the switches, lifts the locomotives off, and follows the joins from each port. Every non-blank cell must
then belong to one of those pieces, and no other cell may be able to change.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from automaton.rules.table import Table
from automaton.space import Space
from dodecarail_support.kernels.arrays import Bools, Indices, Int64s, UInt8s, UInt16s
from layout.circuits.pieces import BLANK, BLUE, CORNER, RED, STRAIGHT
from layout.verifier.switches import FoundSwitch, find_switches
from navigation.coordinates.faces import LETTERS, MIRROR
from navigation.coordinates.tilings import DODECAGRID
from navigation.coordinates.words import cross
from navigation.indices.atlas import OUTSIDE
from navigation.indices.tables import COMMUTING

_COLOURS = ("blank", "blue", "red")
_BITS = 1 << np.arange(12)
_WEIGHTS = 3 ** (1 + np.array([range(12), MIRROR]))  # of each face, in an even cell and an odd one
MOST_FAULTS = 50
_BATCH = 20_000  # cells at a time, whose tables then stay in the processor's cache
_SETTLING = 8  # steps within which a switch that the locomotive has touched is idle again
_SWITCH_REACH = 4  # from the locomotive to any cell of the mechanism that it has set off


class Finding(NamedTuple):
    word: str
    what: str  # is wrong with that cell


class SwitchPort(NamedTuple):
    switch: int  # its number in the survey
    side: int


class FoundTrack(NamedTuple):
    cells: list[int]
    ends: tuple[SwitchPort | None, SwitchPort | None]  # None is a dead end


def named(word: str) -> str:
    """A cell, as a fault's message begins."""
    return f"cell {DODECAGRID.from_word(word)} (face word {word or '-'})"


def settled(space: Space) -> Space:
    """A copy, stepped until the switch at the locomotive is idle."""
    copy = space.with_states(space.state[: len(space.atlas)].copy())
    links = space.atlas.links
    live = space.live()
    near = np.unique(links[live[space.state[live] == RED]])  # all that moves is within two cells of a red one
    for _ in range(_SETTLING):
        cells = np.setdiff1d(np.union1d(near, links[near]), [OUTSIDE])
        deltas = space.table.changes[copy.contexts(cells)]
        cells = cells[deltas != 0]
        mechanism = (copy.state[links[cells]] == RED).sum(axis=1) >= 3  # no rail has so many red neighbours
        reach = cells[~mechanism]
        for _ in range(_SWITCH_REACH):
            reach = np.union1d(reach, links[reach])
        if not mechanism.any() or not np.isin(cells[mechanism], reach).all():
            break
        copy.write(cells, copy.state[cells] + deltas[deltas != 0])
        near = np.union1d(near, cells)
    return copy


@lru_cache(1)
def _fewest_neighbours(table: Table) -> int:
    """The fewest non-blank neighbours with which the rule changes a cell."""
    around = np.flatnonzero(table.changes)[:, None] // _WEIGHTS[0] % 3
    return int(np.count_nonzero(around, axis=1).min())


def _batches(cells: Indices) -> list[Indices]:
    return np.array_split(cells, len(cells) // _BATCH + 1)


class Survey:
    """The switches, tracks and locomotives of a space in which no switch is in the middle of changing."""

    def __init__(self, space: Space, judged: Bools | None = None) -> None:
        """Only the `judged` cells can be at fault, if some are there just to be seen."""
        self.atlas = space.atlas
        self._links = space.atlas.links
        self._changes = space.table.changes
        self._fewest_neighbours = _fewest_neighbours(space.table)
        self._judged = judged
        self.findings: list[Finding] = []
        self.idle: UInt8s = space.state[: len(self.atlas)].copy()  # without the locomotives
        self.switches: list[FoundSwitch] = find_switches(self.atlas, self.idle, self._count(RED))
        self._owned = np.zeros(len(self.atlas), np.bool_)  # the non-blank cells that some piece accounts for
        self.moving = np.zeros(len(self.atlas), np.bool_)  # rails and mechanisms
        for switch in self.switches:
            self._owned[switch.cells] = self.moving[switch.rails + switch.mechanism] = True
            for cell, face, state in switch.wrong:
                self.fault(cell, f"should be {_COLOURS[state]} in the {switch.kind} switch here", face)
        self._in_switch = self.moving.copy()

        self.locomotives = self._lift_locomotives()  # each rear, with its front or None if it has stopped
        for rail in (rail for switch in self.switches for rail in switch.rails if self.idle[rail]):
            self.fault(rail, "is in the way of the locomotive in a switch")
            self.idle[rail] = BLANK
        self._blues = self._count(BLUE)
        self._reds = self._count(RED)
        self._joins = self._find_joins()
        self.tracks = self._trace()
        for cells in _batches(np.flatnonzero(self.moving & ~self._in_switch)):
            self._check_elements(cells)
        self._check_locomotives()
        self._check_bystanders()
        unowned = (self.idle != BLANK) & ~self._owned
        for cell in np.flatnonzero(unowned if judged is None else unowned & judged)[:MOST_FAULTS]:
            self.fault(cell, f"is {_COLOURS[self.idle[cell]]} but belongs to no piece")

    @property
    def faults(self) -> list[str]:
        return [f"{named(word)} {what}" for word, what in self.findings]

    def fault(self, cell: int | np.integer, what: str, face: int | None = None) -> None:
        """Report a cell, or its neighbour through a face."""
        if len(self.findings) < MOST_FAULTS and (self._judged is None or self._judged[cell]):
            word = self.atlas.word(int(cell))
            finding = Finding(word if face is None else cross(word, LETTERS[face]), what)
            if finding not in self.findings:
                self.findings.append(finding)

    def rail_at(self, port: SwitchPort) -> int:
        rail, _ = self.switches[port.switch].ports[port.side]
        return rail

    def _count(self, state: int) -> UInt8s:
        """How many neighbours in this state each cell has."""
        counts = np.zeros(len(self.atlas), np.uint8)
        for cells in _batches(np.flatnonzero(self.idle == state)):
            for column in self._links.take(cells, axis=0).T:
                counts[column] += 1
        counts[OUTSIDE] = 0
        return counts

    def _weights(self, cells: Indices) -> Int64s:
        weights: Int64s = _WEIGHTS[self.atlas.depth[cells] % 2]
        return weights

    def _contexts(self, cells: Indices) -> Int64s:
        contexts: Int64s = (self.idle[self._links[cells]] * self._weights(cells)).sum(axis=1) + self.idle[cells]
        return contexts

    def _lift_locomotives(self) -> list[tuple[int, int | None]]:
        found = []
        for rear in np.flatnonzero((self.idle == RED) & ~self._owned).tolist():
            around = self._links[rear]
            turns_red = self._changes[self._contexts(around)] == RED - BLUE
            fronts = around[(self.idle[around] == BLUE) & turns_red]
            found.append((rear, int(fronts[0]) if len(fronts) else None))
        self.idle[[cell for pair in found for cell in pair if cell]] = BLANK
        return found

    def _find_joins(self) -> UInt16s:
        """For each cell, the faces through which it and its neighbour would both take the locomotive's front."""
        has_milestones = (self._blues == len(STRAIGHT)) | (self._blues == len(CORNER))
        may_be_rails = has_milestones & (self.idle == BLANK) & (self._reds == 0) & ~self._in_switch
        self._opens = np.zeros(len(self.atlas), np.uint16)
        for cells in _batches(np.flatnonzero(may_be_rails)):
            fronts = self._weights(cells) * (self.idle[self._links[cells]] == BLANK)
            takes = self._changes[self._contexts(cells)[:, None] + fronts]
            self._opens[cells] = (takes == BLUE) @ _BITS
        for switch in self.switches:
            for rail, face in switch.ports:
                self._opens[rail] |= 1 << face
        cells = np.flatnonzero(self._opens)
        joins = np.zeros_like(self._opens)
        opens_back = (self._opens[self._links[cells]] & _BITS).sum(axis=1)  # a face has one number from both sides
        joins[cells] = self._opens[cells] & opens_back.astype(np.uint16)
        return joins

    def _trace(self) -> list[FoundTrack]:
        ports = {  # by rail and face
            port: SwitchPort(number, side)
            for number, switch in enumerate(self.switches)
            for side, port in enumerate(switch.ports)
        }
        links = self._links
        joins = self._joins
        tracks = []
        done = self._in_switch.copy()

        def follow(cell: int, face: int, cells: list[int]) -> SwitchPort | None:
            while True:
                cell = links.item(cell, face)
                if done[cell]:
                    return ports.get((cell, face))
                done[cell] = True
                cells.append(cell)
                onward = joins.item(cell) & ~(1 << face)
                if not onward:
                    return None
                face = onward.bit_length() - 1

        reached = set()
        loose = []
        for (rail, face), port in ports.items():
            if not (joins[rail] >> face) & 1:
                loose.append((rail, 1 << face))
                self.fault(rail, "is a port of a switch, but no track leaves it")
            elif port not in reached:
                cells: list[int] = []
                far = follow(rail, face, cells)
                reached.add(far)
                tracks.append(FoundTrack(cells, (port, far)))
        self._claim(tracks)

        # Tracks without a switch. Milestones can also suggest a short one by accident, with none of its own.
        rest = np.flatnonzero((joins != 0) & ~done)
        others = []
        for start in rest[np.argsort(np.bitwise_count(joins[rest]), kind="stable")].tolist():
            if not done[start]:
                done[start] = True
                others.append([start])
                follow(start, joins.item(start).bit_length() - 1, others[-1])
        ridden = {cell for pair in self.locomotives for cell in pair}
        for cells in sorted(others, key=len, reverse=True):
            around = links[cells]
            if ridden.intersection(cells) or ((self.idle[around] != BLANK) & ~self._owned[around]).any():
                tracks.append(FoundTrack(cells, (None, None)))
                self._claim(tracks[-1:])
        for rail, faces in loose:
            self._explain(rail, faces)
        return tracks

    def _claim(self, tracks: list[FoundTrack]) -> None:
        for track in tracks:
            self.moving[track.cells] = self._owned[self._links[track.cells]] = True

    def _check_elements(self, cells: Indices) -> None:
        """Pass the locomotive through each element, both ways, and see that the rule moves it on."""
        joined = (self._joins[cells, None] & _BITS) != 0
        forks = joined.sum(axis=1) > 2
        touches = (self.moving[self._links[cells]] != joined).any(axis=1)
        for cell in cells[forks | touches][:MOST_FAULTS]:
            self.fault(cell, "is on a track that forks, or touches another")
        each = np.arange(len(cells))
        weights = self._weights(cells)
        idle = self._contexts(cells)
        first = weights[each, joined.argmax(axis=1)]
        last = weights[each, 11 - joined[:, ::-1].argmax(axis=1)]
        dead_end = first == last
        good = self._changes[idle] == 0
        for back, ahead in ((first, last), (last, first)):
            good &= self._changes[idle + BLUE + RED * back] == RED - BLUE  # the front becomes the rear
            good &= self._changes[idle + RED + BLUE * ahead] == BLANK - RED  # the rear leaves
            good &= self._changes[idle + RED * ahead] == 0  # and the cell behind it stays blank
        good &= ~dead_end | (self._changes[idle + RED] == 0)
        # A straight element takes the front at its entry and at four exits, but cannot lead from exit to exit.
        straight = np.bitwise_count(self._opens[cells]) > 2
        blue = (self.idle[self._links[cells]] == BLUE) @ _BITS
        entry = np.zeros(len(cells), np.bool_)
        for face in range(12):
            entry |= joined[:, face] & ((blue & ~COMMUTING[face]) == 0)
        for cell in cells[~good | (straight & ~dead_end & ~entry)][:MOST_FAULTS]:
            self.fault(cell, "is on a track, but is not a straight element or a corner for it")
        for cell in cells[dead_end].tolist():
            self._explain(cell, int(self._opens[cell] & ~self._joins[cell]))

    def _explain(self, cell: int, faces: int) -> None:
        """If one changed cell would let a track go on from here, and join another, name that cell."""
        for entry in np.flatnonzero(faces & _BITS).tolist():
            broken = self._links[[cell], entry]
            around = self._links[broken[0]]
            onward = [face for face in range(12) if face != entry and (self._opens[around[face]] >> face) & 1]
            unowned = (self.idle[[*around, *broken]] != BLANK) & ~self._owned[[*around, *broken]]
            if not broken[0] or not onward or not unowned.any():
                continue
            weights = self._weights(broken)[0]
            for face, state, repaired in self._repairs(broken, entry):
                blank = (way for way in (entry, *onward) if way != face and not self.idle[around[way]])
                takes = [way for way in blank if self._changes[repaired + weights[way]] == BLUE]
                if len(takes) > 1 and takes[0] == entry and not self._changes[repaired]:
                    self.fault(broken[0], f"should be {_COLOURS[state]}: a track is broken here", face)

    def _repairs(self, broken: Indices, entry: int) -> Iterator[tuple[int | None, int, int]]:
        """Each change of one cell that might mend a rail: its face (None for the rail), its state, and the context."""
        context = self._contexts(broken)[0] - self.idle[broken[0]]
        if self.idle[broken[0]]:
            yield None, BLANK, context
            return
        seen = self.idle[self._links[broken[0]]].tolist()
        for face, state in product(range(12), (BLANK, BLUE)):
            if face != entry and state != seen[face]:
                yield face, state, context + (state - seen[face]) * self._weights(broken)[0, face]

    def _check_locomotives(self) -> None:
        for rear, front in self.locomotives:
            if not self.moving[rear] or (front and not self.moving[front]):
                self.fault(rear, "is red, but is neither part of a switch nor a locomotive on a track")
            elif not front and (self._in_switch[rear] or np.bitwise_count(self._joins[rear]) > 1):
                self.fault(rear, "is the rear of a locomotive that has no front")
                for face in np.flatnonzero(self._joins[rear] & _BITS).tolist():
                    self.fault(rear, "may be its missing front", face)

    def _check_bystanders(self) -> None:
        """No other cell may change, wherever the locomotive is and whatever a switch beside it shows."""
        beside_track = np.zeros(len(self.atlas), np.bool_)
        beside_track[self._links[self.moving]] = True
        mechanism = np.zeros_like(beside_track)
        mechanism[[cell for switch in self.switches for cell in switch.mechanism]] = True
        at_risk = self._blues + self._reds + beside_track >= self._fewest_neighbours  # it sees one cell of a locomotive
        at_risk[self._links[mechanism]] = True
        at_risk[OUTSIDE] = False
        for cells in _batches(np.flatnonzero(at_risk & ~self.moving)):
            around = self._links[cells]
            weights = self._weights(cells)
            rails = weights * (self.moving & ~mechanism)[around]
            free = -np.sort(-weights * mechanism[around], axis=1)  # the mechanisms' weights first, then zeros
            base = self._contexts(cells) - (self.idle[around] * weights * mechanism[around]).sum(axis=1)
            counts = np.count_nonzero(free, axis=1)
            for count in np.unique(counts):
                group = np.flatnonzero(counts == count)
                fires = np.zeros(len(group), np.bool_)
                for states in product(range(3), repeat=count):
                    context = (base[group] + free[group, :count] @ np.array(states, np.int64))[:, None]
                    for colour in (BLANK, BLUE, RED):
                        fires |= self._changes[context + colour * rails[group]].any(axis=1)
                for cell in cells[group[fires]][:MOST_FAULTS]:
                    self.fault(cell, "is a bystander that can change")
