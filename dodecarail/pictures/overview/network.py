"""What a map shows: the stations, in their order around the base cell, and the tracks between them.

Tracks and switches are those that the verifier recovers from the cells. A register's are left to its row of units.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from dodecarail.pictures.scenery import Scenery
from dodecarail.pictures.tracks import is_ring
from dodecarail_support.kernels.arrays import Bools
from layout.circuits.netlist import Port, default_name
from layout.registers.netlists import LINES
from layout.verifier.survey import FoundTrack
from navigation import fibonacci
from navigation.coordinates.tiles import Tile
from navigation.coordinates.words import split


@dataclass(eq=False)
class Station:
    """A switch, a register's gate, a dead end, or the place where a ring of track is taken to begin."""

    kind: str
    cells: list[int]  # the first says where it stands
    ports: int
    name: str = ""
    selected: int | None = None


class StationPort(NamedTuple):
    station: Station
    port: int


class MapTrack(NamedTuple):
    """A track."""

    a: StationPort
    b: StationPort
    cells: list[int]


@dataclass
class Network:
    stations: list[Station] = field(default_factory=list)
    ways: list[MapTrack] = field(default_factory=list)


def network_of(scenery: Scenery) -> Network:
    assert scenery.survey
    in_register = scenery.behind_gates()
    switches = _switches(scenery)
    gates = _gates(scenery)
    halts = scenery.halts()
    at_gate = {cell: StationPort(gate, line) for gate in gates for line, cell in enumerate(gate.cells)}
    network = Network([*gates, *(switch for switch in switches if not in_register[switch.cells[0]])])

    def stop(end: tuple[int, int] | None, cell: int) -> StationPort:
        if end:
            return StationPort(switches[end[0]], end[1])
        if cell in at_gate:
            return at_gate[cell]
        network.stations.append(Station("end", [cell], 1, halts.get(cell, "")))
        return StationPort(network.stations[-1], 0)

    for track in scenery.survey.tracks:
        for cells, first, last in _pieces(track, in_register):
            if not cells:  # two switches that touch
                if first and last and not in_register[switches[first[0]].cells[0]]:
                    network.ways.append(MapTrack(stop(first, 0), stop(last, 0), cells))
            elif is_ring(scenery.space.atlas, cells, (first, last)):
                network.stations.append(ring := Station("ring", cells[:1], 2))
                network.ways.append(MapTrack(StationPort(ring, 0), StationPort(ring, 1), cells))
            elif len(cells) > 1 or cells[0] not in at_gate:  # a gate's line may be unused
                network.ways.append(MapTrack(stop(first, cells[0]), stop(last, cells[-1]), cells))
    network.stations.sort(key=lambda station: _bearing(scenery.space.atlas.word(station.cells[0])))
    return network


def _switches(scenery: Scenery) -> list[Station]:
    """With the names that a railway's author gave them."""
    assert scenery.survey
    names = {}
    if circuit := scenery.circuit:
        for number, (part, frame) in enumerate(zip(circuit.parts, circuit.frames)):
            if part.name != default_name(part.kind, number):
                names[scenery.space.atlas.index(frame.word)] = part.name
    return [
        Station(each.kind, each.rails, 3, names.get(each.rails[0], ""), each.selected)
        for each in scenery.survey.switches
    ]


def _gates(scenery: Scenery) -> list[Station]:
    circuit = scenery.circuit
    if not circuit:
        return []
    rails = {name: [circuit.rail(Port(gate, line)) for line in range(LINES)] for name, gate in scenery.gates().items()}
    return [Station("gate", scenery.space.atlas.indices(words).tolist(), LINES, name) for name, words in rails.items()]


def _pieces(
    track: FoundTrack, in_register: Bools
) -> Iterator[tuple[list[int], tuple[int, int] | None, tuple[int, int] | None]]:
    """The runs of a track outside the registers, each with the switch's port at either end if it reaches one."""
    if not track.cells:
        yield [], *track.ends
    for hidden, run in groupby(track.cells, in_register.item):
        cells = list(run)
        if not hidden:
            first = track.ends[0] if cells[0] == track.cells[0] else None
            last = track.ends[1] if cells[-1] == track.cells[-1] else None
            yield cells, first, last


def _bearing(word: str) -> list[int]:
    """A key that orders cells by their feet, as a walk round the Fibonacci trees meets them."""
    quarter, node = Tile.from_word(split(word)[0])
    return [quarter, *(fibonacci.path(node) if quarter else []), 1]  # a node stands with its middle son
