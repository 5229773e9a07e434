"""A blueprint flattened into one netlist of switches and ends, with its registers' units written out."""

from collections.abc import Sequence
from typing import NamedTuple

from layout.circuits.circuit import Circuit
from layout.circuits.netlist import SWITCHES, Builder, Netlist, Port
from layout.machines.blueprint import Blueprint
from layout.registers.blocks import IN, OUT
from navigation.geometry.isometry import Isometry


class FlatNetlist(NamedTuple):
    netlist: Netlist  # with blank registers
    frames: dict[int, Isometry]  # of each part, but for the ends that close a gate's open lines


def flatten(blueprint: Blueprint, units: Sequence[int]) -> FlatNetlist:
    """With this many units in each register."""
    flat = _Flattener()
    flat.add(blueprint.circuit, Isometry(), "")
    gate = 0
    for register, number, block, frame in blueprint.blocks(units):
        if number == 0:
            gate = blueprint.gates[register.name]
        offset = flat.add(block.circuit, frame, f"{register.name}[{number}] ")
        for line in range(block.circuit.parts[IN].ports):
            flat.pass_through(Port(gate, line), Port(offset + IN, line))
        gate = offset + OUT
    return flat.finish(blueprint.start)


class _Flattener:
    """The parts of all circuits are numbered in one series. Gates and plain elements are only pieces of track."""

    def __init__(self) -> None:
        self._builder = Builder()
        self._frames: dict[int, Isometry] = {}
        self._count = 0
        self._mates: dict[Port, Port] = {}
        self._through: dict[Port, Port] = {}
        self._kept: dict[Port, Port] = {}  # the builder's port for each port of a switch or an end

    def add(self, circuit: Circuit, frame: Isometry, prefix: str) -> int:
        """Returns the number of the circuit's first part."""
        offset = self._count
        self._count += len(circuit.parts)
        for number, (part, own) in enumerate(zip(circuit.parts, circuit.frames), offset):
            if part.kind == "plain":
                self.pass_through(Port(number, 0), Port(number, 1))
            elif part.kind in (*SWITCHES, "end"):
                ports = self._builder.add(part.kind, prefix + part.name, part.ports, part.selected, part.halt)
                self._kept |= {Port(number, port.side): port for port in ports}
                self._frames[ports[0].part] = frame @ own
        for track in circuit.tracks:
            a, b = (Port(offset + port.part, port.side) for port in (track.a, track.b))
            self._mates |= {a: b, b: a}
        return offset

    def pass_through(self, a: Port, b: Port) -> None:
        self._through |= {a: b, b: a}

    def finish(self, start: Port) -> FlatNetlist:
        builder = self._builder
        mates: dict[Port, Port] = {}
        for port, own in self._kept.items():
            if not builder.has_track(own):
                far = self._follow(port) or builder.end()
                builder.track(own, far)
                mates |= {own: far, far: own}
        ahead = self._follow(start)
        builder.start = mates[ahead] if ahead else self._kept.get(start)
        return FlatNetlist(builder.freeze(), self._frames)

    def _follow(self, port: Port) -> Port | None:
        """The builder's port at the far end of the track that leaves this one."""
        far = self._mates.get(port)
        for _ in range(len(self._through)):  # a bound, since pieces of track alone may close a ring
            if far not in self._through:
                break
            far = self._mates.get(self._through[far])
        return self._kept.get(far) if far else None
