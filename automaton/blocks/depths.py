"""How far a tree's cells lie from the base cell, found with none of them real.

Every cell behind a wall has a shortest way from the base cell through one cell, the *nearest* there. So its depth is
that cell's, plus a distance within the block. Few cells of a design are ever the nearest, so few distances are needed.

Say that a block's nearest cell has depth 40, and that the nearest behind its gate lies 7 further on. A cell that lies 3
from that one has depth 50. The 7 and the 3 are the same in each copy with the same nearest cell, and are cached.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, islice, repeat
from typing import NamedTuple

import numpy as np

from automaton.blocks.design import BLANK, Design, Frame, Pattern, kept_with_the_design
from automaton.blocks.infinite import population_of
from automaton.blocks.nodes import Nodes, PackedNodes
from automaton.blocks.row import Run
from automaton.blocks.tree import BlockTree
from automaton.blocks.window import Contents
from dodecarail_support.kernels.arrays import Int32s
from navigation.coordinates.tilings import DODECAGRID
from navigation.geometry.isometry import Isometry
from navigation.indices.atlas import Atlas


class Extent(NamedTuple):
    """Of some non-blank cells."""

    cells: int = 0
    letters: int = 0  # of all their words
    radius: int = 0  # the longest word

    def deeper(self, depth: int) -> Extent:
        return Extent(self.cells, self.letters + depth * self.cells, self.radius + depth) if self.cells else self

    def joined(self, other: Extent) -> Extent:
        return Extent(self.cells + other.cells, self.letters + other.letters, max(self.radius, other.radius))


class _Nearest(NamedTuple):
    """The nearest cell behind a wall."""

    word: str  # in the frame of the block there
    distance: int


class _Distances(NamedTuple):
    """From one cell of a design."""

    entries: Int32s
    gates: list[_Nearest]


def cells_in(contents: Contents, units: Sequence[int]) -> int:
    """The non-blank ones, with so many units of each row: at least those in use. It is quick, however many they are."""
    tree = contents.tree
    cells = tree.population(slice(tree.first_row), contents.patterns) + len(contents.foreign)
    for row, runs, count in zip(tree.rows, contents.rows, units):
        design = tree.design_of(row)
        cells += count * design.population
        cells += sum(size * design.extra_cells(pattern) for pattern, size in runs)
    if contents.nodes:
        cells += population_of(tree, contents.nodes)
    return cells


def extents(contents: Contents, units: Sequence[int]) -> tuple[Extent, Extent]:
    """Of all that is in no row, and of so many units of each row. It looks at each block, unit and node in turn."""
    tree = contents.tree
    designs = [tree.designs[number] for number in tree.design.tolist()]
    nearest = [""]
    depths = [0]
    for parent, gate in zip(tree.parent[1:].tolist(), tree.gate[1:].tolist()):
        word, distance = _distances(designs[parent], nearest[parent]).gates[gate]
        nearest.append(word)
        depths.append(depths[parent] + distance)

    lengths = list(map(len, contents.foreign))
    cells = len(lengths)  # plain sums, since an `Extent` for each of a million blocks would be slow
    letters = sum(lengths)
    radius = max(lengths, default=0)
    for block, design, word, depth in zip(range(tree.first_row), designs, nearest, depths):
        own = _extent(design, word, contents.patterns.get(block, BLANK))
        cells += own.cells
        letters += own.letters + depth * own.cells
        if own.cells and depth + own.radius > radius:
            radius = depth + own.radius
    rows = Extent()
    for row, runs, count in zip(tree.rows, contents.rows, units):
        rows = rows.joined(_of_a_row(designs[row], nearest[row], runs, count).deeper(depths[row]))
    nodes = _of_nodes(tree, contents.nodes, nearest[-1]).deeper(depths[-1]) if contents.nodes else Extent()
    return Extent(cells, letters, radius).joined(nodes), rows


def _of_nodes(tree: BlockTree, packed: PackedNodes, nearest: str) -> Extent:
    nodes = Nodes(tree.node_types)
    nodes.unpack(packed)
    extent = Extent()
    ahead = {"": _Nearest(nearest, 0)}
    for path, (node_type, pattern) in nodes.listed():
        design = tree.design_of_type(node_type)
        word, depth = ahead.pop(path)
        extent = extent.joined(_extent(design, word, pattern).deeper(depth))
        for gate, (behind, distance) in enumerate(_distances(design, word).gates):
            ahead[f"{path}{gate}"] = _Nearest(behind, depth + distance)
    return extent


def _of_a_row(design: Design, nearest: str, runs: list[Run], units: int) -> Extent:
    extent = Extent()
    depth = 0
    patterns = (pattern for pattern, count in runs for _ in range(count))
    for pattern in islice(chain(patterns, repeat(BLANK)), units):
        extent = extent.joined(_extent(design, nearest, pattern).deeper(depth))
        nearest, distance = _distances(design, nearest).gates[0]
        depth += distance
    return extent


@kept_with_the_design
def _extent(design: Design, nearest: str, pattern: Pattern) -> Extent:
    distances = _distances(design, nearest).entries[design.colours(pattern) != 0]
    return Extent(len(distances), int(distances.sum(dtype=np.int64)), int(distances.max(initial=0)))


@kept_with_the_design
def _distances(design: Design, nearest: str) -> _Distances:
    atlas = Atlas(DODECAGRID)  # around that cell, so that a depth is the distance from it
    frame = Frame(atlas.index(nearest[::-1]))
    entries = design.add_to(atlas, frame)
    gates = []
    for gate in design.gates:
        behind = frame.then(atlas, gate)
        lowest = atlas.word(design.lowest_behind(atlas, behind))
        into_frame = Isometry(atlas.word(behind.cell), behind.faces).inverse()
        gates.append(_Nearest(into_frame(lowest), len(lowest)))
    return _Distances(atlas.depth[entries], gates)
