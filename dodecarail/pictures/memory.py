"""What there is to show of a memory at one step: some of its words, the newest calls, and where the head has got to.

All of it is read from the cells, and in a time that does not grow with the number of words.
"""

from collections import deque
from functools import lru_cache
from itertools import islice
from os.path import commonprefix
from typing import NamedTuple

import numpy as np

from automaton.blocks.tree import ROOT
from dodecarail.pictures.nodes import UNSETTLED, Node, NodeReader, number_spelt
from dodecarail_support.kernels.arrays import Indices
from layout.machines.configuration import Configuration
from layout.machines.tree_blueprint import TreeBlueprint
from layout.memory.lowering import lowered
from layout.memory.spelling import STACK, WORDS, entry_path, gates, word_path

_MOST_FORKS = 1500  # in each of two searches for words: some milliseconds, and room for 300 neighbouring words
_ENOUGH = 50  # words, after which there is no second search
_MOST_LETTERS = 5000  # that are read of a word which nobody has asked for: about a thousand decimal digits
_LETTERS = str.maketrans("01", "ab")
_lowered = lru_cache(1)(lowered)  # each frame of a moving picture asks again


class MemoryWord(NamedTuple):
    path: str  # of its first unit
    address: int | None
    letters: str
    value: int | None  # None if it is being written or read, damaged, or too long to read


class StackEntry(NamedTuple):
    """An entry of the call stack."""

    path: str
    number: int | None  # the oldest is 1
    letters: str
    label: str | None  # to which it returns


class MemoryPlace(NamedTuple):
    is_inside: bool  # the memory or its head
    path: str | None  # if it is in a node


class MemoryView:
    """All that no step changes."""

    def __init__(self, configuration: Configuration, blueprint: TreeBlueprint) -> None:
        tree = blueprint.tree
        self.registers = blueprint.register_kind or "binary"
        machine = _lowered(blueprint.program, self.registers)
        self.name = machine.memory or ""
        self.head = tree.parent.item(tree.infinite)  # its block
        self.scratch = frozenset(blueprint.register_names) - set(blueprint.program.every_register())
        self.pointer = configuration.sensors.get(machine.stack or "")  # it counts the open calls
        self.returns = {letters: blueprint.program.instructions[at].label for letters, at in machine.returns.items()}
        self.nodes = NodeReader(blueprint, configuration.space)
        self.space = configuration.space

    def place_of(self, cells: Indices) -> MemoryPlace:
        """Of a locomotive in these cells. In two blocks, it is in the deeper."""
        copies = self.space.copies
        assert copies
        block = int(copies.owners(self.space.atlas)[cells].max(initial=ROOT))
        path = copies.path_of(block)
        return MemoryPlace(path is not None or block == self.head, path)

    def cells(self) -> Indices:
        """The real ones, of the head and of the nodes."""
        assert self.space.copies
        owners = self.space.copies.owners(self.space.atlas)
        return np.flatnonzero((owners == self.head) | (owners >= self.space.copies.tree.infinite))

    def path_to(self, address: int) -> str:
        return word_path(address, self.registers)

    def word(self, path: str, most: int | None) -> MemoryWord:
        letters = self.nodes.spelling(self.nodes.at(path), most)
        return MemoryWord(path, self.number_at(path), letters, number_spelt(letters, self.registers))

    def call(self, path: str) -> StackEntry:
        letters = ""
        longest = max(map(len, self.returns), default=1)
        written = self.nodes.first_letters(self.nodes.at(path), longest)
        while letters not in self.returns and len(letters) < longest:
            letters = written[: len(letters) + 1]
        return StackEntry(path, self.number_at(path), letters, self.returns.get(letters))

    def number_at(self, path: str) -> int | None:
        """The address of a word, or the number of a call."""
        letters = path.translate(_LETTERS)
        start = STACK if is_on_the_stack(path) else WORDS
        return number_spelt(letters[len(start) :], self.registers) if letters.startswith(start) else None

    def first_unit(self, path: str) -> str | None:
        """Of the word or the entry that a path ends in."""
        units = (depth for depth, node in enumerate(self.nodes.along(path)) if self.nodes.is_unit(node))
        return next((path[:depth] for depth in units), None)


class FoundPaths(NamedTuple):
    paths: list[str]  # of words above 0, in order of address
    is_all: bool


class Head(NamedTuple):
    """How far the latest access has got."""

    path: str  # of the fork or the unit that was chosen last
    word: str | None  # if it is a unit, the path of the first in its row
    has_left: bool  # that unit, for the next


class MemoryContents:
    """It is void once the cells have changed."""

    def __init__(self, memory: MemoryView, found: FoundPaths | None = None) -> None:
        """`found` is that of earlier contents, if no letter has changed since."""
        self.memory = memory
        self.found = found or self._found()
        ends = memory.nodes.steered()
        chosen = commonprefix(ends)  # noqa: RUF071  # both lines lead there, and then part
        self.head = Head(chosen, memory.first_unit(chosen), ends[0] != chosen)
        self.depth = memory.pointer.read() if memory.pointer else 0  # None while the pointer shows no number

    @property
    def blocks(self) -> int:
        """About how many are in use."""
        assert self.memory.space.infinite
        return len(self.memory.space.infinite.nodes)

    def at(self, path: str) -> MemoryWord | StackEntry:
        return self.call(path) if is_on_the_stack(path) else self.word(path)

    def word(self, path: str, most: int | None = _MOST_LETTERS) -> MemoryWord:
        word = self.memory.word(path, most)
        return word._replace(value=None) if self._is_busy(word) else word

    def call(self, path: str) -> StackEntry:
        call = self.memory.call(path)
        return call._replace(label=None) if self._is_busy(call) else call

    def words(self, most: int) -> list[MemoryWord]:
        return [self.word(path) for path in self.found.paths[:most]]

    def calls(self, most: int) -> list[StackEntry]:
        """The newest that are open, and the very newest first."""
        numbers = islice(range(self.depth or 0, 0, -1), most)
        return [self.call(entry_path(number, self.memory.registers)) for number in numbers]

    def is_open(self, call: StackEntry) -> bool:
        return 0 < (call.number or 0) <= (self.depth or 0)

    def _is_busy(self, entry: MemoryWord | StackEntry) -> bool:
        """Whether the head is part way along it. Even a load changes each letter for a moment."""
        head = self.head
        is_at_last_unit = len(head.path) + 1 == len(entry.path + entry.letters)
        return head.word == entry.path and not (head.has_left and is_at_last_unit)

    def _found(self) -> FoundPaths:
        """The lowest addresses are tried first. If those have few words, then some others."""
        start = gates(WORDS)
        todo = deque([(start, self.memory.nodes.at(start))])
        paths = self._search(todo, is_by_length=True)
        if len(paths) < _ENOUGH:
            paths += self._search(todo, is_by_length=False)
        addresses = {path: address for path in paths if (address := self.memory.number_at(path)) is not None}
        return FoundPaths(sorted(addresses, key=addresses.__getitem__), not todo)

    def _search(self, todo: deque[tuple[str, Node]], is_by_length: bool) -> list[str]:
        """Breadth first by the lengths of addresses, or else depth first. The fork after a word's adds no digit."""
        nodes = self.memory.nodes
        paths = []
        for _ in range(_MOST_FORKS):
            if not todo:
                break
            path, fork = todo.popleft()
            sons = nodes.son(fork, 0), nodes.son(fork, 1)
            add = todo.append if is_by_length and not nodes.is_unit(sons[0]) else todo.appendleft
            for gate, son in zip("01", sons):
                if nodes.is_unit(son):
                    if nodes.letter(son) in ("b", UNSETTLED):  # a word that begins with a is 0
                        paths.append(path + gate)
                elif nodes.may_be_in_use(son):
                    add((path + gate, son))
        return paths


def memory_of(configuration: Configuration) -> MemoryView | None:
    blueprint = configuration.blueprint
    if isinstance(blueprint, TreeBlueprint) and configuration.space.infinite:
        return MemoryView(configuration, blueprint)
    return None


def is_on_the_stack(path: str) -> bool:
    return path.startswith(gates(STACK))
