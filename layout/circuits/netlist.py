"""The netlist: switches and ends, joined by tracks, with no geometry yet."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from dodecarail_support.errors import InputError, quoted

Side = Literal["left", "right"]
PartKind = Literal["fixed", "memory", "flip-flop", "end", "plain", "in", "out"]
ENTRY, LEFT, RIGHT = range(3)
SIDES = ("entry", "left", "right")
SWITCHES = ("fixed", "memory", "flip-flop")
GATES = ("in", "out")


class Port(NamedTuple):
    """Where a track can meet a part."""

    part: int
    side: int


class Switch(NamedTuple):
    """An active crossing comes in at `entry`; a passive one at `left` or `right`."""

    entry: Port
    left: Port
    right: Port


@dataclass(frozen=True)
class Part:
    """A switch, an `end`, a `plain` element of track, or a gate (`in` or `out`) on a register's wall."""

    kind: PartKind
    name: str
    ports: int
    selected: int = LEFT
    halt: str | None = None  # of an end where the locomotive may stop: what to call that

    def describe(self, side: int) -> str:
        if self.kind == "end":
            return self.name
        return f"{self.name}.{SIDES[side] if self.kind in SWITCHES else side}"


@dataclass(frozen=True)
class Netlist:
    parts: tuple[Part, ...]
    mates: Mapping[Port, Port]  # the other end of each port's track
    traffic: Mapping[Port, float]  # on each port's track
    start: Port | None
    pools: tuple[tuple[int, ...], ...]  # trees of switches that work in any shape: placement may exchange branches

    def __str__(self) -> str:
        switches = [f"{part.kind} {part.name}, {SIDES[part.selected]}" for part in self.parts if part.kind in SWITCHES]
        tracks = [f"{self.describe(a)} -- {self.describe(b)}" for a, b in self.tracks()]
        return "\n".join(switches + tracks)

    @property
    def switches(self) -> int:
        return sum(part.kind in SWITCHES for part in self.parts)

    def tracks(self) -> list[tuple[Port, Port]]:
        return sorted((a, b) for a, b in self.mates.items() if a < b)

    def describe(self, port: Port) -> str:
        return self.parts[port.part].describe(port.side)

    def simulate(self, crossings: int | None) -> Part | None:
        """The end that is reached within this many crossings. An oracle: no cell is involved."""
        for count, port in enumerate(self.arrivals([part.selected for part in self.parts])):
            if self.parts[port.part].kind == "end":
                return self.parts[port.part]
            if count == crossings:
                break
        return None

    def arrivals(self, selected: list[int]) -> Iterator[Port]:
        """The ports that the locomotive comes to, with each part's entry in `selected` kept up to date."""
        self._require_complete()
        if self.start is None:
            raise InputError("the railway has no locomotive: call start()")
        port = self.mates[self.start]
        while True:
            yield port
            kind = self.parts[port.part].kind
            if kind == "end":
                return
            if port.side == ENTRY:
                leaving = selected[port.part]
                if kind == "flip-flop":
                    selected[port.part] = LEFT + RIGHT - leaving
            elif kind == "flip-flop":
                raise InputError(f"the locomotive crosses {self.describe(port)} passively, which a flip-flop forbids")
            else:
                leaving = ENTRY
                if kind == "memory":
                    selected[port.part] = port.side
            port = self.mates[Port(port.part, leaving)]

    def _require_complete(self) -> None:
        for number, part in enumerate(self.parts):
            for side in range(part.ports):
                if Port(number, side) not in self.mates and part.kind in (*SWITCHES, "end"):
                    raise InputError(f"{part.describe(side)} has no track")


def default_name(kind: str, number: int) -> str:
    return f"{kind} #{number}"


class Builder:
    """A netlist in the making. Every switch is made here, by `switch`; its cells are those of `pieces.switch`."""

    def __init__(self) -> None:
        self.start: Port | None = None
        self._parts: list[Part] = []
        self._names: set[str] = set()
        self._mates: dict[Port, Port] = {}
        self._traffic: dict[Port, float] = {}
        self._pools: list[tuple[int, ...]] = []

    def freeze(self) -> Netlist:
        return Netlist(tuple(self._parts), dict(self._mates), dict(self._traffic), self.start, tuple(self._pools))

    def add(
        self, kind: PartKind, name: str | None, ports: int, selected: int = LEFT, halt: str | None = None
    ) -> list[Port]:
        number = len(self._parts)
        name = default_name(kind, number) if name is None else name
        if name in self._names:
            raise InputError(f"the name {quoted(name)} is used twice")
        self._names.add(name)
        self._parts.append(Part(kind, name, ports, selected, halt))
        return [Port(number, side) for side in range(ports)]

    def default_name(self, kind: str) -> str:
        """For the next part."""
        return default_name(kind, len(self._parts))

    def switch(self, kind: PartKind, name: str | None = None, selected: int = LEFT) -> Switch:
        return Switch(*self.add(kind, name, 3, selected))

    def free_switch(self, kind: PartKind, name: str | None = None, selected: int = LEFT) -> Switch:
        """One whose two sides work alike, so that placement may mirror it."""
        switch = self.switch(kind, name, selected)
        self.pool([switch])
        return switch

    def end(self, name: str | None = None, halt: str | None = None) -> Port:
        return self.add("end", name, 1, halt=halt)[0]

    def pool(self, switches: list[Switch]) -> None:
        self._pools.append(tuple(switch.entry.part for switch in switches))

    def has_track(self, port: Port) -> bool:
        return port in self._mates

    def track(self, a: Port, b: Port, traffic: float = 1.0) -> None:
        for port in (a, b):
            if self.checked(port) in self._mates or a == b:
                raise InputError(f"{self._parts[port.part].describe(port.side)} has a track already")
        if not 0 <= traffic < float("inf"):
            raise InputError(f"traffic must be a finite number, and not negative: {traffic}")
        self._mates |= {a: b, b: a}
        self._traffic |= {a: traffic, b: traffic}

    def checked(self, port: Port) -> Port:
        known = isinstance(port, Port) and port.part in range(len(self._parts))
        if not known or port.side not in range(self._parts[port.part].ports):
            raise InputError(f"{port!r} is not a port of this railway: use an end, or a switch's entry, left or right")
        return port


def anchored(netlist: Netlist) -> Netlist:
    """A track between two ends has nothing to grow from, so it is given one element to be placed."""
    parts = list(netlist.parts)
    mates = dict(netlist.mates)
    traffic = dict(netlist.traffic)
    for ends in netlist.tracks():
        if all(parts[end.part].kind == "end" for end in ends):
            for side, end in enumerate(ends):
                port = Port(len(parts), side)
                mates |= {end: port, port: end}
                traffic[port] = traffic[end]
            parts.append(Part("plain", default_name("plain", len(parts)), 2))
    return Netlist(tuple(parts), mates, traffic, netlist.start, netlist.pools)
