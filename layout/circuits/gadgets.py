"""Small circuits that the shipped blocks are built of."""

from typing import NamedTuple

from layout.circuits.netlist import LEFT, RIGHT, Builder, PartKind, Port
from layout.circuits.sequencer import Subroutine

Gate = dict[str, Port]  # by the names of its lines


class Latch(NamedTuple):
    """One bit, which a test clears."""

    set: Subroutine
    test: Port
    was_clear: Port
    was_set: Port


class Flag(NamedTuple):
    """A memory switch with each track split into its two directions.

    To read it, go in at `entry`, and come back at `clear` or `full`. To write it, go in at one of those, and come back
    at `entry`.
    """

    entry: Subroutine
    clear: Subroutine
    full: Subroutine


class BlockBuilder(Builder):
    def gate(self, kind: PartKind, name: str, lines: tuple[str, ...]) -> Gate:
        return dict(zip(lines, self.add(kind, name, len(lines))))

    def split(self, both_ways: Port, name: str | None = None) -> Subroutine:
        """Split a two-way track with a fixed switch: `go` leads to that port, and `back` comes from it."""
        switch = self.switch("fixed", name)
        self.track(both_ways, switch.entry)
        return Subroutine(switch.right, switch.left)

    def selector(self, root: Port, branches: list[Port], callers: list[str | None]) -> list[Subroutine]:
        """A tree of memory switches over these branches, and over a new leaf for each caller's name.

        If there are just two in all, it leads to the second at first.
        """
        leaves = [self.switch("fixed", name) for name in callers]
        self._gather("memory", [*branches, *(leaf.entry for leaf in leaves)], root)
        return [Subroutine(leaf.right, leaf.left) for leaf in leaves]

    def merge(self, sources: list[Port], sink: Port) -> None:
        self._gather("fixed", sources, sink)

    def _gather(self, kind: PartKind, ports: list[Port], root: Port) -> None:
        """Join the ports to the root by a chain of switches, which placement may reshape."""
        switches = []
        for port in reversed(ports[1:]):
            switch = self.switch(kind, selected=LEFT if kind == "fixed" else RIGHT)
            self.track(root, switch.entry)
            self.track(port, switch.right)
            switches.append(switch)
            root = switch.left
        self.track(root, ports[0])
        if switches:
            self.pool(switches)

    def in_turn(self, source: Port, name: str | None = None) -> tuple[Port, Port]:
        """A flip-flop. Returns where the first locomotive from the source goes, and where the second does."""
        switch = self.free_switch("flip-flop", name)
        self.track(source, switch.entry)
        return switch.left, switch.right

    def flag(self, name: str | None = None) -> Flag:
        return Flag(*map(self.split, self.free_switch("memory", name)))

    def latch(self) -> Latch:
        """Setting and clearing take turns, so a flip-flop knows which one has been done."""
        entry, clear, full = self.flag()
        self.track(full.back, clear.go)
        done, cleared = self.in_turn(entry.back)
        return Latch(Subroutine(full.go, done), entry.go, clear.back, cleared)

    def twin_flags(self) -> tuple[Flag, Flag, Subroutine, Subroutine]:
        """One bit that two lines can read. Also returns the calls that set it and clear it, which must take turns."""
        first = self.flag()
        second = self.flag()
        for done, again in zip(self.in_turn(first.entry.back), (second.full.go, second.clear.go)):
            self.track(done, again)
        was_set, was_cleared = self.in_turn(second.entry.back)
        return first, second, Subroutine(first.full.go, was_set), Subroutine(first.clear.go, was_cleared)
