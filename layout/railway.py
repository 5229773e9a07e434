"""The railway netlist: switches and ends, joined by tracks, with no geometry yet."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from navigation.errors import InputError, quoted

Side = Literal["left", "right"]
ENTRY, LEFT, RIGHT = range(3)
SWITCHES = ("fixed", "memory", "flip-flop")
_SIDES = ("entry", "left", "right")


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

    kind: str
    name: str
    ports: int
    selected: int = LEFT


class Railway:
    """Switches and tracks. Every port needs exactly one track, and tracks run both ways.

    >>> railway = Railway()
    >>> switch, depot = railway.flip_flop("F"), railway.end("depot")
    >>> railway.track(depot, switch.entry)
    >>> railway.track(switch.left, railway.end("first"))
    >>> railway.track(switch.right, railway.end("second"))
    >>> railway.start(depot)
    >>> railway.simulate()
    'first'
    """

    def __init__(self) -> None:
        self._parts: list[Part] = []
        self._names: dict[str, int] = {}
        self._mate: dict[Port, Port] = {}
        self._traffic: dict[Port, float] = {}
        self._start: Port | None = None
        # Trees of switches that work in any shape, so that placement may exchange their branches.
        self._pools: list[list[int]] = []

    def __str__(self) -> str:
        switches = [f"{p.kind} {p.name}, {_SIDES[p.selected]}" for p in self._parts if p.kind in SWITCHES]
        return "\n".join(switches + [f"{self._describe(a)} -- {self._describe(b)}" for a, b in self._tracks()])

    def fixed(self, name: str | None = None) -> Switch:
        """A switch that always selects its left track."""
        return Switch(*self._add("fixed", name, 3))

    def memory(self, name: str | None = None, selected: Side = "left") -> Switch:
        """A switch that selects the track of its last passive crossing."""
        return Switch(*self._add("memory", name, 3, selected))

    def flip_flop(self, name: str | None = None, selected: Side = "left") -> Switch:
        """A switch that changes its selected track after each crossing, which must be active."""
        return Switch(*self._add("flip-flop", name, 3, selected))

    def end(self, name: str | None = None) -> Port:
        """A dead end, where the locomotive may start or halt."""
        return self._add("end", name, 1)[0]

    def track(self, a: Port, b: Port, traffic: float = 1.0) -> None:
        """Join two ports. The more traffic a track has, the harder the compiler tries to keep it short."""
        for port in (a, b):
            if self._checked(port) in self._mate or a == b:
                raise InputError(f"{self._describe(port)} has a track already")
        if not 0 <= traffic < float("inf"):
            raise InputError(f"traffic must be a finite number, and not negative: {traffic}")
        self._mate[a], self._mate[b] = b, a
        self._traffic[a] = self._traffic[b] = traffic

    def start(self, port: Port) -> None:
        """Put the locomotive on the track at this port, heading away from it."""
        self._start = self._checked(port)

    def simulate(self, crossings: int = 1_000_000) -> str | None:
        """The end that the netlist predicts, or None after this many crossings. An oracle: no cell is involved."""
        selected = [part.selected for part in self._parts]
        for count, port in enumerate(self._arrivals(selected)):
            if self._parts[port.part].kind == "end":
                return self._parts[port.part].name
            if count == crossings:
                break
        return None

    def _arrivals(self, selected: list[int]) -> Iterator[Port]:
        """The ports that the locomotive comes to, with `selected` kept up to date."""
        self._require_complete()
        if self._start is None:
            raise InputError("the railway has no locomotive: call start()")
        port = self._mate[self._start]
        while True:
            yield port
            kind = self._parts[port.part].kind
            if kind == "end":
                return
            if port.side == ENTRY:
                leaving = selected[port.part]
                if kind == "flip-flop":
                    selected[port.part] = LEFT + RIGHT - leaving
            elif kind == "flip-flop":
                raise InputError(f"the locomotive crosses {self._describe(port)} passively, which a flip-flop forbids")
            else:
                leaving = ENTRY
                if kind == "memory":
                    selected[port.part] = port.side
            port = self._mate[Port(port.part, leaving)]

    def _add(self, kind: str, name: str | None, ports: int, selected: str = "left") -> list[Port]:
        name = f"{kind} #{len(self._parts)}" if name is None else name
        if name in self._names:
            raise InputError(f"the name {quoted(name)} is used twice")
        if selected not in _SIDES[1:]:
            raise InputError(f"a switch selects 'left' or 'right', not {selected!r}")
        self._names[name] = len(self._parts)
        self._parts.append(Part(kind, name, ports, _SIDES.index(selected)))
        return [Port(len(self._parts) - 1, side) for side in range(ports)]

    def _tracks(self) -> list[tuple[Port, Port]]:
        return sorted((a, b) for a, b in self._mate.items() if a < b)

    def _checked(self, port: Port) -> Port:
        known = isinstance(port, Port) and port.part in range(len(self._parts))
        if not known or port.side not in range(self._parts[port.part].ports):
            raise InputError(f"{port!r} is not a port of this railway: use an end, or a switch's entry, left or right")
        return port

    def _describe(self, port: Port) -> str:
        part = self._parts[port.part]
        if part.kind == "end":
            return part.name
        return f"{part.name}.{_SIDES[port.side] if part.kind in SWITCHES else port.side}"

    def _require_complete(self) -> None:
        for number, part in enumerate(self._parts):
            for port in (Port(number, side) for side in range(part.ports)):
                if port not in self._mate and part.kind in (*SWITCHES, "end"):
                    raise InputError(f"{self._describe(port)} has no track")
