"""Which blocks of a stamped machine its map shows. A small one is shown whole.

Of a large one it shows the top, and the way to each block in *focus*. One item stands for all that lies behind any
other fork, and one for each stretch that is left out of a long routine.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from automaton.blocks.tree import NONE, ROOT
from automaton.blocks.walls import wall_of
from dodecarail.pictures.figure import counted
from dodecarail.pictures.scene import Scene, TreeScene
from dodecarail_support.kernels.arrays import Indices, Int32s
from layout.bus.netlists import before
from layout.machines.blueprint import Blueprint
from layout.machines.tree_blueprint import TreeBlueprint
from layout.registers.values import WALL_FACE

_MOST_ROWS = 60  # of a map that shows every fork: three screens
_TOP_LEVELS = 3  # of forks that a larger one always opens
_MOST_REGISTERS = 12  # that it always shows, if there are no others
_LONGEST_CHAIN = 100  # letters that are all shown: a screen's width
_CHAIN_ENDS = 10  # and those at each end of a longer routine
_AROUND_FOCUS = 30  # and on each side of a block in focus: a few instructions


class OutlineItem(NamedTuple):
    """All but a block have the number of the block before them."""

    kind: Literal["block", "halt", "rest", "gap"]
    block: int
    parent: int  # among the items
    text: str  # of a block, its design's name


@dataclass
class Bus:
    """The blocks outside the registers. Parents come before their sons."""

    parent: Int32s
    design: Int32s
    names: Sequence[str]  # of the designs
    owners: Callable[[Indices], Int32s]  # the block of each of these cells, or the one before its register
    beginnings: list[tuple[int, int]] = field(default_factory=list)  # an instruction, and a first letter of it
    halts: dict[int, list[str]] = field(default_factory=dict)  # behind a block
    registers: dict[str, int] = field(default_factory=dict)  # the block before each, and before any memory
    scratch: set[str] = field(default_factory=set)  # those of them that may always be left out

    @cached_property
    def instruction_at(self) -> dict[int, int]:
        return {block: instruction for instruction, block in self.beginnings}

    @cached_property
    def first_letter_of(self) -> dict[int, int]:
        return dict(self.beginnings)

    def outline(self, focus: Collection[int]) -> list[OutlineItem]:
        """In the order of their rows, each after its parent."""
        on_the_way = self._ways_to(focus)
        items: list[OutlineItem] = []
        todo = [(OutlineItem("block", ROOT, NONE, ""), 0)]  # each with the number of forks above it
        while todo:
            item, level = todo.pop()
            if item.kind != "block":
                items.append(item)
                continue
            chain = self._chain(item.block)
            self._add_chain(items, chain, item.parent, focus)
            block = chain[-1]
            last = len(items) - 1
            sons = [OutlineItem("block", son, last, "") for son in self._sons(block)]
            if len(sons) > 1 and block not in on_the_way and not self._is_always_open(block, level):
                items.append(OutlineItem("rest", block, last, self._summary(block)))
            else:
                sons += [OutlineItem("halt", block, last, name) for name in self.halts.get(block, ())]
                todo += [(son, level + 1) for son in reversed(sons)]
        return items

    def _add_chain(self, items: list[OutlineItem], chain: list[int], parent: int, focus: Collection[int]) -> None:
        is_shown = np.full(len(chain), len(chain) <= _LONGEST_CHAIN)
        is_shown[:_CHAIN_ENDS] = is_shown[-_CHAIN_ENDS:] = True
        for at in np.flatnonzero(np.isin(chain, list(focus))).tolist():
            is_shown[max(0, at - _AROUND_FOCUS) : at + _AROUND_FOCUS] = True
        for are_shown, places in groupby(range(len(chain)), is_shown.item):
            blocks = [chain[at] for at in places]
            if are_shown:
                for block in blocks:
                    items.append(OutlineItem("block", block, parent, self.names[self.design[block]]))
                    parent = len(items) - 1
            else:
                items.append(OutlineItem("gap", items[parent].block, parent, f"{len(blocks):,} more"))
                parent = len(items) - 1

    def _chain(self, block: int) -> list[int]:
        """From a block to the next fork or leaf."""
        chain = [block]
        while len(sons := self._sons(chain[-1])) == 1 and chain[-1] not in self.halts:
            chain += sons
        return chain

    def _ways_to(self, blocks: Iterable[int]) -> set[int]:
        found = {NONE}
        for block in blocks:
            while block not in found:
                found.add(block)
                block = self.parent.item(block)
        return found

    def _is_always_open(self, block: int, level: int) -> bool:
        if self._rows <= _MOST_ROWS or level < _TOP_LEVELS:
            return True
        return block in self._ways_to_registers

    @cached_property
    def _ways_to_registers(self) -> set[int]:
        """If they are few."""
        blocks = [block for name, block in self.registers.items() if name not in self.scratch]
        return self._ways_to(blocks) if len(blocks) <= _MOST_REGISTERS else set()

    def _summary(self, block: int) -> str:
        """Of all that lies behind it."""
        counts = {name: sum(totals.item(son) for son in self._sons(block)) for name, totals in self._totals.items()}
        name = next(name for name in counts if counts[name])
        return counted(counts[name], name)

    def _sons(self, block: int) -> list[int]:
        order, starts = self._by_parent
        sons: list[int] = order[starts[block] : starts[block + 1]].tolist()
        return sons

    @cached_property
    def _by_parent(self) -> tuple[Indices, Indices]:
        order = np.argsort(self.parent, kind="stable")
        return order, np.searchsorted(self.parent[order], np.arange(len(order) + 1))

    @cached_property
    def _rows(self) -> int:
        return len(self.parent) - len(np.unique(self.parent[1:]))

    @cached_property
    def _totals(self) -> dict[str, Int32s]:
        """How many of each kind of thing a block and its descendants have. The most telling kind is first."""
        every = {"instruction": list(self.instruction_at), "register": list(self.registers.values())}
        parents = self.parent.tolist()
        found = {}
        for name, blocks in (*every.items(), ("block", range(len(parents)))):
            totals = np.bincount(np.array(blocks, np.int64), minlength=len(parents)).tolist()
            for block in range(len(parents) - 1, ROOT, -1):
                totals[parents[block]] += totals[block]
            found[name] = np.array(totals, np.int32)
        return found


def bus_of(scene: Scene) -> Bus | None:
    """None for a machine that is not stamped."""
    if isinstance(scene, TreeScene):
        return None if scene.circuit else _bus_of_tree(scene)
    blueprint = scene.blueprint
    return _bus_written_out(scene, blueprint) if isinstance(blueprint, Blueprint) and blueprint.stamps else None


def _bus_of_tree(scene: TreeScene) -> Bus:
    tree = scene.copies.tree
    count = min(scene.first_blocks.values(), default=len(tree))

    def owners(cells: Indices) -> Int32s:
        blocks = np.minimum(scene.copies.owners(scene.space.atlas)[cells], len(tree) - 1)  # for a node, its root
        while (blocks >= count).any():
            blocks = np.where(blocks >= count, tree.parent[blocks], blocks)
        return blocks

    stamped = scene.blueprint
    if not isinstance(stamped, TreeBlueprint):
        return Bus(tree.parent, tree.design, [""] * len(tree.designs), owners)

    @cache
    def gate_after(design: int, switch: int) -> int:
        circuit = stamped.circuits[design]
        return [before(circuit.parts[gate].name) for gate in circuit.outs].index(circuit.parts[switch].name)

    bus = Bus(tree.parent[:count], tree.design[:count], stamped.names, owners)
    for (block, switch, _), instruction in stamped.jumps.items():
        letter = tree.sons.item(block, gate_after(tree.design.item(block), switch))
        if letter != NONE:  # a halt has none
            bus.beginnings.append((instruction, letter))
    for gate, name in stamped.halts.items():
        bus.halts.setdefault(gate.block, []).append(name)
    bus.registers = {name: tree.parent.item(block) for name, block in scene.first_blocks.items()}
    bus.scratch = set(filter(scene.is_scratch, bus.registers))
    return bus


def _bus_written_out(scene: Scene, blueprint: Blueprint) -> Bus:
    """As a file of version 2 has it."""
    assert blueprint.program
    atlas = scene.space.atlas
    circuit = blueprint.circuit
    stamps = blueprint.stamps
    lowest = atlas.indices([wall_of(stamp.frame, WALL_FACE).lowest() for stamp in stamps[1:]])
    regions = np.zeros(0, np.int32)

    def owners(cells: Indices) -> Int32s:
        nonlocal regions
        if cells.max(initial=0) >= len(regions):  # a register has grown
            regions = atlas.regions(lowest)
        return regions[cells]

    parents = np.array([NONE, *(stamp.parent for stamp in stamps[1:])], np.int32)
    bus = Bus(parents, np.arange(len(stamps), dtype=np.int32), [stamp.design for stamp in stamps], owners)
    running = {port: at for port, at in blueprint.jumps.items() if blueprint.program.instructions[at].targets}
    first_switches = atlas.indices([circuit.rail(circuit.track_from(port).b) for port in running])
    bus.beginnings = list(zip(running.values(), owners(first_switches).tolist()))
    for cell, name in scene.halts().items():
        bus.halts.setdefault(owners(np.array([cell])).item(), []).append(name)
    bus.registers = {name: owners(np.array([cell])).item() for name, (cell, _) in scene.registers().items()}
    return bus
