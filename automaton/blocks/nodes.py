"""The patterns of an infinite tree, at ten bytes for each node in use. All but finitely many nodes are blank.

A node is in use if it is the root, or if it or any node behind it is not blank. Its value is its type and its pattern.
Few values occur, so they are interned: a node holds just the id of its value, and the numbers of its sons.

In the tree that `grammar` describes, painting the node "01" brings three nodes into use. Packed, each is four times
the id of its value, plus a bit for each son that follows:

>>> from automaton.blocks.grammar import Grammar
>>> nodes = Nodes(Grammar(design=(0, 1), sons=((0, 1), (1,))).node_types(parent=2, gate=0))
>>> nodes.put("01", ((7, 1),))
>>> values, codes = nodes.packed()
>>> values
((0, ()), (1, ()), (2, ((7, 1),)))
>>> [divmod(code, 4) for code in np.frombuffer(codes, CODE).tolist()]
[(0, 1), (1, 2), (2, 0)]
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from automaton.blocks.design import BLANK, Pattern
from automaton.blocks.grammar import MOST_SONS, NodeType
from dodecarail_support.errors import LimitError
from dodecarail_support.io.schemas import require
from dodecarail_support.kernels.arrays import Bools, Int32s, Int64s, UInt8s, UInt16s, widened
from dodecarail_support.kernels.jit import i64, kernel

ABSENT, ROOT_NODE = 0, 1  # a node that is absent is blank, and so are all behind it
MOST_VALUES = 1 << (16 - MOST_SONS)  # so that a code fits two bytes
CODE = np.dtype("<u2")
# Room costs no memory until it is used, while each enlargement copies. So a tree that outgrows a few nodes gets room
# for all that a run may use by default.
_FEW, _MANY = 1 << 20, 1 << 26
_COUNTED_AT_ONCE = 1 << 20  # codes: counting widens them four times
MARK, BACK = "*", "/"  # in a route: give this node its pattern, and go back to the root
_MARK, _BACK, _FIRST_GATE = map(ord, (MARK, BACK, "0"))

NodeValue = tuple[int, Pattern]  # a type and a pattern


class PackedNodes(NamedTuple):
    """The nodes in use, in one form for each configuration."""

    values: tuple[NodeValue, ...]  # in order
    codes: bytes  # in preorder: four times the id of a node's value, plus 1 << gate for each son in use

    @property
    def count(self) -> int:  # type: ignore[override]
        return len(self.codes) // CODE.itemsize

    def census(self, node_types: Sequence[NodeType]) -> Counter[NodeValue]:
        """How often each value occurs among the listed nodes, which are those in use and their sons."""
        codes = np.frombuffer(self.codes, CODE)
        counts = np.zeros(len(self.values) << MOST_SONS, np.int64)
        for start in range(0, len(codes), _COUNTED_AT_ONCE):
            counts += np.bincount(codes[start : start + _COUNTED_AT_ONCE], minlength=len(counts))
        census: Counter[NodeValue] = Counter()
        for code in np.flatnonzero(counts).tolist():
            value = self.values[code >> MOST_SONS]
            sons = node_types[value[0]].sons
            blank_sons = [(son, BLANK) for gate, son in enumerate(sons) if not code & (1 << gate)]
            for each in (value, *blank_sons):
                census[each] += int(counts[code])
        return census


class Nodes:
    """Parents come before their sons. The value of a blank node has the same number as its type."""

    def __init__(self, node_types: Sequence[NodeType]) -> None:
        self.node_types = node_types
        self.values: list[NodeValue] = [(node_type, BLANK) for node_type in range(len(node_types))]
        self.value_id: UInt16s = np.zeros(ROOT_NODE + 1, np.uint16)  # by node, the id of its value
        self.sons: Int32s = np.zeros((ROOT_NODE + 1, MOST_SONS), np.int32)
        self.size: Int64s = np.array([ROOT_NODE + 1], np.int64)  # an array, since a kernel adds nodes too
        self._numbers = {value: number for number, value in enumerate(self.values)}
        self._packed: PackedNodes | None = None

    @classmethod
    def marked(cls, node_types: Sequence[NodeType], route: str, patterns: Mapping[int, Pattern]) -> Nodes:
        """Blank, but for the nodes that a route marks, which have the pattern for their type.

        A route is gates, MARK and BACK. So "01*0*/1*" marks the nodes "01", "010" and "1".
        """
        nodes = cls(node_types)
        values = [(node_type, patterns.get(node_type, BLANK)) for node_type in range(len(node_types))]
        marks = np.array([nodes.number(value) for value in values], np.uint16)
        nodes.reserve(len(route))
        steps = np.frombuffer(bytearray(route, "ascii"), np.uint8)
        nodes.size[0] = _add_route(steps, _son_types(node_types), marks, nodes.value_id, nodes.sons)
        return nodes

    def __len__(self) -> int:
        """One more than the last node. Some may be in use no longer."""
        return int(self.size[0])

    def copy(self) -> Nodes:
        twin = Nodes(self.node_types)
        for value in self.values:
            twin.number(value)
        twin.value_id = self.value_id[: len(self)].copy()
        twin.sons = self.sons[: len(self)].copy()
        twin.size = self.size.copy()
        return twin

    def number(self, value: NodeValue) -> int:
        """Its id, which is new if need be."""
        if value not in self._numbers:
            if len(self.values) == MOST_VALUES:
                raise LimitError(f"the blocks of an infinite tree have more than {MOST_VALUES:,} different patterns")
            self._numbers[value] = len(self.values)
            self.values.append(value)
        return self._numbers[value]

    def along(self, path: str) -> Iterator[tuple[int, int]]:
        """The root and each node on a path, with the id of its value."""
        node = ROOT_NODE
        value_id = int(self.value_id[node])
        yield node, value_id
        for gate in map(int, path):
            node = int(self.sons[node, gate])
            if node == ABSENT:
                parent_type, _ = self.values[value_id]
                value_id = self.node_types[parent_type].sons[gate]
            else:
                value_id = int(self.value_id[node])
            yield node, value_id

    def at(self, path: str) -> NodeValue:
        *_, (_, value_id) = self.along(path)
        return self.values[value_id]

    def put(self, path: str, pattern: Pattern) -> None:
        node_type, old = self.at(path)
        if old == pattern:
            return
        number = self.number((node_type, pattern))
        self.reserve(len(path))
        node = ROOT_NODE
        for gate, (son, value_id) in zip(map(int, path), list(self.along(path))[1:]):
            if son == ABSENT:
                son = self.sons[node, gate] = len(self)
                self.value_id[son] = value_id
                self.size[0] += 1
            node = son
        self.value_id[node] = number
        self.note_change()

    def reserve(self, more: int) -> None:
        """Room for so many more nodes."""
        wanted = len(self) + more
        if wanted > len(self.value_id):
            room = 2 * wanted if wanted < _FEW else max(2 * wanted, _MANY)
            self.value_id, self.sons = widened(self.value_id, room), widened(self.sons, room)  # both or neither

    def note_change(self) -> None:
        """For whoever writes to the arrays."""
        self._packed = None

    def paths(self, wanted: Sequence[bool]) -> Iterator[str]:
        """Of the nodes whose values are wanted, by id."""
        found = np.flatnonzero(np.array(wanted)[self.value_id[ROOT_NODE : len(self)]]) + ROOT_NODE
        if not len(found):
            return
        parents = np.zeros(len(self), np.int32)
        for sons in self.sons[: len(self)].T:
            parents[sons] = np.arange(len(self), dtype=np.int32)
        for node in found:
            gates = []
            while node != ROOT_NODE:
                son, node = node, parents[node]
                gates.append(self.sons[node].tolist().index(son))
            yield "".join(map(str, reversed(gates)))

    def listed(self) -> Iterator[tuple[str, NodeValue]]:
        """Those in use and their sons, each with its path. Parents come first."""
        in_use, _ = self._in_use()
        todo = [("", ROOT_NODE, 0)]
        while todo:
            path, node, node_type = todo.pop()
            yield path, self.values[self.value_id[node] if node else node_type]
            if in_use[node]:
                sons = enumerate(self.node_types[node_type].sons)
                todo += ((f"{path}{gate}", self.sons[node, gate], son) for gate, son in sons)

    def packed(self) -> PackedNodes:
        if self._packed is None:
            in_use, occurs = self._in_use()
            order = sorted(np.flatnonzero(occurs).tolist(), key=self.values.__getitem__)
            numbers = np.zeros(len(self.values), np.uint16)
            numbers[order] = np.arange(len(order))
            codes = np.zeros(np.count_nonzero(in_use), np.uint16)
            _pack(self.value_id, self.sons, in_use, numbers, codes, np.zeros(len(self), np.int32))
            values = tuple(self.values[value_id] for value_id in order)
            self._packed = PackedNodes(values, codes.astype(CODE, copy=False).tobytes())
        return self._packed

    def unpack(self, packed: PackedNodes) -> None:
        """Hold these in place of its own. They may come from a file."""
        numbers = np.array([self.number(value) for value in packed.values], np.uint16)
        types = np.array([node_type for node_type, _ in packed.values], np.int32)
        codes = np.frombuffer(packed.codes, CODE).astype(np.uint16)
        value_id = np.zeros(len(codes) + ROOT_NODE, np.uint16)
        sons = np.zeros((len(value_id), MOST_SONS), np.int32)
        waiting = np.zeros((len(value_id) + MOST_SONS, 2), np.int32)
        is_whole = _unpack(codes, numbers, types, _son_types(self.node_types), value_id, sons, waiting)
        require(is_whole, "its nodes are no tree of their roles")
        self.value_id = value_id
        self.sons = sons
        self.size[0] = len(value_id)
        self.note_change()

    def _in_use(self) -> tuple[Bools, Bools]:
        """Whether each node is in use, and whether each value occurs among those."""
        in_use = np.zeros(len(self), np.bool_)
        occurs = np.zeros(len(self.values), np.bool_)
        _find_in_use(self.value_id, self.sons, len(self.node_types), in_use, occurs)
        return in_use, occurs


def _son_types(node_types: Sequence[NodeType]) -> Int32s:
    """(type, gate)"""
    return np.array([each.by_gate for each in node_types], np.int32)


@kernel
def _add_route(route: UInt8s, son_types: Int32s, marks: UInt16s, value_id: UInt16s, sons: Int32s) -> int:
    """Add the nodes on a route to a lone root. Returns the new size."""
    size = ROOT_NODE + 1
    node = ROOT_NODE
    node_type = 0
    for step in route:
        if step == _BACK:
            node = ROOT_NODE
            node_type = 0
        elif step == _MARK:
            value_id[node] = marks[node_type]
        else:
            gate = i64(step) - _FIRST_GATE
            node_type = i64(son_types[node_type, gate])
            if sons[node, gate] == ABSENT:
                sons[node, gate] = size
                value_id[size] = node_type
                size += 1
            node = i64(sons[node, gate])
    return size


@kernel
def _find_in_use(value_id: UInt16s, sons: Int32s, blanks: int, in_use: Bools, occurs: Bools) -> None:
    for node in range(len(in_use) - 1, ABSENT, -1):  # sons first
        has_son_in_use = in_use[sons[node, 0]] or in_use[sons[node, 1]]
        if node == ROOT_NODE or value_id[node] >= blanks or has_son_in_use:
            in_use[node] = True
            occurs[value_id[node]] = True


@kernel
def _pack(value_id: UInt16s, sons: Int32s, in_use: Bools, numbers: UInt16s, codes: UInt16s, stack: Int32s) -> None:
    stack[0] = ROOT_NODE
    height = 1
    for at in range(len(codes)):
        height -= 1
        node = i64(stack[height])
        code = i64(numbers[value_id[node]]) << MOST_SONS
        for gate in range(MOST_SONS - 1, -1, -1):
            if in_use[sons[node, gate]]:
                code |= 1 << gate
                stack[height] = sons[node, gate]
                height += 1
        codes[at] = code


@kernel
def _unpack(
    codes: UInt16s, numbers: UInt16s, types: Int32s, son_types: Int32s, value_id: UInt16s, sons: Int32s, waiting: Int32s
) -> bool:
    """Returns whether the codes are one whole tree, whose nodes have the types that their parents give them.

    `waiting` is a stack of the sons that are still to come: each one's parent, and its gate.
    """
    height = 1
    for at in range(len(codes)):
        node = at + ROOT_NODE
        code = i64(codes[at])
        packed_id = code >> MOST_SONS
        if not height or packed_id >= len(numbers):
            return False
        height -= 1
        parent = i64(waiting[height, 0])
        behind = i64(waiting[height, 1])
        due = 0  # the root's type
        if at:
            parent_id = i64(codes[parent - ROOT_NODE]) >> MOST_SONS
            due = son_types[types[parent_id], behind]
        if types[packed_id] != due:
            return False
        value_id[node] = numbers[packed_id]
        if at:
            sons[parent, behind] = node
        for gate in range(MOST_SONS - 1, -1, -1):
            if (code >> gate) & 1:
                waiting[height, 0] = node
                waiting[height, 1] = gate
                height += 1
    return height == 0
