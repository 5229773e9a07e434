"""A tree of blocks in a .drail file: its part of the header, and its arrays. docs/formats.md has the layout."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct

from automaton.blocks.design import Design
from automaton.blocks.tree import MOST_DESIGNS, MOST_GATES, ROOT, BlockTree
from automaton.blocks.window import Contents
from automaton.files.pieces import (
    ENTRY_BYTES,
    PatternList,
    SavedIsometry,
    SavedRuns,
    cells_from,
    cells_to_bytes,
    isometry_to_json,
    pattern_from,
    runs_from,
)
from automaton.rules.table import Table
from dodecarail_support.errors import LimitError
from dodecarail_support.schemas import Natural, require
from navigation.atlas import BASE
from navigation.isometry import Isometry

MOST_BLOCKS = 20_000_000  # several times what the longest program takes
_DEEPEST = 1 << 12  # blocks on one way from the root, where a coordinate costs their square; no program has 1,000
_MOST_SURROUNDINGS = 2000  # each of which is studied for some milliseconds; no program has 200
_LONGEST_GATE = 2000  # letters of its word; none that is shipped has 200
_BLOCK_BYTES = 7  # a design, a gap and a gate


class _Design(Struct):
    entries: Annotated[int, Meta(ge=1)]
    gates: Annotated[list[SavedIsometry], Meta(max_length=MOST_GATES)]
    patterns: list[dict[str, str]]


class SavedBlocks(Struct):
    designs: Annotated[list[_Design], Meta(max_length=MOST_DESIGNS)]
    face: Annotated[int, Meta(ge=0, le=11)]
    count: Annotated[int, Meta(ge=1)]
    marked: list[tuple[Natural, Natural]]  # a block, and the number of its pattern
    rows: list[SavedRuns]
    foreign: dict[str, str]

    @property
    def cells(self) -> int:
        """An atlas must have room for at least so many. A word has as many cells under it as letters."""
        words = [*self.foreign, *(word for design in self.designs for word, _ in design.gates)]
        return max([sum(design.entries for design in self.designs), *map(len, words)])

    @property
    def nbytes(self) -> int:
        if self.count > MOST_BLOCKS:
            raise LimitError(f"a saved machine has at most {MOST_BLOCKS:,} blocks")
        return ENTRY_BYTES * sum(design.entries for design in self.designs) + _BLOCK_BYTES * self.count


def to_saved(contents: Contents, table: Table) -> tuple[dict[str, Any], list[bytes]]:
    tree = contents.tree
    lists = [PatternList(design, table) for design in tree.designs]
    marked = [(block, lists[tree.design[block]].number(each)) for block, each in sorted(contents.patterns.items())]
    rows = [lists[design].runs(runs) for design, runs in zip(tree.design[tree.first_row :], contents.rows)]
    designs = []
    arrays = []
    for design, patterns in zip(tree.designs, lists):
        cells, kept = design.local.tree(np.flatnonzero(design.blank) + BASE)
        arrays.append(cells_to_bytes(cells, design.blank[kept - BASE]))
        gates = list(map(isometry_to_json, design.gates))
        designs.append({"entries": len(kept), "gates": gates, "patterns": patterns.to_json()})
    gaps = np.arange(len(tree)) - tree.parent
    arrays += [tree.design.astype("<u2").tobytes(), gaps.astype("<u4").tobytes(), tree.gate.astype(np.uint8).tobytes()]
    header = {
        "designs": designs,
        "face": tree.designs[0].face,
        "count": len(tree),
        "marked": marked,
        "rows": rows,
        "foreign": {word: table.symbols[state] for word, state in sorted(contents.foreign.items())},
    }
    return header, arrays


def from_saved(saved: SavedBlocks, arrays: bytes, table: Table, max_cells: int) -> Contents:
    designs = list(_designs(saved, arrays, table, max_cells))
    count = saved.count
    start = len(arrays) - _BLOCK_BYTES * count
    design = np.frombuffer(arrays, "<u2", count, start)
    gaps = np.frombuffer(arrays, "<u4", count, start + 2 * count)
    gate = np.frombuffer(arrays, np.uint8, count, start + 6 * count)
    require((gaps <= count).all(), "its blocks are no tree")
    tree = BlockTree(designs, design, np.arange(count) - gaps, gate, len(saved.rows))
    _require_within_limits(tree)

    lists = [
        [pattern_from(cells, made, table) for cells in each.patterns] for each, made in zip(saved.designs, designs)
    ]
    patterns = {}
    for block, number in saved.marked:
        require(block < tree.first_row and number < len(lists[design[block]]), "a pattern or its block is missing")
        patterns[block] = lists[design[block]][number]
    rows = [runs_from(runs, lists[number]) for runs, number in zip(saved.rows, design[tree.first_row :])]
    foreign = {table.tiling.checked(word): table.state(state) for word, state in saved.foreign.items()}
    return Contents(tree, patterns, rows, foreign)


def _require_within_limits(tree: BlockTree) -> None:
    """A few bytes can describe a tree that would take hours to study."""
    above = np.maximum(tree.parent, ROOT)
    for _ in range(_DEEPEST.bit_length() - 1):  # each turn doubles how far above it is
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
        design = Design(*cells_from(arrays[start:end], table), gates, saved.face, max_cells)
        yield design
        max_cells -= len(design.blank)
        start = end
