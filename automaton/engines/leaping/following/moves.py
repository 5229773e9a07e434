"""A block as a transducer: from its state and the way that the locomotive comes in, to a state and a way out.

A blank unit of a unary register that is entered by the track for taking 1 stays blank, and turns the locomotive back
in 138 steps. That is one move: from the state 0 and one `BlockPort`, to the state 0 and another.

Moves are found by stepping an `IsolatedBlock`, once for all regular blocks of a design: see `invariance`. A wall is in
the care of the block before it. So the locomotive goes into a son once it has left that wall, and comes out when it
touches it.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from automaton.blocks.design import Design, Pattern
from automaton.blocks.invariance import is_regular
from automaton.blocks.isolated import OWN_WALL, WATCHED, IsolatedBlock, Joint, Stepped
from automaton.engines.leaping import UnfitError
from dodecarail_support.kernels.arrays import Int32s
from navigation.indices.atlas import BASE

STAY, UP = -1, -2  # ways out of a move, besides the number of a gate
BARRED = 1  # in the state of a unit that is irregular or beside one that is, and so has no moves
_LONGEST = 100_000  # steps of one move, so that a ring is cut too: no way through a block has a tenth of that
_MOST_CUTS = 4  # of a whole move, after which the locomotive may never come out
_MOST_CELLS = 200  # that may differ from a block's state: the locomotive, and all the switches that it has turned


class BlockPort:
    """Where the locomotive is in a block, as the `cells` that differ from the block's state.

    While it crosses the wall of a `gate`, it may also have cells `beyond` it, in the son. There is one port for each
    such place, so they are compared by identity.
    """

    __slots__ = ("beyond", "cells", "gate", "inward", "number")

    def __init__(self, number: int, cells: Pattern, gate: int, beyond: Pattern) -> None:
        self.number = number
        self.cells = cells
        self.gate = gate
        self.beyond = beyond
        self.inward = gate == STAY  # between two units of a row, it is for the further one to go on from


class Move(NamedTuple):
    state: int
    port: BlockPort  # in the block that the `way` leads to
    steps: int  # 0 if nothing changes any more
    way: int = STAY
    passed: tuple[int, int] | None = None  # the watched entry that its last step turns from blank, after the way to it


class States:
    """A design's patterns as numbers, with two bits for each entry that has differed. A blank block's is 0."""

    def __init__(self, design: Design) -> None:
        self._blank = design.blank
        self._places: dict[int, int] = {}
        self._patterns: dict[int, Pattern] = {}

    def number(self, pattern: Pattern) -> int:
        places = self._places
        state = 0
        for entry, colour in pattern:
            place = places.setdefault(entry, 2 * len(places) + 1)  # the lowest bit is BARRED
            state += (colour ^ int(self._blank[entry])) << place
        return state

    def pattern(self, state: int) -> Pattern:
        if state not in self._patterns:
            flips = ((entry, (state >> place) & 3) for entry, place in self._places.items())
            self._patterns[state] = tuple(
                sorted((entry, int(self._blank[entry]) ^ flip) for entry, flip in flips if flip)
            )
        return self._patterns[state]


class Moves:
    """All that stepping isolated blocks has found. No edit of a space can make it untrue."""

    def __init__(self) -> None:
        self.ports: list[BlockPort] = []
        self.has_many_states: set[Design] = set()  # more variables than their blocks were first given bits for
        self._watched: Mapping[Design, set[int]] = {}
        self._ports: dict[tuple[Pattern, int, Pattern], BlockPort] = {}
        self._states: dict[Design, States] = {}
        self._joints: dict[tuple[IsolatedBlock, int, IsolatedBlock], Joint] = {}
        self._inside: dict[tuple[IsolatedBlock, int, BlockPort], tuple[Move, Int32s]] = {}
        self._across: dict[tuple[Joint, BlockPort], Move] = {}

    def watch(self, watched: Mapping[Design, set[int]]) -> None:
        """From now on, a move ends at these entries of any copy of a design."""
        if watched != self._watched:
            self._watched = watched
            self._inside.clear()
            self._across.clear()

    def port(self, cells: Pattern, gate: int = STAY, beyond: Pattern = ()) -> BlockPort:
        key = cells, gate, beyond
        if key not in self._ports:
            self._ports[key] = BlockPort(len(self.ports), *key)
            self.ports.append(self._ports[key])
        return self._ports[key]

    def states(self, design: Design) -> States:
        if design not in self._states:
            self._states[design] = States(design)
        return self._states[design]

    def inside(self, isolated: IsolatedBlock, state: int, port: BlockPort, most: int) -> tuple[Move, Int32s]:
        """Up to a wall, within so many steps. At the block's own wall, its port has the gate 0.

        Also returns the block's cells that it changes, with those of the port that it begins at.
        """
        key = isolated, state, port
        if key not in self._inside:
            self._inside[key] = self._step_inside(*key, _LONGEST)
        move, _ = found = self._inside[key]
        return found if move.steps <= most else self._step_inside(*key, most)

    def across(self, parent: IsolatedBlock, son: IsolatedBlock, port: BlockPort) -> Move:
        """One step at the wall of a gate. It reads no state, and has the state 0."""
        key = parent, port.gate, son
        if key not in self._joints:
            self._joints[key] = Joint(*key)
        joint = self._joints[key]
        if (joint, port) not in self._across:
            self._across[joint, port] = self._step_across(joint, port)
        return self._across[joint, port]

    def _step_inside(self, isolated: IsolatedBlock, state: int, port: BlockPort, most: int) -> tuple[Move, Int32s]:
        design = isolated.design
        states = self.states(design)
        pattern = states.pattern(state)
        # A counter tries states and ports that the design may never have.
        is_foreign = any(entry >= len(design.blank) or colour > 2 for entry, colour in pattern + port.cells)
        if is_foreign or state & BARRED or not is_regular(isolated, pattern) or isolated.walls_touched(port.cells):
            raise UnfitError
        marks = isolated.patch.marks.copy()
        marks[[entry + BASE for entry in self._watched.get(design, ())]] |= WATCHED
        awake = np.array([entry + BASE for entry, _ in port.cells], np.int32)
        stepped = isolated.patch._replace(marks=marks).step(isolated.colours(pattern, port.cells), awake, most)
        return self._move_of(isolated, state, stepped), np.concatenate([awake, stepped.changed])

    def _move_of(self, isolated: IsolatedBlock, state: int, stepped: Stepped) -> Move:
        colours, steps, born, _ = stepped
        states = self.states(isolated.design)
        passed = _only([(STAY, cell - BASE) for cell in born])
        after = isolated.pattern(colours)
        walls = isolated.walls_touched(after)
        if not walls:
            differing = np.flatnonzero(colours != isolated.colours(states.pattern(state)))
            if len(differing) > _MOST_CELLS:
                raise UnfitError
            cells = tuple(zip((differing - BASE).tolist(), colours[differing].tolist()))
            return Move(state, self.port(cells), steps, STAY, passed)

        cells = tuple(pair for pair in after if isolated.in_a_collar[pair[0]])
        rest = tuple(pair for pair in after if pair not in cells)
        if len(walls) > 1 or not is_regular(isolated, rest):
            raise UnfitError
        (wall,) = walls
        if wall == OWN_WALL:
            return Move(states.number(rest), self.port((), 0, cells), steps, UP, passed)
        return Move(states.number(rest), self.port(cells, wall), steps, STAY, passed)

    def _step_across(self, joint: Joint, port: BlockPort) -> Move:
        before = [port.cells, port.beyond]
        after = joint.step(before)
        if after is None:
            raise UnfitError
        if after == before:
            return Move(0, port, 0)
        born = [
            (way, entry)
            for way, (isolated, _), old, new in zip((STAY, port.gate), joint.sides, before, after)
            for entry, _ in new
            if entry in self._watched.get(isolated.design, ())
            and not dict(old).get(entry, isolated.design.blank[entry])
        ]
        cells, beyond = after
        if (cells and beyond) or any(isolated.walls_touched(side) for (isolated, _), side in zip(joint.sides, after)):
            return Move(0, self.port(cells, port.gate, beyond), 1, STAY, _only(born))
        return Move(0, self.port(cells or beyond), 1, port.gate if beyond else STAY, _only(born))


def _only(born: list[tuple[int, int]]) -> tuple[int, int] | None:
    if len(born) > 1:
        raise UnfitError
    return born[0] if born else None


class Transducer:
    """The regular blocks that one isolated block stands for, behind some `gate`, and with these `sons`."""

    def __init__(self, moves: Moves, isolated: IsolatedBlock, gate: int, sons: Mapping[int, IsolatedBlock]) -> None:
        self.isolated = isolated
        self.states = moves.states(isolated.design)
        self._moves = moves
        self._gate = gate
        self._sons = sons
        self.moves: dict[tuple[int, BlockPort], Move | None] = {}

    def advance(
        self, state: int, port: BlockPort, most: int | None = None, changed: list[Int32s] | None = None
    ) -> Move:
        """Until the locomotive leaves the block or passes a watched entry, or for so many steps.

        To `changed` it adds the cells that change, but for those at a wall, where a state has none within reach.
        """
        most = _LONGEST if most is None else min(most, _LONGEST)
        steps = 0
        while True:
            if port.inward:
                move, cells = self._moves.inside(self.isolated, state, port, most - steps)
                if changed is not None:
                    changed.append(cells)
            else:
                move = self._moves.across(self.isolated, self._sons[port.gate], port)._replace(state=state)
            steps += move.steps
            state = move.state
            port = self._moves.port((), self._gate, move.port.beyond) if move.way == UP else move.port
            if move.way != STAY or move.passed or not move.steps or steps == most:
                return move._replace(port=port, steps=steps)

    def move(self, state: int, port: BlockPort) -> Move | None:
        """Right through. None if the locomotive stops in the block, or does anything else but come out."""
        if (state, port) not in self.moves:
            try:
                self.moves[state, port] = self._through(state, port)
            except UnfitError:
                self.moves[state, port] = None
        return self.moves[state, port]

    def _through(self, state: int, port: BlockPort) -> Move | None:
        steps = 0
        for _ in range(_MOST_CUTS):
            state, port, more, way, _ = self.advance(state, port)
            steps += more
            if way != STAY:
                return Move(state, port, steps, way)
        return None


class UnitTransducer(Transducer):
    """The regular units of the rows of one design."""

    blank = 0

    def __init__(self, moves: Moves, isolated: IsolatedBlock) -> None:
        super().__init__(moves, isolated, 0, {0: isolated})
