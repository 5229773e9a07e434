"""The floorplan: which blocks a program takes, and behind which gate each one stands. There is no geometry yet.

The decoder is two Huffman trees, of the registers and of the labels. A command's codeword is the way to its leaf.
For the adder, whose commands are in `commands`:

    a   the registers    aa   enter the label    aba  r1    abb  r0    and then a decrements, or b increments
    b   the labels       ba   `done`             bba  `loop`

So the code behind `loop` is a chain of 15 blocks, one for each letter of `ba abaa abbb bba aa`.
"""

import heapq
from array import array
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from automaton.blocks.tree import NONE
from layout.bus.commands import Act, Begin, ChooseLabel, Command, EnterLabel, commands_by_label
from layout.bus.netlists import LETTERS, before
from layout.programs.program import Program

_OPERATIONS = {"dec": "a", "inc": "b"}  # the last letter of a register's codewords
_LETTER_DESIGNS = {letter: f"letter-{letter}" for letter in LETTERS}
_JUMP = ""  # among the names of the registers

Leaf = int | str  # a label, or a register


class _DecoderFork(NamedTuple):
    a: "_DecoderFork | Leaf"
    b: "_DecoderFork | Leaf"


class PartOfBlock(NamedTuple):
    """A gate or a switch of one block, by the block's number and the part's name."""

    block: int
    part: str


class PlannedBlocks:
    """Each one's design, and the gate that it stands behind, as three columns: a long program has millions."""

    def __init__(self, root: str) -> None:
        self.designs = [root]
        self.parents = array("i", [NONE])
        self.gates = [""]

    def add(self, design: str, gate: PartOfBlock) -> int:
        return self.add_chain([design], gate).block

    def add_chain(self, designs: Sequence[str], gate: PartOfBlock) -> PartOfBlock:
        """Each behind the one before. Returns the gate of the last."""
        first = len(self.designs)
        self.designs += designs
        self.parents.append(gate.block)
        self.parents.extend(range(first, len(self.designs) - 1))
        self.gates += [gate.part] + ["out"] * (len(designs) - 1)
        return PartOfBlock(len(self.designs) - 1, "out")


class Floorplan(NamedTuple):
    blocks: PlannedBlocks  # the hub is first
    registers: dict[str, PartOfBlock]  # their gates
    jumps: dict[PartOfBlock, int]  # a locomotive that leaves this switch by its left is going to this instruction
    halts: dict[PartOfBlock, str]  # the gates whose start line ends at a halt
    start: PartOfBlock


def floorplan_for(program: Program) -> Floorplan:
    return _Planner(program).plan


class _Planner:
    def __init__(self, program: Program) -> None:
        self._program = program
        code = commands_by_label(program)
        every_command = [command for commands in code.values() for command in commands]
        every_register = program.every_register()
        labels = Counter[Leaf](dict.fromkeys(code, 0))
        labels.update(each.label for each in every_command if isinstance(each, ChooseLabel))
        registers = Counter[Leaf](dict.fromkeys(every_register, 0))
        registers.update(each.register for each in every_command if isinstance(each, Act))
        registers.update(_JUMP for each in every_command if isinstance(each, EnterLabel))

        self._codewords: dict[Leaf, str] = {}
        self._gates: dict[Leaf, PartOfBlock] = {}
        self._blocks = PlannedBlocks("hub")
        self._add_registers(_huffman(registers or {_JUMP: 0}), PartOfBlock(0, "a"), "a")
        self._add_labels(_huffman(labels), PartOfBlock(0, "b"), "b")
        gates = {name: self._gates[name] for name in every_register}
        self.plan = Floorplan(self._blocks, gates, {}, {}, _entry(self._gates[0]))
        for label, commands in code.items():
            self._add_code(commands, self._gates[label])

    def _add_registers(self, tree: _DecoderFork | Leaf, gate: PartOfBlock, codeword: str) -> None:
        """`codeword` has the letters that lead to this gate."""
        if isinstance(tree, _DecoderFork):
            block = self._blocks.add(f"register-fork-{codeword[-1]}", gate)
            sons = (tree.b, tree.a) if tree.b == _JUMP else tree  # the jump's block works only on a
            for letter, son in zip(LETTERS, sons):
                self._add_registers(son, PartOfBlock(block, letter), codeword + letter)
        else:
            block = self._blocks.add("jump" if tree == _JUMP else f"register-{codeword[-1]}", gate)
            self._codewords[tree] = codeword
            self._gates[tree] = PartOfBlock(block, "out")

    def _add_labels(self, tree: _DecoderFork | Leaf, gate: PartOfBlock, codeword: str) -> None:
        """A label works only on a. So beside a fork it goes first, and two labels share a block with a fork."""
        sons = sorted(tree, key=lambda son: isinstance(son, _DecoderFork)) if isinstance(tree, _DecoderFork) else [tree]
        if isinstance(sons[-1], _DecoderFork):
            block = self._blocks.add(f"label-fork-{codeword[-1]}", gate)
            for letter, son in zip(LETTERS, sons):
                self._add_labels(son, PartOfBlock(block, letter), codeword + letter)
            return
        alone = len(sons) == 1 and codeword[-1] == "a"
        block = self._blocks.add("label" if alone else f"labels-{codeword[-1]}", gate)
        for letter, label, rest in zip(LETTERS, sons, [""] if alone else ["a", "ba"]):
            assert not isinstance(label, _DecoderFork)
            self._codewords[label] = codeword + rest
            self._gates[label] = PartOfBlock(block, letter)

    def _add_code(self, commands: list[Command], gate: PartOfBlock) -> None:
        for command in commands:
            if isinstance(command, Begin):
                self.plan.jumps[_entry(gate)] = command.instruction
            else:
                gate = self._blocks.add_chain([_LETTER_DESIGNS[letter] for letter in self._codeword(command)], gate)
        if isinstance(last := commands[-1], Begin):
            self.plan.halts[gate] = self._program.instructions[last.instruction].label

    def _codeword(self, command: ChooseLabel | Act | EnterLabel) -> str:
        if isinstance(command, Act):
            return self._codewords[command.register] + _OPERATIONS[command.operation]
        return self._codewords[command.label if isinstance(command, ChooseLabel) else _JUMP]


def _entry(gate: PartOfBlock) -> PartOfBlock:
    """The switch from which the locomotive goes into the code behind this gate."""
    return PartOfBlock(gate.block, before(gate.part))


def _huffman(counts: Mapping[Leaf, int]) -> _DecoderFork | Leaf:
    """The heavier son is on a. Among equals the oldest go first, so that unused leaves make a balanced tree."""
    heap: list[tuple[int, int, _DecoderFork | Leaf]] = [
        (count, age, leaf) for age, (leaf, count) in enumerate(counts.items())
    ]
    heapq.heapify(heap)
    for age in range(len(heap), 2 * len(heap) - 1):
        light, _, b = heapq.heappop(heap)
        heavy, _, a = heapq.heappop(heap)
        heapq.heappush(heap, (light + heavy, age, _DecoderFork(a, b)))
    _, _, root = heap[0]
    return root
