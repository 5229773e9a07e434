"""The memory's nodes, read one at a time: a real one from its cells, and any other from its pattern.

There may be tens of millions, so nothing here copies them, or looks at more than lie along one path.
"""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from automaton.blocks.nodes import ABSENT, ROOT_NODE, NodeValue
from automaton.space import Space
from layout.bus.netlists import REGISTER_LINES
from layout.circuits.netlist import ENTRY, LEFT, RIGHT, Port
from layout.machines.tree_blueprint import TreeBlueprint
from layout.memory.blocks import WORD
from layout.memory.spelling import number_of
from layout.registers.blocks import IN, BitCircuit
from layout.registers.values import Signal

UNSETTLED = "?"  # a letter whose sensors show neither a nor b
_SPELLING = re.compile("(?:ba*b)*a")
_STEERS = [REGISTER_LINES.index(f"steer {letter}") for letter in "ab"]


class Node(NamedTuple):
    number: int  # among the `Nodes`, or ABSENT
    node_type: int
    real: str | None  # its path, if it has cells


class NodeReader:
    def __init__(self, blueprint: TreeBlueprint, space: Space) -> None:
        assert space.infinite
        self._blueprint = blueprint
        self._space = space
        self._infinite = space.infinite
        self._types = blueprint.tree.node_types
        self._signals: dict[tuple[int, int], Signal] = {}  # by a design and a switch, with entries in place of cells
        self._bits: dict[tuple[NodeValue, int], int | None] = {}  # by a value and a switch
        self._letter_switch = next(bits["letter"][0] for bits in blueprint.bits if "letter" in bits)

    @property
    def root(self) -> Node:
        return Node(ROOT_NODE, 0, "" if self._infinite.real else None)

    def son(self, node: Node, gate: int) -> Node:
        path = None if node.real is None else node.real + "01"[gate]
        number = self._infinite.nodes.sons.item(node.number, gate)
        return Node(number, self._types[node.node_type].sons[gate], path if path in self._infinite.real else None)

    def along(self, path: str) -> Iterator[Node]:
        """The root, and each node on a path."""
        node = self.root
        yield node
        for gate in path:
            node = self.son(node, int(gate))
            yield node

    def at(self, path: str) -> Node:
        *_, node = self.along(path)
        return node

    def is_unit(self, node: Node) -> bool:
        """Of a word, and so no fork."""
        return self._types[node.node_type].role == WORD

    def may_be_in_use(self, node: Node) -> bool:
        """If not, it is blank, and so are all behind it."""
        return node.number != ABSENT or node.real is not None

    def is_in_use(self, node: Node) -> bool:
        """Or has been. A node is changed before any behind it is."""
        if node.number != ABSENT or node.real is None:
            return node.number != ABSENT
        return bool(self._infinite.real[node.real].pattern(self._space.state))

    def first_letters(self, unit: Node, count: int) -> str:
        """From this unit on."""
        return "".join(islice(self._letters(unit), count)).ljust(count, "a")

    def letter(self, unit: Node) -> str:
        is_b = self._is_turned(unit, self._letter_switch)
        return UNSETTLED if is_b is None else "ab"[is_b]

    def spelling(self, unit: Node, most: int | None) -> str:
        """The letters of the word that begins there, or so many of them. Those past its end are garbage."""
        found = []
        wants_digit = False
        for letter in islice(self._letters(unit), most):
            found.append(letter)
            if letter == UNSETTLED or (letter == "a" and not wants_digit):
                return "".join(found)
            wants_digit ^= letter == "b"
        return "".join(found) if len(found) == most else "".join(found).rstrip("a") + "a"

    def letter_cells(self) -> list[int]:
        """The sensors of the letters, in the real units."""
        units = (node for node in self._infinite.real.values() if self._types[node.node_type].role == WORD)
        return [cell for unit in units for cell in unit.cells[self._signal(unit.node_type, self._letter_switch).cells]]

    def steered(self) -> list[str]:
        """The paths of the nodes that the switches now lead steer a and steer b to."""
        return [self._end_of(line) for line in _STEERS]

    def _letters(self, unit: Node) -> Iterator[str]:
        """As far as any may be a b."""
        while self.may_be_in_use(unit):
            yield self.letter(unit)
            unit = self.son(unit, 0)

    def _end_of(self, line: int) -> str:
        gates = []
        node = self.root
        while self.may_be_in_use(node) and (gate := self._way_through(node, line)) is not None:
            gates.append("01"[gate])
            node = self.son(node, gate)
        return "".join(gates)

    def _way_through(self, node: Node, line: int) -> int | None:
        """The gate to which the node's switches lead a line, unless it ends in the node."""
        circuit = self._blueprint.circuits[self._types[node.node_type].surroundings.design]
        port = circuit.track_from(Port(IN, line)).b
        for _ in circuit.parts:
            part = circuit.parts[port.part]
            if part.kind != "memory" or port.side != ENTRY or (is_turned := self._is_turned(node, port.part)) is None:
                break
            side = LEFT + RIGHT - part.selected if is_turned else part.selected
            port = circuit.track_from(Port(port.part, side)).b
        return circuit.outs.index(port.part) if port.part in circuit.outs else None

    def _is_turned(self, node: Node, switch: int) -> int | None:
        """From its blank position. None if its sensors show neither."""
        if node.real is not None:
            entries, states = self._signal(node.node_type, switch)
            return Signal(self._infinite.real[node.real].cells[entries], states).read(self._space.state)
        nodes = self._infinite.nodes
        value = nodes.values[nodes.value_id.item(node.number) if node.number else node.node_type]
        if (value, switch) not in self._bits:
            colours = self._blueprint.tree.design_of_type(node.node_type).colours(value[1])
            self._bits[value, switch] = self._signal(node.node_type, switch).read(colours)
        return self._bits[value, switch]

    def _signal(self, node_type: int, switch: int) -> Signal:
        design = self._types[node_type].surroundings.design
        if (design, switch) not in self._signals:
            words, states = BitCircuit(self._blueprint.circuits[design], {"": [switch]}).sensors_of("")
            entries = self._blueprint.tree.designs[design].entries(words)
            self._signals[design, switch] = Signal(entries, np.array(states))
        return self._signals[design, switch]


def number_spelt(letters: str, registers: str) -> int | None:
    """None for letters that are not a whole spelling.

    Each 1 bit is a pair of b's, with an a between them for each 0 bit just below it, and a last a ends the word.
    So `bb bab a` has the bits 1, 0, 1. With unary registers that is 5. With binary ones it is 3, since 101 is the Gray
    code of twice that.
    """
    if not _SPELLING.fullmatch(letters):
        return None
    lowest_first = "".join("0" * len(zeros) + "1" for zeros in re.findall("b(a*)b", letters))
    return number_of(int(lowest_first[::-1] or "0", 2), registers)
