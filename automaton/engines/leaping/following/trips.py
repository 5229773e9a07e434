"""Trips that a kernel walks block by block: the table of their moves, and their `fingers`.

Each row has a number, and the infinite tree has the one after theirs. The tree's nodes are changed in place, so what
has been done since they were last `kept` can be undone.
"""

from typing import NamedTuple

import numpy as np

from automaton.blocks.grammar import MOST_SONS
from automaton.blocks.infinite import InfiniteTree
from automaton.blocks.invariance import isolated_node
from automaton.engines import within
from automaton.engines.leaping import UnfitError
from automaton.engines.leaping.following import fingers
from automaton.engines.leaping.following.fingers import (
    ENTRANCES,
    HEAD,
    LEVEL,
    NO_ENTRANCE,
    PORTS,
    UNIT_STATES,
    TripArrays,
)
from automaton.engines.leaping.following.moves import STAY, UP, BlockPort, Moves, Transducer, UnitTransducer
from automaton.rules.table import Table
from dodecarail_support.kernels.arrays import Int64s, widened

MOST_LEVELS = 1 << 20  # of a finger, which then takes half a gigabyte: a word of some 700,000 bits
_FIRST_LEVELS = 128  # more than a value in a word has digits
_FIRST_JOURNAL = 1 << 16


class InNode(NamedTuple):
    """The locomotive in the infinite tree."""

    path: str
    port: BlockPort


class TripWalker:
    def __init__(self, infinite: InfiniteTree, table: Table, moves: Moves, rows: int) -> None:
        self.tree_number = rows
        self.ports: list[BlockPort] = []  # by their numbers in the table
        self.words: Int64s = np.zeros(rows + 1, np.int64)  # the fingers
        self.unit_states: list[tuple[UnitTransducer, int]] = []  # likewise
        self._nodes = infinite.nodes
        tree = infinite.tree
        isolated_nodes = [isolated_node(tree, table, node_type) for node_type in range(len(tree.node_types))]
        self._transducers = [
            Transducer(
                moves,
                isolated,
                node_type.surroundings.gate,
                {gate: isolated_nodes[son] for gate, son in enumerate(node_type.sons)},
            )
            for isolated, node_type in zip(isolated_nodes, tree.node_types)
        ]
        self._entrances: dict[int, list[BlockPort]] = {}  # of each finger
        self._moves: Int64s = np.zeros(UNIT_STATES * PORTS, np.int64)
        self._blank_sons: Int64s = np.zeros(UNIT_STATES * MOST_SONS, np.int64)
        self._journal: Int64s = np.zeros(_FIRST_JOURNAL, np.int64)
        self._note_values()
        self.make_room(self.tree_number)
        self._point_at("")

    @property
    def arrays(self) -> TripArrays:
        """For one call of a kernel: any of the arrays may then move."""
        nodes = self._nodes
        return TripArrays(
            self._moves, self._blank_sons, self.words, nodes.value_id, nodes.sons, nodes.size, self._journal
        )

    def port_number(self, port: BlockPort) -> int | None:
        """None if the table has no room for it."""
        if port not in self.ports and len(self.ports) < PORTS:
            self.ports.append(port)
        return self.ports.index(port) if port in self.ports else None

    def entrance(self, row: int, port: BlockPort) -> int:
        entrances = self._entrances.setdefault(row, [])
        if port not in entrances and len(entrances) < ENTRANCES:
            entrances.append(port)
        return entrances.index(port) if port in entrances else NO_ENTRANCE

    def unit_state(self, unit: UnitTransducer, state: int) -> int | None:
        """Its number in the table, or None if that has no room for it."""
        if (unit, state) not in self.unit_states:
            if len(self.unit_states) == UNIT_STATES:
                return None
            number = len(self.unit_states)
            self.unit_states.append((unit, state))
            blank = self.unit_state(unit, unit.blank)
            if blank is None:
                self.unit_states.pop()
                return None
            self._blank_sons[number * MOST_SONS] = blank
        return self.unit_states.index((unit, state))

    def learn(self, state: int, port: int) -> bool:
        """Put a move into the table. Returns whether there is one."""
        transducer, own = self.unit_states[state] if state < UNIT_STATES else self._node_state(state - UNIT_STATES)
        move = transducer.move(own, self.ports[port])
        if not move:
            return False
        if isinstance(transducer, UnitTransducer):
            after = self.unit_state(transducer, move.state)
        else:
            after = self._table_state(state - UNIT_STATES, move.state)
        leaving = self.port_number(move.port)
        if after is None or leaving is None:
            return False
        way = fingers.OUT if move.way == UP else move.way
        self._moves[state * PORTS + port] = fingers.packed_move(after, leaving, move.steps, way)
        return True

    def make_room(self, row: int, levels: int = 0) -> bool:
        """For one more level of a finger, or for so many, and for the nodes. Returns whether it could."""
        old = int(self.words[row])
        depth, room = self.words[[old + fingers.DEPTH, old + fingers.ROOM]].tolist() if old else (0, 0)
        wanted = max(levels, depth + 1)
        if wanted > MOST_LEVELS:
            return False
        if wanted > room:
            room = min(max(2 * wanted, _FIRST_LEVELS), MOST_LEVELS)
            new = len(self.words)
            self.words = widened(self.words, new + HEAD + room * LEVEL)
            kept = HEAD + depth * LEVEL if old else 0
            self.words[new : new + kept] = self.words[old : old + kept]
            self.words[new + fingers.ROOM] = room
            self.words[row] = new
        self._make_room_to_write()
        return True

    def _make_room_to_write(self) -> None:
        levels = self.words.item(self.words[self.tree_number] + fingers.ROOM)
        self._nodes.reserve(levels)
        if self._journal[0] + levels >= len(self._journal):
            self._journal = widened(self._journal, 2 * (len(self._journal) + levels))

    def write(self) -> int:
        """Bring the nodes up to date. Returns a mark to `undo` to."""
        self._make_room_to_write()
        fingers.write_tree(self.arrays, int(self.words[self.tree_number]))
        if self._journal[0]:
            self._nodes.note_change()
        return int(self._journal[0])

    def undo(self, mark: int = 0) -> None:
        fingers.undo(self._journal, self._nodes.value_id, mark)
        self._nodes.note_change()
        self._point_at("")

    def keep(self) -> None:
        """What has been written can no longer be undone."""
        self._journal[0] = 0

    def travel(self, start: InNode, most: int | None) -> tuple[InNode | BlockPort, int]:
        """Some way, within so many steps, or out of the tree by a port. There are no steps if nothing changes."""
        path, port = start
        if path or not port.inward or port not in self.ports:
            at, steps = self._advance(start, most)
            if not isinstance(at, InNode) or at.path == path:
                return at, steps
            return self._walk(at, NO_ENTRANCE, most, steps)
        at, steps = self._walk(start, self.entrance(self.tree_number, port), most, 0)
        return (at, steps) if steps else self._advance(start, most)

    def _walk(self, start: InNode, entrance: int, most: int | None, steps: int) -> tuple[InNode | BlockPort, int]:
        """By whole moves, after some `steps`. The finger must lead to the start."""
        level = len(start.path)
        port = self.port_number(start.port)
        if port is None:
            return start, steps
        while True:
            finger = int(self.words[self.tree_number])
            left = within(most, fingers.MOST_STEPS) - steps
            level, port, more, why = map(int, fingers.walk_tree(self.arrays, finger, level, port, entrance, left))
            steps += more
            entrance = NO_ENTRANCE
            if why == fingers.LEFT:
                return self.ports[port], steps
            state = int(self.words[finger + HEAD + level * LEVEL + fingers.STATE])
            is_learnt = why == fingers.UNKNOWN and self.learn(state, port)
            if not is_learnt and not (why == fingers.NO_ROOM and self.make_room(self.tree_number)):
                gates = self.words[finger + HEAD + fingers.GATE :: LEVEL][1 : level + 1]
                return InNode("".join(map(str, gates.tolist())), self.ports[port]), steps

    def _advance(self, start: InNode, most: int | None) -> tuple[InNode | BlockPort, int]:
        """One move or a part of one, from any port. Afterwards the finger leads to the locomotive."""
        path, port = start
        if not self.make_room(self.tree_number, len(path) + 2):
            raise UnfitError
        self.write()
        *_, (_, value_id) = self._nodes.along(path)
        transducer, state = self._node_state(value_id)
        move = transducer.advance(state, port, most)
        after = self._table_state(value_id, move.state)
        self._point_at(path)
        self.words[self.words[self.tree_number] + HEAD + len(path) * LEVEL + fingers.STATE] = after
        if move.way == UP:
            return InNode(path[:-1], move.port) if path else move.port, move.steps
        if move.way != STAY:
            self.write()
            path += str(move.way)
            self._point_at(path)
        return InNode(path, move.port), move.steps

    def _point_at(self, path: str) -> None:
        """The finger drops what it has not written."""
        finger = int(self.words[self.tree_number])
        fingers.forget_all(self.words, finger)
        self.words[finger + fingers.DEPTH] = len(path) + 1
        for level, ((node, value_id), gate) in enumerate(zip(self._nodes.along(path), f"0{path}")):
            at = finger + HEAD + level * LEVEL
            self.words[at + fingers.STATE] = UNIT_STATES + value_id
            self.words[at + fingers.NODE] = node
            self.words[at + fingers.GATE] = int(gate)

    def _node_state(self, value_id: int) -> tuple[Transducer, int]:
        node_type, pattern = self._nodes.values[value_id]
        transducer = self._transducers[node_type]
        return transducer, transducer.states.number(pattern)

    def _table_state(self, value_id: int, state: int) -> int:
        """The table's state for a node that had this value, and that a move has left in this state."""
        node_type, _ = self._nodes.values[value_id]
        after = self._nodes.number((node_type, self._transducers[node_type].states.pattern(state)))
        self._note_values()
        return UNIT_STATES + after

    def _note_values(self) -> None:
        """Give the tables a line for each new value of a node."""
        known = len(self._blank_sons) // MOST_SONS - UNIT_STATES
        node_types = [self._nodes.node_types[node_type] for node_type, _ in self._nodes.values[known:]]
        sons = [UNIT_STATES + son for node_type in node_types for son in node_type.by_gate]
        self._blank_sons = np.append(self._blank_sons, np.array(sons, np.int64))
        self._moves = widened(self._moves, (UNIT_STATES + len(self._nodes.values)) * PORTS)
