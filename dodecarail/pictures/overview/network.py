"""The graph that a map shows: its vertices, in their order around the base cell, and the tracks between them.

Tracks and switches are those that the verifier recovers from the cells. A register's are left to its row of units.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from dodecarail.pictures.scene import Scene
from dodecarail.pictures.tracks import is_ring
from dodecarail_support.kernels.arrays import Bools
from layout.circuits.netlist import Port, default_name
from layout.registers.netlists import LINES
from layout.verifier.survey import FoundTrack
from navigation import fibonacci
from navigation.coordinates.tiles import Tile
from navigation.coordinates.words import split


@dataclass(eq=False)
class Vertex:
    """A switch, a register's gate, a dead end, or the place where a ring of track is taken to begin."""

    kind: str
    cells: list[int]  # the first says where it stands
    ports: int
    name: str = ""
    selected: int | None = None

    def each_port(self) -> list["VertexPort"]:
        return [VertexPort(self, number) for number in range(self.ports)]


class VertexPort(NamedTuple):
    vertex: Vertex
    number: int


class MapTrack(NamedTuple):
    a: VertexPort
    b: VertexPort
    cells: list[int]


@dataclass
class Network:
    vertices: list[Vertex] = field(default_factory=list)
    tracks: list[MapTrack] = field(default_factory=list)


class _TrackPart(NamedTuple):
    """A run of a track outside the registers. Where it reaches a switch, it has that one's number and port."""

    cells: list[int]
    first: tuple[int, int] | None
    last: tuple[int, int] | None


def network_of(scene: Scene) -> Network:
    assert scene.survey
    in_register = scene.behind_gates()
    switches = _switches(scene)
    gates = _gates(scene)
    halts = scene.halts()
    at_gate = {cell: VertexPort(gate, line) for gate in gates for line, cell in enumerate(gate.cells)}
    network = Network([*gates, *(switch for switch in switches if not in_register[switch.cells[0]])])

    def port_at(end: tuple[int, int] | None, cell: int) -> VertexPort:
        if end:
            return VertexPort(switches[end[0]], end[1])
        if cell in at_gate:
            return at_gate[cell]
        network.vertices.append(Vertex("end", [cell], 1, halts.get(cell, "")))
        return VertexPort(network.vertices[-1], 0)

    for track in scene.survey.tracks:
        for cells, first, last in _track_parts(track, in_register):
            if not cells:  # two switches that touch
                if first and last and not in_register[switches[first[0]].cells[0]]:
                    network.tracks.append(MapTrack(port_at(first, 0), port_at(last, 0), cells))
            elif is_ring(scene.space.atlas, cells, (first, last)):
                ring = Vertex("ring", cells[:1], 2)
                network.vertices.append(ring)
                network.tracks.append(MapTrack(VertexPort(ring, 0), VertexPort(ring, 1), cells))
            elif len(cells) > 1 or cells[0] not in at_gate:  # a gate's line may be unused
                network.tracks.append(MapTrack(port_at(first, cells[0]), port_at(last, cells[-1]), cells))
    network.vertices.sort(key=lambda vertex: _bearing(scene.space.atlas.word(vertex.cells[0])))
    return network


def _switches(scene: Scene) -> list[Vertex]:
    """With the names that a railway's author gave them."""
    assert scene.survey
    names = {}
    if circuit := scene.circuit:
        for number, (part, frame) in enumerate(zip(circuit.parts, circuit.frames)):
            if part.name != default_name(part.kind, number):
                names[scene.space.atlas.index(frame.word)] = part.name
    return [
        Vertex(each.kind, each.rails, 3, names.get(each.rails[0], ""), each.selected) for each in scene.survey.switches
    ]


def _gates(scene: Scene) -> list[Vertex]:
    circuit = scene.circuit
    if not circuit:
        return []
    rails = {name: [circuit.rail(Port(gate, line)) for line in range(LINES)] for name, gate in scene.gates().items()}
    return [Vertex("gate", scene.space.atlas.indices(words).tolist(), LINES, name) for name, words in rails.items()]


def _track_parts(track: FoundTrack, in_register: Bools) -> Iterator[_TrackPart]:
    if not track.cells:
        yield _TrackPart([], *track.ends)
    for hidden, run in groupby(track.cells, in_register.item):
        cells = list(run)
        if not hidden:
            first = track.ends[0] if cells[0] == track.cells[0] else None
            last = track.ends[1] if cells[-1] == track.cells[-1] else None
            yield _TrackPart(cells, first, last)


def _bearing(word: str) -> list[int]:
    """A key that orders cells by the tiles under them, as a walk round the Fibonacci trees meets them."""
    quarter, node = Tile.from_word(split(word)[0])
    return [quarter, *(fibonacci.path(node) if quarter else []), 1]  # a node stands with its middle son
