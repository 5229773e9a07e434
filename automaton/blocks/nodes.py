"""The patterns of an infinite tree, at ten bytes for each node in use. All but finitely many nodes are blank.

A node is *in use* if it is the root, or if it or any node behind it is not blank. Its *label* is a number for its kind
and its pattern together.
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
from dodecarail_support.kernels.arrays import Bools, Int32s, Int64s, UInt8s, UInt16s
from dodecarail_support.kernels.jit import i64, kernel
from navigation.indices.atlas import widened

ABSENT, ROOT_NODE = 0, 1  # a node that is absent is blank, and so are all behind it
MOST_LABELS = 1 << 16 - MOST_SONS  # so that a code fits two bytes
CODE = np.dtype("<u2")
# Room costs no memory until it is used, while each enlargement copies. So a tree that outgrows a few nodes gets room
# for all that a run may use by default.
_FEW, _MANY = 1 << 20, 1 << 26
_COUNTED_AT_ONCE = 1 << 20  # codes: counting widens them four times
MARK, BACK = "*", "/"  # in a route: give this node its pattern, and go back to the root
_MARK, _BACK, _FIRST_GATE = map(ord, (MARK, BACK, "0"))

NodeValue = tuple[int, Pattern]


class PackedNodes(NamedTuple):
    """The nodes in use, in one form for each configuration."""

    labels: tuple[NodeValue, ...]  # in order
    codes: bytes  # in preorder: four times a node's label, plus 1 << gate for each son in use

    @property
    def count(self) -> int:  # type: ignore[override]
        return len(self.codes) // CODE.itemsize

    def census(self, kinds: Sequence[NodeType]) -> Counter[NodeValue]:
        """Of the *listed* nodes, which are those in use and their sons."""
        codes = np.frombuffer(self.codes, CODE)
        counts = np.zeros(len(self.labels) << MOST_SONS, np.int64)
        for start in range(0, len(codes), _COUNTED_AT_ONCE):
            counts += np.bincount(codes[start : start + _COUNTED_AT_ONCE], minlength=len(counts))
        census: Counter[NodeValue] = Counter()
        for code in np.flatnonzero(counts).tolist():
            label = kind, _ = self.labels[code >> MOST_SONS]
            blank_sons = [(son, BLANK) for gate, son in enumerate(kinds[kind].sons) if not code >> gate & 1]
            for each in (label, *blank_sons):
                census[each] += int(counts[code])
        return census


class Nodes:
    """Parents come before their sons. The label of a blank node is its kind."""

    def __init__(self, kinds: Sequence[NodeType]) -> None:
        self.kinds = kinds
        self.labels: list[NodeValue] = [(kind, BLANK) for kind in range(len(kinds))]
        self.label: UInt16s = np.zeros(ROOT_NODE + 1, np.uint16)
        self.sons: Int32s = np.zeros((ROOT_NODE + 1, MOST_SONS), np.int32)
        self.size: Int64s = np.array([ROOT_NODE + 1], np.int64)  # an array, since a kernel adds nodes too
        self._numbers = {label: number for number, label in enumerate(self.labels)}
        self._packed: PackedNodes | None = None

    @classmethod
    def marked(cls, kinds: Sequence[NodeType], route: str, patterns: Mapping[int, Pattern]) -> Nodes:
        """Blank, but for the nodes that a route marks, which have the pattern for their kind.

        A route is gates, MARK and BACK. So "01*0*/1*" marks the nodes "01", "010" and "1".
        """
        nodes = cls(kinds)
        marks = np.array([nodes.number((kind, patterns.get(kind, BLANK))) for kind in range(len(kinds))], np.uint16)
        son_kinds = np.array([each.by_gate for each in kinds], np.int32)
        nodes.reserve(len(route))
        steps = np.frombuffer(bytearray(route, "ascii"), np.uint8)
        nodes.size[0] = _follow(steps, son_kinds, marks, nodes.label, nodes.sons)
        return nodes

    def __len__(self) -> int:
        """One more than the last node. Some may be in use no longer."""
        return int(self.size[0])

    def copy(self) -> Nodes:
        twin = Nodes(self.kinds)
        for label in self.labels:
            twin.number(label)
        twin.label = self.label[: len(self)].copy()
        twin.sons = self.sons[: len(self)].copy()
        twin.size = self.size.copy()
        return twin

    def number(self, label: NodeValue) -> int:
        if label not in self._numbers:
            if len(self.labels) == MOST_LABELS:
                raise LimitError(f"the blocks of an infinite tree have more than {MOST_LABELS:,} different patterns")
            self._numbers[label] = len(self.labels)
            self.labels.append(label)
        return self._numbers[label]

    def along(self, path: str) -> Iterator[tuple[int, int]]:
        """The root and each node on a path, with its label."""
        node = ROOT_NODE
        label = int(self.label[node])
        yield node, label
        for gate in map(int, path):
            node = int(self.sons[node, gate])
            label = int(self.label[node]) if node else self.kinds[self.labels[label][0]].sons[gate]
            yield node, label

    def at(self, path: str) -> NodeValue:
        *_, (_, label) = self.along(path)
        return self.labels[label]

    def put(self, path: str, pattern: Pattern) -> None:
        kind, old = self.at(path)
        if old == pattern:
            return
        number = self.number((kind, pattern))
        self.reserve(len(path))
        node = ROOT_NODE
        for gate, (son, label) in zip(map(int, path), list(self.along(path))[1:]):
            if son == ABSENT:
                son = self.sons[node, gate] = len(self)
                self.label[son] = label
                self.size[0] += 1
            node = son
        self.label[node] = number
        self.note_change()

    def reserve(self, more: int) -> None:
        """Room for so many more nodes."""
        wanted = len(self) + more
        if wanted > len(self.label):
            room = 2 * wanted if wanted < _FEW else max(2 * wanted, _MANY)
            self.label, self.sons = widened(self.label, room), widened(self.sons, room)  # both or neither

    def note_change(self) -> None:
        """For whoever writes to the arrays."""
        self._packed = None

    def paths(self, wanted: Sequence[bool]) -> Iterator[str]:
        """Of the nodes whose labels are wanted."""
        found = np.flatnonzero(np.array(wanted)[self.label[ROOT_NODE : len(self)]]) + ROOT_NODE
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
            path, node, kind = todo.pop()
            yield path, self.labels[self.label[node] if node else kind]
            if in_use[node]:
                sons = enumerate(self.kinds[kind].sons)
                todo += ((f"{path}{gate}", self.sons[node, gate], son) for gate, son in sons)

    def packed(self) -> PackedNodes:
        if self._packed is None:
            in_use, occurs = self._in_use()
            order = sorted(np.flatnonzero(occurs).tolist(), key=self.labels.__getitem__)
            numbers = np.zeros(len(self.labels), np.uint16)
            numbers[order] = np.arange(len(order))
            codes = np.zeros(np.count_nonzero(in_use), np.uint16)
            _pack(self.label, self.sons, in_use, numbers, codes, np.zeros(len(self), np.int32))
            labels = tuple(self.labels[label] for label in order)
            self._packed = PackedNodes(labels, codes.astype(CODE, copy=False).tobytes())
        return self._packed

    def unpack(self, packed: PackedNodes) -> None:
        """Hold these in place of its own. They may come from a file."""
        numbers = np.array([self.number(label) for label in packed.labels], np.uint16)
        kind = np.array([kind for kind, _ in packed.labels], np.int32)
        son_kinds = np.array([each.by_gate for each in self.kinds], np.int32)
        codes = np.frombuffer(packed.codes, CODE).astype(np.uint16)
        label = np.zeros(len(codes) + ROOT_NODE, np.uint16)
        sons = np.zeros((len(label), MOST_SONS), np.int32)
        waiting = np.zeros((len(label) + MOST_SONS, 2), np.int32)
        require(_unpack(codes, numbers, kind, son_kinds, label, sons, waiting), "its nodes are no tree of their roles")
        self.label = label
        self.sons = sons
        self.size[0] = len(label)
        self.note_change()

    def _in_use(self) -> tuple[Bools, Bools]:
        """By node, and by label."""
        in_use = np.zeros(len(self), np.bool_)
        occurs = np.zeros(len(self.labels), np.bool_)
        _find_in_use(self.label, self.sons, len(self.kinds), in_use, occurs)
        return in_use, occurs


@kernel
def _follow(route: UInt8s, son_kinds: Int32s, marks: UInt16s, label: UInt16s, sons: Int32s) -> int:
    """Add the nodes on a route to a lone root. Returns the new size."""
    size = ROOT_NODE + 1
    node = ROOT_NODE
    kind = 0
    for step in route:
        if step == _BACK:
            node = ROOT_NODE
            kind = 0
        elif step == _MARK:
            label[node] = marks[kind]
        else:
            gate = i64(step) - _FIRST_GATE
            kind = i64(son_kinds[kind, gate])
            if sons[node, gate] == ABSENT:
                sons[node, gate] = size
                label[size] = kind
                size += 1
            node = i64(sons[node, gate])
    return size


@kernel
def _find_in_use(label: UInt16s, sons: Int32s, blanks: int, in_use: Bools, occurs: Bools) -> None:
    for node in range(len(in_use) - 1, ABSENT, -1):
        if node == ROOT_NODE or label[node] >= blanks or in_use[sons[node, 0]] or in_use[sons[node, 1]]:
            in_use[node] = True
            occurs[label[node]] = True


@kernel
def _pack(label: UInt16s, sons: Int32s, in_use: Bools, numbers: UInt16s, codes: UInt16s, stack: Int32s) -> None:
    stack[0] = ROOT_NODE
    height = 1
    for at in range(len(codes)):
        height -= 1
        node = i64(stack[height])
        code = i64(numbers[label[node]]) << MOST_SONS
        for gate in range(MOST_SONS - 1, -1, -1):
            if in_use[sons[node, gate]]:
                code |= 1 << gate
                stack[height] = sons[node, gate]
                height += 1
        codes[at] = code


@kernel
def _unpack(
    codes: UInt16s, numbers: UInt16s, kind: Int32s, son_kinds: Int32s, label: UInt16s, sons: Int32s, waiting: Int32s
) -> bool:
    """Returns whether the codes are one whole tree, whose nodes have the kinds that their places give them.

    `waiting` is a stack of the sons that are still to come: each one's parent, and its gate.
    """
    height = 1
    for at in range(len(codes)):
        node = at + ROOT_NODE
        code = i64(codes[at])
        if not height or code >> MOST_SONS >= len(numbers):
            return False
        height -= 1
        parent = i64(waiting[height, 0])
        behind = i64(waiting[height, 1])
        due = son_kinds[kind[i64(codes[parent - ROOT_NODE]) >> MOST_SONS], behind] if at else 0
        if kind[code >> MOST_SONS] != due:
            return False
        label[node] = numbers[code >> MOST_SONS]
        if at:
            sons[parent, behind] = node
        for gate in range(MOST_SONS - 1, -1, -1):
            if code >> gate & 1:
                waiting[height, 0] = node
                waiting[height, 1] = gate
                height += 1
    return height == 0
