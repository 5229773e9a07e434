"""A row's unit as a transducer: from a state and the way that the locomotive comes in, to a state and a way out.

A row's moves are learnt on one real unit, the *model* (see `likeness`). A state is the model's variables. A *port* is a
node at a wall, in the entries of the unit behind that wall. The locomotive goes in once all of it has left the wall,
and comes out as soon as any of it touches the wall again.
"""

from typing import NamedTuple

import numpy as np

from automaton.blocks.likeness import ABOVE, FIRST, MODEL
from automaton.blocks.row import Pattern, Row
from automaton.engines.leaping.following.hops import DEEP, Hops, Items, Node, UnfitError, Walk
from automaton.engines.wiring import Wiring
from dodecarail_support.arrays import Int32s

_MOST_HOPS = 10_000  # in one move; a locomotive that takes more may never come out


class Port:
    """There is one for each node, so they are compared by identity."""

    __slots__ = ("inward", "items")

    def __init__(self, items: Items, inward: bool) -> None:
        self.items = items
        self.inward = inward  # it leads into the unit behind its wall, and so away from the finite part


class Move(NamedTuple):
    state: int
    port: Port
    steps: int


class Unit:
    def __init__(self, row: Row, first: int, wiring: Wiring, number: Int32s, hops: Hops) -> None:
        """`number` gives the wiring's number for each cell of the atlas, or -1."""
        self._wiring = wiring
        self._hops = hops
        self._blank = row.blank
        self._numbers = [number[row.units[first + offset]] for offset in (FIRST, MODEL, ABOVE)]
        self._entries = {
            int(numbers[entry]): (offset, entry)
            for offset, numbers in enumerate(self._numbers)
            for entry in np.flatnonzero(numbers >= 0).tolist()
        }
        model = self._numbers[MODEL]
        places = ((entry, hops.place(model[entry])) for entry in np.flatnonzero(model >= 0).tolist())
        self._places = {entry: place for entry, place in places if place >= 0}
        self.own = hops.mask(model[model >= 0])
        self.blank = sum(int(row.blank[entry]) << place for entry, place in self._places.items())
        self.moves: dict[tuple[int, Port], Move | None] = {}
        self._ports: dict[tuple[Items, bool], Port] = {}
        self._exits: dict[Port, Node] = {}
        self._patterns: dict[int, Pattern] = {}

    def state(self, pattern: Pattern) -> int:
        """It must differ from the background in its variables alone, and as the wiring's proof allows."""
        state = self.blank
        for entry, colour in pattern:
            if entry not in self._places or not self._wiring.possible[self._numbers[MODEL][entry]] >> colour & 1:
                raise UnfitError
            state ^= (colour ^ int(self._blank[entry])) << self._places[entry]
        return state

    def pattern(self, state: int) -> Pattern:
        if state not in self._patterns:
            colours = ((entry, state >> place & 3) for entry, place in self._places.items())
            self._patterns[state] = tuple(pair for pair in colours if pair[1] != self._blank[pair[0]])
        return self._patterns[state]

    def locate(self, item: int) -> tuple[int, int] | None:
        """Which of the three real units an item is in, and the same item by its entry there."""
        found = self._entries.get(item >> 2)
        return found and (found[0], 4 * found[1] + item % 4)

    def places(self, node: Node) -> list[tuple[int, int]]:
        """Each item located, for a node in the model's care."""
        places = [place for place in map(self.locate, node.items) if place and place[0] != FIRST]
        if len(places) < len(node.items):
            raise UnfitError
        return places

    def node(self, items: Items, offset: int) -> Node:
        """Items by entry, as a node in one of the three real units."""
        if max(items, default=0) >> 2 >= len(self._blank):
            raise UnfitError
        cells = self._numbers[offset][[item >> 2 for item in items]].tolist()
        for cell, item in zip(cells, items):
            if cell < 0:
                raise UnfitError
            if item % 4 and (self._hops.place(cell) >= 0 or not self._wiring.possible[cell] >> item % 4 & 1):
                raise UnfitError
        return self._hops.node(tuple(sorted(4 * cell + item % 4 for cell, item in zip(cells, items))))

    def port(self, node: Node, offset: int) -> Port:
        """For a node at a fence of one of the three real units."""
        located = [self.locate(item) for item in node.items]
        if not all(each and each[0] == offset for each in located):
            raise UnfitError
        return self._port(tuple(sorted(each[1] for each in located if each)), node.fence == DEEP)

    def way_in(self, items: Items) -> Port:
        """A port that the locomotive may never use here. Then it has no moves."""
        return self._port(items, True)

    def _port(self, items: Items, inward: bool) -> Port:
        if (items, inward) not in self._ports:
            self._ports[items, inward] = Port(items, inward)
        return self._ports[items, inward]

    def start(self, port: Port) -> Node:
        """Where the model's care of the locomotive begins."""
        return self.node(port.items, MODEL if port.inward else ABOVE)

    def exit(self, port: Port) -> Node:
        """Where the finite part's care of the locomotive begins."""
        if port not in self._exits:
            self._exits[port] = self.node(port.items, FIRST)
        return self._exits[port]

    def leaves_by(self, node: Node) -> Port | None:
        return self.port(node, ABOVE if node.fence == DEEP else MODEL) if node.fence else None

    def move(self, state: int, port: Port) -> Move | None:
        """None if the locomotive stops in the unit, or does anything else but come out."""
        if (state, port) not in self.moves:
            try:
                self.moves[state, port] = self._learn(state, self.start(port))
            except UnfitError:
                self.moves[state, port] = None
        return self.moves[state, port]

    def _learn(self, state: int, node: Node) -> Move | None:
        walk = Walk(self._hops, node, state, self.own)
        steps = 0
        for _ in range(_MOST_HOPS):
            hop = walk.hop()
            if not hop.steps:
                break
            steps += hop.steps
            if port := self.leaves_by(hop.node):
                return Move(walk.bits, port, steps)
        return None
