"""A cluster of adjacent blocks, laid out in the frame of the first, and surveyed against their circuits.

Across each wall at which the cluster ends stands a halo: those cells of the next block that touch the wall. The rule
reads no further, so each cell of the cluster has its true context. A gate's rails have all their milestones in the
halo, so a track that crosses the wall is seen to go on for one cell.

A cell that touches a wall is named by a face word in the frame of the block behind it: that of the cell itself, or of
the one that faces it. So both sides use the same names.

For example, let the locomotive be in the third of a chain of five blocks. The cluster is then the second, the third and
the fourth. Of the first and the fifth only the halos are painted, and no fault is reported in those.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from automaton.blocks.design import BLANK, Design, Frame, Pattern, kept_with_the_design
from automaton.blocks.walls import lowest_behind
from automaton.rules.reading import railway_table
from automaton.space import Space
from dodecarail_support.kernels.arrays import Int32s
from layout.circuits import pieces
from layout.circuits.circuit import Circuit
from layout.circuits.netlist import LEFT, RIGHT, SWITCHES, Port
from layout.verifier.expected_switches import Expected, check_switches
from layout.verifier.planes import RailCells, rails_of
from layout.verifier.survey import Finding, Survey, settled
from layout.verifier.switches import FoundSwitch
from navigation.coordinates.faces import LETTERS, RING, Permutation
from navigation.coordinates.words import SIDES, cross
from navigation.geometry.isometry import Isometry, turned
from navigation.indices.atlas import BASE, Atlas

ABOVE = -1  # among a block's walls, its own; the others have the numbers of its gates
_KEPT = 128  # verdicts, of some kilobytes each: a stamped machine with memory has about sixty
_KEPT_OF_ROUTED = 2  # each keeps a whole routed circuit alive: one is its design's, and one its locomotive's
_LARGEST_SHIPPED = 100_000  # non-blank cells, with room to spare

NamedCells = tuple[tuple[str, int], ...]  # words or names, with their states


class Member(NamedTuple):
    """A block of a cluster."""

    design: Design
    circuit: Circuit | None  # if there is a blueprint
    halos: tuple[tuple[int, NamedCells], ...]  # what it sees across each of its walls at which the cluster ends
    parent: int = ABOVE  # among the members
    gate: int = 0
    pattern: Pattern = BLANK
    foreign: NamedCells = ()
    values: frozenset[int] = frozenset()  # the entries that hold a register's bits


class MovingAtWall(NamedTuple):
    """The names of the cells that can change, on each side of a wall."""

    before: frozenset[str]
    behind: frozenset[str]


class Verdict(NamedTuple):
    """Its face words are in the first member's frame."""

    findings: list[Finding]
    counts: list[Counter[str]]  # by member, such that they add up over a tree
    locomotives: list[tuple[str, str | None]]  # each rear and front
    strays: list[str]  # where a bridge begins that leaves its plane
    at_walls: dict[int, MovingAtWall]  # of the first member, by wall
    turns: list[Pattern]  # for each switch of the first member: what makes it select its other track


@kept_with_the_design
def cells_at_wall(design: Design, wall: int) -> NamedCells:
    """Its non-blank cells that touch this wall."""
    frame = Isometry() if wall == ABOVE else design.gates[wall]
    face = design.face or 0
    word = frame("" if wall == ABOVE else LETTERS[face])
    atlas = design.local if design.entries([word])[0] >= 0 else design.local.copy()
    cells = _touching(atlas, atlas.index(word), frame.faces, face)
    states = {name: int(design.blank[cell - BASE]) for cell, name in cells.items() if cell < len(design.local)}
    return tuple(sorted((name, state) for name, state in states.items() if state))


def verdict_on(members: tuple[Member, ...], is_start: bool, is_settled: bool) -> Verdict:
    """Parents come first. At the start, the switches must stand as their circuits say."""
    is_routed = members[0].design.population > _LARGEST_SHIPPED
    return (_on_routed if is_routed else _on_shipped)(members, is_start, is_settled)


def _verdict(members: tuple[Member, ...], is_start: bool, is_settled: bool) -> Verdict:
    return _ClusterSurvey(members, is_settled).verdict(is_start)


_on_shipped = lru_cache(_KEPT)(_verdict)
_on_routed = lru_cache(_KEPT_OF_ROUTED)(_verdict)


def _touching(atlas: Atlas, first: int, faces: Permutation, face: int) -> dict[int, str]:
    """The cells of the atlas on one side of a wall, with their names. `first` is named by the empty word."""
    names = {first: ""}
    todo = [first]
    for cell in todo:
        links = atlas.links[cell].tolist()
        for along in RING[face]:
            other = links[faces[along]]
            if other and other not in names:
                names[other] = cross(names[cell], LETTERS[along])
                todo.append(other)
    return names


class _ClusterSurvey:
    def __init__(self, members: tuple[Member, ...], is_settled: bool) -> None:
        self._members = members
        self._face = members[0].design.face or 0
        self._space = space = Space(railway_table())
        self._atlas = space.atlas
        self._frames = [Frame()]
        for member in members[1:]:
            self._frames.append(self._behind(member.parent, member.gate))
        self._entries = [member.design.add_to(space.atlas, frame) for member, frame in zip(members, self._frames)]
        for member, cells in zip(members, self._entries):
            space.write(cells, member.design.colours(member.pattern))
        self._walls = {
            (at, wall): self._behind(at, wall) for at, member in enumerate(members) for wall, _ in member.halos
        }
        for at, member in enumerate(members):
            self._paint(self._frames[at], member.foreign)
            for wall, halo in member.halos:
                self._paint(self._walls[at, wall], halo, LETTERS[self._face] if wall == ABOVE else "")

        # The atlas must be whole before the survey begins.
        self._switches = {cell: due for at in range(len(members)) for cell, due in self._switches_of(at)}
        self._rails = [self._rails_of(at) for at in range(len(members))]
        self._sides = {key: self._both_sides(frame) for key, frame in self._walls.items()}
        self._owners = self._find_owners()
        self._own = (self._owners > ABOVE) & (self._owners < len(members))
        self._entry_of = np.zeros(len(space.atlas), np.int32)  # for the cells of the first member
        self._entry_of[self._entries[0]] = np.arange(len(self._entries[0]))
        self._survey = Survey(space if is_settled else settled(space), self._own)

    def _behind(self, at: int, wall: int) -> Frame:
        """The frame of the block behind a member's wall."""
        frame = self._frames[at]
        return frame if wall == ABOVE else frame.then(self._atlas, self._members[at].design.gates[wall])

    def _cells(self, frame: Frame, words: Iterable[str]) -> Int32s:
        return self._atlas.indices(turned(Isometry("", frame.faces), words), frame.cell)

    def _paint(self, frame: Frame, cells: NamedCells, onward: str = "") -> None:
        self._space.write(self._cells(frame, (word + onward for word, _ in cells)), [state for _, state in cells])

    def _both_sides(self, frame: Frame) -> list[dict[int, str]]:
        """The cells before a block's wall, and those behind it."""
        firsts = self._cells(frame, [LETTERS[self._face], ""]).tolist()
        return [_touching(self._atlas, first, frame.faces, self._face) for first in firsts]

    def _switches_of(self, at: int) -> Iterator[tuple[int, Expected]]:
        if circuit := self._members[at].circuit:
            for part, own in zip(circuit.parts, circuit.frames):
                if part.kind in SWITCHES:
                    frame = self._frames[at].then(self._atlas, own)
                    yield frame.cell, Expected(part, frame.faces)

    def _rails_of(self, at: int) -> dict[Port, int]:
        """The cell at each port of a member's circuit."""
        circuit = self._members[at].circuit
        if not circuit:
            return {}
        ports = [Port(number, side) for number, part in enumerate(circuit.parts) for side in range(part.ports)]
        return dict(zip(ports, self._cells(self._frames[at], map(circuit.rail, ports)).tolist()))

    def _find_owners(self) -> Int32s:
        """For each cell, the member between whose walls it lies. Before them all it is ABOVE, and behind them more."""
        atlas = self._atlas
        further = [frame for (_, wall), frame in self._walls.items() if wall != ABOVE]
        lowest = [lowest_behind(atlas, cell, faces[self._face]) for cell, faces in self._frames[1:] + further]
        owners = atlas.regions(np.array(lowest, np.int64))
        if (0, ABOVE) in self._walls:
            owners[atlas.above(int(atlas.links[BASE, self._face]))] = ABOVE
        return owners

    def verdict(self, is_start: bool) -> Verdict:
        survey = self._survey
        word = self._atlas.word
        rails = rails_of(survey)
        strays = list(map(word, rails.strays.tolist()))
        self._check_walls()
        if self._members[0].circuit:
            self._check_circuits(is_start)
        return Verdict(
            findings=survey.findings,
            counts=self._counts(rails),
            locomotives=[(word(rear), word(front) if front else None) for rear, front in survey.locomotives],
            strays=strays,
            at_walls={wall: self._moving_at(at, wall) for at, wall in self._walls if at == 0},
            turns=[turn for switch in survey.switches if (turn := self._turn(switch))],
        )

    def _check_walls(self) -> None:
        """A switch may be turned with no new survey, so no other block may see it. And all frames must agree on Π₀."""
        mechanism = {cell for switch in self._survey.switches for cell in switch.mechanism}
        for before, behind in self._sides.values():
            for cell in sorted(mechanism & {*before, *behind}):
                self._survey.fault(cell, "belongs to a switch, but touches the wall of its block")
        for gate in self._members[0].design.gates:
            if gate.word.strip(SIDES) or gate.faces[0] != 0:
                self._survey.findings.append(Finding(gate.word, "is behind a gate that does not stand on Π₀"))

    def _moving_at(self, at: int, wall: int) -> MovingAtWall:
        moving = self._survey.moving
        sides = self._sides[at, wall]
        return MovingAtWall(*(frozenset(name for cell, name in side.items() if moving[cell]) for side in sides))

    def _turn(self, switch: FoundSwitch) -> Pattern:
        if switch.kind == "fixed" or switch.wrong or self._owners[switch.rails[0]] != 0:
            return BLANK
        cells = dict(zip(pieces.switch(switch.kind).mechanism, switch.mechanism))
        other = pieces.selection(switch.kind, LEFT + RIGHT - switch.selected)
        return tuple((int(self._entry_of[cells[word]]), state) for word, state in other.items())

    def _check_circuits(self, is_start: bool) -> None:
        values = (cells[list(member.values)] for member, cells in zip(self._members, self._entries))
        turnable = {cell for cells in values for cell in cells.tolist()}
        if not check_switches(self._survey, self._switches, turnable if is_start else None):
            return
        ends = self._stretch_ends()
        for member, rails in zip(self._members, self._rails):
            circuit = member.circuit
            assert circuit
            for port, cell in rails.items():
                mate = _mate(circuit, port)
                if circuit.parts[port.part].kind != "plain" and ends.get(cell) != rails[mate]:
                    source, goal = (circuit.parts[each.part].describe(each.side) for each in (port, mate))
                    last = ends.get(cell, cell)
                    self._survey.fault(last, f"ends the track from {source}, which should lead to {goal}")

    def _stretch_ends(self) -> dict[int, int]:
        """With the tracks cut at the walls: from each end of a stretch to the other. A switch's rail may be one."""
        survey = self._survey
        ends: dict[int, int] = {}
        for track in survey.tracks:
            first, last = ([survey.rail_at(end)] if end else [] for end in track.ends)
            cells = np.array(first + track.cells + last)
            past_walls = np.flatnonzero(np.diff(self._owners[cells])) + 1
            for stretch in np.split(cells, past_walls):
                near, far = stretch[[0, -1]].tolist()
                ends |= {near: far, far: near}
        return ends

    def _counts(self, rails: RailCells) -> list[Counter[str]]:
        """Tracks and bridges run through walls. So a track is counted by its ends, and a bridge by its cells less the
        spans between them, of which one through a wall belongs to the block behind it.
        """
        survey = self._survey
        owners = self._owners
        ends = [rail for switch in survey.switches for rail, _ in switch.ports]
        for cells, ports in survey.tracks:
            if cells:
                ends += [cell for cell, port in zip((cells[0], cells[-1]), ports) if not port]  # the dead ends
        found = {kind: [switch.rails[0] for switch in survey.switches if switch.kind == kind] for kind in SWITCHES}
        found |= {"ends": ends, "locomotives": [rear for rear, _ in survey.locomotives]}
        owned = {name: owners[np.array(cells, np.int64)] for name, cells in found.items()}
        owned |= {"rails": owners[rails.cells], "on_plane": owners[rails.on_plane]}
        owned["spans"] = owners[rails.spans].max(axis=0)
        owned["strays"] = owners[rails.strays].clip(0, len(self._members) - 1)
        counts = [
            Counter({name: int(np.count_nonzero(each == at)) for name, each in owned.items()})
            for at in range(len(self._members))
        ]
        for each in counts:
            each["bridges"] = each["rails"] - each["on_plane"] - each.pop("spans")
        return counts


def _mate(circuit: Circuit, port: Port) -> Port:
    """Where its track ends. An unused line of a gate is just its own rail."""
    if not circuit.has_track(port):
        return port
    far = circuit.track_from(port).b
    for _ in circuit.parts:  # a bound, since plain elements alone may close a ring
        if circuit.parts[far.part].kind == "plain":
            far = circuit.track_from(Port(far.part, 1 - far.side)).b
    return far
