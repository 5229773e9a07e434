"""A row: an endless chain of *units*, which are blocks of one design. All but finitely many are blank."""

from collections.abc import Callable
from copy import copy
from functools import cached_property

import numpy as np

from automaton.background import Background
from automaton.blocks.design import BLANK, Design, Frame, Pattern
from automaton.blocks.walls import RowWalls
from dodecarail_support.kernels.arrays import Int32s, UInt8s
from navigation.geometry.isometry import Isometry
from navigation.indices.atlas import Atlas

Run = tuple[Pattern, int]  # of a run-length encoding: so many equal units, one after another


class Row:
    """Until it has `begun`, `kept` has all that it holds. From then on its real units have, with their `folds`."""

    def __init__(self, design: Design, atlas: Atlas, origin: Callable[[], Isometry]) -> None:
        """`origin` gives the frame of its first unit, which may be far out and never be needed."""
        self.design = design
        self.blank = design.blank
        self.atlas = atlas
        self.origin = origin
        self.background: Background | None = None  # as a user has described it, if it is in no tree
        self.kept: list[Run] = []
        self.units: list[Int32s] = []
        self.folds: dict[int, list[Run]] = {}  # the real units that stand for more than one; see `folding`
        self.frames: list[Frame] = []  # of each real unit, and of the next

    @cached_property
    def walls(self) -> RowWalls | None:
        face = self.design.face
        return None if face is None else RowWalls(self.origin(), self.design.gates[0], face)

    @property
    def begun(self) -> bool:
        return bool(self.frames)

    @property
    def in_place(self) -> int:
        """How many units, from the first, have cells of their own at their true coordinates."""
        return min(self.folds, default=len(self.units))

    def on(self, atlas: Atlas) -> "Row":
        """A copy, for a copy of its atlas."""
        twin = copy(self)
        twin.atlas = atlas
        twin.units = list(self.units)
        twin.frames = list(self.frames)
        twin.folds = dict(self.folds)
        return twin

    def pattern(self, state: UInt8s, index: int) -> Pattern:
        return self.design.pattern(state[self.units[index]])

    def length(self, state: UInt8s) -> int:
        """How many units are in use, the folded ones too."""
        return self.position(self.used(state)) + sum(count for _, count in self.kept)

    def position(self, index: int) -> int:
        """How many units lie before a real one, the folded ones too."""
        folds = [runs for at, runs in self.folds.items() if at < index]
        folded = sum(count for runs in folds for _, count in runs)
        return index - len(folds) + folded

    def add_next(self) -> tuple[Int32s, Frame]:
        """The cells of the next unit, and the frame after it. Only the atlas changes."""
        frame = self.frames[-1]
        return self.design.add_to(self.atlas, frame), frame.then(self.atlas, self.design.gates[0])

    def shorten(self, units: int) -> None:
        """Forget the real units past this many. Their colours are the caller's to clear."""
        del self.units[units:]
        del self.frames[units + 1 :]

    def keep(self, runs: list[Run]) -> None:
        """Hold these, and no real unit. Their colours are the caller's to clear."""
        ends_blank = bool(runs) and runs[-1][0] == BLANK
        self.kept = runs[:-1] if ends_blank else list(runs)
        self.units = []
        self.frames = []
        self.folds = {}

    def used(self, state: UInt8s) -> int:
        """How many real units there are up to the last that differs from the design, or is a fold."""
        count = len(self.units)
        while count and count - 1 not in self.folds and np.array_equal(state[self.units[count - 1]], self.blank):
            count -= 1
        return count
