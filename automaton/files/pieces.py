"""What both the rows and the blocks of a .drail file are made of: cells, isometries, counts, patterns and runs."""

from typing import Annotated, Any

import numpy as np
from msgspec import Meta

from automaton.blocks.design import Design, Pattern
from automaton.blocks.row import Run
from automaton.rules.table import Table
from dodecarail_support.errors import LimitError
from dodecarail_support.io.digits import from_digits, to_digits
from dodecarail_support.io.schemas import Natural, require
from dodecarail_support.kernels.arrays import UInt8s
from navigation.geometry.isometry import Isometry
from navigation.indices.atlas import Tree

ENTRY_BYTES = 6  # a gap, a face and a state
_LONGEST_COUNT = 1_000_000  # digits: steps grow as a power of the values, and this many still convert in a second

SavedIsometry = tuple[str, tuple[int, ...]]
SavedCount = Annotated[str, Meta(pattern=r"\A[0-9]+\Z", max_length=_LONGEST_COUNT)]
SavedRuns = list[tuple[Natural, SavedCount]]  # the number of a pattern, and of the units that have it


def isometry_to_json(isometry: Isometry) -> list[Any]:
    return [isometry.word, list(isometry.faces)]


def count_to_json(number: int) -> str:
    digits = to_digits(number)
    if len(digits) > _LONGEST_COUNT:
        raise LimitError(f"a saved machine holds no count of more than {_LONGEST_COUNT:,} digits")
    return digits


def cells_to_bytes(tree: Tree, states: UInt8s) -> bytes:
    """Each parent is written as how far back it is, since those small numbers compress well."""
    gaps = (np.arange(len(states)) - tree.parent).astype("<u4")
    return b"".join([gaps.tobytes(), tree.face.tobytes(), states.tobytes()])


def cells_from(arrays: bytes, table: Table) -> tuple[Tree, UInt8s]:
    size = len(arrays) // ENTRY_BYTES
    gaps = np.frombuffer(arrays, "<u4", size)
    face, states = np.frombuffer(arrays, np.uint8, offset=4 * size).reshape(2, size)
    require(gaps[1:].all() and face.max() < len(table.tiling.letters), "its cells form no tree")
    require(states.max() < len(table.symbols), "it has states that its rule has not")
    parent = np.arange(size, dtype=np.uint32)
    require((gaps <= parent).all(), "its cells form no tree")
    parent -= gaps
    return Tree(parent.view(np.int32), face.copy()), states


class PatternList:
    """The patterns of one design, numbered as they come."""

    def __init__(self, design: Design, table: Table) -> None:
        self._design = design
        self._symbols = table.symbols
        self._numbers: dict[Pattern, int] = {}

    def number(self, pattern: Pattern) -> int:
        return self._numbers.setdefault(pattern, len(self._numbers))

    def runs(self, runs: list[Run]) -> list[tuple[int, str]]:
        return [(self.number(pattern), count_to_json(size)) for pattern, size in runs]

    def to_json(self) -> list[dict[str, str]]:
        """A file names cells by their words, since the order of a design's entries is not part of the format."""
        entries = sorted({entry for pattern in self._numbers for entry, _ in pattern})
        words = dict(zip(entries, self._design.words(np.array(entries, np.int64))))
        return [{words[entry]: self._symbols[state] for entry, state in pattern} for pattern in self._numbers]


def pattern_from(cells: dict[str, str], design: Design, table: Table) -> Pattern:
    entries = design.entries([table.tiling.checked(word) for word in cells]).tolist()
    require(min(entries, default=0) >= 0, "a pattern has cells that its unit has not")
    return design.recoloured((), tuple(zip(entries, map(table.state, cells.values()))))


def runs_from(saved: SavedRuns, patterns: list[Pattern]) -> list[Run]:
    require(all(number < len(patterns) for number, _ in saved), "a run has a pattern that its row has not")
    runs = [(patterns[number], from_digits(size)) for number, size in saved]
    require(all(size for _, size in runs), "a run has no units")
    return runs
