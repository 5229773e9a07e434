"""A tree of blocks in a .drail file: its part of the header, and its arrays. docs/formats.md has the layout."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct

from automaton.blocks.design import Design, Pattern
from automaton.blocks.grammar import Grammar
from automaton.blocks.nodes import CODE, PackedNodes
from automaton.blocks.tree import MOST_DESIGNS, MOST_ROOT_GATES, ROOT, BlockTree
from automaton.blocks.window import Contents
from automaton.files import pieces
from automaton.files.pieces import ENTRY_BYTES, PatternList, SavedIsometry, SavedRuns
from automaton.rules.table import Table
from dodecarail_support.errors import LimitError
from dodecarail_support.io.schemas import Natural, require
from navigation.geometry.isometry import Isometry
from navigation.indices.atlas import BASE

MOST_BLOCKS = 20_000_000  # several times what the longest program takes
_DEEPEST = 1 << 12  # blocks on one way from the root, where a coordinate costs their square; no program has 1,000
_MOST_SURROUNDINGS = 2000  # each of which is studied for some milliseconds; no program has 200
_LONGEST_GATE = 2000  # letters of its word; none that is shipped has 200
_MOST_NODES = 400_000_000  # ten times what a run may use unless its limit is raised, and four gigabytes once opened
_MOST_VALUES = 2000  # each of which is studied for some milliseconds; a memory has about a hundred
_BLOCK_BYTES = 7  # a design, a gap and a gate


class _SavedDesign(Struct):
    entries: Annotated[int, Meta(ge=1)]
    gates: Annotated[list[SavedIsometry], Meta(max_length=MOST_ROOT_GATES)]
    patterns: list[dict[str, str]]


class _SavedNodes(Struct):
    grammar: Grammar
    labels: Annotated[list[tuple[Natural, Natural]], Meta(max_length=_MOST_VALUES)]  # a type, and a pattern's number
    count: Annotated[int, Meta(ge=1)]


class SavedBlocks(Struct):
    designs: Annotated[list[_SavedDesign], Meta(max_length=MOST_DESIGNS)]
    face: Annotated[int, Meta(ge=0, le=11)]
    count: Annotated[int, Meta(ge=1)]
    marked: list[tuple[Natural, Natural]]  # a block, and the number of its pattern
    rows: list[SavedRuns]
    foreign: dict[str, str]
    nodes: _SavedNodes | None = None

    @property
    def node_bytes(self) -> int:
        if self.nodes and self.nodes.count > _MOST_NODES:
            raise LimitError(f"a saved machine has at most {_MOST_NODES:,} nodes")
        return CODE.itemsize * self.nodes.count if self.nodes else 0

    @property
    def cells(self) -> int:
        """An atlas must have room for at least so many. A word has as many cells under it as letters."""
        words = [*self.foreign, *(word for design in self.designs for word, _ in design.gates)]
        return max([sum(design.entries for design in self.designs), *map(len, words)])

    @property
    def nbytes(self) -> int:
        if self.count > MOST_BLOCKS:
            raise LimitError(f"a saved machine has at most {MOST_BLOCKS:,} blocks")
        in_designs = ENTRY_BYTES * sum(design.entries for design in self.designs)
        return in_designs + _BLOCK_BYTES * self.count + self.node_bytes


def to_saved(contents: Contents, table: Table) -> tuple[dict[str, Any], list[bytes]]:
    tree = contents.tree
    lists = [PatternList(design, table) for design in tree.designs]
    marked = [(block, lists[tree.design[block]].number(each)) for block, each in sorted(contents.patterns.items())]
    rows = [lists[design].runs(runs) for design, runs in zip(tree.design[tree.rows], contents.rows)]
    nodes = contents.nodes
    by_type = [lists[node_type.surroundings.design] for node_type in tree.node_types]
    values = [(node_type, by_type[node_type].number(each)) for node_type, each in nodes.values] if nodes else []
    designs = []
    arrays = []
    for design, patterns in zip(tree.designs, lists):
        cells, kept = design.local.tree(np.flatnonzero(design.blank) + BASE)
        arrays.append(pieces.cells_to_bytes(cells, design.blank[kept - BASE]))
        gates = list(map(pieces.isometry_to_json, design.gates))
        designs.append({"entries": len(kept), "gates": gates, "patterns": patterns.to_json()})
    gaps = np.arange(len(tree)) - tree.parent
    arrays += [tree.design.astype("<u2").tobytes(), gaps.astype("<u4").tobytes(), tree.gate.astype(np.uint8).tobytes()]
    header: dict[str, Any] = {
        "designs": designs,
        "face": tree.designs[0].face,
        "count": len(tree),
        "marked": marked,
        "rows": rows,
        "foreign": {word: table.symbols[state] for word, state in sorted(contents.foreign.items())},
    }
    if nodes:
        header["nodes"] = {"grammar": tree.grammar, "labels": values, "count": nodes.count}
        arrays.append(nodes.codes)
    return header, arrays


def from_saved(saved: SavedBlocks, arrays: bytes, table: Table, max_cells: int) -> Contents:
    designs = list(_designs(saved, arrays, table, max_cells))
    count = saved.count
    end = len(arrays) - saved.node_bytes
    start = end - _BLOCK_BYTES * count
    design = np.frombuffer(arrays, "<u2", count, start)
    gaps = np.frombuffer(arrays, "<u4", count, start + 2 * count)
    gate = np.frombuffer(arrays, np.uint8, count, start + 6 * count)
    require((gaps <= count).all(), "its blocks are no tree")
    grammar = saved.nodes.grammar if saved.nodes else None
    tree = BlockTree(designs, design, np.arange(count) - gaps, gate, len(saved.rows), grammar)
    _require_within_limits(tree)

    lists = []  # of patterns, by design
    for each, made in zip(saved.designs, designs):
        lists.append([pieces.pattern_from(cells, made, table) for cells in each.patterns])
    patterns = {}
    for block, number in saved.marked:
        require(block < tree.first_row and number < len(lists[design[block]]), "a pattern or its block is missing")
        patterns[block] = lists[design[block]][number]
    rows = [pieces.runs_from(runs, lists[number]) for runs, number in zip(saved.rows, design[tree.rows])]
    foreign = {table.tiling.checked(word): table.state(state) for word, state in saved.foreign.items()}
    nodes = _nodes(saved.nodes, tree, lists, arrays[end:]) if saved.nodes else None
    return Contents(tree, patterns, rows, foreign, nodes)


def _nodes(saved: _SavedNodes, tree: BlockTree, patterns: list[list[Pattern]], codes: bytes) -> PackedNodes:
    """`patterns` are by design. The codes are checked as they are unpacked."""
    values = []
    for node_type, number in saved.labels:
        known = patterns[tree.node_types[node_type].surroundings.design] if node_type < len(tree.node_types) else []
        require(number < len(known), "a node's type or its pattern is missing")
        values.append((node_type, known[number]))
    return PackedNodes(tuple(values), codes)


def _require_within_limits(tree: BlockTree) -> None:
    """A few bytes can describe a tree that would take hours to study."""
    above = np.maximum(tree.parent, ROOT)
    for _ in range(_DEEPEST.bit_length() - 1):  # pointer jumping: each turn doubles how far above it is
        above = above[above]
    if above.any():
        raise LimitError(f"a saved machine has no block behind more than {_DEEPEST:,} others")
    if len(tree.surroundings[0]) > _MOST_SURROUNDINGS:
        raise LimitError(f"a saved machine's designs meet in at most {_MOST_SURROUNDINGS:,} ways")


def _designs(saved: SavedBlocks, arrays: bytes, table: Table, max_cells: int) -> Iterator[Design]:
    start = 0
    for each in saved.designs:
        end = start + ENTRY_BYTES * each.entries
        require(all(len(word) <= _LONGEST_GATE for word, _ in each.gates), "a gate is too far from its block")
        gates = [Isometry(*gate) for gate in each.gates]
        design = Design(*pieces.cells_from(arrays[start:end], table), gates, saved.face, max_cells)
        yield design
        max_cells -= len(design.blank)
        start = end
